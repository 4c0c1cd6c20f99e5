//! A sampling profile of each solver on the Cortex-M4F.

use std::{cmp::Reverse, collections::BTreeMap, path::Path, process::Command};

use anyhow::{Context, Result, ensure};

use crate::{
    chip::{Chip, Record},
    measure::{ONLY_WITH_FPU, SOLVERS},
};

const SHOWN: usize = 12;

pub(crate) fn print() -> Result<()> {
    let [plain] = Chip::M4f.build("example", ["measure"], "")?;
    let [sampled] = Chip::M4f.build("example", ["measure"], "profile")?;
    let (counts, samples) = (Chip::M4f.run(&plain)?.passed()?, Chip::M4f.run(&sampled)?.passed()?);

    // A solver's summary follows its other records.
    let solvers = [&SOLVERS[..], &ONLY_WITH_FPU].concat();
    let summary = |record: &Record| solvers.contains(&record.name.as_str());
    for (solver, (counts, samples)) in
        solvers.iter().zip(counts.records.split(summary).zip(samples.records.split(summary)))
    {
        println!("\n# {solver}\n\nThe costliest suggestions, as [trial, ask, tell]:");
        let mut suggestions: Vec<_> = counts.iter().map(|record| &record.numbers).collect();
        suggestions.sort_by_key(|numbers| Reverse(numbers[1..].iter().sum::<u64>()));
        suggestions.iter().take(SHOWN / 2).for_each(|numbers| println!("  {numbers:?}"));

        let addresses = tally(samples.iter().filter(|record| record.name == "sample").map(|r| (r.numbers[0], 1)));
        let places = places(&sampled, addresses.keys().copied())?;
        let weighted = || places.iter().zip(addresses.values().copied());
        print_shares("By function", tally(weighted().map(|(place, count)| (place.function.as_str(), count))));
        print_shares("By line", tally(weighted().map(|(place, count)| (place.lines.as_str(), count))));
    }
    Ok(())
}

struct Place {
    /// The function in the program, into which others may be inlined.
    function: String,
    /// The innermost lines of the core's own source, callee first.
    lines: String,
}

fn places(elf: &Path, addresses: impl Iterator<Item = u64>) -> Result<Vec<Place>> {
    let output = Command::new("arm-none-eabi-addr2line")
        .args(["--addresses", "--functions", "--inlines", "--demangle=rust", "--exe"])
        .arg(elf)
        .args(addresses.map(|address| format!("{address:x}")))
        .output()
        .context("cannot start arm-none-eabi-addr2line")?;
    ensure!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));

    // Each address is followed by a function and a line for each frame, the innermost first.
    let text = String::from_utf8(output.stdout)?;
    let lines: Vec<_> = text.lines().collect();
    let place = |frames: &[&str]| {
        let (frames, _) = frames.as_chunks();
        let in_core = frames.iter().filter(|[_, line]| !line.contains("/library/"));
        let lines: Vec<_> = in_core.filter_map(|[_, line]| Some(line.split_once("/core/src/")?.1)).take(3).collect();
        let function = frames.last().map_or("?", |[function, _]| function).to_owned();
        Place { lines: if lines.is_empty() { function.clone() } else { lines.join(" < ") }, function }
    };
    Ok(lines.split(|line| line.starts_with("0x")).skip(1).map(place).collect())
}

fn tally<K: Ord>(items: impl Iterator<Item = (K, u64)>) -> BTreeMap<K, u64> {
    let mut sums = BTreeMap::new();
    items.for_each(|(key, count)| *sums.entry(key).or_default() += count);
    sums
}

fn print_shares(title: &str, counts: BTreeMap<&str, u64>) {
    let total: u64 = counts.values().sum();
    let mut counts = Vec::from_iter(counts);
    counts.sort_by_key(|&(_, count)| Reverse(count));
    println!("{title}:");
    for (name, count) in counts.into_iter().take(SHOWN) {
        println!("{:6.1}% {name}", 100.0 * count as f64 / total as f64);
    }
}

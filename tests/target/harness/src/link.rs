//! The checks at link time, and the proof that the harness notices failure at all.

use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use frugalopt_emulator::Outcome;

use crate::{
    chip::{Chip, Profile},
    elf,
};

/// The function that the panic handler of the link checks calls, and that nothing defines.
const TRAP: &str = "a_panic_is_reachable";

pub(crate) fn check(chip: Chip, is_thorough: bool) -> Result<String> {
    // A build takes a minute, so as a rule the other levels get one chip each. The feature only adds code.
    let profiles: &[_] = match chip {
        _ if is_thorough => &[Profile::Release, Profile::Smallest, Profile::Fastest],
        Chip::M4f => &[Profile::Release, Profile::Fastest],
        Chip::M0 => &[Profile::Smallest],
        _ => &[Profile::Release],
    };
    for &profile in profiles {
        let symbols =
            link_without_panics(chip, profile, "no_panic", "micromath").with_context(|| format!("{profile:?}"))?;
        let asks = symbols.iter().filter(|symbol| symbol.contains("frugalopt_core") && symbol.contains("3ask"));
        ensure!(asks.count() >= 2, "the solvers are not in the program, so the check shows nothing");
        let allocator = symbols.iter().find(|symbol| symbol.contains("__rust_alloc") || symbol.contains("malloc"));
        ensure!(allocator.is_none(), "an allocator is linked: {allocator:?}");
    }
    Ok(format!("No panic is reachable and no allocator is linked, in the profiles {profiles:?}."))
}

/// Returns the program's symbols, or an error that lists the places where it can panic.
fn link_without_panics(chip: Chip, profile: Profile, program: &str, features: &str) -> Result<Vec<String>> {
    match chip.build_in(profile, "example", [program], features) {
        Ok([linked]) => elf::symbols(&linked),
        Err(error) if error.to_string().contains(&format!("undefined symbol: {TRAP}")) => {
            let [linked] = chip.build_in(profile, "example", [program], &format!("{features},locate-panics"))?;
            bail!("A panic is reachable at:\n{}", Vec::from_iter(elf::panic_places(&linked)?).join("\n"))
        }
        Err(error) => Err(error),
    }
}

pub(crate) fn check_failures_are_caught(chip: Chip) -> Result<String> {
    let [assertion, fault, hang] =
        chip.build("example", ["must_fail_assertion", "must_fail_fault", "must_fail_hang"], "")?;
    for (program, message) in [(assertion, "assertion failed"), (fault, "fault at")] {
        let run = chip.run(&program)?;
        ensure!(run.outcome == Outcome::Failed && run.log.contains(message), "no \"{message}\" in:\n{}", run.log);
    }
    ensure!(chip.run_for(&hang, Duration::from_secs(1))?.outcome == Outcome::Hung, "the hang was not caught");

    let refusal = link_without_panics(chip, Profile::Release, "must_not_link", "").err().map(|error| error.to_string());
    let located = |text: &String| text.starts_with("A panic is reachable") && text.contains("link/must_not_link.rs:");
    ensure!(refusal.as_ref().is_some_and(located), "the panic was not found: {refusal:?}");
    Ok("A failed assertion, a fault, a hang and a reachable panic are caught.".into())
}

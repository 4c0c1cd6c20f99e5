//! Runs the tests on the chip, and then the same cases on the host.

use anyhow::{Context, Result, ensure};
use frugalopt_cases::{Case, Event, Method, Precision, SNAPSHOT_AFTER, TRIALS, cases};

use crate::chip::{Chip, Record};

#[derive(Default)]
struct Transcript {
    points: Vec<Vec<u64>>,
    findings: Vec<u64>,
    snapshot: Vec<u8>,
}

impl Transcript {
    fn on_host(case: Case, snapshot: Option<&[u8]>) -> Self {
        let mut transcript = Self::default();
        case.run(snapshot, &mut |event| match event {
            Event::Point(bits) => transcript.points.push(bits.to_vec()),
            Event::Finding(bits) => transcript.findings.push(bits),
            Event::Snapshot(bytes) => transcript.snapshot.extend(bytes),
        });
        transcript
    }

    fn from_chip(records: &[Record]) -> Self {
        let named = |name| records.iter().filter(move |record| record.name == name).map(|record| &record.numbers);
        Self {
            points: named("point").cloned().collect(),
            findings: named("finding").flatten().copied().collect(),
            snapshot: named("snapshot").flatten().map(|&byte| byte as u8).collect(),
        }
    }
}

pub(crate) fn check(chip: Chip) -> Result<String> {
    let [tests] = if chip.is_measured() {
        chip.build("test", ["on_chip"], "micromath")?
    } else {
        chip.build("example", ["replay"], "")?
    };
    let cases = || cases().filter(|case| chip.is_measured() || case.2 == Precision::Single);
    let run = chip.run(&tests)?.passed()?;

    let mut transcripts = run.records.split(|record| record.name == "end").map(Transcript::from_chip);
    let mut points = 0;
    for case in cases() {
        let on_chip = transcripts.next().unwrap_or_default();
        compare(case, &on_chip).with_context(|| format!("{case:?}"))?;
        points += on_chip.points.len();
    }
    let passed = match run.log.matches("running `").count() {
        0 => String::new(),
        tests => format!("{tests} tests passed. "),
    };
    Ok(format!(
        "{passed}In {} runs, the chip's {points} points and its snapshots are the host's, bit for bit.",
        cases().count(),
    ))
}

fn compare(case: Case, on_chip: &Transcript) -> Result<()> {
    ensure!(on_chip.points.len() >= TRIALS as usize, "the run ended after {} points", on_chip.points.len());
    let on_host = Transcript::on_host(case, None);
    same_points(&on_chip.points, &on_host.points)?;
    ensure!(on_chip.snapshot == on_host.snapshot, "the snapshots differ");
    ensure!(on_chip.findings == on_host.findings, "the standard errors or the fronts differ");
    let has_findings = on_chip.findings.iter().any(|&bits| f64::from_bits(bits).is_finite());
    let is_due = matches!(case.0, Method::LeastSquares | Method::Pareto);
    ensure!(has_findings == is_due, "the standard errors or the front are {:x?}", on_chip.findings);

    let resumed = Transcript::on_host(case, Some(&on_chip.snapshot));
    same_points(&on_chip.points[SNAPSHOT_AFTER as usize..], &resumed.points).context("after resuming on the host")
}

fn same_points(on_chip: &[Vec<u64>], on_host: &[Vec<u64>]) -> Result<()> {
    let values = |bits: &[u64]| Vec::from_iter(bits.iter().copied().map(f64::from_bits));
    for (index, (chip, host)) in on_chip.iter().zip(on_host).enumerate() {
        ensure!(chip == host, "point {index} is {:?} on the chip and {:?} on the host", values(chip), values(host));
    }
    ensure!(on_chip.len() == on_host.len(), "{} points on the chip and {} on the host", on_chip.len(), on_host.len());
    Ok(())
}

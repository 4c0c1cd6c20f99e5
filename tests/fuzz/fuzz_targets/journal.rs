//! Any bytes are either refused and left as they are, or a journal that can be continued and read again.
#![no_main]

use std::fs;

use frugalopt::runner::{Config, Outcome, Report, Run};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("journal");
    fs::write(&path, bytes).unwrap();
    let mut config = Config::new();
    config.set("journal", [path.display()]).unwrap();
    let Ok(mut run) = Run::open(&config) else { return assert_eq!(fs::read(&path).unwrap(), bytes) };

    let before = run.progress().evaluations;
    let _ = run.ask();
    let open: Vec<_> = run.open_trials().collect();
    open.iter().for_each(|trial| run.tell(trial.id(), Outcome::failed("fuzzed")).unwrap());
    drop(run);
    assert_eq!(Run::open(&config).unwrap().progress().evaluations, before + open.len());

    // The page's model is slow, so only some inputs get one.
    let report = Report::open(&path).unwrap();
    report.write_csv(std::io::sink()).unwrap();
    assert!(!bytes.len().is_multiple_of(32) || !report.to_html().contains("<script"));
});

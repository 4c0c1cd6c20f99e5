//! A problem file, a form feed, and a table of earlier results: refused, or the start of a run that resumes.
#![no_main]

use std::fs;

use frugalopt::runner::{Config, Outcome, Run};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let folder = tempfile::tempdir().unwrap();
    let [file, table, journal] = ["problem.toml", "table.csv", "journal"].map(|name| folder.path().join(name));
    let mut parts = bytes.splitn(2, |&byte| byte == b'\x0c');
    fs::write(&file, parts.next().unwrap_or_default()).unwrap();
    let Ok(mut config) = Config::read(&file) else { return };
    // The input must not choose which files are read and written.
    let import = parts.next().map(|rows| fs::write(&table, rows).map(|()| table.display()).unwrap());
    config.set("import", import).unwrap().set("journal", [journal.display()]).unwrap();

    let Ok(mut run) = Run::open(&config) else { return assert!(!journal.exists()) };
    if let Some(trial) = run.ask().unwrap() {
        run.tell(trial.id(), Outcome::failed("fuzzed")).unwrap();
    }
    let before = run.summary().to_json();
    drop(run);
    let mut resumed = Run::open(&config).unwrap();
    assert!(resumed.take_notices().iter().all(|notice| !notice.contains("afresh")));
    assert_eq!(resumed.summary().to_json().split(r#""stop""#).next(), before.split(r#""stop""#).next());
});

//! Whatever a program prints or a caller answers, a result that is taken is finite and feasible.
#![no_main]

use std::io;

use frugalopt::runner::{Config, Run};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    check(bytes, "solver", &["direct"]);
    check(bytes, "residuals", &["3"]);
    check(bytes, "objective", &["f", "g:max"]);
});

fn check(bytes: &[u8], key: &str, values: &[&str]) {
    let mut config = Config::new();
    config.set(key, values).unwrap();
    for (key, value) in [("param", "x=0:1"), ("constraint", "c<=1"), ("budget", "8"), ("jobs", "2")] {
        config.set(key, [value]).unwrap();
    }
    let mut run = Run::open(&config).unwrap();
    if let Ok(outcome) = run.parse_outcome(&String::from_utf8_lossy(bytes)) {
        let trial = run.ask().unwrap().unwrap();
        run.tell(trial.id(), outcome).unwrap();
    }
    if bytes.starts_with(br#"{"id""#) {
        let _ = run.serve(io::Cursor::new(bytes.to_vec()), io::sink(), &mut ());
    }
    let summary = run.summary();
    assert!(summary.value().is_none_or(|value| value.is_finite() && !summary.to_string().contains("breaks")));
    assert!(summary.front().all(|point| point.get("c").is_some_and(|c| c <= 1.0)));
}

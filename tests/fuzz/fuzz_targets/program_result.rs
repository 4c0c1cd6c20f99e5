//! Whatever a program prints or a caller answers, a result that is taken is finite and feasible.
#![no_main]

use std::io;

use frugalopt::runner::{Config, Run};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut config = Config::new();
    for (key, value) in [("param", "x=0:1"), ("constraint", "c<=1"), ("solver", "direct"), ("jobs", "2")] {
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
});

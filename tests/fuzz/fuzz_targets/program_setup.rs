//! A pattern, a measure, a time and a template, between form feeds. Each is refused, or `cat` prints the filled-in
//! template, which is then read as its output.
#![no_main]

use std::fs;

use frugalopt::runner::{Config, Program, Run};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let parts: Vec<_> = bytes.splitn(4, |&byte| byte == b'\x0c').collect();
    let [pattern, measure, time, template] = parts[..] else { return };
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("input");
    fs::write(&path, template).unwrap();
    let mut config = Config::new();
    config.set("param", ["x=-1:1", "n=1:999:int", "wood=,björk"]).unwrap().set("constraint", ["c<=1"]).unwrap();
    config.template(&path).command(["cat", "input"]).budget(1);
    for (key, text) in [("extract", pattern), ("measure", measure), ("timeout", time)] {
        config.set(key, (!text.is_empty()).then(|| String::from_utf8_lossy(text))).unwrap();
    }
    let Ok(program) = Program::new(&config) else { return };
    let mut run = Run::open(&config).unwrap();
    match run.execute(&program, &mut ()) {
        Ok(()) => assert!(run.progress().evaluations == 1 && run.summary().value().is_none_or(f64::is_finite)),
        Err(error) => assert!(error.is_bad_input() || error.to_string().contains("void"), "{error}"),
    }
});

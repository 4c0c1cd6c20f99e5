use std::time::Duration;

use super::*;
use crate::{Constraint, Noise, Param, Sense};

fn texts<'a>(config: &'a Config, key: &str) -> Vec<&'a str> {
    config.texts(key).collect()
}

#[test]
fn the_problem_is_written_as_flags_would_be() -> Result<(), Error> {
    let mut config = Config::new();
    config.param("a", Param::real(0.0, 1.0))?.param("a-b", Param::log(1e-8, 0.1 + 0.2))?;
    config.param("n", Param::log_integer(8, 4096))?.param("g", Param::stepped(0.0, 1.0, 0.3))?;
    config.param("c", Param::choice(2))?.choice("w", ["x,y", ""])?.stepped_integer("k", 0..=9, 3)?;
    config.param("a", Param::integer(-1, 1))?;
    assert_eq!(
        texts(&config, "param"),
        [
            "a=-1:1:int",
            "a-b=1e-8:0.30000000000000004:log",
            "n=8:4096:log:int",
            "g=0:0.9:step=0.3",
            r#"c=["0","1"]"#,
            r#"w=["x,y",""]"#,
            "k=0:9:int:step=3",
        ]
    );
    config.constraint("h", Constraint::at_most(9.0))?.constraint("top speed", Constraint::at_least(-1.0))?;
    config.constraint("h", Constraint::between(0.6, 0.8))?;
    assert_eq!(texts(&config, "constraint"), ["0.6 <= h <= 0.8", "top speed >= -1"]);
    config.linear([("a-b", 2.0), ("a", -0.5)], Constraint::at_most(1.0))?;
    config.linear([("n", -1.0)], Constraint::between(-9.0, -8.0))?;
    assert_eq!(texts(&config, "linear"), ["2*a-b - 0.5*a <= 1", "-9 <= - 1*n <= -8"]);
    Ok(())
}

#[test]
fn each_setting_has_its_key() -> Result<(), Error> {
    let mut config = Config::new();
    config.maximize(true).residuals(3).noise(Noise::Estimated).confidence(0.9).solver(Algorithm::DirectL);
    config.seed(u64::MAX).precision(Precision::F32).capacity(50).jobs(2).budget(9).budget(7).target(-1e-9).patience(4);
    config.time_limit(Duration::from_secs(7200)).timeout(Duration::from_millis(1500)).retries(1);
    config.amend(true).repeat_failed(false).was("w", "a=b")?.max_step("kp", 2.0)?.extract("value", r"f = (\S+)")?;
    config.env("KP", "{kp}")?.result_file("out")?.template("in").trial_dir("dir").import("old").command(["sim"]);
    let expected = r"maximize true|residuals 3|noise estimate|confidence 0.9|solver direct-l|seed 18446744073709551615
        precision f32|capacity 50|jobs 2|budget 7|target -1e-9|patience 4|time-limit 7200|timeout 1.5|retries 1
        amend true|repeat-failed false|was w=a=b|max-step kp=2|extract value=f = (\S+)|env KP={kp}|result-file out
        template in|trial-dir dir|import old|command sim";
    for (key, text) in expected.split(['|', '\n']).map(|pair| pair.trim().split_once(' ').unwrap()) {
        assert_eq!(texts(&config, key), [text]);
    }
    Ok(())
}

#[test]
fn what_would_be_read_as_something_else_is_refused() {
    let (unit, limit) = (Param::real(0.0, 1.0), Constraint::at_most(1.0));
    let mut config = Config::new();
    config.param("a", unit).unwrap().param("b", unit).unwrap().param("-a", unit).unwrap();
    for (error, message) in [
        (config.choice("w=x", ["y"]).err(), "cannot hold '='"),
        (config.param("a ", unit).err(), "a space at one end"),
        (config.param("g", Param::stepped(0.0, 1.0, 2.0)).err(), "the step does not fit"),
        (config.param("c", Param::choice(u32::MAX)).err(), "at most 100000 choices"),
        (config.constraint("0<=c", limit).err(), "cannot hold '<'"),
        (config.constraint("c", Constraint::between(f64::NAN, 1.0)).err(), "between NaN and 1"),
        (config.objective("f:max", Sense::Minimize).err(), "cannot hold ':'"),
        (config.linear([("a-b", 1.0)], limit).err(), "unknown parameter `a-b`"),
        (config.linear([("-a", 1.0)], limit).err(), "start with a sign"),
        (config.linear([("a", f64::NAN)], limit).err(), "not finite"),
        (config.first([("a", 0), ("a", 1)]).err(), "twice"),
    ] {
        assert!(error.is_some_and(|error| error.is_bad_input() && error.to_string().contains(message)), "{message}");
    }
    assert_eq!(texts(&config, "param").len(), 3);
}

#[cfg(unix)]
#[test]
fn a_path_need_not_be_text() {
    use std::os::unix::ffi::OsStrExt;

    let path = Path::new(std::ffi::OsStr::from_bytes(b"f\xF6rs\xF6k.jsonl"));
    assert!(Config::new().journal(path).paths("journal").eq([path]));
}

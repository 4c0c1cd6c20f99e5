//! Results from programs that know nothing of frugalopt.

use std::io::Write;
use std::path::Path;
use std::process::Command;

use serde_json::json;

use crate::sandbox::{Ended, Sandbox, number};

#[test]
fn patterns_take_the_last_match_and_further_outputs_are_kept() {
    let sandbox = Sandbox::new();
    let script = "echo err=99; echo err={n}.0D0; echo load:-{n} >&2; [ {n} = 1 ] || echo mode==fast; echo Pages = 12";
    let flags = r"--param n=1:3:int --constraint load<=-2 --journal j --extract value=^err=(\S+) --extract load=load:(.*) --extract mode=mode=(.*)";
    let best = &sandbox.minimize(flags, &["sh", "-c", script])["best"];
    assert!(best["value"] == 2.0 && best["constraints"]["load"] == -2.0, "{best}");
    let table = sandbox.run("report j --csv - --html page", &[]).expect(0, "").stdout;
    assert!(table.starts_with("trial,status,n,value,load,seconds,failure,mode\n"), "{table}");
    assert!(table.matches(",,'=fast\n").count() == 2 && sandbox.read("page").contains("=fast"), "{table}");
}

#[test]
fn what_is_not_extracted_is_read_as_usual() {
    for (flags, output, value) in [
        (r"--constraint c<=1 --extract c=c=(\S+)", "c=0\n{n}", 3.0),
        (r"--constraint c<=1 --extract value=v=(\S+)", "v={n}\n{\"c\": 0, \"value\": 9}", 3.0),
        (r"--residuals 2 --extract residuals=r\d=(\S+)", "r1={n}\nr2=4\ndone", 25.0),
        (r"--objective a --objective b:max --extract b=b=(\S+)", "b=8\n{n}", 3.0),
        ("--constraint c1<=1", "log\n{n} f\n0 c1", 3.0),
    ] {
        let result = Sandbox::new().minimize(&format!("--param n=3 {flags}"), &["echo", output]);
        assert_eq!(result["best"]["value"], value, "{flags}");
    }
}

#[test]
fn a_trial_can_be_void_and_a_folder_has_the_size_of_its_files() {
    let script = "mkdir -p out/sub; printf 123 > out/a; printf 45 > out/sub/b; [ {trial.id} = 1 ] || echo void # {n}";
    let result = Sandbox::new().minimize("--param n=3 --measure value=size:out", &["sh", "-c", script]);
    assert!(result["best"]["value"] == 5.0 && result["void"] == 1, "{result}");
}

#[test]
fn a_match_is_found_before_a_flood() {
    let program = ["sh", "-c", "echo v=1; echo v={n}; yes | head -c 2300000"];
    assert_eq!(Sandbox::new().minimize(r"--param n=3 --extract value=v=(\d)", &program)["best"]["value"], 3.0);
}

#[test]
fn a_slip_in_a_pattern_is_named() {
    for (flags, status, message) in [
        ("--extract value=err", 2, "needs brackets"),
        ("--extract value=(err", 2, "is not valid"),
        ("--extract n=(err)", 2, "`n` is no result"),
        ("--extract value=(1) --measure value=seconds", 2, "twice"),
        ("--measure value=size:../out", 2, "within the trial's folder"),
        ("--extract value=cost=(.*)", 1, "nothing in the output matches the pattern `cost=(.*)`"),
        ("--extract value=(e)", 1, "`e` for `value` is not a number"),
        ("--measure value=size:out", 1, "cannot find the size of out"),
        ("--extract valeu=(e)", 0, "did you mean `value`?"),
    ] {
        Sandbox::new().run(&format!("minimize --param n=3 {flags}"), &["echo", "err\n1"]).expect(status, message);
    }
}

#[test]
fn time_and_size_are_results() {
    let sandbox = Sandbox::new();
    let flags = "--param n=1:3:int --journal j --objective time --objective file --measure time=seconds \
                 --measure file=size:out{n} --measure printed=size";
    sandbox.minimize(flags, &["sh", "-c", "sleep 0.{n}; head -c {n}000 /dev/zero > out{n}; head -c {n}0 /dev/zero"]);
    let trials = sandbox.events("j", "tell");
    assert_eq!(trials.len(), 3);
    for trial in trials {
        let n = trial["x"]["n"].as_u64().unwrap();
        assert!(trial["values"]["file"] == n as f64 * 1e3 && trial["outputs"] == json!({"printed": 10 * n}), "{trial}");
        assert!((number(&trial["values"]["time"]) - number(&trial["seconds"])).abs() < 1e-3, "{trial}");
    }
}

/// The exact response of the filter is known, so this checks what ngspice and the patterns made of it.
#[test]
fn the_ngspice_example_meets_its_specification() {
    let problem = Path::new(env!("CARGO_MANIFEST_DIR")).join("examples/low-pass/problem.toml");
    if Command::new("ngspice").arg("--version").output().is_err() {
        let _ = writeln!(std::io::stderr(), "skipped the low-pass filter: ngspice is not installed");
        return;
    }
    let ended = Sandbox::new().command("minimize --json", &[]).arg(problem).output().unwrap();
    let result = Ended::from(ended).expect_no_warning().json();
    let [r1, r2, c1, c2] = ["r1", "r2", "c1", "c2"].map(|name| number(&result["best"]["x"][name]));
    let gain = |hertz: f64| {
        let omega = std::f64::consts::TAU * hertz;
        -20.0 * (1.0 - omega * omega * r1 * r2 * c1 * c2).hypot(omega * c2 * (r1 + r2)).log10()
    };
    assert!((gain(1e4) - number(&result["best"]["value"])).abs() < 0.01, "{result}");
    assert!((1..=100).all(|step| gain(10.0 * f64::from(step)).abs() < 0.51), "{result}");
    // The best is Chebyshev's filter with a ripple of 0.5 dB, scaled so that it has fallen by 1 dB at 1 kHz.
    let epsilon = |decibels: f64| (10f64.powf(decibels / 10.0) - 1.0).sqrt();
    let edge_squared = (epsilon(1.0) / epsilon(0.5) + 1.0) / 2.0;
    let best = 0.5 - 20.0 * (epsilon(0.5) * (200.0 * edge_squared - 1.0)).hypot(1.0).log10();
    assert!((gain(1e4) - best).abs() < 0.05, "{best}: {result}");
}

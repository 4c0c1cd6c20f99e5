use serde_json::json;

use crate::sandbox::{Sandbox, number};

#[test]
fn by_hand_gives_the_points_of_a_program() {
    let (sandbox, problem) = (Sandbox::new(), "--param x=-1:1 --budget 7 --seed 3");
    let expected = sandbox.minimize(&format!("{problem} --journal program"), &["echo", "{x}"]);
    let mut asked = sandbox.run(&format!("ask hand --json {problem}"), &[]).expect(0, "").json();
    while let Some(trial) = asked["trials"].get(0) {
        sandbox.run(&format!("tell hand {} {}", trial["id"], number(&trial["x"]["x"])), &[]).expect(0, "");
        asked = sandbox.run("ask hand --json", &[]).expect(0, "").json();
    }
    assert_eq!((&asked["result"], sandbox.points("hand")), (&expected, sandbox.points("program")));
}

#[test]
fn a_slip_changes_nothing() {
    let sandbox = Sandbox::new();
    sandbox.run("ask absent", &[]).expect(2, "absent");
    let first = sandbox.run("ask j --param x=0:1 --constraint c<=1 --jobs 3", &[]).expect(0, "").stdout;
    assert!(first.contains("Trial 2\n  x  "));
    assert_eq!(sandbox.run("ask j", &[]).expect(0, "still open").stdout, first);
    sandbox.run("tell j 2 -1e-3 -0.5 --json", &[]).expect(0, "").json();
    let journal = sandbox.read("j");
    for (words, message) in [
        ("2 1 1", "trial 2 already has its result"),
        ("7 1 1", "trial 7 has not been asked for"),
        ("0 1", "expected 2 numbers: the value, c"),
        ("0 1,5", "decimal point"),
    ] {
        sandbox.run(&format!("tell j {words}"), &[]).expect(2, message);
    }
    assert_eq!(sandbox.read("j"), journal);
    let result = sandbox.run("tell j 0 --json --failed spilt", &[]).expect(0, "").json();
    assert_eq!([&result["best"]["value"], &result["failed"], &result["open"]], [&json!(-0.001), &json!(1), &json!(1)]);
    assert!(!sandbox.path("absent").exists());
}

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

#[test]
fn a_result_is_stored_at_the_point_that_it_names() {
    let sandbox = Sandbox::new();
    sandbox.json("ask j --param c=180:260:int --param m=20:60:int --jobs 3");
    for (answer, message) in
        [(r#"{"value":8,"x":{"c":900}}"#, "900 is outside"), (r#"{"value":8,"id":1}"#, "of trial 1, not 0")]
    {
        sandbox.run(&format!("tell j 0 {answer}"), &[]).expect(2, message);
    }
    sandbox.json(r#"tell j 0 {"value":8,"x":{"c":200,"m":33}}"#);
    sandbox.json(r#"tell j 1 {"value":9,"c":201,"m":34}"#);
    sandbox.serve("--journal j --budget 3", r#"{"id":2,"value":7,"x":{"c":202,"m":35}}"#).expect(0, "");
    assert_eq!(sandbox.points("j"), [0, 1, 2].map(|k| json!({"c": 200 + k, "m": 33 + k})));
}

#[test]
fn sixty_tells_at_once_all_land() {
    let sandbox = Sandbox::new();
    sandbox.json("ask j --param x=0:1 --param y=0:1 --jobs 60");
    let tells: Vec<_> = (0..60).map(|id| sandbox.start(&format!("tell j {id} 1.{id}"), &[])).collect();
    tells.into_iter().for_each(|tell| _ = tell.wait().expect(0, ""));
    assert_eq!((sandbox.points("j").len(), sandbox.path("j.lock").exists()), (60, false));
}

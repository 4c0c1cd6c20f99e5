//! The journals of other runs.

use serde_json::{Value, json};

use super::{imported, pairs};
use crate::sandbox::Sandbox;

fn journal(settings: Value, events: &[Value]) -> String {
    let header = json!({"settings": settings, "frugalopt_journal": 2});
    [header].iter().chain(events).map(|line| format!("{line}\n")).collect()
}

fn beams() -> String {
    let limited = json!({"sag": 1, "cost": 2});
    let events = [
        json!({"event": "tell", "id": 0, "x": {"wood": "oak", "x": 0.5}, "value": 3, "constraints": limited,
               "seconds": 1.5, "started": 1e9, "outputs": {"mass": 7, "mesh": "fine"}}),
        json!({"event": "tell", "id": 1, "x": {"wood": "elm", "x": 0.25}, "value": null, "failure": "it broke"}),
        json!({"event": "tell", "id": 2, "x": {"wood": "oak", "x": 8}, "value": 1, "constraints": limited}),
        json!({"event": "tell", "id": 3, "x": {"wood": "elm", "x": 1}, "value": -9, "constraints": limited}),
        json!({"event": "take_back", "id": 3}),
        json!({"event": "ask", "id": 4, "x": {"wood": "elm", "x": 0}}),
    ];
    journal(json!({"param": ["wood=oak,elm", "x=0:9"], "constraint": ["sag<=2", "cost<=5"]}), &events)
}

#[test]
fn results_are_matched_by_name() {
    let flags = "--param x=0:1 --param g=9.81 --param wood=ash,elm,oak --constraint mass<=9 --constraint cost<=1";
    let (ended, known) = imported(beams(), flags);
    ended.expect(0, "rows left out: 1; trial 2: parameter `x`: 8 is outside 0:1");
    let expected = [
        json!({"event": "known", "x": {"x": 0.5, "g": 9.81, "wood": "oak"}, "value": 3.0,
               "constraints": {"mass": 7.0, "cost": 2.0}, "seconds": 1.5, "outputs": {"sag": 1.0, "mesh": "fine"}}),
        json!({"event": "known", "x": {"x": 0.25, "g": 9.81, "wood": "elm"}, "value": null, "failure": "it broke"}),
    ];
    assert_eq!(known, expected);
    let flags = "--param x=0:9 --param wood=oak:choice --constraint mass<=9";
    assert_eq!(pairs(beams(), flags, "left out: 1; trial 2: it has no number `mass`"), json!([[0.5, 3.0]]));
}

#[test]
fn a_journal_of_something_else_is_refused() {
    for (flags, message) in [
        ("", "it varies the parameter `wood`"),
        ("--param wood=oak,elm --param y=0:1", "it has no parameter `y`"),
        ("--param wood=oak,elm --maximize", "it minimizes and this run maximizes"),
        ("--param wood=oak,elm --residuals 1", "this run fits 1 residuals"),
        ("--param wood=oak,elm --constraint heat<=1", "no objective, constraint or output `heat`"),
    ] {
        imported(beams(), &format!("--param x=0:9 {flags}")).0.expect(2, message);
    }
}

#[test]
fn objectives_and_residuals_come_along() {
    let told = |key: &str, numbers| [json!({"event": "tell", "id": 0, "x": {"x": 1}, "value": 25, key: numbers})];
    let settings = json!({"param": ["x=0:1"], "objective": ["a", "b:max"]});
    let trade = journal(settings, &told("values", json!({"a": 25, "b": 2})));
    let (_, known) = imported(&trade, "--param x=0:1 --objective b:max --objective a");
    assert!(known[0]["value"] == 2.0 && known[0]["values"] == json!({"b": 2.0, "a": 25.0}), "{known:?}");
    imported(&trade, "--param x=0:1 --objective a --objective b").0.expect(2, "it trades `a` against `b:max`");
    imported(&trade, "--param x=0:1").0.expect(2, "this run minimizes");

    let fit = journal(json!({"param": ["x=0:1"], "residuals": "2"}), &told("residuals", json!([3, 4])));
    assert_eq!(imported(&fit, "--param x=0:1 --residuals 2").1[0]["residuals"], json!([3.0, 4.0]));
    assert_eq!(pairs(&fit, "--param x=0:1", ""), json!([[1.0, 25.0]]));
    imported(&fit, "--param x=0:1 --residuals 3").0.expect(2, "it fits 2 residuals");
}

#[test]
fn a_runs_own_results_are_not_doubled() {
    let sandbox = Sandbox::new();
    sandbox.write("old.csv", "x,value\n0.5,0.5\n");
    let run =
        |flags: &str| sandbox.minimize(&format!("--param x=0:1 --budget 3 --journal j {flags}"), &["echo", "{x}"]);
    run("--import old.csv");
    sandbox.write("copy", sandbox.read("j"));
    for flags in ["--import ./j --import old.csv", "--import copy"] {
        let result = run(flags);
        assert!(result["known"] == 1 && result["evaluations"] == 3, "{result}");
    }
}

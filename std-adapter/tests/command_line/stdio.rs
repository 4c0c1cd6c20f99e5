use std::io::{BufRead, BufReader, Write};

use serde_json::{Value, json};

use crate::sandbox::{Ended, PLANE, Sandbox, number};

fn answer_with(sandbox: &Sandbox, flags: &str, input: &str) -> Ended {
    sandbox.serve(&format!("--param x=0:1 {flags}"), input)
}

#[test]
fn answers_may_come_in_any_order() {
    let sandbox = Sandbox::new();
    let mut running = sandbox.start(&format!("minimize --stdio {PLANE} --constraint c<=0 --jobs 3 --budget 30"), &[]);
    let child = running.0.as_mut().unwrap();
    let (mut input, output) = (child.stdin.take().unwrap(), BufReader::new(child.stdout.take().unwrap()));
    let mut lines = output.lines().map(|line| line.unwrap().parse::<Value>().unwrap());
    for round in 0..10 {
        let trials: Vec<_> = lines.by_ref().take(3).collect();
        assert_eq!(trials[2]["id"], 3 * round + 2);
        for trial in trials.iter().rev() {
            let [x, y] = ["x", "y"].map(|name| number(&trial["x"][name]));
            let value = (trial["id"] != 4).then_some(x * x + y * y);
            writeln!(input, "{}", json!({"id": trial["id"], "value": value, "c": 0.5 - x})).unwrap();
        }
    }
    let result = &lines.next().unwrap()["result"];
    assert!(
        result["evaluations"] == 30 && result["failed"] == 1 && number(&result["best"]["x"]["x"]) >= 0.5,
        "{result}"
    );
    assert!(lines.next().is_none());
    running.wait().expect(0, "");
}

#[test]
fn a_repeated_answer_changes_nothing_and_nan_is_a_failure() {
    let input = "{\"id\":0,\"value\":5}\r\n\r\n{\"id\":0,\"value\":1}\n{\"id\":1.0,\"value\":NaN}";
    let result = answer_with(&Sandbox::new(), "--budget 2", input).expect(0, "trial 0 already has its result").result();
    assert!(result["best"]["value"] == 5.0 && result["failed"] == 1, "{result}");
}

#[test]
fn a_bad_answer_ends_the_run_instead_of_hanging_it() {
    for (input, message) in [
        ("0.5\n", "line 1 of the input: it is not a JSON object"),
        ("{\"value\":1}\n", "`id` is missing"),
        ("{\"id\":0,\"value\":1}\n", "`c` is missing"),
        ("{\"id\":9,\"value\":1,\"c\":1}\n", "trial 9 has not been asked for"),
        (&" ".repeat(100_000), "longer than the limit"),
    ] {
        answer_with(&Sandbox::new(), "--constraint c<=1", input).expect(2, message);
    }
}

#[test]
fn a_caller_that_leaves_gets_the_open_trial_again() {
    let sandbox = Sandbox::new();
    let first = answer_with(&sandbox, "--budget 2 --journal j", "{\"id\":0,\"value\":5}\n").expect(1, "input ended");
    assert_eq!(first.result()["best"]["value"], 5.0);
    let second = answer_with(&sandbox, "--budget 2 --journal j", "{\"id\":1,\"value\":4}\n").expect(0, "");
    assert_eq!(second.stdout.lines().next(), first.stdout.lines().nth(1));
    assert_eq!(second.result()["evaluations"], 2);
}

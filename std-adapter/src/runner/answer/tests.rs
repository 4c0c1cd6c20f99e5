use super::*;
use crate::runner::Config;

fn read_with(key: &str, values: &[&str], output: &str) -> Result<Outcome, Unreadable> {
    let mut config = Config::new();
    config.set("param", ["x=0:1"]).unwrap().set("constraint", ["NaN guard<=1"]).unwrap();
    from_output(output, &Question::by_hand(&NamedProblem::new(config.set(key, values).unwrap()).unwrap()))
}

fn read(output: &str) -> Result<Outcome, Unreadable> {
    read_with("maximize", &[], output)
}

fn read_fit(output: &str) -> Result<Outcome, Unreadable> {
    read_with("residuals", &["3"], output)
}

fn read_trade(output: &str) -> Result<Outcome, Unreadable> {
    read_with("objective", &["mass", "void:max"], output)
}

#[test]
fn the_last_line_is_the_result() {
    for output in [
        "1000 -2",
        "step 1\r\n  1.0D+03\t-0.2d1 \r\n\r\n \n",
        "10%\r99%\r1e3, -2\n",
        "\u{FEFF}1000;-2",
        r#"{"value": "1000", "constraints": {"NaN guard": -2}}"#,
    ] {
        assert_eq!(read(output), Ok(Outcome::measured(1000.0, &[-2.0])), "{output}");
    }
}

#[test]
fn the_other_keys_of_an_object_are_further_outputs() {
    let output = r#"{"value": 1e3, "NaN guard": -2, "note": "\"NaN\\", "spread": NaN, "outputs": {"n": 7}, "id": 0}"#;
    let outputs = [("note".into(), "\"NaN\\".into()), ("n".into(), 7.into())].into();
    assert_eq!(read(output), Ok(Outcome { outputs, ..Outcome::measured(1000.0, &[-2.0]) }));
}

#[test]
fn what_is_not_finite_is_a_failure() {
    for output in ["nan", "1 -Infinity", "1e999 0", r#"{"value":NaN}"#, r#"{"value":1,"NaN guard":-1e999}"#] {
        assert!(read(output).unwrap().result.is_err(), "{output}");
    }
}

#[test]
fn what_is_unclear_is_never_guessed() {
    for output in ["", "1", "1 2 3", "1,5 2,5", "cost 1 2", "1 2\ndone", r#"{"value":1}"#, "{", "**** 1"] {
        assert!(read(output).is_err(), "{output}");
    }
    assert!(read(&format!("{} 1", "1".repeat(limits::result(0)))).unwrap_err().why.contains("limit"));
}

#[test]
fn residuals_stand_on_the_last_line_or_fill_the_last_lines() {
    for output in [
        "7 7 7 7\n1 -2 3 0.5",
        "1\n-2\n3\n0.5\n",
        "7\nresiduals:\r\n 1.0D0 -2\r\n 3\r\n\r\n 0.5\r\n",
        "[1.0, -2.0, 3.0, 0.5]",
        "[ 1.  -2.\n  3. ]\n0.5",
        "[\n  1,\n  -2,\n  3,\n  0.5\n]",
        "log\n{\n  \"residuals\": [\n    1, -2,\n    3\n  ],\n  \"NaN guard\": 0.5\n}\n",
        r#"{"residuals": [1, "-2", 3], "NaN guard": 0.5, "value": 99}"#,
    ] {
        assert_eq!(read_fit(output), Ok(Outcome::residuals(&[1.0, -2.0, 3.0], &[0.5])), "{output}");
    }
    assert_eq!(read_fit("1 -2 3 0.5").unwrap().measurement().unwrap().value, 14.0);
}

#[test]
fn a_wrong_count_is_never_cut_or_filled_to_fit() {
    for (output, count) in [
        ("14 0.5", Some(2)),
        ("1 2 3 4 5", Some(5)),
        ("7\n1\n2\n3\n0.5", Some(5)),
        ("7\n\n1\n2\n3\n0.5", Some(5)),
        ("1\nwarning\n2\n3\n0.5", Some(3)),
        ("1,5\n2,5\n3,5\n0,5", Some(8)),
        ("[1] 1 2 3", None),
        ("[1 2 ... 3 4]", None),
        (r#"{"value": 14, "NaN guard": 0}"#, Some(0)),
        (r#"{"residuals": [1, 2, 3, 4]}"#, Some(4)),
        (r#"{"residuals": [1, [2], 3], "NaN guard": 0}"#, None),
        (r#"{"residuals": 14, "NaN guard": 0}"#, None),
    ] {
        assert_eq!(read_fit(output).unwrap_err().count, count, "{output}");
    }
    for (output, count) in [("7\n1\n2\n0.5", 1), ("1 2", 2), (r#"{"value": 1, "mass": 1, "NaN guard": 0}"#, 1)] {
        assert_eq!(read_trade(output).unwrap_err().count, Some(count), "{output}");
    }
}

#[test]
fn objectives_are_read_in_order_or_by_name() {
    for output in [
        "1 2 0.5",
        r#"{"void": "2", "NaN guard": 0.5, "mass": 1}"#,
        r#"{"values": {"mass": 1, "void": 2}, "constraints": {"NaN guard": 0.5}}"#,
    ] {
        assert_eq!(read_trade(output), Ok(Outcome::objectives(&[1.0, 2.0], &[0.5])), "{output}");
    }
}

#[test]
fn one_residual_or_objective_that_is_not_finite_fails_the_trial() {
    let fits = ["nan", "1\nnan\n3\n0", "1e200 0 0 0", r#"{"residuals": null}"#, r#"{"value": null}"#];
    let trades = ["nan", "1 inf 0", r#"{"mass": NaN}"#, r#"{"value": null}"#];
    let listed = read_fit(r#"{"residuals": [1, NaN, 3], "NaN guard": 0}"#);
    for outcome in fits.map(read_fit).into_iter().chain(trades.map(read_trade)).chain([listed]) {
        assert!(outcome.as_ref().is_ok_and(|outcome| outcome.result.is_err()), "{outcome:?}");
    }
}

#[test]
fn a_number_a_line_is_read_with_or_without_labels() {
    for output in [
        "a log\nstep: 7\n1000\n-2\n",
        "a log\n 1.0D+03 f\r\n -2 NaN guard\r\n",
        "a log\n-2 nan guard\n1000\n",
        "1e3 stress\n-2 c1",
        "NaN guard: -2\nStress = 1e3",
        "value = 5\nNaN guard: -2\nvalue 1000",
    ] {
        assert_eq!(read(output), Ok(Outcome::measured(1000.0, &[-2.0])), "{output}");
    }
    let with_output = Outcome::measured(1000.0, &[-2.0]).with_output("mesh cells", 7.0);
    assert_eq!(read("done\nvalue=1000\nmesh cells = 7\nx = 0.5\nNaN guard=-2"), Ok(with_output));
    assert_eq!(read_fit("1 r1\n-2 r2\n3 r3\n0.5 c"), Ok(Outcome::residuals(&[1.0, -2.0, 3.0], &[0.5])));
}

#[test]
fn the_end_of_a_log_is_no_result() {
    for output in ["done\n3 errors\n0 warnings", "done\nTime = 3\nPages = 12", "7\n1\n2", "1 f\n2 f", "12:30\n12:31"] {
        assert!(read(output).is_err(), "{output}");
    }
    for output in ["Time 12:30\n1", "error: 1\nexit code: 3", "max_guard = 1\nmass = 2", "Time: 30\n1"] {
        assert!(read(output).is_err(), "{output}");
    }
    let problem = NamedProblem::new(Config::new().set("param", ["x=0:1"]).unwrap()).unwrap();
    let value = |text, is_result_file| {
        let outcome = from_output(text, &Question { is_result_file, ..Question::by_hand(&problem) });
        Some(outcome.ok()?.measurement()?.value)
    };
    assert_eq!(
        ["cost 0.5", "3 errors", "Pages = 12", "4 obj_fn"].map(|text| value(text, false)),
        [None, None, None, Some(4.0)]
    );
    assert_eq!(
        ["4 drag", "drag = 4", "log\n4 drag", "ERROR code: 4"].map(|text| value(text, true)),
        [Some(4.0), Some(4.0), None, None]
    );
}

#[test]
fn a_point_in_an_answer_counts_unless_it_is_an_echo() {
    let problem = NamedProblem::new(Config::new().set("param", ["a=0:1", "n=1:9999999:int"]).unwrap()).unwrap();
    let tried = |x: &str, asked| {
        let outcome =
            from_output(&format!(r#"{{"value": 1, {x}}}"#), &Question { asked, ..Question::by_hand(&problem) });
        outcome.map(|outcome| outcome.tried.to_vec()).ok()
    };
    let asked = Some(&[0.123456789, 5e6][..]);
    for x in [r#""x": {"a": 0.123457, "n": 5e6}"#, r#""x": {"a": 0.12}"#, r#""x": {"a": 0.5, "own": 1}"#, r#""a": 0.5"#]
    {
        assert_eq!(tried(x, asked), Some(vec![]), "{x}");
    }
    assert_eq!(tried(r#""x": {"a": 0.1, "n": 5000001}"#, asked), Some(vec![Some(0.1), Some(5000001.0)]));
    assert_eq!(tried(r#""x": {"a": 0.12}, "n": 3"#, None), Some(vec![Some(0.12), Some(3.0)]));
    assert_eq!([tried(r#""x": {"a": 7}"#, asked), tried(r#""x": {"b": 0.5}"#, None)], [None, None]);
}

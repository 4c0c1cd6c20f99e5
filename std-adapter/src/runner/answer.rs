//! Reading an outcome as a program prints it or a caller answers it.

use serde_json::{Map, Value};

use super::error::excerpt;
use super::problem::{Goal, NamedProblem};
use super::{Outcome, limits, number};

/// Why there is no outcome in a text.
#[derive(Debug, PartialEq)]
pub(super) struct Unreadable {
    pub(super) why: String,
    /// How many numbers it has, if only their count is wrong.
    pub(super) count: Option<usize>,
}

impl From<String> for Unreadable {
    fn from(why: String) -> Self {
        Self { why, count: None }
    }
}

impl From<Unreadable> for String {
    fn from(unreadable: Unreadable) -> Self {
        unreadable.why
    }
}

/// Reads the last line of `output` that is not blank. Residuals, or a JSON object, may also fill the lines before it.
pub(super) fn from_output(output: &str, problem: &NamedProblem) -> Result<Outcome, Unreadable> {
    // A lone carriage return ends a line of a progress display.
    let lines = output.rsplit(['\n', '\r']).map(|line| line.trim_start_matches('\u{FEFF}'));
    let mut lines = lines.filter(|line| !line.trim().is_empty());
    let line = lines.next().ok_or("there is no output".to_owned())?.trim();
    let limit = limits::result(problem.goal.residuals());
    if line.len() > limit {
        return Err(format!("the last line is longer than the limit of {limit} bytes").into());
    }
    let object = if line == "}" { indented_object(output) } else { line.starts_with('{').then_some(line) };
    let outcome = if let Some(text) = object.filter(|text| text.len() <= limit) {
        json_object(text).map_err(Into::into).and_then(|object| from_answer(&object, problem))
    } else if line.eq_ignore_ascii_case("void") {
        Ok(Outcome::void("void"))
    } else {
        from_lines(line, lines, problem)
    };
    outcome.map_err(|e| Unreadable { why: format!("cannot read the result `{}`: {}", excerpt(line), e.why), ..e })
}

/// From the last `{` that starts a line, as that of an object which is printed over several lines does.
fn indented_object(output: &str) -> Option<&str> {
    let output = output.trim_start_matches('\u{FEFF}').trim_end();
    output.rfind("\n{").map(|at| &output[at + 1..]).or(output.starts_with('{').then_some(output))
}

/// `earlier` has the lines before the `last`, from the end.
fn from_lines<'a>(
    last: &str,
    earlier: impl Iterator<Item = &'a str>,
    problem: &NamedProblem,
) -> Result<Outcome, Unreadable> {
    let (goal, expected) = (&problem.goal, problem.goal.numbers() + problem.constraints.len());
    let mut numbers = numbers_on(last, goal).ok_or_else(|| problem.expected_result())?;
    if numbers.first().is_some_and(|first| !first.is_finite()) {
        return Ok(Outcome::measured(numbers[0], &[]));
    }
    let mut place = String::new();
    if goal.residuals() > 0 && numbers.len() < expected {
        // All the lines of numbers count. To stop at the expected count would hide a wrong one.
        let (mut rows, mut bytes) = (vec![numbers], last.len());
        for (line, row) in earlier.map_while(|line| Some((line, numbers_on(line, goal)?))) {
            rows.push(row);
            bytes += line.len() + 1;
        }
        let limit = limits::result(goal.residuals());
        if bytes > limit {
            return Err(format!("the last lines of numbers are longer than the limit of {limit} bytes").into());
        }
        if rows.len() > 1 {
            place = format!(" on the last {} lines (a line of text ends any numbers before the result)", rows.len());
        }
        numbers = rows.into_iter().rev().flatten().collect();
    }
    if numbers.len() == expected {
        Ok(Outcome::of_numbers(goal, &numbers))
    } else {
        let why = format!("{}; found {}{place}", problem.expected_result(), numbers.len());
        Err(Unreadable { why, count: Some(numbers.len()) })
    }
}

/// None if the line holds anything else.
fn numbers_on(line: &str, goal: &Goal) -> Option<Vec<f64>> {
    // Residuals and objectives are often printed as an array.
    let line = if goal.is_value() { line } else { line.trim().trim_start_matches('[').trim_end_matches(']') };
    let words = line.split(|c: char| c.is_whitespace() || c == ',' || c == ';');
    words.filter(|word| !word.is_empty()).map(number::parse).collect()
}

/// Reads a result, which may say under `tried` what was really tried, or else a `void`.
pub(super) fn from_answer(object: &Map<String, Value>, problem: &NamedProblem) -> Result<Outcome, Unreadable> {
    match object.get("void").filter(|_| !problem.result_names().any(|name| name == "void")) {
        Some(Value::Bool(true)) => return Ok(Outcome::void("void")),
        Some(Value::String(reason)) if !reason.is_empty() => return Ok(Outcome::void(reason)),
        _ => {}
    }
    // Not under `x`, which programs echo or use for their own ends.
    let tried = object.get("tried").and_then(Value::as_object).map(|x| problem.part_from_json(x));
    let tried = tried.transpose().map_err(|why| format!("in `tried`, {why}"))?.unwrap_or_default();
    Ok(Outcome { tried: tried.into(), ..from_object(object, problem)? })
}

/// Reads `value`, `residuals` or the objectives, and the constraints. What has a name of its own may also stand in an
/// object under `values` or `constraints`.
pub(super) fn from_object(object: &Map<String, Value>, problem: &NamedProblem) -> Result<Outcome, Unreadable> {
    let find = |group: &str, name: &str| object.get(group).and_then(|nested| nested.get(name)).or(object.get(name));
    let objectives = || problem.goal.objectives().iter().map(|o| (&o.name, find("values", &o.name)));
    // A failure needs no other key, and a null `value` says so whatever the goal.
    let residuals = object.get("residuals").filter(|_| problem.goal.residuals() > 0);
    let mut signs = [object.get("value"), residuals].into_iter().chain(objectives().map(|(_, value)| value)).flatten();
    if signs.any(|value| as_number(value).is_some_and(|number| !number.is_finite())) {
        return Ok(Outcome::failed(object.get("failure").and_then(Value::as_str).unwrap_or("no finite value")));
    }
    let mut numbers = match problem.goal {
        Goal::Value { .. } => vec![named_number("value", object.get("value"))?],
        Goal::Residuals(count) => residuals_in(residuals, count)?,
        Goal::Objectives(_) => {
            let given = objectives().filter(|(_, value)| value.is_some()).count();
            let count = Some(given).filter(|&given| given < problem.goal.numbers());
            let numbers: Result<_, _> = objectives().map(|(name, value)| named_number(name, value)).collect();
            numbers.map_err(|why| Unreadable { why, count })?
        }
    };
    for constraint in &problem.constraints {
        numbers.push(named_number(&constraint.name, find("constraints", &constraint.name))?);
    }
    Ok(Outcome::of_numbers(&problem.goal, &numbers))
}

fn residuals_in(list: Option<&Value>, expected: usize) -> Result<Vec<f64>, Unreadable> {
    let miscounted = |why, count| Err(Unreadable { why, count: Some(count) });
    match list {
        None => miscounted(format!("`residuals` is missing; give a list of {expected} numbers"), 0),
        Some(Value::Array(list)) if list.len() != expected => {
            miscounted(format!("`residuals` has {} numbers; expected {expected}", list.len()), list.len())
        }
        Some(list) => {
            // Some languages write a list of one as a number.
            let list = list.as_array().map_or(std::slice::from_ref(list), Vec::as_slice);
            let numbers = list.iter().map(as_number).collect::<Option<Vec<_>>>().filter(|n| n.len() == expected);
            Ok(numbers.ok_or_else(|| format!("`residuals` is not a list of {expected} numbers"))?)
        }
    }
}

fn named_number(name: &str, value: Option<&Value>) -> Result<f64, String> {
    as_number(value.ok_or_else(|| format!("`{name}` is missing"))?).ok_or_else(|| format!("`{name}` is not a number"))
}

fn as_number(value: &Value) -> Option<f64> {
    match value {
        Value::Null => Some(f64::NAN),
        Value::String(text) => number::parse(text),
        value => value.as_f64(),
    }
}

/// Parses a JSON object. What Python and others write for numbers that JSON lacks, such as `NaN`, becomes null.
pub(super) fn json_object(line: &str) -> Result<Map<String, Value>, String> {
    let mut mended = String::with_capacity(line.len());
    let (mut in_string, mut escaped, mut word_start) = (false, false, 0);
    for c in line.chars() {
        if in_string || !(c.is_ascii_alphanumeric() || matches!(c, '+' | '-' | '.')) {
            if number::parse(&mended[word_start..]).is_some_and(|number| !number.is_finite()) {
                mended.replace_range(word_start.., "null");
            }
            word_start = mended.len() + c.len_utf8();
            in_string ^= c == '"' && !escaped;
            escaped = c == '\\' && !escaped;
        }
        mended.push(c);
    }
    serde_json::from_str(&mended).map_err(|why| format!("it is not a JSON object ({why})"))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::runner::Config;

    fn read_with(key: &str, values: &[&str], output: &str) -> Result<Outcome, Unreadable> {
        let mut config = Config::new();
        config.set("param", ["x=0:1"]).unwrap().set("constraint", ["NaN guard<=1"]).unwrap();
        from_output(output, &NamedProblem::new(config.set(key, values).unwrap()).unwrap())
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
            r#"{"value": 1e3, "NaN guard": -2, "note": "\"NaN\\", "spread": NaN}"#,
            r#"{"value": "1000", "constraints": {"NaN guard": -2}}"#,
        ] {
            assert_eq!(read(output), Ok(Outcome::measured(1000.0, &[-2.0])), "{output}");
        }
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
        for (output, count) in [("1\n2\n0.5", 1), ("1 2", 2), (r#"{"value": 1, "mass": 1, "NaN guard": 0}"#, 1)] {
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
}

//! What a trial gave, and how a program says it.

use std::fmt;

use serde_json::{Map, Value};

use super::error::excerpt;
use super::problem::NamedProblem;
use super::{limits, number};

/// What a trial gave: numbers, or the reason why there are none.
#[derive(Clone, Debug, PartialEq)]
pub struct Outcome {
    pub(super) result: Result<Measurement, Fault>,
    /// How long the evaluation took, where that is known.
    pub(super) seconds: Option<f64>,
    /// The values that the parameters really had, where they are given. It may be empty.
    pub(super) tried: Vec<Option<f64>>,
}

/// All of it finite.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Measurement {
    pub(super) value: f64,
    pub(super) constraints: Box<[f64]>,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Fault {
    pub(super) reason: Box<str>,
    /// The end of the program's error output.
    pub(super) stderr: Box<str>,
    /// Whether it is no fault of the point.
    pub(super) is_void: bool,
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.reason)?;
        if !self.stderr.is_empty() {
            f.write_str(". Its error output ends:")?;
        }
        self.stderr.lines().try_for_each(|line| write!(f, "\n  | {line}"))
    }
}

impl Outcome {
    /// The value, and one number for each costly constraint in their order. NaN or an infinity makes it a failure.
    pub fn measured(value: f64, constraints: &[f64]) -> Self {
        match [value].iter().chain(constraints).find(|number| !number.is_finite()) {
            Some(number) => Self::failed(&format!("the result holds {number}")),
            None => Self {
                result: Ok(Measurement { value, constraints: constraints.into() }),
                seconds: None,
                tried: Vec::new(),
            },
        }
    }

    /// A failed trial. It counts against the budget, and the search learns to keep away from it.
    pub fn failed(reason: &str) -> Self {
        Self::fault(reason, false)
    }

    /// A trial that went wrong through no fault of its point. It costs no budget and teaches nothing: the point is asked
    /// for again, as a new trial.
    pub fn void(reason: &str) -> Self {
        Self::fault(reason, true)
    }

    fn fault(reason: &str, is_void: bool) -> Self {
        let reason: String = reason.chars().take(1000).collect();
        Self {
            result: Err(Fault { reason: reason.into(), stderr: "".into(), is_void }),
            seconds: None,
            tried: Vec::new(),
        }
    }

    pub(super) fn is_void(&self) -> bool {
        self.result.as_ref().is_err_and(|fault| fault.is_void)
    }

    pub(super) fn measurement(&self) -> Option<&Measurement> {
        self.result.as_ref().ok()
    }

    /// Reads the last line of `output` that is not blank.
    pub(super) fn from_output(output: &str, problem: &NamedProblem) -> Result<Self, String> {
        // A lone carriage return ends a line of a progress display.
        let mut lines = output.rsplit(['\n', '\r']).map(|line| line.trim_start_matches('\u{FEFF}').trim());
        let line = lines.find(|line| !line.is_empty()).ok_or("there is no output")?;
        if line.len() > limits::RESULT_LINE {
            return Err(format!("the last line is longer than the limit of {} bytes", limits::RESULT_LINE));
        }
        let outcome = if line.starts_with('{') {
            json_object(line).and_then(|object| Self::from_answer(&object, problem))
        } else if line.eq_ignore_ascii_case("void") {
            Ok(Self::void("void"))
        } else {
            Self::from_numbers(line, problem)
        };
        outcome.map_err(|why| format!("cannot read the result `{}`: {why}", excerpt(line)))
    }

    fn from_numbers(line: &str, problem: &NamedProblem) -> Result<Self, String> {
        let words = line.split(|c: char| c.is_whitespace() || c == ',' || c == ';').filter(|word| !word.is_empty());
        match words.map(number::parse).collect::<Option<Vec<_>>>().as_deref() {
            Some([value, constraints @ ..]) if constraints.len() == problem.constraints.len() || !value.is_finite() => {
                Ok(Self::measured(*value, constraints))
            }
            _ => Err(problem.expected_result()),
        }
    }

    /// Reads a result, which may say under `tried` what was really tried, or else a `void`.
    pub(super) fn from_answer(object: &Map<String, Value>, problem: &NamedProblem) -> Result<Self, String> {
        match object.get("void").filter(|_| !problem.constraints.iter().any(|constraint| constraint.name == "void")) {
            Some(Value::Bool(true)) => return Ok(Self::void("void")),
            Some(Value::String(reason)) if !reason.is_empty() => return Ok(Self::void(reason)),
            _ => {}
        }
        // Not under `x`, which programs echo or use for their own ends.
        let tried = object.get("tried").and_then(Value::as_object).map(|x| problem.part_from_json(x));
        let tried = tried.transpose().map_err(|why| format!("in `tried`, {why}"))?.unwrap_or_default();
        Ok(Self { tried, ..Self::from_object(object, problem)? })
    }

    /// Reads `value` and the constraints by name, which may also stand in an object under `constraints`.
    pub(super) fn from_object(object: &Map<String, Value>, problem: &NamedProblem) -> Result<Self, String> {
        let read = |name: &str, value: Option<&Value>| match value.ok_or_else(|| format!("`{name}` is missing"))? {
            Value::Null => Ok(f64::NAN),
            Value::String(text) => number::parse(text).ok_or_else(|| format!("`{name}` is not a number")),
            value => value.as_f64().ok_or_else(|| format!("`{name}` is not a number")),
        };
        let value = read("value", object.get("value"))?;
        if !value.is_finite() {
            return Ok(Self::failed(object.get("failure").and_then(Value::as_str).unwrap_or("no finite value")));
        }
        let find = |name| object.get("constraints").and_then(|nested| nested.get(name)).or_else(|| object.get(name));
        let constraints = problem.constraints.iter().map(|constraint| read(&constraint.name, find(&constraint.name)));
        Ok(Self::measured(value, &constraints.collect::<Result<Vec<_>, _>>()?))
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

    fn read(output: &str) -> Result<Outcome, String> {
        let mut config = Config::new();
        config.set("param", ["x=0:1"]).unwrap().set("constraint", ["NaN guard<=1"]).unwrap();
        Outcome::from_output(output, &NamedProblem::new(&config).unwrap())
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
        assert!(read(&format!("{} 1", "1".repeat(limits::RESULT_LINE))).unwrap_err().contains("limit"));
    }
}

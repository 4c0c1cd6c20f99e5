//! Results as JSON objects.

use serde_json::{Map, Value};

use super::question::{Question, Unreadable};
use crate::runner::outcome::Outputs;
use crate::runner::problem::{Goal, NamedParam, NamedProblem};
use crate::runner::{Outcome, limits, number};

/// The keys that mean something in any answer, and so are no further outputs.
const OWN_KEYS: [&str; 7] = ["id", "value", "residuals", "failure", "void", "take_back", "changed"];
/// The share by which an echo may be off: six digits, as `%g` prints them and `f32` holds them.
const ECHO_SLACK: f64 = 1e-5;
/// An echo may also be rounded to decimals, but a rounder number than this is meant as it stands.
const LEAST_ECHO_DECIMALS: usize = 2;

/// Reads a result with what was really tried and its further outputs, or else a `void`.
pub(in crate::runner) fn from_answer(
    mut object: Map<String, Value>,
    question: &Question<'_>,
) -> Result<Outcome, Unreadable> {
    let problem = question.problem;
    match object.get("void").filter(|_| !problem.result_names().any(|name| name == "void")) {
        Some(Value::Bool(true)) => return Ok(Outcome::void("void")),
        Some(Value::String(reason)) if !reason.is_empty() => return Ok(Outcome::void(reason)),
        _ => {}
    }
    for (name, numbers) in question.given {
        // As text, since they may not be finite.
        let mut texts = numbers.iter().map(|&number| Value::from(number::exact(number)));
        let value = if numbers.len() == 1 { texts.next().into() } else { texts.collect() };
        object.insert((*name).to_owned(), value);
        for group in ["values", "constraints"] {
            object.get_mut(group).and_then(Value::as_object_mut).map(|nested| nested.remove(*name));
        }
    }
    Ok(Outcome {
        tried: tried(&object, question)?,
        outputs: outputs(&object, problem),
        ..from_object(&object, problem)?
    })
}

/// What `tried` says, over what `x` says. An `x` with other keys than the parameters' is the program's own.
fn tried(object: &Map<String, Value>, question: &Question<'_>) -> Result<Box<[Option<f64>]>, String> {
    let problem = question.problem;
    let is_by_hand = question.asked.is_none();
    let is_point = |x: &&Map<_, _>| is_by_hand || x.keys().all(|name: &String| problem.index_of(name).is_some());
    let mut stated = object.get("x").and_then(Value::as_object).filter(is_point).cloned().unwrap_or_default();
    match question.asked {
        Some(asked) => stated.retain(|name, value| {
            problem.index_of(name).is_some_and(|index| !is_echo(&problem.params[index], value, asked[index]))
        }),
        None => stated.extend(object.clone().into_iter().filter(|(key, value)| {
            problem.index_of(key).is_some() && !OWN_KEYS.contains(&key.as_str()) && !value.is_object()
        })),
    }
    stated.extend(object.get("tried").and_then(Value::as_object).cloned().unwrap_or_default());
    if stated.is_empty() {
        return Ok(Box::default());
    }
    problem.part_from_json(&stated).map(Into::into).map_err(|why| format!("in the point that was tried, {why}"))
}

fn is_echo(param: &NamedParam, stated: &Value, asked: f64) -> bool {
    if param.is_choice() {
        return param.read_json(stated) == Ok(asked);
    }
    let Some(stated) = as_number(stated) else { return false };
    let decimals = stated.to_string().split_once('.').map_or(0, |(_, digits)| digits.len()).max(LEAST_ECHO_DECIMALS);
    let is_rounded =
        (stated - asked).abs() <= ECHO_SLACK * asked.abs() || format!("{asked:.decimals$}").parse() == Ok(stated);
    stated == asked || (is_rounded && !param.is_whole())
}

/// All else that is a number, a short text or a truth value, at the top or under `outputs`.
fn outputs(object: &Map<String, Value>, problem: &NamedProblem) -> Outputs {
    let nested = object.get("outputs").and_then(Value::as_object).into_iter().flatten();
    let is_output = |(name, value): &(&String, &Value)| {
        let is_plain =
            value.is_number() || value.is_boolean() || value.as_str().is_some_and(|t| t.len() <= limits::NAME);
        let is_free = !OWN_KEYS.contains(&name.as_str()) && problem.names().all(|own| own != *name);
        is_plain && is_free && (1..=limits::NAME).contains(&name.len())
    };
    let outputs = object.iter().chain(nested).filter(is_output).take(limits::OUTPUTS);
    outputs.map(|(name, value)| (name.clone(), value.clone())).collect::<Map<_, _>>().into_iter().collect()
}

/// Reads `value`, `residuals` or the objectives, and the constraints. What has a name of its own may also stand in an
/// object under `values` or `constraints`.
pub(in crate::runner) fn from_object(
    object: &Map<String, Value>,
    problem: &NamedProblem,
) -> Result<Outcome, Unreadable> {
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
pub(in crate::runner) fn json_object(line: &str) -> Result<Map<String, Value>, String> {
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

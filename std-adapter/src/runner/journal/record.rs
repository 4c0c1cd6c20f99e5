//! The lines of a journal, as docs/journal-format.md gives them.

use serde_json::{Map, Value, json};

use crate::runner::error::excerpt;
use crate::runner::history::Event;
use crate::runner::outcome::Parts;
use crate::runner::problem::NamedProblem;
use crate::runner::{Outcome, answer};

pub(super) type Object = Map<String, Value>;

/// The first key of the first line. Its value is the format's version.
pub(super) const MARK: &str = "frugalopt_journal";
pub(super) const LATEST_VERSION: u64 = 2;

/// Release 0.1.0 passes over keys that it does not know, and would go on with these journals as runs of one value. All
/// others stay at version 1, which it reads.
pub(super) fn header(settings: &Object) -> Value {
    let version = if ["residuals", "objective"].iter().any(|&key| settings.contains_key(key)) { 2 } else { 1 };
    json!({ MARK: version, "release": env!("CARGO_PKG_VERSION"), "settings": settings })
}

pub(super) fn settings(settings: &Object) -> Value {
    json!({ "event": "settings", "settings": settings })
}

pub(super) fn write(event: &Event, problem: &NamedProblem) -> Value {
    let (mut line, outcome) = match event {
        Event::First { x } => (json!({ "event": "first", "x": problem.point_json(x) }), None),
        Event::Known { x, outcome } => (json!({ "event": "known", "x": problem.point_json(x) }), Some(outcome)),
        Event::Ask { id, x } => (json!({ "event": "ask", "id": id, "x": problem.point_json(x) }), None),
        Event::Tell { id, x, outcome } => {
            (json!({ "event": "tell", "id": id, "x": problem.point_json(x) }), Some(outcome))
        }
        Event::Void { id, outcome } => (json!({ "event": "void", "id": id }), Some(outcome)),
        Event::TakeBack { id } => (json!({ "event": "take_back", "id": id }), None),
        Event::Change { is_noticed } => (json!({ "event": "change", "noticed": is_noticed }), None),
        Event::Rebuild => (json!({ "event": "rebuild" }), None),
    };
    let Some(outcome) = outcome else { return line };
    line["value"] = outcome.measurement().map(|measurement| measurement.value).into();
    match &outcome.result {
        Ok(measurement) => {
            match &measurement.parts {
                Parts::None => {}
                Parts::Residuals(residuals) => line["residuals"] = residuals[..].into(),
                Parts::Objectives(objectives) => line["values"] = problem.objectives_json(objectives),
            }
            if !measurement.constraints.is_empty() {
                line["constraints"] = problem.constraints_json(&measurement.constraints);
            }
        }
        Err(fault) => {
            line["failure"] = (*fault.reason).into();
            if !fault.stderr.is_empty() {
                line["stderr"] = (*fault.stderr).into();
            }
        }
    }
    if let Some(seconds) = outcome.seconds {
        line["seconds"] = seconds.into();
    }
    if let Some(started) = outcome.started {
        line["started"] = started.into();
    }
    if !outcome.outputs.is_empty() {
        line["outputs"] = outcome.outputs.iter().cloned().collect();
    }
    line
}

pub(super) fn read(line: &Object, problem: &NamedProblem) -> Result<Event, String> {
    let x = || problem.point_from_json(line.get("x").and_then(Value::as_object).ok_or("`x` is missing")?);
    let id = || line.get("id").and_then(Value::as_u64).and_then(|id| id.try_into().ok()).ok_or("`id` is missing");
    let outcome = || -> Result<Outcome, String> {
        let mut outcome = answer::from_object(line, problem)?;
        outcome.seconds = line.get("seconds").and_then(Value::as_f64);
        outcome.started = line.get("started").and_then(Value::as_f64);
        outcome.outputs = line.get("outputs").and_then(Value::as_object).cloned().into_iter().flatten().collect();
        if let (Err(fault), Some(Value::String(stderr))) = (&mut outcome.result, line.get("stderr")) {
            fault.stderr = stderr.as_str().into();
        }
        Ok(outcome)
    };
    match line.get("event").and_then(Value::as_str).ok_or("`event` is missing")? {
        "first" => Ok(Event::First { x: x()? }),
        "known" => Ok(Event::Known { x: x()?, outcome: outcome()? }),
        "ask" => Ok(Event::Ask { id: id()?, x: x()? }),
        "tell" => Ok(Event::Tell { id: id()?, x: x()?, outcome: outcome()? }),
        "void" => Ok(Event::Void { id: id()?, outcome: outcome()? }),
        "take_back" => Ok(Event::TakeBack { id: id()? }),
        "change" => Ok(Event::Change { is_noticed: line.get("noticed").and_then(Value::as_bool).unwrap_or(false) }),
        "rebuild" => Ok(Event::Rebuild),
        other => Err(format!("unknown event `{}`", excerpt(other))),
    }
}

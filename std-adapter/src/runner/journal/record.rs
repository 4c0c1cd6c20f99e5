//! The lines of a journal, as docs/journal-format.md gives them.

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use crate::runner::conclusion::SavedConclusion;
use crate::runner::history::Event;
use crate::runner::outcome::Parts;
use crate::runner::problem::NamedProblem;
use crate::runner::{Outcome, answer};

pub(super) type Object = Map<String, Value>;

/// How a journal starts: the first key of [`Header`].
pub(super) const MARK: &str = r#"{"frugalopt_journal":"#;
pub(super) const LATEST_VERSION: u64 = 2;

#[derive(Serialize, Deserialize)]
pub(super) struct Header {
    #[serde(rename = "frugalopt_journal")]
    pub(super) version: u64,
    #[serde(skip_deserializing)]
    release: &'static str,
    #[serde(default)]
    pub(super) settings: Object,
}

impl Header {
    /// Release 0.1.0 passes over keys that it does not know, and would go on with a fit or with several objectives as
    /// with one value. An event that it does not know, it refuses.
    pub(super) fn new(settings: Object) -> Self {
        let version = if ["residuals", "objective"].iter().any(|&key| settings.contains_key(key)) { 2 } else { 1 };
        Self { version, release: env!("CARGO_PKG_VERSION"), settings }
    }
}

/// Any line after the header.
#[derive(Serialize, Deserialize)]
#[serde(tag = "event", rename_all = "snake_case")]
pub(super) enum Line {
    Settings {
        settings: Object,
    },
    Amend {
        settings: Object,
        #[serde(default, skip_serializing_if = "Object::is_empty")]
        was: Object,
    },
    Conclusion(SavedConclusion),
    First {
        x: Object,
    },
    Known(Evaluation),
    Ask {
        id: u32,
        x: Object,
    },
    Tell(Evaluation),
    Void(Evaluation),
    Check(Evaluation),
    Correct(Evaluation),
    TakeBack {
        id: u32,
    },
    DropKnown,
    Change {
        #[serde(default)]
        noticed: bool,
    },
    Rebuild,
}

/// A result. An imported one has no `id`, and a void one no `x`.
#[derive(Serialize, Deserialize)]
pub(super) struct Evaluation {
    #[serde(skip_serializing_if = "Option::is_none")]
    id: Option<u32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    x: Option<Object>,
    /// The numbers or the failure, in any form that a program's answer may have: people edit these lines.
    #[serde(flatten)]
    answer: Object,
    #[serde(default, skip_serializing_if = "String::is_empty")]
    stderr: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    seconds: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    started: Option<f64>,
    #[serde(default, skip_serializing_if = "Object::is_empty")]
    outputs: Object,
}

impl Line {
    pub(super) fn of(event: &Event, problem: &NamedProblem) -> Self {
        let at = |id, x: &[f64], outcome| Evaluation::new(id, Some(problem.point_json(x)), outcome, problem);
        match event {
            Event::First { x } => Self::First { x: problem.point_json(x) },
            Event::Known { x, outcome } => Self::Known(at(None, x, outcome)),
            Event::Ask { id, x } => Self::Ask { id: *id, x: problem.point_json(x) },
            Event::Tell { id, x, outcome } => Self::Tell(at(Some(*id), x, outcome)),
            Event::Void { id, outcome } => Self::Void(Evaluation::new(Some(*id), None, outcome, problem)),
            Event::Check { id, x, outcome } => Self::Check(at(Some(*id), x, outcome)),
            Event::Correct { id, x, outcome } => Self::Correct(at(Some(*id), x, outcome)),
            Event::TakeBack { id } => Self::TakeBack { id: *id },
            Event::DropKnown => Self::DropKnown,
            Event::Change { is_noticed } => Self::Change { noticed: *is_noticed },
            Event::Rebuild => Self::Rebuild,
        }
    }

    /// None for a line that adds nothing to the history by itself.
    pub(super) fn event(self, problem: &NamedProblem) -> Result<Option<Event>, String> {
        Ok(Some(match self {
            Self::Settings { .. } | Self::Amend { .. } | Self::Conclusion(_) => return Ok(None),
            Self::First { x } => Event::First { x: problem.point_from_json(&x)? },
            Self::Known(line) => Event::Known { x: line.x(problem)?, outcome: line.outcome(problem)? },
            Self::Ask { id, x } => Event::Ask { id, x: problem.point_from_json(&x)? },
            Self::Tell(line) => Event::Tell { id: line.id()?, x: line.x(problem)?, outcome: line.outcome(problem)? },
            Self::Void(line) => Event::Void { id: line.id()?, outcome: line.outcome(problem)? },
            Self::Check(line) => Event::Check { id: line.id()?, x: line.x(problem)?, outcome: line.outcome(problem)? },
            Self::Correct(line) => {
                Event::Correct { id: line.id()?, x: line.x(problem)?, outcome: line.outcome(problem)? }
            }
            Self::TakeBack { id } => Event::TakeBack { id },
            Self::DropKnown => Event::DropKnown,
            Self::Change { noticed } => Event::Change { is_noticed: noticed },
            Self::Rebuild => Event::Rebuild,
        }))
    }
}

impl Evaluation {
    fn new(id: Option<u32>, x: Option<Object>, outcome: &Outcome, problem: &NamedProblem) -> Self {
        let (mut answer, mut stderr) = (Object::new(), String::new());
        let mut put = |key: &str, value: Value| answer.insert(key.to_owned(), value);
        put("value", outcome.measurement().map(|measured| measured.value).into());
        match &outcome.result {
            Ok(measured) => {
                match &measured.parts {
                    Parts::None => None,
                    Parts::Residuals(residuals) => put("residuals", residuals[..].into()),
                    Parts::Objectives(objectives) => put("values", problem.objectives_json(objectives)),
                };
                if !measured.constraints.is_empty() {
                    put("constraints", problem.constraints_json(&measured.constraints));
                }
            }
            Err(fault) => {
                put("failure", (*fault.reason).into());
                stderr = fault.stderr.to_string();
            }
        }
        let Outcome { seconds, started, .. } = *outcome;
        Self { id, x, answer, stderr, seconds, started, outputs: outcome.outputs.iter().cloned().collect() }
    }

    fn id(&self) -> Result<u32, &'static str> {
        self.id.ok_or("`id` is missing")
    }

    fn x(&self, problem: &NamedProblem) -> Result<Box<[f64]>, String> {
        problem.point_from_json(self.x.as_ref().ok_or("`x` is missing")?)
    }

    fn outcome(self, problem: &NamedProblem) -> Result<Outcome, String> {
        let mut outcome = answer::from_object(&self.answer, problem)?;
        if let Err(fault) = &mut outcome.result {
            fault.stderr = self.stderr.into();
        }
        Ok(Outcome {
            seconds: self.seconds,
            started: self.started,
            outputs: self.outputs.into_iter().collect(),
            ..outcome
        })
    }
}

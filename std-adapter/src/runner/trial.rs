//! A point to evaluate.

use std::fmt;
use std::sync::Arc;

use serde_json::json;

use super::problem::NamedProblem;

/// A point to evaluate, with the id under which to tell its result. It shows as a table of its parameters.
#[derive(Clone, Debug)]
pub struct Trial {
    pub(super) id: u32,
    pub(super) x: Box<[f64]>,
    pub(super) problem: Arc<NamedProblem>,
}

impl Trial {
    /// The trial's number: 0, 1, 2 and so on, over all the sittings of a run.
    pub fn id(&self) -> u32 {
        self.id
    }

    /// The value of the parameter `name`; for a choice, its index.
    pub fn get(&self, name: &str) -> Option<f64> {
        self.problem.index_of(name).map(|index| self.x[index])
    }

    /// The value of the parameter `name` as a program gets it.
    pub fn text(&self, name: &str) -> Option<String> {
        self.problem.index_of(name).map(|index| self.problem.params[index].text(self.x[index]))
    }

    /// One line of JSON: `{"id":0,"x":{"kp":0.4}}`.
    pub fn to_json(&self) -> String {
        json!({ "id": self.id, "x": self.problem.point_json(&self.x) }).to_string()
    }

    pub(super) fn texts(&self) -> impl Iterator<Item = (&str, String)> {
        self.problem.params.iter().zip(&self.x).map(|(param, &x)| (param.name.as_str(), param.text(x)))
    }
}

impl fmt::Display for Trial {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Trial {}", self.id)?;
        write_rows(f, &self.texts().collect::<Vec<_>>())
    }
}

/// Names and values in two columns, each row on a new line.
pub(super) fn write_rows(f: &mut fmt::Formatter<'_>, rows: &[(&str, String)]) -> fmt::Result {
    let width = rows.iter().map(|(name, _)| name.chars().count()).max().unwrap_or(0);
    rows.iter().try_for_each(|(name, value)| write!(f, "\n  {name:width$}  {value}"))
}

//! The problem in the user's words: parameters and constraints by name.

mod domain;
mod goal;
mod linear;
mod param;
#[cfg(test)]
mod tests;

use std::collections::HashSet;
use std::fmt::Display;

use serde_json::{Map, Value};

use super::error::unknown;
use super::inequality::NamedConstraint;
use super::{Config, Error, limits};
pub(super) use domain::Domain;
pub(super) use goal::Goal;
pub(super) use linear::LinearConstraint;
pub(super) use param::NamedParam;

#[derive(Debug)]
pub(super) struct NamedProblem {
    pub(super) params: Vec<NamedParam>,
    pub(super) constraints: Vec<NamedConstraint>,
    pub(super) linear: Vec<LinearConstraint>,
    pub(super) goal: Goal,
}

impl NamedProblem {
    pub(super) fn new(config: &Config) -> Result<Self, Error> {
        for (key, limit) in [
            ("param", limits::PARAMS),
            ("constraint", limits::CONSTRAINTS),
            ("linear", limits::CONSTRAINTS),
            ("objective", limits::OBJECTIVES),
        ] {
            let count = config.texts(key).count();
            if count > limit {
                return Err(config.fault(key, format!("there are {count}, and the limit is {limit}")));
            }
        }
        let params = config.list("param", NamedParam::parse)?;
        if params.is_empty() {
            return Err(Error::input("there is no parameter; give one such as --param x=0:1, or a problem file"));
        }
        let param_names = || params.iter().map(|param| param.name.as_str());
        if let Some(name) = repeated(param_names()) {
            return Err(config.fault("param", format!("parameter `{name}` is there twice; drop or rename one")));
        }
        let constraints = config.list("constraint", NamedConstraint::parse)?;
        if let Some(name) = repeated(param_names().chain(constraints.iter().map(|c| c.name.as_str()))) {
            let why = if param_names().any(|param| param == name) {
                format!("`{name}` is a parameter; narrow its bounds, or use `linear`")
            } else {
                format!("constraint `{name}` is there twice; write LOW<={name}<=HIGH")
            };
            return Err(config.fault("constraint", why));
        }
        let linear = config.list("linear", |text| LinearConstraint::parse(text, &params))?;
        let problem = Self { params, constraints, linear, goal: Goal::new(config)? };
        problem.goal_clash().map_or(Ok(problem), |(key, why)| Err(config.fault(key, why)))
    }

    /// The key and the fault, if the goal needs a name that is taken.
    fn goal_clash(&self) -> Option<(&'static str, String)> {
        let is_constraint = |name: &str| self.constraints.iter().any(|constraint| constraint.name == name);
        if self.goal.residuals() > 0 && is_constraint("residuals") {
            return Some(("constraint", "`residuals` has another meaning in a result; choose another name".into()));
        }
        let name = repeated(self.names())?;
        let why = if self.index_of(name).is_some() {
            format!("`{name}` is a parameter; have the trial give it back under another name")
        } else if is_constraint(name) {
            format!("`{name}` is also a constraint; have the trial give it twice, under two names")
        } else {
            format!("objective `{name}` is there twice; drop or rename one")
        };
        Some(("objective", why))
    }

    /// Those of the parameters, the objectives and the constraints, in that order. No two are the same.
    pub(super) fn names(&self) -> impl Iterator<Item = &str> {
        self.params.iter().map(|param| &*param.name).chain(self.result_names())
    }

    /// Those of the objectives and the constraints.
    pub(super) fn result_names(&self) -> impl Iterator<Item = &str> {
        let objectives = self.goal.objectives().iter().map(|objective| &*objective.name);
        objectives.chain(self.constraints.iter().map(|constraint| &*constraint.name))
    }

    /// The name of each part of a result and how many numbers it has, in their order.
    pub(super) fn result_parts(&self) -> impl Iterator<Item = (&str, usize)> {
        let unnamed = match self.goal {
            Goal::Value { .. } => Some(("value", 1)),
            Goal::Residuals(count) => Some(("residuals", count)),
            Goal::Objectives(_) => None,
        };
        unnamed.into_iter().chain(self.result_names().map(|name| (name, 1)))
    }

    /// The first way in which this problem is not the `earlier` one.
    pub(super) fn difference_from(&self, earlier: &Self) -> Option<String> {
        difference("parameter", &earlier.params, &self.params)
            .or_else(|| difference("constraint", &earlier.constraints, &self.constraints))
            .or_else(|| difference("linear constraint", &earlier.linear, &self.linear))
            .or_else(|| self.goal.difference_from(&earlier.goal))
    }

    /// A warning for each constraint that only a count could meet.
    pub(super) fn warnings(&self) -> impl Iterator<Item = String> {
        self.constraints.iter().filter_map(NamedConstraint::warning)
    }

    pub(super) fn index_of(&self, name: &str) -> Option<usize> {
        self.params.iter().position(|param| param.name == name)
    }

    /// The indices of the parameters that are not fixed.
    pub(super) fn varied(&self) -> impl Iterator<Item = usize> {
        (0..self.params.len()).filter(|&index| !self.params[index].is_fixed())
    }

    /// What a result must hold, for a message.
    pub(super) fn expected_result(&self) -> String {
        let unnamed = match self.goal {
            Goal::Value { .. } if self.constraints.is_empty() => return "expected one number, such as 1.5".to_owned(),
            Goal::Value { .. } => Some("the value".to_owned()),
            Goal::Residuals(count) if self.constraints.is_empty() => return format!("expected {count} residuals"),
            Goal::Residuals(count) => Some(format!("{count} residuals")),
            Goal::Objectives(_) => None,
        };
        let parts: Vec<_> = unnamed.as_deref().into_iter().chain(self.result_names()).collect();
        format!("expected {} numbers: {}", self.goal.numbers() + self.constraints.len(), parts.join(", "))
    }

    pub(super) fn is_feasible(&self, x: &[f64], constraints: &[f64]) -> bool {
        self.constraints.iter().zip(constraints).all(|(constraint, &value)| constraint.limits.admit(value))
            && self.linear.iter().all(|linear| linear.admits(x))
    }

    /// Whether a trial could be made at `x`.
    pub(super) fn contains(&self, x: &[f64]) -> bool {
        self.params.iter().zip(x).all(|(param, &x)| param.admit(x).is_ok())
            && self.linear.iter().all(|linear| linear.admits(x))
    }

    /// A solver's point with its numbers [as a person writes them](NamedParam::tidy). Those in a linear constraint stay,
    /// as the least change could break it.
    pub(super) fn tidy(&self, x: &[f64]) -> Box<[f64]> {
        let is_free = |index: usize| self.linear.iter().all(|linear| linear.coefficients[index] == 0.0);
        let tidy = |(index, &x): (usize, &f64)| if is_free(index) { self.params[index].tidy(x) } else { x };
        x.iter().enumerate().map(tidy).collect()
    }

    /// The value with the sign that makes less better.
    pub(super) fn cost(&self, value: f64) -> f64 {
        if self.goal.maximizes(0) { -value } else { value }
    }

    pub(super) fn point_json(&self, x: &[f64]) -> Map<String, Value> {
        self.params.iter().zip(x).map(|(param, &x)| (param.name.clone(), param.json(x))).collect()
    }

    pub(super) fn objectives_json(&self, values: &[f64]) -> Value {
        self.goal.objectives().iter().zip(values).map(|(objective, &value)| (objective.name.clone(), value)).collect()
    }

    pub(super) fn constraints_json(&self, values: &[f64]) -> Value {
        self.constraints.iter().zip(values).map(|(constraint, &value)| (constraint.name.clone(), value)).collect()
    }

    /// The index of a parameter that the user has named.
    pub(super) fn find(&self, name: &str) -> Result<usize, String> {
        self.index_of(name).ok_or_else(|| unknown("parameter", name, self.params.iter().map(|param| &*param.name)))
    }

    pub(super) fn point_from_json(&self, object: &Map<String, Value>) -> Result<Box<[f64]>, String> {
        self.params.iter().map(|param| param.read_json(object.get(&param.name).unwrap_or(&Value::Null))).collect()
    }

    /// The values of some of the parameters.
    pub(super) fn part_from_json(&self, object: &Map<String, Value>) -> Result<Vec<Option<f64>>, String> {
        object.keys().try_for_each(|name| self.find(name).map(drop))?;
        self.params.iter().map(|param| object.get(&param.name).map(|x| param.read_json(x)).transpose()).collect()
    }

    /// The same from `kp=0.4,taps=7`, or from the text of a JSON object, in which a choice may hold a comma.
    pub(super) fn part_from_text(&self, text: &str) -> Result<Vec<Option<f64>>, String> {
        if let Ok(object) = serde_json::from_str(text) {
            return self.part_from_json(&object);
        }
        let mut given = vec![None; self.params.len()];
        for pair in text.split(',') {
            let (name, value) = pair.split_once('=').ok_or("write NAME=VALUE for each parameter, between commas")?;
            let index = self.find(name.trim())?;
            if given[index].replace(self.params[index].read(value)?).is_some() {
                return Err(format!("parameter `{}` is there twice", name.trim()));
            }
        }
        Ok(given)
    }

    /// Reads all that are not fixed.
    pub(super) fn point_from_text(&self, text: &str) -> Result<Box<[f64]>, String> {
        let given = self.part_from_text(text)?;
        let or_fixed = |(param, x): (&NamedParam, Option<f64>)| {
            x.or(param.is_fixed().then(|| param.bounds().0)).ok_or_else(|| param.lacks_value())
        };
        self.params.iter().zip(given).map(or_fixed).collect()
    }
}

fn difference<T: PartialEq + Display>(kind: &str, earlier: &[T], now: &[T]) -> Option<String> {
    let gone = earlier.iter().find(|item| !now.contains(item));
    match (gone, now.iter().find(|item| !earlier.contains(item))) {
        (Some(gone), Some(new)) => Some(format!("it has the {kind} `{gone}` where this run has `{new}`")),
        (Some(gone), None) => Some(format!("it has the {kind} `{gone}`, which this run lacks")),
        (None, Some(new)) => Some(format!("it lacks the {kind} `{new}`")),
        (None, None) => (earlier != now).then(|| format!("its {kind}s are in another order")),
    }
}

pub(super) fn repeated<'a>(mut names: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let mut seen = HashSet::new();
    names.find(|&name| !seen.insert(name))
}

//! Which column holds what, under our headings or under those of other tools.

use super::header::Header;
use super::status;
use crate::runner::columns::headings::{heading, headings, residual_headings};
use crate::runner::error::excerpt;
use crate::runner::inequality::{Limits, NamedConstraint};
use crate::runner::problem::{Goal, NamedParam, NamedProblem};
use crate::table::Row;

/// What stands before a parameter's name in the tables of Optuna, scikit-learn, Ray Tune (twice) and MLflow.
const PARAM_PREFIXES: &[&str] = &["params_", "param_", "config/", "config.", "params."];
/// The same for the numbers that a trial gave, from Optuna and MLflow.
const RESULT_PREFIXES: &[&str] = &["values_", "value_", "user_attrs_", "metrics."];
/// Columns of every Optuna export, which must not be taken for a parameter or a result of the same name.
const OPTUNA_OWN: [&str; 6] = ["number", "value", "datetime_start", "datetime_complete", "duration", "state"];
/// A list in one cell; or, with `:NAME` after it, one of them. Each is met at 0 or below.
const OPTUNA_CONSTRAINTS: &str = "system_attrs_constraints";
const SCIKIT_SCORE: &str = "mean_test_score";

pub(super) struct Layout {
    pub(super) header: Header,
    /// None for a fixed parameter that has no column.
    pub(super) params: Vec<Option<usize>>,
    /// The value, the residuals or the objectives, and then the constraints.
    pub(super) results: Vec<Source>,
    /// A fit's `value`. It is worked out anew, and only shows that the trial did not fail.
    pub(super) sum: Option<usize>,
    pub(super) statuses: Vec<usize>,
    /// What had to be assumed.
    pub(super) remarks: Vec<String>,
}

/// Where a number of a result stands.
#[derive(Clone, Copy)]
pub(super) struct Source {
    pub(super) column: usize,
    /// Its place in the cell, if that is a list of all the constraints.
    pub(super) item: Option<usize>,
}

impl Source {
    fn whole(column: usize) -> Self {
        Self { column, item: None }
    }
}

/// The headings that `name` may have, the likeliest first.
fn spellings(name: &str, prefixes: &[&str]) -> Vec<String> {
    let mut all: Vec<_> = prefixes.iter().map(|prefix| format!("{prefix}{name}")).collect();
    all.insert(if OPTUNA_OWN.contains(&&*name.to_lowercase()) { all.len() } else { 0 }, name.to_owned());
    all
}

/// The candidate that has the most of the problem's names, and their number.
fn best_header(rows: &[Row<'_>], problem: &NamedProblem) -> Option<(Header, usize)> {
    let plain = headings(problem).into_iter().chain(residual_headings(0..problem.goal.residuals(), problem));
    let names: Vec<_> = (plain.map(|name| match problem.index_of(&name) {
        Some(_) => spellings(&name, PARAM_PREFIXES),
        None => spellings(&name, RESULT_PREFIXES),
    }))
    .collect();
    let merit = |header: &Header| names.iter().filter(|all| all.iter().any(|name| header.has(name))).count();
    let rated = Header::candidates(rows).into_iter().map(|header| (merit(&header), header));
    // Of equal merits `max_by_key` takes the last.
    rated.rev().max_by_key(|&(merit, _)| merit).map(|(merit, header)| (header, merit))
}

impl Layout {
    /// How near `rows` come to being a table of `problem`. None if there are no rows.
    pub(super) fn likeness(rows: &[Row<'_>], problem: &NamedProblem) -> Option<usize> {
        best_header(rows, problem).map(|(_, merit)| merit)
    }

    pub(super) fn find(rows: &[Row<'_>], problem: &NamedProblem) -> Result<Self, String> {
        let (header, _) = best_header(rows, problem).ok_or("the file is empty")?;
        let mut layout = Self { header, params: vec![], results: vec![], sum: None, statuses: vec![], remarks: vec![] };
        layout.params = problem.params.iter().map(|param| layout.param(param)).collect::<Result<_, _>>()?;
        let goal = match problem.goal {
            Goal::Value { maximize } => vec![layout.value(problem, maximize)?],
            Goal::Residuals(count) => layout.residuals(problem, count)?,
            Goal::Objectives(_) => layout.objectives(problem)?,
        };
        layout.results = goal.into_iter().map(Source::whole).collect();
        layout.add_constraints(&problem.constraints)?;
        layout.statuses = layout.status_columns(problem)?;
        Ok(layout)
    }

    /// The columns of the parameters and of the results.
    pub(super) fn used(&self) -> impl Iterator<Item = usize> {
        self.params.iter().flatten().copied().chain(self.results.iter().map(|source| source.column))
    }

    /// The columns that another tool marks as parameters, and that the problem has no use for.
    pub(super) fn foreign_params(&self) -> impl Iterator<Item = usize> {
        self.header.starting_with(PARAM_PREFIXES).into_iter().filter(|&column| self.used().all(|used| used != column))
    }

    pub(super) fn is_from_optuna(&self) -> bool {
        let has = |name: &str| self.header.titles.iter().any(|title| title == name);
        (has("state") && has("number")) || !self.header.starting_with(&["params_"]).is_empty()
    }

    pub(super) fn is_from_ray(&self) -> bool {
        self.header.has("trial_id") || !self.header.starting_with(&["config/"]).is_empty()
    }

    fn lacks(&self, name: &str) -> String {
        // Optuna's dates would fill the excerpt.
        let is_telling = |title: &&str| !title.is_empty() && !title.starts_with("datetime_");
        let found: Vec<_> = self.header.titles.iter().map(String::as_str).filter(is_telling).collect();
        let (line, found) = (self.header.line, excerpt(&found.join(", ")));
        format!("there is no column `{name}`; line {line} has {found}. Rename the one that holds it")
    }

    fn param(&self, param: &NamedParam) -> Result<Option<usize>, String> {
        match self.header.first_of(&spellings(&param.name, PARAM_PREFIXES))? {
            None if !param.is_fixed() => Err(self.lacks(&param.name)),
            found => Ok(found),
        }
    }

    fn value(&self, problem: &NamedProblem, maximize: bool) -> Result<usize, String> {
        let own = heading("value", problem);
        if let Some(column) = self.header.column(&own)? {
            return Ok(column);
        }
        // Optuna adds the metric's name, if the study has one.
        let mut values = self.header.starting_with(&["value_"]);
        values.extend(self.header.column("value")?);
        values.retain(|&column| !self.params.contains(&Some(column)));
        match (&values[..], self.header.column(SCIKIT_SCORE)?) {
            (&[column], _) if self.is_from_optuna() => Ok(column),
            (_, Some(column)) if maximize => Ok(column),
            (_, Some(_)) => Err(format!(
                "in `{SCIKIT_SCORE}` more is better; add --maximize, or give what this run minimizes as `{own}`"
            )),
            (_, None) => Err(self.lacks(&own)),
        }
    }

    fn residuals(&mut self, problem: &NamedProblem, count: usize) -> Result<Vec<usize>, String> {
        // Without a column that is one too many, or that counts from 0, the sums would be of another fit.
        let mut strays = residual_headings(count..count + 1, problem).chain([heading("residual_0", problem)]);
        if let Some(stray) = strays.find(|name| self.header.has(name)) {
            return Err(format!("there is a column `{stray}`, but the residuals are numbered from 1 to {count}"));
        }
        self.sum = self.header.column(&heading("value", problem))?;
        let column = |name: String| self.header.column(&name)?.ok_or_else(|| self.lacks(&name));
        residual_headings(0..count, problem).map(column).collect()
    }

    fn result(&self, name: &str) -> Result<Option<usize>, String> {
        self.header.first_of(&spellings(name, RESULT_PREFIXES))
    }

    /// By name, or else by number if Optuna has numbered just as many.
    fn objectives(&mut self, problem: &NamedProblem) -> Result<Vec<usize>, String> {
        let names: Vec<_> = problem.goal.objectives().iter().map(|objective| &*objective.name).collect();
        let is_numbered = (0..=names.len()).all(|n| self.header.has(&format!("values_{n}")) == (n < names.len()));
        let mut columns = Vec::new();
        let mut assumed = Vec::new();
        for (index, name) in names.into_iter().enumerate() {
            let mut column = self.result(name)?;
            if column.is_none() && is_numbered {
                column = self.header.column(&format!("values_{index}"))?;
                assumed.push(format!("`values_{index}` as `{name}`"));
            }
            columns.push(column.ok_or_else(|| self.lacks(name))?);
        }
        if !assumed.is_empty() {
            self.remarks.push(format!("the objectives are taken in their order: {}", assumed.join(", ")));
        }
        Ok(columns)
    }

    fn add_constraints(&mut self, constraints: &[NamedConstraint]) -> Result<(), String> {
        for (index, constraint) in constraints.iter().enumerate() {
            self.results.push(self.constraint(constraint, index)?);
        }
        if constraints.len() > 1 && self.results.iter().any(|source| source.item.is_some()) {
            self.remarks.push(format!("the numbers in `{OPTUNA_CONSTRAINTS}` are taken in the constraints' order"));
        }
        if constraints.is_empty() && !self.header.starting_with(&[OPTUNA_CONSTRAINTS]).is_empty() {
            self.remarks.push("the study had constraints and this run has none, so all its trials are feasible".into());
        }
        Ok(())
    }

    fn constraint(&self, constraint: &NamedConstraint, index: usize) -> Result<Source, String> {
        let name = &constraint.name;
        if let Some(column) = self.result(name)? {
            return Ok(Source::whole(column));
        }
        let named = self.header.column(&format!("{OPTUNA_CONSTRAINTS}:{name}"))?.map(Source::whole);
        let listed = self.header.column(OPTUNA_CONSTRAINTS)?.map(|column| Source { column, item: Some(index) });
        let source = named.or(listed).ok_or_else(|| self.lacks(name))?;
        // Under any other limit the study will have recorded the excess, and not the quantity.
        if constraint.limits != (Limits { low: f64::NEG_INFINITY, high: 0.0 }) {
            return Err(format!(
                "Optuna's constraints are met at 0 or below, unlike `{constraint}`; write '{name}<=0', or add a column \
                 `{name}`"
            ));
        }
        Ok(source)
    }

    fn status_columns(&self, problem: &NamedProblem) -> Result<Vec<usize>, String> {
        // In our own CSV any other column of such a name is one of the trials' outputs.
        if ["trial", "status", "seconds", "failure"].iter().all(|word| self.header.has(&heading(word, problem))) {
            return Ok(Vec::from_iter(self.header.column(&heading("status", problem))?));
        }
        let columns = (0..self.header.titles.len()).filter(|&column| status::is_heading(&self.header.titles[column]));
        Ok(columns.filter(|&column| self.used().all(|used| used != column)).collect())
    }
}

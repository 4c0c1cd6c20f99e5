//! The result in words, for the terminal and the page.

use std::fmt;

use super::{Halt, Summary, front};
use crate::output::rounded;
use crate::runner::conclusion::NoiseSource;
use crate::runner::history::Finding;
use crate::runner::trial::write_rows;
use crate::vector_instructions;

pub(in crate::runner) fn flat_warning(count: usize, value: f64) -> String {
    let value = rounded(value, 10);
    format!(
        "all {count} results have the same value, {value}: check that the parameters reach the program, and that the right number is read"
    )
}

impl Summary {
    pub(in crate::runner) fn headline(&self) -> String {
        let source = |finding: &Finding| finding.trial.map_or("an earlier result".into(), |id| format!("trial {id}"));
        match (&self.best, &self.least_violating) {
            (Some(best), _) => {
                let kind = if self.is_estimated() { "estimated " } else { "" };
                let name = self.problem.goal.value_name();
                let error = best.standard_error.map(|error| format!(" (standard error {})", rounded(error, 2)));
                let value = rounded(best.measured.value, 10);
                format!("Best {kind}{name} {value}{}, from {}", error.unwrap_or_default(), source(best))
            }
            (None, Some(nearest)) if nearest.standard_error.is_some() => {
                format!("No trial surely meets the constraints. The nearest is {}", source(nearest))
            }
            (None, Some(nearest)) => format!("No trial met the constraints. The nearest is {}", source(nearest)),
            (None, None) => "No trial has succeeded.".to_owned(),
        }
    }

    /// The parameters, objectives and constraints of the best point, or else of the least violating one.
    pub(in crate::runner) fn rows(&self) -> Vec<(&str, String)> {
        let Some(finding) = self.best.as_ref().or(self.least_violating.as_ref()) else { return Vec::new() };
        let params = self.problem.params.iter().zip(&finding.x).enumerate().map(|(index, (param, &x))| {
            let error = self.fit.as_ref().and_then(|fit| fit.shown(index));
            (&*param.name, param.text(x) + &error.map(|error| format!(" (standard error {error})")).unwrap_or_default())
        });
        let objectives = self.problem.goal.objectives().iter().zip(finding.measured.objectives());
        let objectives = objectives.map(|(objective, &value)| (&*objective.name, rounded(value, 10)));
        let constraints = self.problem.constraints.iter().zip(&finding.measured.constraints).map(|(limit, &value)| {
            let verb = if limit.limits.admit(value) { "meets" } else { "breaks" };
            (&*limit.name, format!("{} ({verb} {limit})", rounded(value, 7)))
        });
        params.chain(objectives).chain(constraints).collect()
    }

    /// The headings and the rows, or nothing if there is no front.
    pub(in crate::runner) fn front_table(&self) -> Vec<Vec<String>> {
        if self.front.is_empty() { Vec::new() } else { front::table(&self.front, &self.problem) }
    }

    pub(in crate::runner) fn counts(&self) -> String {
        let mut text = format!("Trials: {} done, {} failed", self.evaluations, self.failed);
        for (count, kind) in [
            (self.void, "void"),
            (self.open, "open"),
            (self.known, "known from before"),
            (self.outside, "outside the bounds"),
            (self.checks, "more to check for an outage"),
        ] {
            if count > 0 {
                text += &format!(", {count} {kind}");
            }
        }
        text += &match (self.stop, self.halt) {
            (Some(stop), _) => format!(". Stopped: {stop}."),
            (None, Some(Halt::Interrupted)) => ". Interrupted.".to_owned(),
            (None, Some(Halt::TimeLimit)) => ". Stopped: the time limit is reached.".to_owned(),
            (None, Some(Halt::Outage)) => ". Stopped by an outage.".to_owned(),
            (None, None) if self.is_end_unknown => ".".to_owned(),
            (None, None) => ". The run is not over.".to_owned(),
        };
        if let Some((count, value)) = self.flat {
            text += &format!(" Warning: {}.", flat_warning(count, value));
        }
        if self.changes > 0 {
            text += &format!(" Changes of the plant: {}. Only the results since the last one count.", self.changes);
        }
        if let Some(confidence) = self.confidence.filter(|_| self.best.is_some()) {
            text += &format!(" Each noisy limit holds with {}% confidence.", rounded(100.0 * confidence, 6));
        }
        if self.noise == Some(NoiseSource::Noticed) {
            text += " The values are noisy: `--noise estimate` would allow for that from the first trial.";
        }
        text
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.headline())?;
        write_rows(f, &self.rows())?;
        self.fit.iter().flat_map(|fit| &fit.notes).try_for_each(|note| write!(f, "\n{note}"))?;
        if !self.front.is_empty() {
            write!(f, "\nThe {}front:", if self.is_estimated() { "estimated " } else { "" })?;
            front::write_table(f, &self.front_table())?;
        }
        write!(f, "\n{}\nSolver: {}. Vector path: {}.", self.counts(), self.solver, vector_instructions())
    }
}

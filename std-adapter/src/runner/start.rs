//! What a run starts from: its pace, the points to try first and the results already in hand.

use std::collections::HashMap;

use super::history::{Event, History};
use super::problem::NamedProblem;
use super::search::Room;
use super::{Config, Error, Outcome, columns, limits};
use crate::table::Decimal;

const DEFAULT_BUDGET: u32 = 100;

pub(super) struct Start {
    pub(super) budget: usize,
    pub(super) jobs: usize,
    first: Vec<Box<[f64]>>,
    known: Vec<columns::Known>,
}

pub(super) fn budget(config: &Config) -> Result<usize, Error> {
    Ok(config.count("budget", 1, limits::BUDGET)?.unwrap_or(DEFAULT_BUDGET) as usize)
}

impl Start {
    pub(super) fn new(config: &Config, problem: &NamedProblem, notices: &mut Vec<String>) -> Result<Self, Error> {
        let budget = budget(config)?;
        let jobs = config.count("jobs", 1, limits::JOBS)?.unwrap_or(1) as usize;
        let first = config.list("first", |text| {
            let x = problem.point_from_text(text)?;
            let broken = problem.linear.iter().find(|linear| !linear.admits(&x));
            broken.map_or(Ok(x), |linear| Err(format!("the point breaks the linear constraint `{linear}`")))
        })?;
        let decimal = config.word("decimal", &[("point", Decimal::Point), ("comma", Decimal::Comma)])?;
        let mut known = Vec::new();
        // The run has the results of its own journal already.
        let own = config.paths("journal").next().and_then(|path| path.canonicalize().ok());
        for path in config.paths("import").filter(|path| own.is_none() || path.canonicalize().ok() != own) {
            known.extend(columns::import(&path, decimal, problem, notices)?);
        }
        Ok(Self { budget, jobs, first, known })
    }

    pub(super) fn room(&self, history: &History) -> Room {
        Room {
            results: self.budget.max(history.evaluations() + history.open.len()) + history.known() + self.known.len(),
            open: self.jobs.max(history.most_open),
            first: history.first_points.len() + self.first.len(),
        }
    }

    /// Whether there is any point to start from.
    pub(super) fn has_points(&self, history: &History) -> bool {
        self.first.len() + self.known.len() + history.first_points.len() + history.entries.len() > 0
    }

    /// The points to try first that `history` does not have yet.
    pub(super) fn new_first_points(&self, history: &History) -> Vec<&[f64]> {
        self.first.iter().filter(|x| !history.first_points.contains(x)).map(|x| &**x).collect()
    }

    /// Takes out what `history` does not have yet, so that the same command can be given again.
    pub(super) fn take_new_events(&mut self, history: &History) -> Vec<Event> {
        let key = |x: &[f64], outcome: &Outcome| -> Vec<u64> {
            let numbers = outcome.measurement().into_iter().flat_map(|measured| measured.numbers());
            x.iter().copied().chain(numbers).map(f64::to_bits).collect()
        };
        // Counted, since with noise a table may rightly hold the same result twice.
        let mut held: HashMap<_, usize> = HashMap::new();
        if !self.known.is_empty() {
            history
                .entries
                .iter()
                .filter(|entry| entry.id.is_some() || !entry.is_void)
                .filter_map(|entry| Some(entry).zip(entry.outcome.as_ref()))
                .for_each(|(entry, outcome)| *held.entry(key(&entry.x, outcome)).or_default() += 1);
        }
        self.known.retain(|(x, outcome)| {
            held.get_mut(&key(x, outcome)).filter(|count| **count > 0).map(|count| *count -= 1).is_none()
        });
        self.first.retain(|x| !history.first_points.contains(x));
        let known = self.known.drain(..).map(|(x, outcome)| Event::Known { x, outcome });
        known.chain(self.first.drain(..).map(|x| Event::First { x })).collect()
    }
}

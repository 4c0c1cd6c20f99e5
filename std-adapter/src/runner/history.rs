//! All that has happened in a run, in order. The solver's state can be made again from this alone.

use std::collections::{BTreeMap, HashMap};

use super::Outcome;
use super::outcome::Measurement;
use super::problem::NamedProblem;

/// One thing that happened, as a journal's line says it.
#[derive(Debug)]
pub(super) enum Event {
    /// A point was queued to be tried first.
    First {
        x: Box<[f64]>,
    },
    /// A result was brought in from elsewhere.
    Known {
        x: Box<[f64]>,
        outcome: Outcome,
    },
    Ask {
        id: u32,
        x: Box<[f64]>,
    },
    Tell {
        id: u32,
        x: Box<[f64]>,
        outcome: Outcome,
    },
    /// The solver was started afresh, knowing all results so far.
    Rebuild,
}

/// A point that stands out, such as the best, and where it came from.
#[derive(Clone, Debug)]
pub(super) struct Finding {
    /// The index of its entry in the history.
    pub(super) entry: Option<usize>,
    pub(super) trial: Option<u32>,
    pub(super) x: Box<[f64]>,
    pub(super) measured: Measurement,
    /// That of the value, if it is a model's estimate.
    pub(super) standard_error: Option<f64>,
}

#[derive(Debug)]
pub(super) struct Entry {
    /// None for a result from elsewhere.
    pub(super) id: Option<u32>,
    pub(super) x: Box<[f64]>,
    /// None while the trial is open.
    pub(super) outcome: Option<Outcome>,
}

impl Entry {
    pub(super) fn feasible_value(&self, problem: &NamedProblem) -> Option<f64> {
        let measured = self.outcome.as_ref()?.measurement()?;
        problem.is_feasible(&self.x, &measured.constraints).then_some(measured.value)
    }
}

/// An [`Event`] that refers to its entry by index.
#[derive(Clone, Copy, Debug, PartialEq, Hash)]
pub(super) enum Step {
    First(usize),
    Known(usize),
    Ask(usize),
    Tell(usize),
    Rebuild,
}

#[derive(Debug, Default)]
pub(super) struct History {
    pub(super) entries: Vec<Entry>,
    pub(super) first_points: Vec<Box<[f64]>>,
    pub(super) steps: Vec<Step>,
    /// From the id of each open trial to its entry.
    pub(super) open: BTreeMap<u32, usize>,
    finished: HashMap<u32, usize>,
    pub(super) next_id: u32,
    pub(super) failed: usize,
    pub(super) most_open: usize,
}

impl History {
    /// Adds `event`, unless it contradicts what is there. A trial may be told without having been asked for.
    pub(super) fn push(&mut self, event: Event) -> Result<(), String> {
        let step = match event {
            Event::First { x } => {
                self.first_points.push(x);
                Step::First(self.first_points.len() - 1)
            }
            Event::Known { x, outcome } => {
                self.entries.push(Entry { id: None, x, outcome: Some(outcome) });
                Step::Known(self.entries.len() - 1)
            }
            Event::Ask { id, .. } | Event::Tell { id, .. } if self.is_finished(id) => {
                return Err(format!("trial {id} already has its result"));
            }
            Event::Ask { id, .. } if self.open.contains_key(&id) => return Err(format!("trial {id} is already open")),
            Event::Ask { id, x } => {
                self.next_id = self.next_id.max(id.checked_add(1).ok_or("the trial's id is too large")?);
                self.entries.push(Entry { id: Some(id), x, outcome: None });
                self.open.insert(id, self.entries.len() - 1);
                self.most_open = self.most_open.max(self.open.len());
                Step::Ask(self.entries.len() - 1)
            }
            Event::Tell { id, x, outcome } => {
                let Some(index) = self.open.remove(&id) else {
                    self.push(Event::Ask { id, x: x.clone() })?;
                    return self.push(Event::Tell { id, x, outcome });
                };
                self.failed += usize::from(outcome.result.is_err());
                self.entries[index] = Entry { id: Some(id), x, outcome: Some(outcome) };
                self.finished.insert(id, index);
                Step::Tell(index)
            }
            Event::Rebuild => Step::Rebuild,
        };
        self.steps.push(step);
        Ok(())
    }

    pub(super) fn is_finished(&self, id: u32) -> bool {
        self.finished.contains_key(&id)
    }

    pub(super) fn evaluations(&self) -> usize {
        self.finished.len()
    }

    pub(super) fn known(&self) -> usize {
        self.entries.len() - self.finished.len() - self.open.len()
    }

    /// The entries that have an outcome, in the order in which they got it.
    pub(super) fn results(&self) -> impl Iterator<Item = (&Entry, &Outcome)> {
        self.steps.iter().filter_map(|step| match *step {
            Step::Known(index) | Step::Tell(index) => {
                Some(&self.entries[index]).zip(self.entries[index].outcome.as_ref())
            }
            _ => None,
        })
    }
}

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
    /// An open trial went wrong through no fault of its point.
    Void {
        id: u32,
        outcome: Outcome,
    },
    /// A good point was tried again, to tell an outage from a failing region. The solver never hears of it.
    Check {
        id: u32,
        x: Box<[f64]>,
        outcome: Outcome,
    },
    /// A trial got another result in place of the one that it was told. The solver starts afresh.
    Correct {
        id: u32,
        x: Box<[f64]>,
        outcome: Outcome,
    },
    /// The results from elsewhere were taken back. The solver starts afresh.
    DropKnown,
    /// A trial's result was taken back.
    TakeBack {
        id: u32,
    },
    /// The plant changed, as the user said or as the solver noticed.
    Change {
        is_noticed: bool,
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
    /// The point that was asked for, if another was tried.
    asked: Option<Box<[f64]>>,
    /// None while the trial is open.
    pub(super) outcome: Option<Outcome>,
    /// Whether it was void, or has been taken back.
    pub(super) is_void: bool,
    /// Whether its outcome came before the plant last changed.
    pub(super) is_outdated: bool,
    /// Whether an amendment has left its point outside the problem. Its result is kept, but not used.
    pub(super) is_outside: bool,
    /// Whether it tried a good point again, to tell an outage from a failing region. Then it is void too.
    pub(super) is_check: bool,
}

impl Entry {
    fn new(id: Option<u32>, x: Box<[f64]>, outcome: Option<Outcome>) -> Self {
        Self { id, x, asked: None, outcome, is_void: false, is_outdated: false, is_outside: false, is_check: false }
    }

    pub(super) fn asked(&self) -> &[f64] {
        self.asked.as_deref().unwrap_or(&self.x)
    }

    fn move_to(&mut self, x: Box<[f64]>) {
        let asked = self.asked.take().unwrap_or_else(|| std::mem::take(&mut self.x));
        (self.asked, self.x) = ((asked != x).then_some(asked), x);
    }

    pub(super) fn measurement(&self) -> Option<&Measurement> {
        self.outcome.as_ref()?.measurement()
    }

    fn counts_as_failed(&self) -> bool {
        !self.is_void && self.outcome.as_ref().is_some_and(|outcome| outcome.result.is_err())
    }

    pub(super) fn stands(&self) -> bool {
        !self.is_void && !self.is_outside
    }

    /// Its result, if that stands and meets the constraints.
    pub(super) fn feasible(&self, problem: &NamedProblem) -> Option<&Measurement> {
        let measured = self.measurement().filter(|_| self.stands())?;
        problem.is_feasible(&self.x, &measured.constraints).then_some(measured)
    }
}

/// An [`Event`] that refers to its entry by index.
#[derive(Clone, Copy, Debug, PartialEq, Hash)]
pub(super) enum Step {
    First(usize),
    Known(usize),
    Ask(usize),
    Tell(usize),
    Void(usize),
    TakeBack(usize),
    Change { is_noticed: bool },
    Rebuild,
}

#[derive(Debug, Default)]
pub(super) struct History {
    pub(super) entries: Vec<Entry>,
    pub(super) first_points: Vec<Box<[f64]>>,
    pub(super) steps: Vec<Step>,
    /// From the id of each open trial to its entry.
    pub(super) open: BTreeMap<u32, usize>,
    /// The same for those that have ended, void or not.
    finished: HashMap<u32, usize>,
    pub(super) void: usize,
    pub(super) checks: usize,
    dropped_known: usize,
    pub(super) changes: usize,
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
                self.entries.push(Entry::new(None, x, Some(outcome)));
                Step::Known(self.entries.len() - 1)
            }
            Event::Ask { id, .. } | Event::Tell { id, .. } | Event::Check { id, .. } if self.is_finished(id) => {
                return Err(format!("trial {id} already has its result"));
            }
            Event::Ask { id, .. } | Event::Check { id, .. } if self.open.contains_key(&id) => {
                return Err(format!("trial {id} is already open"));
            }
            Event::Ask { id, x } => {
                self.take_id(id)?;
                self.entries.push(Entry::new(Some(id), x, None));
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
                let entry = &mut self.entries[index];
                entry.move_to(x);
                entry.outcome = Some(outcome);
                self.finished.insert(id, index);
                Step::Tell(index)
            }
            Event::Void { id, outcome } => {
                let index = self.open.remove(&id).ok_or_else(|| format!("trial {id} is not open"))?;
                (self.entries[index].outcome, self.entries[index].is_void) = (Some(outcome), true);
                self.finished.insert(id, index);
                self.void += 1;
                Step::Void(index)
            }
            Event::Check { id, x, outcome } => {
                self.take_id(id)?;
                self.finished.insert(id, self.entries.len());
                self.entries.push(Entry { is_void: true, is_check: true, ..Entry::new(Some(id), x, Some(outcome)) });
                self.checks += 1;
                return Ok(());
            }
            Event::Correct { id, x, outcome } => {
                let index = self.correctable(id)?;
                let entry = &mut self.entries[index];
                self.failed =
                    self.failed + usize::from(outcome.result.is_err()) - usize::from(entry.counts_as_failed());
                self.void -= usize::from(std::mem::take(&mut entry.is_void));
                entry.move_to(x);
                entry.outcome = Some(outcome);
                Step::Rebuild
            }
            Event::DropKnown => {
                self.dropped_known += self.known();
                self.entries.iter_mut().for_each(|entry| entry.is_void |= entry.id.is_none());
                Step::Rebuild
            }
            Event::TakeBack { id } => {
                let index = self.result_of(id)?;
                let entry = &mut self.entries[index];
                self.failed -= usize::from(entry.counts_as_failed());
                entry.is_void = true;
                self.void += 1;
                Step::TakeBack(index)
            }
            Event::Change { is_noticed } => {
                self.changes += 1;
                self.entries.iter_mut().for_each(|entry| entry.is_outdated = entry.outcome.is_some());
                Step::Change { is_noticed }
            }
            Event::Rebuild => Step::Rebuild,
        };
        self.steps.push(step);
        Ok(())
    }

    fn take_id(&mut self, id: u32) -> Result<(), &'static str> {
        self.next_id = self.next_id.max(id.checked_add(1).ok_or("the trial's id is too large")?);
        Ok(())
    }

    /// Gives every point new coordinates, for an amended problem.
    pub(super) fn move_points(&mut self, moved: &dyn Fn(&[f64]) -> Box<[f64]>) {
        let of_entries = self.entries.iter_mut().flat_map(|entry| [&mut entry.x].into_iter().chain(&mut entry.asked));
        of_entries.chain(&mut self.first_points).for_each(|x| *x = moved(x));
    }

    /// Takes back a result from elsewhere, as only a device can. It has no id, and still counts as known.
    pub(super) fn take_back_known(&mut self, index: usize) {
        self.entries[index].is_void = true;
        self.steps.push(Step::TakeBack(index));
    }

    pub(super) fn is_finished(&self, id: u32) -> bool {
        self.finished.contains_key(&id)
    }

    /// The entry of a trial whose result stands.
    pub(super) fn result_of(&self, id: u32) -> Result<usize, String> {
        let index = self.finished.get(&id).copied().filter(|&index| !self.entries[index].is_void);
        index.ok_or_else(|| format!("trial {id} has no result to take back"))
    }

    /// The entry of a trial that was told a result, even one that has been taken back.
    pub(super) fn correctable(&self, id: u32) -> Result<usize, String> {
        match self.finished.get(&id).filter(|&&index| self.steps.contains(&Step::Tell(index))) {
            None => Err(format!("trial {id} has no result to correct")),
            Some(&index) if self.entries[index].is_outside => Err(format!("trial {id} is outside today's bounds")),
            Some(&index) => Ok(index),
        }
    }

    pub(super) fn ended(&self, id: u32) -> Option<&Entry> {
        self.finished.get(&id).map(|&index| &self.entries[index])
    }

    /// The entry's point and result, as measured.
    pub(super) fn finding(&self, index: usize) -> Option<Finding> {
        let entry = &self.entries[index];
        let measured = entry.measurement()?.clone();
        Some(Finding { entry: Some(index), trial: entry.id, x: entry.x.clone(), measured, standard_error: None })
    }

    pub(super) fn evaluations(&self) -> usize {
        self.finished.len() - self.void - self.checks
    }

    pub(super) fn known(&self) -> usize {
        self.entries.len() - self.finished.len() - self.open.len() - self.dropped_known
    }

    /// Whether a trial of the run's own has succeeded.
    pub(super) fn has_worked(&self) -> bool {
        self.results().any(|(entry, outcome)| entry.id.is_some() && outcome.result.is_ok())
    }

    /// How many results an amendment has set aside.
    pub(super) fn outside(&self) -> usize {
        self.entries.iter().filter(|entry| entry.is_outside && !entry.is_void).count()
    }

    /// The count and the value, if the trials have succeeded at several points and all gave the same.
    pub(super) fn flat_results(&self) -> Option<(usize, f64)> {
        let trials = self.entries.iter().filter(|entry| entry.id.is_some() && entry.stands());
        let mut results = trials.filter_map(|entry| Some((&entry.x, entry.measurement()?)));
        let ((first_x, first), mut count, mut has_moved) = (results.next()?, 1, false);
        for (x, measured) in results {
            (measured.objectives() == first.objectives()).then_some(())?;
            (count, has_moved) = (count + 1, has_moved || x != first_x);
        }
        has_moved.then_some((count, first.value))
    }

    /// Changes with any result that counts. It is FNV-1a over 64-bit words, and the same in every release.
    pub(super) fn fingerprint(&self) -> String {
        let words = self.current().flat_map(|index| {
            let entry = &self.entries[index];
            let numbers = entry.x.iter().copied().chain(entry.measurement().into_iter().flat_map(Measurement::numbers));
            // The fold lets a change of sign or exponent reach the low bits.
            [index as u64].into_iter().chain(numbers.map(|number| number.to_bits() ^ (number.to_bits() >> 32)))
        });
        format!(
            "{:016x}",
            words.fold(0xCBF2_9CE4_8422_2325, |hash: u64, word| (hash ^ word).wrapping_mul(0x0100_0000_01B3))
        )
    }

    /// The indices of the entries whose outcome stands and is of today's plant, in the order in which they got it.
    pub(super) fn current(&self) -> impl Iterator<Item = usize> {
        since_change(&self.steps).iter().filter_map(|step| match *step {
            Step::Known(index) | Step::Tell(index) if self.entries[index].stands() => Some(index),
            _ => None,
        })
    }

    /// Those entries, with their outcomes.
    pub(super) fn results(&self) -> impl Iterator<Item = (&Entry, &Outcome)> {
        self.current().filter_map(|index| Some(&self.entries[index]).zip(self.entries[index].outcome.as_ref()))
    }
}

/// The steps since the plant last changed.
pub(super) fn since_change(steps: &[Step]) -> &[Step] {
    steps.rsplit(|step| matches!(step, Step::Change { .. })).next().unwrap_or_default()
}

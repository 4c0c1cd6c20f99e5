//! A device's records as a history.

use frugalopt_core::__private::{Books, Entry, Form};
use frugalopt_core::RecordKind;

use crate::runner::Outcome;
use crate::runner::history::{Event, Finding, History};
use crate::runner::outcome::{Measurement, Parts};
use crate::runner::problem::NamedProblem;
use crate::runner::search::{widen, widen_point};
use crate::{Real, Stop, sum_of_squares};

#[derive(Default)]
pub(in crate::runner) struct DeviceRun {
    pub(in crate::runner) history: History,
    pub(in crate::runner) unlisted: Unlisted,
    /// The evaluations when a change of the plant last renewed the budget.
    pub(in crate::runner) renewed_at: usize,
    /// None if the device has not saved it since its last result.
    pub(in crate::runner) verdict: Option<Verdict>,
    pub(in crate::runner) notices: Vec<String>,
    /// The file, if it is one. Only the solver can read its state, which is where a fit has its residuals.
    pub(in crate::runner) snapshot: Option<Vec<u8>>,
}

/// What the device has counted beyond the history, of which it kept no trace.
#[derive(Default)]
pub(in crate::runner) struct Unlisted {
    pub(in crate::runner) evaluations: usize,
    pub(in crate::runner) failed: usize,
    pub(in crate::runner) known: usize,
    pub(in crate::runner) void: usize,
    pub(in crate::runner) changes: usize,
}

/// What the device's own solver made of the results.
pub(in crate::runner) struct Verdict {
    /// The best point, or else the least violating one.
    pub(in crate::runner) best: Option<Finding>,
    pub(in crate::runner) is_feasible: bool,
    pub(in crate::runner) stop: Option<Stop>,
}

impl DeviceRun {
    pub(super) fn new<T: Real>(form: Form, entries: &[Entry<T>], problem: &NamedProblem) -> Result<Self, String> {
        let mut run = Self::default();
        let (held, rest) = entries.split_at(entries.iter().take_while(|entry| entry.kind == RecordKind::Held).count());
        let events = match rest.split_first() {
            Some((entry @ Entry { books: Some(books), .. }, events)) => {
                run.add_summary(held, books, events, problem)?;
                run.verdict = Some(verdict(entry, books, problem));
                events
            }
            _ if held.is_empty() => rest,
            _ => return Err("a summary has results but no counts".to_owned()),
        };
        let mut changes = entries.first().map_or(0, |entry| entry.changes);
        for entry in events {
            if entry.changes != changes {
                run.history.push(Event::Change { is_noticed: true })?;
            }
            changes = entry.changes.wrapping_add(u8::from(entry.kind == RecordKind::PlantChanged));
            run.add(entry, problem)?;
        }
        let counted = run.history.entries.len() - run.history.known() + run.unlisted.evaluations + run.unlisted.void;
        if let missing @ 1.. = (run.history.next_id as usize).saturating_sub(counted) {
            run.notices.push(format!("{missing} of the trials have no record"));
        }
        if form == (Form::Records { ends_torn: true }) {
            run.notices.push("the last record is cut short or damaged, and is left out".to_owned());
        }
        Ok(run)
    }

    /// A summary does not say which trial a result is of, so they get the numbers that no open trial has.
    fn add_summary<T: Real>(
        &mut self,
        held: &[Entry<T>],
        Books { stats, renewed_at, .. }: &Books<T>,
        later: &[Entry<T>],
        problem: &NamedProblem,
    ) -> Result<(), String> {
        let open = later.iter().take_while(|entry| entry.kind == RecordKind::Open);
        let open: Vec<_> = open.filter_map(|entry| entry.id).collect();
        let (known, tried) = held.split_at(held.len().saturating_sub(stats.evaluations as usize));
        for entry in known {
            self.history.push(Event::Known { x: widen_point(&entry.x, problem), outcome: outcome(entry, problem) })?;
        }
        for (entry, id) in tried.iter().zip((0..).filter(|id| !open.contains(id))) {
            self.history.push(Event::Tell {
                id,
                x: widen_point(&entry.x, problem),
                outcome: outcome(entry, problem),
            })?;
        }
        self.unlisted = Unlisted {
            evaluations: stats.evaluations as usize - tried.len(),
            failed: (stats.failed as usize).saturating_sub(self.history.failed),
            known: (stats.known as usize).saturating_sub(known.len()),
            void: stats.void as usize,
            changes: stats.changes as usize,
        };
        self.renewed_at = *renewed_at as usize;
        if !tried.is_empty() {
            self.notices.push(format!(
                "the first {} results were saved without their trials' numbers, and are listed as the solver held them",
                held.len()
            ));
        }
        if let gone @ 1.. = self.unlisted.evaluations + self.unlisted.known {
            self.notices.push(format!("the solver no longer held {gone} results, which are counted but not shown"));
        }
        Ok(())
    }

    fn add<T: Real>(&mut self, entry: &Entry<T>, problem: &NamedProblem) -> Result<(), String> {
        let x = || widen_point(&entry.x, problem);
        if !matches!(entry.kind, RecordKind::Open | RecordKind::First) {
            // A new trial shows that the run went on, and any other event may change the best point.
            let keeps_best = matches!(entry.kind, RecordKind::Asked | RecordKind::Void);
            self.verdict = self.verdict.take().filter(|_| keeps_best).map(|verdict| Verdict { stop: None, ..verdict });
        }
        let is_open = entry.id.is_some_and(|id| self.history.open.contains_key(&id));
        let event = match (entry.kind, entry.id) {
            // Another attempt at a trial, or the point of a void one.
            (RecordKind::Asked, _) if is_open => return Ok(()),
            (RecordKind::Open, None) => return Ok(()),
            (RecordKind::Asked | RecordKind::Open, Some(id)) => Event::Ask { id, x: x() },
            (RecordKind::Told | RecordKind::ToldAsTried, Some(id)) => {
                Event::Tell { id, x: x(), outcome: outcome(entry, problem) }
            }
            (RecordKind::Void, Some(id)) => {
                if !is_open {
                    self.history.push(Event::Ask { id, x: x() })?;
                }
                Event::Void { id, outcome: Outcome::void("void on the device") }
            }
            (RecordKind::First, _) => Event::First { x: x() },
            (RecordKind::Known, _) => Event::Known { x: x(), outcome: outcome(entry, problem) },
            (RecordKind::TakenBack, _) => return self.take_back(&x(), entry.value),
            (RecordKind::PlantChanged, _) => {
                self.renewed_at = self.history.evaluations() + self.unlisted.evaluations;
                Event::Change { is_noticed: false }
            }
            _ => return Err("a record is out of place".to_owned()),
        };
        self.history.push(event)
    }

    /// Takes back the latest of the results with this value that lie nearest to `x`, as the solver rounds points.
    fn take_back<T: Real>(&mut self, x: &[f64], value: T) -> Result<(), String> {
        let (history, value) = (&mut self.history, Some(widen(value)).filter(|value| value.is_finite()));
        let measured = |index: usize| history.entries[index].measurement().map(|found| found.value);
        let gap = |index: usize| history.entries[index].x.iter().zip(x).map(|(a, b)| (a - b).abs()).sum::<f64>();
        // A solver keeps its failures across a change of the plant.
        let standing = (0..history.entries.len()).rev().filter(|&index| {
            let entry = &history.entries[index];
            entry.outcome.is_some() && !entry.is_void && (!entry.is_outdated || value.is_none())
        });
        let nearest = standing.filter(|&index| measured(index) == value).min_by(|&a, &b| gap(a).total_cmp(&gap(b)));
        let index = nearest.ok_or("a result is taken back that was never given")?;
        match history.entries[index].id {
            Some(id) => history.push(Event::TakeBack { id }),
            None => {
                history.take_back_known(index);
                Ok(())
            }
        }
    }
}

/// None for a failure. After the constraints come the other objectives, or the residuals where they were saved.
fn measurement<T: Real>(entry: &Entry<T>, problem: &NamedProblem) -> Option<Measurement> {
    let (constraints, further) = entry.constraints.split_at_checked(problem.constraints.len())?;
    let wide = |numbers: &[T]| numbers.iter().copied().map(widen).collect::<Box<[_]>>();
    let measured = if problem.goal.residuals() > 0 && !further.is_empty() {
        let (value, parts) = (widen(sum_of_squares(further)), Parts::Residuals(wide(further)));
        Measurement { value, constraints: wide(constraints), parts }
    } else {
        Measurement::of_objectives(wide(&[&[entry.value], further].concat()), wide(constraints))
    };
    (widen(entry.value).is_finite() && measured.numbers().all(f64::is_finite)).then_some(measured)
}

fn outcome<T: Real>(entry: &Entry<T>, problem: &NamedProblem) -> Outcome {
    measurement(entry, problem).map_or_else(|| Outcome::failed("failed on the device"), Outcome::of)
}

fn verdict<T: Real>(best: &Entry<T>, books: &Books<T>, problem: &NamedProblem) -> Verdict {
    let finding = |measured| Finding {
        entry: None,
        trial: None,
        x: widen_point(&best.x, problem),
        measured,
        standard_error: books.standard_error.map(widen),
    };
    Verdict {
        best: measurement(best, problem).map(finding),
        is_feasible: books.is_feasible == Some(true),
        stop: books.stop,
    }
}

//! A run: the solver, the history and the journal, kept in step.

mod open;
mod revise;

use std::collections::VecDeque;
use std::fmt;
use std::fs::File;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::answer::{self, Question};
use super::conclusion::{NoiseSource, SavedConclusion};
use super::forecast::Forecast;
use super::history::{Event, History};
use super::journal::{self, Journal, Turn};
use super::problem::NamedProblem;
use super::search::{Search, is_safe};
use super::start::Start;
use super::summary::{Halt, flat_warning};
use super::{Config, Error, Observer, Outcome, Progress, Summary, Trial, columns};
use crate::Stop;

/// How long an interruption may go unnoticed.
pub(super) const INTERRUPT_POLL: Duration = Duration::from_millis(20);
/// How much of the solver's work a resumed run may have to repeat, after a crash and after an orderly end.
const REPLAY_AFTER_CRASH: Duration = Duration::from_secs(1);
const REPLAY_AFTER_END: Duration = Duration::from_millis(20);
/// So many equal results from the start are worth a word before the rest of the budget goes.
const FLAT_RESULTS: usize = 5;

/// An optimization with named parameters, which a journal lets you stop and resume at any moment.
///
/// See the [module](super) for an example.
pub struct Run {
    config: Config,
    problem: Arc<NamedProblem>,
    history: History,
    search: Search,
    journal: Option<Journal>,
    start: Start,
    notices: Vec<String>,
    forecast: Forecast,
    deadline: Option<Instant>,
    halt: Option<Halt>,
    /// A point that the solver has given and the journal has not yet taken.
    unrecorded: Option<(u32, Box<[f64]>)>,
    /// The journal's last, and whether the solver has done anything that could change it.
    conclusion: Option<SavedConclusion>,
    may_conclude_anew: bool,
    /// Whether the journal's own budget was spent when it was opened.
    pub(super) was_spent: bool,
    /// Last, so that the journal is free when the next in the queue goes ahead.
    _turn: Option<Turn>,
}

impl Run {
    /// Opens a new trial. There is none while `jobs` trials are open, while the solver needs an open trial's result,
    /// and once the run is over or out of time.
    ///
    /// # Errors
    /// If the journal cannot be written. The call can be repeated.
    pub fn ask(&mut self) -> Result<Option<Trial>, Error> {
        let (open, began) = (self.history.open.len(), Instant::now());
        if open >= self.start.jobs || self.history.evaluations() + open >= self.start.budget || self.is_out_of_time() {
            return Ok(None);
        }
        self.may_conclude_anew = true;
        let Some((ticket, x)) = self.unrecorded.take().or_else(|| self.search.ask(&self.history)) else {
            return Ok(None);
        };
        let trial = self.next_trial_at(&x);
        self.record(Event::Ask { id: trial.id, x })
            .inspect_err(|_| self.unrecorded = Some((ticket, trial.x.clone())))?;
        self.search.assign(self.history.entries.len() - 1, ticket);
        self.forecast.suggested_in(began.elapsed());
        self.forecast.start(trial.id);
        Ok(Some(trial))
    }

    /// Gives the open trial `id` its outcome, which is on the disk when this returns. An outcome that was
    /// [read](Self::parse_outcome) from JSON may say under `x` or `tried` which values were really tried.
    ///
    /// # Errors
    /// If the trial is not open, the outcome has other numbers than the problem needs, or the journal cannot be
    /// written. Nothing has changed then.
    pub fn tell(&mut self, id: u32, mut outcome: Outcome) -> Result<(), Error> {
        let Some(&entry) = self.history.open.get(&id) else {
            let why = match self.history.correctable(id) {
                Ok(_) => "already has its result; to change that, use `tell --correct`",
                Err(_) if self.history.is_finished(id) => "already has its result",
                Err(_) => "has not been asked for",
            };
            return Err(Error::input(format!("trial {id} {why}")));
        };
        let (x, is_void, is_success) = (self.point_of(entry, &mut outcome)?, outcome.is_void(), outcome.result.is_ok());
        self.record_and_follow(if is_void { Event::Void { id, outcome } } else { Event::Tell { id, x, outcome } })?;
        self.forecast.end(id, !is_void);
        if let Some((count, value)) = self.history.flat_results().filter(|_| is_success) {
            let is_last = self.history.evaluations() == self.start.budget;
            self.notices.extend((count == FLAT_RESULTS || is_last).then(|| flat_warning(count, value)));
        }
        // A report of a run that goes on must know this much.
        if self.conclusion.as_ref().is_none_or(|saved| saved.noise.is_none())
            && self.search.noise() == Some(NoiseSource::Noticed)
        {
            self.conclude();
        }
        self.save_snapshot(REPLAY_AFTER_CRASH);
        Ok(())
    }

    /// Like [`tell`](Self::tell), for a trial that was not made quite as asked. `tried` has the values that differ:
    /// `kp=0.4,taps=7`.
    ///
    /// # Errors
    /// As for [`tell`](Self::tell), and if a parameter cannot take its value.
    pub fn tell_as_tried(&mut self, id: u32, tried: &str, outcome: Outcome) -> Result<(), Error> {
        self.tell(id, self.as_tried(tried, outcome)?)
    }

    /// The `outcome` of a trial that had the values in `tried`, for [`correct`](Self::correct).
    ///
    /// # Errors
    /// If a parameter cannot take its value.
    pub fn as_tried(&self, tried: &str, outcome: Outcome) -> Result<Outcome, Error> {
        let mut tried = self.problem.part_from_text(tried).map_err(|why| Error::input(format!("as tried: {why}")))?;
        tried.iter_mut().zip(&outcome.tried).for_each(|(tried, own)| *tried = tried.or(*own));
        Ok(Outcome { tried: tried.into(), ..outcome })
    }

    /// Checks that `outcome` suits the problem, and takes from it the point at which the trial was made.
    fn point_of(&mut self, entry: usize, outcome: &mut Outcome) -> Result<Box<[f64]>, Error> {
        let (id, mut x) = (self.history.entries[entry].id.unwrap_or_default(), self.history.entries[entry].x.clone());
        if outcome.measurement().is_some_and(|measured| !measured.suits(&self.problem)) {
            return Err(Error::input(format!("trial {id}: {}", self.problem.expected_result())));
        }
        // Squares get there far sooner than values do.
        let is_too_large = |outcome: &Outcome| outcome.measurement().is_some_and(|m| self.search.overflows(m));
        if is_too_large(outcome) && !self.history.results().any(|(_, earlier)| is_too_large(earlier)) {
            let why = "the solver takes such results for failures; scale them down or use f64";
            self.notices.push(format!("the result of trial {id} is too large for f32, and {why}"));
        }
        x.iter_mut().zip(std::mem::take(&mut outcome.tried)).for_each(|(x, tried)| *x = tried.unwrap_or(*x));
        Ok(x)
    }

    /// Reads an outcome from what a program would print: the value, the residuals or the objectives, and then a number
    /// for each constraint; or a JSON object.
    ///
    /// # Errors
    /// If the output ends in neither.
    pub fn parse_outcome(&self, output: &str) -> Result<Outcome, Error> {
        answer::from_output(output, &Question::by_hand(&self.problem))
            .map_err(|unreadable| Error::input(unreadable.why))
    }

    /// The trials that await their result, those of an earlier sitting among them.
    pub fn open_trials(&self) -> impl Iterator<Item = Trial> {
        self.history.open.iter().map(|(&id, &entry)| Trial { id, ..self.next_trial_at(&self.history.entries[entry].x) })
    }

    /// How far the run has come.
    pub fn progress(&self) -> Progress {
        let by_trials =
            self.forecast.time_left(self.start.budget.saturating_sub(self.history.evaluations()), self.jobs());
        let by_limit = self.deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()));
        Progress {
            evaluations: self.history.evaluations(),
            failed: self.history.failed,
            open: self.history.open.len(),
            budget: self.start.budget,
            best: self.search.best_value(&self.history),
            time_left: by_trials.map(|time| time.min(by_limit.unwrap_or(time))),
        }
    }

    /// The result so far.
    pub fn summary(&self) -> Summary {
        let mut summary = Summary::of_search(&self.problem, &self.history, &self.search, self.start.budget);
        summary.halt = self.halt;
        summary
    }

    /// What the user should know about the opening, such as a torn line. [`execute`](Self::execute) and
    /// [`serve`](Self::serve) pass these to their observer.
    pub fn take_notices(&mut self) -> Vec<String> {
        std::mem::take(&mut self.notices)
    }

    pub(super) fn record(&mut self, event: Event) -> Result<(), Error> {
        let noted = self.journal.iter_mut().try_for_each(|journal| journal.note(&event, &self.problem));
        noted.map_err(|error| self.rescue(error))?;
        self.may_conclude_anew = true;
        self.history.push(event).map_err(Error::other)
    }

    /// If another program has changed the journal, its lines may lack results that only this run still has.
    fn rescue(&self, error: Error) -> Error {
        let Some(lost) = self.journal.as_ref().filter(|journal| journal.is_lost()) else { return error };
        let path = journal::beside(lost.path(), &format!("rescued-{}.csv", std::process::id()));
        match File::create(&path).and_then(|file| columns::export(&self.history, &self.problem, file)) {
            Ok(()) => {
                Error::other(format!("{error}\nTo get back any results that it lacks, add --import {}", path.display()))
            }
            Err(_) => error,
        }
    }

    fn record_and_follow(&mut self, event: Event) -> Result<(), Error> {
        self.record(event)?;
        let followed = self.history.steps.last().is_some_and(|&step| self.search.follow(&self.history, step));
        debug_assert!(followed, "the solver refused what the run had checked");
        self.record_noticed_change()
    }

    fn record_noticed_change(&mut self) -> Result<(), Error> {
        if !self.search.has_noticed_change {
            return Ok(());
        }
        self.notices.push("the plant has changed; the tuning starts again from the safe settings".to_owned());
        self.record_and_follow(Event::Change { is_noticed: true })
    }

    /// Saves what only the solver knows. A report can do without, so a failure is none of the run's.
    fn conclude(&mut self) {
        let Some(journal) = self.journal.as_mut().filter(|_| self.may_conclude_anew) else { return };
        let conclusion = SavedConclusion::new(&self.search.conclusion(&self.history), &self.history);
        // An empty one says that the noise of the last is no longer seen.
        let was_noisy = self.conclusion.as_ref().is_some_and(|saved| saved.noise.is_some());
        let conclusion = conclusion.or_else(|| was_noisy.then(SavedConclusion::default));
        if let Some(new) = conclusion.filter(|new| self.conclusion.as_ref() != Some(new))
            && journal.note_conclusion(new.clone()).is_ok()
        {
            self.conclusion = Some(new);
        }
    }

    fn save_snapshot(&mut self, bearable_replay: Duration) {
        if self.unrecorded.is_none() && !self.search.has_noticed_change {
            self.search.save_if_slower_than(bearable_replay, &self.history);
        }
    }

    fn is_out_of_time(&mut self) -> bool {
        let is_late = self.deadline.is_some_and(|deadline| Instant::now() >= deadline);
        self.halt = is_late.then_some(Halt::TimeLimit).or(self.halt);
        is_late
    }

    pub(super) fn problem(&self) -> &NamedProblem {
        &self.problem
    }

    pub(super) fn jobs(&self) -> usize {
        self.start.jobs
    }

    pub(super) fn is_safe(&self) -> bool {
        is_safe(&self.config)
    }

    pub(super) fn history(&self) -> &History {
        &self.history
    }

    /// A trial with the next id, which is not taken until it is recorded.
    pub(super) fn next_trial_at(&self, x: &[f64]) -> Trial {
        Trial { id: self.history.next_id, x: x.into(), problem: Arc::clone(&self.problem) }
    }

    pub(super) fn is_out_of_patience(&self) -> bool {
        self.search.stop() == Some(Stop::NoProgress)
    }

    pub(super) fn halt(&mut self, halt: Halt) {
        self.halt = Some(halt);
    }

    /// Passes on the notices, and says whether the observer and the time limit let the run go on.
    pub(super) fn goes_on(&mut self, observer: &mut dyn Observer) -> bool {
        self.notices.drain(..).for_each(|notice| observer.notice(&notice));
        self.halt = observer.is_interrupted().then_some(Halt::Interrupted);
        self.halt.is_none() && !self.is_out_of_time()
    }

    /// A trial for an idle worker while `busy` others work: one that was `left_open`, or else a new one.
    pub(super) fn next_for(&mut self, busy: usize, left_open: &mut VecDeque<Trial>) -> Result<Option<Trial>, Error> {
        if busy >= self.start.jobs || self.history.evaluations() + busy >= self.start.budget {
            return Ok(None);
        }
        let Some(trial) = left_open.pop_front() else { return self.ask() };
        self.forecast.start(trial.id);
        Ok(Some(trial))
    }

    /// Tells the observer that trial `id` has ended.
    pub(super) fn announce(&self, id: u32, observer: &mut dyn Observer) {
        observer.progress(self.progress());
        if let Some(entry) = self.history.ended(id) {
            observer.trial_ended(&columns::sentence(entry, &self.problem));
        }
    }
}

impl Drop for Run {
    fn drop(&mut self) {
        self.conclude();
        self.save_snapshot(REPLAY_AFTER_END);
    }
}

impl fmt::Debug for Run {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Run").field("progress", &self.progress()).finish_non_exhaustive()
    }
}

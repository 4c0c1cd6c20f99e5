//! Keeps a solver in step with a history, and brings a new one to where an earlier one was.
//!
//! There are three ways there, each slower or rougher than the one before: a snapshot and the steps since; all the
//! steps again, which gives the same points; and, where the solver now asks for other points, the results alone.

mod cache;
mod engine;
mod findings;
mod settings;
mod sketch;

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::conclusion::NoiseSource;
use super::history::{Entry, History, Step, since_change};
use super::outcome::Measurement;
use super::problem::NamedProblem;
use super::{Config, Error, front};
use crate::Stop;
use cache::Cache;
use engine::Engine;
pub(super) use engine::{widen, widen_point};
pub(super) use settings::{Room, bare, description, is_safe, optimizer, solver_name, unused as unused_settings};
pub(super) use sketch::sketch;

pub(super) struct Search {
    engine: Box<dyn Engine>,
    problem: Arc<NamedProblem>,
    solver: String,
    description: String,
    /// The settings that a second solver of the same problem needs.
    bare: Config,
    /// Whether the solver has been given results that it did not ask for, or has had one taken back.
    may_lack_errors: bool,
    /// From an open trial's entry to the solver's id for it.
    tickets: BTreeMap<usize, u32>,
    /// The entries of open trials that an earlier solver asked for.
    strays: Vec<usize>,
    /// The entry with the best feasible result, as measured.
    best: Option<usize>,
    /// Whether the solver has noticed a change that the history does not have yet.
    pub(super) has_noticed_change: bool,
    /// In a sketch, what the run's own solver took the noise for.
    noise_of_the_run: Option<Option<NoiseSource>>,
    cache: Option<Cache>,
    /// The solver's time since the last snapshot, which is what a replay would take.
    unsaved: Duration,
}

impl Search {
    /// A solver that has taken the steps of `history`, and whether it had to be rebuilt from the results alone.
    pub(super) fn resume(
        config: &Config,
        problem: &Arc<NamedProblem>,
        history: &History,
        room: Room,
        journal: Option<&Path>,
    ) -> Result<(Self, bool), Error> {
        let new = || -> Result<Self, Error> {
            Ok(Self {
                engine: engine::new(config, problem, room)?,
                problem: Arc::clone(problem),
                solver: settings::solver_name(config),
                description: settings::description(config),
                bare: settings::bare(config),
                may_lack_errors: history
                    .steps
                    .iter()
                    .any(|step| matches!(step, Step::Known(_) | Step::TakeBack(_) | Step::Rebuild)),
                tickets: BTreeMap::new(),
                strays: Vec::new(),
                best: None,
                has_noticed_change: false,
                noise_of_the_run: None,
                cache: journal.map(|journal| Cache::new(journal, config)),
                unsaved: Duration::ZERO,
            })
        };
        let (mut search, steps) = (new()?, &history.steps);
        let last_rebuild = steps.iter().rposition(|&step| step == Step::Rebuild).map_or(0, |place| place + 1);
        let done = search.restore(history, last_rebuild).unwrap_or_else(|| {
            search.rebuild(history, &steps[..last_rebuild]);
            last_rebuild
        });
        if steps[done..].iter().all(|&step| search.follow(history, step)) {
            return Ok((search, false));
        }
        search = new()?;
        search.rebuild(history, steps);
        Ok((search, true))
    }

    /// The solver as a device has saved it, if `config` has the settings for that. It follows no history.
    pub(super) fn restored(config: &Config, problem: &Arc<NamedProblem>, room: Room, snapshot: &[u8]) -> Option<Self> {
        let (mut search, _) = Self::resume(config, problem, &History::default(), room, None).ok()?;
        search.engine.restore(snapshot).then_some(search)
    }

    /// Whether the solver takes these points to try first. It knows its own rounding, so it has the last word.
    pub(super) fn check_first(config: &Config, problem: &Arc<NamedProblem>, points: &[&[f64]]) -> Result<(), Error> {
        if points.is_empty() {
            return Ok(());
        }
        let mut engine = engine::new(config, problem, Room { results: 1, open: 1, first: points.len() })?;
        points.iter().try_for_each(|x| engine.try_first(x)).map_err(|error| match error {
            crate::Error::BreaksLinear { linear } => {
                config.fault("first", format!("a point breaks the linear constraint `{}`", problem.linear[linear]))
            }
            error => config.fault("first", error),
        })
    }

    /// Loads the snapshot if it is of this history and has at least `least_steps`. Returns how many it has.
    fn restore(&mut self, history: &History, least_steps: usize) -> Option<usize> {
        let saved = self.cache.as_ref()?.load(history).filter(|saved| saved.steps >= least_steps)?;
        self.engine.restore(&saved.snapshot).then_some(())?;
        self.tickets = saved.tickets;
        since_change(&history.steps[..saved.steps]).iter().for_each(|&step| self.note_best(history, step));
        Some(saved.steps)
    }

    fn rebuild(&mut self, history: &History, steps: &[Step]) {
        let current = since_change(steps);
        self.may_lack_errors |= !steps.is_empty();
        for (place, &step) in steps.iter().enumerate() {
            match step {
                Step::Ask(entry) => self.strays.push(entry),
                Step::Known(entry) | Step::Tell(entry) | Step::Void(entry)
                    if place + current.len() < steps.len() || !history.entries[entry].stands() =>
                {
                    self.strays.retain(|&stray| stray != entry);
                }
                Step::Known(_) | Step::Tell(_) => _ = self.follow(history, step),
                _ => {}
            }
        }
        let is_of = |entry: &Entry, x: &[f64]| entry.asked() == x && !entry.is_void;
        let was_asked =
            |x: &[f64]| current.iter().any(|&step| matches!(step, Step::Ask(e) if is_of(&history.entries[e], x)));
        for &step in steps {
            let is_due = |x: &[f64]| self.problem.contains(x) && !was_asked(x);
            if matches!(step, Step::First(index) if is_due(&history.first_points[index])) {
                self.follow(history, step);
            }
        }
    }

    /// Takes a step of the history. Returns whether the solver went along with it.
    pub(super) fn follow(&mut self, history: &History, step: Step) -> bool {
        self.note_best(history, step);
        self.may_lack_errors |= matches!(step, Step::Known(_) | Step::TakeBack(_));
        match step {
            Step::Ask(entry) => {
                // Release 0.1.0 kept the solver's own digits.
                let (own, asked) = (history.entries[entry].asked(), self.ask(history));
                let asked = asked.filter(|(_, x)| **x == *own || *x == self.problem.tidy(own));
                asked.map(|(ticket, _)| self.assign(entry, ticket)).is_some()
            }
            // New points pass `check_first`. An old journal may hold one that the solver refuses, as it did then.
            Step::First(index) => {
                let _ = self.engine.try_first(&history.first_points[index]);
                true
            }
            Step::Known(index) | Step::Tell(index) => {
                let entry = &history.entries[index];
                let Some(outcome) = &entry.outcome else { return false };
                self.strays.retain(|&stray| stray != index);
                let (tried, changes) = (Some(&*entry.x).filter(|&x| x != entry.asked()), self.engine.changes());
                let known_at = self.known_at(entry);
                let is_taken = match self.tickets.remove(&index) {
                    Some(ticket) => self.timed(|engine| engine.tell(ticket, tried, outcome)).is_ok(),
                    // A solver that is full and may not forget will say so when it is asked.
                    None => matches!(
                        self.timed(|engine| engine.add_known(known_at, outcome)),
                        Ok(()) | Err(crate::Error::Full)
                    ),
                };
                self.has_noticed_change |= self.engine.changes() > changes;
                is_taken
            }
            Step::Void(index) => {
                self.strays.retain(|&stray| stray != index);
                self.tickets.remove(&index).is_none_or(|ticket| self.engine.tell_void(ticket).is_ok())
            }
            Step::TakeBack(index) => {
                let entry = &history.entries[index];
                // What the solver no longer holds, it need not forget.
                if let Some(outcome) = &entry.outcome {
                    let points = [&entry.x, self.known_at(entry)];
                    self.timed(|engine| points.iter().any(|x| engine.take_back(x, outcome).is_ok()));
                }
                if self.best == Some(index) {
                    self.best = front::best(history, &self.problem);
                }
                true
            }
            Step::Change { is_noticed } => {
                self.best = None;
                let has_noticed = std::mem::take(&mut self.has_noticed_change);
                (is_noticed && has_noticed) || self.engine.plant_changed().is_ok()
            }
            Step::Rebuild => true,
        }
    }

    /// The next point and its ticket, to [`assign`](Self::assign) once the trial is in the history.
    pub(super) fn ask(&mut self, history: &History) -> Option<(u32, Box<[f64]>)> {
        loop {
            let (ticket, x) = self.timed(|engine| engine.ask())?;
            let x = if history.first_points.contains(&x) { x } else { self.problem.tidy(&x) };
            // A rebuilt solver may well think of a point that is already being evaluated.
            match self.strays.iter().position(|&stray| *history.entries[stray].asked() == *x) {
                Some(index) => _ = self.tickets.insert(self.strays.remove(index), ticket),
                None => return Some((ticket, x)),
            }
        }
    }

    pub(super) fn assign(&mut self, entry: usize, ticket: u32) {
        self.tickets.insert(entry, ticket);
    }

    fn timed<R>(&mut self, work: impl FnOnce(&mut dyn Engine) -> R) -> R {
        let start = Instant::now();
        let result = work(&mut *self.engine);
        self.unsaved += start.elapsed();
        result
    }

    /// Saves a snapshot if a replay would take more than `bearable`, and well more than saving does.
    pub(super) fn save_if_slower_than(&mut self, bearable: Duration, history: &History) {
        let Some(cache) = self.cache.as_mut().filter(|_| self.strays.is_empty()) else { return };
        if self.unsaved > bearable.max(10 * cache.time_to_save) {
            cache.save(history, &self.tickets, &*self.engine);
            self.unsaved = Duration::ZERO;
        }
    }

    fn note_best(&mut self, history: &History, step: Step) {
        let (Step::Known(index) | Step::Tell(index)) = step else { return };
        let result = |index: usize| history.entries[index].feasible(&self.problem);
        let beats_best =
            |new| self.best.and_then(result).is_none_or(|old| front::order(&self.problem.goal, new, old).is_lt());
        if result(index).is_some_and(beats_best) {
            self.best = Some(index);
        }
    }

    /// Where a solver that did not ask for the entry is given its result. DIRECT takes a result for the point of its grid
    /// that it asked for, and would ask for that again.
    fn known_at<'a>(&self, entry: &'a Entry) -> &'a [f64] {
        if self.solver.starts_with("direct") && self.problem.contains(entry.asked()) { entry.asked() } else { &entry.x }
    }

    pub(super) fn stop(&self) -> Option<Stop> {
        self.engine.stop()
    }

    pub(super) fn noise(&self) -> Option<NoiseSource> {
        self.noise_of_the_run.unwrap_or_else(|| self.engine.noise())
    }

    /// How sure it is that the best point keeps each limit, if that is not taken as measured.
    fn confidence(&self) -> Option<f64> {
        self.noise().filter(|_| !self.problem.constraints.is_empty()).and_then(|_| self.engine.confidence())
    }

    /// Whether a number is beyond the solver's precision, which makes the trial a failure there.
    pub(super) fn overflows(&self, measured: &Measurement) -> bool {
        settings::is_single(&self.bare) && measured.numbers().any(|number| (number as f32).is_infinite())
    }

    pub(super) fn description(&self) -> &str {
        &self.description
    }
}

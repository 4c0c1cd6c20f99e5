//! A run: the solver, the history and the journal, kept in step.

use std::collections::VecDeque;
use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use super::history::{Event, History};
use super::journal::Journal;
use super::problem::NamedProblem;
use super::search::{Search, is_safe, unused_settings};
use super::start::Start;
use super::{Config, Error, Observer, Outcome, Progress, Summary, Trial, answer};

/// How long an interruption may go unnoticed.
pub(super) const INTERRUPT_POLL: Duration = Duration::from_millis(20);
/// How much of the solver's work a resumed run may have to repeat, after a crash and after an orderly end.
const REPLAY_AFTER_CRASH: Duration = Duration::from_secs(1);
const REPLAY_AFTER_END: Duration = Duration::from_millis(20);

/// An optimization with named parameters, which a journal lets you stop and resume at any moment.
///
/// See the [module](super) for an example.
pub struct Run {
    problem: Arc<NamedProblem>,
    history: History,
    search: Search,
    journal: Option<Journal>,
    budget: usize,
    jobs: usize,
    notices: Vec<String>,
    is_interrupted: bool,
    /// A point that the solver has given and the journal has not yet taken.
    unrecorded: Option<(u32, Box<[f64]>)>,
}

impl Run {
    /// Starts a run, or resumes the one in the `journal`. That is locked until the run is dropped.
    ///
    /// If `config` has no parameters, the journal's settings apply wherever `config` has none.
    ///
    /// # Errors
    /// If a setting is bad, or the journal is locked, damaged or of another problem. The journal is then unchanged.
    pub fn open(config: &Config) -> Result<Self, Error> {
        let mut notices = Vec::new();
        let path = config.paths("journal").next();
        // A new journal is made last of all, so that bad settings leave no file behind.
        let existing = path.as_deref().filter(|path| path.exists() || !config.has("param"));
        let opened = existing.map(|path| Journal::open(path, false, &mut notices)).transpose()?;
        let (journal, earlier) = opened.map_or((None, None), |(journal, contents)| (Some(journal), contents));
        let config = match &earlier {
            Some(earlier) if !config.has("param") => earlier.config.clone().overridden_by(config)?,
            _ => config.clone(),
        };
        let problem = Arc::new(NamedProblem::new(&config)?);
        if let Some((earlier, journal)) = earlier.as_ref().zip(journal.as_ref())
            && let Some(difference) = problem.difference_from(&earlier.problem)
        {
            return Err(Error::input(format!(
                "{} is the journal of another problem: {difference}. Undo the change, or name a new journal",
                journal.path().display()
            )));
        }
        let (earlier_config, history) = earlier.map_or_else(Default::default, |e| (Some(e.config), e.history));
        let mut start = Start::new(&config, &problem, &mut notices)?;
        if earlier_config.as_ref().is_some_and(is_safe) && !is_safe(&config) && !config.has("safe") {
            return Err(Error::input("the journal is of a safe run; add --safe, or --safe=false to go on without"));
        }
        if is_safe(&config) && !start.has_points(&history) {
            return Err(config.fault("safe", "give a point that is known to be safe, with --first"));
        }
        let room = start.room(&history);
        let (search, is_rebuilt) = Search::resume(&config, &problem, &history, room, path.as_deref())?;
        Search::check_first(&config, &problem, &start.new_first_points(&history))?;
        notices.extend(unused_settings(&config).into_iter().chain(problem.warnings()));

        let mut journal = match (journal, &path) {
            (None, Some(path)) => Some(Journal::open(path, true, &mut notices)?.0),
            (journal, _) => journal,
        };
        journal.iter_mut().try_for_each(|journal| journal.note_settings(&config, earlier_config.as_ref()))?;
        let (events, Start { budget, jobs, .. }) = (start.take_new_events(&history), start);
        let mut run =
            Self { problem, history, search, journal, budget, jobs, notices, is_interrupted: false, unrecorded: None };
        if is_rebuilt {
            let notice = "the solver or its settings have changed; it starts afresh, knowing all the results so far";
            run.notices.push(notice.to_owned());
            run.record(Event::Rebuild)?;
        }
        run.record_noticed_change()?;
        events.into_iter().try_for_each(|event| run.record_and_follow(event))?;
        Ok(run)
    }

    /// Opens a new trial. There is none while `jobs` trials are open, while the solver needs an open trial's result,
    /// and once the run is over.
    ///
    /// # Errors
    /// If the journal cannot be written. The call can be repeated.
    pub fn ask(&mut self) -> Result<Option<Trial>, Error> {
        let open = self.history.open.len();
        if open >= self.jobs || self.history.evaluations() + open >= self.budget {
            return Ok(None);
        }
        let Some((ticket, x)) = self.unrecorded.take().or_else(|| self.search.ask(&self.history)) else {
            return Ok(None);
        };
        let trial = Trial { id: self.history.next_id, x: x.clone(), problem: Arc::clone(&self.problem) };
        self.record(Event::Ask { id: trial.id, x })
            .inspect_err(|_| self.unrecorded = Some((ticket, trial.x.clone())))?;
        self.search.assign(self.history.entries.len() - 1, ticket);
        Ok(Some(trial))
    }

    /// Gives the open trial `id` its outcome, which is on the disk when this returns. An outcome that was
    /// [read](Self::parse_outcome) from JSON may say under `tried` which values were really tried.
    ///
    /// # Errors
    /// If the trial is not open, the outcome has other numbers than the problem needs, or the journal cannot be
    /// written. Nothing has changed then.
    pub fn tell(&mut self, id: u32, mut outcome: Outcome) -> Result<(), Error> {
        let Some(&entry) = self.history.open.get(&id) else {
            let why = if self.history.is_finished(id) { "already has its result" } else { "has not been asked for" };
            return Err(Error::input(format!("trial {id} {why}")));
        };
        if outcome.measurement().is_some_and(|measured| !measured.suits(&self.problem)) {
            return Err(Error::input(format!("trial {id}: {}", self.problem.expected_result())));
        }
        // Squares get there far sooner than values do.
        let is_too_large = |outcome: &Outcome| outcome.measurement().is_some_and(|m| self.search.overflows(m));
        if is_too_large(&outcome) && !self.history.results().any(|(_, earlier)| is_too_large(earlier)) {
            let why = "the solver takes such results for failures; scale them down or use f64";
            self.notices.push(format!("the result of trial {id} is too large for f32, and {why}"));
        }
        let mut x = self.history.entries[entry].x.clone();
        x.iter_mut().zip(std::mem::take(&mut outcome.tried)).for_each(|(x, tried)| *x = tried.unwrap_or(*x));
        self.record_and_follow(if outcome.is_void() {
            Event::Void { id, outcome }
        } else {
            Event::Tell { id, x, outcome }
        })?;
        self.save_snapshot(REPLAY_AFTER_CRASH);
        Ok(())
    }

    /// Like [`tell`](Self::tell), for a trial that was not made quite as asked. `tried` has the values that differ:
    /// `kp=0.4,taps=7`.
    ///
    /// # Errors
    /// As for [`tell`](Self::tell), and if a parameter cannot take its value.
    pub fn tell_as_tried(&mut self, id: u32, tried: &str, outcome: Outcome) -> Result<(), Error> {
        let tried = self.problem.part_from_text(tried).map_err(|why| Error::input(format!("as tried: {why}")))?;
        self.tell(id, Outcome { tried: tried.into(), ..outcome })
    }

    /// Takes back the result of trial `id`, which then counts as void.
    ///
    /// # Errors
    /// If it has none, or the journal cannot be written.
    pub fn take_back(&mut self, id: u32) -> Result<(), Error> {
        self.history.result_of(id).map_err(Error::input)?;
        self.record_and_follow(Event::TakeBack { id })
    }

    /// Says that the results so far [no longer hold](crate::Solver::plant_changed). They still count against the budget.
    ///
    /// # Errors
    /// If the journal cannot be written.
    pub fn plant_changed(&mut self) -> Result<(), Error> {
        self.record_and_follow(Event::Change { is_noticed: false })
    }

    /// Reads an outcome from what a program would print: the value, the residuals or the objectives, and then a number
    /// for each constraint; or a JSON object.
    ///
    /// # Errors
    /// If the output ends in neither.
    pub fn parse_outcome(&self, output: &str) -> Result<Outcome, Error> {
        answer::from_output(output, &self.problem).map_err(|unreadable| Error::input(unreadable.why))
    }

    /// The trials that await their result, those of an earlier sitting among them.
    pub fn open_trials(&self) -> impl Iterator<Item = Trial> {
        let trial = |(&id, &entry): (_, &usize)| Trial {
            id,
            x: self.history.entries[entry].x.clone(),
            problem: Arc::clone(&self.problem),
        };
        self.history.open.iter().map(trial)
    }

    /// How far the run has come.
    pub fn progress(&self) -> Progress {
        Progress {
            evaluations: self.history.evaluations(),
            failed: self.history.failed,
            open: self.history.open.len(),
            budget: self.budget,
            best: self.search.best_value(&self.history),
        }
    }

    /// The result so far.
    pub fn summary(&self) -> Summary {
        let mut summary = Summary::new(&self.problem, &self.history, &self.search, self.budget);
        summary.is_interrupted = self.is_interrupted;
        summary
    }

    /// What the user should know about the opening, such as a torn line. [`execute`](Self::execute) and
    /// [`serve`](Self::serve) pass these to their observer.
    pub fn take_notices(&mut self) -> Vec<String> {
        std::mem::take(&mut self.notices)
    }

    fn record(&mut self, event: Event) -> Result<(), Error> {
        self.journal.iter_mut().try_for_each(|journal| journal.note(&event, &self.problem))?;
        self.history.push(event).map_err(Error::other)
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

    fn save_snapshot(&mut self, bearable_replay: Duration) {
        if self.unrecorded.is_none() && !self.search.has_noticed_change {
            self.search.save_if_slower_than(bearable_replay, &self.history);
        }
    }

    pub(super) fn problem(&self) -> &NamedProblem {
        &self.problem
    }

    pub(super) fn jobs(&self) -> usize {
        self.jobs
    }

    pub(super) fn history(&self) -> &History {
        &self.history
    }

    /// Passes on the notices, and says whether the observer lets the run go on.
    pub(super) fn goes_on(&mut self, observer: &mut dyn Observer) -> bool {
        self.notices.drain(..).for_each(|notice| observer.notice(&notice));
        self.is_interrupted = observer.is_interrupted();
        !self.is_interrupted
    }

    /// A trial for an idle worker while `busy` others work: one that was `left_open`, or else a new one.
    pub(super) fn next_for(&mut self, busy: usize, left_open: &mut VecDeque<Trial>) -> Result<Option<Trial>, Error> {
        if busy >= self.jobs || self.history.evaluations() + busy >= self.budget {
            return Ok(None);
        }
        left_open.pop_front().map_or_else(|| self.ask(), |trial| Ok(Some(trial)))
    }
}

impl Drop for Run {
    fn drop(&mut self) {
        self.save_snapshot(REPLAY_AFTER_END);
    }
}

impl fmt::Debug for Run {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Run").field("progress", &self.progress()).finish_non_exhaustive()
    }
}

//! Keeping several programs busy.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver};
use std::thread;

use super::Program;
use super::outage::{Detector, Next, Policy, Stage};
use super::placeholders::Placeholders;
use crate::runner::history::Event;
use crate::runner::run::INTERRUPT_POLL;
use crate::runner::summary::Halt;
use crate::runner::{Error, Observer, Outcome, Run, Trial};

/// How many trials must fail from the start before their error output is shown.
const EARLY_FAILURES: usize = 3;

/// So many void trials in a row, for each job, end the run. They cost no budget, so nothing else would.
const MOST_VOID: usize = 10;

enum Message {
    Notice(String),
    Ended(u32, Result<Option<Outcome>, Error>),
}

impl Run {
    /// Evaluates trials with `program`, as many at once as `jobs` says, until the run stops or `observer` interrupts it.
    ///
    /// Trials that an earlier run left open come first. No process is left running when this returns.
    ///
    /// # Errors
    /// If the program cannot start, its first trials all give the same wrong count of residuals or objectives, or the
    /// journal cannot be written. The trials in flight then stay open. And in an outage, when even points that have
    /// worked fail; its failures are taken back.
    pub fn execute(&mut self, program: &Program, observer: &mut dyn Observer) -> Result<(), Error> {
        let placeholders = &Placeholders::new(&program.mentions, self.problem()).map_err(Error::input)?;
        let warnings = program.reading.check(self.problem())?.into_iter().chain(placeholders.warnings(self.problem()));
        let warnings = warnings.chain(program.templates.warnings(placeholders, self.problem(), &program.variables));
        warnings.for_each(|warning| observer.notice(&warning));
        #[cfg(unix)]
        super::family::allow_files_for(self.jobs());
        let cancel = &AtomicBool::new(false);
        let (sender, messages) = mpsc::channel();
        let mut pool = Pool {
            outage: Detector::new(program.outage, self.jobs(), self.history()),
            may_start_over: program.outage != Policy::Ignore && !self.is_safe(),
            run: self,
            observer,
            messages,
            busy: 0,
            check: None,
            early_failures: Some(Vec::new()),
            void_in_a_row: 0,
        };
        thread::scope(|scope| {
            // Also on a panic in the observer, or the scope would wait for the programs.
            let _cancel_at_the_end = SetOnDrop(cancel);
            pool.work(&|trial| {
                let sender = sender.clone();
                // The receiver outlives the scope, so sending cannot fail.
                let send = move |message| drop(sender.send(message));
                let evaluate = move || {
                    let outcome =
                        program.evaluate(&trial, placeholders, cancel, &|notice| send(Message::Notice(notice)));
                    send(Message::Ended(trial.id(), outcome));
                };
                let started = thread::Builder::new().spawn_scoped(scope, evaluate);
                started.map(drop).map_err(|cause| Error::other(format!("cannot start a thread: {cause}")))
            })
        })
        .and(pool.keep_late_results())
    }
}

struct SetOnDrop<'a>(&'a AtomicBool);

impl Drop for SetOnDrop<'_> {
    fn drop(&mut self) {
        self.0.store(true, Ordering::Relaxed);
    }
}

struct Pool<'a> {
    run: &'a mut Run,
    observer: &'a mut dyn Observer,
    messages: Receiver<Message>,
    busy: usize,
    outage: Detector,
    /// Until a trial has been started.
    may_start_over: bool,
    /// The check in flight. No trial is asked for meanwhile, so its id stays free.
    check: Option<Trial>,
    /// The id of each, and its wrong count if that was its fault. None once a trial has succeeded or they have been shown.
    early_failures: Option<Vec<(u32, Option<usize>)>>,
    void_in_a_row: usize,
}

impl Pool<'_> {
    fn work(&mut self, start: &dyn Fn(Trial) -> Result<(), Error>) -> Result<(), Error> {
        let mut left_open: VecDeque<_> = self.run.open_trials().collect();
        if std::mem::take(&mut self.run.was_spent) {
            self.start_over_if_all_failed()?;
        }
        let mut is_over = false;
        while self.run.goes_on(self.observer) {
            // Results go to the journal before the next suggestion, which may take a while.
            if let Ok(message) = self.messages.try_recv() {
                self.receive(message)?;
                continue;
            }
            let stage = match is_over {
                false => Stage::Running,
                true if self.run.is_out_of_patience() => Stage::OutOfPatience,
                true => Stage::Over,
            };
            let has_idle_worker = self.busy < self.run.jobs();
            let next = has_idle_worker.then(|| self.outage.next(self.run.history(), self.run.problem(), stage));
            let was_over = std::mem::take(&mut is_over);
            let trial = match next.unwrap_or(Next::Hold) {
                Next::Trial => {
                    let trial = self.run.next_for(self.busy, &mut left_open)?;
                    is_over = trial.is_none() && self.busy == 0 && !self.start_over_if_all_failed()?;
                    trial.inspect(|trial| self.outage.started(trial.id()))
                }
                Next::Check(x) => Some(self.check.insert(self.run.next_trial_at(&x)).clone()),
                Next::Hold => None,
                Next::TakeBack(ids) => self.take_back(&ids).map(|()| None)?,
                Next::Stop => return Err(self.outage_error()),
            };
            if let Some(trial) = trial {
                start(trial)?;
                (self.busy, self.may_start_over) = (self.busy + 1, false);
            } else if is_over && was_over {
                break;
            } else if !is_over && let Ok(message) = self.messages.recv_timeout(INTERRUPT_POLL) {
                self.receive(message)?;
            }
        }
        Ok(())
    }

    /// A run that has ended with nothing but failures had a fault, which has presumably been mended. Returns whether it has.
    fn start_over_if_all_failed(&mut self) -> Result<bool, Error> {
        let history = self.run.history();
        if !std::mem::take(&mut self.may_start_over) || history.failed == 0 || history.failed < history.evaluations() {
            return Ok(false);
        }
        let ended = history.entries.iter().filter(|entry| entry.outcome.is_some() && !entry.is_void);
        let ids: Vec<_> = ended.filter_map(|entry| entry.id).collect();
        self.observer
            .notice(&format!("all {} trials so far have failed; they are taken back, to start again", ids.len()));
        self.outage.acquit();
        self.run.forget(&ids).map(|()| true)
    }

    fn receive(&mut self, message: Message) -> Result<(), Error> {
        let (id, outcome) = match message {
            Message::Notice(notice) => {
                self.observer.notice(&notice);
                return Ok(());
            }
            Message::Ended(id, outcome) => (id, outcome?),
        };
        self.busy -= 1;
        // A signal to all of a user's processes, as at a shutdown, is not the point's fault.
        let Some(outcome) = outcome.filter(|outcome| outcome.result.is_ok() || !self.observer.is_interrupted()) else {
            return Ok(());
        };
        match self.check.take_if(|check| check.id() == id) {
            Some(Trial { x, .. }) => {
                if self.outage.is_down() && outcome.result.is_ok() {
                    self.observer.notice("the outage is over");
                }
                self.outage.checked(id, &outcome);
                self.run.record(Event::Check { id, x, outcome })?;
            }
            None => self.tell(id, outcome)?,
        }
        self.run.announce(id, self.observer);
        Ok(())
    }

    fn tell(&mut self, id: u32, mut outcome: Outcome) -> Result<(), Error> {
        if let Err(fault) = &mut outcome.result {
            fault.is_void |= self.outage.is_down();
        }
        self.outage.ended(id, &outcome);
        let void = outcome.result.as_ref().err().filter(|fault| fault.is_void).map(ToString::to_string);
        self.void_in_a_row = if void.is_some() && !self.outage.is_down() { self.void_in_a_row + 1 } else { 0 };
        let miscounted = if void.is_none() { self.watch_for_early_failures(id, &outcome) } else { None };
        self.run.tell(id, outcome)?;
        if let Some((ids, error)) = miscounted {
            return self.run.forget(&ids).and(Err(error));
        }
        match void.filter(|_| self.void_in_a_row >= MOST_VOID * self.run.jobs()) {
            Some(why) => {
                let count = self.void_in_a_row;
                Err(Error::other(format!(
                    "{count} trials in a row were void, at no cost to the budget. Trial {id}: {why}"
                )))
            }
            None => Ok(()),
        }
    }

    /// Returns the trials and the error if they all give the same wrong count of numbers.
    fn watch_for_early_failures(&mut self, id: u32, outcome: &Outcome) -> Option<(Vec<u32>, Error)> {
        let (mut failures, fault) = self.early_failures.take().zip(outcome.result.as_ref().err())?;
        failures.push((id, fault.wrong_count));
        let progress = self.run.progress();
        if failures.len() < EARLY_FAILURES && progress.evaluations + 1 != progress.budget {
            self.early_failures = Some(failures);
            return None;
        }
        // A simulation that breaks off at a bad point gives a wrong count too, but hardly the same one each time.
        let is_miscounted = failures.iter().all(|(_, count)| count.is_some() && *count == fault.wrong_count);
        if is_miscounted && !self.run.problem().goal.is_value() {
            let error = Error::input(format!("every trial gives a wrong count of numbers. Trial {id}: {fault}"));
            return Some((failures.into_iter().map(|(id, _)| id).collect(), error));
        }
        self.observer.notice(&format!("every trial since the start has failed. Trial {id}: {fault}"));
        None
    }

    fn take_back(&mut self, ids: &[u32]) -> Result<(), Error> {
        self.run.forget(ids)?;
        if self.outage.waits() {
            self.observer.notice(&format!("waiting for an outage to pass. {}", self.outage_evidence()));
        }
        self.observer.progress(self.run.progress());
        Ok(())
    }

    fn outage_evidence(&self) -> String {
        let evidence = if self.run.history().has_worked() {
            "Even points that worked before fail now"
        } else {
            "No trial has succeeded"
        };
        let latest = self.outage.fault.as_ref().map(|(id, fault)| format!(" Trial {id}: {fault}")).unwrap_or_default();
        format!("{evidence}, so the failures are taken back and cost no budget.{latest}")
    }

    fn outage_error(&mut self) -> Error {
        self.run.halt(Halt::Outage);
        let hint = match (self.run.history().has_worked(), self.outage.waits()) {
            (true, true) => "",
            (true, false) => ". With `--outage 2h` it would wait for the cause to pass",
            (false, _) => ". If it is the points that fail, give one that works with --first, or add `--outage ignore`",
        };
        let evidence = self.outage_evidence();
        Error::other(format!("stopped by an outage. {evidence}\nMend the cause and run the command again{hint}"))
    }

    /// Records what succeeded while the run was stopping. A failure then may be the signal's doing, and stays open.
    fn keep_late_results(&mut self) -> Result<(), Error> {
        for message in self.messages.try_iter() {
            if let Message::Ended(id, Ok(Some(outcome @ Outcome { result: Ok(_), .. }))) = message
                && self.run.history().open.contains_key(&id)
            {
                self.run.tell(id, outcome)?;
            }
        }
        Ok(())
    }
}

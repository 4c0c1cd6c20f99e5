//! Keeping several programs busy.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver};
use std::thread;

use super::Program;
use crate::runner::run::INTERRUPT_POLL;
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
    /// journal cannot be written. The trials in flight then stay open.
    pub fn execute(&mut self, program: &Program, observer: &mut dyn Observer) -> Result<(), Error> {
        program.unused_parameters(self.problem()).iter().for_each(|warning| observer.notice(warning));
        #[cfg(unix)]
        super::family::allow_files_for(self.jobs());
        let cancel = &AtomicBool::new(false);
        let (sender, messages) = mpsc::channel();
        let mut pool =
            Pool { run: self, observer, messages, busy: 0, early_failures: Some(Vec::new()), void_in_a_row: 0 };
        thread::scope(|scope| {
            // Also on a panic in the observer, or the scope would wait for the programs.
            let _cancel_at_the_end = SetOnDrop(cancel);
            pool.work(&|trial| {
                let sender = sender.clone();
                // The receiver outlives the scope, so sending cannot fail.
                let send = move |message| drop(sender.send(message));
                let evaluate = move || {
                    let outcome = program.evaluate(&trial, cancel, &|notice| send(Message::Notice(notice)));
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
    /// The wrong count of each, if that was its fault. None once a trial has succeeded or they have been shown.
    early_failures: Option<Vec<Option<usize>>>,
    void_in_a_row: usize,
}

impl Pool<'_> {
    fn work(&mut self, start: &dyn Fn(Trial) -> Result<(), Error>) -> Result<(), Error> {
        let mut left_open: VecDeque<_> = self.run.open_trials().collect();
        while self.run.goes_on(self.observer) {
            // Results go to the journal before the next suggestion, which may take a while.
            if let Ok(message) = self.messages.try_recv() {
                self.receive(message)?;
            } else if let Some(trial) = self.run.next_for(self.busy, &mut left_open)? {
                start(trial)?;
                self.busy += 1;
            } else if self.busy == 0 {
                break;
            } else if let Ok(message) = self.messages.recv_timeout(INTERRUPT_POLL) {
                self.receive(message)?;
            }
        }
        Ok(())
    }

    fn receive(&mut self, message: Message) -> Result<(), Error> {
        match message {
            Message::Notice(notice) => self.observer.notice(&notice),
            Message::Ended(id, outcome) => {
                self.busy -= 1;
                // A signal to all of a user's processes, as at a shutdown, is not the point's fault.
                if let Some(outcome) =
                    outcome?.filter(|outcome| outcome.result.is_ok() || !self.observer.is_interrupted())
                {
                    let void = outcome.result.as_ref().err().filter(|fault| fault.is_void).map(ToString::to_string);
                    self.void_in_a_row = if void.is_some() { self.void_in_a_row + 1 } else { 0 };
                    let may_go_on = if void.is_none() { self.watch_for_early_failures(id, &outcome) } else { Ok(()) };
                    self.run.tell(id, outcome)?;
                    may_go_on?;
                    if let Some(why) = void.filter(|_| self.void_in_a_row >= MOST_VOID * self.run.jobs()) {
                        let count = self.void_in_a_row;
                        return Err(Error::other(format!(
                            "{count} trials in a row were void, at no cost to the budget. Trial {id}: {why}"
                        )));
                    }
                    self.observer.progress(self.run.progress());
                }
            }
        }
        Ok(())
    }

    fn watch_for_early_failures(&mut self, id: u32, outcome: &Outcome) -> Result<(), Error> {
        let (Some(mut counts), Err(fault)) = (self.early_failures.take(), &outcome.result) else { return Ok(()) };
        counts.push(fault.wrong_count);
        let progress = self.run.progress();
        if counts.len() < EARLY_FAILURES && progress.evaluations + 1 != progress.budget {
            self.early_failures = Some(counts);
            return Ok(());
        }
        // A simulation that breaks off at a bad point gives a wrong count too, but hardly the same one each time.
        let is_miscounted = counts.iter().all(|count| count.is_some() && *count == fault.wrong_count);
        if is_miscounted && !self.run.problem().goal.is_value() {
            return Err(Error::input(format!("every trial gives a wrong count of numbers. Trial {id}: {fault}")));
        }
        self.observer.notice(&format!("every trial since the start has failed. Trial {id}: {fault}"));
        Ok(())
    }

    /// Records what succeeded while the run was stopping. A failure then may be the signal's doing, and stays open.
    fn keep_late_results(&mut self) -> Result<(), Error> {
        for message in self.messages.try_iter() {
            if let Message::Ended(id, Ok(Some(outcome @ Outcome { result: Ok(_), .. }))) = message {
                self.run.tell(id, outcome)?;
            }
        }
        Ok(())
    }
}

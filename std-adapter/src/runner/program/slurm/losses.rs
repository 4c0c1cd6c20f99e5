//! How often, and how soon, a trial is submitted again.

use std::time::Duration;

use crate::runner::Error;

/// After so many jobs lost for one trial the run stops. The pauses between them add up to an hour and a half.
const MOST_LOST: u32 = 100;
/// Twice may be bad luck. A point that brings down each node it runs on must not get the whole cluster.
const MOST_SUSPECT: u32 = 3;
/// The pause doubles from the first to the longest, so as not to add to a busy controller's load.
const FIRST_PAUSE: Duration = Duration::from_millis(250);
const LONGEST_PAUSE: Duration = Duration::from_secs(60);

/// A job that ended without a verdict on its point.
pub(in crate::runner::program) enum Loss {
    Blameless(String),
    /// The program was running, and may have been the cause.
    Suspect {
        why: String,
        others_survive: bool,
    },
    /// Waiting for a free place is like waiting in the queue, so it has no limit.
    SubmitLimit,
    /// The allocation around the run is over, and no further step will start in it.
    Allocation,
}

pub(in crate::runner::program) enum Next {
    SubmitAfter(Duration),
    Fail(String),
}

/// The losses of one trial.
#[derive(Default)]
pub(in crate::runner::program) struct Losses {
    lost: u32,
    suspect: u32,
    waits: u32,
}

impl Losses {
    /// An error stops the run, with the trial still open.
    pub(in crate::runner::program) fn add(
        &mut self,
        trial: u32,
        loss: Loss,
        notify: &dyn Fn(String),
    ) -> Result<Next, Error> {
        let pause = FIRST_PAUSE.saturating_mul(2u32.saturating_pow(self.lost + self.waits)).min(LONGEST_PAUSE);
        self.suspect += u32::from(matches!(loss, Loss::Suspect { .. }));
        match loss {
            Loss::Allocation => {
                let mend = "run again in a new one, or without SLURM_JOB_ID";
                return Err(Error::other(format!(
                    "the Slurm allocation has ended, and trial {trial} stays open; {mend}"
                )));
            }
            Loss::SubmitLimit => {
                if self.waits == 0 {
                    notify(format!("trial {trial} waits: Slurm's limit on submitted jobs is reached"));
                }
                self.waits += 1;
            }
            Loss::Suspect { why, others_survive } if self.suspect == MOST_SUSPECT => {
                let what = format!("{MOST_SUSPECT} of its jobs were lost while it ran, and now {why}");
                if others_survive {
                    return Ok(Next::Fail(what));
                }
                let mend = "if its point is to blame, use `tell` with --failed";
                return Err(Error::other(format!(
                    "no job has succeeded, and trial {trial} stays open: {what}; {mend}"
                )));
            }
            Loss::Blameless(why) | Loss::Suspect { why, .. } if self.lost == MOST_LOST => {
                return Err(Error::other(format!("trial {trial} has lost {MOST_LOST} jobs, and now {why}")));
            }
            Loss::Blameless(why) | Loss::Suspect { why, .. } => {
                notify(format!("trial {trial} is submitted again: {why}"));
                self.lost += 1;
            }
        }
        Ok(Next::SubmitAfter(pause))
    }
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;

    use super::*;

    #[test]
    fn pauses_grow_to_a_bound_and_endless_losses_stop_the_run() {
        let mut losses = Losses::default();
        let pauses: Vec<_> =
            std::iter::from_fn(|| match losses.add(0, Loss::Blameless(String::new()), &drop).ok()? {
                Next::SubmitAfter(pause) => Some(pause),
                Next::Fail(why) => panic!("{why}"),
            })
            .collect();
        assert!(pauses.is_sorted());
        assert_eq!((pauses.len(), pauses[0], pauses[99]), (100, FIRST_PAUSE, LONGEST_PAUSE));
    }

    #[test]
    fn a_submit_limit_is_waited_out_with_one_notice() {
        let (mut losses, notices) = (Losses::default(), Cell::new(0));
        for _ in 0..2 * MOST_LOST {
            let next = losses.add(0, Loss::SubmitLimit, &|_| notices.set(notices.get() + 1));
            assert!(matches!(next, Ok(Next::SubmitAfter(_))));
        }
        assert_eq!(notices.get(), 1);
    }
}

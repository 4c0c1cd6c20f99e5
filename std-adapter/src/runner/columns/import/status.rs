//! What a row's status says, in our words and in those of Optuna, Ax, Ray Tune, W&B, MLflow, Hyperopt and people.

/// Of a row's several statuses the last in this order holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Status {
    Finished,
    Blank,
    Failed,
    Unknown,
    /// Any number in the row is only how far it had come, or no longer holds.
    NoResult,
}

const HEADINGS: &str = "status state trialstatus trialstate runstatus runstate jobstatus jobstate";
const FINISHED: &str = "ok infeasible outside feasible complete completed finished done success successful succeeded \
                        good valid pass passed";
const FAILED: &str = "failed fail failure error errored crash crashed timeout timedout memoryout diverged";
const NO_RESULT: &str = "open void outdated check pruned running waiting abandoned earlystopped stopped candidate \
                         staged dispatched stale pending paused queued scheduled new suspended killed preempted \
                         cancelled canceled aborted interrupted incomplete inprogress started notstarted planned todo \
                         skipped invalid discarded excluded";

/// Whether `text` is among `words` but for case, spaces and punctuation.
fn is_among(text: &str, words: &str) -> bool {
    let word = text.to_lowercase().replace([' ', '-', '_', '.', ':'], "");
    words.split(' ').any(|known| known == word)
}

pub(super) fn is_heading(title: &str) -> bool {
    is_among(title, HEADINGS)
}

impl Status {
    pub(super) fn of(cell: &str, is_from_ray: bool) -> Self {
        // Python writes a member of an enumeration as `TrialState.COMPLETE`.
        let word = cell.split_once('.').filter(|(kind, _)| is_heading(kind)).map_or(cell, |(_, word)| word);
        match word {
            "" => Self::Blank,
            // Anywhere else this may mean that the trial was killed.
            _ if is_from_ray && word.eq_ignore_ascii_case("terminated") => Self::Finished,
            _ if is_among(word, FINISHED) => Self::Finished,
            _ if is_among(word, FAILED) => Self::Failed,
            _ if is_among(word, NO_RESULT) => Self::NoResult,
            _ => Self::Unknown,
        }
    }
}

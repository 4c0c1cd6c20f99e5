//! How long a run has left.

use std::collections::{HashMap, VecDeque};
use std::time::{Duration, Instant};

use super::history::History;

/// Trials get slower or faster as the search narrows, so only so many of the latest count.
const RECENT: usize = 30;

#[derive(Default)]
pub(super) struct Forecast {
    /// When each trial in flight was handed out.
    starts: HashMap<u32, Instant>,
    /// Seconds from then to the result, which takes in a cluster's queue.
    trials: Recent,
    /// Seconds for a suggestion. The solver makes one at a time.
    suggestions: Recent,
}

#[derive(Default)]
struct Recent(VecDeque<f64>);

impl Recent {
    fn push(&mut self, seconds: f64) {
        self.0.push_back(seconds);
        self.0.drain(..self.0.len().saturating_sub(RECENT));
    }

    fn mean(&self) -> Option<f64> {
        (!self.0.is_empty()).then(|| self.0.iter().sum::<f64>() / self.0.len() as f64)
    }
}

impl Forecast {
    /// The trials of earlier sittings give a first idea.
    pub(super) fn new(history: &History) -> Self {
        let mut forecast = Self::default();
        let trials = history.results().filter(|(entry, _)| entry.id.is_some());
        trials.filter_map(|(_, outcome)| outcome.seconds).for_each(|seconds| forecast.trials.push(seconds));
        forecast
    }

    pub(super) fn suggested_in(&mut self, time: Duration) {
        self.suggestions.push(time.as_secs_f64());
    }

    pub(super) fn start(&mut self, id: u32) {
        self.starts.insert(id, Instant::now());
    }

    pub(super) fn end(&mut self, id: u32, is_typical: bool) {
        if let Some(start) = self.starts.remove(&id).filter(|_| is_typical) {
            self.trials.push(start.elapsed().as_secs_f64());
        }
    }

    /// Until `unfinished` trials, those in flight among them, have ended on `jobs` workers.
    pub(super) fn time_left(&self, unfinished: usize, jobs: usize) -> Option<Duration> {
        let ages: Vec<_> = self.starts.values().map(|start| start.elapsed().as_secs_f64()).collect();
        // Short trials end first, so one that has already outlasted the mean counts too.
        let of_ended = self.trials.mean()?;
        let overdue = || ages.iter().filter(|&&age| age > of_ended);
        let count = self.trials.0.len() as f64;
        let mean = (of_ended * count + overdue().sum::<f64>()) / (count + overdue().count() as f64);
        let suggestion = self.suggestions.mean().unwrap_or(0.0);
        Duration::try_from_secs_f64(makespan(&ages, unfinished.saturating_sub(ages.len()), jobs, mean, suggestion)).ok()
    }
}

/// Seconds until trials of these `ages` and `new` more have ended, if each takes `trial` after its `suggestion`.
fn makespan(ages: &[f64], new: usize, jobs: usize, trial: f64, suggestion: f64) -> f64 {
    let mut free_at: Vec<_> = ages.iter().map(|age| (trial - age).max(0.0)).collect();
    free_at.resize(jobs.max(ages.len()), 0.0);
    free_at.sort_by(f64::total_cmp);
    let Some(last) = new.checked_sub(1) else { return free_at[free_at.len() - 1] };
    let by_workers = free_at[last % free_at.len()] + (last / free_at.len() + 1) as f64 * (suggestion + trial);
    by_workers.max(new as f64 * suggestion + trial)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_time_left_is_that_of_the_last_worker() {
        assert_eq!(makespan(&[], 24, 1, 9.0, 1.0), 240.0);
        // Free at 0, 2, 6 and 9. The sixth new trial is the second of the worker that is free at 2.
        assert_eq!(makespan(&[1.0, 8.0, 4.0], 6, 4, 10.0, 0.0), 22.0);
        assert_eq!(makespan(&[1.0, 8.0], 0, 4, 10.0, 0.0), 9.0);
        // The solver cannot keep a hundred workers busy.
        assert_eq!(makespan(&[], 100, 100, 1.0, 0.5), 51.0);
    }
}

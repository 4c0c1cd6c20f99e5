//! A conclusion for a journal that has none: one whose run goes on or was killed, or that has been edited.
//!
//! To replay the run could take as long as its solver did. A new solver is given a bounded number of results instead.

use std::sync::Arc;

use super::{Room, Search};
use crate::Stop;
use crate::runner::conclusion::{Conclusion, NoiseSource};
use crate::runner::history::{History, Step};
use crate::runner::problem::NamedProblem;
use crate::runner::{Config, Error, front};
use crate::sort::sort_by;

const MOST_RESULTS: usize = 200;

/// The conclusion, and a notice if it rests on only some of the results.
pub(in crate::runner) fn sketch(
    config: &Config,
    problem: &Arc<NamedProblem>,
    history: &History,
    has_noticed_noise: bool,
) -> Result<(Conclusion, Option<String>), Error> {
    let room = Room { results: MOST_RESULTS + 1, open: 1, first: 0 };
    let new = |config: &Config| Search::resume(config, problem, &History::default(), room, None).map(|(new, _)| new);
    let mut search = new(config)?;
    let noise = search.noise().or(has_noticed_noise.then_some(NoiseSource::Noticed));
    if noise == Some(NoiseSource::Noticed) {
        search = new(config.clone().set("noise", ["estimate"])?)?;
    }
    search.noise_of_the_run = Some(noise);

    let (best, count) = (front::best(history, problem), history.current().count());
    let needs_model = noise.is_some() || problem.goal.residuals() > 0 || best.is_none();
    let is_discrete = problem.varied().all(|i| !problem.params[i].is_continuous());
    let may_be_exhausted = is_discrete && count <= MOST_RESULTS && history.open.is_empty();
    // The best result alone tells whether the target is reached.
    let given = if needs_model || may_be_exhausted { selection(history, problem) } else { Vec::from_iter(best) };
    given.iter().for_each(|&entry| _ = search.follow(history, Step::Known(entry)));
    search.best = best;
    if may_be_exhausted {
        search.ask(history);
    }
    let mut conclusion = search.conclusion(history);
    conclusion.stop = conclusion.stop.filter(|stop| matches!(stop, Stop::Target | Stop::Exhausted));
    let notice = (needs_model && count > given.len())
        .then(|| format!("until the run ends, the estimates rest on {} of its {count} results", given.len()));
    Ok((conclusion, notice))
}

/// All the results; of too many, the most promising and the latest, half of each.
fn selection(history: &History, problem: &NamedProblem) -> Vec<usize> {
    let mut entries: Vec<_> = history.current().collect();
    if entries.len() > MOST_RESULTS {
        let latest = entries.split_off(entries.len() - MOST_RESULTS / 2);
        let demerit = |entry: usize| {
            let Some(measured) = history.entries[entry].measurement() else { return (f64::INFINITY, 0.0) };
            let excesses =
                problem.constraints.iter().zip(&measured.constraints).map(|(c, &value)| c.limits.excess(value));
            (excesses.sum(), problem.cost(measured.value))
        };
        sort_by(&mut entries, |&a, &b| demerit(a).partial_cmp(&demerit(b)).unwrap_or(std::cmp::Ordering::Equal));
        entries.truncate(MOST_RESULTS / 2);
        entries.extend(latest);
    }
    entries
}

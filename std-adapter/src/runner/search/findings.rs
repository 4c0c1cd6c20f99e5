//! What a search has found: the best point, the front and a fit's standard errors.

use super::engine::{self, Engine, Found};
use super::{Room, Search, settings};
use crate::runner::conclusion::Conclusion;
use crate::runner::front;
use crate::runner::history::{Finding, History};
use crate::runner::outcome::Parts;
use crate::sort::sort_by;

/// The [gap](Search::gap) that rounding may leave between a point and itself.
const SAME_POINT: f64 = 1e-5;
/// The gap within which two points are taken to have the same standard errors.
const SAME_MINIMUM: f64 = 1e-2;
/// For each parameter and one more, the results that a second solver is given. That bounds its time.
const NEIGHBOURS: usize = 10;
/// Results too near the best one give a model no slopes, so those within each of these gaps are left out in turn.
const HUDDLES: [f64; 4] = [0.0, 1e-4, 1e-3, 1e-2];
/// It may ask for a few points to span the space before it descends.
const MOST_ASKS: usize = 4;

impl Search {
    pub(in crate::runner) fn conclusion(&self, history: &History) -> Conclusion {
        let best = self.best(history);
        let fitted = best.as_ref().filter(|_| self.problem.goal.residuals() > 0);
        Conclusion {
            least_violating: best.is_none().then(|| self.least_violating(history)).flatten(),
            front: self.front(history),
            standard_errors: fitted.map(|best| self.standard_errors(history, &best.x)),
            best,
            stop: self.stop(),
            noise: self.noise(),
            confidence: self.confidence(),
        }
    }

    pub(in crate::runner) fn best_value(&self, history: &History) -> Option<f64> {
        match self.noise() {
            Some(_) => self.engine.best().map(|found| found.measured.value),
            None => history.entries[self.best?].feasible(&self.problem).map(|measured| measured.value),
        }
    }

    /// Without noise this comes from the history, which has all the digits of each result whatever the precision.
    fn best(&self, history: &History) -> Option<Finding> {
        if self.noise().is_some() {
            return self.engine.best().map(|found| self.locate(history, found));
        }
        history.finding(self.best?)
    }

    /// Empty unless there are several objectives. Without noise it too comes from the history, and so is never thinned.
    fn front(&self, history: &History) -> Vec<Finding> {
        if self.noise().is_some() && !self.problem.goal.objectives().is_empty() {
            let estimates = self.engine.front().into_iter().map(|found| self.locate(history, found));
            front::among(estimates.collect(), &self.problem.goal)
        } else {
            front::measured(history, &self.problem)
        }
    }

    /// Those of the parameters at `x`, which may be empty; or why this solver never has any.
    pub(in crate::runner) fn standard_errors(&self, history: &History, x: &[f64]) -> Result<Vec<f64>, String> {
        let own = self.errors_at(&*self.engine, x).ok_or_else(|| settings::sees_only_the_sum(&self.solver))?;
        let anew = || HUDDLES.into_iter().find_map(|huddle| self.errors_anew(history, x, huddle));
        Ok((own.is_empty() && self.may_lack_errors).then(anew).flatten().unwrap_or(own))
    }

    fn errors_at(&self, engine: &dyn Engine, x: &[f64]) -> Option<Vec<f64>> {
        // Of two minima that tie in the solver's precision, it may have taken the other.
        let is_at_x = engine.best().is_some_and(|best| self.gap(&best.x, x) <= SAME_MINIMUM);
        engine.standard_errors().map(|errors| if is_at_x { errors } else { Vec::new() })
    }

    /// A solver estimates the errors when a result arrives during a descent, so one that has only been given results
    /// has none. To ask it would change the run's points, so a second one gets those nearest to `x`, and is asked
    /// before each of the last few.
    fn errors_anew(&self, history: &History, x: &[f64], huddle: f64) -> Option<Vec<f64>> {
        let results =
            history.results().filter(|(_, outcome)| outcome.measurement().is_some_and(|m| m.suits(&self.problem)));
        let mut nearest: Vec<_> = results.map(|(entry, outcome)| (self.gap(&entry.x, x), &entry.x, outcome)).collect();
        sort_by(&mut nearest, |a, b| a.0.total_cmp(&b.0));
        let huddled = nearest.partition_point(|near| near.0 < huddle);
        nearest.drain(huddled.min(1)..huddled);
        nearest.truncate(NEIGHBOURS * (x.len() + 1));
        let room = Room { results: nearest.len() + MOST_ASKS, open: MOST_ASKS, first: 0 };
        let mut engine = engine::new(&self.bare, &self.problem, room).ok()?;
        let (first, later) = nearest.split_at(nearest.len() - MOST_ASKS.min(nearest.len() / 2));
        first.iter().try_for_each(|(_, x, outcome)| engine.add_known(x, outcome)).ok()?;
        later.iter().find_map(|(_, point, outcome)| {
            engine.ask()?;
            engine.add_known(point, outcome).ok()?;
            self.errors_at(&*engine, x).filter(|errors| errors.iter().any(|error| !error.is_nan()))
        })
    }

    /// In `f32` the solver's best may break a limit in digits that the solver does not have.
    fn least_violating(&self, history: &History) -> Option<Finding> {
        self.engine.least_violating().or_else(|| self.engine.best()).map(|found| self.locate(history, found))
    }

    /// A finding of another solver, with the entry that it came from.
    pub(in crate::runner) fn attribute(&self, history: &History, finding: Finding) -> Finding {
        let Finding { x, measured, standard_error, .. } = finding;
        Finding { x: x.clone(), ..self.locate(history, Found { x, measured, standard_error }) }
    }

    /// The solver may have rounded a point of the user's own, so this takes the nearest that has a result.
    fn locate(&self, history: &History, Found { x, mut measured, standard_error }: Found) -> Finding {
        let results = history.current().filter_map(|index| {
            let entry = &history.entries[index];
            Some((self.gap(&entry.x, &x), index, entry, entry.measurement()?))
        });
        let Some((gap, index, entry, own)) = results.min_by(|a, b| a.0.total_cmp(&b.0)) else {
            return Finding { entry: None, trial: None, x, measured, standard_error };
        };
        if matches!(own.parts, Parts::Residuals(_)) && gap <= SAME_POINT {
            measured.parts = own.parts.clone();
        }
        Finding { entry: Some(index), trial: entry.id, x: entry.x.clone(), measured, standard_error }
    }

    /// The sum of the differences, each as a share of its parameter's range.
    fn gap(&self, a: &[f64], b: &[f64]) -> f64 {
        a.iter().zip(b).zip(&self.problem.params).map(|((&a, &b), param)| param.share_between(a, b)).sum()
    }
}

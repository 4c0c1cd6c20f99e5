//! The results that stand, and their values as charts: by trial, and against each parameter.

use maud::{Markup, html};

use super::axes::{param_axis, trial_axis, trial_position};
use crate::output::{Axis, Chart, Colour, Scale};
use crate::runner::history::{Entry, Finding, History};
use crate::runner::problem::NamedProblem;
use crate::runner::{Outcome, Summary};
use crate::sort::sort_by;

/// Failures have no value, and are drawn beyond the worst by this share of their range.
const FAILURE_GAP: f64 = 0.08;

pub(super) struct Results<'a> {
    pub(super) problem: &'a NamedProblem,
    pub(super) summary: &'a Summary,
    /// The best point, or else the least violating.
    pub(super) centre: &'a Finding,
    /// Those from before the run, and then by trial.
    pub(super) trials: Vec<Trial<'a>>,
    /// That of the values' axis.
    scale: Scale,
    failure_level: f64,
}

pub(super) struct Trial<'a> {
    pub(super) entry: &'a Entry,
    pub(super) outcome: &'a Outcome,
    pub(super) is_feasible: bool,
}

impl Trial<'_> {
    pub(super) fn position(&self) -> f64 {
        trial_position(self.entry.id)
    }

    pub(super) fn value(&self) -> Option<f64> {
        Some(self.outcome.measurement()?.value)
    }
}

impl<'a> Results<'a> {
    /// None until a trial has succeeded.
    pub(super) fn new(history: &'a History, summary: &'a Summary) -> Option<Self> {
        let (problem, centre) = (&*summary.problem, summary.best.as_ref().or(summary.least_violating.as_ref())?);
        let trial =
            |(entry, outcome): (&'a Entry, _)| Trial { entry, outcome, is_feasible: entry.feasible(problem).is_some() };
        let mut trials: Vec<_> = history.results().map(trial).collect();
        sort_by(&mut trials, |a, b| a.entry.id.cmp(&b.entry.id));
        let values = || trials.iter().filter_map(Trial::value).chain([centre.measured.value]);
        let scale = Scale::suiting(values());
        let [low, high] =
            [values().fold(f64::MAX, f64::min), values().fold(f64::MIN, f64::max)].map(|v| scale.position(v));
        let gap = FAILURE_GAP * (high - low);
        let failure_level = scale.value(if problem.goal.maximizes(0) { low - gap } else { high + gap });
        Some(Self { problem, summary, centre, trials, scale, failure_level })
    }

    /// What a legend calls the centre.
    pub(super) fn centre_name(&self) -> &'static str {
        match &self.summary.best {
            None => "nearest to feasible",
            Some(_) if self.summary.is_estimated() => "estimated best",
            Some(_) => "best",
        }
    }

    /// The front, or else the centre, and what a legend calls it.
    pub(super) fn marked(&self) -> (&'static str, &'a [Finding]) {
        match &self.summary.front[..] {
            [] => (self.centre_name(), std::slice::from_ref(self.centre)),
            front => ("front", front),
        }
    }

    pub(super) fn progress(&self) -> Markup {
        let mut steps: Vec<(f64, f64)> = Vec::new();
        for trial in self.trials.iter().filter(|trial| trial.is_feasible) {
            let (at, best) = (trial.position(), steps.last().map(|step| step.1));
            if let Some(value) = trial.value()
                && best.is_none_or(|best| self.problem.cost(value) < self.problem.cost(best))
            {
                steps.extend(best.map(|best| (at, best)).into_iter().chain([(at, value)]));
            }
        }
        steps.extend(self.trials.last().zip(steps.last()).map(|(trial, step)| (trial.position(), step.1)));
        let name = if self.summary.is_estimated() { "best measured so far" } else { "best so far" };
        let centre = (trial_position(self.centre.trial), self.centre.measured.value);
        let chart = self.dots(trial_axis(), &|trial| trial.position()).line(name, Colour::Green, steps);
        html! {
            h2 { "Progress" }
            @if self.trials.iter().any(|trial| trial.entry.id.is_none()) {
                p.note { "Results that were known from before are drawn at −1, here and below." }
            }
            (chart.rings(self.centre_name(), Colour::Green, [centre]).figure())
        }
    }

    pub(super) fn scatters(&self) -> Markup {
        let (name, marked) = self.marked();
        html! {
            h2 { "The " (self.problem.goal.value_name()) " against each parameter" }
            div.grid {
                @for index in self.problem.varied() {
                    @let chart = self.dots(param_axis(&self.problem.params[index]), &|trial| trial.entry.x[index]);
                    @let rings = marked.iter().map(|point| (point.x[index], point.measured.value));
                    (chart.small().rings(name, Colour::Green, rings).figure())
                }
            }
        }
    }

    fn dots(&self, axis: Axis, position: &dyn Fn(&Trial<'_>) -> f64) -> Chart {
        let measured = |is_feasible: bool| {
            let chosen = self.trials.iter().filter(move |trial| trial.is_feasible == is_feasible);
            chosen.filter_map(|trial| Some((position(trial), trial.value()?)))
        };
        let failed = self.trials.iter().filter(|trial| trial.value().is_none());
        Chart::new(axis, Axis::new(self.problem.goal.value_name(), self.scale))
            .dots("infeasible", Colour::Grey, measured(false))
            .dots("trial", Colour::Blue, measured(true))
            .dots("failed (drawn as the worst)", Colour::Red, failed.map(|trial| (position(trial), self.failure_level)))
    }
}

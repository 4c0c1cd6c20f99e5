//! The report's charts.

use maud::Markup;

use super::surrogate::{Surrogate, View};
use crate::output::{Axis, Chart, Colour};
use crate::runner::Outcome;
use crate::runner::history::{Entry, Finding, History};
use crate::runner::problem::{Domain, NamedProblem};

pub(super) struct Charts<'a> {
    problem: &'a NamedProblem,
    samples: Vec<Sample<'a>>,
    /// Failures have no value, and are drawn at this one, above all the others.
    failure_level: f64,
    pub(super) is_logarithmic: bool,
}

struct Sample<'a> {
    entry: &'a Entry,
    kind: Kind,
    /// How many trials had their result with this one. Known results come at no cost.
    trials: usize,
}

#[derive(Clone, Copy)]
enum Kind {
    Feasible(f64),
    Infeasible(f64),
    Failed,
}

fn extremes(values: impl Iterator<Item = f64>) -> (f64, f64) {
    values.fold((f64::MAX, f64::MIN), |(low, high), value| (low.min(value), high.max(value)))
}

/// Whether the values can have a logarithmic axis, and need one.
pub(super) fn spans_decades(values: impl Iterator<Item = f64>) -> bool {
    let (low, high) = extremes(values);
    low > 0.0 && high > 100.0 * low
}

impl<'a> Charts<'a> {
    pub(super) fn new(history: &'a History, problem: &'a NamedProblem) -> Self {
        let mut trials = 0;
        let sample = |(entry, outcome): (&'a Entry, &Outcome)| {
            trials += usize::from(entry.id.is_some());
            let kind = match (entry.feasible(problem), outcome.measurement()) {
                (Some(measured), _) => Kind::Feasible(measured.value),
                (None, Some(measured)) => Kind::Infeasible(measured.value),
                (None, None) => Kind::Failed,
            };
            Sample { entry, kind, trials }
        };
        let samples = history.results().map(sample).collect();
        let values = || history.results().filter_map(|(_, outcome)| Some(outcome.measurement()?.value));
        let ((low, high), is_logarithmic) = (extremes(values()), spans_decades(values()));
        let failure_level = if is_logarithmic { high * (high / low).powf(0.08) } else { high + 0.08 * (high - low) };
        Self { problem, samples, failure_level, is_logarithmic }
    }

    pub(super) fn progress(&self) -> Markup {
        let mut steps: Vec<(f64, f64)> = Vec::new();
        for sample in &self.samples {
            let (at, best) = (sample.trials as f64, steps.last().map(|step| step.1));
            if let Kind::Feasible(value) = sample.kind
                && best.is_none_or(|best| self.problem.cost(value) < self.problem.cost(best))
            {
                steps.extend(best.map(|best| (at, best)).into_iter().chain([(at, value)]));
            }
        }
        steps.extend(self.samples.last().zip(steps.last()).map(|(sample, step)| (sample.trials as f64, step.1)));
        self.dots(Axis::whole("trials"), |sample| sample.trials as f64)
            .line("best so far", Colour::Green, steps)
            .figure()
    }

    pub(super) fn scatter(&self, index: usize, best: &[f64], front: &[Finding]) -> Markup {
        let at_best = self.samples.iter().filter_map(|sample| match sample.kind {
            Kind::Feasible(value) if *sample.entry.x == *best => Some((best[index], value)),
            _ => None,
        });
        let chart = self.dots(self.axis(index), |sample| sample.entry.x[index]).small();
        if front.is_empty() {
            chart.rings("best", Colour::Green, at_best).figure()
        } else {
            chart
                .rings("front", Colour::Green, front.iter().map(|point| (point.x[index], point.measured.value)))
                .figure()
        }
    }

    /// All slices share one scale, so that a parameter with no effect looks flat.
    pub(super) fn slice(&self, view: &View, model: &Surrogate, centre: &Finding) -> Markup {
        const BAND: &str = "± 2 standard errors";
        let (index, slice) = (view.param, &view.slice);
        let levels = model.views.iter().flat_map(|view| &view.slice).flat_map(|(_, levels)| *levels);
        let mut chart = self.chart(self.axis(index)).small().room_for(levels.map(|level| (centre.x[index], level)));
        let means = slice.iter().map(|&(x, [_, mean, _])| (x, mean));
        if matches!(self.problem.params[index].domain, Domain::Choice(_)) {
            for &(x, [low, _, high]) in slice {
                chart = chart.band(
                    if x == 0.0 { BAND } else { "" },
                    Colour::Blue,
                    [x - 0.1, x + 0.1].map(|x| (x, low, high)),
                );
            }
            chart = chart.dots("model", Colour::Blue, means);
        } else {
            chart = chart.band(BAND, Colour::Blue, slice.iter().map(|&(x, [low, _, high])| (x, low, high)));
            chart = chart.line("model", Colour::Blue, means);
        }
        chart.rings("best", Colour::Green, [(centre.x[index], centre.measured.value)]).figure()
    }

    fn chart(&self, axis: Axis) -> Chart {
        let title = self.problem.goal.value_name();
        Chart::new(axis, if self.is_logarithmic { Axis::log(title) } else { Axis::linear(title) })
    }

    fn dots(&self, axis: Axis, position: impl Fn(&Sample<'_>) -> f64) -> Chart {
        let (mut feasible, mut infeasible, mut failed) = (Vec::new(), Vec::new(), Vec::new());
        for sample in &self.samples {
            match sample.kind {
                Kind::Feasible(value) => feasible.push((position(sample), value)),
                Kind::Infeasible(value) => infeasible.push((position(sample), value)),
                Kind::Failed => failed.push((position(sample), self.failure_level)),
            }
        }
        self.chart(axis).dots("infeasible", Colour::Grey, infeasible).dots("trial", Colour::Blue, feasible).dots(
            "failed (drawn at the top)",
            Colour::Red,
            failed,
        )
    }

    fn axis(&self, index: usize) -> Axis {
        let param = &self.problem.params[index];
        match &param.domain {
            Domain::Real(..) | Domain::Stepped { is_whole: false, .. } => Axis::linear(&param.name),
            Domain::Log(..) | Domain::LogInteger(..) => Axis::log(&param.name),
            Domain::Integer(..) | Domain::Stepped { is_whole: true, .. } => Axis::whole(&param.name),
            Domain::Choice(names) => Axis::labelled(&param.name, (0..).map(f64::from).zip(names.iter().cloned())),
        }
    }
}

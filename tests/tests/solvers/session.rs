//! A solver under audit: whatever else a test asks of it, each trial and result is checked against the promises
//! that hold for every run.

use frugalopt_core::{Ask, Noise, Point, Solver, Stop, sum_of_squares};
use frugalopt_tests::runs::{narrow, widen};
use frugalopt_tests::solvers::{Precision, Settings};

use crate::case::{Case, rounded, within};
use crate::format::Snapshot;

/// The solvers with a model remember this many dropped points.
const REMEMBERED: u32 = 1024;

impl<T: Precision> Case<T> {
    pub(crate) fn start(&self) -> Session<T> {
        Session {
            case: self.clone(),
            solver: self.solver(),
            asked: vec![],
            open: vec![],
            results: vec![],
            known: 0,
            renewed_at: 0,
            queued: vec![],
            off_grid: vec![],
            forgotten: vec![],
            rebuilt_at: None,
        }
    }

    /// A whole run.
    pub(crate) fn run<A: Answer>(&self, objective: impl FnMut(&[f64]) -> A) -> Session<T> {
        let mut session = self.start();
        session.finish(objective);
        session
    }
}

/// The value alone, or the value followed by the constraints.
pub(crate) trait Answer {
    fn outputs(&self) -> &[f64];
}

impl Answer for f64 {
    fn outputs(&self) -> &[f64] {
        std::slice::from_ref(self)
    }
}

impl<const N: usize> Answer for [f64; N] {
    fn outputs(&self) -> &[f64] {
        self
    }
}

impl Answer for Vec<f64> {
    fn outputs(&self) -> &[f64] {
        self
    }
}

/// An evaluated point.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Sample {
    pub(crate) x: Vec<f64>,
    pub(crate) value: f64,
    /// With any further objectives after them.
    pub(crate) constraints: Vec<f64>,
}

impl Sample {
    fn of<T: Precision>(point: &Point<'_, T>) -> Self {
        let constraints = point.constraints().iter().copied().chain(point.objectives().skip(1));
        Self { x: widen(point.x()), value: point.value().to_f64(), constraints: constraints.map(T::to_f64).collect() }
    }

    fn rounded<T: Precision>(x: &[f64], answer: &dyn Answer) -> Self {
        let round = |numbers: &[f64]| widen(&narrow::<T>(numbers));
        let outputs = round(answer.outputs());
        Self { x: round(x), value: outputs[0], constraints: outputs[1..].to_vec() }
    }

    /// As a solver keeps it: with the sum of the squares of its last so many numbers in their place.
    fn summed<T: Precision>(mut self, residuals: usize) -> Self {
        if residuals > 0 && self.value.is_finite() {
            let residuals = self.constraints.split_off(self.constraints.len() - residuals);
            self.value = sum_of_squares(&narrow::<T>(&residuals)).to_f64();
        }
        self
    }

    pub(crate) fn failed(&self) -> bool {
        !(self.value.is_finite() && self.constraints.iter().all(|c| c.is_finite()))
    }
}

pub(crate) struct Session<T: Precision> {
    case: Case<T>,
    pub(crate) solver: Box<dyn Solver<T>>,
    /// The point of each trial, by its id.
    pub(crate) asked: Vec<Vec<f64>>,
    /// The ids not yet told, oldest first.
    pub(crate) open: Vec<u32>,
    /// In the order told, known results included.
    pub(crate) results: Vec<Sample>,
    known: usize,
    /// The evaluations before the plant last changed, which are no longer among the results.
    renewed_at: u32,
    /// Points to try first that have not been asked for or skipped yet.
    queued: Vec<Vec<f64>>,
    /// Points that DIRECT holds outside its boxes: those given, and all after a rebuild.
    off_grid: Vec<Vec<f64>>,
    /// Points that had been dropped when the solver was rebuilt.
    forgotten: Vec<Vec<f64>>,
    /// The results that it had then.
    rebuilt_at: Option<usize>,
}

impl<T: Precision> Session<T> {
    /// Opens a trial, unless the solver waits or has stopped.
    pub(crate) fn ask(&mut self) -> Option<u32> {
        let (id, x) = match self.solver.ask() {
            Ask::Trial { id, x } => (id, widen(x)),
            Ask::Wait => {
                assert!(!self.open.is_empty(), "waits for nothing after {} trials", self.asked.len());
                return None;
            }
            Ask::Stop(reason) => {
                assert!(self.open.is_empty(), "stops with open trials");
                assert_eq!(self.solver.stop(), Some(reason));
                return None;
            }
        };
        assert_eq!(id as usize, self.asked.len(), "ids count up");
        assert!(id < self.renewed_at + self.case.budget, "the budget is exceeded");
        assert_eq!(x.len(), self.case.variables.len());
        let admitted = self.case.variables.iter().zip(&x).all(|(variable, &x)| variable.admits::<T>(x));
        assert!(admitted, "trial {id} is outside the space: {x:?}");
        assert!(self.meets_linear_constraints(&x), "trial {id} breaks a linear constraint: {x:?}");
        self.audit_novelty(id, &x);
        self.asked.push(x);
        self.open.push(id);
        Some(id)
    }

    fn tried(&self) -> impl Iterator<Item = &Vec<f64>> {
        self.asked.iter().chain(self.results.iter().map(|result| &result.x))
    }

    /// Whether two points are too close for every solver to tell apart. DIRECT's grid is the coarsest.
    fn is_unresolved(&self, a: &[f64], b: &[f64]) -> bool {
        self.case.variables.iter().zip(a.iter().zip(b)).all(|(variable, (a, b))| {
            let (lower, upper) = variable.bounds();
            (a - b).abs() <= (1e-8 + 16.0 * T::ROUNDING) * (lower.abs() + upper.abs())
        })
    }

    /// No queued point is passed over unless it has been tried, and no point comes twice unless the solver could not know.
    fn audit_novelty(&mut self, id: u32, x: &[f64]) {
        let position = self.queued.iter().position(|queued| queued == x);
        for skipped in &self.queued[..position.unwrap_or(self.queued.len())] {
            assert!(
                self.tried().any(|tried| self.is_unresolved(tried, skipped)),
                "trial {id} passes over the first point {skipped:?}"
            );
        }
        self.queued.drain(..position.map_or(self.queued.len(), |position| position + 1));

        let (dropped, among) =
            (self.solver.stats().dropped, |points: &[Vec<f64>]| points.iter().any(|point| point == x));
        let could_not_know = match self.case.settings {
            // Its result is gone, and the user asks for it.
            _ if position.is_some() => dropped > 0,
            Settings::Direct(_) => dropped > 0 && among(&self.off_grid),
            _ => dropped > REMEMBERED || among(&self.forgotten),
        };
        let is_watched = matches!(self.case.settings, Settings::Safe(settings) if settings.get_watch().is_some());
        let may_repeat = could_not_know || is_watched || self.renewed_at > 0 || !matches!(self.case.noise, Noise::None);
        assert!(may_repeat || self.tried().all(|tried| tried != x), "trial {id} repeats {x:?}");
    }

    pub(crate) fn try_first(&mut self, x: &[f64]) -> Result<(), frugalopt_core::Error> {
        self.solver.try_first(&narrow(x))?;
        self.queued.push(widen(&narrow::<T>(x)));
        self.off_grid.push(widen(&narrow::<T>(x)));
        Ok(())
    }

    pub(crate) fn tell<A: Answer>(&mut self, id: u32, objective: impl FnOnce(&[f64]) -> A) {
        let answer = objective(&self.asked[id as usize]);
        self.answer(id, &answer);
    }

    // Apart from `tell`, so that it is not compiled again for each objective.
    fn answer(&mut self, id: u32, answer: &dyn Answer) {
        let sample = Sample::rounded::<T>(&self.asked[id as usize], answer);
        self.solver.tell(id, T::from_f64(sample.value), &narrow(&sample.constraints)).expect("the trial is open");
        self.open.retain(|&open| open != id);
        self.results.push(sample.summed::<T>(self.case.residuals));
        self.audit_results();
    }

    pub(crate) fn add_known(&mut self, x: &[f64], answer: impl Answer) {
        let sample = Sample::rounded::<T>(x, &answer);
        let added = self.solver.add_known(&narrow(x), T::from_f64(sample.value), &narrow(&sample.constraints));
        added.expect("the point is in the space");
        self.known += 1;
        self.off_grid.push(sample.x.clone());
        self.results.push(sample.summed::<T>(self.case.residuals));
        self.audit_results();
    }

    pub(crate) fn plant_changed(&mut self) {
        self.solver.plant_changed().expect("the solver has started");
        let failures = held(&*self.solver);
        assert!(failures.iter().all(Sample::failed), "results outlast the change");
        self.renewed_at = self.solver.stats().evaluations;
        (self.known, self.results) = (failures.len(), failures);
        self.audit_results();
    }

    /// Opens all the trials that it can, and tells one. Returns false once the run is over.
    pub(crate) fn step<A: Answer>(&mut self, pick: usize, objective: impl FnOnce(&[f64]) -> A) -> bool {
        while self.ask().is_some() {}
        let Some(index) = pick.checked_rem(self.open.len()) else { return false };
        self.tell(self.open[index], objective);
        true
    }

    /// Tells `count` results, in a scrambled order where several trials are open.
    pub(crate) fn advance<A: Answer>(&mut self, count: usize, mut objective: impl FnMut(&[f64]) -> A) {
        for _ in 0..count {
            if !self.step(self.results.len().pow(2) / 3, &mut objective) {
                break;
            }
        }
    }

    pub(crate) fn finish<A: Answer>(&mut self, objective: impl FnMut(&[f64]) -> A) {
        self.advance(usize::MAX, objective);
    }

    pub(crate) fn snapshot(&self) -> Vec<u8> {
        let mut bytes = vec![0; self.solver.snapshot_len()];
        assert_eq!(self.solver.save_to_slice(&mut bytes), Ok(bytes.len()));
        bytes
    }

    /// Goes on with a new solver, restored from a snapshot of this one.
    pub(crate) fn resume_as(&mut self, case: &Case<T>) {
        let bytes = self.snapshot();
        self.case = case.clone();
        self.solver = case.try_solver(1e30).expect("the case is valid");
        self.solver.restore_from_slice(&bytes).expect("the snapshot is whole");
        self.audit_results();
    }

    /// Goes on with a new solver, from a snapshot whose state it cannot read. Nothing may be lost.
    pub(crate) fn rebuild(&mut self) {
        let (before, held) = (Facts::of(&*self.solver), held(&*self.solver));
        let snapshot = Snapshot(self.snapshot()).of_another_revision();
        self.solver = self.case.solver();
        self.solver.restore_from_slice(&snapshot.0).expect("the snapshot is whole");
        Facts::of(&*self.solver).assert_keeps(&before);
        let points = self.results.iter().map(|result| &result.x);
        self.forgotten.extend(points.filter(|&x| held.iter().all(|sample| sample.x != *x)).cloned());
        self.off_grid.extend(self.asked.clone());
        self.rebuilt_at = Some(self.results.len());
    }

    pub(crate) fn best(&self) -> Sample {
        Sample::of(&self.solver.best().expect("some point is feasible"))
    }

    pub(crate) fn standard_error(&self) -> Option<f64> {
        self.solver.best()?.standard_error().map(T::to_f64)
    }

    pub(crate) fn least_violating(&self) -> Option<Sample> {
        self.solver.least_violating().as_ref().map(Sample::of)
    }

    /// The number of trials, and why there were no more.
    pub(crate) fn ending(&self) -> (usize, Stop) {
        (self.asked.len(), self.solver.stop().expect("the run is over"))
    }

    /// Allows for the rounding of the solver's own sum.
    fn meets_linear_constraints(&self, x: &[f64]) -> bool {
        self.case.linear.iter().all(|(row, (lower, upper))| {
            let terms = || row.iter().zip(x).map(|(&a, x)| rounded::<T>(a) * x);
            let slack = 8.0 * T::ROUNDING * terms().map(f64::abs).sum::<f64>();
            within::<T>(terms().sum(), (lower - slack, upper + slack))
        })
    }

    fn is_feasible(&self, sample: &Sample) -> bool {
        let mut constraints = sample.constraints.iter().zip(&self.case.limits);
        !sample.failed()
            && constraints.all(|(&c, &limit)| within::<T>(c, limit))
            && self.meets_linear_constraints(&sample.x)
    }

    /// The front is feasible and beats none of its own. Until results are dropped or smoothed, it is all that it should be.
    fn audit_front(&self) {
        let covers = |better: &[f64], worse: &[f64]| {
            (0..better.len()).all(|index| self.case.sign(index) * better[index] <= self.case.sign(index) * worse[index])
        };
        let (front, feasible) =
            (front(&*self.solver), || self.results.iter().filter(|sample| self.is_feasible(sample)));
        for (x, own) in &front {
            assert_eq!(front.iter().filter(|(_, other)| covers(other, own)).count(), 1, "{own:?} is beaten");
            assert!(feasible().any(|sample| self.is_unresolved(&sample.x, x)), "{x:?} was never feasible");
        }
        let best = self.solver.best().map(|best| best.objectives().map(T::to_f64).collect::<Vec<_>>());
        // A rebuild keeps the best point's estimates, and makes the front's anew.
        let best =
            best.filter(|_| self.rebuilt_at != Some(self.results.len()) || matches!(self.case.noise, Noise::None));
        assert!(best.is_none_or(|best| front.iter().any(|(_, own)| *own == best)), "the best point is off the front");
        if self.solver.stats().dropped == 0 && matches!(self.case.noise, Noise::None) && !self.case.jitters {
            let told = |sample: &Sample| [&[sample.value], &sample.constraints[self.case.limits.len()..]].concat();
            assert!(
                feasible().all(|sample| front.iter().any(|(_, own)| covers(own, &told(sample)))),
                "a point is lost"
            );
            assert!(front.iter().all(|(_, own)| feasible().any(|sample| told(sample) == *own)), "a point is made up");
        }
    }

    fn audit_results(&self) {
        let stats = self.solver.stats();
        assert_eq!((stats.evaluations - self.renewed_at) as usize, self.results.len() - self.known);
        assert_eq!(stats.open as usize, self.open.len());
        let (held, least) = (self.solver.trials().count(), self.results.len().saturating_sub(stats.dropped as usize));
        assert!((least..=self.results.len()).contains(&held), "{held} of {} results are held", self.results.len());

        if !self.case.senses.is_empty() {
            self.audit_front();
        }
        let sign = self.case.sign(0);
        let feasible = || self.results.iter().filter(|sample| self.is_feasible(sample));
        let Some(lowest) = feasible().map(|sample| sign * sample.value).reduce(f64::min) else {
            assert!(self.solver.best().is_none(), "the best point is not feasible");
            assert_eq!(self.least_violating().is_some(), self.results.iter().any(|sample| !sample.failed()));
            return;
        };
        // Under noise, results that are feasible as measured may all be in doubt.
        if self.solver.least_violating().is_some_and(|point| point.standard_error().is_some()) {
            assert!(self.solver.best().is_none() && self.case.has_noisy_limits, "exact limits are doubted");
            return;
        }
        let best = self.best();
        assert!(self.least_violating().is_none());
        let is_declared = !matches!(self.case.noise, Noise::None);
        if let Some(error) = self.standard_error() {
            assert!(is_declared || self.case.jitters, "noise is noticed where there is none");
            assert!(error >= 0.0 && error.is_finite(), "the standard error is {error}");
        }
        if !is_declared && self.standard_error().is_none() {
            assert_eq!(sign * best.value, lowest, "the best point is lost");
            assert!(feasible().any(|sample| *sample == best), "{best:?} was never told");
        } else {
            assert!(feasible().any(|sample| sample.x == best.x), "{best:?} was never feasible");
        }
    }
}

/// The results that a solver holds.
pub(crate) fn held<T: Precision>(solver: &dyn Solver<T>) -> Vec<Sample> {
    let sample = |trial: frugalopt_core::Trial<'_, T>| Sample {
        x: trial.x().map(T::to_f64).collect(),
        value: trial.value().map_or(f64::NAN, T::to_f64),
        constraints: trial.constraints().chain(trial.objectives().skip(1)).map(T::to_f64).collect(),
    };
    solver.trials().map(sample).collect()
}

/// The point and the objectives of each member of the front.
pub(crate) fn front<T: Precision>(solver: &dyn Solver<T>) -> Vec<(Vec<f64>, Vec<f64>)> {
    solver
        .front()
        .map(|point| (point.x().map(T::to_f64).collect(), point.objectives().map(T::to_f64).collect()))
        .collect()
}

/// All that a solver says of its run.
pub(crate) struct Facts {
    stats: frugalopt_core::Stats,
    /// Written out, so that NaN equals NaN.
    rest: Vec<String>,
}

impl Facts {
    pub(crate) fn of<T: Precision>(solver: &dyn Solver<T>) -> Self {
        let mut rest: Vec<_> = held(solver).iter().map(|sample| format!("{sample:?}")).collect();
        rest.extend((0..).map_while(|index| solver.open_trial(index)).map(|trial| format!("open: {trial:?}")));
        rest.push(format!("best: {:?}, {:?}", solver.best(), solver.least_violating()));
        // A full storage is not saved, as the capacity may grow.
        rest.push(format!("stop: {:?}", solver.stop().filter(|&stop| stop != Stop::Full)));
        rest.sort();
        Self { stats: solver.stats(), rest }
    }

    /// A rebuild may meet numerical trouble of its own.
    pub(crate) fn assert_keeps(mut self, before: &Self) {
        self.stats.recoveries = self.stats.recoveries.min(before.stats.recoveries);
        assert_eq!(self.stats, before.stats);
        let lost: Vec<_> = before.rest.iter().filter(|fact| !self.rest.contains(fact)).collect();
        assert!(self.rest == before.rest, "lost: {lost:#?}");
    }
}

/// Asserts that a figure is below its limit, and shows it if not.
#[track_caller]
pub(crate) fn assert_below(figure: f64, limit: f64) {
    assert!(figure < limit, "{figure:e} is not below {limit:e}");
}

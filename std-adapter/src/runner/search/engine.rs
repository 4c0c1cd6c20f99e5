//! A solver of either precision, spoken to in `f64`.

use std::sync::Arc;

use super::settings::{self, Room};
use crate::runner::conclusion::NoiseSource;
use crate::runner::outcome::Measurement;
use crate::runner::problem::{NamedParam, NamedProblem};
use crate::runner::{Config, Error, Outcome};
use crate::{Ask, Error as CoreError, Noise, Optimizer, Point, Real, Solver, Stop, sum_of_squares};

/// A point as the solver has it.
pub(super) struct Found {
    pub(super) x: Box<[f64]>,
    pub(super) measured: Measurement,
    pub(super) standard_error: Option<f64>,
}

pub(super) trait Engine: Send {
    fn ask(&mut self) -> Option<(u32, Box<[f64]>)>;
    /// `tried` is the point, if it is not the one that was asked for.
    fn tell(&mut self, ticket: u32, tried: Option<&[f64]>, outcome: &Outcome) -> Result<(), CoreError>;
    fn tell_void(&mut self, ticket: u32) -> Result<(), CoreError>;
    fn take_back(&mut self, x: &[f64], outcome: &Outcome) -> Result<(), CoreError>;
    fn plant_changed(&mut self) -> Result<(), CoreError>;
    fn changes(&self) -> u32;
    fn try_first(&mut self, x: &[f64]) -> Result<(), CoreError>;
    fn add_known(&mut self, x: &[f64], outcome: &Outcome) -> Result<(), CoreError>;
    fn best(&self) -> Option<Found>;
    fn least_violating(&self) -> Option<Found>;
    fn front(&self) -> Vec<Found>;
    /// Those of the parameters at the best point. None if the solver is not given the residuals.
    fn standard_errors(&self) -> Option<Vec<f64>>;
    fn stop(&self) -> Option<Stop>;
    fn save(&self, bytes: &mut Vec<u8>);
    /// On `false` the solver is as new.
    fn restore(&mut self, bytes: &[u8]) -> bool;
    fn noise(&self) -> Option<NoiseSource>;
    fn confidence(&self) -> Option<f64>;
}

pub(super) fn new(config: &Config, problem: &Arc<NamedProblem>, room: Room) -> Result<Box<dyn Engine>, Error> {
    Ok(match config.word("precision", &[("f64", false), ("f32", true)])? {
        Some(true) => Box::new(Typed::<f32>::new(config, problem, room)?),
        _ => Box::new(Typed::<f64>::new(config, problem, room)?),
    })
}

struct Typed<T: Real> {
    optimizer: Optimizer<T>,
    problem: Arc<NamedProblem>,
}

impl<T: Real> Typed<T> {
    fn new(config: &Config, problem: &Arc<NamedProblem>, room: Room) -> Result<Self, Error> {
        Ok(Self { optimizer: settings::optimizer(config, problem, room)?, problem: Arc::clone(problem) })
    }

    fn found(&self, point: Point<'_, T>) -> Found {
        let constraints = point.constraints().iter().map(|&value| widen(value)).collect();
        Found {
            x: widen_point(point.x(), &self.problem),
            measured: Measurement::of_objectives(point.objectives().map(widen).collect(), constraints),
            standard_error: point.standard_error().map(widen),
        }
    }

    fn takes_residuals(&self) -> bool {
        self.optimizer.problem().is_some_and(|problem| problem.residuals() > 0)
    }

    /// The value, and the constraints followed by the solver's further numbers.
    fn packed(&self, outcome: &Outcome) -> (T, Vec<T>) {
        let Some(measured) = outcome.measurement() else { return (T::from_f64(f64::NAN), Vec::new()) };
        let mut rest = narrow(&measured.constraints);
        if self.takes_residuals() {
            rest.extend(narrow::<T>(measured.residuals()));
            // Summed in the solver's precision, as that is the value by which it knows the result.
            (sum_of_squares(&rest[measured.constraints.len()..]), rest)
        } else {
            rest.extend(narrow::<T>(&measured.objectives()[1..]));
            (T::from_f64(measured.value), rest)
        }
    }
}

/// The `f64` that reads as `value` does: 0.1 for `0.1f32`, not 0.10000000149.
pub(in crate::runner) fn widen<T: Real>(value: T) -> f64 {
    let short = || value.to_string().parse().ok().filter(|&short| T::from_f64(short) == value);
    (size_of::<T>() < size_of::<f64>()).then(short).flatten().unwrap_or(value.to_f64())
}

/// An `f32` bound may have been rounded outwards. Clamping to the user's bound changes nothing in `f32`.
pub(in crate::runner) fn widen_point<T: Real>(x: &[T], problem: &NamedProblem) -> Box<[f64]> {
    let clamped = |(&x, param): (&T, &NamedParam)| param.on_step(widen(x)).clamp(param.bounds().0, param.bounds().1);
    x.iter().zip(&problem.params).map(clamped).collect()
}

fn narrow_point<T: Real>(x: &[f64], problem: &NamedProblem) -> Vec<T> {
    x.iter().zip(&problem.params).map(|(&x, param)| param.on_step(T::from_f64(x))).collect()
}

fn narrow<T: Real>(values: &[f64]) -> Vec<T> {
    values.iter().map(|&value| T::from_f64(value)).collect()
}

impl<T: Real> Engine for Typed<T> {
    fn ask(&mut self) -> Option<(u32, Box<[f64]>)> {
        let Ask::Trial { id, x } = self.optimizer.ask() else { return None };
        Some((id, widen_point(x, &self.problem)))
    }

    fn tell(&mut self, ticket: u32, tried: Option<&[f64]>, outcome: &Outcome) -> Result<(), CoreError> {
        let (value, rest) = self.packed(outcome);
        match tried {
            Some(x) => self.optimizer.tell_as_tried(ticket, &narrow_point(x, &self.problem), value, &rest),
            None => self.optimizer.tell(ticket, value, &rest),
        }
    }

    fn tell_void(&mut self, ticket: u32) -> Result<(), CoreError> {
        self.optimizer.tell_void(ticket)
    }

    fn take_back(&mut self, x: &[f64], outcome: &Outcome) -> Result<(), CoreError> {
        let (value, rest) = self.packed(outcome);
        // A number too large for `f32` made the trial a failure there.
        let is_finite = rest.iter().all(|number| number.to_f64().is_finite());
        self.optimizer.take_back(&narrow_point(x, &self.problem), if is_finite { value } else { T::from_f64(f64::NAN) })
    }

    fn plant_changed(&mut self) -> Result<(), CoreError> {
        self.optimizer.plant_changed()
    }

    fn changes(&self) -> u32 {
        self.optimizer.stats().changes
    }

    fn try_first(&mut self, x: &[f64]) -> Result<(), CoreError> {
        self.optimizer.try_first(&narrow_point(x, &self.problem))
    }

    fn add_known(&mut self, x: &[f64], outcome: &Outcome) -> Result<(), CoreError> {
        let (value, rest) = self.packed(outcome);
        self.optimizer.add_known(&narrow_point(x, &self.problem), value, &rest)
    }

    fn best(&self) -> Option<Found> {
        self.optimizer.best().map(|point| self.found(point))
    }

    fn least_violating(&self) -> Option<Found> {
        self.optimizer.least_violating().map(|point| self.found(point))
    }

    fn front(&self) -> Vec<Found> {
        let found = |point: crate::FrontPoint<'_, T>| Found {
            x: widen_point(&point.x().collect::<Vec<_>>(), &self.problem),
            measured: Measurement::of_objectives(
                point.objectives().map(widen).collect(),
                point.constraints().map(widen).collect(),
            ),
            standard_error: None,
        };
        self.optimizer.front().map(found).collect()
    }

    fn standard_errors(&self) -> Option<Vec<f64>> {
        self.takes_residuals().then(|| self.optimizer.standard_errors().iter().copied().map(widen).collect())
    }

    fn stop(&self) -> Option<Stop> {
        self.optimizer.stop()
    }

    fn save(&self, bytes: &mut Vec<u8>) {
        // It fails only when the writer does.
        let _ = self.optimizer.save(&mut |chunk| {
            bytes.extend_from_slice(chunk);
            Ok(())
        });
    }

    fn restore(&mut self, bytes: &[u8]) -> bool {
        self.optimizer.restore_from_slice(bytes).is_ok()
    }

    fn noise(&self) -> Option<NoiseSource> {
        if self.optimizer.problem().is_some_and(|problem| problem.noise() != Noise::None) {
            return Some(NoiseSource::Declared);
        }
        self.optimizer.best().or(self.optimizer.least_violating())?.standard_error().map(|_| NoiseSource::Noticed)
    }

    fn confidence(&self) -> Option<f64> {
        self.optimizer.options().map(|options| widen(options.get_confidence()))
    }
}

//! The problem as the solvers see it: a unit cube over the free parameters, and the constraints.

mod axis;
mod linear;

pub(crate) use axis::Axis;

use crate::error::require;
use crate::math::slice::Total;
use crate::problem::Scale;
use crate::snapshot::Writer;
use crate::storage::{Arena, Shape, as_words, words};
use crate::{Constraint, Error, MAX_CONSTRAINTS, MAX_PARAMETERS, Noise, Problem, Real, parts};

pub(crate) struct Space<'a, T> {
    /// The lower bounds, which are also the values of the fixed parameters.
    lowest: &'a [T],
    axes: &'a [[T; 4]],
    labels: &'a [u32],
    /// The ranges of the costly constraints, then those of the linear ones.
    ranges: &'a [[T; 2]],
    coefficients: &'a [T],
    pub(crate) constraints: usize,
    pub(crate) maximize: bool,
    pub(crate) noise: Noise<T>,
}

impl<'a, T: Real> Space<'a, T> {
    pub(crate) const fn lens(shape: &Shape) -> [usize; 5] {
        let Shape { params, constraints, linear, .. } = *shape;
        [params, 4 * params, words::<T>(params), 2 * (constraints + linear), linear * params]
    }

    #[inline(always)]
    pub(crate) fn new(problem: &Problem<'_, T>, shape: &Shape, arena: &mut Arena<'a, T>) -> Result<Self, Error> {
        problem.link_parts();
        Self::checked(problem, shape, arena)
    }

    fn checked(problem: &Problem<'_, T>, shape: &Shape, arena: &mut Arena<'a, T>) -> Result<Self, Error> {
        require((1..=MAX_PARAMETERS).contains(&problem.params.len()), Error::ParameterCount)?;
        require(problem.constraints.len().max(problem.linear.len()) <= MAX_CONSTRAINTS, Error::TooManyConstraints)?;
        if let Noise::Given(level) = problem.noise {
            require(level >= T::ZERO && level.finite(), Error::Setting { name: "noise" })?;
        }
        let space = Self::copy(problem, shape, arena, &|index| match problem.params.get(index) {
            Some(param) => param.checked(index),
            None => Err(Error::ParameterCount),
        })?;
        space.check_linear()?;
        Ok(space)
    }

    /// The unit cube itself, for a search within a search.
    pub(crate) fn cube(shape: &Shape, arena: &mut Arena<'a, T>) -> Result<Self, Error> {
        Self::copy(&Problem::new(&[]), shape, arena, &|_| Ok((Scale::Linear, -T::HALF, T::HALF)))
    }

    #[inline(always)]
    fn copy(
        problem: &Problem<'_, T>,
        shape: &Shape,
        arena: &mut Arena<'a, T>,
        bounds: &impl Fn(usize) -> Result<(Scale, T, T), Error>,
    ) -> Result<Self, Error> {
        let [lowest, axes, labels, ranges, coefficients] = arena.take(Self::lens(shape));
        let (axes, labels, ranges) = (axes.as_chunks_mut().0, as_words(labels, shape.params), ranges.as_chunks_mut().0);
        let mut dim = 0;
        for (param, lowest) in lowest.iter_mut().enumerate() {
            let (scale, lower, upper) = bounds(param)?;
            *lowest = lower;
            if lower < upper {
                let (numbers, label) = Axis::new(param, scale, lower, upper).pack();
                axes.set(dim, numbers);
                labels.set(dim, label);
                dim += 1;
            }
        }
        for (constraint, range) in problem.constraints.iter().enumerate() {
            require(range.is_sound(), Error::ConstraintLimits { constraint })?;
            ranges.set(constraint, [range.lower, range.upper]);
        }
        for (linear, row) in problem.linear.iter().enumerate() {
            let complete = row.coefficients.len() == shape.params && row.coefficients.iter().all(|a| a.finite());
            require(complete && row.range.is_sound(), Error::LinearMalformed { linear })?;
            ranges.set(shape.constraints + linear, [row.range.lower, row.range.upper]);
            coefficients.row_mut(linear, shape.params).assign(row.coefficients);
        }
        let Problem { maximize, noise, .. } = *problem;
        let noise = if noise == Noise::Given(T::ZERO) { Noise::None } else { noise };
        let (axes, labels) = (axes.head_mut(dim), labels.head_mut(dim));
        Ok(Self { lowest, axes, labels, ranges, coefficients, constraints: shape.constraints, maximize, noise })
    }

    pub(crate) fn params(&self) -> usize {
        self.lowest.len()
    }

    pub(crate) fn dim(&self) -> usize {
        self.axes.len()
    }

    #[inline(always)]
    pub(crate) fn is_noisy(&self) -> bool {
        parts::NOISE.gate(self.noise != Noise::None)
    }

    #[inline(always)]
    pub(crate) fn axis(&self, index: usize) -> Axis<T> {
        Axis::unpack(self.axes.at(index), self.labels.at(index))
    }

    #[inline(always)]
    pub(crate) fn axes(&self) -> impl Iterator<Item = Axis<T>> + use<'a, T> {
        self.axes.iter().zip(self.labels).map(|(&numbers, &label)| Axis::unpack(numbers, label))
    }

    /// The range of a costly constraint.
    #[inline]
    pub(crate) fn range(&self, constraint: usize) -> Constraint<T> {
        let [lower, upper] = self.ranges.at(constraint);
        Constraint { lower, upper }
    }

    /// Turns the user's value into one to minimize, and back.
    #[inline(always)]
    pub(crate) fn signed(&self, value: T) -> T {
        if self.maximize { -value } else { value }
    }

    /// The value of parameter `param` at the point whose free parameters `free` gives, by axis.
    pub(crate) fn param_at(&self, param: usize, free: impl FnOnce(usize, Axis<T>) -> T) -> T {
        match self.axes().enumerate().find(|(_, axis)| axis.param == param) {
            Some((index, axis)) => free(index, axis),
            None => self.lowest.at(param),
        }
    }

    /// Writes the point whose free parameters `free` gives, by axis.
    #[inline(always)]
    pub(crate) fn fill(&self, x: &mut [T], mut free: impl FnMut(usize, Axis<T>) -> T) {
        if self.dim() < self.params() {
            x.assign(self.lowest);
        }
        for (index, axis) in self.axes().enumerate() {
            x.set(axis.param, free(index, axis));
        }
    }

    /// From the cube to the user's parameters.
    pub(crate) fn decode(&self, u: &[T], x: &mut [T]) {
        self.fill(x, |index, axis| axis.value(u.at(index)));
    }

    /// From the user's parameters to the cube.
    pub(crate) fn encode(&self, x: &[T], u: &mut [T]) {
        for (u, axis) in u.iter_mut().zip(self.axes()) {
            *u = axis.coordinate(x.at(axis.param));
        }
    }

    /// Moves `u` into the cube and onto whole numbers.
    pub(crate) fn snap(&self, u: &mut [T]) {
        for (u, axis) in u.iter_mut().zip(self.axes()) {
            *u = if axis.is_discrete() { axis.coordinate(axis.value(*u)) } else { u.within(-T::HALF, T::HALF) };
        }
    }

    /// Whether each parameter may take its value in `x`.
    pub(crate) fn check_point(&self, x: &[T]) -> Result<(), Error> {
        require(x.len() == self.params(), Error::PointLength { expected: self.params() })?;
        for (parameter, &value) in x.iter().enumerate() {
            let nearest = self.param_at(parameter, |_, axis| {
                (if axis.is_discrete() { value.rounded() } else { value }).within(axis.lower, axis.upper)
            });
            require(nearest == value, Error::OutOfBounds { parameter })?;
        }
        Ok(())
    }

    /// Writes the problem as the user gave it, for a snapshot's fingerprint.
    pub(crate) fn describe(&self, out: &mut Writer<'_>) {
        out.floats(self.lowest);
        for axis in self.axes() {
            out.words(&[axis.param as u32, axis.scale as u32]);
            out.float(axis.upper);
        }
        out.floats(self.ranges.as_flattened());
        out.floats(self.coefficients);
        out.word(self.maximize.into());
        out.float(match self.noise {
            Noise::None => T::ZERO,
            Noise::Given(level) => level,
            Noise::Estimated => -T::ONE,
        });
    }
}

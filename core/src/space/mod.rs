//! The problem as the solvers see it: a unit cube over the free parameters, and the constraints.

mod axis;
mod check;
mod linear;
mod mapping;
mod senses;
mod view;

pub(crate) use axis::Axis;
pub(crate) use check::{Returns, check};
pub(crate) use senses::Senses;
pub use view::ProblemView;

use self::axis::{Mappings, PACKED_LEN, PackedAxis};
use crate::error::{Error, require};
use crate::math::{Real, Total};
use crate::problem::{Constraint, Noise, Param, Problem, Sense};
use crate::storage::{Shape, layout};
use crate::stream::{Reader, Writer};

layout! {
    pub(crate) struct SpaceLayout {
        /// The lower bounds, which are also the values of the fixed parameters.
        lowest,
        axes,
        /// The limits of the costly constraints, then those of the linear ones.
        ranges,
        coefficients,
    }
}

impl SpaceLayout<usize> {
    #[inline(always)]
    pub(crate) const fn of(shape: &Shape) -> Self {
        let Shape { params, dim, constraints, linear, .. } = *shape;
        Self {
            lowest: params,
            axes: PACKED_LEN * dim,
            ranges: 2 * (constraints + linear),
            coefficients: linear * params,
        }
    }
}

type Violation<T> = fn(&Space<'_, T>, &[T]) -> Option<T>;

/// What a solver keeps of its problem outside the storage.
// On a Cortex-M it fills 64 bytes, in this order. More, or a flag among the words, links `memcpy`.
#[derive(Clone, Copy)]
#[repr(C)]
pub(crate) struct Definition<T> {
    /// The optional parts for the kinds of parameter, and for costly constraints.
    mappings: Mappings<T>,
    violation: Option<Violation<T>>,
    noise: Noise<T>,
    pub(crate) shape: Shape,
    /// Whether the value is maximized, which is the first of any objectives.
    maximize: bool,
    senses: Senses,
}

impl<T: Real> Definition<T> {
    /// For a problem that has passed [`check`], which found `dim` free parameters.
    #[inline(always)]
    pub(crate) fn new(problem: &Problem<'_, T>, shape: Shape, dim: usize) -> Self {
        let noisy = problem.is_noisy();
        let noise = if noisy { problem.noise } else { Noise::None };
        Self {
            shape: Shape { dim, noisy, ..shape },
            maximize: problem.maximize || matches!(problem.objectives, [Sense::Maximize, ..]),
            senses: Senses::of(problem.objectives),
            noise,
            mappings: mapping::mappings(problem),
            violation: (shape.constraints > 0).then_some(violation),
        }
    }

    /// Turns the user's value into one to minimize, and back.
    #[inline(always)]
    pub(crate) fn signed(&self, value: T) -> T {
        if self.maximize { -value } else { value }
    }

    /// Copies `problem` to the front of `storage`.
    #[inline(always)]
    pub(crate) fn write(&self, problem: &Problem<'_, T>, mut storage: &mut [T]) {
        let SpaceLayout { lowest, axes, ranges, coefficients } =
            SpaceLayout::of(&self.shape).carve(&mut storage);
        write_params(problem.params.iter().copied(), &self.mappings, lowest, axes);
        let (costly, linear) = ranges.as_chunks_mut().0.cut(self.shape.constraints);
        if problem.further_objectives() > 0 {
            costly.fill([T::NEG_INFINITY, T::INFINITY]);
        }
        for (range, limits) in problem.constraints.iter().zip(costly) {
            *limits = [range.lower, range.upper];
        }
        for (row, limits) in problem.linear.iter().zip(linear) {
            *limits = [row.range.lower, row.range.upper];
        }
        for (index, row) in problem.linear.iter().enumerate() {
            coefficients.row_mut(index, lowest.len()).assign(row.coefficients);
        }
    }

    /// The unit cube itself, written to the front of `storage`, for a search within a search.
    pub(crate) fn cube(shape: Shape, mut storage: &mut [T]) -> Self {
        let SpaceLayout { lowest, axes, .. } = SpaceLayout::of(&shape).carve(&mut storage);
        let mappings = Mappings::default();
        write_params(core::iter::repeat(Param::real(-T::HALF, T::HALF)), &mappings, lowest, axes);
        Self {
            shape,
            maximize: false,
            senses: Senses::of(&[]),
            noise: Noise::None,
            mappings,
            violation: None,
        }
    }

    /// The space in `storage`, which [`write`](Self::write) has filled.
    #[inline(always)]
    pub(crate) fn view<'a>(&'a self, buffers: SpaceLayout<&'a [T]>) -> Space<'a, T> {
        let SpaceLayout { lowest, axes, ranges, coefficients } = buffers;
        Space {
            definition: self,
            lowest,
            axes: axes.as_chunks().0,
            ranges: ranges.as_chunks().0,
            coefficients,
        }
    }

    /// Takes the space from the front of a storage whose other parts will change.
    #[inline(always)]
    pub(crate) fn carve<'a>(&'a self, storage: &mut &'a mut [T]) -> Space<'a, T> {
        let SpaceLayout { lowest, axes, ranges, coefficients } =
            SpaceLayout::of(&self.shape).carve(storage);
        self.view(SpaceLayout { lowest, axes, ranges, coefficients })
    }
}

fn write_params<T: Real>(
    params: impl Iterator<Item = Param<T>>,
    mappings: &Mappings<T>,
    lowest: &mut [T],
    axes: &mut [T],
) {
    let mut axes = axes.as_chunks_mut().0.iter_mut();
    for (index, (lowest, param)) in lowest.iter_mut().zip(params).enumerate() {
        *lowest = param.lower;
        if param.lower < param.upper
            && let Some(axis) = axes.next()
        {
            *axis = Axis::pack(index, &param, mappings);
        }
    }
}

fn violation<T: Real>(space: &Space<'_, T>, constraints: &[T]) -> Option<T> {
    constraints.iter().enumerate().try_fold(T::ZERO, |sum, (index, &value)| {
        value.finite().then(|| (sum + space.range(index).excess(value).abs()).at_most(T::HUGE))
    })
}

/// On a chip, the loops over the axes share one copy.
#[cfg_attr(feature = "std", inline(always))]
#[cfg_attr(not(feature = "std"), inline(never))]
fn unpack<T: Real>(packed: &PackedAxis<T>, mappings: &Mappings<T>) -> Axis<T> {
    Axis::unpack(packed, mappings)
}

/// A cube whose storage is leaked, for a test.
#[cfg(test)]
pub(crate) fn leaked_cube(dim: usize, capacity: usize) -> Space<'static, f64> {
    let shape = Shape {
        params: dim,
        dim,
        constraints: 0,
        linear: 0,
        open: 1,
        first: 0,
        capacity,
        noisy: false,
        is_rationed: false,
        residuals: 0,
    };
    let mut storage = crate::storage::leaked(SpaceLayout::of(&shape).total());
    std::boxed::Box::leak(std::boxed::Box::new(Definition::cube(shape, storage)))
        .carve(&mut storage)
}

#[derive(Clone, Copy)]
pub(crate) struct Space<'a, T> {
    definition: &'a Definition<T>,
    lowest: &'a [T],
    axes: &'a [PackedAxis<T>],
    ranges: &'a [[T; 2]],
    coefficients: &'a [T],
}

impl<'a, T: Real> Space<'a, T> {
    #[inline(always)]
    pub(crate) fn shape(&self) -> &'a Shape {
        &self.definition.shape
    }

    #[inline(always)]
    pub(crate) fn params(&self) -> usize {
        self.lowest.len()
    }

    #[inline(always)]
    pub(crate) fn dim(&self) -> usize {
        self.axes.len()
    }

    /// The number of costly constraints, with any objectives but the first. Those come last, and
    /// have no limits.
    #[inline(always)]
    pub(crate) fn constraints(&self) -> usize {
        self.shape().constraints
    }

    /// The number of those that the user knows as constraints.
    pub(crate) fn stated_constraints(&self) -> usize {
        self.constraints() - self.senses().further()
    }

    #[inline(always)]
    pub(crate) fn senses(&self) -> Senses {
        self.definition.senses
    }

    #[inline(always)]
    pub(crate) fn residuals(&self) -> usize {
        self.shape().residuals.into()
    }

    /// Which output an objective is. Output 0 is the value, and the constraints follow it.
    pub(crate) fn output_of(&self, objective: usize) -> usize {
        if objective == 0 { 0 } else { self.stated_constraints() + objective }
    }

    /// The same space with other limits for the objectives but the first. `ranges`
    /// is scratch for all the limits.
    pub(crate) fn limited_to(self, limits: &[[T; 2]], ranges: &'a mut [[T; 2]]) -> Self {
        ranges.assign(self.ranges);
        ranges.span_mut(self.stated_constraints(), self.senses().further()).assign(limits);
        Self { ranges, ..self }
    }

    #[inline(always)]
    pub(crate) fn is_noisy(&self) -> bool {
        self.shape().noisy
    }

    pub(crate) fn noise(&self) -> Noise<T> {
        self.definition.noise
    }

    #[inline(always)]
    pub(crate) fn axis(&self, index: usize) -> Axis<T> {
        Axis::unpack(&self.axes.at(index), &self.definition.mappings)
    }

    #[inline(always)]
    pub(crate) fn axes(&self) -> impl Iterator<Item = Axis<T>> + use<'a, T> {
        let mappings = &self.definition.mappings;
        self.axes.iter().map(move |packed| unpack(packed, mappings))
    }

    pub(crate) fn has_discrete_axis(&self) -> bool {
        self.axes().any(|axis| axis.is_discrete())
    }

    /// The range of a costly constraint.
    #[inline]
    pub(crate) fn range(&self, constraint: usize) -> Constraint<T> {
        let [lower, upper] = self.ranges.at(constraint);
        Constraint { lower, upper }
    }

    /// The sum of the distances of the costly constraints from their ranges, if all are finite.
    #[inline(always)]
    pub(crate) fn violation(&self, constraints: &[T]) -> Option<T> {
        self.definition.violation.map_or(Some(T::ZERO), |violation| violation(self, constraints))
    }

    /// Turns the user's value into one to minimize, and back.
    #[inline(always)]
    pub(crate) fn signed(&self, value: T) -> T {
        self.definition.signed(value)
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

    /// Moves `u` into the cube and onto the values of discrete parameters.
    pub(crate) fn snap(&self, u: &mut [T]) {
        for (u, axis) in u.iter_mut().zip(self.axes()) {
            *u = if axis.is_discrete() {
                axis.coordinate(axis.value(*u))
            } else {
                u.within(-T::HALF, T::HALF)
            };
        }
    }

    /// Whether each parameter may take its value in `x`.
    pub(crate) fn check_point(&self, x: &[T]) -> Result<(), Error> {
        require(x.len() == self.params(), Error::PointLength { expected: self.params() })?;
        for (parameter, &value) in x.iter().enumerate() {
            let nearest = self.param_at(parameter, |_, axis| axis.nearest(value));
            require(nearest == value, Error::OutOfBounds { parameter })?;
        }
        Ok(())
    }

    /// Reads a point, which must be within the bounds.
    pub(crate) fn read_point(&self, input: &mut Reader<'_>, x: &mut [T]) {
        input.floats(x);
        input.check(self.check_point(x).is_ok());
    }

    /// Writes the problem as the user gave it, for a snapshot's fingerprint.
    pub(crate) fn describe(&self, out: &mut Writer<'_>) {
        out.floats(self.lowest);
        for axis in self.axes() {
            out.words(&[axis.param as u32, axis.kind() as u32]);
            out.float(axis.upper);
            if let Some(step) = mapping::step(&axis) {
                out.float(step);
            }
        }
        out.floats(self.ranges.as_flattened());
        out.floats(self.coefficients);
        out.word(self.definition.maximize.into());
        out.float(match self.noise() {
            Noise::None => T::ZERO,
            Noise::Given(level) => level,
            Noise::Estimated => -T::ONE,
        });
        let returns = u32::from(self.shape().residuals) << u16::BITS | self.senses().label();
        if returns != 0 {
            out.word(returns);
        }
    }
}

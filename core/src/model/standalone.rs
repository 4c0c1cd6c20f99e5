//! The two surrogates on their own.

use super::{Correlation, Kernel, Kriging, Layout, Likelihood, Probe, Profile};
use crate::error::require;
use crate::linalg::bfgs::Bfgs;
use crate::math::slice::Total;
use crate::options::smaller;
use crate::space::Space;
use crate::storage::{Arena, Shape, total};
use crate::surrogate::{MOST_POINTS, Warp};
use crate::{Error, Options, Param, Problem, Real};

/// What the two public models share.
struct Model<'a, T> {
    space: Space<'a, T>,
    kriging: Kriging<'a, T>,
    probe: Probe<'a, T>,
    warp: Warp<T>,
    /// A point in the cube, or the logarithms of θ and the noise.
    u: &'a mut [T],
}

impl<'a, T: Real> Model<'a, T> {
    const fn sizes(params: &[Param<T>], capacity: usize, linear_tail: bool) -> (Shape, Layout) {
        let shape = Options::new(0).shape(&Problem::new(params));
        let (dim, capacity) = (shape.dim, smaller(capacity, MOST_POINTS));
        (shape, Layout { dim, capacity, outputs: 1, fields: 1, tail: if linear_tail { dim + 1 } else { 1 } })
    }

    const fn len((shape, layout): &(Shape, Layout)) -> usize {
        let model = total(Kriging::<T>::lens(layout)) + total(Probe::<T>::lens(layout));
        total(Space::<T>::lens(shape)) + model + shape.dim + 1
    }

    fn new(params: &[Param<T>], profile: Profile<T>, capacity: usize, arena: &mut Arena<'a, T>) -> Result<Self, Error> {
        require((1..=MOST_POINTS).contains(&capacity), Error::Setting { name: "capacity" })?;
        let (shape, layout) = Self::sizes(params, capacity, matches!(profile, Profile::Radial(_)));
        let space = Space::new(&Problem::new(params), &shape, arena)?;
        let layout = Layout { dim: space.dim(), ..layout };
        let mut kriging = Kriging::new(&space, &layout, profile, arena);
        kriging.reset();
        let (probe, u) = (Probe::new(&layout, arena), arena.take_one(layout.dim + 1));
        Ok(Self { space, kriging, probe, warp: Warp::spanning(&[]), u })
    }

    fn check(&self, x: &[T], value: T) -> Result<(), Error> {
        self.space.check_point(x).and(require(value.finite(), Error::NonFiniteValue))
    }

    fn push(&mut self, x: &[T], value: T) {
        let row = self.kriging.samples.len;
        self.space.encode(x, self.u);
        self.kriging.push_open(self.u.head(self.space.dim()));
        self.kriging.samples.set_field(row, 0, value);
        self.kriging.promote(row);
    }

    fn solve(&mut self) {
        let (values, targets) = self.kriging.fields_and_targets(0);
        self.warp = Warp::spanning(values);
        self.warp.apply_all(values, targets);
        self.kriging.recover();
        self.kriging.factorize_tail();
        self.kriging.solve(0);
    }

    fn add(&mut self, x: &[T], value: T) -> Result<(), Error> {
        self.check(x, value)?;
        require(self.kriging.samples.len < self.kriging.samples.capacity, Error::Full)?;
        self.push(x, value);
        self.solve();
        Ok(())
    }

    fn replace(&mut self, points: &[T], values: &[T]) -> Result<(), Error> {
        let params = self.space.params();
        require(points.len() == values.len().saturating_mul(params), Error::PointLength { expected: params })?;
        require(values.len() <= self.kriging.samples.capacity, Error::Full)?;
        values.iter().enumerate().try_for_each(|(row, &value)| self.check(points.row(row, params), value))?;
        self.kriging.reset();
        values.iter().enumerate().for_each(|(row, &value)| self.push(points.row(row, params), value));
        self.solve();
        Ok(())
    }

    fn predict(&mut self, x: &[T]) -> Result<T, Error> {
        self.space.check_point(x).and(require(self.kriging.samples.len > 0, Error::EmptyModel))?;
        self.space.encode(x, self.u);
        self.probe.values(&self.kriging, self.u);
        Ok(self.warp.unscale(self.probe.outputs.at(0)))
    }
}

/// The RBF interpolant (3), over storage that the caller owns.
///
/// ```
/// use frugalopt_core::{Kernel, Param, RbfModel};
///
/// const PARAMS: [Param<f64>; 1] = [Param::real(0.0, 4.0)];
/// let mut storage = [0.0; RbfModel::storage_len(&PARAMS, 8)];
/// let mut model = RbfModel::new(&PARAMS, Kernel::Cubic, 8, &mut storage)?;
/// model.fit(&[0.0, 1.0, 3.0, 4.0], &[0.0, 1.0, 9.0, 16.0])?;
/// model.add(&[2.0], 4.0)?;
/// assert!((model.predict(&[2.5])? - 6.25).abs() < 0.05);
/// # Ok::<(), frugalopt_core::Error>(())
/// ```
pub struct RbfModel<'a, T>(Model<'a, T>);

impl<'a, T: Real> RbfModel<'a, T> {
    /// The number of elements that the storage needs for `capacity` points.
    pub const fn storage_len(params: &[Param<T>], capacity: usize) -> usize {
        Model::<T>::len(&Model::sizes(params, capacity, true))
    }

    /// An empty model with room for `capacity` points, from 1 to 16,384.
    ///
    /// # Errors
    /// The [`Error`] names what is wrong with the parameters, the capacity or the storage.
    pub fn new(params: &[Param<T>], kernel: Kernel, capacity: usize, storage: &'a mut [T]) -> Result<Self, Error> {
        let mut arena = Arena::new(storage, Self::storage_len(params, capacity))?;
        Model::new(params, Profile::Radial(kernel), capacity, &mut arena).map(Self)
    }

    /// Replaces the data. `points` holds the points one after another, one for each of `values`.
    ///
    /// # Errors
    /// For a point outside the bounds, a value that is not finite, or too many points.
    pub fn fit(&mut self, points: &[T], values: &[T]) -> Result<(), Error> {
        self.0.replace(points, values)
    }

    /// Adds one point, in O(n²).
    ///
    /// # Errors
    /// As for [`fit`](Self::fit).
    pub fn add(&mut self, x: &[T], value: T) -> Result<(), Error> {
        self.0.add(x, value)
    }

    /// The interpolant at `x`, in O(n). The model's storage is its scratch.
    ///
    /// # Errors
    /// For a point outside the bounds, and [`Error::EmptyModel`].
    pub fn predict(&mut self, x: &[T]) -> Result<T, Error> {
        self.0.predict(x)
    }
}

/// A value that [`DaceModel`] predicts.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Prediction<T> {
    /// The best linear unbiased prediction.
    pub value: T,
    /// Its standard error, without the noise of a single measurement.
    pub standard_error: T,
}

/// The DACE predictor (ordinary kriging), over storage that the caller owns.
///
/// ```
/// use frugalopt_core::{Correlation, DaceModel, Param};
///
/// const PARAMS: [Param<f64>; 1] = [Param::real(0.0, 6.0)];
/// let mut storage = [0.0; DaceModel::storage_len(&PARAMS, 8)];
/// let mut model = DaceModel::new(&PARAMS, Correlation::Matern52, 8, &mut storage)?;
/// let points = [0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0];
/// model.fit(&points, &points.map(f64::sin))?;
/// let prediction = model.predict(&[2.5])?;
/// assert!((prediction.value - 2.5f64.sin()).abs() < 3.0 * prediction.standard_error);
/// # Ok::<(), frugalopt_core::Error>(())
/// ```
pub struct DaceModel<'a, T> {
    model: Model<'a, T>,
    bfgs: Bfgs<'a, T>,
    noisy: bool,
}

impl<'a, T: Real> DaceModel<'a, T> {
    /// The number of elements that the storage needs for `capacity` points.
    pub const fn storage_len(params: &[Param<T>], capacity: usize) -> usize {
        let sizes = Model::sizes(params, capacity, false);
        Model::<T>::len(&sizes) + Bfgs::<T>::len(sizes.0.dim + 1)
    }

    /// An empty model with room for `capacity` points, from 1 to 16,384.
    ///
    /// # Errors
    /// The [`Error`] names what is wrong with the parameters, the correlation, the capacity or the storage.
    pub fn new(
        params: &[Param<T>],
        correlation: Correlation<T>,
        capacity: usize,
        storage: &'a mut [T],
    ) -> Result<Self, Error> {
        let mut arena = Arena::new(storage, Self::storage_len(params, capacity))?;
        let model = Model::new(params, Profile::of(correlation)?, capacity, &mut arena)?;
        let variables = model.space.dim() + 1;
        Ok(Self { model, bfgs: Bfgs::new(variables, arena.take_one(Bfgs::<T>::len(variables))), noisy: false })
    }

    /// Makes [`fit`](Self::fit) estimate a noise level too, so that the model smooths instead of interpolating.
    #[must_use]
    pub fn noisy(self) -> Self {
        Self { noisy: true, ..self }
    }

    /// Replaces the data, and fits θ by maximum likelihood, in O(n³). `points` holds the points one after another,
    /// one for each of `values`.
    ///
    /// # Errors
    /// For a point outside the bounds, a value that is not finite, or too many points.
    pub fn fit(&mut self, points: &[T], values: &[T]) -> Result<(), Error> {
        self.model.replace(points, values)?;
        let Model { kriging, probe, u, .. } = &mut self.model;
        let likelihood = Likelihood { noisy: self.noisy, noise_variance: None, prior: false };
        if values.len() > 1 {
            likelihood.fit(kriging, 60, &mut self.bfgs, u, probe.rows);
        }
        self.model.solve();
        Ok(())
    }

    /// Adds one point and keeps θ, in O(n²).
    ///
    /// # Errors
    /// As for [`fit`](Self::fit).
    pub fn add(&mut self, x: &[T], value: T) -> Result<(), Error> {
        self.model.add(x, value)
    }

    /// The prediction at `x`, in O(n²). The model's storage is its scratch.
    ///
    /// # Errors
    /// For a point outside the bounds, and [`Error::EmptyModel`].
    pub fn predict(&mut self, x: &[T]) -> Result<Prediction<T>, Error> {
        let value = self.model.predict(x)?;
        let Model { kriging, probe, warp, .. } = &mut self.model;
        let variance = probe.variance(kriging).at_least(T::ZERO) * kriging.variance(0);
        Ok(Prediction { value, standard_error: warp.unscale_difference(variance.sqrt()) })
    }
}

impl<T: Real> core::fmt::Debug for RbfModel<'_, T> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_struct("RbfModel").field("points", &self.0.kriging.samples.len).finish_non_exhaustive()
    }
}

impl<T: Real> core::fmt::Debug for DaceModel<'_, T> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_struct("DaceModel").field("points", &self.model.kriging.samples.len).finish_non_exhaustive()
    }
}

//! The two surrogates on their own.

use crate::error::{Error, require};
use crate::limits::MOST_POINTS;
use crate::math::{Real, Total, smaller};
use crate::model::{
    Correlation, Effort, Kernel, Kriging, KrigingLayout, KrigingState, Likelihood, ModelShape,
    Profile, ThetaSearchLayout, Warp, Workspace, WorkspaceLayout,
};
use crate::options::Options;
use crate::pace::Pace;
use crate::problem::{Param, Problem};
use crate::space::{Definition, Space, SpaceLayout, check};
use crate::storage::{Shape, layout};
use crate::tuning::likelihood::EVALUATIONS_AFRESH;

layout! {
    /// What follows the space.
    struct ModelLayout {
        kriging: KrigingLayout,
        workspace: WorkspaceLayout,
        /// A point in the cube.
        u,
    }
}

impl ModelLayout<usize> {
    const fn of<T: Real>(shape: &ModelShape) -> Self {
        Self {
            kriging: KrigingLayout::of::<T>(shape),
            workspace: WorkspaceLayout::of(shape),
            u: shape.dim,
        }
    }
}

const fn shape<T: Real>(params: &[Param<T>], capacity: usize) -> Shape {
    Shape {
        capacity: smaller(capacity, MOST_POINTS),
        ..Shape::of(&Problem::new(params), &Options::new(0))
    }
}

const fn model_shape(&Shape { dim, capacity, .. }: &Shape, radial: bool) -> ModelShape {
    ModelShape { dim, capacity, outputs: 1, fields: 1, tail: if radial { dim + 1 } else { 1 } }
}

/// What the two public models share.
struct Model<'a, T> {
    definition: Definition<T>,
    state: KrigingState<T>,
    warp: Warp<T>,
    storage: &'a mut [T],
}

impl<'a, T: Real> Model<'a, T> {
    const fn len(shape: &Shape, radial: bool) -> usize {
        SpaceLayout::of(shape).total() + ModelLayout::of::<T>(&model_shape(shape, radial)).total()
    }

    fn new(
        params: &[Param<T>],
        profile: Profile<T>,
        capacity: usize,
        storage: &'a mut [T],
    ) -> Result<Self, Error> {
        require((1..=MOST_POINTS).contains(&capacity), Error::Setting { name: "capacity" })?;
        let problem = Problem::new(params);
        let definition = Definition::new(&problem, shape(params, capacity), check(&problem)?);
        definition.write(&problem, storage);
        let mut model = Self {
            definition,
            state: KrigingState::new(profile),
            warp: Warp::spanning(&[]),
            storage,
        };
        let mut view = model.view();
        view.kriging.reset(&view.space);
        Ok(model)
    }

    fn view(&mut self) -> View<'_, T> {
        let mut rest = &mut *self.storage;
        let space = self.definition.carve(&mut rest);
        let shape = model_shape(space.shape(), self.state.profile.is_radial());
        let ModelLayout { kriging, workspace, u } = ModelLayout::of::<T>(&shape).carve(&mut rest);
        let kriging = Kriging::view(&mut self.state, &shape, kriging, Pace::NONE);
        View {
            space,
            kriging,
            workspace: Workspace::view(workspace),
            warp: &mut self.warp,
            u,
            rest,
        }
    }
}

/// A model in its storage.
struct View<'a, T> {
    space: Space<'a, T>,
    kriging: Kriging<'a, T>,
    workspace: Workspace<'a, T>,
    warp: &'a mut Warp<T>,
    u: &'a mut [T],
    /// The storage beyond.
    rest: &'a mut [T],
}

impl<T: Real> View<'_, T> {
    fn check(&self, x: &[T], value: T) -> Result<(), Error> {
        self.space.check_point(x).and(require(value.finite(), Error::NonFiniteValue))
    }

    fn push(&mut self, x: &[T], value: T) {
        let row = self.kriging.samples.len();
        self.space.encode(x, self.u);
        self.kriging.push_open(self.u);
        self.kriging.samples.set_field(row, 0, value);
        self.kriging.promote(row);
    }

    fn solve(&mut self) {
        let (values, targets) = self.kriging.fields_and_targets(0);
        *self.warp = Warp::spanning(values);
        self.warp.apply_all(values, targets);
        self.kriging.recover();
        self.kriging.factorize_tail();
        self.kriging.solve(0);
    }

    fn add(&mut self, x: &[T], value: T) -> Result<(), Error> {
        self.check(x, value)?;
        require(!self.kriging.samples.is_full(), Error::Full)?;
        self.push(x, value);
        self.solve();
        Ok(())
    }

    fn replace(&mut self, points: &[T], values: &[T]) -> Result<(), Error> {
        let params = self.space.params();
        require(
            points.len() == values.len().saturating_mul(params),
            Error::PointLength { expected: params },
        )?;
        require(values.len() <= self.space.shape().capacity, Error::Full)?;
        values
            .iter()
            .enumerate()
            .try_for_each(|(row, &value)| self.check(points.row(row, params), value))?;
        self.kriging.reset(&self.space);
        values
            .iter()
            .enumerate()
            .for_each(|(row, &value)| self.push(points.row(row, params), value));
        self.solve();
        Ok(())
    }

    /// Sets `u` to a point to predict at.
    fn locate(&mut self, x: &[T]) -> Result<(), Error> {
        self.space
            .check_point(x)
            .and(require(self.kriging.samples.len() > 0, Error::EmptyModel))?;
        self.space.encode(x, self.u);
        Ok(())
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
        Model::<T>::len(&shape(params, capacity), true)
    }

    /// An empty model with room for `capacity` points, from 1 to 16,384.
    ///
    /// # Errors
    /// The [`Error`] names what is wrong with the parameters, the capacity or the storage.
    pub fn new(
        params: &[Param<T>],
        kernel: Kernel,
        capacity: usize,
        storage: &'a mut [T],
    ) -> Result<Self, Error> {
        let needed = Self::storage_len(params, capacity);
        require(storage.len() >= needed, Error::StorageTooSmall { needed })?;
        Model::new(params, Profile::radial(kernel), capacity, storage).map(Self)
    }

    /// Replaces the data. `points` holds the points one after another, one for each of `values`.
    ///
    /// # Errors
    /// For a point outside the bounds, a value that is not finite, or too many points.
    pub fn fit(&mut self, points: &[T], values: &[T]) -> Result<(), Error> {
        self.0.view().replace(points, values)
    }

    /// Adds one point, in O(n²).
    ///
    /// # Errors
    /// As for [`fit`](Self::fit).
    pub fn add(&mut self, x: &[T], value: T) -> Result<(), Error> {
        self.0.view().add(x, value)
    }

    /// The interpolant at `x`, in O(n). The model's storage is its scratch.
    ///
    /// # Errors
    /// For a point outside the bounds, and [`Error::EmptyModel`].
    pub fn predict(&mut self, x: &[T]) -> Result<T, Error> {
        let mut view = self.0.view();
        view.locate(x)?;
        Ok(view.warp.unscale(view.workspace.predict(&view.kriging, view.u).objective()))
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
    noisy: bool,
}

impl<'a, T: Real> DaceModel<'a, T> {
    /// The number of elements that the storage needs for `capacity` points.
    pub const fn storage_len(params: &[Param<T>], capacity: usize) -> usize {
        let shape = shape(params, capacity);
        Model::<T>::len(&shape, false) + ThetaSearchLayout::of::<T>(shape.dim).total()
    }

    /// An empty model with room for `capacity` points, from 1 to 16,384.
    ///
    /// # Errors
    /// The [`Error`] names what is wrong with the parameters, the correlation, the capacity or the
    /// storage.
    pub fn new(
        params: &[Param<T>],
        correlation: Correlation<T>,
        capacity: usize,
        storage: &'a mut [T],
    ) -> Result<Self, Error> {
        let needed = Self::storage_len(params, capacity);
        require(storage.len() >= needed, Error::StorageTooSmall { needed })?;
        Ok(Self {
            model: Model::new(params, Profile::dace(correlation)?, capacity, storage)?,
            noisy: false,
        })
    }

    /// Makes [`fit`](Self::fit) estimate a noise level too, so that the model smooths instead of
    /// interpolating.
    #[must_use]
    pub fn noisy(self) -> Self {
        Self { noisy: true, ..self }
    }

    /// Replaces the data, and fits θ by maximum likelihood, in O(n³). `points` holds the points one
    /// after another, one for each of `values`.
    ///
    /// # Errors
    /// For a point outside the bounds, a value that is not finite, or too many points.
    pub fn fit(&mut self, points: &[T], values: &[T]) -> Result<(), Error> {
        let mut view = self.model.view();
        view.replace(points, values)?;
        let likelihood = Likelihood {
            weights: &[T::ONE],
            noisy: self.noisy,
            noise_variance: None,
            prior: false,
        };
        if values.len() > 1 {
            let mut search = ThetaSearchLayout::of::<T>(view.space.dim()).carve(&mut view.rest);
            let effort = Effort::full(values.len(), EVALUATIONS_AFRESH);
            likelihood.fit(&mut view.kriging, effort, &mut search, &mut view.workspace);
        }
        view.solve();
        Ok(())
    }

    /// Adds one point and keeps θ, in O(n²).
    ///
    /// # Errors
    /// As for [`fit`](Self::fit).
    pub fn add(&mut self, x: &[T], value: T) -> Result<(), Error> {
        self.model.view().add(x, value)
    }

    /// The prediction at `x`, in O(n²). The model's storage is its scratch.
    ///
    /// # Errors
    /// For a point outside the bounds, and [`Error::EmptyModel`].
    pub fn predict(&mut self, x: &[T]) -> Result<Prediction<T>, Error> {
        let mut view = self.model.view();
        view.locate(x)?;
        let means = view.workspace.predict(&view.kriging, view.u);
        let value = view.warp.unscale(means.objective());
        let variance = means.with_variance().variance.at_least(T::ZERO) * view.kriging.variance(0);
        Ok(Prediction { value, standard_error: view.warp.unscale_difference(variance.sqrt()) })
    }
}

impl<T: Real> core::fmt::Debug for RbfModel<'_, T> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_struct("RbfModel").field("points", &self.0.state.counts.len).finish_non_exhaustive()
    }
}

impl<T: Real> core::fmt::Debug for DaceModel<'_, T> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_struct("DaceModel")
            .field("points", &self.model.state.counts.len)
            .finish_non_exhaustive()
    }
}

//! The variants of the solvers as C states them.

use frugalopt_core::{Correlation, Design, DirectSettings, EgoSettings, Kernel, RbfSettings, SafeSettings};

use crate::{Real, Status, parts};

/// A kernel: r^3, the default.
pub const FRUGALOPT_KERNEL_CUBIC: u32 = 1;
/// A kernel: r^2 ln r.
pub const FRUGALOPT_KERNEL_THIN_PLATE: u32 = 2;
/// A kernel: r.
pub const FRUGALOPT_KERNEL_LINEAR: u32 = 3;
/// A kernel: sqrt(r^2 + 0.01).
pub const FRUGALOPT_KERNEL_MULTIQUADRIC: u32 = 4;
/// A kernel: exp(-20 r^2).
pub const FRUGALOPT_KERNEL_GAUSSIAN: u32 = 5;

/// A correlation: Matern 5/2, the default of frugalopt_ego.
pub const FRUGALOPT_CORRELATION_MATERN52: u32 = 1;
/// A correlation: the power-exponential one, with the settings' `power`.
pub const FRUGALOPT_CORRELATION_POWER: u32 = 2;

/// A first design: a Latin hypercube, of `design_points` if those are given. Otherwise it is small and starts at the
/// centre, or with frugalopt_ego_paper has the published size.
pub const FRUGALOPT_DESIGN_LATIN_HYPERCUBE: u32 = 1;
/// A first design: all corners, which on a real device are the most extreme settings there are.
pub const FRUGALOPT_DESIGN_CORNERS: u32 = 2;
/// A first design: only the first points and known results, with gaps filled if they are too few for a model.
pub const FRUGALOPT_DESIGN_GIVEN: u32 = 3;

/// For the settings' `epsilon`, where 0 means the default: a box need promise no improvement.
pub const FRUGALOPT_NO_EPSILON: i32 = -1;

/// The variant of a method. A field that is 0 keeps the method's default. Any other that the method lacks is refused.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
pub struct Settings {
    /// RBF: one of FRUGALOPT_KERNEL_*.
    pub kernel: u32,
    /// EGO: one of FRUGALOPT_CORRELATION_*.
    pub correlation: u32,
    /// RBF and EGO: one of FRUGALOPT_DESIGN_*.
    pub design: u32,
    /// With FRUGALOPT_DESIGN_LATIN_HYPERCUBE, its size.
    pub design_points: u32,
    /// With FRUGALOPT_CORRELATION_POWER, the exponent, from 1 to 2.
    pub power: Real,
    /// EGO: stop when the expected improvement is less than this share of the best value's magnitude.
    pub min_improvement: Real,
    /// DIRECT: the relative improvement, up to 1, that a box must promise to be divided. The default is 0.0001.
    pub epsilon: Real,
    /// Safe tuning: check the best point every so many trials, at least 2, to notice a change. The default is never.
    pub watch: u32,
}

/// Sets of the settings' fields.
mod fields {
    pub(super) const KERNEL: u8 = 1;
    pub(super) const CRITERION: u8 = 2;
    pub(super) const DESIGN: u8 = 4;
    pub(super) const EPSILON: u8 = 8;
    pub(super) const WATCH: u8 = 16;
}

// These are inlined so that the compiler sees the variants that a method cannot be, and leaves out their code.
impl Settings {
    /// Refuses any field outside `own`, which would be ignored in silence. The rest are 0 unless the part is built.
    #[inline(always)]
    fn among(&self, own: u8) -> Result<Self, Status> {
        let given = self.given();
        if given & !own != 0 {
            return Err(Status::BadOption);
        }
        parts::require(parts::SETTINGS || given == 0)?;
        Ok(if parts::SETTINGS { *self } else { Self::default() })
    }

    #[inline(never)]
    fn given(&self) -> u8 {
        let bit = |is_given: bool, field: u8| if is_given { field } else { 0 };
        bit(self.kernel != 0, fields::KERNEL)
            | bit(self.correlation != 0 || self.power != 0.0 || self.min_improvement != 0.0, fields::CRITERION)
            | bit(self.design != 0 || self.design_points != 0, fields::DESIGN)
            | bit(self.epsilon != 0.0, fields::EPSILON)
            | bit(self.watch != 0, fields::WATCH)
    }

    #[inline(always)]
    fn first_design(&self) -> Result<Option<Design>, Status> {
        Ok(Some(match (self.design, self.design_points) {
            (0, 0) => return Ok(None),
            (FRUGALOPT_DESIGN_LATIN_HYPERCUBE, 0) => Design::Default,
            (FRUGALOPT_DESIGN_LATIN_HYPERCUBE, points) => Design::LatinHypercube(points),
            (FRUGALOPT_DESIGN_CORNERS, 0) => Design::Corners,
            (FRUGALOPT_DESIGN_GIVEN, 0) => Design::Given,
            _ => return Err(Status::BadOption),
        }))
    }

    #[inline(always)]
    pub(crate) fn none(&self) -> Result<(), Status> {
        self.among(0).map(drop)
    }

    #[inline(always)]
    pub(crate) fn for_direct(&self, base: DirectSettings<Real>) -> Result<DirectSettings<Real>, Status> {
        Ok(match self.among(fields::EPSILON)?.epsilon {
            0.0 => base,
            epsilon if epsilon == FRUGALOPT_NO_EPSILON as Real => base.epsilon(0.0),
            epsilon => base.epsilon(epsilon),
        })
    }

    #[inline(always)]
    pub(crate) fn for_rbf(&self, base: RbfSettings<Real>) -> Result<RbfSettings<Real>, Status> {
        let own = self.among(fields::KERNEL | fields::DESIGN)?;
        let base = own.first_design()?.map_or(base, |design| base.design(design));
        Ok(base.kernel(match own.kernel {
            0 | FRUGALOPT_KERNEL_CUBIC => Kernel::Cubic,
            FRUGALOPT_KERNEL_THIN_PLATE => Kernel::ThinPlate,
            FRUGALOPT_KERNEL_LINEAR => Kernel::Linear,
            FRUGALOPT_KERNEL_MULTIQUADRIC => Kernel::Multiquadric,
            FRUGALOPT_KERNEL_GAUSSIAN => Kernel::Gaussian,
            _ => return Err(Status::BadOption),
        }))
    }

    #[inline(always)]
    pub(crate) fn for_ego(&self, base: EgoSettings<Real>) -> Result<EgoSettings<Real>, Status> {
        let own = self.among(fields::CRITERION | fields::DESIGN)?;
        let base = own.first_design()?.map_or(base, |design| base.design(design)).min_improvement(own.min_improvement);
        Ok(match (own.correlation, own.power) {
            (0, 0.0) => base,
            (FRUGALOPT_CORRELATION_MATERN52, 0.0) => base.correlation(Correlation::Matern52),
            (FRUGALOPT_CORRELATION_POWER, power) => base.correlation(Correlation::PowerExponential(power)),
            _ => return Err(Status::BadOption),
        })
    }

    #[inline(always)]
    pub(crate) fn for_safe(&self) -> Result<SafeSettings, Status> {
        Ok(match self.among(fields::WATCH)?.watch {
            0 => SafeSettings::new(),
            period => SafeSettings::new().watch(period),
        })
    }
}

//! The problem and the options as C states them.

use core::mem::{MaybeUninit, offset_of};

use frugalopt_core::{self as core_api, Constraint, Noise, Options, Problem, Sense, WhenFull};
use heapless::Vec;

use crate::{
    FRUGALOPT_MAXIMIZE, Method, Real, Settings, Status,
    outputs::{Outputs, Senses},
    parts, pointer,
    status::Refusal,
};

/// The most parameters of a problem.
pub const FRUGALOPT_MAX_PARAMS: usize = 32;
/// The most costly constraints of a problem, and also the most linear ones.
pub const FRUGALOPT_MAX_CONSTRAINTS: usize = 16;

/// A kind of parameter: any value within the bounds.
pub const FRUGALOPT_REAL: u32 = 0;
/// A kind of parameter: searched on a log scale, between positive bounds.
pub const FRUGALOPT_LOG: u32 = 1;
/// A kind of parameter: whole numbers, between whole bounds.
pub const FRUGALOPT_INTEGER: u32 = 2;
/// A kind of parameter: alternatives that have no order, numbered from `lower`, which is 0, to `upper`.
pub const FRUGALOPT_CHOICE: u32 = 3;
/// A kind of parameter: from `lower` in equal steps as far as `upper`. The step is in the config's `steps`. If it and
/// `lower` are short decimals, each value is the float nearest to its decimal; if they are whole, so is each value.
pub const FRUGALOPT_STEPPED: u32 = 4;
/// A kind of parameter: whole numbers, searched on a log scale between positive whole bounds.
pub const FRUGALOPT_LOG_INTEGER: u32 = 5;

/// A flag: the same point may give different values.
pub const FRUGALOPT_NOISY: u32 = 2;
/// A flag: stop once a value is as good as `target`.
pub const FRUGALOPT_STOP_AT_TARGET: u32 = 4;
/// A flag: stop when the capacity is used up, and do not forget points to go on.
pub const FRUGALOPT_STOP_WHEN_FULL: u32 = 8;

const ALL_FLAGS: u32 = FRUGALOPT_MAXIMIZE | FRUGALOPT_NOISY | FRUGALOPT_STOP_AT_TARGET | FRUGALOPT_STOP_WHEN_FULL;

/// A parameter. Equal bounds hold it fixed.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct Param {
    /// FRUGALOPT_REAL, FRUGALOPT_LOG, FRUGALOPT_INTEGER, FRUGALOPT_CHOICE, FRUGALOPT_STEPPED or FRUGALOPT_LOG_INTEGER.
    pub kind: u32,
    /// The lowest value.
    pub lower: Real,
    /// The highest value.
    pub upper: Real,
}

/// The values that a constraint allows. FRUGALOPT_EQUAL_TO gives those of an equality.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct Range {
    /// The lowest, or -INFINITY.
    pub lower: Real,
    /// The highest, or INFINITY.
    pub upper: Real,
}

/// A limit on a weighted sum of the parameters. No point that is asked for breaks it.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct Linear {
    /// One for each parameter.
    pub coefficients: *const Real,
    /// The sums that are allowed.
    pub range: Range,
}

/// A problem and how to solve it. The fields after `budget` may be left 0.
///
/// The solver keeps a copy of everything, so none of this need outlive frugalopt_init.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct Config {
    /// sizeof(frugalopt_config), by which a later release knows which of its fields are here.
    pub size: usize,
    /// From frugalopt_auto() or one of its like.
    pub method: *const Method,
    /// What is to be tuned.
    pub params: *const Param,
    /// The length of `params`.
    pub param_count: usize,
    /// The most trials to ask for.
    pub budget: u32,
    /// The sum of any of FRUGALOPT_MAXIMIZE, FRUGALOPT_NOISY, FRUGALOPT_STOP_AT_TARGET and FRUGALOPT_STOP_WHEN_FULL.
    pub flags: u32,
    /// With the results, this fixes every point, on any machine.
    pub seed: u64,
    /// Limits on values that each trial measures beside its own.
    pub constraints: *const Range,
    /// The length of `constraints`.
    pub constraint_count: usize,
    /// Limits that are known without a trial.
    pub linear: *const Linear,
    /// The length of `linear`.
    pub linear_count: usize,
    /// How many points, or boxes of DIRECT, are kept. 0 follows the budget.
    pub capacity: u32,
    /// How many trials may be open at once. 0 means 1.
    pub open_trials: u32,
    /// How many points frugalopt_try_first can queue. 0 means 4.
    pub first_points: u32,
    /// Stop after so many trials in a row without progress. 0 means never.
    pub patience: u32,
    /// With FRUGALOPT_STOP_AT_TARGET, the value that is good enough.
    pub target: Real,
    /// With FRUGALOPT_NOISY, the standard deviation of a value. 0 has it estimated.
    pub noise: Real,
    /// One for each parameter: its step if it is FRUGALOPT_STEPPED, and otherwise 0. Null if none has a step.
    pub steps: *const Real,
    /// Under noise, how sure it must be that the best point keeps each limit, from 0.5 to 0.9999. 0 means 0.99.
    pub confidence: Real,
    /// The variant of the method.
    pub settings: Settings,
    /// With frugalopt_least_squares, how many residuals each trial gives.
    pub residual_count: usize,
    /// With frugalopt_pareto, how many objectives each trial gives: at least 2. `target` is for the first.
    pub objective_count: usize,
    /// One for each of those objectives: FRUGALOPT_MINIMIZE or FRUGALOPT_MAXIMIZE. Null minimizes them all.
    pub senses: *const u32,
}

/// The size of a config in release 0.1.0, and in today's. Each release's config begins with those before it.
const CONFIG_SIZES: [usize; 2] = [offset_of!(Config, steps), size_of::<Config>()];

impl Param {
    fn translate(self, step: Real) -> Option<core_api::Param<Real>> {
        let Self { kind, lower, upper } = self;
        let whole = |bound: Real| Some(bound as i32).filter(|&whole| whole as Real == bound);
        Some(match kind {
            FRUGALOPT_STEPPED => core_api::Param::stepped(lower, upper, step),
            // On another kind a step would be ignored in silence.
            _ if step != 0.0 => return None,
            FRUGALOPT_REAL => core_api::Param::real(lower, upper),
            FRUGALOPT_LOG => core_api::Param::log(lower, upper),
            FRUGALOPT_INTEGER => core_api::Param::integer(whole(lower)?.into(), whole(upper)?.into()),
            FRUGALOPT_LOG_INTEGER => core_api::Param::log_integer(whole(lower)?.into(), whole(upper)?.into()),
            FRUGALOPT_CHOICE if lower == 0.0 => core_api::Param::choice(u32::try_from(whole(upper)?).ok()? + 1),
            _ => return None,
        })
    }
}

impl Range {
    fn translate(self) -> Constraint<Real> {
        Constraint::between(self.lower, self.upper)
    }
}

impl Config {
    /// # Safety
    /// As for [`pointer`](mod@pointer).
    pub(crate) unsafe fn read(config: *const Self) -> Result<Self, Status> {
        pointer::check(config)?;
        let mut whole = MaybeUninit::<Self>::zeroed();
        // SAFETY: the pointer is checked, and no more is read than its first field says is there. Zero is a valid
        // value of every field, and the default of those that an earlier release lacks.
        unsafe {
            let size = config.cast::<usize>().read();
            if !CONFIG_SIZES.contains(&size) {
                return Err(Status::ConfigSize);
            }
            whole.as_mut_ptr().cast::<u8>().copy_from_nonoverlapping(config.cast(), size);
            Ok(whole.assume_init())
        }
    }

    /// Lends `work` the method, problem and options. The problem's arrays are on the stack meanwhile.
    ///
    /// # Safety
    /// As for [`pointer`](mod@pointer), for each pointer in the config.
    pub(crate) unsafe fn with_translation<R>(
        &self,
        work: impl FnOnce(&Method, &Problem<Real>, &Options<Real>) -> Result<R, Refusal>,
    ) -> Result<R, Refusal> {
        pointer::check(self.method)?;
        // SAFETY: the caller's promise.
        let (method, params, constraints, linear) = unsafe {
            (
                &*self.method,
                translate::<_, _, FRUGALOPT_MAX_PARAMS>(self.params, self.param_count, |index, param| {
                    let steps = pointer::input(self.steps, if self.steps.is_null() { 0 } else { self.param_count })?;
                    parts::check_kind(
                        param.translate(steps.get(index).copied().unwrap_or(0.0)).ok_or(Status::BadParam)?,
                    )
                })?,
                translate::<_, _, FRUGALOPT_MAX_CONSTRAINTS>(self.constraints, self.constraint_count, |_, range| {
                    Ok(range.translate())
                })?,
                translate::<_, _, FRUGALOPT_MAX_CONSTRAINTS>(self.linear, self.linear_count, |_, linear| {
                    let coefficients = pointer::input(linear.coefficients, self.param_count)?;
                    Ok(core_api::Linear::new(coefficients, linear.range.translate()))
                })?,
            )
        };

        let outputs =
            Outputs { residual_count: self.residual_count, objective_count: self.objective_count, senses: self.senses };
        let senses: &mut Senses = &mut [Sense::Minimize; _];
        let mut problem = Problem::new(&params).constraints(&constraints).linear(&linear);
        // SAFETY: the caller's promise.
        unsafe { (method.add_outputs)(&outputs, &mut problem, senses) }?;
        if self.has(FRUGALOPT_MAXIMIZE) {
            problem = problem.maximize();
        }
        if self.has(FRUGALOPT_NOISY) {
            problem = problem.noise(if self.noise == 0.0 { Noise::Estimated } else { Noise::Given(self.noise) });
        }
        let options = self.options()?;
        parts::check(&problem, &options)?;
        work(method, &problem, &options)
    }

    fn options(&self) -> Result<Options<Real>, Status> {
        // A value without its flag would be ignored in silence.
        let orphan = |value: Real, flag| value != 0.0 && !self.has(flag);
        if self.budget == 0
            || self.flags & !ALL_FLAGS != 0
            || orphan(self.target, FRUGALOPT_STOP_AT_TARGET)
            || orphan(self.noise, FRUGALOPT_NOISY)
        {
            return Err(Status::BadOption);
        }

        let mut options = Options::new(self.budget).seed(self.seed).open_trials(self.open_trials.max(1) as usize);
        if self.capacity != 0 {
            options = options.capacity(self.capacity as usize);
        }
        if self.first_points != 0 {
            options = options.first_points(self.first_points as usize);
        }
        if self.patience != 0 {
            options = options.patience(self.patience);
        }
        if self.confidence != 0.0 {
            options = options.confidence(self.confidence);
        }
        if self.has(FRUGALOPT_STOP_AT_TARGET) {
            options = options.target(self.target);
        }
        if self.has(FRUGALOPT_STOP_WHEN_FULL) {
            options = options.when_full(WhenFull::Stop);
        }
        Ok(options)
    }

    fn has(&self, flag: u32) -> bool {
        self.flags & flag != 0
    }
}

/// # Safety
/// As for [`pointer`](mod@pointer).
unsafe fn translate<C: Copy, R, const MOST: usize>(
    items: *const C,
    count: usize,
    each: impl Fn(usize, C) -> Result<R, Status>,
) -> Result<Vec<R, MOST>, Refusal> {
    if count > MOST {
        return Err(Status::BadCount.into());
    }
    let mut translated = Vec::new();
    // SAFETY: the caller's promise.
    for (index, &item) in unsafe { pointer::input(items, count) }?.iter().enumerate() {
        let item = each(index, item).map_err(|status| Refusal(status, Some(index)))?;
        translated.push(item).map_err(|_| Status::BadCount)?;
    }
    Ok(translated)
}

//! From the user's settings to a solver.

use crate::runner::config::{Topic, whole};
use crate::runner::error::{excerpt, unknown};
use crate::runner::problem::{Goal, NamedProblem};
use crate::runner::{Config, Error, limits, number};
use crate::{
    Constraint, Correlation, Design, EgoSettings, Error as CoreError, Kernel, Linear, Method, Noise, Optimizer,
    Options, Param, Problem, RbfSettings, Real, SafeSettings, Sense, Solver, WhenFull,
};

/// What the solver must have room for.
#[derive(Clone, Copy)]
pub(in crate::runner) struct Room {
    /// Trials and known results. The run keeps the budget itself, so that it holds across a rebuild.
    pub(in crate::runner) results: usize,
    pub(in crate::runner) open: usize,
    pub(in crate::runner) first: usize,
}

/// The settings that only some solvers have.
const OWN_SETTINGS: [(&str, &[&str]); 8] = [
    ("noise", &["auto", "rbf", "ego", "safe"]),
    ("confidence", &["auto", "rbf", "ego", "safe"]),
    ("preset", &["rbf", "ego"]),
    ("design", &["rbf", "ego"]),
    ("kernel", &["rbf"]),
    ("correlation", &["ego"]),
    ("min-improvement", &["ego"]),
    ("epsilon", &["direct", "direct-l"]),
];

pub(in crate::runner) fn solver_name(config: &Config) -> String {
    let named = config.texts("solver").next().unwrap_or("auto").trim().to_ascii_lowercase();
    if named == "auto" && config.switch("safe").unwrap_or(false) { "safe".to_owned() } else { named }
}

/// Such as `auto in f64`.
pub(in crate::runner) fn description(config: &Config) -> String {
    format!("{} in {}", solver_name(config), if is_single(config) { "f32" } else { "f64" })
}

pub(super) fn is_single(config: &Config) -> bool {
    config.texts("precision").any(|text| text.trim().eq_ignore_ascii_case("f32"))
}

pub(in crate::runner) fn is_safe(config: &Config) -> bool {
    solver_name(config) == "safe"
}

/// Only what decides the problem as the core holds it.
pub(in crate::runner) fn bare(config: &Config) -> Config {
    config.restricted_to(Topic::Problem, &["noise", "precision"])
}

/// A warning for each setting that the chosen solver has no use for.
pub(in crate::runner) fn unused(config: &Config) -> Vec<String> {
    let solver = solver_name(config);
    let unused = OWN_SETTINGS.iter().filter(|(key, solvers)| config.has(key) && !solvers.contains(&solver.as_str()));
    let unused =
        unused.map(|(key, solvers)| format!("`{key}` has no effect on {solver}, only on {}", solvers.join(", ")));
    let blind = (config.has("residuals") && solver != "auto")
        .then(|| format!("{}, so there will be no standard errors", sees_only_the_sum(&solver)));
    unused.chain(blind).collect()
}

pub(super) fn sees_only_the_sum(solver: &str) -> String {
    format!("the solver {solver} sees only the sum of squares, and only auto models each residual")
}

pub(in crate::runner) fn optimizer<T: Real>(
    config: &Config,
    named: &NamedProblem,
    room: Room,
) -> Result<Optimizer<T>, Error> {
    let params: Vec<_> = named.params.iter().map(|param| param.to_core()).collect();
    let constraints: Vec<_> = named.constraints.iter().map(|constraint| constraint.limits.to_core()).collect();
    check_widths(config, named, &params, &constraints)?;
    let rows: Vec<Vec<T>> =
        named.linear.iter().map(|l| l.coefficients.iter().map(|&a| T::from_f64(a)).collect()).collect();
    let linear: Vec<_> = rows.iter().zip(&named.linear).map(|(row, l)| Linear::new(row, l.limits.to_core())).collect();
    let method = method(config)?;
    let noise = config.one("noise", noise)?.filter(|_| !matches!(method, Method::Direct(_))).unwrap_or(Noise::None);
    let problem = Problem::new(&params).constraints(&constraints).linear(&linear).noise(noise);
    let sense = |maximize| if maximize { Sense::Maximize } else { Sense::Minimize };
    let senses: Vec<_> = named.goal.objectives().iter().map(|objective| sense(objective.maximize)).collect();
    let problem = match (&named.goal, method) {
        (Goal::Value { maximize: true }, _) => problem.maximize(),
        (Goal::Residuals(count), Method::Auto) => problem.residuals(*count),
        (Goal::Value { .. } | Goal::Residuals(_), _) => problem,
        (Goal::Objectives(_), Method::Auto) => problem.objectives(&senses),
        (Goal::Objectives(_), _) => {
            let key = if config.switch("safe")? { "safe" } else { "solver" };
            return Err(config.fault(key, "only the solver auto takes several objectives; leave this out"));
        }
    };
    let optimizer = Optimizer::new(method, &problem, &options(config, room)?);
    let mut optimizer = optimizer.map_err(|error| explain(error, config, named))?;
    for (parameter, most) in config.list("max-step", |text| max_step(text, named))? {
        optimizer.limit_step(parameter, most).map_err(|error| explain(error, config, named))?;
    }
    Ok(optimizer)
}

fn max_step<T: Real>(text: &str, problem: &NamedProblem) -> Result<(usize, T), String> {
    let (name, most) = text.split_once('=').ok_or_else(|| format!("`{}` is not NAME=STEP", excerpt(text)))?;
    Ok((problem.find(name.trim())?, real(most.trim())?))
}

/// Rounding can close a range of steps or a tolerance, which the core would take for a fixed value or an exact limit.
fn check_widths<T: Real>(
    config: &Config,
    named: &NamedProblem,
    params: &[Param<T>],
    constraints: &[Constraint<T>],
) -> Result<(), Error> {
    let is_closed = |(low, high): (T, T)| low == high;
    if let Some(parameter) = named.varied().find(|&i| params[i].step().is_some() && is_closed(params[i].bounds())) {
        return Err(explain(CoreError::StepTooFine { parameter }, config, named));
    }
    let mut pairs = named.constraints.iter().zip(constraints);
    pairs
        .find(|(named, core)| named.has_tolerance() && is_closed(core.limits()))
        .map_or(Ok(()), |(named, _)| Err(too_fine(config, &format!("the tolerance of constraint `{named}`"))))
}

fn too_fine(config: &Config, what: &str) -> Error {
    let mend = if is_single(config) { "f32; widen it or use f64" } else { "f64; widen it" };
    config.fault("precision", format!("{what} is too fine for {mend}"))
}

fn real<T: Real>(text: &str) -> Result<T, String> {
    number::finite(text).map(T::from_f64)
}

fn noise<T: Real>(text: &str) -> Result<Noise<T>, String> {
    match (&*text.to_ascii_lowercase(), number::parse(text)) {
        ("none", _) | (_, Some(0.0)) => Ok(Noise::None),
        ("estimate", _) => Ok(Noise::Estimated),
        (_, Some(deviation)) if deviation > 0.0 => Ok(Noise::Given(T::from_f64(deviation))),
        _ => Err(format!("`{}` is not a standard deviation, `estimate` or `none`", excerpt(text))),
    }
}

fn options<T: Real>(config: &Config, room: Room) -> Result<Options<T>, Error> {
    let seed = config.one("seed", |text| text.parse().map_err(|_| "give a whole number from 0 to 2^64 - 1".into()))?;
    let when_full = config.word("when-full", &[("drop", WhenFull::Drop), ("stop", WhenFull::Stop)])?;
    let options = Options::new(room.results.try_into().unwrap_or(u32::MAX));
    // A change of the plant queues a first point too.
    let options = options.open_trials(room.open.min(crate::MAX_OPEN_TRIALS)).first_points(room.first.max(1));
    let options = with(options, seed, Options::seed);
    let options = with(options, when_full, Options::when_full);
    let options = with(options, config.one("target", real)?, Options::target);
    let options = with(options, config.one("confidence", real)?, Options::confidence);
    let options = with(options, config.count("patience", 1, limits::BUDGET)?, Options::patience);
    Ok(with(options, config.count("capacity", 1, u32::MAX)?.map(|count| count as usize), Options::capacity))
}

fn with<S, V>(settings: S, value: Option<V>, set: fn(S, V) -> S) -> S {
    value.into_iter().fold(settings, set)
}

fn method<T: Real>(config: &Config) -> Result<Method<T>, Error> {
    let method =
        config.one("solver", |text| text.parse().map_err(|error: crate::ParseMethodError| error.to_string()))?;
    let as_in_paper = config.word("preset", &[("default", false), ("paper", true)])?.unwrap_or(false);
    let kernels = [
        ("cubic", Kernel::Cubic),
        ("thin-plate", Kernel::ThinPlate),
        ("linear", Kernel::Linear),
        ("multiquadric", Kernel::Multiquadric),
        ("gaussian", Kernel::Gaussian),
    ];
    let kernel = config.word("kernel", &kernels)?;
    let design = config.one("design", |text| match (text, text.strip_prefix("latin:")) {
        (_, Some(count)) => Ok(Design::LatinHypercube(whole(count, 1, limits::BUDGET)?)),
        ("default", _) => Ok(Design::Default),
        ("corners", _) => Ok(Design::Corners),
        ("given", _) => Ok(Design::Given),
        _ => Err(unknown("design", text, ["default", "latin:POINTS", "corners", "given"])),
    })?;
    let correlation = config.one("correlation", |text| match (text, text.strip_prefix("power:")) {
        (_, Some(power)) => real(power).map(Correlation::PowerExponential),
        ("matern", _) => Ok(Correlation::Matern52),
        _ => Err(unknown("correlation", text, ["matern", "power:P"])),
    })?;
    let (epsilon, min_improvement) = (config.one("epsilon", real)?, config.one("min-improvement", real)?);
    let method = match (method.unwrap_or(Method::Auto), config.switch("safe")?) {
        (Method::Auto | Method::Safe(_), true) => Method::Safe(SafeSettings::new()),
        (_, true) => return Err(config.fault("solver", "safe tuning is a solver of its own; leave this out")),
        (method, false) => method,
    };
    // A mere warning could let someone believe that the machine is protected.
    if let Some(key) = ["max-step", "watch"].into_iter().find(|key| config.has(key) && !is_safe(config)) {
        return Err(config.fault(key, "this needs --safe"));
    }
    Ok(match method {
        Method::Auto => Method::Auto,
        Method::Safe(settings) => {
            Method::Safe(with(settings, config.count("watch", 2, limits::BUDGET)?, SafeSettings::watch))
        }
        Method::Direct(settings) => Method::Direct(with(settings, epsilon, crate::DirectSettings::epsilon)),
        Method::Rbf(settings) => {
            let settings = if as_in_paper { RbfSettings::paper() } else { settings };
            Method::Rbf(with(with(settings, kernel, RbfSettings::kernel), design, RbfSettings::design))
        }
        Method::Ego(settings) => {
            let settings = if as_in_paper { EgoSettings::paper() } else { settings };
            let settings = with(with(settings, correlation, EgoSettings::correlation), design, EgoSettings::design);
            Method::Ego(with(settings, min_improvement, EgoSettings::min_improvement))
        }
    })
}

/// The core's error with the user's names in place of its indices. The parsers have caught all but these.
fn explain(error: CoreError, config: &Config, problem: &NamedProblem) -> Error {
    let too_wide = |what: String| config.fault("precision", format!("{what} does not fit; narrow it or use f64"));
    match error {
        CoreError::NonFiniteBound { parameter }
        | CoreError::NonPositiveLog { parameter }
        | CoreError::IntegerTooLarge { parameter } => too_wide(format!("parameter `{}`", problem.params[parameter])),
        CoreError::InvalidStep { parameter } | CoreError::StepTooFine { parameter } => {
            too_fine(config, &format!("the step of parameter `{}`", problem.params[parameter]))
        }
        CoreError::ConstraintLimits { constraint } => {
            too_wide(format!("constraint `{}`", problem.constraints[constraint]))
        }
        CoreError::LinearMalformed { linear } => too_wide(format!("linear constraint `{}`", problem.linear[linear])),
        CoreError::LinearEquality { linear } => config.fault(
            "linear",
            format!(
                "`{}`: DIRECT cannot meet an equality of real parameters; use another solver, give them a :step, \
                 or add a tolerance such as +-0.01",
                problem.linear[linear]
            ),
        ),
        CoreError::LinearImpossible { linear } => {
            config.fault("linear", format!("`{}`: {error}", problem.linear[linear]))
        }
        CoreError::InvalidStepLimit { parameter } => config.fault(
            "max-step",
            format!("`{}` needs a step above 0, or on a log scale a factor above 1", problem.params[parameter].name),
        ),
        CoreError::Setting { name: "confidence" } => config.fault("confidence", "give a number from 0.5 to 0.9999"),
        CoreError::CapacityTooSmall { .. } => config.fault("capacity", error),
        CoreError::Setting { name: "capacity" } => config.fault(
            if config.has("capacity") { "capacity" } else { "budget" },
            "this is more than the solver or the memory can hold; give a smaller `capacity`",
        ),
        CoreError::Setting { name } => Error::input(format!("`{}` is out of range", name.replace('_', "-"))),
        _ => Error::input(error),
    }
}

//! The typed settings that state the problem.

use std::ops::RangeInclusive;

use crate::runner::config::{Config, spelling};
use crate::runner::error::{excerpt, unknown};
use crate::runner::{Error, number};
use crate::{Constraint, Noise, Param, ParamKind, Sense};

/// What has a meaning in a limit's text. The last is a typographic minus.
const LIMIT_MARKS: &str = "<>=≤≥*\u{2212}";
/// The most choices that are given numbers as their names, all of which must fit on a journal's line.
const MOST_NUMBERED_CHOICES: f64 = 100_000.0;

/// # The problem
///
/// A parameter or a constraint replaces an earlier one of its name. A name is never read as syntax: one that cannot
/// stand as it is gives an error at once. All else is checked when a [`Run`](crate::runner::Run) is opened.
impl Config {
    /// Adds a parameter. The choices of a [`Param::choice`] are called `0`, `1` and so on.
    ///
    /// ```
    /// use frugalopt::Param;
    /// use frugalopt::runner::{Config, Run};
    ///
    /// let mut config = Config::new();
    /// config.param("kp", Param::log(0.01, 10.0))?.param("taps", Param::integer(1, 32))?;
    /// let trial = Run::open(&config)?.ask()?.unwrap();
    /// assert_eq!(trial.get("taps").unwrap().fract(), 0.0);
    /// # Ok::<(), frugalopt::runner::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the name holds `=` or has a space at one end, or a step does not fit in the range.
    pub fn param(&mut self, name: &str, param: Param<f64>) -> Result<&mut Self, Error> {
        let domain = domain(param).map_err(|why| format!("parameter `{}`: {why}", excerpt(name)));
        self.try_add("param", domain.and_then(|domain| spelling::pair(name, &domain)))
    }

    /// Adds an integer in steps from the lower bound. Unlike a [`Param::stepped`] it has no decimal point.
    ///
    /// ```
    /// # use frugalopt::runner::{Config, Run};
    /// let trial = Run::open(Config::new().stepped_integer("lanes", 8..=64, 8)?)?.ask()?.unwrap();
    /// assert!(trial.text("lanes").unwrap().parse::<u32>().is_ok_and(|lanes| lanes % 8 == 0));
    /// # Ok::<(), frugalopt::runner::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`param`](Self::param).
    pub fn stepped_integer(&mut self, name: &str, range: RangeInclusive<i64>, step: u64) -> Result<&mut Self, Error> {
        self.try_add("param", spelling::pair(name, &format!("{}:{}:int:step={step}", range.start(), range.end())))
    }

    /// Adds a parameter that is one of `choices`. They may be empty, and hold commas, colons and spaces.
    ///
    /// ```
    /// # use frugalopt::runner::{Config, Run};
    /// let mut config = Config::new();
    /// config.choice("link", ["", "-Wl,-O1"])?.first([("link", "-Wl,-O1")])?;
    /// assert_eq!(Run::open(&config)?.ask()?.unwrap().text("link").unwrap(), "-Wl,-O1");
    /// # Ok::<(), frugalopt::runner::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`param`](Self::param).
    pub fn choice(&mut self, name: &str, choices: impl IntoIterator<Item: AsRef<str>>) -> Result<&mut Self, Error> {
        let choices = choices.into_iter().map(|choice| choice.as_ref().to_owned()).collect();
        self.try_add("param", spelling::pair(name, &spelling::choices(choices)))
    }

    /// Adds a limit on something that each trial measures.
    ///
    /// ```
    /// # use frugalopt::runner::{Config, Outcome, Run};
    /// # use frugalopt::{Constraint, Param};
    /// let mut config = Config::new();
    /// config.param("x", Param::real(0.0, 1.0))?.constraint("overshoot", Constraint::at_most(5.0))?;
    /// let mut run = Run::open(&config)?;
    /// let trial = run.ask()?.unwrap();
    /// run.tell(trial.id(), Outcome::measured(1.0, &[5.5]))?;
    /// assert_eq!(run.summary().value(), None);
    /// # Ok::<(), frugalopt::runner::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the name holds a sign such as `<` or `*`, or has a space at one end, or there is no finite limit.
    pub fn constraint(&mut self, name: &str, limit: Constraint<f64>) -> Result<&mut Self, Error> {
        self.try_add("constraint", spelling::name(name, LIMIT_MARKS).and_then(|name| limited(name, limit)))
    }

    /// Adds a limit on a weighted sum of parameters, which no trial breaks. Add the parameters first.
    ///
    /// ```
    /// # use frugalopt::runner::{Config, Run};
    /// # use frugalopt::{Constraint, Param};
    /// let mut config = Config::new();
    /// config.param("low", Param::real(0.0, 9.0))?.param("high", Param::real(0.0, 9.0))?;
    /// config.linear([("high", 1.0), ("low", -2.0)], Constraint::at_least(1.0))?;
    /// let trial = Run::open(&config)?.ask()?.unwrap();
    /// assert!(trial.get("high").unwrap() > 2.0 * trial.get("low").unwrap());
    /// # Ok::<(), frugalopt::runner::Error>(())
    /// ```
    ///
    /// # Errors
    /// If there is no such parameter or its name could be taken for arithmetic, or a number is not finite.
    pub fn linear(
        &mut self,
        terms: impl IntoIterator<Item = (impl AsRef<str>, f64)>,
        limit: Constraint<f64>,
    ) -> Result<&mut Self, Error> {
        let terms: Result<Vec<_>, _> =
            terms.into_iter().map(|(name, weight)| self.term(name.as_ref(), weight)).collect();
        self.try_add("linear", terms.and_then(|terms| limited(terms.join(" ").trim_start_matches("+ "), limit)))
    }

    /// A name that is no parameter's, such as `a-b`, would be read as a sum.
    fn term(&self, name: &str, weight: f64) -> Result<String, String> {
        let params = || self.texts("param").filter_map(|text| Some(text.split_once('=')?.0.trim()));
        if params().all(|param| param != name) {
            return Err(unknown("parameter", name, params()));
        }
        if name.starts_with(['+', '-']) {
            return Err(format!("the name `{}` cannot start with a sign", excerpt(name)));
        }
        if !weight.is_finite() {
            return Err(format!("the weight of `{}` is not finite", excerpt(name)));
        }
        let sign = if weight < 0.0 { '-' } else { '+' };
        Ok(format!("{sign} {}*{}", number::short(weight.abs()), spelling::name(name, LIMIT_MARKS)?))
    }

    /// Adds one of several objectives, which a trial [gives](crate::runner::Outcome::objectives) in this order.
    ///
    /// ```
    /// # use frugalopt::runner::{Config, Outcome, Run};
    /// # use frugalopt::{Param, Sense};
    /// let mut config = Config::new();
    /// config.param("layers", Param::integer(1, 3))?;
    /// let mut run = Run::open(config.objective("mass", Sense::Minimize)?.objective("strength", Sense::Maximize)?)?;
    /// while let Some(trial) = run.ask()? {
    ///     run.tell(trial.id(), Outcome::objectives(&[trial.get("layers").unwrap(); 2], &[]))?;
    /// }
    /// assert_eq!(run.summary().front().len(), 3);
    /// # Ok::<(), frugalopt::runner::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the name holds `:` or has a space at one end.
    pub fn objective(&mut self, name: &str, sense: Sense) -> Result<&mut Self, Error> {
        let suffix = if sense == Sense::Maximize { ":max" } else { "" };
        self.try_add("objective", spelling::name(name, ":").map(|name| format!("{name}{suffix}")))
    }

    /// Whether to look for the largest value.
    pub fn maximize(&mut self, maximize: bool) -> &mut Self {
        self.add("maximize", maximize)
    }

    /// Makes the run a fit, in which a trial [gives](crate::runner::Outcome::residuals) `count` residuals.
    pub fn residuals(&mut self, count: usize) -> &mut Self {
        self.add("residuals", count)
    }

    /// The noise in the value.
    pub fn noise(&mut self, noise: Noise<f64>) -> &mut Self {
        match noise {
            Noise::None => self.add("noise", "none"),
            Noise::Given(deviation) => self.add("noise", number::short(deviation)),
            _ => self.add("noise", "estimate"),
        }
    }

    /// Under noise, how sure it must be that the best point keeps each limit.
    pub fn confidence(&mut self, probability: f64) -> &mut Self {
        self.add("confidence", probability)
    }
}

fn domain(param: Param<f64>) -> Result<String, String> {
    let (low, high) = param.bounds();
    let range = format!("{}:{}", number::short(low), number::short(high));
    match (param.kind(), param.step()) {
        // The upper bound is the last step, so this would pass for a fixed value.
        (_, Some(step)) if low == high && param != Param::stepped(low, high, step) => {
            Err("the step does not fit between the bounds".into())
        }
        (_, Some(step)) => Ok(format!("{range}:step={}", number::short(step))),
        (ParamKind::Real, _) => Ok(range),
        (ParamKind::Log, _) => Ok(format!("{range}:log")),
        (ParamKind::Integer, _) => Ok(format!("{range}:int")),
        (ParamKind::LogInteger, _) => Ok(format!("{range}:log:int")),
        (ParamKind::Choice, _) if high < MOST_NUMBERED_CHOICES => {
            Ok(spelling::choices((0..=high as i64).map(|index| index.to_string()).collect()))
        }
        _ => Err(format!("there may be at most {MOST_NUMBERED_CHOICES} choices")),
    }
}

fn limited(quantity: &str, limit: Constraint<f64>) -> Result<String, String> {
    let (low, high) = limit.limits();
    let [low_text, high_text] = [low, high].map(number::short);
    match (low.is_finite(), high.is_finite()) {
        (true, true) => Ok(format!("{low_text} <= {quantity} <= {high_text}")),
        (true, false) if high == f64::INFINITY => Ok(format!("{quantity} >= {low_text}")),
        (false, true) if low == f64::NEG_INFINITY => Ok(format!("{quantity} <= {high_text}")),
        _ => Err(format!("`{}` cannot be limited to between {low} and {high}", excerpt(quantity))),
    }
}

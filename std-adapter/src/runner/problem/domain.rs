//! The values that a parameter may take, as users write them: `8:4096:log:int`.

use std::fmt;

use frugalopt_core::Param;

use crate::runner::error::{excerpt, unknown};
use crate::runner::{limits, number};

#[derive(Clone, Debug, PartialEq)]
pub(in crate::runner) enum Domain {
    Real(f64, f64),
    Log(f64, f64),
    Integer(f64, f64),
    LogInteger(f64, f64),
    /// `high` is the last value, which may be below the bound that the user gave.
    Stepped {
        low: f64,
        high: f64,
        step: f64,
        is_whole: bool,
    },
    /// The coordinate is the name's index.
    Choice(Vec<String>),
}

pub(super) const FORMS: &str =
    "write NAME=LOW:HIGH, with :log, :int or :step=SIZE after it if you like, NAME=a,b,c or NAME=NUMBER";
/// Every whole number up to here is an `f64`.
const LARGEST_INTEGER: f64 = (1u64 << 52) as f64;

/// What the words after the bounds say.
#[derive(Default)]
struct Scale {
    is_log: bool,
    is_whole: bool,
    step: Option<f64>,
}

impl Scale {
    fn parse(words: &[&str]) -> Result<Self, String> {
        let names = || words.iter().map(|word| word.split('=').next().unwrap_or_default().trim());
        let mut scale = Self::default();
        for (word, name) in words.iter().zip(names()) {
            match (name, word.split_once('=')) {
                ("real", None) if words.contains(&"int") => return Err("drop :real or :int".into()),
                ("real", None) => {}
                ("log", None) => scale.is_log = true,
                ("int", None) => scale.is_whole = true,
                ("step", Some((_, size))) => {
                    scale.step = Some(number::finite(size).map_err(|why| format!("the step {why}"))?)
                }
                _ if number::parse(word).is_some() => return Err(format!("for a step write :step={}", excerpt(word))),
                _ => return Err(unknown("scale", word, ["log", "int", "real", "step=SIZE"])),
            }
        }
        super::repeated(names()).map_or(Ok(scale), |name| Err(format!(":{name} is there twice; drop one")))
    }
}

impl Domain {
    pub(super) fn parse(text: &str) -> Result<Self, String> {
        // This spelling is for choices that hold commas, colons or spaces at their ends.
        if let Ok(names) = serde_json::from_str(text) {
            return Self::choice(names);
        }
        let listed = |names: &str| names.split(',').map(|name| name.trim().to_owned()).collect();
        match text.split(':').map(str::trim).collect::<Vec<_>>()[..] {
            [_, .., "choice"] => Self::choice(listed(text.rsplit_once(':').map_or("", |(names, _)| names))),
            [value] if value.parse::<i64>().is_ok() => Self::range(value, value, &["int"]),
            [value] if number::parse(value).is_some() => Self::range(value, value, &[]),
            [names] if names.contains(',') => {
                let is_number = |name: &str| number::parse(name.trim_matches(['[', ']', '(', ')'])).is_some();
                if names.split(',').filter(|name| !name.trim().is_empty()).all(is_number) {
                    return Err(format!("write LOW:HIGH for a range, or {}:choice for just these", excerpt(names)));
                }
                Self::choice(listed(names))
            }
            [low, high, ref words @ ..] => Self::range(low, high, words),
            _ => Err(format!("cannot read `{}`; {FORMS}", excerpt(text))),
        }
    }

    fn range(low_text: &str, high_text: &str, words: &[&str]) -> Result<Self, String> {
        let (low, high) = (number::finite(low_text)?, number::finite(high_text)?);
        if low > high {
            return Err(format!("the lower bound is above the upper; write {high_text}:{low_text}"));
        }
        let Scale { is_log, is_whole, step } = Scale::parse(words)?;
        match step {
            Some(_) if is_log => Err("equal steps have no log scale; drop :log or :step".into()),
            _ if is_log && low <= 0.0 => {
                Err("a log scale needs bounds above 0; raise the lower one or drop :log".into())
            }
            _ if is_whole && (low.fract() != 0.0 || high.fract() != 0.0) => {
                Err("an integer needs whole bounds; round them or drop :int".into())
            }
            _ if is_whole && low.abs().max(high.abs()) > LARGEST_INTEGER => {
                Err(format!("integers must be within ±{LARGEST_INTEGER}; write a fixed one as NUMBER:choice"))
            }
            Some(step) if step <= 0.0 => Err("the step must be above 0".into()),
            Some(step) if is_whole && step.fract() != 0.0 => {
                Err("an integer needs a whole step; round it or drop :int".into())
            }
            Some(step) if !(is_whole && step == 1.0) => Self::stepped(low, high, step, is_whole),
            _ => Ok(match (is_log, is_whole) {
                (false, false) => Self::Real(low, high),
                (true, false) => Self::Log(low, high),
                (false, true) => Self::Integer(low, high),
                (true, true) => Self::LogInteger(low, high),
            }),
        }
    }

    fn stepped(low: f64, high: f64, step: f64, is_whole: bool) -> Result<Self, String> {
        let (_, last) = Param::stepped(low, high, step).bounds();
        if low < high && last == low {
            return Err("the step is wider than the range; shorten it, or write NAME=NUMBER for a fixed value".into());
        }
        // Adding 0 turns −0 into 0.
        Ok(Self::Stepped { low: low + 0.0, high: last + 0.0, step, is_whole })
    }

    /// Whether the values are written without a decimal point.
    pub(super) fn is_whole(&self) -> bool {
        matches!(self, Self::Integer(..) | Self::LogInteger(..) | Self::Stepped { is_whole: true, .. })
    }

    /// A choice may be empty, for a flag that is off.
    fn choice(names: Vec<String>) -> Result<Self, String> {
        if names.is_empty() {
            return Err("give at least one choice".into());
        }
        if names.iter().any(|name| name.len() > limits::NAME || name.contains('\0')) {
            return Err(format!("a choice may have at most {} bytes, and no NUL", limits::NAME));
        }
        // A table's cells are trimmed, so spaces at the ends cannot tell two choices apart.
        match super::repeated(names.iter().map(|name| name.trim())) {
            Some("") => Err("the empty choice is there twice; drop a comma".into()),
            Some(name) => Err(format!("the choice `{name}` is there twice; drop one")),
            None => Ok(Self::Choice(names)),
        }
    }
}

impl fmt::Display for Domain {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let range = |low: &f64, high: &f64| format!("{}:{}", number::short(*low), number::short(*high));
        match self {
            Self::Real(low, high) if low == high => write!(f, "{low:?}"),
            Self::Integer(low, high) if low == high => write!(f, "{low}"),
            Self::Real(low, high) => f.write_str(&range(low, high)),
            Self::Log(low, high) => write!(f, "{}:log", range(low, high)),
            Self::Integer(low, high) => write!(f, "{low}:{high}:int"),
            Self::LogInteger(low, high) => write!(f, "{low}:{high}:log:int"),
            Self::Stepped { low, high, step, is_whole } => {
                write!(f, "{}{}:step={}", range(low, high), if *is_whole { ":int" } else { "" }, number::short(*step))
            }
            Self::Choice(names) => {
                let plain = names.join(",");
                let marked = format!("{plain}:choice");
                let text = [plain, marked].into_iter().find(|text| Self::parse(text).as_ref() == Ok(self));
                f.write_str(&text.unwrap_or_else(|| serde_json::Value::from(names.clone()).to_string()))
            }
        }
    }
}

//! Rules with parameters to tune.

use std::fmt::{self, Write};
use std::str::FromStr;

use super::parse::{Slot, parse};
use super::token::{Token, tokens};
use super::{Indicator, Rule, RuleError, Side, functions};
use crate::output::rounded;
use crate::trading::SettingError;

/// A named number and its bounds, parsed from `name=low:high`, with `:int` or `:log` after it if wanted.
///
/// One that a [`Template`] uses as a count of rows is whole without being told.
#[derive(Clone, Debug, PartialEq)]
pub struct Parameter {
    name: String,
    pub(in crate::trading) low: f64,
    pub(in crate::trading) high: f64,
    pub(in crate::trading) scale: Scale,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::trading) enum Scale {
    Linear,
    Log,
    Whole,
}

impl Parameter {
    /// A parameter on a linear scale. Fails if the name is taken by the language or the bounds are not in order.
    pub fn new(name: &str, low: f64, high: f64) -> Result<Self, SettingError> {
        let is_word = matches!(tokens(name).as_deref(), Ok(&[(Token::Name(word), _), _]) if word == name);
        if !is_word || functions::find(name).is_some_and(|function| function.kinds.is_empty()) {
            return Err(SettingError::new(format!("`{name}` cannot be the name of a parameter")));
        }
        if !(low <= high && (high - low).is_finite()) {
            return Err(SettingError::new(format!("the bounds of {name} must be finite, and the lower one first")));
        }
        Ok(Self { name: name.to_owned(), low, high, scale: Scale::Linear })
    }

    /// Its name.
    pub fn name(&self) -> &str {
        &self.name
    }

    fn whole(self) -> Option<Self> {
        let (low, high) = (self.low.ceil(), self.high.floor());
        (low <= high).then_some(Self { low, high, scale: Scale::Whole, ..self })
    }

    /// `value` with only the digits that matter within the bounds, so that a tuned rule is readable.
    pub(in crate::trading) fn shortened(&self, value: f64) -> f64 {
        let decimals = (3.0 - (self.high - self.low).log10().floor()).clamp(0.0, 300.0) as usize;
        let text = match self.scale {
            Scale::Linear => format!("{value:.decimals$}"),
            Scale::Log => rounded(value, 4),
            Scale::Whole => format!("{value:.0}"),
        };
        text.parse().unwrap_or(value).clamp(self.low, self.high)
    }
}

impl FromStr for Parameter {
    type Err = SettingError;

    fn from_str(text: &str) -> Result<Self, SettingError> {
        let malformed = || SettingError::new(format!("`{text}` is not like n=2:20, k=0.5:3.5 or p=0.1:10:log"));
        let (name, range) = text.split_once('=').ok_or_else(malformed)?;
        let mut parts = range.splitn(3, ':').map(str::trim);
        let mut bound = || parts.next().and_then(|part| part.parse().ok()).ok_or_else(malformed);
        let parameter = Self::new(name.trim(), bound()?, bound()?)?;
        match parts.next() {
            None => Ok(parameter),
            Some("int") => {
                parameter.whole().ok_or_else(|| SettingError::new(format!("`{text}` holds no whole number")))
            }
            Some("log") if parameter.low > 0.0 => Ok(Self { scale: Scale::Log, ..parameter }),
            Some("log") => Err(SettingError::new(format!("`{text}` needs positive bounds for a log scale"))),
            Some(_) => Err(malformed()),
        }
    }
}

/// A rule in which some numbers are [`Parameter`]s.
///
/// ```
/// use frugalopt::trading::Template;
///
/// let template = Template::new("rsi(n) < level", &["n=5:30".parse()?, "level=10:40".parse()?])?;
/// assert_eq!(template.fill(&[14.0, 27.5])?.to_string(), "rsi(14) < 27.5");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Template {
    text: String,
    parameters: Vec<Parameter>,
    slots: Vec<Slot>,
}

/// The paper's rules (35), (33) and (31): name, buy event, sell event and bounds. The bounds hold its Table 2.
const BUILT_IN: [(&str, &str, &str, &[&str]); 3] = [
    ("resist", "xresist(n, m, p)", "xsupport(n, m, p)", &["n=20:150", "m=2:8", "p=0.5:6"]),
    ("break", "breakout(n, k)", "breakdown(n, k)", &["n=10:150", "k=0.5:3.5"]),
    ("mav", "mavx(a, b)", "mavxdown(a, b)", &["a=2:20", "b=21:150"]),
];

impl Template {
    /// Parses `text` with those of `parameters` that it uses. Of two with one name the first counts.
    pub fn new(text: &str, parameters: &[Parameter]) -> Result<Self, RuleError> {
        Self::parse(text, parameters, true)
    }

    fn parse(text: &str, parameters: &[Parameter], is_condition: bool) -> Result<Self, RuleError> {
        let parse_at = |parameters: &[Parameter], value: fn(&Parameter) -> f64| {
            let values: Vec<_> = parameters.iter().map(|p| (p.name(), value(p))).collect();
            parse(text, &values, is_condition).map(|(_, slots)| slots)
        };
        // Which parameters are counts is known only after parsing, so any of them may have to be whole.
        let slots = parse_at(parameters, |p| p.low.ceil())?;
        let mut used = Vec::new();
        for (index, parameter) in parameters.iter().enumerate() {
            let own = || slots.iter().filter(|slot| slot.parameter == index);
            if let Some(slot) = own().find(|slot| slot.in_count) {
                let problem = || RuleError::new(text, slot.place.clone(), "its bounds hold no whole number".to_owned());
                used.push(parameter.clone().whole().ok_or_else(problem)?);
            } else if own().next().is_some() {
                used.push(parameter.clone());
            }
        }
        Ok(Self { text: text.to_owned(), slots: parse_at(&used, |p| p.high)?, parameters: used })
    }

    /// The paper's `resist`, `break` or `mav`, or `None` for another name. `bounds` replace those of the same names.
    pub fn built_in(name: &str, side: Side, bounds: &[Parameter]) -> Option<Result<Self, RuleError>> {
        let (_, buy, sell, defaults) = BUILT_IN.into_iter().find(|rule| rule.0 == name)?;
        let chosen = |default: Parameter| bounds.iter().find(|p| p.name == default.name).cloned().unwrap_or(default);
        let parameters: Vec<_> = defaults.iter().chain(&["v=-1:4"]).flat_map(|text| text.parse()).map(chosen).collect();
        let event = if side == Side::Buy { buy } else { sell };
        Some(Self::new(&format!("{event} and gvol(10) > v"), &parameters))
    }

    /// The names that [`Self::built_in`] knows, in the order of the paper's tables.
    pub fn built_in_names() -> impl Iterator<Item = &'static str> {
        BUILT_IN.into_iter().map(|rule| rule.0)
    }

    /// The parameters that it uses, in the order given.
    pub fn parameters(&self) -> &[Parameter] {
        &self.parameters
    }

    /// The rule with a value for each of [`Self::parameters`]. Fails if one is lacking or is no valid count.
    pub fn fill(&self, values: &[f64]) -> Result<Rule, RuleError> {
        self.filled_text(values).parse()
    }

    fn filled_text(&self, values: &[f64]) -> String {
        let (mut text, mut done) = (String::with_capacity(2 * self.text.len()), 0);
        for Slot { parameter, place, .. } in &self.slots {
            text.push_str(&self.text[done..place.start]);
            match values.get(*parameter) {
                // Adding zero turns −0 into 0.
                Some(value) => write!(text, "{}", value + 0.0).expect("writing to memory cannot fail"),
                None => text.push_str(&self.text[place.clone()]),
            }
            done = place.end;
        }
        text + &self.text[done..]
    }
}

impl fmt::Display for Template {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.text.trim())
    }
}

/// An [`Indicator`] in which some numbers are [`Parameter`]s, such as a stop to tune. It may be just a parameter.
#[derive(Clone, Debug)]
pub struct IndicatorTemplate(Template);

impl IndicatorTemplate {
    /// As [`Template::new`].
    pub fn new(text: &str, parameters: &[Parameter]) -> Result<Self, RuleError> {
        Template::parse(text, parameters, false).map(Self)
    }

    /// The parameters that it uses, in the order given.
    pub fn parameters(&self) -> &[Parameter] {
        self.0.parameters()
    }

    /// As [`Template::fill`].
    pub fn fill(&self, values: &[f64]) -> Result<Indicator, RuleError> {
        self.0.filled_text(values).parse()
    }
}

impl fmt::Display for IndicatorTemplate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

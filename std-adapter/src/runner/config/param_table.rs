//! A parameter as a TOML table, `{ low = 0.01, high = 10, log = true }`, put into the text that a flag would have.

use std::collections::BTreeMap;
use std::ops::Range;

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::{keys, spelling};
use crate::runner::error::{excerpt, unknown};
use crate::runner::number;

type Item<'a> = Spanned<DeValue<'a>>;
/// Where in the file, and what is wrong.
pub(super) type Fault = (Range<usize>, String);

/// Each key, and then what other tools call it.
const KEYS: [&[&str]; 11] = [
    &["name"],
    &["low", "min", "lower", "minimum", "lower_bound", "from"],
    &["high", "max", "upper", "maximum", "upper_bound", "to"],
    &["bounds", "range"],
    &["log", "log_scale"],
    &["int", "integer"],
    &["step"],
    &["choices", "choice", "values", "options"],
    &["value", "fixed"],
    &["type", "kind"],
    &["scale"],
];
const RANGE_KEYS: &[&str] = &["low", "high", "bounds", "log", "int", "step", "scale"];

#[derive(Clone, Copy, PartialEq)]
enum Type {
    Real,
    Integer,
    Range,
    Choice,
    Fixed,
}

const TYPES: [(&str, Type); 8] = [
    ("real", Type::Real),
    ("float", Type::Real),
    ("int", Type::Integer),
    ("integer", Type::Integer),
    ("range", Type::Range),
    ("choice", Type::Choice),
    ("categorical", Type::Choice),
    ("fixed", Type::Fixed),
];

fn own_spelling(key: &str) -> Option<&'static str> {
    let key = key.to_lowercase().replace('-', "_");
    KEYS.iter().find(|spellings| spellings.contains(&&*key)).map(|spellings| spellings[0])
}

/// Whether `table` is meant for a parameter, though perhaps with mistakes.
pub(super) fn is_one(table: &DeTable<'_>) -> bool {
    table.keys().any(|key| own_spelling(key.get_ref()).is_some())
}

/// A string, a number or a truth value as text.
pub(super) fn scalar(value: &DeValue<'_>) -> Result<String, String> {
    match value {
        DeValue::String(text) => Ok(text.to_string()),
        DeValue::Boolean(switch) => Ok(switch.to_string()),
        DeValue::Float(number) => Ok(number.as_str().to_owned()),
        DeValue::Integer(number) => {
            i128::from_str_radix(number.as_str(), number.radix()).map(|n| n.to_string()).map_err(|why| why.to_string())
        }
        other => Err(format!("expected a string or a number; found {}", other.type_str())),
    }
}

/// `NAME=DOMAIN` for the table at `span`. Without a `name` from outside, it must hold one.
pub(super) fn text(name: Option<&str>, table: &DeTable<'_>, span: Range<usize>) -> Result<String, Fault> {
    let fields = Fields::new(table, span)?;
    let name = match (name, fields.get("name")) {
        (Some(name), None) => name.to_owned(),
        (None, Some(item)) => text_of(item)?,
        (Some(name), Some(item)) if text_of(item)? == name => name.to_owned(),
        (Some(name), Some(item)) => return Err((item.span(), format!("this is called `{name}`; drop `name`"))),
        (None, None) => return Err(fields.fault("give the parameter a `name`")),
    };
    let domain = fields.domain().map_err(|(span, why)| (span, format!("parameter `{}`: {why}", excerpt(&name))))?;
    spelling::pair(&name, &domain).map_err(|why| fields.fault(&why))
}

struct Fields<'a> {
    /// Under our own spelling of each key.
    items: BTreeMap<&'static str, &'a Item<'a>>,
    span: Range<usize>,
}

impl<'a> Fields<'a> {
    fn new(table: &'a DeTable<'a>, span: Range<usize>) -> Result<Self, Fault> {
        let mut items = BTreeMap::new();
        for (key, item) in table {
            let (span, key) = (key.span(), &**key.get_ref());
            match own_spelling(key) {
                Some(own) if items.insert(own, item).is_none() => {}
                Some(own) => return Err((span, format!("`{key}` gives `{own}` a second time; drop one"))),
                // TOML puts all that follows `[param.kp]` into it.
                None if keys::find(key).is_ok() => return Err((span, format!("move `{key}` above the parameters"))),
                None => return Err((span, unknown("key", key, KEYS.iter().map(|spellings| spellings[0])))),
            }
        }
        Ok(Self { items, span })
    }

    fn get(&self, key: &str) -> Option<&'a Item<'a>> {
        self.items.get(key).copied()
    }

    fn fault(&self, why: &str) -> Fault {
        (self.span.clone(), why.to_owned())
    }

    fn word<T: Copy>(&self, key: &str, meanings: &[(&str, T)]) -> Result<Option<T>, Fault> {
        let Some(item) = self.get(key) else { return Ok(None) };
        let text = text_of(item)?;
        let found = meanings.iter().find(|(word, _)| word.eq_ignore_ascii_case(&text));
        let words = meanings.iter().map(|&(word, _)| word);
        found
            .map(|&(_, meaning)| Some(meaning))
            .ok_or_else(|| (item.span(), unknown(&format!("`{key}`"), &text, words)))
    }

    /// The switch `key`, which the key `other` may have decided as well.
    fn switch(&self, key: &str, other: &str, implied: Option<bool>) -> Result<bool, Fault> {
        match (self.word(key, &[("true", true), ("false", false)])?, implied) {
            (Some(own), Some(implied)) if own != implied => Err(self.fault(&format!("`{key}` contradicts `{other}`"))),
            (own, implied) => Ok(own.or(implied).unwrap_or(false)),
        }
    }

    /// Refuses any of the keys `others` beside `key`.
    fn exclude(&self, key: &str, others: &[&str]) -> Result<(), Fault> {
        let clash = others.iter().find_map(|other| Some((other, self.get(other)?)));
        clash
            .map_or(Ok(()), |(other, item)| Err((item.span(), format!("`{other}` does not go with `{key}`; drop one"))))
    }

    fn domain(&self) -> Result<String, Fault> {
        let kind = self.word("type", &TYPES)?;
        match (self.get("choices"), self.get("value"), kind) {
            (Some(choices), _, None | Some(Type::Choice | Type::Integer | Type::Real)) => {
                self.exclude("choices", &[RANGE_KEYS, &["value"]].concat())?;
                let items = choices.get_ref().as_array().ok_or((choices.span(), "`choices` is a list".to_owned()))?;
                Ok(spelling::choices(items.iter().map(text_of).collect::<Result<_, _>>()?))
            }
            (None, Some(value), None | Some(Type::Fixed | Type::Choice)) => {
                self.exclude("value", RANGE_KEYS)?;
                match value.get_ref() {
                    DeValue::Integer(_) | DeValue::Float(_) => text_of(value),
                    _ => Ok(spelling::choices(vec![text_of(value)?])),
                }
            }
            (None, Some(value), Some(Type::Real | Type::Integer)) => {
                self.exclude("value", RANGE_KEYS)?;
                Ok(format!("{0}:{0}{1}", number_of(value)?, if kind == Some(Type::Integer) { ":int" } else { "" }))
            }
            (None, None, None | Some(Type::Real | Type::Integer | Type::Range)) => self.range(kind),
            _ => Err(self.fault("its `type` does not suit its other keys")),
        }
    }

    fn range(&self, kind: Option<Type>) -> Result<String, Fault> {
        let (low, high) = match (self.get("bounds"), self.get("low"), self.get("high")) {
            (Some(bounds), ..) => {
                self.exclude("bounds", &["low", "high"])?;
                match bounds.get_ref().as_array().map(|items| &items[..]) {
                    Some([low, high]) => (low, high),
                    _ => return Err((bounds.span(), "write `bounds` as [LOW, HIGH]".into())),
                }
            }
            (None, Some(low), Some(high)) => (low, high),
            _ => return Err(self.fault("give `low` and `high`, or `choices`, or a fixed `value`")),
        };
        let mut text = format!("{}:{}", number_of(low)?, number_of(high)?);
        if self.switch("log", "scale", self.word("scale", &[("linear", false), ("log", true)])?)? {
            text.push_str(":log");
        }
        if self.switch("int", "type", kind.filter(|&kind| kind != Type::Range).map(|kind| kind == Type::Integer))? {
            text.push_str(":int");
        }
        if let Some(step) = self.get("step") {
            text.push_str(&format!(":step={}", number_of(step)?));
        }
        Ok(text)
    }
}

fn text_of(item: &Item<'_>) -> Result<String, Fault> {
    scalar(item.get_ref()).map_err(|why| (item.span(), why))
}

fn number_of(item: &Item<'_>) -> Result<String, Fault> {
    number::finite(&text_of(item)?).map(number::short).map_err(|why| (item.span(), why))
}

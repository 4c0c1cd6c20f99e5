//! Settings as Rust values. Each method writes the text that a flag would have, so there is still one parser.

mod problem;
mod program;
mod search;
#[cfg(test)]
mod tests;

use std::fmt::Display;
use std::path::Path;

use super::keys::{self, Shape};
use super::{Config, Entry};
use crate::runner::{Error, number};
pub use search::{Algorithm, Precision};

/// The value of a parameter in a point: made from a number, or from the name of a choice.
///
/// ```
/// # use frugalopt::runner::{Config, ParamValue};
/// Config::new().first([("kp", ParamValue::from(0.4)), ("taps", 7.into()), ("wood", "oak".into())])?;
/// # Ok::<(), frugalopt::runner::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ParamValue(String);

impl From<f64> for ParamValue {
    fn from(number: f64) -> Self {
        Self(number::short(number))
    }
}

impl From<i64> for ParamValue {
    fn from(number: i64) -> Self {
        Self(number.to_string())
    }
}

impl From<i32> for ParamValue {
    fn from(number: i32) -> Self {
        Self(number.to_string())
    }
}

impl From<&str> for ParamValue {
    fn from(choice: &str) -> Self {
        Self(choice.to_owned())
    }
}

impl From<String> for ParamValue {
    fn from(choice: String) -> Self {
        Self(choice)
    }
}

fn entry(key: &str, text: impl Display) -> Entry {
    Entry::new(text.to_string(), format!("setting `{key}`"))
}

impl Config {
    /// Adds `entry` to a list. It replaces a single value, or an entry of the same name.
    fn add_entry(&mut self, key: &str, entry: Entry) -> &mut Self {
        let key = keys::find(key).expect("each typed setting has a key");
        match key.shape {
            Shape::List => self.entries.entry(key.name).or_default().push(entry),
            Shape::One | Shape::Named => self.replace(key, vec![entry]),
        }
        self
    }

    fn add(&mut self, key: &str, text: impl Display) -> &mut Self {
        self.add_entry(key, entry(key, text))
    }

    fn try_add(&mut self, key: &str, text: Result<String, String>) -> Result<&mut Self, Error> {
        Ok(self.add(key, text.map_err(|why| entry(key, "").fault(why))?))
    }

    fn add_path(&mut self, key: &str, path: &Path) -> &mut Self {
        self.add_entry(key, Entry { path: Some(path.to_owned()), ..entry(key, path.display()) })
    }
}

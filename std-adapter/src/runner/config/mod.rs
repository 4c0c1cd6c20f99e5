//! Settings as text, each with the place it came from. Flags, problem files and journals share this one form, so each
//! setting has one parser and its errors can point at the flag or line.

mod file;
mod keys;
mod param_table;
mod spelling;
mod typed;

use std::collections::BTreeMap;
use std::fmt::Display;
use std::path::{Path, PathBuf};

use serde_json::{Map, Value};

use super::error::{excerpt, unknown};
use super::inequality::NamedConstraint;
use super::{Error, number};
use keys::Shape;
pub(super) use keys::Topic;
pub use typed::{Algorithm, ParamValue, Precision};

/// All that describes a run.
///
/// Most settings have a typed method. [`set`](Self::set) takes any as text, under the flags of `frugalopt minimize`
/// without their dashes, and `command`. Values are checked when a [`Run`](super::Run) is opened.
///
/// ```
/// use frugalopt::Param;
/// use frugalopt::runner::Config;
///
/// let mut config = Config::new();
/// config.param("kp", Param::log(0.01, 10.0))?.choice("wood", ["oak", "elm"])?.budget(60);
/// config.set("param", ["taps=1:32:int"])?.set("when-full", ["stop"])?;
/// assert!(config.set("bugdet", [60]).unwrap_err().to_string().contains("did you mean `budget`?"));
/// # Ok::<(), frugalopt::runner::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Config {
    entries: BTreeMap<&'static str, Vec<Entry>>,
}

#[derive(Clone, Debug)]
struct Entry {
    text: String,
    /// Where it was given, to start a message with.
    origin: String,
    /// What a relative path in it starts from.
    folder: PathBuf,
    /// The path as a Rust program gave it, which need not be text.
    path: Option<PathBuf>,
}

impl Config {
    /// No settings yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Reads a problem file in TOML. Paths in it start from its folder, where its command also runs.
    ///
    /// # Errors
    /// If the file cannot be read, is not TOML or has an unknown key.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        file::read(path.as_ref())
    }

    /// Gives `key` its values in place of those it had. Where the entries have names, as in `param`, `constraint`
    /// and `env`, only those of the same names are replaced. A switch takes `true` or `false`.
    ///
    /// # Errors
    /// If there is no such key, or it takes one value and gets several.
    pub fn set(&mut self, key: &str, values: impl IntoIterator<Item: Display>) -> Result<&mut Self, Error> {
        let key = keys::find(key).map_err(Error::input)?;
        let origin = format!("--{}", key.name);
        let entry = |value: &dyn Display| Entry::new(value.to_string(), origin.clone());
        self.put(key, values.into_iter().map(|value| entry(&value)).collect())?;
        Ok(self)
    }

    fn put(&mut self, key: keys::Key, new: Vec<Entry>) -> Result<(), Error> {
        if let (Shape::One, [_, second, ..]) = (key.shape, &new[..]) {
            return Err(second.fault("this takes one value"));
        }
        self.replace(key, new);
        Ok(())
    }

    fn replace(&mut self, key: keys::Key, new: Vec<Entry>) {
        let entries = self.entries.entry(key.name).or_default();
        if key.shape != Shape::Named || entries.is_empty() {
            *entries = new;
            return;
        }
        let name = |entry: &Entry| match key.name {
            "constraint" => NamedConstraint::parse(&entry.text).ok().map(|constraint| constraint.name),
            _ => entry.text.split_once('=').map(|(name, _)| name.trim().to_owned()),
        };
        let mut old_names: Vec<_> = entries.iter().map(name).collect();
        for entry in new {
            let new_name = name(&entry);
            match old_names.iter().position(|old| old.is_some() && *old == new_name) {
                Some(index) => (entries[index], old_names[index]) = (entry, None),
                None => entries.push(entry),
            }
        }
    }

    /// These settings with `others` set over them.
    pub(super) fn overridden_by(mut self, others: &Self) -> Result<Self, Error> {
        for key in keys::all().filter(|key| others.has(key.name)) {
            self.put(key, others.of(key.name).to_vec())?;
        }
        Ok(self)
    }

    /// Only the settings on `topic`, and those of the keys in `others`.
    pub(super) fn restricted_to(&self, topic: Topic, others: &[&str]) -> Self {
        let kept = keys::all().filter(|key| key.topic == topic || others.contains(&key.name));
        Self { entries: kept.map(|key| (key.name, self.of(key.name).to_vec())).collect() }
    }

    /// The settings on the given topics, as a journal holds them.
    pub(super) fn to_json(&self, topics: &[Topic]) -> Map<String, Value> {
        let value = |key: keys::Key| match key.shape {
            Shape::One => self.texts(key.name).collect::<String>().into(),
            Shape::List | Shape::Named => self.texts(key.name).collect(),
        };
        let kept = keys::all().filter(|key| topics.contains(&key.topic) && self.has(key.name));
        kept.map(|key| (key.name.to_owned(), value(key))).collect()
    }

    /// Reads a journal's settings. Keys that a later release may have added are passed over.
    pub(super) fn from_json(object: &Map<String, Value>, origin: &str) -> Result<Self, Error> {
        let mut config = Self::new();
        for key in keys::all().filter(|key| key.topic != Topic::Local) {
            let Some(value) = object.get(key.name) else { continue };
            let entry = |value: &Value| {
                let text = value.as_str().map_or_else(|| value.to_string(), str::to_owned);
                Entry::new(text, format!("{origin}, key `{}`", key.name))
            };
            config.put(key, value.as_array().map_or_else(|| vec![entry(value)], |v| v.iter().map(entry).collect()))?;
        }
        Ok(config)
    }

    fn of(&self, key: &str) -> &[Entry] {
        debug_assert!(keys::find(key).is_ok(), "{key}");
        self.entries.get(key).map_or(&[], Vec::as_slice)
    }

    pub(super) fn has(&self, key: &str) -> bool {
        !self.of(key).is_empty()
    }

    pub(super) fn texts(&self, key: &str) -> impl Iterator<Item = &str> {
        self.of(key).iter().map(|entry| entry.text.as_str())
    }

    /// What a relative path under `key` starts from.
    pub(super) fn folder(&self, key: &str) -> &Path {
        self.of(key).first().map_or(Path::new(""), |entry| &entry.folder)
    }

    pub(super) fn paths(&self, key: &str) -> impl Iterator<Item = PathBuf> {
        self.of(key).iter().map(|entry| entry.path.clone().unwrap_or_else(|| entry.folder.join(&entry.text)))
    }

    /// An error that points at where `key` was given.
    pub(super) fn fault(&self, key: &str, why: impl Display) -> Error {
        self.of(key).last().map_or_else(|| Error::input(&why), |entry| entry.fault(&why))
    }

    pub(super) fn list<T>(&self, key: &str, parse: impl Fn(&str) -> Result<T, String>) -> Result<Vec<T>, Error> {
        self.of(key).iter().map(|entry| parse(&entry.text).map_err(|why| entry.fault(why))).collect()
    }

    pub(super) fn one<T>(&self, key: &str, parse: impl Fn(&str) -> Result<T, String>) -> Result<Option<T>, Error> {
        Ok(self.list(key, |text| parse(text.trim()))?.pop())
    }

    pub(super) fn word<T: Copy>(&self, key: &str, meanings: &[(&str, T)]) -> Result<Option<T>, Error> {
        self.one(key, |text| {
            let meaning =
                meanings.iter().find(|(word, _)| word.eq_ignore_ascii_case(text)).map(|(_, meaning)| *meaning);
            meaning.ok_or_else(|| unknown("value", text, meanings.iter().map(|(word, _)| *word)))
        })
    }

    pub(super) fn switch(&self, key: &str) -> Result<bool, Error> {
        Ok(self.word(key, &[("true", true), ("false", false)])?.unwrap_or(false))
    }

    pub(super) fn count(&self, key: &str, least: u32, most: u32) -> Result<Option<u32>, Error> {
        self.one(key, |text| whole(text, least, most))
    }
}

impl Entry {
    fn new(text: String, origin: String) -> Self {
        Self { text, origin, folder: PathBuf::new(), path: None }
    }

    fn fault(&self, why: impl Display) -> Error {
        Error::input(format!("{}: {why}", self.origin))
    }
}

pub(super) fn whole(text: &str, least: u32, most: u32) -> Result<u32, String> {
    match number::parse(text).filter(|number| number.fract() == 0.0) {
        Some(number) if number > f64::from(most) => Err(format!("{} is over the limit of {most}", excerpt(text))),
        Some(number) if number >= f64::from(least) => Ok(number as u32),
        _ => Err(format!("`{}` is not a whole number from {least} to {most}", excerpt(text))),
    }
}

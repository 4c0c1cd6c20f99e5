//! The problem file.

use std::fmt::Display;
use std::ops::Range;
use std::path::Path;

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::keys::{self, Key, Shape};
use super::{Config, Entry, param_table, spelling};
use crate::runner::error::excerpt;
use crate::runner::{Error, input, limits};

/// Keys that came after release 0.1.0, whose files may have parameters and variables of these names.
const LATER_KEYS: [&str; 8] =
    ["amend", "repeat_failed", "time_limit", "outage", "encoding", "extract", "measure", "was"];

pub(super) fn read(path: &Path) -> Result<Config, Error> {
    let bytes = input::read_file(path, limits::DOCUMENT)?;
    let text = crate::table::decode(&bytes).map_err(|why| Error::input(format!("{}: {why}", path.display())))?;
    ProblemFile::new(path, &text).parse()
}

struct ProblemFile<'a> {
    path: &'a Path,
    text: &'a str,
    line_ends: Vec<usize>,
}

impl<'a> ProblemFile<'a> {
    fn new(path: &'a Path, text: &'a str) -> Self {
        Self { path, text, line_ends: text.match_indices('\n').map(|(at, _)| at).collect() }
    }

    fn parse(&self) -> Result<Config, Error> {
        let table = DeTable::parse(self.text).map_err(|error| {
            let span = error.span().unwrap_or_default();
            let line = self.text.lines().nth(self.line_index(&span)).unwrap_or_default();
            Error::input(format!("{}: {}, in `{}`", self.place(&span), error.message(), excerpt(line.trim())))
        })?;
        let mut config = Config::new();
        for (name, value) in table.get_ref() {
            let at_key = |why| Error::input(format!("{}: {why}", self.place(&name.span())));
            let key = keys::find(name.get_ref()).map_err(at_key)?;
            if config.has(key.name) {
                return Err(at_key(format!("the key `{}` is there twice", key.name)));
            }
            config.put(key, self.entries(key, value)?)?;
        }
        Ok(config)
    }

    fn entries(&self, key: Key, value: &Spanned<DeValue<'_>>) -> Result<Vec<Entry>, Error> {
        match value.get_ref() {
            DeValue::Array(values) if key.shape != Shape::One => values.iter().map(|v| self.item(key, v)).collect(),
            DeValue::Table(table) if key.shape == Shape::Named && key.name != "constraint" => {
                // TOML puts all that follows `[param]` into it, which would turn a budget into a fixed parameter.
                match table.iter().find(|(name, value)| self.is_stray(name.get_ref(), value.get_ref())) {
                    Some((name, _)) => Err(self.fault(
                        key,
                        &name.span(),
                        format!(
                            "move `{name}` above [{}]; or, if it belongs there, write {0} = [\"{name}=...\", ...]",
                            key.name,
                            name = name.get_ref()
                        ),
                    )),
                    None => table.iter().map(|(name, value)| self.pair(key, name.get_ref(), value)).collect(),
                }
            }
            DeValue::String(text) if key.name == "command" && text.contains(' ') => {
                let why = "no shell splits this; write a list, such as [\"./simulate\", \"{kp}\"]";
                Err(self.fault(key, &value.span(), why))
            }
            _ => Ok(vec![self.item(key, value)?]),
        }
    }

    /// Whether an entry of a table is meant for a key. A release's new keys must not take older files' parameters.
    fn is_stray(&self, name: &str, value: &DeValue<'_>) -> bool {
        let is_placeholder = ['}', ':'].iter().any(|end| self.text.contains(&format!("{{{name}{end}")));
        let suits_key = match value {
            DeValue::Table(table) => !param_table::is_one(table),
            _ if name == "objective" => value.is_array(),
            _ if LATER_KEYS.contains(&name) => value.is_array() || value.is_bool(),
            _ => !is_range(value),
        };
        keys::find(name).is_ok() && suits_key && !is_placeholder
    }

    /// A value on its own or in a list.
    fn item(&self, key: Key, value: &Spanned<DeValue<'_>>) -> Result<Entry, Error> {
        let text = match (key.name, value.get_ref()) {
            ("param", DeValue::Table(table)) => self.param(key, None, table, value.span())?,
            ("first", DeValue::Table(table)) => {
                let values = table.iter().map(|(name, x)| Ok((name.get_ref().to_string(), self.scalar(key, x)?)));
                spelling::point(values.collect::<Result<_, Error>>()?)
                    .map_err(|why| self.fault(key, &value.span(), why))?
            }
            _ => self.scalar(key, value)?,
        };
        Ok(self.entry_at(key, text, &value.span()))
    }

    /// A value under a `name` in the key's table.
    fn pair(&self, key: Key, name: &str, value: &Spanned<DeValue<'_>>) -> Result<Entry, Error> {
        let text = match (key.name, value.get_ref()) {
            ("param", DeValue::Table(table)) => self.param(key, Some(name), table, value.span())?,
            // Two numbers could be either, and a misspelt key such as `constraints` must not pass for a choice.
            ("param", DeValue::Array(_)) => {
                let why = format!("write {name} = {{ low = ..., high = ... }} or {name} = {{ choices = [...] }}");
                return Err(self.fault(key, &value.span(), why));
            }
            _ => format!("{name}={}", self.scalar(key, value)?),
        };
        Ok(self.entry_at(key, text, &value.span()))
    }

    fn param(&self, key: Key, name: Option<&str>, table: &DeTable<'_>, span: Range<usize>) -> Result<String, Error> {
        param_table::text(name, table, span).map_err(|(span, why)| self.fault(key, &span, why))
    }

    fn scalar(&self, key: Key, value: &Spanned<DeValue<'_>>) -> Result<String, Error> {
        param_table::scalar(value.get_ref()).map_err(|why| self.fault(key, &value.span(), why))
    }

    fn fault(&self, key: Key, span: &Range<usize>, why: impl Display) -> Error {
        self.entry_at(key, String::new(), span).fault(why)
    }

    fn entry_at(&self, key: Key, text: String, span: &Range<usize>) -> Entry {
        let folder = self.path.parent().unwrap_or(self.path).to_owned();
        Entry { folder, ..Entry::new(text, format!("{}, key `{}`", self.place(span), key.name)) }
    }

    fn line_index(&self, span: &Range<usize>) -> usize {
        self.line_ends.partition_point(|&end| end < span.start)
    }

    fn place(&self, span: &Range<usize>) -> String {
        format!("{}, line {}", self.path.display(), self.line_index(span) + 1)
    }
}

fn is_range(value: &DeValue<'_>) -> bool {
    value.as_str().is_some_and(|text| text.contains([':', ',']))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(text: &str) -> Result<Config, Error> {
        ProblemFile::new(Path::new("dir/p.toml"), text).parse()
    }

    #[test]
    fn flags_override_the_file() {
        let text = "budget = 1_000\nlinear = 'a<=1'\nfirst = [{a = 1, b = 'x'}]\ntrial_dir = 'out'\n\
                    [param]\nb = 'x,y'\nepsilon = '0:1'\na = 2.5";
        let mut config = parse(text).unwrap();
        config.set("param", ["c=0:1", "epsilon=0:2"]).unwrap().set("linear", ["a>=1"]).unwrap();
        let texts = |key| config.texts(key).collect::<Vec<_>>();
        assert_eq!(texts("param"), ["b=x,y", "epsilon=0:2", "a=2.5", "c=0:1"]);
        assert_eq!([texts("budget"), texts("linear"), texts("first")], [["1000"], ["a>=1"], [r#"{"a":"1","b":"x"}"#]]);
        assert_eq!(config.paths("trial-dir").next().unwrap(), Path::new("dir/out"));
    }

    #[test]
    fn a_fixed_parameter_may_have_the_name_of_a_key() {
        let config = parse("command = ['./sim', '{residuals}']\n[param]\nresiduals = 3\nobjective = 1").unwrap();
        assert_eq!(config.texts("param").collect::<Vec<_>>(), ["residuals=3", "objective=1"]);
    }

    #[test]
    fn a_later_key_leaves_older_files_their_names() {
        let config = parse("[param]\ntime_limit = 60\n[env]\nencoding = 'utf8'").unwrap();
        assert!(config.texts("param").chain(config.texts("env")).eq(["time_limit=60", "encoding=utf8"]));
        assert!(parse("[param]\ntime-limit = 60").is_err() && parse("[env]\namend = true").is_err());
    }

    #[test]
    fn keys_with_names_may_be_tables() {
        let config = parse("[extract]\nvalue = 'f = (\\S+)'\n[measure]\nt = 'time'\n[was]\ng = 9.81").unwrap();
        let texts = ["extract", "measure", "was"].map(|key| config.texts(key).collect::<Vec<_>>());
        assert_eq!(texts, [[r"value=f = (\S+)"], ["t=time"], ["g=9.81"]]);
    }

    #[test]
    fn errors_name_line_and_key() {
        for (text, message) in [
            ("\nbugdet = 5", "p.toml, line 2: unknown key `bugdet`; did you mean `budget`?"),
            ("seed = 1\n\nbudget = [1, 2]", "line 3, key `budget`: expected"),
            ("\nbudget = 0", "line 2, key `budget`: `0` is not a whole number from 1"),
            ("seed = 1\nsolver = rbf", "line 2: "),
            ("[param]\na = '0:1'\nbudget = 5", "line 3, key `param`: move `budget` above [param]"),
            ("[param]\na = '0:1'\nresiduals = 5", "move `residuals` above [param]"),
            ("[param]\na = '0:1'\nobjective = ['f', 'g:max']", "move `objective` above [param]"),
            ("command = './sim {a}'", "line 1, key `command`: no shell"),
        ] {
            let error = parse(text).and_then(|config| config.count("budget", 1, 9)).unwrap_err().to_string();
            assert!(error.contains(message), "{error}");
        }
    }
}

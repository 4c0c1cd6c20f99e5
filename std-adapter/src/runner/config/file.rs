//! The problem file.

use std::ops::Range;
use std::path::Path;

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::keys::{self, Key, Shape};
use super::{Config, Entry};
use crate::runner::error::excerpt;
use crate::runner::{Error, input, limits};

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
        let pairs = |table: &DeTable<'_>| -> Result<Vec<Entry>, Error> {
            table.iter().map(|(name, value)| self.entry(key, &format!("{}=", name.get_ref()), value)).collect()
        };
        // A point to try first may be a table.
        let item = |value: &Spanned<DeValue<'_>>| match value.get_ref() {
            DeValue::Table(table) if key.name == "first" => {
                let pairs: Vec<_> = pairs(table)?.into_iter().map(|entry| entry.text).collect();
                Ok(self.entry_at(key, pairs.join(","), &value.span()))
            }
            _ => self.entry(key, "", value),
        };
        match value.get_ref() {
            DeValue::Array(values) if key.shape != Shape::One => values.iter().map(item).collect(),
            DeValue::Table(table) if matches!(key.name, "param" | "env" | "max-step") => {
                // TOML puts all that follows `[param]` into it, which would turn a budget into a fixed parameter.
                match table.iter().find(|(name, value)| self.is_stray(name.get_ref(), value.get_ref())) {
                    Some((name, _)) => Err(self.entry_at(key, String::new(), &name.span()).fault(format!(
                        "move `{name}` above [{}]; or, if it belongs there, write {0} = [\"{name}=...\", ...]",
                        key.name,
                        name = name.get_ref()
                    ))),
                    None => pairs(table),
                }
            }
            DeValue::String(text) if key.name == "command" && text.contains(' ') => {
                Err(item(value)?.fault("no shell splits this; write a list, such as [\"./simulate\", \"{kp}\"]"))
            }
            _ => Ok(vec![item(value)?]),
        }
    }

    /// Whether an entry of a table is meant for a key. A release's new keys must not take older files' parameters.
    fn is_stray(&self, name: &str, value: &DeValue<'_>) -> bool {
        let is_placeholder = self.text.contains(&format!("{{{name}}}"));
        let suits_key = if name == "objective" { value.is_array() } else { !is_range(value) };
        keys::find(name).is_ok() && suits_key && !is_placeholder
    }

    fn entry(&self, key: Key, prefix: &str, value: &Spanned<DeValue<'_>>) -> Result<Entry, Error> {
        let entry = |text: &str| self.entry_at(key, format!("{prefix}{text}"), &value.span());
        match value.get_ref() {
            DeValue::String(text) => Ok(entry(text)),
            DeValue::Boolean(switch) => Ok(entry(&switch.to_string())),
            DeValue::Float(number) => Ok(entry(number.as_str())),
            DeValue::Integer(number) => i128::from_str_radix(number.as_str(), number.radix())
                .map(|number| entry(&number.to_string()))
                .map_err(|why| entry("").fault(why)),
            other => {
                let example = if key.name == "param" { ", such as kp = \"0.01:10:log\"" } else { "" };
                Err(entry("").fault(format!("expected a string or a number{example}; found {}", other.type_str())))
            }
        }
    }

    fn entry_at(&self, key: Key, text: String, span: &Range<usize>) -> Entry {
        let folder = self.path.parent().unwrap_or(self.path).to_owned();
        Entry { text, origin: format!("{}, key `{}`", self.place(span), key.name), folder }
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
        assert_eq!([texts("budget"), texts("linear"), texts("first")], [["1000"], ["a>=1"], ["a=1,b=x"]]);
        assert_eq!(config.paths("trial-dir").next().unwrap(), Path::new("dir/out"));
    }

    #[test]
    fn a_fixed_parameter_may_have_the_name_of_a_key() {
        let config = parse("command = ['./sim', '{residuals}']\n[param]\nresiduals = 3\nobjective = 1").unwrap();
        assert_eq!(config.texts("param").collect::<Vec<_>>(), ["residuals=3", "objective=1"]);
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

//! Filling `{name}` into arguments, variables and input files.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use super::format::Format;
use crate::runner::problem::{NamedParam, NamedProblem};
use crate::runner::{Trial, limits, number};

const TRIAL_ID: &str = "trial.id";
pub(super) const TRIAL_FOLDER: &str = "trial.dir";
pub(super) const POINT_FILE: &str = "trial.point";
const HOME: &str = "run.dir";
pub(super) const POINT_FILE_NAME: &str = "x.txt";
/// Room for a name and a format.
const LONGEST: usize = limits::NAME + 16;
/// A format that moves a value by more than this share of its range is worth a warning.
const COARSE: f64 = 2e-3;

/// What stands between braces, and whether a dollar sign comes before them.
pub(super) type Mention = (String, bool);

/// Replaces each `{text}` that `value_of` knows, in one pass: a value is never searched for more. Other braces, such
/// as those of JSON or awk, stay. It works on bytes so that an input file keeps its line ends.
fn fill(template: &[u8], value_of: &mut dyn FnMut(Mention) -> Option<String>) -> Vec<u8> {
    let mut parts = template.split(|&byte| byte == b'{');
    let mut previous = parts.next().unwrap_or_default();
    let mut filled = previous.to_vec();
    for part in parts {
        let follows_dollar = std::mem::replace(&mut previous, part).ends_with(b"$");
        let end = part.iter().take(LONGEST + 1).position(|&byte| byte == b'}');
        let text = end.and_then(|end| str::from_utf8(&part[..end]).ok()).filter(|text| !text.contains('\n'));
        match end.zip(text.and_then(|text| value_of((text.to_owned(), follows_dollar)))) {
            Some((end, value)) => filled.extend(value.as_bytes().iter().chain(&part[end + 1..])),
            None => filled.extend(b"{".iter().chain(part)),
        }
    }
    filled
}

pub(super) fn mentions(template: &[u8]) -> BTreeSet<Mention> {
    let mut mentions = BTreeSet::new();
    fill(template, &mut |mention| {
        mentions.insert(mention);
        None
    });
    mentions
}

#[derive(Clone, PartialEq)]
enum Meaning {
    Param(usize, Option<Format>),
    TrialId(Option<Format>),
    TrialFolder,
    PointFile,
    Home,
    /// `{!name}` gives `{name}`.
    Escaped(String),
}

/// What each of a program's placeholders stands for.
pub(super) struct Placeholders(BTreeMap<Mention, Meaning>);

/// The same for one trial.
pub(super) struct Filler<'a> {
    pub(super) placeholders: &'a Placeholders,
    pub(super) trial: &'a Trial,
    pub(super) folder: Option<&'a Path>,
    pub(super) home: &'a Path,
}

fn meaning(text: &str, problem: &NamedProblem) -> Option<Meaning> {
    let named = |name: &str, format| match name {
        TRIAL_ID => Some(Meaning::TrialId(format)),
        _ => problem.index_of(name).map(|index| Meaning::Param(index, format)),
    };
    let formatted = || text.rsplit_once(':').and_then(|(name, format)| named(name, Some(Format::parse(format)?)));
    let escaped = || {
        let inner = text.strip_prefix('!')?;
        meaning(inner, problem).map(|_| Meaning::Escaped(format!("{{{inner}}}")))
    };
    match text {
        TRIAL_FOLDER => Some(Meaning::TrialFolder),
        POINT_FILE => Some(Meaning::PointFile),
        HOME => Some(Meaning::Home),
        _ => named(text, None).or_else(formatted).or_else(escaped),
    }
}

impl Placeholders {
    /// `${n}` is a shell's variable if the program gets `n` in another way, and otherwise a dollar sign and the value.
    pub(super) fn new(mentions: &BTreeSet<Mention>, problem: &NamedProblem) -> Result<Self, String> {
        let known = mentions.iter().filter_map(|mention| Some((mention.clone(), meaning(&mention.0, problem)?)));
        let mut meanings: BTreeMap<_, _> = known.collect();
        let plain = Self(meanings.clone().into_iter().filter(|((_, follows_dollar), _)| !follows_dollar).collect());
        meanings.retain(|(_, follows_dollar), meaning| match meaning {
            Meaning::Param(index, None) => !follows_dollar || plain.formats(*index).next().is_none(),
            Meaning::Escaped(_) => !follows_dollar,
            _ => true,
        });
        for ((text, _), meaning) in &meanings {
            if let Meaning::Param(index, Some(format)) = *meaning
                && !format.is_for_text()
                && let Some(choice) = problem.params[index].choices().find(|name| number::parse(name).is_none())
            {
                return Err(format!("{{{text}}} is a format for numbers, and `{choice}` is none; end it in `s`"));
            }
        }
        Ok(Self(meanings))
    }

    /// One for each way in which the program gets the parameter.
    fn formats(&self, param: usize) -> impl Iterator<Item = Option<Format>> {
        self.0.values().filter_map(move |meaning| match *meaning {
            Meaning::Param(index, format) if index == param => Some(format),
            Meaning::PointFile => Some(None),
            _ => None,
        })
    }

    pub(super) fn is_filled_in(&self, mention: &Mention) -> bool {
        matches!(self.0.get(mention), Some(Meaning::Param(..)))
    }

    pub(super) fn has_point_file(&self) -> bool {
        self.0.values().any(|meaning| *meaning == Meaning::PointFile)
    }

    /// About each parameter that may not reach the program as the user thinks.
    pub(super) fn warnings(&self, problem: &NamedProblem) -> Vec<String> {
        let unused = problem.varied().filter(|&index| self.formats(index).next().is_none());
        let unused = unused.map(|index| {
            format!("the program never gets parameter `{0}`; put {{{0}}} in an argument", problem.params[index].name)
        });
        let odd = self.0.iter().filter_map(|((text, follows_dollar), meaning)| match *meaning {
            Meaning::Param(_, None) if *follows_dollar => {
                Some(format!("${{{text}}} becomes a dollar sign and the value; for the value alone write {{{text}}}"))
            }
            Meaning::Param(index, Some(format)) => {
                misfit(&problem.params[index], format).map(|why| format!("{{{text}}} {why}"))
            }
            _ => None,
        });
        unused.chain(odd).collect()
    }

    /// The values to which formats have rounded the point, where the program got no others and a trial can be there.
    pub(super) fn rounded_point(&self, trial: &Trial) -> Box<[Option<f64>]> {
        let rounded = trial.problem.params.iter().zip(&trial.x).enumerate().map(|(index, (param, &x))| {
            let mut texts = self.formats(index).map(|format| param.read(&written(param, x, format)).ok());
            texts.next().flatten().filter(|&first| texts.all(|other| other == Some(first))).unwrap_or(x)
        });
        let rounded: Vec<_> = rounded.collect();
        let is_moved = *rounded != *trial.x && trial.problem.contains(&rounded);
        rounded.into_iter().filter(|_| is_moved).map(Some).collect()
    }
}

fn written(param: &NamedParam, x: f64, format: Option<Format>) -> String {
    let text = param.text(x);
    format.map_or_else(|| text.clone(), |format| format.apply(number::parse(&text).unwrap_or(x), &text))
}

/// How the format fails the parameter near the ends of its range, if it does.
fn misfit(param: &NamedParam, format: Format) -> Option<String> {
    let (low, high) = param.bounds();
    let between = (1..20).map(|k| low + (high - low) * 0.618_f64.powi(k)).chain((1..4).map(|k| low * 1.07_f64.powi(k)));
    let samples: Vec<_> = match param.choices().count() {
        0 => [low, high]
            .into_iter()
            .chain(between.map(|x| param.on_step(x)).filter(|&x| param.admit(x).is_ok()))
            .collect(),
        _ => (0..=high as u32).map(f64::from).collect(),
    };
    samples.into_iter().find_map(|x| {
        let text = written(param, x, Some(format));
        let is_off = |read: f64| param.share_between(x, read) > COARSE;
        if format.overflows(&text) {
            Some(format!("is too narrow for {text}, which will push what follows it aside"))
        } else if !param.is_choice() && number::parse(&text).is_some_and(is_off) {
            Some(format!(
                "writes {} as {}; give it more digits, or give the parameter a :step",
                crate::output::rounded(x, 4),
                text.trim()
            ))
        } else {
            None
        }
    })
}

impl Filler<'_> {
    fn value_of(&self, mention: &Mention) -> Option<String> {
        Some(match self.placeholders.0.get(mention)? {
            Meaning::Param(index, format) => written(&self.trial.problem.params[*index], self.trial.x[*index], *format),
            Meaning::TrialId(None) => self.trial.id.to_string(),
            Meaning::TrialId(Some(format)) => format.apply(self.trial.id.into(), &self.trial.id.to_string()),
            Meaning::TrialFolder => self.folder?.display().to_string(),
            Meaning::PointFile => self.folder?.join(POINT_FILE_NAME).display().to_string(),
            Meaning::Home => self.home.display().to_string(),
            Meaning::Escaped(text) => text.clone(),
        })
    }

    pub(super) fn bytes(&self, template: &[u8]) -> Vec<u8> {
        fill(template, &mut |mention| self.value_of(&mention))
    }

    pub(super) fn text(&self, template: &str) -> String {
        String::from_utf8_lossy(&self.bytes(template.as_bytes())).into_owned()
    }

    /// None if it is only an empty choice, which is how a flag is turned off.
    pub(super) fn argument(&self, template: &str) -> Option<String> {
        let text = self.text(template);
        let inside = template.strip_prefix('{').and_then(|rest| rest.strip_suffix('}')).unwrap_or_default();
        // Some parsers of arguments take `-1e-5` for a flag, and `-0.00001` for a number.
        let is_real = matches!(self.placeholders.0.get(&(inside.to_owned(), false)),
            Some(&Meaning::Param(index, None)) if !self.trial.problem.params[index].is_choice());
        match text.parse::<f64>() {
            Ok(value) if is_real && (-1e-4..-1e-20).contains(&value) => Some(value.to_string()),
            _ => Some(text).filter(|text| !text.is_empty() || template.is_empty()),
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::runner::Config;

    /// The template at a = `{b}`, b = 2, r = −1.26e-5 and no `off`; and the warnings but for the unused parameters.
    fn filled(template: &str) -> (Option<String>, String) {
        let params = ["a={b},c", "b=0:99:int", "r=-1:1", "off=,on"];
        let problem = Arc::new(NamedProblem::new(Config::new().set("param", params).unwrap()).unwrap());
        let placeholders = Placeholders::new(&mentions(template.as_bytes()), &problem).unwrap();
        let warnings =
            placeholders.warnings(&problem).into_iter().filter(|warning| !warning.contains("never")).collect();
        let trial = Trial { id: 7, x: [0.0, 2.0, -1.26e-5, 0.0].into(), problem };
        (
            Filler { placeholders: &placeholders, trial: &trial, folder: None, home: Path::new("") }.argument(template),
            warnings,
        )
    }

    #[test]
    fn only_known_names_are_replaced_and_only_once() {
        for (template, expected) in [
            (r#"{"k":{b}} {a}{c} {{b}} {b {b:1} {"#, r#"{"k":2} {b}{c} {2} {b {b:1} {"#),
            ("b={b}; echo ${b} ${b:-1} ${!b} ${b:02d}", "b=2; echo ${b} ${b:-1} ${!b} $02"),
            ("{!b} {!!b} {!c} {!b:3d} {!trial.id}", "{b} {!b} {!c} {b:3d} {trial.id}"),
            ("{trial.id:03d}|{r:10.2E}|{a:<4s}|{r}|{off}", "007| -1.26E-05|{b} |-1.26e-5|"),
            ("{r}", "-0.0000126"),
            ("", ""),
        ] {
            assert_eq!(filled(template), (Some(expected.to_owned()), String::new()));
        }
        assert_eq!(filled("{off}").0, None);
    }

    #[test]
    fn what_may_not_be_meant_gets_a_warning() {
        for (template, expected, warning) in [
            ("${b}", "$2", "a dollar sign"),
            ("{r:6.4f}", "0.0000", "too narrow for -1.0000"),
            ("{r:.1f}", "0.0", "more digits"),
        ] {
            let (text, warnings) = filled(template);
            assert!(text.as_deref() == Some(expected) && warnings.contains(warning), "{text:?} {warnings}");
        }
    }
}

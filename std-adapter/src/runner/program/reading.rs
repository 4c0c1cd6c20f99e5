//! From what a program has left behind to the trial's outcome.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use encoding_rs::Encoding;
use serde_json::Value;
use walkdir::WalkDir;

use super::capture::{self, Decoding, Output};
use super::measure::{Measure, Quantity, within_trial_folder};
use super::patterns::Pattern;
use super::placeholders::Filler;
use super::process::Finished;
use crate::runner::answer::{self, Question, Unreadable};
use crate::runner::error::excerpt;
use crate::runner::problem::{NamedProblem, repeated};
use crate::runner::{Config, Error, Outcome, limits, number};

/// A further output whose name is this like a needed one's may be a slip.
const LIKENESS: f64 = 0.85;

pub(super) struct Reading {
    result_file: Option<PathBuf>,
    measures: Vec<Measure>,
    pub(super) decoding: Arc<Decoding>,
}

/// The texts of a pattern's matches or of a measure, or why there are none.
type Found = Result<Vec<String>, String>;

impl Reading {
    pub(super) fn new(config: &Config, encoding: Option<&'static Encoding>) -> Result<Self, Error> {
        let reading = Self {
            result_file: config.one("result-file", within_trial_folder)?,
            measures: config.list("measure", Measure::parse)?,
            decoding: Arc::new(Decoding { encoding, patterns: config.list("extract", Pattern::parse)? }),
        };
        if let Some(name) = repeated(reading.names()) {
            return Err(Error::input(format!("`{name}` is extracted or measured twice; drop one")));
        }
        Ok(reading)
    }

    fn names(&self) -> impl Iterator<Item = &str> {
        let extracted = self.decoding.patterns.iter().map(|pattern| pattern.name.as_str());
        extracted.chain(self.measures.iter().map(|measure| measure.name.as_str()))
    }

    pub(super) fn needs_folder(&self) -> bool {
        self.file_names().next().is_some()
    }

    pub(super) fn needs_to_run_in_folder(&self) -> bool {
        let is_written_here =
            |measure: &Measure| matches!(measure.quantity, Quantity::FileSize { is_relative: true, .. });
        self.result_file.is_some() || self.measures.iter().any(is_written_here)
    }

    /// The names of files, which may have placeholders.
    pub(super) fn file_names(&self) -> impl Iterator<Item = &str> {
        self.measures.iter().filter_map(|measure| match &measure.quantity {
            Quantity::FileSize { file, .. } => Some(file.as_str()),
            _ => None,
        })
    }

    /// The files that a trial must write itself, which a case folder may hold from a run by hand.
    pub(super) fn written_files(&self, filler: &Filler<'_>) -> impl Iterator<Item = PathBuf> {
        self.file_names().map(|name| filler.text(name).into()).chain(self.result_file.clone())
    }

    /// Refuses a name that is taken, and warns of one that looks like a slip for a name that the result needs.
    pub(super) fn check(&self, problem: &NamedProblem) -> Result<Vec<String>, Error> {
        let is_needed = |name: &str| problem.result_parts().any(|(own, _)| own == name);
        let mut warnings = Vec::new();
        for name in self.names().filter(|name| !is_needed(name)) {
            if problem.index_of(name).is_some() || name == "value" {
                return Err(Error::input(format!(
                    "`{name}` is no result of this problem; {}",
                    problem.expected_result()
                )));
            }
            let lacking =
                problem.result_parts().map(|(own, _)| own).filter(|&own| self.names().all(|other| other != own));
            let alike =
                lacking.filter(|own| strsim::jaro_winkler(&own.to_lowercase(), &name.to_lowercase()) > LIKENESS);
            warnings.extend(alike.map(|own| format!("`{name}` is only recorded; did you mean `{own}`?")));
        }
        let is_measured =
            self.measures.iter().any(|measure| measure.name == "residuals") && problem.goal.residuals() > 1;
        if is_measured {
            Err(Error::input("residuals cannot be measured; print or extract them"))
        } else {
            Ok(warnings)
        }
    }

    /// The outcome of a program that has ended well.
    pub(super) fn outcome(&self, finished: &Finished, filler: &Filler<'_>) -> Result<Outcome, Unreadable> {
        let (problem, folder) = (&*filler.trial.problem, filler.folder.unwrap_or(Path::new("")));
        let read = |name: &PathBuf| {
            let output = File::open(folder.join(name)).and_then(|file| capture::of_file(file, &self.decoding));
            output.map_err(|cause| format!("cannot read {}: {cause}", name.display()))
        };
        let file = self.result_file.as_ref().map(read).transpose()?;
        let sources: Vec<_> = file.iter().chain([&finished.stdout, &finished.stderr]).collect();
        if let Some(void) = answer::void_at_the_end(sources[0], problem) {
            return Ok(void);
        }
        let extracted =
            self.decoding.patterns.iter().enumerate().map(|(index, pattern)| extract(pattern, index, &sources));
        let measured = self.measures.iter().map(|measure| {
            let amount = match &measure.quantity {
                Quantity::Seconds => number::exact(finished.duration.unwrap_or_default().as_micros() as f64 / 1e6),
                Quantity::OutputSize => finished.stdout.length.to_string(),
                Quantity::FileSize { file, .. } => size_of_all(&folder.join(filler.text(file)))
                    .map_err(|cause| format!("cannot find the size of {file}: {cause}"))?
                    .to_string(),
            };
            Ok(vec![amount])
        });
        let (mut given, mut outputs) = (Vec::new(), Vec::new());
        for (name, found) in self.names().zip(extracted.chain(measured)) {
            match problem.result_parts().find(|&(own, _)| own == name) {
                Some((_, count)) => given.push((name, numbers(name, count, &found?)?)),
                None => outputs
                    .extend(found.ok().and_then(|mut texts| texts.pop()).map(|text| (name.to_owned(), output(&text)))),
            }
        }
        let question =
            Question { problem, asked: Some(&filler.trial.x), given: &given, is_result_file: file.is_some() };
        let outcome = answer::from_output(sources[0], &question).map_err(|mut unreadable| {
            if unreadable.count.is_none() && !sources[0].trim().is_empty() {
                unreadable.why += "; --extract takes a result from any line";
            }
            unreadable
        })?;
        let printed = outcome.outputs.iter().filter(|(name, _)| self.names().all(|own| own != name)).cloned();
        Ok(Outcome { outputs: outputs.into_iter().chain(printed).collect(), ..outcome })
    }
}

/// The bytes in a file, or in all the files of a folder.
fn size_of_all(path: &Path) -> io::Result<u64> {
    let size = |entry: walkdir::DirEntry| Ok(if entry.file_type().is_dir() { 0 } else { entry.metadata()?.len() });
    WalkDir::new(path).into_iter().map(|entry| size(entry?)).sum()
}

/// The matches in the first of the `sources` that has any.
fn extract(pattern: &Pattern, index: usize, sources: &[&Output]) -> Found {
    let matches = sources.iter().map(|source| match pattern.find(source).map(str::to_owned).collect::<Vec<_>>() {
        none if none.is_empty() => Vec::from_iter(source.earlier_match(index).map(str::to_owned)),
        some => some,
    });
    let unmatched =
        || format!("nothing in the output matches the pattern `{}` for `{}`", excerpt(pattern.source()), pattern.name);
    matches.into_iter().find(|texts| !texts.is_empty()).ok_or_else(unmatched)
}

/// The last of the `texts`, or for residuals all of them.
fn numbers(name: &str, count: usize, texts: &[String]) -> Result<Vec<f64>, Unreadable> {
    if count > 1 && texts.len() != count {
        let why = format!("the pattern for `{name}` matches {} times; expected {count}", texts.len());
        return Err(Unreadable { why, count: Some(texts.len()) });
    }
    let number =
        |text: &String| number::parse(text).ok_or_else(|| format!("`{}` for `{name}` is not a number", excerpt(text)));
    Ok(texts[texts.len().saturating_sub(count)..].iter().map(number).collect::<Result<_, _>>()?)
}

fn output(text: &str) -> Value {
    let finite = || number::parse(text).filter(|number| number.is_finite()).map(Value::from);
    let whole = text.trim().parse::<i64>().ok().map(Value::from);
    whole.or_else(finite).unwrap_or_else(|| text[..text.floor_char_boundary(limits::NAME)].trim().into())
}

//! Reading a journal, which a crash may have cut off anywhere.

use std::io::BufRead;
use std::path::Path;

use super::record::{Header, LATEST_VERSION, Line, MARK, Object};
use crate::runner::amendment::amend;
use crate::runner::conclusion::SavedConclusion;
use crate::runner::error::excerpt;
use crate::runner::history::History;
use crate::runner::problem::NamedProblem;
use crate::runner::{Config, Error, input, limits};

pub(in crate::runner) struct Contents {
    pub(in crate::runner) problem: NamedProblem,
    /// The latest settings.
    pub(in crate::runner) config: Config,
    pub(in crate::runner) history: History,
    pub(in crate::runner) conclusion: Option<SavedConclusion>,
}

impl Contents {
    fn set(&mut self, config: Config) {
        self.config = config;
        self.conclusion = self.conclusion.take().map(SavedConclusion::outdated);
    }
}

/// How a journal's bytes end.
#[derive(Default)]
pub(super) struct Ending {
    /// The length of the part that is whole.
    pub(super) length: u64,
    pub(super) is_torn: bool,
    pub(super) lacks_line_end: bool,
}

/// The contents are none if not even the header was written.
pub(super) fn read(mut reader: impl BufRead, path: &Path) -> Result<(Option<Contents>, Ending), Error> {
    let (mut contents, mut ending) = (None, Ending::default());
    let mut next_line = || input::read_line(&mut reader, limits::DOCUMENT).map_err(|e| Error::file("read", path, &e));
    let mut number = 0;
    while let Some(bytes) = next_line()? {
        number += 1;
        let place = || format!("{}, line {number}", path.display());
        let text = bytes.strip_prefix("\u{FEFF}".as_bytes()).unwrap_or(&bytes).trim_ascii();
        if !text.is_empty() {
            match (serde_json::from_slice::<Object>(text), &mut contents) {
                (Ok(line), None) => contents = Some(read_header(line, path, &place())?),
                (Ok(line), Some(contents)) => add_line(contents, line, place)?,
                (Err(why), contents) => {
                    // A power cut can leave zeros in place of the data. Lone carriage returns part whole lines.
                    let is_unended = !bytes.ends_with(b"\n") && !text.contains(&b'\r');
                    let is_cut_short = why.is_eof() || is_unended || bytes.contains(&0);
                    ending.is_torn = is_cut_short && (contents.is_some() || starts_like_a_header(text));
                    while let Some(later) = next_line()? {
                        ending.is_torn &= later.trim_ascii().is_empty();
                    }
                    return match (ending.is_torn, contents.take()) {
                        (true, contents) => Ok((contents, ending)),
                        (false, None) => Err(not_a_journal(path)),
                        (false, Some(_)) => Err(damaged(&place(), "it is not a JSON object")),
                    };
                }
            }
        }
        ending.length += bytes.len() as u64;
        ending.lacks_line_end = !bytes.ends_with(b"\n");
    }
    Ok((contents, ending))
}

/// Someone else's file must not be taken for a torn journal and cut down.
fn starts_like_a_header(text: &[u8]) -> bool {
    MARK.bytes().zip(text).all(|(expected, &found)| expected == found)
}

fn read_header(line: Object, path: &Path, place: &str) -> Result<Contents, Error> {
    let Header { version, settings, .. } = serde_json::from_value(line.into()).map_err(|_| not_a_journal(path))?;
    if !(1..=LATEST_VERSION).contains(&version) {
        return Err(Error::input(format!(
            "{} has format version {version}, and this release reads up to {LATEST_VERSION}; use a later frugalopt",
            path.display()
        )));
    }
    let (config, problem) = read_settings(&settings, place)?;
    Ok(Contents { problem, config, history: History::default(), conclusion: None })
}

fn read_settings(settings: &Object, place: &str) -> Result<(Config, NamedProblem), Error> {
    if !settings.contains_key("param") {
        return Err(Error::input(format!("{place}: the settings are missing")));
    }
    let config = Config::from_json(settings, place)?;
    NamedProblem::new(&config).map(|problem| (config, problem))
}

fn add_line(contents: &mut Contents, line: Object, place: impl Fn() -> String) -> Result<(), Error> {
    let damaged = |why: String| damaged(&place(), &why);
    match serde_json::from_value(line.into()).map_err(|why| damaged(excerpt(&why.to_string())))? {
        Line::Settings { settings } => {
            let (config, problem) = read_settings(&settings, &place())?;
            if problem.difference_from(&contents.problem).is_some() {
                return Err(damaged("it changes the problem".into()));
            }
            contents.set(config);
        }
        Line::Amend { settings, was } => {
            let (config, mut problem) = read_settings(&settings, &place())?;
            amend(&mut contents.history, &contents.problem, &mut problem, &was).map_err(damaged)?;
            contents.problem = problem;
            contents.set(config);
        }
        Line::Conclusion(conclusion) => contents.conclusion = Some(conclusion),
        line => {
            let event = line.event(&contents.problem).map_err(damaged)?;
            event.into_iter().try_for_each(|event| contents.history.push(event)).map_err(damaged)?;
        }
    }
    Ok(())
}

fn damaged(place: &str, why: &str) -> Error {
    Error::input(format!("{place}: {why}; mend or delete that line"))
}

fn not_a_journal(path: &Path) -> Error {
    Error::input(format!("{} is not a frugalopt journal in UTF-8, and is left as it is", path.display()))
}

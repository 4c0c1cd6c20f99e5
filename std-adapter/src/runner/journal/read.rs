//! Reading a journal, which a crash may have cut off anywhere.

use std::io::BufRead;
use std::path::Path;

use serde_json::Value;

use super::record::{self, LATEST_VERSION, MARK, Object};
use crate::runner::history::History;
use crate::runner::problem::NamedProblem;
use crate::runner::{Config, Error, input, limits};

pub(in crate::runner) struct Contents {
    pub(in crate::runner) problem: NamedProblem,
    /// The latest settings.
    pub(in crate::runner) config: Config,
    pub(in crate::runner) history: History,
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
                (Ok(line), None) => contents = Some(read_header(&line, path, &place())?),
                (Ok(line), Some(contents)) => add_line(contents, &line, place)?,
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
    format!("{{\"{MARK}\":").bytes().zip(text).all(|(expected, &found)| expected == found)
}

fn read_header(line: &Object, path: &Path, place: &str) -> Result<Contents, Error> {
    match line.get(MARK).and_then(Value::as_u64) {
        Some(1..=LATEST_VERSION) => {
            let config = read_settings(line, place)?;
            Ok(Contents { problem: NamedProblem::new(&config)?, config, history: History::default() })
        }
        Some(version) => Err(Error::input(format!(
            "{} has format version {version}, and this release reads up to {LATEST_VERSION}; use a later frugalopt",
            path.display()
        ))),
        None => Err(not_a_journal(path)),
    }
}

fn read_settings(line: &Object, place: &str) -> Result<Config, Error> {
    let settings = line.get("settings").and_then(Value::as_object).filter(|settings| settings.contains_key("param"));
    Config::from_json(settings.ok_or_else(|| Error::input(format!("{place}: the settings are missing")))?, place)
}

fn add_line(contents: &mut Contents, line: &Object, place: impl Fn() -> String) -> Result<(), Error> {
    if line.get("event").is_some_and(|event| event == "settings") {
        contents.config = read_settings(line, &place())?;
        let difference = NamedProblem::new(&contents.config)?.difference_from(&contents.problem);
        return difference.map_or(Ok(()), |_| Err(damaged(&place(), "it changes the problem")));
    }
    let event = record::read(line, &contents.problem);
    event.and_then(|event| contents.history.push(event)).map_err(|why| damaged(&place(), &why))
}

fn damaged(place: &str, why: &str) -> Error {
    Error::input(format!("{place}: {why}; mend or delete that line"))
}

fn not_a_journal(path: &Path) -> Error {
    Error::input(format!("{} is not a frugalopt journal in UTF-8, and is left as it is", path.display()))
}

//! The journal: a file of JSON lines that only ever grows, with one writer at a time.

mod exclusive;
mod read;
mod record;

use std::fs::File;
use std::io::{self, BufReader, ErrorKind, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use serde::Serialize;

use super::conclusion::SavedConclusion;
use super::config::Topic;
use super::history::Event;
use super::problem::NamedProblem;
use super::{Config, Error};
pub(super) use exclusive::Turn;
pub(super) use read::Contents;
use record::{Header, Line, Object};

const KEPT: [Topic; 3] = [Topic::Problem, Topic::Solver, Topic::Pace];

/// A journal that is locked for writing. The lock goes with the process, however that ends.
#[derive(Debug)]
pub(super) struct Journal {
    file: File,
    path: PathBuf,
    /// The same, whatever the working folder becomes.
    absolute: PathBuf,
    /// The length of the whole lines.
    length: u64,
    /// Whether more than that may be in the file.
    is_torn: bool,
    lacks_line_end: bool,
    /// Whether another program has changed its lines, so that it no longer tells this run's story.
    is_lost: bool,
}

/// Reads a journal that someone else may be writing.
pub(super) fn peek(path: &Path) -> Result<Contents, Error> {
    let file = File::open(path).map_err(|cause| Error::file("read", path, &cause))?;
    let (contents, _) = read::read(BufReader::new(&file), path)?;
    contents.ok_or_else(|| Error::input(format!("{} is empty", path.display())))
}

/// The path of something that belongs with the journal at `path`.
pub(super) fn beside(path: &Path, extension: &str) -> PathBuf {
    path.with_added_extension(extension)
}

impl Journal {
    /// Opens the file, or makes it if it `is_new`. Nothing in it changes until a line is added.
    pub(super) fn open(
        path: &Path,
        is_new: bool,
        notices: &mut Vec<String>,
    ) -> Result<(Self, Option<Contents>), Error> {
        let (file, unlocked) = exclusive::open(path, is_new).map_err(|cause| match cause.kind() {
            ErrorKind::WouldBlock => {
                Error::other(format!("{} is locked: another run is writing to it", path.display()))
            }
            _ => Error::file("open", path, &cause),
        })?;
        if let Some(cause) = unlocked {
            notices.push(format!("cannot lock {} ({cause}); make sure that no other run uses it", path.display()));
        }
        let (contents, ending) = read::read(BufReader::new(&file), path)?;
        if is_new && contents.is_some() {
            return Err(Error::other(format!("another run has just made {}", path.display())));
        }
        if ending.is_torn {
            notices.push(format!("the last line of {} was cut short, and is left out", path.display()));
        }
        let absolute = std::path::absolute(path).map_err(|cause| Error::file("find", path, &cause))?;
        let read::Ending { length, is_torn, lacks_line_end } = ending;
        Ok((Self { file, path: path.to_owned(), absolute, length, is_torn, lacks_line_end, is_lost: false }, contents))
    }

    pub(super) fn path(&self) -> &Path {
        &self.path
    }

    pub(super) fn is_lost(&self) -> bool {
        self.is_lost
    }

    /// Writes the header of a new journal, or the settings if they are not the `earlier` ones. Returns whether it did.
    pub(super) fn note_settings(&mut self, config: &Config, earlier: Option<&Config>) -> Result<bool, Error> {
        let settings = config.to_json(&KEPT);
        match earlier {
            Some(earlier) if earlier.to_json(&KEPT) == settings => return Ok(false),
            Some(_) => self.append(&Line::Settings { settings }, true)?,
            None => {
                self.append(&Header::new(settings), true)?;
                self.sync_name();
            }
        }
        Ok(true)
    }

    /// `was` has the value that each new parameter had in the trials so far.
    pub(super) fn note_amendment(&mut self, config: &Config, was: Object) -> Result<(), Error> {
        self.append(&Line::Amend { settings: config.to_json(&KEPT), was }, true)
    }

    pub(super) fn note_conclusion(&mut self, conclusion: SavedConclusion) -> Result<(), Error> {
        self.append(&Line::Conclusion(conclusion), false)
    }

    /// What a trial gave, or the user said of it, is on the disk when this returns. The other events can be made again.
    pub(super) fn note(&mut self, event: &Event, problem: &NamedProblem) -> Result<(), Error> {
        let is_repeatable =
            matches!(event, Event::First { .. } | Event::Known { .. } | Event::Ask { .. } | Event::Rebuild);
        self.append(&Line::of(event, problem), !is_repeatable)
    }

    fn append(&mut self, line: &impl Serialize, sync: bool) -> Result<(), Error> {
        let line = serde_json::to_string(line).map_err(Error::other)?;
        self.write(&line, sync).map_err(|cause| {
            let path = self.path.display();
            Error::other(format!("cannot write {path}: {cause}. The same command resumes the run. Not saved: {line}"))
        })
    }

    fn write(&mut self, line: &str, sync: bool) -> io::Result<()> {
        let found = self.file.metadata()?.len();
        self.is_lost |= found < self.length || (found > self.length && !self.is_torn);
        if self.is_lost {
            return Err(changed_by_another());
        }
        if self.is_torn {
            self.file.set_len(self.length)?;
        }
        let text = format!("{}{line}\n", if self.lacks_line_end { "\n" } else { "" });
        self.is_torn = true;
        self.file.seek(SeekFrom::Start(self.length))?;
        self.file.write_all(text.as_bytes())?;
        if sync {
            self.file.sync_data()?;
        }
        // After the write, so that a replacement during it is seen too.
        if !exclusive::is_at(&self.file, &self.absolute) {
            self.follow_name()?;
        }
        (self.is_torn, self.lacks_line_end) = (false, false);
        self.length += text.len() as u64;
        Ok(())
    }

    /// Editors and backup tools put a new file in a journal's place. If that is a copy of any age, or there is none, it
    /// gets the lines that it lacks and becomes the journal.
    fn follow_name(&mut self) -> io::Result<()> {
        let (mut successor, _) = exclusive::open(&self.absolute, !self.absolute.exists())?;
        self.file.rewind()?;
        let mut ours = BufReader::new(&self.file);
        for byte in BufReader::new(&successor).bytes() {
            if Some(byte?) != ours.by_ref().bytes().next().transpose()? {
                self.is_lost = true;
                return Err(changed_by_another());
            }
        }
        io::copy(&mut ours, &mut successor)?;
        successor.sync_data()?;
        self.file = successor;
        self.sync_name();
        Ok(())
    }

    /// Makes a new file's name last. Not every system can sync a folder.
    fn sync_name(&self) {
        let _ = self.absolute.parent().map(|folder| File::open(folder)?.sync_all());
    }
}

fn changed_by_another() -> io::Error {
    io::Error::other("another program has changed or replaced it during the run")
}

impl Drop for Journal {
    /// A trial asked for by hand may be the last line for days.
    fn drop(&mut self) {
        let _ = self.file.sync_data();
    }
}

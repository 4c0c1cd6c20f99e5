//! The journal: a file of JSON lines that only ever grows, with one writer at a time.

mod read;
mod record;

use std::fs::{File, TryLockError};
use std::io::{self, BufReader, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use serde_json::Value;

use super::config::Topic;
use super::history::Event;
use super::problem::NamedProblem;
use super::{Config, Error};
pub(super) use read::Contents;

const KEPT: [Topic; 3] = [Topic::Problem, Topic::Solver, Topic::Pace];

/// A journal that is locked for writing. The lock goes with the process, however that ends.
#[derive(Debug)]
pub(super) struct Journal {
    file: File,
    path: PathBuf,
    /// The length of the whole lines.
    length: u64,
    /// Whether more than that may be in the file.
    is_torn: bool,
    lacks_line_end: bool,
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
        let file = File::options().read(true).write(true).create_new(is_new).open(path);
        let file = file.map_err(|cause| Error::file("open", path, &cause))?;
        match lock(&file) {
            Ok(()) => {}
            Err(TryLockError::WouldBlock) => {
                return Err(Error::other(format!("{} is locked: another run is writing to it", path.display())));
            }
            Err(TryLockError::Error(cause)) => {
                notices.push(format!("cannot lock {} ({cause}); make sure that no other run uses it", path.display()));
            }
        }
        let (contents, ending) = read::read(BufReader::new(&file), path)?;
        if is_new && contents.is_some() {
            return Err(Error::other(format!("another run has just made {}", path.display())));
        }
        if ending.is_torn {
            notices.push(format!("the last line of {} was cut short, and is left out", path.display()));
        }
        let read::Ending { length, is_torn, lacks_line_end } = ending;
        Ok((Self { file, path: path.to_owned(), length, is_torn, lacks_line_end }, contents))
    }

    pub(super) fn path(&self) -> &Path {
        &self.path
    }

    /// Writes the header of a new journal, or the settings if they are not the `earlier` ones.
    pub(super) fn note_settings(&mut self, config: &Config, earlier: Option<&Config>) -> Result<(), Error> {
        let settings = config.to_json(&KEPT);
        match earlier {
            Some(earlier) if earlier.to_json(&KEPT) == settings => Ok(()),
            Some(_) => self.append(&record::settings(&settings), true),
            None => {
                self.append(&record::header(&settings), true)?;
                // This makes the new file's name last. Not every system can sync a folder.
                let folder = std::path::absolute(&self.path).ok().and_then(|path| File::open(path.parent()?).ok());
                let _ = folder.map(|folder| folder.sync_all());
                Ok(())
            }
        }
    }

    /// What a trial gave, or the user said of it, is on the disk when this returns. The other events can be made again.
    pub(super) fn note(&mut self, event: &Event, problem: &NamedProblem) -> Result<(), Error> {
        let is_repeatable =
            matches!(event, Event::First { .. } | Event::Known { .. } | Event::Ask { .. } | Event::Rebuild);
        self.append(&record::write(event, problem), !is_repeatable)
    }

    fn append(&mut self, line: &Value, sync: bool) -> Result<(), Error> {
        self.write(line, sync).map_err(|cause| {
            let path = self.path.display();
            Error::other(format!("cannot write {path}: {cause}. The same command resumes the run. Not saved: {line}"))
        })
    }

    fn write(&mut self, line: &Value, sync: bool) -> io::Result<()> {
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
        (self.is_torn, self.lacks_line_end) = (false, false);
        self.length += text.len() as u64;
        Ok(())
    }
}

impl Drop for Journal {
    /// A trial asked for by hand may be the last line for days.
    fn drop(&mut self) {
        let _ = self.file.sync_data();
    }
}

/// Waits a moment, because a run that was just killed holds its lock until the system has cleared it away.
fn lock(file: &File) -> Result<(), TryLockError> {
    for _ in 0..25 {
        match file.try_lock() {
            Err(TryLockError::WouldBlock) => std::thread::sleep(Duration::from_millis(20)),
            done => return done,
        }
    }
    Err(TryLockError::WouldBlock)
}

//! One writer at a time, and any number of readers.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::time::Duration;

/// A run that was just killed holds its file until the system has cleared it away, so there are a few attempts.
const ATTEMPTS: usize = 25;
const PAUSE: Duration = Duration::from_millis(20);

/// Opens the file for this writer alone. The error is `WouldBlock` if another has it. Where the file system has no
/// locks the file comes with the reason.
pub(super) fn open(path: &Path, is_new: bool) -> io::Result<(File, Option<io::Error>)> {
    for _ in 1..ATTEMPTS {
        match try_open(path, is_new) {
            Err(cause) if cause.kind() == io::ErrorKind::WouldBlock => std::thread::sleep(PAUSE),
            done => return done,
        }
    }
    try_open(path, is_new)
}

#[cfg(not(windows))]
fn try_open(path: &Path, is_new: bool) -> io::Result<(File, Option<io::Error>)> {
    let file = File::options().read(true).write(true).create_new(is_new).open(path)?;
    match file.try_lock() {
        Ok(()) => Ok((file, None)),
        Err(fs::TryLockError::WouldBlock) => Err(io::ErrorKind::WouldBlock.into()),
        Err(fs::TryLockError::Error(cause)) => Ok((file, Some(cause))),
    }
}

/// A lock would shut out readers too. A file that is shared for reading only cannot be written, replaced or deleted.
#[cfg(windows)]
fn try_open(path: &Path, is_new: bool) -> io::Result<(File, Option<io::Error>)> {
    use std::os::windows::fs::OpenOptionsExt;
    const FILE_SHARE_READ: u32 = 1;
    const ERROR_SHARING_VIOLATION: i32 = 32;
    match File::options().read(true).write(true).create_new(is_new).share_mode(FILE_SHARE_READ).open(path) {
        Err(cause) if cause.raw_os_error() == Some(ERROR_SHARING_VIOLATION) => Err(io::ErrorKind::WouldBlock.into()),
        opened => Ok((opened?, None)),
    }
}

/// Whether `path` still leads to `file`.
#[cfg(unix)]
pub(super) fn is_at(file: &File, path: &Path) -> bool {
    use std::os::unix::fs::MetadataExt;
    let identity = |metadata: io::Result<fs::Metadata>| metadata.ok().map(|found| (found.dev(), found.ino()));
    identity(fs::metadata(path)).is_some_and(|named| Some(named) == identity(file.metadata()))
}

#[cfg(not(unix))]
pub(super) fn is_at(_file: &File, path: &Path) -> bool {
    path.exists()
}

/// A place at the head of the queue of those who want a journal for a moment. They wait for each other as long as it
/// takes, which they could not do on the journal's own lock: a run may hold that for days.
#[derive(Debug)]
pub(in crate::runner) struct Turn {
    _file: File,
    path: PathBuf,
}

impl Turn {
    /// None where no queue can be kept, which leaves it to the journal's own lock.
    pub(in crate::runner) fn wait(journal: &Path) -> Option<Self> {
        let path = journal.with_added_extension("lock");
        loop {
            let file = File::options().write(true).create(true).truncate(false).open(&path).ok()?;
            file.lock().ok()?;
            if is_at(&file, &path) {
                return Some(Self { _file: file, path });
            }
        }
    }
}

impl Drop for Turn {
    /// Windows would refuse to open the name until the last of those waiting had closed it, so there the file stays.
    fn drop(&mut self) {
        if cfg!(unix) {
            let _ = fs::remove_file(&self.path);
        }
    }
}

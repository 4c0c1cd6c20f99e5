//! A folder for each attempt at a trial.

use std::fs;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use tempfile::TempDir;

use crate::runner::{Config, Error, journal};

#[derive(Clone, Copy, PartialEq)]
enum Keep {
    All,
    Failed,
    None,
}

pub(super) struct Folders {
    root: PathBuf,
    keep: Keep,
    /// Removes the root at the end, if the user named none.
    _temporary: Option<TempDir>,
}

impl Folders {
    /// None if the user has named no place for them and the program `needs` none.
    pub(super) fn new(config: &Config, needs: bool, on_cluster: bool) -> Result<Option<Self>, Error> {
        let keep = config.word("keep", &[("all", Keep::All), ("failed", Keep::Failed), ("none", Keep::None)])?;
        let beside_journal = config.paths("journal").map(|path| journal::beside(&path, "trials"));
        let named = config.paths("trial-dir").chain(beside_journal).next();
        if named.is_none() && keep.is_some_and(|keep| keep != Keep::None) {
            return Err(config.fault("keep", "there is no place to keep them; give `trial-dir` or `journal`"));
        }
        let keep = keep.unwrap_or(if named.is_some() { Keep::All } else { Keep::None });
        if keep == Keep::None && !needs {
            return Ok(None);
        }
        let (root, temporary) = match named {
            Some(root) => (root, None),
            None => {
                // The nodes of a cluster share the working folder, and seldom /tmp.
                let parent = if on_cluster { ".".into() } else { std::env::temp_dir() };
                let temporary = TempDir::with_prefix_in("frugalopt-", &parent);
                let temporary = temporary.map_err(|cause| Error::file("make a folder in", &parent, &cause))?;
                (temporary.path().to_owned(), Some(temporary))
            }
        };
        let root = std::path::absolute(&root).map_err(|cause| Error::file("find", &root, &cause))?;
        Ok(Some(Self { root, keep, _temporary: temporary }))
    }

    pub(super) fn root(&self) -> &Path {
        &self.root
    }

    /// A new folder: `7`, then `7-2` and so on. So no attempt reads a stale file, and none is overwritten.
    pub(super) fn make(&self, trial: u32) -> Result<PathBuf, Error> {
        fs::create_dir_all(&self.root).map_err(|cause| Error::file("make", &self.root, &cause))?;
        let mut folder = self.root.join(trial.to_string());
        for attempt in 2.. {
            match fs::create_dir(&folder) {
                Ok(()) => break,
                Err(cause) if cause.kind() == ErrorKind::AlreadyExists => {
                    folder.set_file_name(format!("{trial}-{attempt}"));
                }
                Err(cause) => return Err(Error::file("make", &folder, &cause)),
            }
        }
        Ok(folder)
    }

    pub(super) fn release(&self, folder: &Path, failed: bool) {
        if self.keep == Keep::None || (self.keep == Keep::Failed && !failed) {
            // What cannot be removed does no harm by staying.
            let _ = fs::remove_dir_all(folder);
        }
    }
}

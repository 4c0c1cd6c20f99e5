//! Finding and loading the files.

use std::borrow::Cow;
use std::collections::HashSet;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use flate2::read::MultiGzDecoder;
use walkdir::{DirEntry, WalkDir};

use super::PriceError;

/// The most that one file may hold, also when unpacked: some forty million rows.
const MAX_FILE_BYTES: u64 = 2 << 30;

pub(super) struct Source {
    pub(super) path: PathBuf,
    /// It was found in a folder, not named, so it need not hold prices.
    pub(super) is_found: bool,
}

/// The files among `paths` and in their folders at any depth, each once. Hidden files and documents are passed over.
pub(super) fn list(paths: &[&Path]) -> Result<Vec<Source>, PriceError> {
    const DOCUMENTS: [&str; 12] = ["md", "rst", "html", "pdf", "png", "jpg", "svg", "py", "ipynb", "r", "sh", "ini"];
    let is_wanted = |entry: &DirEntry| {
        let is_hidden = entry.file_name().to_string_lossy().starts_with(['.', '~']);
        let extension = entry.path().extension().filter(|_| entry.file_type().is_file()).unwrap_or_default();
        entry.depth() == 0 || !(is_hidden || DOCUMENTS.iter().any(|document| extension.eq_ignore_ascii_case(document)))
    };
    let (mut sources, mut seen) = (Vec::new(), HashSet::new());
    for &path in paths {
        for entry in WalkDir::new(path).follow_links(true).sort_by_file_name().into_iter().filter_entry(is_wanted) {
            let entry = entry.map_err(|error| {
                let cause = error.io_error().map_or_else(|| error.to_string(), ToString::to_string);
                PriceError::new(cause).in_file(error.path().unwrap_or(path).display())
            })?;
            let is_found = entry.depth() > 0;
            // A pipe is read only when it is named.
            let is_readable = entry.file_type().is_file() || !(is_found || entry.file_type().is_dir());
            if is_readable && seen.insert(entry.path().canonicalize().unwrap_or_else(|_| entry.path().to_owned())) {
                sources.push(Source { path: entry.into_path(), is_found });
            }
        }
    }
    Ok(sources)
}

pub(super) fn load(path: &Path) -> Result<Vec<u8>, PriceError> {
    let file = File::open(path).map_err(PriceError::new)?;
    if file.metadata().is_ok_and(|metadata| metadata.len() > MAX_FILE_BYTES) {
        return Err(too_large());
    }
    read_within_limit(file)
}

/// `bytes`, unpacked if they are gzip.
pub(super) fn unpacked(bytes: &[u8]) -> Result<Cow<'_, [u8]>, PriceError> {
    Ok(if bytes.starts_with(b"\x1F\x8B") {
        read_within_limit(MultiGzDecoder::new(bytes))?.into()
    } else {
        bytes.into()
    })
}

fn read_within_limit(source: impl Read) -> Result<Vec<u8>, PriceError> {
    let mut bytes = Vec::new();
    let length = source.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes).map_err(PriceError::new)?;
    if length as u64 > MAX_FILE_BYTES { Err(too_large()) } else { Ok(bytes) }
}

fn too_large() -> PriceError {
    PriceError::new(format!("the file is larger than the limit of {} GiB; split it", MAX_FILE_BYTES >> 30))
}

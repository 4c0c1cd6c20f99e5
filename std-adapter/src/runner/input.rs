//! Reading with a bound on memory, whatever the other side sends.

use std::fs::File;
use std::io::{self, BufRead, Read};
use std::path::Path;

use super::Error;

pub(super) fn read_file(path: &Path, limit: usize) -> Result<Vec<u8>, Error> {
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(limit as u64 + 1).read_to_end(&mut bytes))
        .map_err(|cause| Error::file("read", path, &cause))?;
    if bytes.len() > limit {
        return Err(Error::input(format!("{} is larger than the limit of {} MiB", path.display(), limit >> 20)));
    }
    Ok(bytes)
}

/// The next line with its line end, if it has one.
pub(super) fn read_line(reader: &mut impl BufRead, limit: usize) -> io::Result<Option<Vec<u8>>> {
    let mut line = Vec::new();
    reader.take(limit as u64 + 2).read_until(b'\n', &mut line)?;
    if line.len() > limit + usize::from(line.ends_with(b"\n")) + usize::from(line.ends_with(b"\r\n")) {
        let message = format!("a line is longer than the limit of {limit} bytes");
        return Err(io::Error::new(io::ErrorKind::InvalidData, message));
    }
    Ok((!line.is_empty()).then_some(line))
}

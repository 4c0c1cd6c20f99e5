//! From a file's bytes to text.

use std::borrow::Cow;
use std::str::Utf8Chunk;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use super::TableError;

/// How much of a file is looked at to tell its encoding.
const SAMPLE_BYTES: usize = 1 << 16;

/// How the usual binary tables start.
const BINARY_TABLES: [(&[u8], &str); 4] = [
    (b"PAR1", "a Parquet"),
    (b"ARROW1\0", "an Arrow or Feather"),
    (b"\x89HDF", "an HDF5"),
    (b"SQLite format 3\0", "an SQLite"),
];

/// Decodes `bytes`, and turns old Mac line ends into `\n`.
pub(crate) fn decode(bytes: &[u8]) -> Result<Cow<'_, str>, TableError> {
    // The signatures of zip (xlsx, ods) and of compound files (xls).
    if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xD0\xCF\x11\xE0") {
        return Err(TableError::Workbook);
    }
    // A heading can start with `PAR1` too.
    let is_binary = || bytes.ends_with(b"PAR1") || bytes.contains(&0);
    if let Some((_, format)) = BINARY_TABLES.iter().find(|(signature, _)| bytes.starts_with(signature) && is_binary()) {
        return Err(TableError::Binary(format));
    }
    let (text, ..) = encoding_of(bytes).decode(bytes);
    if text.contains('\0') {
        return Err(TableError::NotText);
    }
    let has_lone_return = text.match_indices('\r').any(|(at, _)| text.as_bytes().get(at + 1) != Some(&b'\n'));
    Ok(if has_lone_return { text.replace("\r\n", "\n").replace('\r', "\n").into() } else { text })
}

pub(crate) fn encoding_of(bytes: &[u8]) -> &'static Encoding {
    if let Some((marked, _)) = Encoding::for_bom(bytes) {
        return marked;
    }
    // A table is mostly ASCII, so in UTF-16 nearly every other byte is zero.
    let sample = &bytes[..bytes.len().min(SAMPLE_BYTES)];
    for (first, encoding) in [(1, UTF_16LE), (0, UTF_16BE)] {
        if sample.contains(&0) && sample.iter().skip(first).step_by(2).filter(|&&b| b == 0).count() > sample.len() / 4 {
            return encoding;
        }
    }
    let Err(invalid) = str::from_utf8(bytes) else { return UTF_8 };
    let end = bytes.len().min(invalid.valid_up_to() + SAMPLE_BYTES);
    // A damaged byte does not turn UTF-8 into a code page, whose letters are seldom valid UTF-8.
    let surplus = |chunk: Utf8Chunk<'_>| {
        chunk.valid().chars().filter(|c| !c.is_ascii()).count() as isize - 3 * chunk.invalid().len() as isize
    };
    if bytes[..end].utf8_chunks().map(surplus).sum::<isize>() > 0 {
        return UTF_8;
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(&bytes[..end], end == bytes.len());
    detector.guess(None, Utf8Detection::Deny)
}

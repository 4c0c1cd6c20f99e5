//! The encodings of templates and of programs' output.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use crate::runner::error::excerpt;
use crate::table::encoding_of;

/// How much of the end of a text shows whether it is UTF-16.
const SAMPLE_BYTES: usize = 256;

pub(super) fn parse(label: &str) -> Result<&'static Encoding, String> {
    Encoding::for_label_no_replacement(label.as_bytes()).ok_or_else(|| {
        format!("unknown encoding `{}`; use a name such as utf-16le, windows-1252 or shift_jis", excerpt(label))
    })
}

/// The encoding of a text that starts with `head` and ends with `tail`, unless one is `stated`.
pub(super) fn detect(head: &[u8], tail: &[u8], stated: Option<&'static Encoding>) -> &'static Encoding {
    // Results are mostly ASCII, which in UTF-16 has a zero for its high byte and never for its low one.
    let (_, pairs) = tail[tail.len().saturating_sub(SAMPLE_BYTES)..].as_rchunks::<2>();
    let is_ascii_with =
        |zero: usize| 2 * pairs.iter().filter(|pair| pair[zero] == 0 && pair[1 - zero] != 0).count() > pairs.len();
    let wide =
        || [(1, UTF_16LE), (0, UTF_16BE)].into_iter().find(|&(zero, _)| is_ascii_with(zero)).map(|(_, wide)| wide);
    // A tail may start in the middle of a character.
    let whole = &tail[tail.iter().take(3).take_while(|&&byte| head != tail && byte & 0xC0 == 0x80).count()..];
    let narrow = || Some(encoding_of(whole)).filter(|&guess| !is_wide(guess)).unwrap_or(UTF_8);
    Encoding::for_bom(head).map(|(marked, _)| marked).or(stated).or_else(wide).unwrap_or_else(narrow)
}

pub(super) fn is_wide(encoding: &'static Encoding) -> bool {
    encoding == UTF_16LE || encoding == UTF_16BE
}

/// Reads the end of a text. A byte-order mark stays.
pub(super) fn decode<'a>(tail: &'a [u8], encoding: &'static Encoding) -> Cow<'a, str> {
    encoding.decode_without_bom_handling(&tail[if is_wide(encoding) { tail.len() % 2 } else { 0 }..]).0
}

/// None if the encoding lacks one of the characters.
pub(super) fn encode(text: &str, encoding: &'static Encoding) -> Option<Vec<u8>> {
    if is_wide(encoding) {
        let bytes = if encoding == UTF_16LE { u16::to_le_bytes } else { u16::to_be_bytes };
        return Some(text.encode_utf16().flat_map(bytes).collect());
    }
    let (bytes, _, lacks_some) = encoding.encode(text);
    (!lacks_some).then(|| bytes.into_owned())
}

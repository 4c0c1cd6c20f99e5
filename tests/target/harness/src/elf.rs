//! What can be read from a linked program.

use std::{collections::BTreeSet, fs, path::Path};

use anyhow::Result;
use object::{File, Object, ObjectSection, ObjectSegment, ObjectSymbol};

/// The bytes that are programmed into flash: code, constants and the first values of statics.
pub(crate) fn flash_len(elf: &Path) -> Result<u64> {
    Ok(File::parse(&*fs::read(elf)?)?.segments().map(|segment| segment.file_range().1).sum())
}

pub(crate) fn symbols(elf: &Path) -> Result<Vec<String>> {
    Ok(File::parse(&*fs::read(elf)?)?.symbols().filter_map(|symbol| Some(symbol.name().ok()?.to_owned())).collect())
}

/// The source places of the panics in a 32-bit program. Each is a constant of four words: the address and length of
/// a file's name, the line and the column.
pub(crate) fn panic_places(elf: &Path) -> Result<BTreeSet<String>> {
    let image = fs::read(elf)?;
    let file = File::parse(&*image)?;
    let Some(constants) = file.section_by_name(".rodata") else { return Ok(BTreeSet::new()) };
    let words: Vec<_> = constants.data()?.as_chunks().0.iter().map(|&word| u32::from_le_bytes(word)).collect();
    let place = |&[address, len, line, column]: &[u32; 4]| {
        let name = str::from_utf8(constants.data_range(address.into(), len.into()).ok()??).ok()?;
        name.ends_with(".rs").then(|| format!("{name}:{line}:{column}"))
    };
    Ok(words.array_windows().filter_map(place).collect())
}

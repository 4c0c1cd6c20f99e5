//! Fails if a frozen program or a stored file of a past release has changed. See README.md.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

const ROOT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../..");

/// All that is in these is frozen, as is each folder beside this file.
const FIXTURES: [&str; 3] =
    ["firmware-example/servo/tests/fixtures", "std-adapter/tests/fixtures", "tests/fixtures/snapshots"];

fn children(folder: &str) -> impl Iterator<Item = String> {
    let names = fs::read_dir(Path::new(ROOT).join(folder)).unwrap().map(|entry| entry.unwrap().file_name());
    // Editors and file managers leave hidden files about.
    names
        .filter(|name| !name.to_string_lossy().starts_with('.'))
        .map(move |name| format!("{folder}/{}", name.display()))
}

/// Fowler, Noll and Vo's FNV-1a. CRC-32 would not do: a snapshot holds CRCs of its parts, which cancel a change in it.
fn hash(bytes: &[u8]) -> u64 {
    bytes.iter().fold(0xcbf2_9ce4_8422_2325, |hash, &byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3))
}

/// A line with the hash, the length and the path of each file at or under `path`.
fn checksums(path: &str) -> Vec<String> {
    if Path::new(ROOT).join(path).is_dir() {
        return children(path).flat_map(|child| checksums(&child)).collect();
    }
    let bytes = fs::read(Path::new(ROOT).join(path)).unwrap();
    vec![format!("{:016x} {:6} {path}", hash(&bytes), bytes.len())]
}

#[test]
fn what_past_releases_left_is_unchanged() {
    let releases = children("tests/released").filter(|path| Path::new(ROOT).join(path).is_dir());
    let found: BTreeSet<_> = releases.chain(FIXTURES.map(String::from)).flat_map(|path| checksums(&path)).collect();
    let recorded: BTreeSet<_> = include_str!("checksums.txt").lines().map(String::from).collect();

    let changed = recorded.difference(&found).cloned().collect::<Vec<_>>().join("\n");
    assert!(changed.is_empty(), "These have changed or are gone. Put them back, and mend the code:\n{changed}");
    let new = found.difference(&recorded).cloned().collect::<Vec<_>>().join("\n");
    assert!(new.is_empty(), "These are new. Add the lines to tests/released/checksums.txt:\n{new}");
}

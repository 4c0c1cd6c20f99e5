//! Any bytes from a device are either refused as bad input, or a run that can be shown.
#![no_main]

use std::fs;
use std::path::Path;

use frugalopt::runner::{Config, Report};

const FRAME_LEN: usize = 12;
const SNAPSHOT_HEADER_LEN: usize = 68;

/// Ends a part in the CRC of its other bytes.
fn seal(part: &mut [u8]) {
    if let Some((content, crc)) = part.split_last_chunk_mut() {
        *crc = crc32fast::hash(content).to_le_bytes();
    }
}

/// Mends the checksums of the frames and records that the bytes begin with, which no mutation would get past.
fn seal_records(mut bytes: &mut [u8]) {
    loop {
        let len = match *bytes {
            [b'L', ..] => FRAME_LEN,
            [b'R', _, low, high, ..] => 4 * usize::from(u16::from_le_bytes([low, high])).max(1),
            _ => return,
        };
        let Some((part, rest)) = bytes.split_at_mut_checked(len) else { return };
        seal(part);
        bytes = rest;
    }
}

/// The same for a snapshot's sections. The last one's length is in the header.
fn seal_snapshot(bytes: &mut [u8]) -> Option<()> {
    let (header, rest) = bytes.split_at_mut_checked(SNAPSHOT_HEADER_LEN).filter(|(header, _)| header[0] == b'F')?;
    let state_len = u32::from_le_bytes(*header[60..].first_chunk()?) as usize + 4;
    let (trials, state) = rest.split_at_mut(rest.len().checked_sub(state_len)?);
    [header, trials, state].into_iter().for_each(seal);
    Some(())
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut bytes = bytes.to_vec();
    if bytes.len().is_multiple_of(4) {
        seal_records(&mut bytes);
        seal_snapshot(&mut bytes);
    }
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, &bytes).unwrap();
    let mut config = Config::new();
    config.set("param", ["gain=0.1:10:log", "duty=0:0.95:step=0.1"]).unwrap().set("constraint", ["heat<=2.5"]).unwrap();
    // A file is of at most one of these problems.
    let goals: [(_, &[_]); 3] = [("maximize", &[]), ("residuals", &["4"]), ("objective", &["cost", "speed:max"])];
    for (key, values) in goals {
        check(file.path(), config.clone().set(key, values).unwrap(), bytes.len());
    }
});

fn check(file: &Path, config: &Config, len: usize) {
    match Report::open_device(file, config) {
        Err(error) => assert!(error.is_bad_input(), "{error}"),
        Ok(report) => {
            report.write_csv(std::io::sink()).unwrap();
            // The page's model is slow, so only some inputs get one.
            assert!(!len.is_multiple_of(32) || report.to_html().ends_with("</html>"));
        }
    }
}

//! A problem file, a form feed, and earlier results: refused, or the start of a run that resumes.
//!
//! The results are a table, a journal or a workbook. If they start with `<` they are a sheet's XML, which is packed
//! into a workbook here, since few changes to a packed one get past its checksums.
#![no_main]

use std::fs;
use std::io::{Cursor, Write};

use frugalopt::runner::{Config, Outcome, Run};
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let folder = tempfile::tempdir().unwrap();
    let [file, earlier, journal] = ["problem.toml", "earlier", "journal"].map(|name| folder.path().join(name));
    let mut parts = bytes.splitn(2, |&byte| byte == b'\x0c');
    fs::write(&file, parts.next().unwrap_or_default()).unwrap();
    let Ok(mut config) = Config::read(&file) else { return };
    let import = parts.next().map(|results| {
        fs::write(&earlier, if results.starts_with(b"<") { workbook(results) } else { results.to_vec() }).unwrap();
        earlier.display()
    });
    // The input must not choose which files are read and written.
    config.set("import", import).unwrap().journal(&journal);

    let Ok(mut run) = Run::open(&config) else { return assert!(!journal.exists()) };
    if let Some(trial) = run.ask().unwrap() {
        run.tell(trial.id(), Outcome::failed("fuzzed")).unwrap();
    }
    let before = run.summary().to_json();
    drop(run);
    let mut resumed = Run::open(&config).unwrap();
    assert!(resumed.take_notices().iter().all(|notice| !notice.contains("afresh")));
    assert_eq!(resumed.summary().to_json().split(r#""stop""#).next(), before.split(r#""stop""#).next());
});

/// An xlsx file with this one sheet, in which style 1 is a date and style 2 a duration.
fn workbook(sheet: &[u8]) -> Vec<u8> {
    let relation = |kind: &str, target: &str| {
        let kind = format!("http://schemas.openxmlformats.org/officeDocument/2006/relationships/{kind}");
        format!(r#"<Relationships><Relationship Id="a" Type="{kind}" Target="{target}"/></Relationships>"#)
    };
    let styles =
        r#"<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="14"/><xf numFmtId="46"/></cellXfs></styleSheet>"#;
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, part) in [
        ("_rels/.rels", relation("officeDocument", "xl/workbook.xml").as_bytes()),
        ("xl/_rels/workbook.xml.rels", relation("worksheet", "worksheets/a.xml").as_bytes()),
        ("xl/workbook.xml", br#"<workbook><sheets><sheet name="S" r:id="a"/></sheets></workbook>"#),
        ("xl/styles.xml", styles.as_bytes()),
        ("xl/worksheets/a.xml", sheet),
    ] {
        archive.start_file(name, SimpleFileOptions::default().compression_method(CompressionMethod::Stored)).unwrap();
        archive.write_all(part).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

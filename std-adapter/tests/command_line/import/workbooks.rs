//! Workbooks. The stored ones were written by xlwt and by XlsxWriter.

use std::io::{Cursor, Write};

use serde_json::json;
use zip::ZipWriter;
use zip::write::SimpleFileOptions;

use super::{imported, pairs};
use crate::sandbox::Sandbox;

const X: &str = "--param x=0:2";
const RELATIONS: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";

/// An xlsx file. Each sheet has a name, which starts with a dot if it is hidden, and cells such as `A1:text B1:0.5`.
/// A cell that starts with `<` is the rest of its XML after the reference. Style 1 is a date.
fn workbook(sheets: &[(&str, &str)]) -> Vec<u8> {
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    let mut add = |name: &str, xml: String| {
        archive.start_file(name, SimpleFileOptions::default()).unwrap();
        archive.write_all(xml.as_bytes()).unwrap();
    };
    let (mut listed, mut relations) = (String::new(), String::new());
    for (id, (name, cells)) in sheets.iter().enumerate() {
        let state = if name.starts_with('.') { "hidden" } else { "visible" };
        listed += &format!(r#"<sheet name="{name}" state="{state}" r:id="s{id}"/>"#);
        relations +=
            &format!(r#"<Relationship Id="s{id}" Type="{RELATIONS}/worksheet" Target="worksheets/{id}.xml"/>"#);
        let cells: String = cells.split_whitespace().map(cell).collect();
        add(
            &format!("xl/worksheets/{id}.xml"),
            format!("<worksheet><sheetData><row>{cells}</row></sheetData></worksheet>"),
        );
    }
    let root = format!(r#"<Relationship Id="w" Type="{RELATIONS}/officeDocument" Target="xl/workbook.xml"/>"#);
    add("_rels/.rels", format!("<Relationships>{root}</Relationships>"));
    add("xl/workbook.xml", format!(r#"<workbook xmlns:r="{RELATIONS}"><sheets>{listed}</sheets></workbook>"#));
    add("xl/_rels/workbook.xml.rels", format!("<Relationships>{relations}</Relationships>"));
    add("xl/styles.xml", r#"<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="14"/></cellXfs></styleSheet>"#.into());
    archive.finish().unwrap().into_inner()
}

fn cell(given: &str) -> String {
    let (place, content) = given.split_once(':').unwrap();
    match content.strip_prefix('<') {
        Some(xml) => format!(r#"<c r="{place}" {xml}</c>"#),
        None if content.parse::<f64>().is_ok() => format!(r#"<c r="{place}"><v>{content}</v></c>"#),
        None => format!(r#"<c r="{place}" t="inlineStr"><is><t>{content}</t></is></c>"#),
    }
}

#[test]
fn numbers_keep_their_digits_whatever_the_decimal_mark_of_the_text() {
    let book =
        workbook(&[("S", "B2:Title B4:x D4:value B5:0.30000000000000004 D5:1.234 B6:1.125 D6:2,5 XFD1048576:note")]);
    for flags in [X, "--param x=0:2 --decimal comma"] {
        assert_eq!(pairs(&book, flags, ""), json!([[0.30000000000000004, 1.234], [1.125, 2.5]]));
    }
    assert_eq!(pairs(include_bytes!("files/titled.xls"), X, ""), json!([[0.30000000000000004, 1.234]]));
}

#[test]
fn a_formula_gives_its_saved_value_and_an_error_is_a_failure() {
    let cells = "A1:x B1:value A2:1 B2:<><f>A2-1</f><v>0</v> A3:2 B3:<t='e'><f>1/0</f><v>#DIV/0!</v> \
                 B4:<t='str'><f>T(A4)</f><v></v>";
    assert_eq!(pairs(workbook(&[("S", cells)]), X, ""), json!([[1.0, 0.0], [2.0, null]]));
}

#[test]
fn what_only_looks_like_a_number_or_a_workbook_is_refused() {
    let with = |cell: &str| workbook(&[("S", &format!("A1:x B1:value A7:1 B7:{cell}"))]);
    let whole = with("1");
    for (file, message) in [
        (&with("<><f>A7*2</f><v/>")[..], "sheet `S`: line 7: `=A7*2` under `value` is a formula without a value"),
        (include_bytes!("files/uncalculated.xlsx"), "is a formula without a value"),
        (&with("<s='1'><v>46143</v>"), "`2026-05-01 00:00:00` under `value` is not a number"),
        (&whole[..whole.len() / 2], "is damaged"),
    ] {
        imported(file, X).0.expect(2, message);
    }
}

#[test]
fn the_sheet_with_the_results_is_found_or_asked_for() {
    let [notes, blank, one, two] = ["A1:x", "A1:x B1:value", "A1:x B1:value A2:1 B2:1", "A1:x B1:value A2:2 B2:2"];
    let book = workbook(&[("Empty", ""), ("Notes", notes), ("Form", blank), (".Old", one), ("Data", two)]);
    assert_eq!(pairs(book, X, ""), json!([[2.0, 2.0]]));
    imported(workbook(&[("Cover", "A1:Hello"), ("Data", "A1:x B1:cost")]), X).0.expect(2, "sheet `Data`: there is no");

    let sandbox = Sandbox::new();
    sandbox.write("rig#2.xlsx", workbook(&[("May", one), ("Run#2", two)]));
    let ask = |file: &str| sandbox.run(&format!("ask j {X} --import {file}"), &[]);
    ask("rig#2.xlsx").expect(2, "--import 'rig#2.xlsx#May'");
    ask("rig#2.xlsx#Mai").expect(2, "did you mean `May`?");
    ask("rig#2.xlsx#Run#2").expect(0, "");
    assert!(sandbox.events("j", "known").iter().map(|line| &line["value"]).eq([&json!(2.0)]));
}

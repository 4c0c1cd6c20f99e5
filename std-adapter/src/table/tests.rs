use super::*;

fn cells(bytes: &[u8]) -> Vec<Vec<String>> {
    Table::parse(bytes).unwrap().rows().iter().map(|row| row.cells().map(String::from).collect()).collect()
}

fn decimal(text: &str, column: usize) -> Result<Decimal, TableError> {
    let table = Table::parse(text.as_bytes()).unwrap();
    table.decimal(&table.rows()[1..], column)
}

#[test]
fn encodings_give_the_same_cells() {
    let text = "Größe;Eröffnung\n1,5;2\n";
    let little = || text.encode_utf16().flat_map(u16::to_le_bytes);
    for bytes in [
        text.as_bytes().to_vec(),
        format!("\u{FEFF}{text}").into_bytes(),
        little().collect(),
        [0xFF, 0xFE].into_iter().chain(little()).collect(),
        text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        encoding_rs::WINDOWS_1252.encode(text).0.into_owned(),
    ] {
        assert_eq!(cells(&bytes), [["Größe", "Eröffnung"], ["1,5", "2"]]);
    }
}

#[test]
fn a_damaged_byte_spoils_only_itself() {
    assert_eq!(
        cells(&["Größe,Höhe,Stück\n1,2,".as_bytes(), b"\xFF"].concat()),
        [["Größe", "Höhe", "Stück"], ["1", "2", "\u{FFFD}"]]
    );
}

#[test]
fn finds_the_separator() {
    for (text, last_row) in [
        ("Made by A, B\nand C, D\nx;y\nu;1,5\n", &["u", "1,5"][..]),
        ("x\ty\nu\t1,234,567,890\n", &["u", "1,234,567,890"]),
        ("x,y\n1,a;b\n", &["1", "a;b"]),
        ("x, y\n1, \"2,000.5\"\n", &["1", "2,000.5"]),
        ("  x   y\n  1.5   2\n", &["1.5", "2"]),
        ("sep=;\r\nx;y;\r\n1;2;\r\n;;\r\n", &["1", "2"]),
    ] {
        assert_eq!(cells(text.as_bytes()).last().unwrap(), last_row, "{text:?}");
    }
}

#[test]
fn rows_keep_their_lines() {
    for end in ["\n", "\r\n", "\r"] {
        let text = ["```csv", "a,b", "", " ", "\"x", "y\",1", ",", "z,2", "```"].join(end);
        let table = Table::parse(text.as_bytes()).unwrap();
        assert_eq!(table.rows().iter().map(|row| row.line()).collect::<Vec<_>>(), [2, 5, 8]);
    }
}

#[test]
fn refuses_what_is_no_table() {
    let error = |bytes: &[u8]| Table::parse(bytes).unwrap_err();
    assert_eq!(error(b"PK\x03\x04rest"), TableError::Workbook);
    assert_eq!(error(b"\x89PNG\r\n\x1a\n\0abcdefgh"), TableError::NotText);
    assert_eq!(error(b"a,b\n1,2\n3,\"4\n5,6\n"), TableError::OpenQuote { line: 3 });
    assert_eq!(error(&vec![b'1'; MAX_ROW_BYTES + 1]), TableError::LongRow { line: 1 });
}

#[test]
fn reads_spellings_of_numbers() {
    use Decimal::{Comma, Point};
    for (mark, cell, value) in [
        (Point, "20,53,847", 2_053_847.0),
        (Point, "1'234.5", 1234.5),
        (Point, "−1.5e-3", -0.0015),
        (Point, "１２．５", 12.5),
        (Comma, "1.234,5", 1234.5),
        (Comma, "1\u{A0}234,5", 1234.5),
        (Point, "$1,362.09", 1362.09),
        (Comma, "12,5 kr", 12.5),
        (Point, "77.03M", 77_030_000.0),
    ] {
        assert_eq!(mark.amount(cell), Some(value), "{cell}");
    }
    for cell in ["", "1,5", "0,123", "inf", "NaN", "about 12", "12%", "$.50", "1e999", "2020-01-02", "--1"] {
        assert_eq!(Point.amount(cell), None, "{cell}");
    }
    assert_eq!(Point.number("5m"), None);
    assert!(is_missing("") && is_missing("#DIV/0!") && is_missing("N/A") && !is_missing("0"));
}

#[test]
fn decides_the_decimal_mark_or_says_that_it_cannot() {
    assert_eq!(decimal("a;b\nx;1,234\nx;1,5\n", 1), Ok(Decimal::Comma));
    assert_eq!(decimal("a\tb\n1.5\t1,234\n", 1), Ok(Decimal::Point));
    assert!(matches!(decimal("a;b\n1.5;1,234\n", 1), Err(TableError::UnclearDecimal { .. })));
    assert_eq!(decimal("a;b\nx;124,000\n", 1), Ok(Decimal::Comma));
    assert_eq!(decimal("a\tb\nx\t150.123\n", 1), Ok(Decimal::Point));
    assert!(matches!(decimal("a\tb\nx\t1,234\n", 1), Err(TableError::UnclearDecimal { line: 2, .. })));
    assert!(matches!(decimal("a;b\nx;1.5\nx;2,5\n", 1), Err(TableError::MixedDecimals { lines: [2, 3], .. })));
}

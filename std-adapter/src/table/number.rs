//! Numbers as spreadsheets write them. Whether `1,234` is about one or about a thousand is decided per column.

use super::{Row, Table, TableError};

/// The decimal mark. The other mark, spaces and apostrophes may group the digits before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Decimal {
    Point,
    Comma,
}

impl Decimal {
    /// Reads a finite number that fills the cell.
    pub(crate) fn number(self, cell: &str) -> Option<f64> {
        let plain = if self == Self::Point { cell.parse().ok() } else { None };
        plain.or_else(|| self.respell(cell)?.parse().ok()).filter(|value: &f64| value.is_finite())
    }

    /// Like [`Self::number`], but allows a currency on either side and a scale: `$12.50`, `12,5 kr`, `77.03M`.
    pub(crate) fn amount(self, cell: &str) -> Option<f64> {
        self.number(cell).or_else(|| {
            let (digits, exponent) = strip_units(cell)?;
            // Scaling the text, not the value, keeps 77.03M a whole number.
            let value = match exponent {
                0 => self.number(digits)?,
                _ => format!("{}e{exponent}", self.respell(digits)?).parse().ok()?,
            };
            Some(value).filter(|value| value.is_finite())
        })
    }

    /// Rewrites the cell in Rust's spelling, if its digit groups are well formed.
    fn respell(self, cell: &str) -> Option<String> {
        let (mark, grouping) = if self == Self::Point { ('.', ',') } else { (',', '.') };
        let cell: String = cell.chars().map(to_ascii).collect();
        let unsigned = cell.trim_start_matches(['+', '-']);
        let (whole, rest) = unsigned.split_at(unsigned.find([mark, 'e', 'E']).unwrap_or(unsigned.len()));
        let groups: Vec<&str> = whole.split([grouping, ' ', '\'']).collect();
        if let [first, middle @ .., last] = groups.as_slice() {
            // Indian grouping has pairs in the middle: 20,53,847.
            let middle_fits = middle.iter().all(|group| matches!(group.len(), 2 | 3));
            if !matches!(first.len(), 1..=3) || first.starts_with('0') || !middle_fits || last.len() != 3 {
                return None;
            }
        }
        let sign = &cell[..cell.len() - unsigned.len()];
        (!rest.contains(grouping)).then(|| format!("{sign}{}{}", groups.concat(), rest.replace(mark, ".")))
    }
}

/// Maps full-width forms and typographic signs, spaces and apostrophes to ASCII.
fn to_ascii(c: char) -> char {
    match c {
        '\u{FF01}'..='\u{FF5E}' => char::from((u32::from(c) - 0xFEE0) as u8),
        '\u{2212}' => '-',
        '\u{2019}' => '\'',
        _ if c.is_whitespace() => ' ',
        _ => c,
    }
}

/// Splits off a currency and a scale. Returns the number's text and the scale's power of ten.
fn strip_units(cell: &str) -> Option<(&str, u8)> {
    let in_number = |c| matches!(to_ascii(c), '0'..='9' | '-' | '+');
    let rest = cell.trim_start_matches(|c| !in_number(c));
    let digits = rest.trim_end_matches(|c| !in_number(c));
    let (before, after) = (cell[..cell.len() - rest.len()].trim(), rest[digits.len()..].trim());
    let exponent = match after {
        "K" | "k" => 3,
        "M" | "m" => 6,
        "B" | "b" | "bn" => 9,
        _ if is_currency(after) => 0,
        _ => return None,
    };
    is_currency(before).then_some((digits, exponent))
}

/// Accepts nothing at all, a sign with its country (`$`, `R$`), an ISO code, or a common abbreviation.
fn is_currency(text: &str) -> bool {
    let sign = text.trim_start_matches(|c: char| c.is_ascii_uppercase());
    let is_sign = |c| matches!(c, '$' | '¢' | '£' | '¥' | '￥' | '円' | '元' | '원' | '\u{20A0}'..='\u{20C0}');
    match sign.chars().count() {
        0 => matches!(text.len(), 0 | 3),
        1 if sign.starts_with(is_sign) => true,
        _ => matches!(text.trim_end_matches('.'), "kr" | "Kr" | "zł" | "Kč" | "Ft" | "Fr" | "Rs" | "Rp"),
    }
}

/// Whether the cell is one of the usual ways to write "no value".
pub(crate) fn is_missing(cell: &str) -> bool {
    const WORDS: [&str; 6] = ["null", "nan", "na", "n/a", "none", "nil"];
    cell.chars().all(|c| matches!(c, '-' | '–' | '—' | '.'))
        || cell.starts_with('#')
        || WORDS.iter().any(|word| cell.eq_ignore_ascii_case(word))
}

/// The first cells of a column that read only with a point, only with a comma, and differently with each.
#[derive(Default)]
struct Evidence<'a> {
    point: Option<Row<'a>>,
    comma: Option<Row<'a>>,
    either: Option<Row<'a>>,
}

impl<'a> Evidence<'a> {
    fn gather(rows: &[Row<'a>], column: usize) -> Self {
        let mut found = Self::default();
        for &row in rows {
            let cell = row.cell(column).trim_end_matches('%');
            if row.is_number(column) || !cell.bytes().any(|b| b == b',' || (b == b'.' && found.point.is_none())) {
                continue;
            }
            let slot = match (Decimal::Point.amount(cell), Decimal::Comma.amount(cell)) {
                (Some(_), None) => &mut found.point,
                (None, Some(_)) => &mut found.comma,
                (point, comma) if point != comma => &mut found.either,
                _ => continue,
            };
            slot.get_or_insert(row);
        }
        found
    }
}

impl Table {
    /// The decimal mark of a column of `rows`, which should be the data rows alone.
    ///
    /// The column's own cells decide. If they all read both ways, the other columns do, and then the separator.
    pub(crate) fn decimal(&self, rows: &[Row<'_>], column: usize) -> Result<Decimal, TableError> {
        let unclear = match Evidence::gather(rows, column) {
            Evidence { point: Some(point), comma: Some(comma), .. } => {
                let [first, second] = if point.line() < comma.line() { [point, comma] } else { [comma, point] };
                return Err(TableError::MixedDecimals {
                    lines: [first.line(), second.line()],
                    cells: [first, second].map(|row| row.cell(column).to_owned()),
                });
            }
            Evidence { comma: Some(_), .. } => return Ok(Decimal::Comma),
            Evidence { point: None, either: Some(row), .. } => row,
            Evidence { .. } => return Ok(Decimal::Point),
        };
        let others: Vec<_> = (0..unclear.len()).map(|other| Evidence::gather(rows, other)).collect();
        let cell = unclear.cell(column);
        let written = if cell.contains('.') { Decimal::Point } else { Decimal::Comma };
        let usual = if self.separator == Some(b';') { Decimal::Comma } else { Decimal::Point };
        match (others.iter().any(|e| e.point.is_some()), others.iter().any(|e| e.comma.is_some())) {
            // Between semicolons a comma is so often the decimal mark that points elsewhere do not outweigh it.
            (true, false) if (written, usual) != (Decimal::Comma, Decimal::Comma) => Ok(Decimal::Point),
            (false, true) => Ok(Decimal::Comma),
            (false, false) if written == usual => Ok(written),
            _ => Err(TableError::UnclearDecimal { line: unclear.line(), cell: cell.to_owned() }),
        }
    }
}

//! Formats in placeholders, as C and Python have them: `8.4f`, `+.3e`, `04d`, `<10s`.

use std::sync::LazyLock;

use regex_lite::Regex;

/// The letter at the end is required, so that `{x:1}` in a template's own JSON or Python stays as it is.
static SYNTAX: LazyLock<Option<Regex>> =
    LazyLock::new(|| Regex::new(r"^%?([<>-])?([+ ])?(0)?([0-9]{1,3})?(?:\.([0-9]{1,2}))?([dfFeEgGs])$").ok());
const DEFAULT_PRECISION: usize = 6;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Format {
    is_left_aligned: bool,
    /// What stands before a number that is not negative.
    plus: &'static str,
    pads_with_zeros: bool,
    width: usize,
    precision: usize,
    letter: char,
}

impl Format {
    pub(super) fn parse(text: &str) -> Option<Self> {
        let parts = SYNTAX.as_ref()?.captures(text)?;
        let part = |index| parts.get(index).map_or("", |part| part.as_str());
        Some(Self {
            is_left_aligned: matches!(part(1), "<" | "-"),
            plus: ["+", " "].into_iter().find(|&sign| sign == part(2)).unwrap_or_default(),
            pads_with_zeros: !part(3).is_empty(),
            width: part(4).parse().unwrap_or(0),
            precision: part(5).parse().unwrap_or(DEFAULT_PRECISION),
            letter: part(6).chars().next()?,
        })
    }

    pub(super) fn is_for_text(self) -> bool {
        self.letter == 's'
    }

    /// Whether `text`, as written in this format, is wider than the format says.
    pub(super) fn overflows(self, text: &str) -> bool {
        self.width > 0 && text.chars().count() > self.width
    }

    /// `text` is the value as it is written without a format.
    pub(super) fn apply(self, value: f64, text: &str) -> String {
        let (width, size) = (self.width, value.abs());
        let digits = match self.letter.to_ascii_lowercase() {
            's' => return self.pad(text),
            'd' => format!("{size:.0}"),
            'f' => format!("{size:.*}", self.precision),
            'e' => scientific(size, self.precision).0,
            _ => general(size, self.precision.max(1)),
        };
        let digits = if self.letter.is_ascii_uppercase() { digits.to_ascii_uppercase() } else { digits };
        let sign = if value < 0.0 && digits.parse() != Ok(0.0) { "-" } else { self.plus };
        if self.pads_with_zeros && !self.is_left_aligned {
            format!("{sign}{digits:0>0$}", width.saturating_sub(sign.len()))
        } else {
            self.pad(&format!("{sign}{digits}"))
        }
    }

    fn pad(self, text: &str) -> String {
        if self.is_left_aligned { format!("{text:<0$}", self.width) } else { format!("{text:>0$}", self.width) }
    }
}

/// With a sign and at least two digits in the exponent, which is returned too.
fn scientific(size: f64, decimals: usize) -> (String, i32) {
    let text = format!("{size:.decimals$e}");
    let (mantissa, exponent) = text.split_once('e').unwrap_or((&text, "0"));
    let exponent = exponent.parse().unwrap_or(0);
    (format!("{mantissa}e{exponent:+03}"), exponent)
}

/// C's `%g`: fixed unless the exponent is below −4 or reaches the count of digits, and without trailing zeros.
fn general(size: f64, digits: usize) -> String {
    let (text, exponent) = scientific(size, digits - 1);
    let is_fixed = (-4..digits as i32).contains(&exponent);
    let text = if is_fixed { format!("{size:.*}", (digits as i32 - 1 - exponent) as usize) } else { text };
    let (mantissa, exponent) = text.split_at(text.find('e').unwrap_or(text.len()));
    let trimmed = if mantissa.contains('.') { mantissa.trim_end_matches('0').trim_end_matches('.') } else { mantissa };
    format!("{trimmed}{exponent}")
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    fn numbers_come_out_as_from_awks_printf() {
        let values = [0.0, 1.0, -0.75, 12.34567, 99999.96, 1e-8, -6.02e23, 1.5e-120, 0.00012345];
        for format in ["8.4f", "+.3e", "-12.2E", "g", " .3g", "012.9G", ".0f", "e"] {
            let script = values.map(|value| format!(r#"printf "%{format}\n", {value:e}"#)).join(";");
            let printed = std::process::Command::new("awk").arg(format!("BEGIN {{ {script} }}")).output().unwrap();
            let ours = values.map(|value| Format::parse(format).unwrap().apply(value, "") + "\n");
            assert_eq!(ours.concat(), String::from_utf8(printed.stdout).unwrap(), "{format}");
        }
        assert_eq!(Format::parse("04d").unwrap().apply(-7.0, ""), "-007");
        assert_eq!(Format::parse("<5s").unwrap().apply(1.0, "oak"), "oak  ");
        assert!(["1", "", "8.4", "-5", "red"].iter().all(|text| Format::parse(text).is_none()));
    }
}

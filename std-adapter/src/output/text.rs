//! Numbers for people, and text for spreadsheets.

use std::borrow::Cow;

/// `value` to `digits` significant digits, without trailing zeros, and with an exponent only when far from 1.
pub(crate) fn rounded(value: f64, digits: usize) -> String {
    let value = format!("{value:.*e}", digits.saturating_sub(1)).parse().unwrap_or(value);
    if value == 0.0 {
        "0".to_owned()
    } else if (1e-4..1e9).contains(&value.abs()) {
        format!("{value}")
    } else {
        format!("{value:e}")
    }
}

/// `text` in at most so many letters, with an ellipsis if it had more.
pub(crate) fn shortened(text: &str, letters: usize) -> String {
    if text.chars().count() <= letters {
        text.to_owned()
    } else {
        text.chars().take(letters - 1).chain(['…']).collect()
    }
}

/// A CSV cell that a spreadsheet shows as text: what it would run as a formula gets a leading apostrophe.
///
/// Quoting is left to the CSV writer. A plain number such as `-1.5` is no formula and stays as it is.
pub(crate) fn spreadsheet_text(text: &str) -> Cow<'_, str> {
    let is_formula = text.trim_start_matches(' ').starts_with(['=', '+', '-', '@', '\t', '\r', '\n']);
    if is_formula && !text.parse().is_ok_and(f64::is_finite) { format!("'{text}").into() } else { text.into() }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_short() {
        let shown = [0.1 + 0.2, -0.0, 123456.789, 1.23456e-7, -2e30].map(|value| rounded(value, 4));
        assert_eq!(shown, ["0.3", "0", "123500", "1.235e-7", "-2e30"]);
    }

    #[test]
    fn formulas_are_defused_and_numbers_are_not() {
        let cells = ["=1+1", " @A1", "-1+2", "-1.5", "+3", "a=b"].map(spreadsheet_text);
        assert_eq!(cells, ["'=1+1", "' @A1", "'-1+2", "-1.5", "+3", "a=b"]);
    }
}

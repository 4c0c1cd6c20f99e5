//! Numbers as other programs write and read them.

/// Reads a number in the spelling of C or Fortran, NaN and the infinities among them.
pub(super) fn parse(text: &str) -> Option<f64> {
    let text = text.trim();
    text.parse().ok().or_else(|| {
        let text = text.replace(['d', 'D', 'q', 'Q'], "e").replace('\u{2212}', "-");
        text.parse().ok().or_else(|| {
            // Fortran drops the letter to make room for a third digit in the exponent: 0.1234-102.
            let (mantissa, exponent) = text.split_at_checked(text.len().checked_sub(4)?)?;
            let fits = mantissa.contains('.') && exponent.starts_with(['+', '-']);
            fits.then(|| format!("{mantissa}e{exponent}").parse().ok())?
        })
    })
}

/// Reads a setting that must be a finite number.
pub(super) fn finite(text: &str) -> Result<f64, String> {
    parse(text).filter(|number| number.is_finite()).ok_or_else(|| {
        let mend =
            if parse(&text.replace(',', ".")).is_some_and(f64::is_finite) { "; use a decimal point" } else { "" };
        format!("`{}` is not a finite number{mend}", super::error::excerpt(text.trim()))
    })
}

/// The shortest text that reads back as `value`: `0.25`, `3.0`, `1e-8`.
pub(super) fn exact(value: f64) -> String {
    format!("{value:?}")
}

/// The same without a needless `.0`, for a bound or a limit.
pub(super) fn short(value: f64) -> String {
    let text = exact(value);
    text.strip_suffix(".0").unwrap_or(&text).to_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_fortran() {
        for (text, value) in [("1.0D+03", 1e3), ("-.5d-1", -0.05), ("2.Q0", 2.0), ("0.1234-102", 0.1234e-102)] {
            assert_eq!(parse(text), Some(value), "{text}");
        }
        for text in ["", "******", "1-100", "1.5-2", "done", "1,5", "é.+12"] {
            assert_eq!(parse(text), None, "{text}");
        }
    }

    #[test]
    fn writes_what_reads_back() {
        assert_eq!([3.0, -1.5e-7, 1e300, 1e-300].map(exact), ["3.0", "-1.5e-7", "1e300", "1e-300"]);
        for value in [0.1 + 0.2, f64::MIN_POSITIVE, f64::MAX, -1.0 / 3e15] {
            assert_eq!(parse(&exact(value)), Some(value));
        }
    }
}

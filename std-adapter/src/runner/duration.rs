//! Lengths of time as people write them.

use std::time::Duration;

use fundu::TimeUnit::{Day, Hour, MilliSecond, Minute, Second};
use fundu::{CustomDurationParser, CustomTimeUnit};

use super::error::excerpt;

const UNITS: [CustomTimeUnit<'_>; 5] = [
    CustomTimeUnit::with_default(MilliSecond, &["ms"]),
    CustomTimeUnit::with_default(Second, &["s", "sec", "second", "seconds"]),
    CustomTimeUnit::with_default(Minute, &["m", "min", "minute", "minutes"]),
    CustomTimeUnit::with_default(Hour, &["h", "hour", "hours"]),
    CustomTimeUnit::with_default(Day, &["d", "day", "days"]),
];
/// Longer ones could overflow the clock.
const LONGEST: Duration = Duration::from_secs(1 << 32);

/// Reads seconds, or numbers with their units.
pub(super) fn parse(text: &str) -> Result<Duration, String> {
    let parser = || CustomDurationParser::builder().time_units(&UNITS).allow_time_unit_delimiter().disable_infinity();
    let one = parser().build().parse(text);
    // In `1h30` the 30 is hardly meant as seconds.
    let several =
        || parser().parse_multiple(None).build().parse(text).ok().filter(|_| text.ends_with(char::is_alphabetic));
    let duration = one.ok().or_else(several).and_then(|duration| Duration::try_from(duration).ok());
    let duration = duration.filter(|duration| !duration.is_zero()).map(|duration| duration.min(LONGEST));
    duration.ok_or_else(|| format!("`{}` is not a time above zero, such as 90, 500ms, 1.5h or 1h30m", excerpt(text)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_are_read_or_refused() {
        let times = [("90", 90.0), ("500ms", 0.5), (".5 min", 30.0), ("1e3s", 1e3), ("1.5d", 129_600.0), ("+2", 2.0)];
        for (text, seconds) in times.into_iter().chain([("1h30m", 5400.0), ("2 hours 5 s", 7205.0)]) {
            assert_eq!(parse(text), Ok(Duration::from_secs_f64(seconds)), "{text}");
        }
        for text in ["", "0", "-1", "inf", "1,5h", "1h30", "10:00", "3 weeks", "h"] {
            assert!(parse(text).is_err(), "{text}");
        }
    }
}

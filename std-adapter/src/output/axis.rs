//! An axis of a chart: its scale and its ticks.

use std::ops::Range;

use plotters::coord::ranged1d::{DefaultFormatting, KeyPointHint, Ranged};

use super::rounded;

/// An axis with a title. Its range is that of the chart's data.
pub(crate) struct Axis {
    pub(super) title: String,
    scale: Scale,
}

enum Scale {
    Linear,
    Whole,
    Log,
    Labelled(Vec<(f64, String)>),
}

impl Axis {
    pub(crate) fn linear(title: &str) -> Self {
        Self { title: title.to_owned(), scale: Scale::Linear }
    }

    /// A linear axis with ticks at whole numbers only.
    pub(crate) fn whole(title: &str) -> Self {
        Self { title: title.to_owned(), scale: Scale::Whole }
    }

    /// A logarithmic axis. What is not positive is left out.
    pub(crate) fn log(title: &str) -> Self {
        Self { title: title.to_owned(), scale: Scale::Log }
    }

    /// A linear axis with the given ticks, such as dates or names. They are thinned out where there are too many.
    pub(crate) fn labelled(title: &str, ticks: impl IntoIterator<Item = (f64, String)>) -> Self {
        Self { title: title.to_owned(), scale: Scale::Labelled(ticks.into_iter().collect()) }
    }

    /// Where `value` lies along the axis, if it can be drawn. Beyond 1e300 a range's width could overflow.
    pub(super) fn position(&self, value: f64) -> Option<f64> {
        let position = if matches!(self.scale, Scale::Log) { value.log10() } else { value };
        (position.abs() < 1e300).then_some(position)
    }

    /// The axis laid out around `positions`, with about `count` ticks.
    pub(super) fn fit(&self, positions: impl Iterator<Item = f64>, count: usize) -> FittedAxis {
        let (low, high) = positions.map(|p| (p, p)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))).unwrap_or((0.0, 1.0));
        let is_flat = high - low <= (1e-12 * high.abs()).max(1e-300);
        let margin = match (is_flat, &self.scale) {
            (true, _) => (0.05 * high.abs()).max(0.5),
            (false, Scale::Labelled(ticks)) => (high - low) * (0.25 / ticks.len().max(2) as f64).max(0.03),
            (false, _) => 0.03 * (high - low),
        };
        let range = low - margin..high + margin;
        let numbered = |position, value| (position, rounded(value, 14));
        let ticks = match &self.scale {
            Scale::Linear => round_steps(&range, count, 0.0).map(|p| numbered(p, p)).collect(),
            Scale::Whole => round_steps(&range, count, 1.0).map(|p| numbered(p, p)).collect(),
            Scale::Log if range.end - range.start >= 2.0 => {
                round_steps(&range, count, 1.0).map(|p| (p, rounded(10f64.powf(p), 1))).collect()
            }
            Scale::Log if range.end - range.start >= 0.9 => {
                let decade = 10f64.powf(range.start.floor());
                let values = [1.0, 3.0, 10.0, 30.0, 100.0, 300.0].map(|multiple| multiple * decade).into_iter();
                values.map(|value| numbered(value.log10(), value)).filter(|tick| range.contains(&tick.0)).collect()
            }
            Scale::Log => {
                let values = 10f64.powf(range.start)..10f64.powf(range.end);
                round_steps(&values, count, 0.0).map(|value| numbered(value.log10(), value)).collect()
            }
            Scale::Labelled(ticks) => {
                let inside: Vec<_> = ticks.iter().filter(|tick| range.contains(&tick.0)).cloned().collect();
                let stride = inside.len().div_ceil(count).max(1);
                inside.into_iter().step_by(stride).collect()
            }
        };
        FittedAxis { range, ticks }
    }
}

/// At most `count + 1` multiples of a step of 1, 2 or 5 times a power of ten.
fn round_steps(range: &Range<f64>, count: usize, least_step: f64) -> impl Iterator<Item = f64> + use<> {
    let rough = ((range.end - range.start) / count as f64).max(least_step);
    let decade = 10f64.powf(rough.log10().floor());
    let step = [1.0, 2.0, 5.0].map(|m| m * decade).into_iter().find(|&step| step >= rough).unwrap_or(10.0 * decade);
    let (first, end) = ((range.start / step).ceil(), range.end);
    (0..=count).map(move |k| (first + k as f64) * step).take_while(move |&tick| tick <= end)
}

/// One coordinate for `plotters` for every kind of axis, so that the drawing code is not generic over them.
#[derive(Clone)]
pub(super) struct FittedAxis {
    range: Range<f64>,
    ticks: Vec<(f64, String)>,
}

impl FittedAxis {
    pub(super) fn label(&self, position: f64) -> String {
        self.ticks.iter().find(|tick| tick.0 == position).map(|tick| tick.1.clone()).unwrap_or_default()
    }

    pub(super) fn longest_label(&self) -> usize {
        self.ticks.iter().map(|tick| tick.1.chars().count()).max().unwrap_or(0)
    }
}

impl Ranged for FittedAxis {
    type FormatOption = DefaultFormatting;
    type ValueType = f64;

    fn map(&self, position: &f64, (from, to): (i32, i32)) -> i32 {
        let fraction = (position - self.range.start) / (self.range.end - self.range.start);
        from + (fraction * f64::from(to - from)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        if hint.weight().allow_light_points() { Vec::new() } else { self.ticks.iter().map(|tick| tick.0).collect() }
    }

    fn range(&self) -> Range<f64> {
        self.range.clone()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(axis: &Axis, values: &[f64]) -> Vec<String> {
        let fitted = axis.fit(values.iter().filter_map(|&value| axis.position(value)), 6);
        fitted.ticks.into_iter().map(|tick| tick.1).collect()
    }

    #[test]
    fn ticks_are_round_numbers() {
        assert_eq!(labels(&Axis::linear(""), &[0.0, 0.7]), ["0", "0.2", "0.4", "0.6"]);
        assert_eq!(labels(&Axis::whole(""), &[1.0, 3.0]), ["1", "2", "3"]);
        assert_eq!(labels(&Axis::log(""), &[0.0, 0.01, 10.0]), ["0.01", "0.1", "1", "10"]);
        assert_eq!(labels(&Axis::log(""), &[0.05, 2.0]), ["0.1", "0.3", "1"]);
    }

    #[test]
    fn odd_ranges_still_get_ticks() {
        for values in [&[][..], &[5.0], &[1e9, 1e9 + 1e-7], &[1e-30, 2e-30], &[-1e299, 1e299], &[f64::NAN, f64::MAX]] {
            assert!(labels(&Axis::linear(""), values).len() >= 2, "{values:?}");
        }
    }
}

//! An axis of a chart: its scale and its ticks.

use std::ops::Range;

use plotters::coord::ranged1d::{DefaultFormatting, KeyPointHint, Ranged};

use super::{Scale, rounded};

/// An axis with a title. Its range is that of the chart's data.
pub(crate) struct Axis {
    pub(super) title: String,
    scale: Scale,
    ticks: Ticks,
}

enum Ticks {
    Round,
    Whole,
    Labelled(Vec<(f64, String)>),
}

impl Axis {
    pub(crate) fn new(title: &str, scale: Scale) -> Self {
        Self { title: title.to_owned(), scale, ticks: Ticks::Round }
    }

    pub(crate) fn linear(title: &str) -> Self {
        Self::new(title, Scale::Linear)
    }

    /// A linear axis with ticks at whole numbers only.
    pub(crate) fn whole(title: &str) -> Self {
        Self { ticks: Ticks::Whole, ..Self::linear(title) }
    }

    /// A logarithmic axis. What is not positive is left out.
    pub(crate) fn log(title: &str) -> Self {
        Self::new(title, Scale::Log)
    }

    /// A linear axis with the given ticks, such as dates or names. They are thinned out where there are too many.
    pub(crate) fn labelled(title: &str, ticks: impl IntoIterator<Item = (f64, String)>) -> Self {
        Self { ticks: Ticks::Labelled(ticks.into_iter().collect()), ..Self::linear(title) }
    }

    /// Where `value` lies along the axis, if it can be drawn. Beyond 1e300 a range's width could overflow.
    pub(super) fn position(&self, value: f64) -> Option<f64> {
        Some(self.scale.position(value)).filter(|position| position.abs() < 1e300)
    }

    /// The axis laid out around `positions`, with about `count` ticks.
    pub(super) fn fit(&self, positions: impl Iterator<Item = f64>, count: usize) -> FittedAxis {
        let (low, high) = positions.map(|p| (p, p)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))).unwrap_or((0.0, 1.0));
        let is_flat = high - low <= (1e-12 * high.abs()).max(1e-300);
        let margin = match (is_flat, &self.ticks) {
            (true, _) => (0.05 * high.abs()).max(0.5),
            (false, Ticks::Labelled(ticks)) => (high - low) * (0.25 / ticks.len().max(2) as f64).max(0.03),
            (false, _) => 0.03 * (high - low),
        };
        let range = low - margin..high + margin;
        let numbered = |values: Vec<f64>| {
            let ticks = values.into_iter().map(|value| (self.scale.position(value), rounded(value, 14)));
            ticks.filter(|tick| range.contains(&tick.0)).collect()
        };
        let ticks = match &self.ticks {
            Ticks::Round => numbered(round_values(self.scale, &range, count)),
            Ticks::Whole => numbered(round_steps(&range, count, 1.0).collect()),
            Ticks::Labelled(ticks) => {
                let inside: Vec<_> = ticks.iter().filter(|tick| range.contains(&tick.0)).cloned().collect();
                let stride = inside.len().div_ceil(count).max(1);
                inside.into_iter().step_by(stride).collect()
            }
        };
        FittedAxis { range, ticks }
    }
}

/// About `count` round values that are spread over a `range` of positions, and perhaps some beyond it.
fn round_values(scale: Scale, range: &Range<f64>, count: usize) -> Vec<f64> {
    let decades = range.end - range.start;
    // The power of ten, or the zero, that is at about a whole position.
    let power = |position: f64| match scale {
        Scale::Symlog { .. } if position == 0.0 => 0.0,
        Scale::Symlog { width } => width.copysign(position) * 10f64.powf(position.abs()),
        _ => 10f64.powf(position),
    };
    if scale == Scale::Linear || decades < 0.9 {
        return round_steps(&(scale.value(range.start)..scale.value(range.end)), count, 0.0).collect();
    }
    let multiples: &[f64] = match count as f64 / decades {
        5.0.. => &[1.0, 2.0, 5.0],
        2.5.. => &[1.0, 3.0],
        _ => return round_steps(range, count, 1.0).map(power).collect(),
    };
    let powers = (range.start.floor() as i32..=range.end.ceil() as i32).map(|position| power(position.into()));
    let mut values: Vec<_> = powers.flat_map(|power| multiples.iter().map(move |m| m * power)).collect();
    if let Scale::Symlog { width } = scale {
        values.extend(multiples[1..].iter().flat_map(|multiple| [-multiple * width, multiple * width]));
    }
    values.sort_by(f64::total_cmp);
    values.dedup();
    values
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
    /// Their positions, which ascend, and their labels.
    pub(super) ticks: Vec<(f64, String)>,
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
        let symmetric = Axis::new("", Scale::Symlog { width: 0.1 });
        assert_eq!(labels(&symmetric, &[-150.0, 2.0]), ["-100", "-10", "-1", "0", "1"]);
    }

    #[test]
    fn odd_ranges_still_get_ticks() {
        for values in [&[][..], &[5.0], &[1e9, 1e9 + 1e-7], &[1e-30, 2e-30], &[-1e299, 1e299], &[f64::NAN, f64::MAX]] {
            assert!(labels(&Axis::linear(""), values).len() >= 2, "{values:?}");
        }
    }
}

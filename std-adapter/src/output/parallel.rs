//! Parallel coordinates: a line for each record, across an upright axis for each quantity.

use maud::{Markup, html};
use plotters::coord::ranged1d::Ranged;

use super::marks::{Mark, polyline};
use super::{Axis, Colour, shortened};

/// In pixels. With more axes than fit the page at the least spacing, the figure scrolls.
const PAGE_WIDTH: i32 = 980;
const LEAST_SPACING: i32 = 64;
const MARGIN: i32 = 70;
const HEIGHT: i32 = 380;
const TOP: i32 = 34;
const BOTTOM: i32 = HEIGHT - 10;
const LETTER_WIDTH: i32 = 7;
const TICKS: usize = 7;

struct Bundle {
    name: String,
    colour: Colour,
    records: Vec<Vec<f64>>,
}

/// Bundles of lines, drawn in the order given. The fewer lines a bundle has, the bolder they are.
pub(crate) struct ParallelCoordinates {
    axes: Vec<Axis>,
    bundles: Vec<Bundle>,
}

impl ParallelCoordinates {
    pub(crate) fn new(axes: Vec<Axis>) -> Self {
        Self { axes, bundles: Vec::new() }
    }

    /// A record has a number for each axis. The line of a shorter one ends early.
    pub(crate) fn lines(mut self, name: &str, colour: Colour, records: impl IntoIterator<Item = Vec<f64>>) -> Self {
        let positions = |record: Vec<f64>| self.axes.iter().zip(record).map_while(|(a, v)| a.position(v)).collect();
        let records: Vec<_> = records.into_iter().map(positions).collect();
        if !records.is_empty() {
            self.bundles.push(Bundle { name: name.to_owned(), colour, records });
        }
        self
    }

    /// The chart and its legend as a `figure`.
    pub(crate) fn figure(&self) -> Markup {
        let records = || self.bundles.iter().flat_map(|bundle| &bundle.records);
        let fit = |(index, axis): (usize, &Axis)| axis.fit(records().filter_map(|r| r.get(index).copied()), TICKS);
        let fitted: Vec<_> = self.axes.iter().enumerate().map(fit).collect();
        let gaps = (self.axes.len() as i32 - 1).max(1);
        let left = MARGIN.max(fitted.first().map_or(0, |axis| LETTER_WIDTH * (axis.longest_label() as i32 + 1)));
        let spacing = ((PAGE_WIDTH - left - MARGIN) / gaps).max(LEAST_SPACING);
        let (width, letters) = (left + gaps * spacing + MARGIN, (spacing.min(2 * MARGIN) / LETTER_WIDTH) as usize);
        let x = |index: usize| left + spacing * index as i32;
        let y = |index: usize, position: &f64| fitted[index].map(position, (BOTTOM, TOP));
        let line =
            |record: &[f64]| polyline(&record.iter().enumerate().map(|(i, p)| (x(i), y(i, p))).collect::<Vec<_>>());
        html! {
            figure.wide role="img" aria-label="parallel coordinates" {
                svg.parallel width=(width) height=(HEIGHT) viewBox={ "0 0 " (width) " " (HEIGHT) }
                    style={ "min-width:" (width * 3 / 4) "px" } {
                    @for Bundle { colour, records, .. } in &self.bundles {
                        @let (thickness, opacity) = boldness(records.len());
                        g fill="none" stroke=(colour.rgb()) stroke-width=(thickness) stroke-opacity=(opacity) {
                            @for record in records { path d=(line(record)) {} }
                        }
                    }
                    @for (index, axis) in self.axes.iter().enumerate() {
                        @let ticks = &fitted[index].ticks;
                        path stroke=(Colour::Black.rgb()) d={
                            (polyline(&[(x(index), TOP), (x(index), BOTTOM)]))
                            @for (position, _) in ticks { "M" (x(index)) "," (y(index, position)) "h-4" }
                        } {}
                        text.name x=(x(index)) y=(TOP / 2) { title { (axis.title) } (shortened(&axis.title, letters)) }
                        @for (position, label) in ticks { text x=(x(index) - 6) y=(y(index, position)) { (label) } }
                    }
                }
                figcaption {
                    @for bundle in &self.bundles { (bundle.colour.legend(Mark::Line.symbol(), &bundle.name)) }
                }
            }
        }
    }
}

/// The thickness and the opacity of each of so many lines.
fn boldness(lines: usize) -> (f64, f64) {
    match lines {
        ..=1 => (3.0, 1.0),
        2..=40 => (1.2, 0.7),
        _ => (1.0, 0.35),
    }
}

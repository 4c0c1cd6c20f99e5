//! Charts as inline SVG. The browser sets the text, so no font is needed here.

use maud::{Markup, PreEscaped, html};
use plotters::prelude::*;

use super::contour::{Contours, Surface};
use super::marks::Mark;
use super::{Axis, Colour, shortened};

const WIDE: (u32, u32) = (980, 340);
const SMALL: (u32, u32) = (480, 260);
/// The pixels that a letter of a label or a title takes, and those that a tick needs along each axis.
const LETTER_WIDTH: u32 = 7;
const TICK_SPACING: (u32, u32) = (70, 37);

struct Series {
    name: String,
    colour: Colour,
    mark: Mark,
    positions: Vec<(f64, f64)>,
}

/// Series over two axes, drawn in the order given. A series with a name is in the legend.
pub(crate) struct Chart {
    x: Axis,
    y: Axis,
    size: (u32, u32),
    contours: Option<Contours>,
    series: Vec<Series>,
}

impl Chart {
    /// A chart as wide as the page.
    pub(crate) fn new(x: Axis, y: Axis) -> Self {
        Self { x, y, size: WIDE, contours: None, series: Vec::new() }
    }

    /// Half as wide, for a `grid`.
    pub(crate) fn small(self) -> Self {
        Self { size: SMALL, ..self }
    }

    pub(crate) fn with_height(self, pixels: u32) -> Self {
        Self { size: (self.size.0, pixels), ..self }
    }

    pub(crate) fn line(self, name: &str, colour: Colour, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        self.with(name, colour, Mark::Line, points)
    }

    pub(crate) fn dots(self, name: &str, colour: Colour, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        self.with(name, colour, Mark::Dots, points)
    }

    /// Circles that make a few points stand out.
    pub(crate) fn rings(self, name: &str, colour: Colour, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        self.with(name, colour, Mark::Rings, points)
    }

    /// Dashed lines, each between two points.
    pub(crate) fn rules(self, name: &str, colour: Colour, ends: impl IntoIterator<Item = [(f64, f64); 2]>) -> Self {
        self.with_pairs(name, colour, Mark::Rules, ends)
    }

    /// Rectangles, each from its lower left corner to its upper right.
    pub(crate) fn bars(self, name: &str, colour: Colour, corners: impl IntoIterator<Item = [(f64, f64); 2]>) -> Self {
        self.with_pairs(name, colour, Mark::Bars, corners)
    }

    /// Shades the ground by the heights of `surface`, and explains the shades in a key.
    pub(crate) fn contours(self, surface: &Surface, height: &Axis, is_high_pale: bool) -> Self {
        let contours = Contours::new(surface, [&self.x, &self.y, height], is_high_pale);
        let corners = [surface.across.first().zip(surface.up.first()), surface.across.last().zip(surface.up.last())];
        Self { contours, ..self }.room_for(corners.into_iter().flatten().map(|(&x, &y)| (x, y)))
    }

    /// Widens the axes to take in `points`, so that several charts can share a scale.
    pub(crate) fn room_for(self, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        self.with("", Colour::Grey, Mark::Room, points)
    }

    /// Shades between a lower and an upper curve, given as `(x, lower, upper)`.
    pub(crate) fn band(self, name: &str, colour: Colour, points: impl IntoIterator<Item = (f64, f64, f64)>) -> Self {
        let (lower, upper): (Vec<_>, Vec<_>) = points.into_iter().map(|(x, low, high)| ((x, low), (x, high))).unzip();
        self.with(name, colour, Mark::Area, lower.into_iter().chain(upper.into_iter().rev()))
    }

    fn position(&self, (x, y): (f64, f64)) -> Option<(f64, f64)> {
        self.x.position(x).zip(self.y.position(y))
    }

    fn with(self, name: &str, colour: Colour, mark: Mark, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        let positions = points.into_iter().filter_map(|point| self.position(point)).collect();
        self.with_positions(name, colour, mark, positions)
    }

    fn with_pairs(
        self,
        name: &str,
        colour: Colour,
        mark: Mark,
        pairs: impl IntoIterator<Item = [(f64, f64); 2]>,
    ) -> Self {
        let whole = pairs.into_iter().filter_map(|[from, to]| Some([self.position(from)?, self.position(to)?]));
        let positions = whole.flatten().collect();
        self.with_positions(name, colour, mark, positions)
    }

    fn with_positions(mut self, name: &str, colour: Colour, mark: Mark, positions: Vec<(f64, f64)>) -> Self {
        if !positions.is_empty() {
            self.series.push(Series { name: name.to_owned(), colour, mark, positions });
        }
        self
    }

    /// The chart and its legend as a `figure`.
    pub(crate) fn figure(&self) -> Markup {
        html! {
            figure.wide[self.size.0 == WIDE.0] role="img" aria-label={ (self.y.title) " against " (self.x.title) } {
                @match self.draw() {
                    Ok(svg) => (svg),
                    Err(error) => p.failed { "This chart could not be drawn: " (error) },
                }
                figcaption {
                    @if let Some(contours) = &self.contours { (contours.key()) }
                    @for series in self.series.iter().filter(|series| !series.name.is_empty()) {
                        (series.colour.legend(series.mark.symbol(), &series.name))
                    }
                }
            }
        }
    }

    fn draw(&self) -> Result<Markup, DrawingAreaErrorKind<std::io::Error>> {
        let positions = || self.series.iter().flat_map(|series| &series.positions);
        let x = self.x.fit(positions().map(|p| p.0), (self.size.0 / TICK_SPACING.0) as usize);
        let y = self.y.fit(positions().map(|p| p.1), (self.size.1 / TICK_SPACING.1) as usize);
        let title = |axis: &Axis, pixels: u32| shortened(&axis.title, (pixels / LETTER_WIDTH) as usize);
        let [red, green, blue] = Colour::Grey.rgb().0;
        let mut frame = String::new();
        let marks = {
            let area = SVGBackend::with_string(&mut frame, self.size).into_drawing_area();
            let mut chart = ChartBuilder::on(&area)
                .margin(8)
                .margin_right(24)
                .x_label_area_size(42)
                .y_label_area_size(34 + LETTER_WIDTH * y.longest_label() as u32)
                .build_cartesian_2d(x.clone(), y.clone())?;
            chart
                .configure_mesh()
                .bold_line_style(RGBColor(232, 235, 239))
                .axis_style(RGBColor(red, green, blue))
                .label_style(("sans-serif", 15))
                .axis_desc_style(("sans-serif", 17))
                .x_desc(title(&self.x, self.size.0 * 3 / 4))
                .y_desc(title(&self.y, self.size.1 * 3 / 4))
                .x_label_formatter(&|&position| x.label(position))
                .y_label_formatter(&|&position| y.label(position))
                .draw()?;
            area.present()?;
            let pixel = |position: &(f64, f64)| chart.backend_coord(position);
            html! {
                @if let Some(contours) = &self.contours { (contours.draw(&pixel)) }
                @for series in &self.series {
                    @let pixels: Vec<_> = series.positions.iter().map(pixel).collect();
                    (series.mark.draw(&pixels, series.colour.rgb(), self.contours.is_some()))
                }
            }
        };
        // `plotters` has escaped the titles and labels.
        Ok(html! { (PreEscaped(frame.trim_end().trim_end_matches("</svg>"))) (marks) (PreEscaped("</svg>")) })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_stays_text_and_only_finite_points_are_drawn() {
        let chart = Chart::new(Axis::labelled("<x>", [(1.0, "<tick>".to_owned())]), Axis::linear("\"y\""));
        let figure = chart.dots("<name>", Colour::Blue, [(0.0, 1.0), (2.0, 3.0), (1.0, f64::NAN)]).figure().0;
        assert_eq!(figure.matches("h0").count(), 2);
        for text in ["x", "tick", "name"] {
            assert!(figure.contains(&format!("&lt;{text}&gt;")) && !figure.contains(&format!("<{text}>")));
        }
    }
}

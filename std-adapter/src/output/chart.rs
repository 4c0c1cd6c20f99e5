//! Charts as inline SVG. The browser sets the text, so no font is needed here.

use std::collections::HashSet;

use maud::{Markup, PreEscaped, html};
use plotters::prelude::*;

use super::Axis;

/// A palette that stays distinct under the common colour deficiencies (Okabe and Ito).
#[derive(Clone, Copy)]
pub(crate) enum Colour {
    Blue,
    Orange,
    Green,
    Red,
    Purple,
    Grey,
}

impl Colour {
    /// The colour of a chart's `index`th series.
    pub(crate) fn nth(index: usize) -> Self {
        [Self::Blue, Self::Orange, Self::Green, Self::Red, Self::Purple, Self::Grey][index % 6]
    }

    fn rgb(self) -> RGBColor {
        match self {
            Self::Blue => RGBColor(0, 114, 178),
            Self::Orange => RGBColor(230, 159, 0),
            Self::Green => RGBColor(0, 158, 115),
            Self::Red => RGBColor(213, 94, 0),
            Self::Purple => RGBColor(204, 121, 167),
            Self::Grey => RGBColor(140, 148, 160),
        }
    }
}

#[derive(Clone, Copy)]
enum Mark {
    Line,
    Dots,
    Rings,
    Area,
    /// Not drawn, but the axes make room for it.
    Room,
}

impl Mark {
    fn symbol(self) -> char {
        match self {
            Self::Line => '━',
            Self::Dots => '●',
            Self::Rings => '◯',
            Self::Area | Self::Room => '▒',
        }
    }
}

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
    series: Vec<Series>,
}

impl Chart {
    /// A chart as wide as the page.
    pub(crate) fn new(x: Axis, y: Axis) -> Self {
        Self { x, y, size: (980, 340), series: Vec::new() }
    }

    /// Half as wide, for a `grid`.
    pub(crate) fn small(self) -> Self {
        Self { size: (480, 260), ..self }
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

    /// Widens the axes to take in `points`, so that several charts can share a scale.
    pub(crate) fn room_for(self, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        self.with("", Colour::Grey, Mark::Room, points)
    }

    /// Shades between a lower and an upper curve, given as `(x, lower, upper)`.
    pub(crate) fn band(self, name: &str, colour: Colour, points: impl IntoIterator<Item = (f64, f64, f64)>) -> Self {
        let (lower, upper): (Vec<_>, Vec<_>) = points.into_iter().map(|(x, low, high)| ((x, low), (x, high))).unzip();
        self.with(name, colour, Mark::Area, lower.into_iter().chain(upper.into_iter().rev()))
    }

    fn with(mut self, name: &str, colour: Colour, mark: Mark, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        let positions: Vec<_> =
            points.into_iter().filter_map(|(x, y)| self.x.position(x).zip(self.y.position(y))).collect();
        if !positions.is_empty() {
            self.series.push(Series { name: name.to_owned(), colour, mark, positions });
        }
        self
    }

    /// The chart and its legend as a `figure`.
    pub(crate) fn figure(&self) -> Markup {
        let mut svg = String::new();
        let drawn = self.draw(&mut svg);
        html! {
            figure role="img" aria-label={ (self.y.title) " against " (self.x.title) } {
                // `plotters` has escaped the titles and labels.
                @if let Err(error) = drawn { p.failed { "This chart could not be drawn: " (error) } }
                @else { (PreEscaped(&svg)) }
                figcaption {
                    @for series in self.series.iter().filter(|series| !series.name.is_empty()) {
                        @let RGBColor(r, g, b) = series.colour.rgb();
                        span { b style={ "color:rgb(" (r) "," (g) "," (b) ")" } { (series.mark.symbol()) } " " (series.name) } " "
                    }
                }
            }
        }
    }

    fn draw(&self, svg: &mut String) -> Result<(), DrawingAreaErrorKind<std::io::Error>> {
        let positions = || self.series.iter().flat_map(|series| &series.positions);
        let x = self.x.fit(positions().map(|p| p.0), self.size.0 as usize / 70);
        let y = self.y.fit(positions().map(|p| p.1), 7);
        let area = SVGBackend::with_string(svg, self.size).into_drawing_area();
        let mut chart = ChartBuilder::on(&area)
            .margin(8)
            .margin_right(24)
            .x_label_area_size(42)
            .y_label_area_size(34 + 7 * y.longest_label() as u32)
            .build_cartesian_2d(x.clone(), y.clone())?;
        chart
            .configure_mesh()
            .bold_line_style(RGBColor(232, 235, 239))
            .axis_style(Colour::Grey.rgb())
            .label_style(("sans-serif", 15))
            .axis_desc_style(("sans-serif", 17))
            .x_desc(&self.x.title)
            .y_desc(&self.y.title)
            .x_label_formatter(&|&position| x.label(position))
            .y_label_formatter(&|&position| y.label(position))
            .draw()?;
        for series in &self.series {
            let colour = series.colour.rgb();
            match series.mark {
                Mark::Line => chart.draw_series([PathElement::new(&series.positions[..], colour.stroke_width(2))]),
                Mark::Area => chart.draw_series([Polygon::new(&series.positions[..], colour.mix(0.2))]),
                Mark::Rings => {
                    chart.draw_series(series.positions.iter().map(|&p| Circle::new(p, 7, colour.stroke_width(2))))
                }
                Mark::Room => continue,
                Mark::Dots => {
                    // One dot to a cell of three pixels bounds the page's size, however many points there are.
                    let mut taken = HashSet::new();
                    let cell = |position| chart.backend_coord(position);
                    let visible = series.positions.iter().filter(|p| taken.insert((cell(p).0 / 3, cell(p).1 / 3)));
                    let dots: Vec<_> = visible.map(|&p| Circle::new(p, 3, colour.mix(0.75).filled())).collect();
                    chart.draw_series(dots)
                }
            }?;
        }
        area.present()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_stays_text_and_only_finite_points_are_drawn() {
        let chart = Chart::new(Axis::labelled("<x>", [(1.0, "<tick>".to_owned())]), Axis::linear("\"y\""));
        let figure = chart.dots("<name>", Colour::Blue, [(0.0, 1.0), (2.0, 3.0), (1.0, f64::NAN)]).figure().0;
        assert_eq!(figure.matches("<circle").count(), 2);
        for text in ["x", "tick", "name"] {
            assert!(figure.contains(&format!("&lt;{text}&gt;")) && !figure.contains(&format!("<{text}>")));
        }
    }
}

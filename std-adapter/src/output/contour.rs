//! Filled contours of heights on a grid, by marching squares.

use std::collections::BTreeMap;

use maud::{Markup, html};

use super::Axis;
use super::colour::Rgb;
use super::marks::{Pixel, polyline};

/// At most about so many shades.
const LEVELS: usize = 15;

/// Heights on a grid. Its lines ascend, and one that is there twice makes a step.
pub(crate) struct Surface {
    pub(crate) across: Vec<f64>,
    pub(crate) up: Vec<f64>,
    /// Row after row, from the bottom.
    pub(crate) heights: Vec<f64>,
}

/// A column and a row, from 1. The nodes around the grid are below any level, which closes every outline.
type Node = (usize, usize);
/// A node that reaches a level, and its neighbour that does not.
type Crossing = (Node, Node);

impl Surface {
    fn height(&self, (column, row): Node) -> Option<f64> {
        let is_inside = (1..=self.across.len()).contains(&column) && (1..=self.up.len()).contains(&row);
        is_inside.then(|| self.heights[(row - 1) * self.across.len() + column - 1])
    }

    fn locate(&self, (above, below): Crossing, level: f64) -> (f64, f64) {
        let place = |(column, row): Node| (self.across[column - 1], self.up[row - 1]);
        let Some((high, low)) = self.height(above).zip(self.height(below)) else { return place(above) };
        let (from, to, share) = (place(above), place(below), (high - level) / (high - low));
        (from.0 + share * (to.0 - from.0), from.1 + share * (to.1 - from.1))
    }

    /// The closed outlines of the region that reaches `level`, which is on their left.
    fn outlines(&self, level: f64) -> Vec<Vec<(f64, f64)>> {
        let reaches = |node| self.height(node).is_some_and(|height| height >= level);
        let mut next: BTreeMap<Crossing, Crossing> = BTreeMap::new();
        for (column, row) in
            (0..=self.across.len()).flat_map(|column| (0..=self.up.len()).map(move |row| (column, row)))
        {
            let corners = [(column, row), (column + 1, row), (column + 1, row + 1), (column, row + 1)];
            let corner = |index: usize| corners[index % 4];
            // Going round the cell, each side that leaves the region is joined to the next that enters it.
            for exit in (0..4).filter(|&side| reaches(corner(side)) && !reaches(corner(side + 1))) {
                let entry = (exit + 1..exit + 4).find(|&side| reaches(corner(side + 1)));
                next.extend(entry.map(|entry| ((corner(exit), corner(exit + 1)), (corner(entry + 1), corner(entry)))));
            }
        }
        let mut outlines = Vec::new();
        while let Some((_, first)) = next.pop_first() {
            let crossings = std::iter::successors(Some(first), |crossing| next.remove(crossing));
            outlines.push(crossings.map(|crossing| self.locate(crossing, level)).collect());
        }
        outlines
    }
}

/// A surface in shades that change at round heights.
pub(super) struct Contours {
    /// In positions along the three axes.
    surface: Surface,
    title: String,
    levels: Vec<(f64, String)>,
    is_high_pale: bool,
}

impl Contours {
    /// None if some of the surface cannot be drawn.
    pub(super) fn new(surface: &Surface, [across, up, height]: [&Axis; 3], is_high_pale: bool) -> Option<Self> {
        let along = |axis: &Axis, values: &[f64]| values.iter().map(|&v| axis.position(v)).collect::<Option<Vec<_>>>();
        let heights = along(height, &surface.heights)?;
        let mut levels = height.fit(heights.iter().copied(), LEVELS).ticks;
        levels.retain(|(level, _)| heights.iter().any(|h| h < level) && heights.iter().any(|h| h > level));
        let surface = Surface { across: along(across, &surface.across)?, up: along(up, &surface.up)?, heights };
        Some(Self { surface, title: height.title.clone(), levels, is_high_pale })
    }

    /// That of the heights which reach so many levels.
    fn shade(&self, reached: usize) -> Rgb {
        let fraction = reached as f64 / self.levels.len().max(1) as f64;
        Rgb::shade(if self.is_high_pale { 1.0 - fraction } else { fraction })
    }

    /// Each shade is painted over the lower ones.
    pub(super) fn draw(&self, pixel: &dyn Fn(&(f64, f64)) -> Pixel) -> Markup {
        let levels = [f64::NEG_INFINITY].into_iter().chain(self.levels.iter().map(|level| level.0));
        let closed = |outline: &Vec<_>| polyline(&outline.iter().map(pixel).collect::<Vec<_>>()) + "z";
        html! {
            @for (reached, level) in levels.enumerate() {
                @let data: String = self.surface.outlines(level).iter().map(closed).collect();
                path.contour d=(data) fill=(self.shade(reached)) {}
            }
        }
    }

    /// A bar of the shades, with the heights at which they meet.
    pub(super) fn key(&self) -> Markup {
        let longest = self.levels.iter().map(|level| level.1.len()).fold(2, usize::max);
        html! {
            div.key style={ "--shade-width:" (longest + 1) "ch" } {
                span { (self.title) }
                @for reached in 0..=self.levels.len() {
                    div style={ "border-color:" (self.shade(reached)) } {
                        @if let Some((_, label)) = self.levels.get(reached) { small { (label) } }
                    }
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// By the shoelace formula, in which a hole counts against its surroundings.
    fn area(outlines: &[Vec<(f64, f64)>]) -> f64 {
        let sides = outlines.iter().flat_map(|outline| outline.iter().zip(outline.iter().cycle().skip(1)));
        sides.map(|(a, b)| (a.0 * b.1 - b.0 * a.1) / 2.0).sum()
    }

    #[test]
    fn a_bowl_has_a_round_hole() {
        let lines: Vec<f64> = (-20..=20).map(|step| f64::from(step) / 10.0).collect();
        let heights = lines.iter().flat_map(|y| lines.iter().map(move |x| x * x + y * y)).collect();
        let outlines = Surface { across: lines.clone(), up: lines, heights }.outlines(1.0);
        assert_eq!(outlines.len(), 2);
        assert!((area(&outlines) - (16.0 - std::f64::consts::PI)).abs() < 0.02, "{}", area(&outlines));
    }

    #[test]
    fn a_doubled_line_is_a_step() {
        let heights = [0.0, 0.0, 9.0, 9.0].repeat(2);
        let surface = Surface { across: vec![0.0, 1.0, 1.0, 3.0], up: vec![0.0, 1.0], heights };
        assert_eq!([1.0, 8.0, 10.0].map(|level| area(&surface.outlines(level))), [2.0, 2.0, 0.0]);
    }
}

//! A series as SVG. It is one path, as an element for each point would make a page ten times as large.

use std::collections::HashSet;

use maud::{Markup, html};

use super::colour::Rgb;

pub(super) type Pixel = (i32, i32);

/// One dot to a cell of this many pixels bounds the page's size, however many points there are.
const DOT_CELL: i32 = 3;
/// A bar of at least this many pixels gives up one, so that it stands apart from the next.
const WIDE_BAR: i32 = 4;

#[derive(Clone, Copy)]
pub(super) enum Mark {
    Line,
    /// A dashed line for each two points.
    Rules,
    Dots,
    Rings,
    Area,
    /// A rectangle for each two points, which are its corners.
    Bars,
    /// Not drawn, but the axes make room for it.
    Room,
}

impl Mark {
    pub(super) fn symbol(self) -> char {
        match self {
            Self::Line => '━',
            Self::Rules => '╍',
            Self::Dots => '●',
            Self::Rings => '◯',
            Self::Bars => '■',
            Self::Area | Self::Room => '▒',
        }
    }

    /// A `halo` of white sets dots off from a coloured ground. Rings always have one, as they lie among dots.
    pub(super) fn draw(self, pixels: &[Pixel], colour: Rgb, halo: bool) -> Markup {
        html! {
            @match self {
                Self::Line => path.line d=(polyline(pixels)) stroke=(colour) {},
                Self::Rules => path.rule d=(pixels.chunks(2).map(polyline).collect::<String>()) stroke=(colour) {},
                Self::Area => path.area d=(polyline(pixels)) fill=(colour) {},
                Self::Bars => path.bars d=(bars(pixels)) fill=(colour) {},
                Self::Dots => {
                    @let dots = dots(pixels);
                    @if halo { path.dots.halo d=(dots) {} }
                    path.dots d=(dots) stroke=(colour) {}
                }
                Self::Rings => @for (x, y) in pixels {
                    circle.ring.halo cx=(x) cy=(y) r="7" {}
                    circle.ring cx=(x) cy=(y) r="7" stroke=(colour) {}
                },
                Self::Room => {}
            }
        }
    }
}

/// The data of a path through `pixels`.
pub(super) fn polyline(pixels: &[Pixel]) -> String {
    let mut pixels = pixels.to_vec();
    pixels.dedup();
    pixels.iter().enumerate().map(|(index, (x, y))| format!("{}{x},{y}", if index == 0 { 'M' } else { ' ' })).collect()
}

/// Lines of no length, whose round caps are the dots.
fn dots(pixels: &[Pixel]) -> String {
    let mut taken = HashSet::new();
    let visible = pixels.iter().filter(|(x, y)| taken.insert((x / DOT_CELL, y / DOT_CELL)));
    visible.map(|(x, y)| format!("M{x},{y}h0")).collect()
}

fn bars(corners: &[Pixel]) -> String {
    let mut taken = HashSet::new();
    let bar = |&[(left, bottom), (right, top)]: &[Pixel; 2]| {
        let width = (right - left - i32::from(right - left >= WIDE_BAR)).max(1);
        format!("M{left},{top}h{width}v{}h-{width}z", (bottom - top).max(1))
    };
    corners.as_chunks().0.iter().filter(|&bar| taken.insert(bar)).map(bar).collect()
}

//! The charts' colours, and the legend that explains them.

use std::fmt;

use maud::{Markup, html};

/// A palette that stays distinct under the common colour deficiencies (Okabe and Ito).
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Colour {
    Blue,
    Orange,
    Green,
    Red,
    Purple,
    Grey,
    Sky,
    Black,
}

#[derive(Clone, Copy)]
pub(super) struct Rgb(pub(super) [u8; 3]);

impl Colour {
    /// The colour of a chart's `index`th series.
    pub(crate) fn nth(index: usize) -> Self {
        [Self::Blue, Self::Orange, Self::Green, Self::Red, Self::Purple, Self::Grey][index % 6]
    }

    pub(super) fn rgb(self) -> Rgb {
        Rgb(match self {
            Self::Blue => [0, 114, 178],
            Self::Orange => [230, 159, 0],
            Self::Green => [0, 158, 115],
            Self::Red => [213, 94, 0],
            Self::Purple => [204, 121, 167],
            Self::Grey => [140, 148, 160],
            Self::Sky => [86, 180, 233],
            Self::Black => [28, 36, 48],
        })
    }

    /// An entry of a legend.
    pub(super) fn legend(self, symbol: char, name: &str) -> Markup {
        html! { span { b style={ "color:" (self.rgb()) } { (symbol) } " " (name) } " " }
    }
}

impl Rgb {
    /// From pale yellow at 0 to dark blue at 1. It darkens all the way, so it also reads in grey.
    pub(super) fn shade(fraction: f64) -> Self {
        const STOPS: [[f64; 3]; 4] =
            [[255.0, 252.0, 214.0], [176.0, 222.0, 196.0], [88.0, 164.0, 204.0], [52.0, 78.0, 150.0]];
        let along = fraction * (STOPS.len() - 1) as f64;
        let stop = (along as usize).min(STOPS.len() - 2);
        let (from, to, share) = (STOPS[stop], STOPS[stop + 1], along - stop as f64);
        Self([0, 1, 2].map(|channel| (from[channel] + share * (to[channel] - from[channel])) as u8))
    }
}

impl fmt::Display for Rgb {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [red, green, blue] = self.0;
        write!(f, "#{red:02x}{green:02x}{blue:02x}")
    }
}

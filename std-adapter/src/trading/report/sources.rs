//! The files that a result rests on, and the warnings about them.

use maud::{Markup, html};

use super::{counted, prose};
use crate::trading::Warning;
use crate::trading::caveats::Caveats;

/// Longer lists are folded away.
const UNFOLDED: usize = 8;

fn list<'a>(items: impl IntoIterator<Item = &'a Warning>) -> Markup {
    html! { ul { @for warning in items { li { (prose(&warning.to_string())) } } } }
}

/// The top of a page. The warnings about the result's own dates come first.
pub(super) fn section(caveats: &Caveats) -> Markup {
    let (near, far): (Vec<_>, Vec<_>) = caveats.warnings.iter().partition(|warning| warning.concerns(caveats.period));
    let (shown, folded) = near.split_at(near.len().min(UNFOLDED));
    let files = html! { @for (at, file) in caveats.files.iter().enumerate() { @if at > 0 { ", " } code { (file) } } };
    html! {
        @match caveats.files.len() {
            0 => {}
            1..=UNFOLDED => p.note { "Read from " (files) "." },
            count => details.note { summary { "Read from " (count) " files" } (files) },
        }
        @if !near.is_empty() {
            .warnings {
                b { "Warnings about the data behind these results" }
                (list(shown.iter().copied()))
                @if !folded.is_empty() { details { summary { (folded.len()) " more" } (list(folded.iter().copied())) } }
            }
        }
        @if !far.is_empty() {
            details.note { summary { (counted(far.len(), "warning")) " about other dates" } (list(far)) }
        }
    }
}

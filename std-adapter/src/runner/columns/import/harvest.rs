//! The results that a file gave, and an account of those that it did not.

use crate::runner::Outcome;
use crate::runner::error::excerpt;

pub(in crate::runner) type Known = (Box<[f64]>, Outcome);

#[derive(Default)]
pub(super) struct Harvest {
    pub(super) known: Vec<Known>,
    /// Where and why, for each point that the parameters cannot take.
    pub(super) outside: Vec<String>,
    /// The same for each that lacks a parameter or a number.
    pub(super) incomplete: Vec<String>,
    /// Whatever else the user should know.
    pub(super) remarks: Vec<String>,
}

impl Harvest {
    /// The results and the warnings. A file of which nothing fits is likely the wrong one.
    pub(super) fn finish(mut self) -> Result<(Vec<Known>, Vec<String>), String> {
        for (rows, kind) in [(&self.outside, "rows"), (&self.incomplete, "incomplete rows")] {
            match rows.first() {
                Some(first) if self.known.is_empty() => return Err(format!("no row fits the parameters; {first}")),
                Some(first) => self.remarks.push(format!("{kind} left out: {}; {first}", rows.len())),
                None => {}
            }
        }
        Ok((self.known, self.remarks))
    }
}

/// How many `words` there are, and how many of each: `3 (2 PRUNED, 1 RUNNING)`.
pub(super) fn tally(words: &[&str]) -> String {
    const MOST_SHOWN: usize = 8;
    let mut counts: Vec<(&str, usize)> = Vec::new();
    for &word in words {
        match counts.iter().position(|&(seen, _)| seen == word) {
            Some(index) => counts[index].1 += 1,
            None if counts.len() <= MOST_SHOWN => counts.push((word, 1)),
            None => {}
        }
    }
    let shown = counts.iter().enumerate().map(|(index, &(word, count))| match word {
        _ if index == MOST_SHOWN => "…".to_owned(),
        "" => format!("{count} with none"),
        _ => format!("{count} {}", excerpt(word)),
    });
    format!("{} ({})", words.len(), shown.collect::<Vec<_>>().join(", "))
}

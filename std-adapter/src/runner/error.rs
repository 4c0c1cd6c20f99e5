//! What can go wrong in a run.

use std::fmt::Display;
use std::io;
use std::path::Path;

/// Why a run could not start or go on. Its message names the cause and, where there is one, the mend.
#[derive(Debug, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    message: String,
    is_bad_input: bool,
}

impl Error {
    /// Whether the fault is in what the user gave, such as a setting or a file, and not in the machine.
    pub fn is_bad_input(&self) -> bool {
        self.is_bad_input
    }

    pub(super) fn input(message: impl Display) -> Self {
        Self { message: message.to_string(), is_bad_input: true }
    }

    pub(super) fn other(message: impl Display) -> Self {
        Self { message: message.to_string(), is_bad_input: false }
    }

    /// A failure to `verb` the file at `path`. A wrong path is bad input; a full disk is not.
    pub(super) fn file(verb: &str, path: &Path, cause: &io::Error) -> Self {
        use io::ErrorKind::{InvalidData, IsADirectory, NotADirectory, NotFound};
        let is_bad_input = matches!(cause.kind(), NotFound | IsADirectory | NotADirectory | InvalidData);
        Self { message: format!("cannot {verb} {}: {cause}", path.display()), is_bad_input }
    }
}

/// Says that `word` is no known `kind` of thing, and offers the nearest that is, or else a short list of them.
pub(super) fn unknown<'a>(kind: &str, word: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let known: Vec<_> = known.into_iter().collect();
    let likeness = |name: &str| strsim::jaro_winkler(&word.to_lowercase(), &name.to_lowercase());
    let shown = excerpt(word);
    match known.iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b))) {
        Some(nearest) if likeness(nearest) > 0.75 => format!("unknown {kind} `{shown}`; did you mean `{nearest}`?"),
        Some(_) => format!("unknown {kind} `{shown}`; use one of {}", known.join(", ")),
        None => format!("unknown {kind} `{shown}`; there are none"),
    }
}

/// The start of `text`, fit to quote in a message: short, and without what would steer a terminal.
pub(super) fn excerpt(text: &str) -> String {
    const LENGTH: usize = 120;
    let shown = text.chars().take(LENGTH).map(|c| if c.is_control() { ' ' } else { c });
    shown.chain(text.chars().nth(LENGTH).map(|_| '…')).collect()
}

//! Why a command ended badly, and the exit status that says so.

use std::fmt::Display;
use std::io::{self, Write};
use std::process::ExitCode;

#[derive(Debug)]
pub(crate) enum Failure {
    /// Bad usage or input: status 2.
    Input(String),
    /// Anything else: status 1.
    Other(String),
    /// Stopped by a signal: status 130.
    Interrupted,
    /// The reader of our output has left, as `head` does. That needs no message.
    ClosedOutput,
}

impl Failure {
    pub(crate) fn input(cause: impl Display) -> Self {
        Self::Input(cause.to_string())
    }

    pub(crate) fn other(cause: impl Display) -> Self {
        Self::Other(cause.to_string())
    }

    /// Says what went wrong on standard error.
    pub(crate) fn report(self) -> ExitCode {
        if let Self::Input(message) | Self::Other(message) = &self {
            // With standard error gone too, the status is all that is left to say it.
            let _ = writeln!(io::stderr(), "error: {message}");
        }
        ExitCode::from(match self {
            Self::Input(_) => 2,
            Self::Other(_) | Self::ClosedOutput => 1,
            Self::Interrupted => 130,
        })
    }
}

/// For writes to standard output. An error on a file should be given that file's name instead.
impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        if error.kind() == io::ErrorKind::BrokenPipe { Self::ClosedOutput } else { Self::other(error) }
    }
}

impl From<frugalopt::runner::Error> for Failure {
    fn from(error: frugalopt::runner::Error) -> Self {
        if error.is_bad_input() { Self::input(error) } else { Self::other(error) }
    }
}

//! Runs that last for days: named parameters, external programs, a journal that loses nothing, and reports.
//!
//! A [`Config`] holds the settings of `frugalopt minimize`, from a problem file or from code. A [`Run`] is opened from
//! it, and resumes if it names a journal. Its trials are evaluated by a [`Program`] ([`Run::execute`]), over a stream
//! ([`Run::serve`]) or by the caller ([`Run::ask`] and [`Run::tell`]). A [`Report`] shows a journal at any time,
//! or what a device has saved.
//!
//! ```
//! use frugalopt::runner::{Config, Outcome, Report, Run};
//!
//! # let folder = tempfile::tempdir()?;
//! # let journal = folder.path().join("run.jsonl");
//! let mut config = Config::new();
//! config.param("kp", frugalopt::Param::log(0.01, 10.0))?.budget(20).journal(&journal);
//! let mut run = Run::open(&config)?;
//! while let Some(trial) = run.ask()? {
//!     let kp = trial.get("kp").unwrap();
//!     run.tell(trial.id(), Outcome::measured(kp + 1.0 / kp, &[]))?;
//! }
//! assert!(run.summary().value().is_some_and(|value| value < 2.01));
//! assert!(Report::open(&journal)?.to_html().contains("<svg"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod amendment;
mod answer;
mod columns;
mod conclusion;
mod config;
mod device;
mod duration;
mod error;
mod forecast;
mod front;
mod history;
mod inequality;
mod input;
mod journal;
mod limits;
mod name;
mod number;
mod observer;
mod outcome;
mod problem;
mod program;
mod report;
mod run;
mod search;
mod start;
mod stdio;
mod summary;
mod trial;

pub use config::{Algorithm, Config, ParamValue, Precision};
pub use error::Error;
pub use observer::{Observer, Progress};
pub use outcome::Outcome;
pub use program::Program;
pub use report::Report;
pub use run::Run;
pub use summary::{FrontPoint, Summary};
pub use trial::Trial;

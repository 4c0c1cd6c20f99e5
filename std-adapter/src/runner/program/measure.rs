//! What `measure` takes from a trial itself: its run time, or the size of what it wrote.

use std::path::{Component, Path, PathBuf};

use super::placeholders::TRIAL_FOLDER;
use crate::runner::error::excerpt;
use crate::runner::name::check_name;

pub(super) struct Measure {
    pub(super) name: String,
    pub(super) quantity: Quantity,
}

pub(super) enum Quantity {
    Seconds,
    OutputSize,
    /// Within the trial's folder, so that it is neither an earlier trial's nor another's. It may have placeholders.
    FileSize {
        file: String,
        /// Whether the program writes it where it runs, and so must run in that folder.
        is_relative: bool,
    },
}

impl Measure {
    pub(super) fn parse(text: &str) -> Result<Self, String> {
        let forms = || format!("`{}` is not NAME=seconds, NAME=size or NAME=size:FILE", excerpt(text));
        let (name, what) = text.split_once('=').ok_or_else(forms)?;
        let quantity = match (what.trim(), what.trim().strip_prefix("size:")) {
            ("seconds" | "time", _) => Quantity::Seconds,
            ("size", _) => Quantity::OutputSize,
            (_, Some(path)) => {
                let rest =
                    path.strip_prefix(&format!("{{{TRIAL_FOLDER}}}")).and_then(|rest| rest.strip_prefix(['/', '\\']));
                within_trial_folder(rest.unwrap_or(path))?;
                Quantity::FileSize { file: rest.unwrap_or(path).to_owned(), is_relative: rest.is_none() }
            }
            _ => return Err(forms()),
        };
        Ok(Self { name: check_name(name, "")?, quantity })
    }
}

pub(super) fn within_trial_folder(text: &str) -> Result<PathBuf, String> {
    let stays_inside = Path::new(text).components().all(|c| matches!(c, Component::Normal(_) | Component::CurDir));
    let is_inside = stays_inside && !text.is_empty() && !text.starts_with("{run.dir}");
    if is_inside { Ok(text.into()) } else { Err("give a path within the trial's folder".into()) }
}

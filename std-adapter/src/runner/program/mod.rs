//! Evaluating trials with an external program.

mod attempt;
mod capture;
mod clashes;
mod command;
mod encoding;
#[cfg_attr(not(unix), path = "family_windows.rs")]
mod family;
mod folder;
mod format;
mod measure;
mod outage;
mod patterns;
mod placeholders;
mod pool;
mod process;
mod reading;
mod slurm;
mod template;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::time::Duration;
use std::{fmt, fs};

use super::error::excerpt;
use super::{Config, Error, duration};
use folder::Folders;
use outage::Policy;
use placeholders::{Mention, POINT_FILE, TRIAL_FOLDER};
use reading::Reading;
use slurm::Slurm;
use template::Templates;

/// An external program that evaluates trials, here or on a Slurm cluster. [`Run::execute`](super::Run::execute) runs it.
///
/// ```
/// use frugalopt::runner::{Config, Program, Run};
///
/// let mut config = Config::new();
/// config.set("param", ["x=1:2"])?.set("budget", [5])?.set("command", ["echo", "{x}"])?;
/// let program = Program::new(&config)?;
/// let mut run = Run::open(&config)?;
/// run.execute(&program, &mut ())?;
/// assert!(run.summary().value().is_some_and(|value| value < 1.5));
/// # Ok::<(), frugalopt::runner::Error>(())
/// ```
pub struct Program {
    /// The program and its arguments, with placeholders.
    words: Vec<String>,
    variables: Vec<(String, String)>,
    templates: Templates,
    reading: Reading,
    /// The folder of the problem file, or the working folder.
    home: PathBuf,
    folders: Option<Folders>,
    runs_in_trial_folder: bool,
    /// The placeholders, and whatever else stands in braces.
    mentions: BTreeSet<Mention>,
    timeout: Option<Duration>,
    retries: u32,
    outage: Policy,
    slurm: Option<Slurm>,
}

impl Program {
    /// The program under the key `command`, with its templates, time-out and the like.
    ///
    /// # Errors
    /// If there is no command, a setting is bad or a template cannot be read.
    pub fn new(config: &Config) -> Result<Self, Error> {
        let mut words: Vec<_> = config.texts("command").map(str::to_owned).collect();
        if words.is_empty() {
            return Err(Error::input("there is no program; name one after `--` or as `command`, or use --stdio"));
        }
        if config.switch("nomad")? {
            words.push(format!("{{{POINT_FILE}}}"));
        }
        let variables = config.list("env", |text| match text.split_once('=') {
            Some((name, value)) if !name.is_empty() => Ok((name.to_owned(), value.to_owned())),
            _ => Err(format!("`{}` is not NAME=VALUE, such as KP={{kp}}", excerpt(text))),
        })?;
        let options: Vec<_> = config.texts("srun-option").map(str::to_owned).collect();
        let on_cluster = config.switch("slurm")? || (!options.is_empty() && !config.has("slurm"));
        let encoding = config.one("encoding", encoding::parse)?;
        let reading = Reading::new(config, encoding)?;

        let texts = words.iter().chain(variables.iter().map(|(_, value)| value)).map(String::as_str);
        let mut mentions: BTreeSet<_> =
            texts.chain(reading.file_names()).flat_map(|text| placeholders::mentions(text.as_bytes())).collect();
        let runs_in_trial_folder = config.has("template") || reading.needs_to_run_in_folder();
        let names_folder = mentions.iter().any(|(text, _)| [TRIAL_FOLDER, POINT_FILE].contains(&text.as_str()));
        let folders = Folders::new(config, names_folder || runs_in_trial_folder || reading.needs_folder(), on_cluster)?;
        let own: Vec<_> = config.paths("journal").chain(folders.iter().map(|folders| folders.root().into())).collect();
        let templates = Templates::read(config, encoding, &|path| own.iter().any(|own| belongs_to(own, path)))?;
        mentions.extend(templates.mentions());

        let home = Path::new(".").join(config.folder("command"));
        let home = std::path::absolute(&home).map_err(|cause| Error::file("find", &home, &cause))?;
        Ok(Self {
            words,
            variables,
            templates,
            reading,
            home: home.components().collect(),
            folders,
            runs_in_trial_folder,
            mentions,
            timeout: config.one("timeout", duration::parse)?,
            retries: config.count("retries", 0, 1000)?.unwrap_or(0),
            outage: config.one("outage", Policy::parse)?.unwrap_or(Policy::STOP),
            slurm: on_cluster.then(|| Slurm::new(options)),
        })
    }
}

/// Whether `path`, which is canonical, is the run's `own` file or folder, or what a run or a report puts beside that.
fn belongs_to(own: &Path, path: &Path) -> bool {
    let beside =
        |own: PathBuf| ["trials", "snapshot", "lock", "html"].iter().any(|end| own.with_added_extension(end) == path);
    fs::canonicalize(own).is_ok_and(|own| own == path || beside(own))
}

impl fmt::Debug for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Program").field("command", &self.words).finish_non_exhaustive()
    }
}

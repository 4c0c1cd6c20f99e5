//! Evaluating trials with an external program.

mod attempt;
mod capture;
#[cfg_attr(not(unix), path = "family_windows.rs")]
mod family;
mod folder;
mod placeholders;
mod pool;
mod process;
mod slurm;

use std::collections::HashSet;
use std::ffi::OsString;
use std::fmt;
use std::path::{Component, Path, PathBuf};
use std::time::Duration;

use super::error::excerpt;
use super::problem::NamedProblem;
use super::{Config, Error, input, limits, number};
use folder::Folders;
use slurm::Slurm;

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
    templates: Vec<Template>,
    result_file: Option<PathBuf>,
    /// The folder of the problem file, or the working folder.
    home: PathBuf,
    folders: Option<Folders>,
    /// The names of the placeholders, and whatever else stands in braces.
    mentioned: HashSet<String>,
    timeout: Option<Duration>,
    retries: u32,
    slurm: Option<Slurm>,
}

struct Template {
    name: OsString,
    bytes: Vec<u8>,
}

const TRIAL_ID: &str = "trial.id";
const TRIAL_FOLDER: &str = "trial.dir";
const POINT_FILE: &str = "trial.point";
const HOME: &str = "run.dir";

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
        let templates = read_templates(config)?;
        let result_file = config.one("result-file", |text| {
            let stays_inside =
                Path::new(text).components().all(|c| matches!(c, Component::Normal(_) | Component::CurDir));
            if stays_inside { Ok(text.into()) } else { Err("give a path within the trial's folder".into()) }
        })?;
        let options: Vec<_> = config.texts("srun-option").map(str::to_owned).collect();
        let on_cluster = config.switch("slurm")? || (!options.is_empty() && !config.has("slurm"));

        let mut mentioned = HashSet::new();
        let texts = words.iter().chain(variables.iter().map(|(_, value)| value)).map(String::as_bytes);
        for text in texts.chain(templates.iter().map(|template| &*template.bytes)) {
            placeholders::fill(text, &mut |name| {
                mentioned.insert(name.to_owned());
                None
            });
        }
        let home = Path::new(".").join(config.folder("command"));
        let mut program = Self {
            words,
            variables,
            templates,
            result_file,
            home: std::path::absolute(&home)
                .map_err(|cause| Error::file("find", &home, &cause))?
                .components()
                .collect(),
            folders: None,
            mentioned,
            timeout: config.one("timeout", duration)?,
            retries: config.count("retries", 0, 1000)?.unwrap_or(0),
            slurm: on_cluster.then(|| Slurm::new(options)),
        };
        let needs_folder = [TRIAL_FOLDER, POINT_FILE].iter().any(|&name| program.mentioned.contains(name));
        program.folders = Folders::new(config, needs_folder || program.runs_in_trial_folder(), on_cluster)?;
        Ok(program)
    }

    fn runs_in_trial_folder(&self) -> bool {
        !self.templates.is_empty() || self.result_file.is_some()
    }

    /// A warning for each parameter that the program never gets.
    fn unused_parameters(&self, problem: &NamedProblem) -> Vec<String> {
        let is_used = |name: &str| self.mentioned.contains(name) || self.mentioned.contains(POINT_FILE);
        let unused = problem.params.iter().filter(|param| !param.is_fixed() && !is_used(&param.name));
        unused.map(|p| format!("the program never gets parameter `{0}`; put {{{0}}} in an argument", p.name)).collect()
    }
}

impl fmt::Debug for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Program").field("command", &self.words).finish_non_exhaustive()
    }
}

fn read_templates(config: &Config) -> Result<Vec<Template>, Error> {
    let mut templates: Vec<Template> = Vec::new();
    for path in config.paths("template") {
        let bytes = input::read_file(&path, limits::DATA_FILE)?;
        let has_suffix = path.extension().is_some_and(|extension| extension == "template");
        let name = if has_suffix { path.file_stem() } else { path.file_name() }.unwrap_or_default().to_owned();
        if bytes.starts_with(b"\xFF\xFE") || bytes.starts_with(b"\xFE\xFF") {
            return Err(config.fault("template", format!("{} is in UTF-16; save it as UTF-8", path.display())));
        }
        if templates.iter().any(|template| template.name == name) {
            return Err(config.fault("template", format!("two files would be called {}", name.display())));
        }
        templates.push(Template { name, bytes });
    }
    Ok(templates)
}

/// Reads seconds, or a number and its unit.
fn duration(text: &str) -> Result<Duration, String> {
    let units = [("ms", 1e-3), ("s", 1.0), ("m", 60.0), ("min", 60.0), ("h", 3600.0), ("d", 86400.0), ("", 1.0)];
    let seconds = units.iter().find_map(|(unit, scale)| Some(number::parse(text.strip_suffix(unit)?)? * scale));
    let duration = seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok()).filter(|d| !d.is_zero());
    duration.ok_or_else(|| format!("`{}` is not a time above zero, such as 90, 500ms, 30m or 1.5h", excerpt(text)))
}

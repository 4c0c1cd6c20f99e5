//! What a device has saved: a flash log, a file of records or a snapshot. None of them holds the problem, only its
//! fingerprint, so a problem file must state that.

mod run;

use std::path::Path;

use frugalopt_core::__private::{Form, Saved, Unreadable};

use super::problem::NamedProblem;
use super::search::{Room, bare, optimizer, solver_name};
use super::{Config, Error, input, journal, limits};
use crate::{Real, Solver};
pub(super) use run::DeviceRun;

/// For each solver, in the order of their numbers from 1: its name, and the key that makes `auto` choose it.
const SOLVERS: [(&str, Option<&str>); 7] = [
    ("direct", None),
    ("rbf", None),
    ("ego", None),
    ("auto", None),
    ("safe", None),
    ("auto", Some("residuals")),
    ("auto", Some("objective")),
];

/// The run in the file at `path`, and `config` with that run's solver, precision and noise.
pub(super) fn read(path: &Path, config: &Config, problem: &NamedProblem) -> Result<(Config, DeviceRun), Error> {
    let bytes = input::read_file(path, limits::DATA_FILE)?;
    let saved = Saved::find(&bytes).map_err(|why| unreadable(path, why))?;
    let Some((number, float_bytes)) = saved.solver else {
        return Err(Error::input(format!("{} holds a flash log whose run has not begun", path.display())));
    };
    let solver = SOLVERS.iter().zip(1..).find(|&(_, own)| own == number);
    let (&(solver, own_key), _) = solver.ok_or_else(|| unreadable(path, Unreadable::NewerVersion))?;
    if let Some(key) = SOLVERS.iter().filter_map(|(_, key)| *key).find(|&key| config.has(key) != (own_key == Some(key)))
    {
        let (kind, mend) =
            if config.has(key) { ("without", "drop that key from") } else { ("with", "add that key to") };
        return Err(Error::input(format!("{} is of a run {kind} `{key}`; {mend} the problem file", path.display())));
    }
    let (mut config, is_named) = (config.clone(), solver_name(config).starts_with(solver));
    if !is_named {
        config.set("solver", [solver])?.set("safe", [false])?;
    }
    let run = match float_bytes {
        4 => decode::<f32>(path, &saved, &mut config, problem),
        8 => decode::<f64>(path, &saved, &mut config, problem),
        _ => Err(unreadable(path, Unreadable::NewerVersion)),
    }?;
    let snapshot = (saved.form == Form::Snapshot).then_some(bytes);
    Ok((config, DeviceRun { snapshot, ..run }))
}

fn decode<T: Real>(
    path: &Path,
    saved: &Saved,
    config: &mut Config,
    problem: &NamedProblem,
) -> Result<DeviceRun, Error> {
    let precision = std::any::type_name::<T>();
    config.set("precision", [precision])?;
    // The fingerprint covers the noise, which is easy to leave out of a file that is only there for the names.
    let guesses: &[_] = if config.has("noise") { &[None] } else { &[Some("none"), Some("estimate")] };
    for guess in guesses {
        if let Some(noise) = guess {
            config.set("noise", [noise])?;
        }
        // Any solver gives the problem as the core holds it, which is what the fingerprint is of.
        let solver = optimizer::<T>(&bare(config), problem, Room { results: 1, open: 1, first: 0 })?;
        if let Some(view) = solver.problem().filter(|&view| saved.is_of(view)) {
            let entries = saved.entries(view).map_err(|why| unreadable(path, why))?;
            return DeviceRun::new(saved.form, &entries, problem)
                .map_err(|why| Error::input(format!("{} is not one run in its order: {why}", path.display())));
        }
    }
    Err(Error::input(format!(
        "{} is of another problem. The problem file must have the firmware's parameters, constraints and linear \
         constraints in its order, with the same bounds, scales and limits in {precision}, and its `maximize`, \
         `noise`, `residuals` and `objective`",
        path.display()
    )))
}

/// The error for a file that was taken for a journal, if it is a device's.
pub(super) fn needs_problem(path: &Path) -> Option<Error> {
    // A pipe has given its bytes already, and would only be waited for.
    let bytes = path.is_file().then(|| input::read_file(path, limits::DATA_FILE).ok()).flatten()?;
    let is_of_a_device = !matches!(Saved::find(&bytes), Err(Unreadable::Foreign));
    is_of_a_device.then(|| {
        Error::input(format!(
            "{} is from a device, which saves no names; give its problem file with --problem",
            path.display()
        ))
    })
}

fn unreadable(path: &Path, why: Unreadable) -> Error {
    let why = match why {
        Unreadable::Foreign if path.is_file() && journal::peek(path).is_ok() => {
            "is a journal, which has its own problem; leave out --problem".to_owned()
        }
        Unreadable::Foreign => "holds no flash log, and begins with no record or snapshot; a dump must be raw \
                                bytes, not hex or ELF"
            .to_owned(),
        Unreadable::Truncated => "is cut short; copy all of it from the device".to_owned(),
        Unreadable::Damaged(offset) => format!("is damaged or lacks a part, at or before byte {offset}"),
        Unreadable::NewerVersion => "is from a later release; use a later frugalopt".to_owned(),
        Unreadable::SeveralRuns => "holds more than one run; copy only one log's range from the device".to_owned(),
    };
    Error::input(format!("{} {why}", path.display()))
}

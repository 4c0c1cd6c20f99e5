//! The flags that describe a run. Each is a key of the problem file, and the library reads its value.

use std::path::PathBuf;

use clap::{Arg, ArgAction, ArgMatches, Args, Command, FromArgMatches, ValueHint, value_parser};
use frugalopt::runner::{Config, Error};

/// A flag's name, what it takes, and its help. What it takes is empty for a switch, lists the words that it may be
/// between bars, and ends in dots if the flag may be repeated.
type Flag = (&'static str, &'static str, &'static str);

const PROBLEM: &[Flag] = &[
    (
        "param",
        "NAME=RANGE...",
        "A parameter: x=-5:5, kp=0.01:10:log, taps=1:32:int, n=8:4096:log:int, gap=0:1:step=0.1, wood=oak,elm or g=9.81",
    ),
    ("constraint", "LIMIT...", "A limit on a result of the trial: 'overshoot<=5', '1<=ratio<=2' or 'h=0+-1e-4'"),
    ("linear", "LIMIT...", "A limit on a sum of parameters, which no trial will break: 'kp+2*gain<=8' or 'a+b=1'"),
    ("maximize", "", "Look for the largest value"),
    ("residuals", "N", "Fit a model: a trial gives N residuals, and the value is the sum of their squares"),
    ("objective", "NAME[:max]...", "One of 2 to 4 objectives, which a trial gives in place of the value"),
    ("noise", "SD", "The standard deviation of the value's noise, or `estimate`"),
    ("confidence", "FRACTION", "Under noise, how sure it must be that the best point keeps each limit [default: 0.99]"),
];
const MACHINE: &[Flag] = &[
    (
        "safe",
        "",
        "Step from the --first points, which are known to be safe, only to points that should keep every limit",
    ),
    ("max-step", "NAME=STEP...", "With --safe, the most that a parameter may move; on a log scale, a factor"),
    ("watch", "N", "With --safe, check the best point every N trials, and tune again if the plant has changed"),
];
const STOPS: &[Flag] = &[
    ("budget", "N", "The most trials, failed ones and those in the journal included [default: 100]"),
    ("target", "VALUE", "Stop at a value this good; of several objectives, the first"),
    ("patience", "N", "Stop after this many trials in a row without a better point"),
    (
        "time-limit",
        "TIME",
        "Stop when this command has run for so long, and leave the trials in flight open: 90, 30m, 8h",
    ),
];
const CHANGES: &[Flag] = &[
    ("amend", "", "Go on with the journal though bounds, limits or parameters have changed"),
    ("was", "NAME=VALUE...", "The value that a new parameter had in the trials so far; implies --amend"),
    ("repeat-failed", "", "Take back the failures in the journal, and try their points again"),
];
const START: &[Flag] = &[
    ("first", "POINT...", "A point to try first: kp=0.4,taps=7"),
    ("import", "FILE...", "Earlier results: a table as CSV or xlsx, such as Optuna exports, or another journal"),
    ("decimal", "point|comma", "The decimal mark of that CSV, where it is unclear"),
];
const SOLVER: &[Flag] = &[
    ("solver", "auto|direct|direct-l|rbf|ego", "The method [default: auto]"),
    ("seed", "N", "Fixes the points, together with the results [default: 0]"),
    ("jobs", "N", "How many trials are open at once [default: 1]"),
    ("precision", "f64|f32", "The solver's arithmetic [default: f64]"),
    ("capacity", "N", "How many points the solver remembers [default: all; at most 1000 except for DIRECT]"),
    ("when-full", "drop|stop", "What happens at the capacity [default: drop]"),
    ("preset", "default|paper", "RBF, EGO: the tuned method, or the published one"),
    ("design", "DESIGN", "RBF, EGO: the first points: default, latin:POINTS, corners or given"),
    ("kernel", "cubic|thin-plate|linear|multiquadric|gaussian", "RBF: the basis function"),
    ("correlation", "KIND", "EGO: matern, or power:P for the power-exponential"),
    ("min-improvement", "FRACTION", "EGO: stop when it expects less improvement than this"),
    ("epsilon", "FRACTION", "DIRECT: the improvement that a box must promise [default: 0.0001]"),
];
const PROGRAM: &[Flag] = &[
    ("journal", "FILE", "Record each trial here, and resume from it"),
    ("timeout", "TIME", "Fail a trial that runs for longer: 90, 30m, 1.5h"),
    ("retries", "N", "Try a failed trial again this many times [default: 0]"),
    (
        "outage",
        "ACTION",
        "When even points that have worked fail: stop, ignore, or a time to wait at most [default: stop]",
    ),
    ("env", "NAME=TEXT...", "Set a variable for the program: KP={kp}"),
    ("template", "FILE...", "Fill in this input file or case folder, and run the program in the trial's folder"),
    ("result-file", "FILE", "Read the result from this file in the trial's folder, where the program then runs"),
    (
        "extract",
        "NAME=REGEX...",
        "Take a result or a further output from the pattern's last match: 'value=err = (\\S+)'",
    ),
    (
        "measure",
        "NAME=WHAT...",
        "Take one from the trial itself: its `seconds`, the `size` of its output, or `size:FILE`",
    ),
    ("encoding", "NAME", "That of the templates and the output, where it is not detected: windows-1252, shift_jis"),
    ("nomad", "", "Pass a file of coordinates as the last argument, as NOMAD does"),
    ("trial-dir", "DIR", "Where each trial gets a folder for its files and output [default: JOURNAL.trials]"),
    ("keep", "all|failed|none", "Which of those folders stay [default: all]"),
    ("slurm", "", "Run each trial as a Slurm job, through srun"),
    ("srun-option", "OPTION...", "An option for srun, which implies --slurm: --srun-option=--partition=short"),
];
const GROUPS: [(&str, &[Flag]); 7] = [
    ("Problem", PROBLEM),
    ("Stops", STOPS),
    ("Start", START),
    ("A study that changes", CHANGES),
    ("A real machine", MACHINE),
    ("Solver", SOLVER),
    ("Running trials", PROGRAM),
];

/// The flags as given. Those for running a program are there only `WITH_PROGRAM`.
pub(crate) struct Flags<const WITH_PROGRAM: bool>(Vec<(&'static str, Vec<String>)>);

impl<const WITH_PROGRAM: bool> Flags<WITH_PROGRAM> {
    fn all() -> impl Iterator<Item = (&'static str, &'static Flag)> {
        let groups = &GROUPS[..GROUPS.len() - usize::from(!WITH_PROGRAM)];
        groups.iter().flat_map(|&(heading, flags)| flags.iter().map(move |flag| (heading, flag)))
    }

    /// The problem file's settings, if there is one, with the flags over them.
    pub(crate) fn over(&self, file: Option<&PathBuf>) -> Result<Config, Error> {
        let mut config = file.map_or_else(|| Ok(Config::new()), Config::read)?;
        for (key, values) in &self.0 {
            config.set(key, values)?;
        }
        Ok(config)
    }
}

fn argument(heading: &'static str, &(name, takes, help): &'static Flag) -> Arg {
    let argument = Arg::new(name).long(name).help(help).help_heading(heading);
    let value = takes.trim_end_matches('.');
    if takes.is_empty() {
        // With a value, so that a flag can also turn off what the file turns on.
        let switch = argument.num_args(0..=1).require_equals(true).default_missing_value("true");
        return switch.value_name("BOOL").overrides_with(name);
    }
    let argument = if value == takes { argument.overrides_with(name) } else { argument.action(ArgAction::Append) };
    match value {
        "FILE" => argument.value_name(value).value_hint(ValueHint::FilePath),
        "DIR" => argument.value_name(value).value_hint(ValueHint::DirPath),
        "N" | "SD" | "TIME" | "FRACTION" => argument.value_name(value).allow_negative_numbers(true),
        "LIMIT" | "VALUE" | "OPTION" => argument.value_name(value).allow_hyphen_values(true),
        _ if value.contains('|') => {
            argument.value_name("WORD").value_parser(value.split('|').collect::<Vec<_>>()).ignore_case(true)
        }
        _ => argument.value_name(value).value_parser(value_parser!(String)),
    }
}

impl<const WITH_PROGRAM: bool> Args for Flags<WITH_PROGRAM> {
    fn augment_args(command: Command) -> Command {
        command.args(Self::all().map(|(heading, flag)| argument(heading, flag)))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl<const WITH_PROGRAM: bool> FromArgMatches for Flags<WITH_PROGRAM> {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let given = |(_, &(name, ..)): (_, &Flag)| Some((name, matches.get_many::<String>(name)?.cloned().collect()));
        Ok(Self(Self::all().filter_map(given).collect()))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|flags| *self = flags)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_flag_is_a_key_of_the_problem_file() {
        for (_, (name, ..)) in Flags::<true>::all() {
            assert!(Config::new().set(name, ["1"]).is_ok(), "{name}");
        }
    }
}

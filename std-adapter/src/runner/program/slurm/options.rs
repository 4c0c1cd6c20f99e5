//! The options of `srun`: the user's own, and what a trial needs besides.

pub(super) struct Options {
    /// Ours and then the user's, as the last of two alike holds.
    pub(super) words: Vec<String>,
    /// The id of the job in which the trials run as steps.
    pub(super) allocation: Option<String>,
    /// Whether each trial has a time limit of its own.
    pub(super) limits_time: bool,
}

type Environment<'a> = &'a dyn Fn(&str) -> Option<String>;

impl Options {
    pub(super) fn new(given: Vec<String>, variable: Environment<'_>) -> Self {
        let named = value(&given, "--jobid").map(str::to_owned);
        let allocation = named.or_else(|| variable("SLURM_JOB_ID")).filter(|id| !id.is_empty());
        let limits_time = has_any(&given, &["--time", "-t"]) || variable("SLURM_TIMELIMIT").is_some();
        // Inside an allocation, the default would be a copy of the program for each of its tasks.
        let mut words = vec!["--ntasks=1".to_owned()];
        if allocation.is_some() {
            words.extend(share_of_allocation(&given, variable));
        }
        words.extend(given);
        Self { words, allocation, limits_time }
    }
}

/// Left alone, a step takes all the processors and memory of its nodes, and the next waits for it. Each option is
/// left out where the user has made that choice, since `srun` refuses most pairs of rivals.
fn share_of_allocation(given: &[String], variable: Environment<'_>) -> Vec<String> {
    let is_open = |options: &[&str], variables: &[&str]| {
        !has_any(given, options) && variables.iter().all(|name| variable(name).is_none())
    };
    let mut words = Vec::new();
    // For a step this implies `--exact`, which older releases of Slurm do not know.
    if is_open(&["--overlap", "--whole", "--oversubscribe", "-s"], &["SLURM_OVERLAP", "SLURM_WHOLE"]) {
        words.push("--exclusive".to_owned());
    }
    if is_open(&["--ntasks", "-n"], &[]) {
        words.push("--nodes=1".to_owned());
    }
    // A step's zero means that it may use all of the job's memory, and reserves none.
    if is_open(&["--mem", "--mem-per-cpu", "--mem-per-gpu"], &["SLURM_MEM_PER_CPU", "SLURM_MEM_PER_GPU"]) {
        words.push("--mem=0".to_owned());
    }
    // Some releases, such as 22.05, do not hand this down from the allocation.
    if is_open(&["--cpus-per-task", "-c", "--cpus-per-gpu"], &["SRUN_CPUS_PER_TASK"]) {
        words.extend(variable("SLURM_CPUS_PER_TASK").map(|count| format!("--cpus-per-task={count}")));
    }
    words
}

fn has_any(given: &[String], options: &[&str]) -> bool {
    options.iter().any(|option| value(given, option).is_some())
}

/// What follows the last `option`, written as `--long=value`, `-svalue` or two words.
fn value<'a>(given: &'a [String], option: &str) -> Option<&'a str> {
    given.iter().enumerate().rev().find_map(|(index, word)| match word.strip_prefix(option)? {
        "" => Some(given.get(index + 1).map_or("", String::as_str)),
        rest if option.starts_with("--") => rest.strip_prefix('='),
        rest => Some(rest),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn options(given: &str, variables: &str) -> Options {
        let variable = |name: &str| {
            variables.split(' ').find_map(|pair| Some(pair.strip_prefix(name)?.strip_prefix('=')?.to_owned()))
        };
        Options::new(given.split_whitespace().map(str::to_owned).collect(), &variable)
    }

    #[test]
    fn a_job_of_its_own_never_asks_for_a_whole_node() {
        for variables in ["", "SLURM_JOB_ID="] {
            assert_eq!(options("-p short", variables).words, ["--ntasks=1", "-p", "short"]);
        }
    }

    #[test]
    fn a_step_gets_a_share_except_where_the_user_has_chosen() {
        for (given, variables, ours) in [
            ("", "", "--exclusive --nodes=1 --mem=0"),
            ("--mem-bind=local --ntasks-per-core=1", "", "--exclusive --nodes=1 --mem=0"),
            ("--overlap", "", "--nodes=1 --mem=0"),
            ("", "SLURM_WHOLE=1", "--nodes=1 --mem=0"),
            ("-n8", "", "--exclusive --mem=0"),
            ("--mem-per-cpu 2G", "", "--exclusive --nodes=1"),
            ("", "SLURM_MEM_PER_CPU=100 SLURM_CPUS_PER_TASK=4", "--exclusive --nodes=1 --cpus-per-task=4"),
            ("--cpus-per-gpu=2", "SLURM_CPUS_PER_TASK=4", "--exclusive --nodes=1 --mem=0"),
        ] {
            let words = options(given, &format!("SLURM_JOB_ID=7 {variables}")).words.join(" ");
            assert_eq!(words, format!("--ntasks=1 {ours} {given}").trim_end());
        }
    }

    #[test]
    fn an_option_is_found_however_it_is_written() {
        for given in ["--jobid=9 --time=5", "--jobid 9 -t5", "--jobid=8 -t 5 --jobid=9"] {
            let options = options(given, "SLURM_JOB_ID=7");
            assert!(options.allocation.as_deref() == Some("9") && options.limits_time, "{given}");
        }
        assert!(!options("--time-min=5", "").limits_time);
    }
}

//! `frugalopt::runner`.

use std::fmt::{Debug, Display};
use std::path::PathBuf;
use std::{fs, io};

use frugalopt::Stop;
use frugalopt::runner::{Config, Error, Observer, Outcome, Program, Progress, Report, Run, Summary, Trial};
use serde_json::{Value, json};

use super::Plain;

type Tested = Result<(), Box<dyn std::error::Error>>;

const _: () = {
    typed! {
        Config::new => fn() -> Config;
        Config::read => fn(PathBuf) -> Result<Config, Error>;
        Config::set => for<'a> fn(&'a mut Config, &str, Vec<u8>) -> Result<&'a mut Config, Error>;
        Error::is_bad_input => fn(&Error) -> bool;
        Outcome::measured => fn(f64, &[f64]) -> Outcome;
        Outcome::failed => fn(&str) -> Outcome;
        Program::new => fn(&Config) -> Result<Program, Error>;
        Report::open => fn(PathBuf) -> Result<Report, Error>;
        Report::summary => fn(&Report) -> &Summary;
        Report::to_html => fn(&Report) -> String;
        Report::write_csv => fn(&Report, io::Sink) -> io::Result<()>;
        Run::open => fn(&Config) -> Result<Run, Error>;
        Run::ask => fn(&mut Run) -> Result<Option<Trial>, Error>;
        Run::tell => fn(&mut Run, u32, Outcome) -> Result<(), Error>;
        Run::parse_outcome => fn(&Run, &str) -> Result<Outcome, Error>;
        |run| run.open_trials().next() => fn(&Run) -> Option<Trial>;
        Run::progress => fn(&Run) -> Progress;
        Run::summary => fn(&Run) -> Summary;
        Run::take_notices => fn(&mut Run) -> Vec<String>;
        Run::execute => fn(&mut Run, &Program, &mut dyn Observer) -> Result<(), Error>;
        Run::serve => fn(&mut Run, io::Stdin, io::StdoutLock<'static>, &mut dyn Observer) -> Result<(), Error>;
        Summary::value => fn(&Summary) -> Option<f64>;
        Summary::get => fn(&Summary, &str) -> Option<f64>;
        Summary::stop => fn(&Summary) -> Option<Stop>;
        Summary::to_json => fn(&Summary) -> String;
        Trial::id => fn(&Trial) -> u32;
        Trial::get => fn(&Trial, &str) -> Option<f64>;
        Trial::text => fn(&Trial, &str) -> Option<String>;
        Trial::to_json => fn(&Trial) -> String;
        |p| [p.evaluations, p.failed, p.open, p.budget] => fn(Progress) -> [usize; 4];
        |p| p.best => fn(Progress) -> Option<f64>;
    }
    implements!(Config => Clone + Debug + Default + Plain);
    implements!(Error => std::error::Error + Plain + 'static);
    implements!(Outcome => Clone + Debug + PartialEq + Plain);
    implements!(Progress => Copy + Debug + PartialEq + Plain);
    implements!(Summary, Trial => Clone + Debug + Display + Plain);
    implements!(Program, Report => Debug + Send + Sync);
    implements!(Run => Debug + Send);
    implements!((), Indifferent => Observer);
};

/// Every method has a default.
struct Indifferent;

impl Observer for Indifferent {}

/// Interrupts the run once it has seen `enough` results.
struct Watcher {
    enough: usize,
    results: usize,
    notices: usize,
}

impl Observer for Watcher {
    fn progress(&mut self, progress: Progress) {
        self.results = progress.evaluations;
    }

    fn notice(&mut self, _text: &str) {
        self.notices += 1;
    }

    fn is_interrupted(&self) -> bool {
        self.results >= self.enough
    }
}

#[test]
fn a_run_by_hand_resumes_from_its_journal_and_is_reported() -> Tested {
    let folder = tempfile::tempdir()?;
    let journal = folder.path().join("run.jsonl");
    let mut config = Config::new();
    config.set("param", ["kp=0.01:10:log", "wood=oak,elm"])?.set("constraint", ["overshoot<=5"])?;
    config.set("first", ["kp=1,wood=elm"])?.set("budget", [8])?.set("journal", [journal.display()])?;

    let mut run = Run::open(&config)?;
    let trial = run.ask()?.ok_or("no trial")?;
    assert_eq!((trial.id(), trial.get("kp"), trial.get("wood"), trial.get("ki")), (0, Some(1.0), Some(1.0), None));
    assert_eq!(trial.text("wood").as_deref(), Some("elm"));
    let line: Value = trial.to_json().parse()?;
    assert_eq!((&line["id"], &line["x"]), (&json!(0), &json!({"kp": 1.0, "wood": "elm"})));
    assert!(run.ask()?.is_none() && Run::open(&config).is_err());
    assert!(run.tell(0, Outcome::measured(1.0, &[])).is_err() && run.parse_outcome("no number").is_err());
    run.tell(0, run.parse_outcome("a log\n1.5 3\n")?)?;
    run.ask()?;
    drop(run);

    let mut run = Run::open(Config::new().set("journal", [journal.display()])?)?;
    assert_eq!(run.take_notices(), [""; 0]);
    assert_eq!(run.open_trials().map(|trial| trial.id()).collect::<Vec<_>>(), [1]);
    let Progress { evaluations, failed, open, budget, best, .. } = run.progress();
    assert_eq!((evaluations, failed, open, budget, best), (1, 0, 1, 8, Some(1.5)));
    run.tell(1, Outcome::failed("burnt"))?;
    while let Some(trial) = run.ask()? {
        run.tell(trial.id(), Outcome::measured(2.0 + trial.get("kp").ok_or("no kp")?, &[0.0]))?;
    }

    let report = Report::open(&journal)?;
    for summary in [&run.summary(), report.summary()] {
        assert_eq!((summary.value(), summary.get("kp"), summary.stop()), (Some(1.5), Some(1.0), Some(Stop::Budget)));
        let result: Value = summary.to_json().parse()?;
        assert_eq!((&result["evaluations"], &result["failed"]), (&json!(8), &json!(1)));
    }
    let mut csv = Vec::new();
    report.write_csv(&mut csv)?;
    assert!(report.to_html().contains("<svg") && String::from_utf8(csv)?.lines().count() == 9);
    Ok(())
}

#[test]
fn a_bad_setting_is_bad_input() {
    assert!(Config::new().set("bugdet", [60]).unwrap_err().is_bad_input());
    assert!(Run::open(Config::new().set("param", ["x=2:1"]).unwrap()).unwrap_err().is_bad_input());
    assert!(Program::new(&Config::default()).unwrap_err().is_bad_input());
}

#[cfg(unix)]
#[test]
fn a_program_from_a_problem_file_runs_until_the_observer_has_had_enough() -> Tested {
    let folder = tempfile::tempdir()?;
    let file = folder.path().join("problem.toml");
    fs::write(&file, "command = ['echo', '{n}']\nparam = ['n=1:9:int']\nsolver = 'direct'\n")?;
    let config = Config::read(&file)?;
    let (program, mut run) = (Program::new(&config)?, Run::open(&config)?);
    run.execute(&program, &mut Watcher { enough: 2, results: 0, notices: 0 })?;
    assert!(run.summary().stop().is_none() && (2..9).contains(&run.progress().evaluations));
    run.execute(&program, &mut ())?;
    assert_eq!((run.summary().get("n"), run.summary().stop()), (Some(1.0), Some(Stop::Exhausted)));
    Ok(())
}

#[test]
fn a_run_is_served_over_streams() -> Tested {
    let mut run = Run::open(Config::new().set("param", ["x=0:1"])?.set("budget", [2])?)?;
    let answers = "{\"id\": 0, \"value\": 3}\n{\"id\": 0, \"value\": 1}\n{\"id\": 1, \"value\": null}\n";
    let (mut output, mut watcher) = (Vec::new(), Watcher { enough: usize::MAX, results: 0, notices: 0 });
    run.serve(answers.as_bytes(), &mut output, &mut watcher)?;
    let lines = String::from_utf8(output)?.lines().map(str::parse).collect::<Result<Vec<Value>, _>>()?;
    assert!(lines[0]["id"] == 0 && lines[1]["id"] == 1 && lines[1]["x"]["x"].is_number());
    assert_eq!((run.summary().value(), run.progress().failed, watcher.results), (Some(3.0), 1, 2));
    assert!(watcher.notices > 0, "the second answer to trial 0 is worth a notice");
    Ok(())
}

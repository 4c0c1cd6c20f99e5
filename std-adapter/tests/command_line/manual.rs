//! The manual's examples. A block that starts with `# NAME` is saved under that name, and `sh` blocks are run.

use std::io::Write;
use std::path::Path;
use std::process::Command;

use serde_json::Value;

use crate::sandbox::{Ended, FRUGALOPT, Sandbox, number};

/// Runs a page's blocks in order. Returns how many were commands, or none if the page cannot be run here.
fn follow(page: &str, sandbox: &Sandbox) -> Option<usize> {
    let text = std::fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join("../docs").join(page)).ok();
    let has_python = || Command::new("python3").arg("--version").output().is_ok();
    let Some(text) = text.filter(|text| !text.contains("```python") || has_python()) else {
        let _ = writeln!(std::io::stderr(), "skipped the examples of {page}: the page or python3 is missing");
        return None;
    };
    let path = format!("{}:{}", Path::new(FRUGALOPT).parent()?.display(), std::env::var("PATH").unwrap());
    let mut commands = 0;
    for block in text.split("```").skip(1).step_by(2) {
        match block.split_once('\n').unwrap() {
            ("sh", script) => {
                let mut shell = Command::new("sh");
                shell.args(["-ec", script]).env("PATH", &path).current_dir(sandbox.path(""));
                assert!(!Ended::from(shell.output().unwrap()).expect(0, "").stderr.contains("warning"), "{script}");
                commands += 1;
            }
            ("jsonl", lines) => sandbox.write("journal", lines),
            (_, file) => file
                .strip_prefix("# ")
                .and_then(|rest| rest.lines().next())
                .into_iter()
                .for_each(|name| sandbox.write(name, file)),
        }
    }
    Some(commands)
}

#[test]
fn the_command_line_page_works() {
    assert_ne!(follow("command-line.md", &Sandbox::new()), Some(0));
}

#[test]
fn the_page_on_simulators_works() {
    assert_ne!(follow("simulators.md", &Sandbox::new()), Some(0));
}

#[test]
fn the_page_on_reports_works() {
    assert_ne!(follow("reports.md", &Sandbox::new()), Some(0));
}

#[test]
fn the_page_on_machines_works() {
    assert_ne!(follow("machines.md", &Sandbox::new()), Some(0));
}

#[test]
fn the_long_runs_page_works() {
    assert_ne!(follow("long-runs.md", &Sandbox::new()), Some(0));
}

#[test]
fn the_page_on_imports_works() {
    assert_ne!(follow("imports.md", &Sandbox::new()), Some(0));
}

#[test]
fn the_journal_on_the_format_page_opens() {
    let sandbox = Sandbox::new();
    if follow("journal-format.md", &sandbox).is_some() {
        assert_eq!(sandbox.run("report journal --json", &[]).expect(0, "").json()["best"]["value"], 0.031);
    }
}

/// Runs a problem file of the rail example, if that is here. Its trials start Cargo, as they do for a user.
fn rail_ride(file: &str, flags: &str, sandbox: &Sandbox) -> Option<Value> {
    let problem = Path::new(env!("CARGO_MANIFEST_DIR")).join("examples/rail-ride").join(file);
    if !problem.exists() {
        let _ = writeln!(std::io::stderr(), "skipped the rail coach: a package leaves it out");
        return None;
    }
    let mut command = sandbox.command(&format!("minimize --json {flags}"), &[]);
    Some(Ended::from(command.arg(problem).output().unwrap()).expect(0, "").json())
}

/// The README's run, cut short.
#[test]
fn the_rail_coach_gets_lighter() {
    let sandbox = Sandbox::new();
    let Some(result) = rail_ride("problem.toml", "--target 42 --journal j", &sandbox) else { return };
    assert!(result["stop"] == "target" && result["failed"] == 0, "{result}");
    assert!(number(&sandbox.events("j", "tell")[0]["value"]) > 49.0);
}

#[test]
fn a_lighter_rail_coach_rides_worse() {
    let Some(result) = rail_ride("trade-off.toml", "--budget 16", &Sandbox::new()) else { return };
    let front = result["front"].as_array().unwrap();
    let [lightest, smoothest] = [&front[0], &front[front.len() - 1]].map(|point| &point["values"]);
    assert!(number(&lightest["mass"]) < 49.0 && number(&smoothest["ride"]) < 1.0, "{result}");
    assert!(number(&lightest["ride"]) > number(&smoothest["ride"]) && result["failed"] == 0, "{result}");
}

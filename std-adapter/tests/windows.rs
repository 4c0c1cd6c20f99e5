//! What differs on Windows: programs, their ending, and the journal's lock. `tests/windows/run` runs this under Wine.
#![cfg(windows)]

use std::fs::{self, File};
use std::os::windows::fs::OpenOptionsExt;
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::thread::sleep;
use std::time::{Duration, Instant};

use serde_json::Value;

/// The files that the program under test and its child hold open for as long as they live.
const HELD: [&str; 2] = ["parent", "child"];

struct Sandbox(tempfile::TempDir);

/// A running `frugalopt`. Dropping it is what the Task Manager does: the process gets no chance to clean up.
struct Running(Child);

impl Sandbox {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn command(&self, words: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_frugalopt"));
        command.args(words.split(' ')).current_dir(self.0.path()).stdin(Stdio::null());
        command
    }

    /// A run whose trial 0 gives its value at once, and whose trial 1 is [`program`] in the role `role`.
    fn family(&self, role: &str, flags: &str) -> Command {
        let mut command = self.command(&format!("minimize --json --param x=0:1 --budget 2 --journal j {flags}"));
        command.args(["--env", "TRIAL={trial.id}", "--env", "X={x}", "--"]).arg(std::env::current_exe().unwrap());
        command.args(PROGRAM).env("ROLE", role);
        command
    }

    fn start_hanging(&self) -> Running {
        let mut command = self.family("hangs", "--seed 1");
        let running = Running(command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap());
        wait_until(|| self.family_has_started());
        running
    }

    fn family_has_started(&self) -> bool {
        HELD.iter().all(|name| self.path(name).exists())
    }

    /// A file can be opened for oneself alone only if no process has it open.
    fn living(&self) -> usize {
        HELD.iter().filter(|name| File::options().read(true).share_mode(0).open(self.path(name)).is_err()).count()
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

#[track_caller]
fn result(command: &mut Command) -> Value {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    serde_json::from_slice(&output.stdout).unwrap()
}

/// The limit is there only to end a test that has failed.
#[track_caller]
fn wait_until(mut condition: impl FnMut() -> bool) {
    let start = Instant::now();
    while !condition() {
        assert!(start.elapsed() < Duration::from_secs(90), "it never happened");
        sleep(Duration::from_millis(10));
    }
}

const PROGRAM: [&str; 4] = ["--ignored", "--exact", "--nocapture", "program"];

/// Windows has no shell that can sleep, so this executable is the program under test too.
#[test]
#[ignore = "the other tests run it as a trial's program"]
#[expect(clippy::zombie_processes, reason = "ending the child is the task of the code under test")]
fn program() {
    let Ok(role) = std::env::var("ROLE") else { return };
    if std::env::var("TRIAL").unwrap() != "0" {
        let _held = File::create(HELD[usize::from(role == "child")]).unwrap();
        if role != "child" {
            let mut child = Command::new(std::env::current_exe().unwrap());
            child.args(PROGRAM).env("ROLE", "child").stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
            wait_until(|| fs::exists(HELD[1]).unwrap());
        }
        if role != "leaves" {
            sleep(Duration::from_secs(300));
        }
    }
    // Before the test harness can print a last line of its own.
    println!("\n{}", std::env::var("X").unwrap());
    std::process::exit(0);
}

#[test]
fn a_program_is_minimized() {
    let words = "minimize --json --param x=1:2 --budget 8 --jobs 2 -- cmd /c echo {x}";
    let result = result(&mut Sandbox::new().command(words));
    assert!(result["evaluations"] == 8 && result["failed"] == 0, "{result}");
    assert!(result["best"]["value"] == result["best"]["x"]["x"] && result["best"]["value"].as_f64() < Some(1.3));
}

#[test]
fn a_template_is_filled_in_a_folder_that_is_then_removed() {
    let sandbox = Sandbox::new();
    fs::write(sandbox.path("input.txt"), "{x}\r\n").unwrap();
    let flags = "--param x=1:2 --budget 3 --template input.txt --trial-dir trials --keep none";
    let result = result(&mut sandbox.command(&format!("minimize --json {flags} -- cmd /c type input.txt")));
    assert!(result["failed"] == 0 && result["best"]["value"] == result["best"]["x"]["x"], "{result}");
    assert_eq!(fs::read_dir(sandbox.path("trials")).unwrap().count(), 0);
}

#[test]
fn a_time_out_fails_the_trial_and_leaves_no_process() {
    // A slow machine may need longer to start the family.
    let started_in_time = [2, 10, 50].into_iter().find_map(|seconds| {
        let sandbox = Sandbox::new();
        let output = sandbox.family("hangs", &format!("--timeout {seconds}")).output().unwrap();
        sandbox.family_has_started().then_some(sandbox).filter(|_| output.status.success())
    });
    let sandbox = started_in_time.unwrap();
    assert_eq!(fs::read_to_string(sandbox.path("j")).unwrap().matches("timed out").count(), 1);
    wait_until(|| sandbox.living() == 0);
}

#[test]
fn what_a_program_leaves_behind_is_ended() {
    let sandbox = Sandbox::new();
    assert_eq!(result(&mut sandbox.family("leaves", "--seed 1"))["failed"], 0);
    wait_until(|| sandbox.living() == 0);
}

#[test]
fn a_killed_run_leaves_no_process_and_can_be_resumed() {
    let sandbox = Sandbox::new();
    let running = sandbox.start_hanging();
    assert_eq!(sandbox.living(), 2);
    drop(running);
    wait_until(|| sandbox.living() == 0);
    let result = result(&mut sandbox.family("leaves", "--seed 1"));
    assert!(result["evaluations"] == 2 && result["failed"] == 0, "{result}");
}

#[test]
fn a_running_journal_can_be_reported_on() {
    let sandbox = Sandbox::new();
    let _running = sandbox.start_hanging();
    let result = result(&mut sandbox.command("report j --json"));
    assert!(result["evaluations"] == 1 && result["open"] == 1, "{result}");
}

#[test]
fn a_second_writer_is_refused() {
    let sandbox = Sandbox::new();
    let _running = sandbox.start_hanging();
    let second = sandbox.family("leaves", "--seed 1").output().unwrap();
    let stderr = String::from_utf8_lossy(&second.stderr);
    assert!(second.status.code() == Some(1) && stderr.contains("another run"), "{stderr}");
}

#[test]
fn simultaneous_tells_all_land() {
    const TELLS: usize = 20;
    let sandbox = Sandbox::new();
    result(&mut sandbox.command(&format!("ask j --json --param x=0:1 --budget 50 --jobs {TELLS}")));
    let tell = |id| Running(sandbox.command(&format!("tell j {id} {id}")).stdout(Stdio::null()).spawn().unwrap());
    let mut tells: Vec<_> = (0..TELLS).map(tell).collect();
    assert!(tells.iter_mut().all(|tell| tell.0.wait().unwrap().success()));
    assert_eq!(result(&mut sandbox.command("report j --json"))["evaluations"], TELLS);
}

//! An empty folder to run the program in.

use std::fs;
use std::io::Write;
use std::path::PathBuf;
use std::process::{Child, Command, Output, Stdio};
use std::time::{Duration, Instant};

use rustix::process::{Pid, Signal, kill_process};
use serde_json::Value;

pub(crate) const FRUGALOPT: &str = env!("CARGO_BIN_EXE_frugalopt");
pub(crate) const SOLVERS: [&str; 5] = ["auto", "direct", "direct-l", "rbf", "ego"];
/// The flags and the program of a bowl with its minimum 1 at (0.3, -0.6).
pub(crate) const PLANE: &str = "--param x=-1:1 --param y=-2:2";
pub(crate) const BOWL: [&str; 2] = ["awk", r#"BEGIN { printf "%.17g\n", 1 + ({x} - 0.3)^2 + ({y} + 0.6)^2 }"#];

pub(crate) struct Sandbox(tempfile::TempDir);

pub(crate) struct Ended {
    pub(crate) status: Option<i32>,
    pub(crate) stdout: String,
    pub(crate) stderr: String,
}

/// A running `frugalopt`, which a failed test does not leave behind.
pub(crate) struct Running(pub(crate) Option<Child>);

impl Sandbox {
    pub(crate) fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), bytes).unwrap();
    }

    pub(crate) fn write_with_mode(&self, name: &str, text: &str, mode: u32) {
        // Through a child, as a file that this process holds open while another test starts a program cannot be run.
        self.write(&format!("{name}.draft"), text);
        let script = format!("cp \"$0.draft\" \"$0\" && rm \"$0.draft\" && chmod {mode:o} \"$0\"");
        assert!(Command::new("sh").args(["-c", &script]).arg(self.path(name)).status().unwrap().success());
    }

    /// Empty if there is no such file.
    pub(crate) fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap_or_default()
    }

    /// `words` are split at spaces; `program` follows `--` as it is.
    pub(crate) fn command(&self, words: &str, program: &[&str]) -> Command {
        let mut command = Command::new(FRUGALOPT);
        command.args(words.split_whitespace()).args(program.first().map(|_| "--")).args(program);
        command.current_dir(self.0.path()).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    pub(crate) fn start(&self, words: &str, program: &[&str]) -> Running {
        Running(Some(self.command(words, program).spawn().unwrap()))
    }

    pub(crate) fn run(&self, words: &str, program: &[&str]) -> Ended {
        self.start(words, program).wait()
    }

    /// The JSON result of a `minimize` that must succeed.
    #[track_caller]
    pub(crate) fn minimize(&self, flags: &str, program: &[&str]) -> Value {
        self.run(&format!("minimize --json {flags}"), program).expect(0, "").json()
    }

    /// The JSON that another command prints, which must succeed.
    #[track_caller]
    pub(crate) fn json(&self, words: &str) -> Value {
        self.run(&format!("{words} --json"), &[]).expect(0, "").json()
    }

    /// A `minimize --stdio` that is given all of its `input` at once.
    pub(crate) fn serve(&self, flags: &str, input: &str) -> Ended {
        let mut running = self.start(&format!("minimize --stdio {flags}"), &[]);
        // It may leave before it has read everything.
        let _ = running.0.as_mut().unwrap().stdin.take().unwrap().write_all(input.as_bytes());
        running.wait()
    }

    /// The journal's lines of one kind.
    pub(crate) fn events(&self, journal: &str, kind: &str) -> Vec<Value> {
        let lines = self.read(journal);
        lines.lines().filter_map(|line| line.parse::<Value>().ok()).filter(|line| line["event"] == kind).collect()
    }

    pub(crate) fn points(&self, journal: &str) -> Vec<Value> {
        self.events(journal, "tell").iter().map(|line| line["x"].clone()).collect()
    }
}

impl Running {
    pub(crate) fn signal(&self, signal: Signal) {
        kill_process(Pid::from_child(self.0.as_ref().unwrap()), signal).unwrap();
    }

    pub(crate) fn wait(mut self) -> Ended {
        self.0.take().unwrap().wait_with_output().unwrap().into()
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        if let Some(child) = &mut self.0 {
            let _ = child.kill();
            let _ = child.wait();
        }
    }
}

impl From<Output> for Ended {
    fn from(output: Output) -> Self {
        let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Self { status: output.status.code(), stdout, stderr }
    }
}

impl Ended {
    /// Checks the exit status, and that standard error holds `message`.
    #[track_caller]
    pub(crate) fn expect(self, status: i32, message: &str) -> Self {
        assert!(
            self.status == Some(status) && self.stderr.contains(message),
            "expected {status} and {message:?}, got {:?}\n{}\n{}",
            self.status,
            self.stdout,
            self.stderr
        );
        self
    }

    /// Checks that it has succeeded with no warning.
    #[track_caller]
    pub(crate) fn expect_no_warning(self) -> Self {
        assert!(self.stderr.lines().all(|line| line.starts_with("trial ")), "{}", self.stderr);
        self.expect(0, "")
    }

    #[track_caller]
    pub(crate) fn json(&self) -> Value {
        self.stdout.parse().unwrap()
    }

    /// The result that ends the output of `--stdio`.
    #[track_caller]
    pub(crate) fn result(&self) -> Value {
        self.stdout.lines().last().unwrap().parse::<Value>().unwrap()["result"].take()
    }
}

#[track_caller]
pub(crate) fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

/// The limit is there only to end a test that has failed.
#[track_caller]
pub(crate) fn wait_until(mut condition: impl FnMut() -> bool) {
    let start = Instant::now();
    while !condition() {
        assert!(start.elapsed() < Duration::from_secs(90), "it never happened");
        std::thread::sleep(Duration::from_millis(10));
    }
}

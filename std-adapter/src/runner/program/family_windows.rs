//! A program and all that it starts, ended together, where there are no process groups.

use std::io;
use std::process::{Child, Command};
use std::time::Duration;

pub(super) struct Family {
    pub(super) program: Child,
}

impl Family {
    pub(super) fn spawn(command: &mut Command) -> io::Result<Self> {
        Ok(Self { program: command.spawn()? })
    }

    /// A console program cannot be asked to end, so there is no grace.
    pub(super) fn end(&mut self, _grace: Duration) {
        let _ = Command::new("taskkill").args(["/T", "/F", "/PID", &self.program.id().to_string()]).output();
        let _ = self.program.kill();
        let _ = self.program.wait();
    }
}

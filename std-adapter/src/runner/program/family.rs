//! A program and all that it starts, ended together.
//!
//! They share a process group. Its leader is a small shell that waits on a pipe from this process and ends the group
//! when the pipe closes, which covers `kill -9`. As long as the leader is not reaped, the group's id cannot be reused.
//! On Linux, processes that left the group are found by their descent from the program.

use std::io;
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, Stdio};
use std::thread::sleep;
use std::time::{Duration, Instant};

use procfs_core::FromRead;
use procfs_core::process::{ProcState, Stat};
use rustix::process::{Pid, Resource, Rlimit, Signal, getrlimit, kill_process, kill_process_group, setrlimit};

const WATCHER: &str = "trap '' TERM INT HUP; read -r _; kill -s TERM 0; sleep 5; kill -s KILL 0";

/// Dropping it kills what is left of the group.
pub(super) struct Family {
    pub(super) program: Child,
    watcher: Watcher,
}

struct Watcher(Child);

impl Family {
    pub(super) fn spawn(command: &mut Command) -> io::Result<Self> {
        let mut shell = Command::new("/bin/sh");
        shell.args(["-c", WATCHER]).stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null());
        let watcher = Watcher(shell.process_group(0).spawn()?);
        #[cfg(target_os = "linux")]
        adopt_orphans(command);
        Ok(Self { program: command.process_group(watcher.0.id() as i32).spawn()?, watcher })
    }

    /// Asks all to end, and after `grace` kills those that have not.
    pub(super) fn end(&mut self, grace: Duration) {
        let mut members = Vec::new();
        let program = Pid::from_child(&self.program);
        extend_with_descendants(&mut members, Some(program));
        self.watcher.signal_group(Signal::TERM);
        let group = Pid::from_child(&self.watcher.0);
        members.iter().filter(|member| member.group != group).for_each(|member| member.signal(Signal::TERM));

        let deadline = Instant::now() + grace;
        while Instant::now() < deadline && (self.is_running() || members.iter().any(Process::is_alive)) {
            sleep(Duration::from_millis(10));
        }
        // A stopped process cannot start another, so this comes to an end; the bound is for those we may not signal.
        for _ in 0..100 {
            members.iter().for_each(|member| member.signal(Signal::STOP));
            if !extend_with_descendants(&mut members, None) {
                break;
            }
        }
        members.iter().for_each(|member| member.signal(Signal::KILL));
    }

    fn is_running(&mut self) -> bool {
        matches!(self.program.try_wait(), Ok(None))
    }
}

impl Drop for Family {
    fn drop(&mut self) {
        let _ = self.program.kill();
        let _ = self.program.wait();
    }
}

impl Watcher {
    fn signal_group(&self, signal: Signal) {
        // It fails only if nobody is left.
        let _ = kill_process_group(Pid::from_child(&self.0), signal);
    }
}

impl Drop for Watcher {
    fn drop(&mut self) {
        self.signal_group(Signal::KILL);
        let _ = self.0.wait();
    }
}

/// Raises the limit on open files where `programs` at once would pass it: a usual 1,024 lasts for about a hundred.
pub(super) fn allow_files_for(programs: usize) {
    let (limit, needed) = (getrlimit(Resource::Nofile), 64 + 10 * programs as u64);
    if limit.current.is_some_and(|current| current < needed) {
        // If it stays too low, the program that cannot start will say so.
        let _ =
            setrlimit(Resource::Nofile, Rlimit { current: Some(needed.min(limit.maximum.unwrap_or(needed))), ..limit });
    }
}

/// Makes the program the parent of its orphaned descendants, so that even a daemon stays in its tree.
#[cfg(target_os = "linux")]
#[allow(unsafe_code)]
fn adopt_orphans(command: &mut Command) {
    let become_subreaper = || {
        let _ = rustix::process::set_child_subreaper(Some(rustix::process::getpid()));
        Ok(())
    };
    // SAFETY: between fork and exec the closure makes two plain system calls. It neither allocates nor takes a lock.
    unsafe { command.pre_exec(become_subreaper) };
}

/// A process as `/proc` shows it. Other systems show none.
struct Process {
    id: Pid,
    parent: Option<Pid>,
    group: Pid,
    /// Tells it from a later process with the same id.
    start_time: u64,
}

impl Process {
    /// None if it has ended.
    fn read(id: Pid) -> Option<Self> {
        let stat = Stat::from_file(format!("/proc/{}/stat", id.as_raw_nonzero())).ok()?;
        // A process that is being reaped shows -1 for its group.
        let pid = |raw: i32| Pid::from_raw(raw.max(0));
        let process = Self { id, parent: pid(stat.ppid), group: pid(stat.pgrp)?, start_time: stat.starttime };
        (stat.state().ok() != Some(ProcState::Zombie)).then_some(process)
    }

    fn is_alive(&self) -> bool {
        Self::read(self.id).is_some_and(|now| now.start_time == self.start_time)
    }

    fn signal(&self, signal: Signal) {
        if self.is_alive() {
            let _ = kill_process(self.id, signal);
        }
    }
}

/// Adds `root` and all living descendants of it and of `members`. Returns whether there were any.
fn extend_with_descendants(members: &mut Vec<Process>, root: Option<Pid>) -> bool {
    members.retain(Process::is_alive);
    let folders = std::fs::read_dir("/proc").into_iter().flatten().flatten();
    let ids = folders.filter_map(|folder| Pid::from_raw(folder.file_name().to_str()?.parse().ok()?));
    let mut others: Vec<_> = ids.filter(|&id| members.iter().all(|m| m.id != id)).filter_map(Process::read).collect();
    let before = members.len();
    loop {
        let belongs = |p: &mut Process| Some(p.id) == root || members.iter().any(|m| Some(m.id) == p.parent);
        let generation: Vec<_> = others.extract_if(.., belongs).collect();
        if generation.is_empty() {
            return members.len() > before;
        }
        members.extend(generation);
    }
}

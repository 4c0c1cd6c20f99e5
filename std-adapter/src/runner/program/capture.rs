//! Draining a program's output as fast as it comes, in bounded memory and disk space.

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::PathBuf;
use std::sync::mpsc::Sender;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;

/// A log holds this much of the start of the output and this much of its end.
const LOGGED: usize = 1 << 20;
/// How much of the start stays in memory, for the messages that a batch system puts there.
const HEAD: usize = 1 << 14;

/// One stream of a running program.
pub(super) struct Capture(Arc<Mutex<Captured>>);

#[derive(Default)]
struct Captured {
    head: Vec<u8>,
    /// At least the last [`LOGGED`] bytes.
    tail: Vec<u8>,
    length: u64,
    log_path: Option<PathBuf>,
    log: Option<File>,
}

impl Capture {
    /// Reads `stream` on a thread, which reports to `closed` at the end. The log is made once there is output.
    pub(super) fn start(
        mut stream: impl Read + Send + 'static,
        log_path: Option<PathBuf>,
        closed: Sender<()>,
    ) -> io::Result<Self> {
        let shared = Arc::new(Mutex::new(Captured { log_path, ..Captured::default() }));
        let mut sink = Self(Arc::clone(&shared));
        thread::Builder::new().spawn(move || {
            // A stream that breaks has ended, and nobody may be waiting any more.
            let _ = io::copy(&mut stream, &mut sink);
            let _ = closed.send(());
        })?;
        Ok(Self(shared))
    }

    fn lock(&self) -> MutexGuard<'_, Captured> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn head_contains(&self, text: &str) -> bool {
        String::from_utf8_lossy(&self.lock().head).contains(text)
    }

    /// Completes the log and returns the end of the output.
    pub(super) fn finish(self) -> String {
        let mut captured = self.lock();
        captured.log_path = None;
        if let (Some(mut log), Some(unlogged)) = (captured.log.take(), captured.length.checked_sub(LOGGED as u64)) {
            let kept = unlogged.min(LOGGED as u64);
            if unlogged > kept {
                let _ = writeln!(log, "\n[{} bytes left out]", unlogged - kept);
            }
            let _ = log.write_all(&captured.tail[captured.tail.len() - kept as usize..]);
        }
        String::from_utf8_lossy(&captured.tail).into_owned()
    }
}

/// Never fails: a log that cannot be written is no reason to lose the trial's result.
impl Write for Capture {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let captured = &mut *self.lock();
        let within =
            |limit: usize| &bytes[..(limit as u64).saturating_sub(captured.length).min(bytes.len() as u64) as usize];
        let (for_head, for_log) = (within(HEAD), within(LOGGED));
        captured.head.extend(for_head);
        if let Some(path) = captured.log_path.take() {
            captured.log = File::create(path).ok();
        }
        if let Some(log) = &mut captured.log {
            let _ = log.write_all(for_log);
        }
        if captured.tail.len() + bytes.len() > 2 * LOGGED {
            captured.tail.drain(..captured.tail.len().saturating_sub(LOGGED));
        }
        captured.tail.extend(bytes);
        captured.length += bytes.len() as u64;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_log_is_whole_or_says_what_it_left_out() {
        let folder = tempfile::tempdir().unwrap();
        for length in [5, LOGGED, LOGGED + 1, 2 * LOGGED, 5 * LOGGED + 7] {
            let output: Vec<u8> = (b'a'..=b'w').cycle().take(length).collect();
            let (path, (closed, wait)) = (folder.path().join("log"), std::sync::mpsc::channel());
            let capture = Capture::start(io::Cursor::new(output.clone()), Some(path.clone()), closed).unwrap();
            wait.recv().unwrap();
            let tail = capture.finish();
            assert!(output.ends_with(tail.as_bytes()) && (length.min(LOGGED)..=2 * LOGGED).contains(&tail.len()));
            let expected = match length.saturating_sub(2 * LOGGED) {
                0 => output,
                gap => {
                    let note = format!("\n[{gap} bytes left out]\n");
                    [&output[..LOGGED], note.as_bytes(), &output[length - LOGGED..]].concat()
                }
            };
            assert!(std::fs::read(path).unwrap() == expected, "{length}");
        }
    }
}

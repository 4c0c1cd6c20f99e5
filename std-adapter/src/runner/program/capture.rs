//! Draining a program's output as fast as it comes, in bounded memory and disk space.

use std::fs::File;
use std::io::{self, Read, Write};
use std::ops::Deref;
use std::path::PathBuf;
use std::sync::mpsc::Sender;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;

use encoding_rs::Encoding;

use super::encoding;
use super::patterns::Pattern;

/// A log holds this much of the start of the output and this much of its end.
const LOGGED: usize = 1 << 20;
/// How much of the start stays in memory, for the messages that a batch system puts there.
const HEAD: usize = 1 << 14;

/// How output is read.
#[derive(Default)]
pub(super) struct Decoding {
    /// Detected, if there is none.
    pub(super) encoding: Option<&'static Encoding>,
    /// They are looked for in all of the output, also in what is not kept.
    pub(super) patterns: Vec<Pattern>,
}

/// The end of a stream or a file, as text.
#[derive(Default)]
pub(super) struct Output {
    end: String,
    /// The bytes in all of it.
    pub(super) length: u64,
    /// Each pattern's last match in what came before the end.
    earlier: Vec<Option<String>>,
}

impl Output {
    pub(super) fn earlier_match(&self, pattern: usize) -> Option<&str> {
        self.earlier.get(pattern)?.as_deref()
    }
}

impl Deref for Output {
    type Target = str;

    fn deref(&self) -> &str {
        &self.end
    }
}

pub(super) fn of_file(mut file: File, decoding: &Arc<Decoding>) -> io::Result<Output> {
    let mut capture = Capture::new(None, decoding);
    io::copy(&mut file, &mut capture)?;
    Ok(capture.finish())
}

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
    decoding: Arc<Decoding>,
    earlier: Vec<Option<String>>,
}

impl Captured {
    fn text<'a>(&self, tail: &'a [u8]) -> std::borrow::Cow<'a, str> {
        encoding::decode(tail, encoding::detect(&self.head, tail, self.decoding.encoding))
    }

    /// Lets go of all but the last [`LOGGED`] bytes. Those overlap what is searched here, so no match falls in between.
    fn drop_oldest(&mut self) {
        if !self.decoding.patterns.is_empty() {
            // An odd byte is half a character of UTF-16.
            let text = self.text(&self.tail[..self.tail.len() - (self.length % 2) as usize]);
            let last = self.decoding.patterns.iter().map(|pattern| pattern.find(&text).last().map(str::to_owned));
            let last: Vec<_> = last.collect();
            let mut earlier = std::mem::take(&mut self.earlier).into_iter();
            self.earlier = last.into_iter().map(|last| last.or(earlier.next().flatten())).collect();
        }
        self.tail.drain(..self.tail.len().saturating_sub(LOGGED));
    }
}

impl Capture {
    fn new(log_path: Option<PathBuf>, decoding: &Arc<Decoding>) -> Self {
        Self(Arc::new(Mutex::new(Captured { log_path, decoding: Arc::clone(decoding), ..Captured::default() })))
    }

    /// Reads `stream` on a thread, which reports to `closed` at the end. The log is made once there is output.
    pub(super) fn start(
        mut stream: impl Read + Send + 'static,
        log_path: Option<PathBuf>,
        decoding: &Arc<Decoding>,
        closed: Sender<()>,
    ) -> io::Result<Self> {
        let Self(shared) = Self::new(log_path, decoding);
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
    pub(super) fn finish(self) -> Output {
        let mut captured = self.lock();
        captured.log_path = None;
        if let (Some(mut log), Some(unlogged)) = (captured.log.take(), captured.length.checked_sub(LOGGED as u64)) {
            let kept = unlogged.min(LOGGED as u64);
            if unlogged > kept {
                let _ = writeln!(log, "\n[{} bytes left out]", unlogged - kept);
            }
            let _ = log.write_all(&captured.tail[captured.tail.len() - kept as usize..]);
        }
        let end = captured.text(&captured.tail).trim_start_matches('\u{FEFF}').to_owned();
        Output { end, length: captured.length, earlier: std::mem::take(&mut captured.earlier) }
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
            captured.drop_oldest();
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
            let capture =
                Capture::start(io::Cursor::new(output.clone()), Some(path.clone()), &Arc::default(), closed).unwrap();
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

//! Trials out and answers in as JSON lines, for a caller in any language.

use std::collections::{HashMap, VecDeque};
use std::io::{self, BufReader, Read, Write};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::Instant;

use serde_json::Value;

use super::answer::{Question, from_answer, json_object};
use super::error::excerpt;
use super::run::INTERRUPT_POLL;
use super::{Error, Observer, Outcome, Run, input, limits};

/// What a line of the input says.
enum Message {
    Answer(u32, Outcome),
    TakeBack(u32),
    Changed,
}

impl Run {
    /// Writes each trial to `output` as a line of JSON and reads the answers from `input`, in any order, until the run
    /// stops or `observer` interrupts it. Up to `jobs` trials are open at once.
    ///
    /// `input` is read on a thread of its own, which ends with the input.
    ///
    /// # Errors
    /// If an answer cannot be read, the input ends while trials are open, or a write fails. An answer to a trial that
    /// already has one is only a notice, since the caller cannot be left waiting by it.
    pub fn serve(
        &mut self,
        input: impl Read + Send + 'static,
        mut output: impl Write,
        observer: &mut dyn Observer,
    ) -> Result<(), Error> {
        let lines = read_lines(input, limits::result(self.problem().goal.residuals()));
        let mut left_open: VecDeque<_> = self.open_trials().collect();
        let (mut line_number, mut sent) = (0, HashMap::new());
        while self.goes_on(observer) {
            let busy = self.progress().open - left_open.len();
            if let Some(trial) = self.next_for(busy, &mut left_open)? {
                let written = writeln!(output, "{}", trial.to_json()).and_then(|()| output.flush());
                written.map_err(|cause| Error::other(format!("cannot send trial {}: {cause}", trial.id())))?;
                sent.insert(trial.id(), Instant::now());
                continue;
            } else if busy == 0 {
                break;
            }
            let line = match lines.recv_timeout(INTERRUPT_POLL) {
                Ok(line) => line,
                Err(RecvTimeoutError::Timeout) => continue,
                // Ctrl-C also ends a caller in the same terminal.
                Err(RecvTimeoutError::Disconnected) if !self.goes_on(observer) => break,
                Err(RecvTimeoutError::Disconnected) => return Err(Error::other("the input ended with trials open")),
            };
            line_number += 1;
            let at_line = |why: String| format!("line {line_number} of the input: {why}");
            match self.read_message(line).map_err(|why| Error::input(at_line(why)))? {
                None => {}
                Some(Message::Changed) => self.plant_changed()?,
                Some(Message::TakeBack(id)) => self.take_back(id)?,
                Some(Message::Answer(id, _)) if self.history().is_finished(id) => {
                    observer.notice(&at_line(format!("trial {id} already has its result, which stands")));
                }
                Some(Message::Answer(id, outcome)) => {
                    self.tell(id, outcome.lasting(sent.remove(&id).map(|at| at.elapsed())))?;
                    left_open.retain(|trial| trial.id() != id);
                    self.announce(id, observer);
                }
            }
        }
        Ok(())
    }

    /// None for a blank line.
    fn read_message(&self, line: io::Result<Vec<u8>>) -> Result<Option<Message>, String> {
        let line = line.map_err(|cause| cause.to_string())?;
        let line = String::from_utf8_lossy(&line);
        let line = line.trim_start_matches('\u{FEFF}').trim();
        let answer = || {
            let object = json_object(line)?;
            let says = |key| object.get(key) == Some(&Value::Bool(true));
            if says("changed") && !object.contains_key("id") {
                return Ok(Message::Changed);
            }
            // Some languages have no whole numbers, and write 3.0.
            let id = object.get("id").and_then(Value::as_f64).filter(|&id| f64::from(id as u32) == id);
            let id = id.ok_or("`id` is missing or not a whole number")? as u32;
            if says("take_back") {
                return Ok(Message::TakeBack(id));
            }
            let entry = self.history().open.get(&id).map(|&entry| &self.history().entries[entry]);
            let asked = entry.or(self.history().ended(id)).map(|entry| entry.asked());
            Ok(Message::Answer(id, from_answer(object, &Question { asked, ..Question::by_hand(self.problem()) })?))
        };
        (!line.is_empty()).then(answer).transpose().map_err(|why: String| format!("{why}, in `{}`", excerpt(line)))
    }
}

/// A thread does the reading, so that a silent caller cannot hold up an interruption.
fn read_lines(input: impl Read + Send + 'static, limit: usize) -> Receiver<io::Result<Vec<u8>>> {
    // Room for an answer to every open trial, so that neither side can block the other with a full pipe.
    let (sender, lines) = mpsc::sync_channel(limits::JOBS as usize);
    std::thread::spawn(move || {
        let mut input = BufReader::new(input);
        while let Some(line) = input::read_line(&mut input, limit).transpose() {
            let is_last = line.is_err();
            if sender.send(line).is_err() || is_last {
                break;
            }
        }
    });
    lines
}

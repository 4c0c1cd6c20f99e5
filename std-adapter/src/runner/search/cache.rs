//! A snapshot of the solver beside the journal, to spare a replay. It is disposable: whatever is wrong with it, and
//! whatever goes wrong in saving it, costs only time.

use std::collections::BTreeMap;
use std::fs;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use serde_json::json;

use super::engine::Engine;
use crate::runner::config::Topic;
use crate::runner::history::{History, Step};
use crate::runner::{Config, journal};

pub(super) struct Cache {
    path: PathBuf,
    settings: String,
    pub(super) time_to_save: Duration,
}

pub(super) struct Saved {
    /// How many of the history's steps the solver had taken.
    pub(super) steps: usize,
    pub(super) tickets: BTreeMap<usize, u32>,
    /// The core's snapshot, which has checksums of its own.
    pub(super) snapshot: Vec<u8>,
}

impl Cache {
    pub(super) fn new(journal: &Path, config: &Config) -> Self {
        let settings = json!([env!("CARGO_PKG_VERSION"), config.to_json(&[Topic::Solver])]).to_string();
        Self { path: journal::beside(journal, "snapshot"), settings, time_to_save: Duration::ZERO }
    }

    pub(super) fn load(&self, history: &History) -> Option<Saved> {
        let mut bytes = fs::read(&self.path).ok()?;
        let snapshot = bytes.split_off(bytes.iter().position(|&byte| byte == b'\n')? + 1);
        let (steps, tickets, fingerprint): (usize, _, u64) = serde_json::from_slice(&bytes).ok()?;
        let fits = fingerprint == self.fingerprint(history, history.steps.get(..steps)?, &tickets);
        fits.then_some(Saved { steps, tickets, snapshot })
    }

    pub(super) fn save(&mut self, history: &History, tickets: &BTreeMap<usize, u32>, engine: &dyn Engine) {
        let start = Instant::now();
        let label = json!([history.steps.len(), tickets, self.fingerprint(history, &history.steps, tickets)]);
        let mut bytes = format!("{label}\n").into_bytes();
        engine.save(&mut bytes);
        // The last snapshot stays until this one is whole.
        let draft = self.path.with_added_extension("new");
        if fs::File::create(&draft)
            .and_then(|mut file| file.write_all(&bytes))
            .and_then(|()| fs::rename(&draft, &self.path))
            .is_err()
        {
            let _ = fs::remove_file(&draft);
        }
        self.time_to_save = start.elapsed();
    }

    /// Changes with the release, the solver's settings, or an edit of the journal.
    fn fingerprint(&self, history: &History, steps: &[Step], tickets: &BTreeMap<usize, u32>) -> u64 {
        let mut hasher = DefaultHasher::new();
        (&self.settings, steps, tickets).hash(&mut hasher);
        let mut add = |numbers: &[f64]| numbers.iter().for_each(|number| hasher.write_u64(number.to_bits()));
        for &step in steps {
            match step {
                Step::First(index) => add(&history.first_points[index]),
                Step::Ask(index) => add(history.entries[index].asked()),
                Step::Known(index) | Step::Tell(index) => {
                    let entry = &history.entries[index];
                    add(&entry.x);
                    if let Some(measured) = entry.measurement() {
                        measured.numbers().for_each(|number| add(&[number]));
                    }
                }
                Step::Void(_) | Step::TakeBack(_) | Step::Change { .. } | Step::Rebuild => {}
            }
        }
        hasher.finish()
    }
}

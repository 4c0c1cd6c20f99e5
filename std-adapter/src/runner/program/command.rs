//! A trial's input files and its command.

use std::ffi::OsString;
use std::fs;
use std::path::Path;
use std::process::Command;

use super::Program;
use super::placeholders::{Filler, POINT_FILE_NAME};
use crate::runner::Error;

impl Program {
    /// Writes the files, and makes the command. `job` is its name on a cluster.
    pub(super) fn prepare(&self, filler: &Filler<'_>, job: &str) -> Result<Command, Error> {
        if let Some(folder) = filler.folder {
            self.templates.write(folder, filler)?;
            if filler.placeholders.has_point_file() {
                let (path, texts) = (folder.join(POINT_FILE_NAME), filler.trial.texts().map(|(_, text)| text));
                let line = texts.collect::<Vec<_>>().join(" ") + "\n";
                fs::write(&path, line).map_err(|cause| Error::file("write", &path, &cause))?;
            }
            // If the trial wrote none, an old one would pass for its result. One with placeholders is its input too.
            let is_stale = |name: &Path| !self.templates.is_filled_in(name, filler);
            self.reading
                .written_files(filler)
                .filter(|name| is_stale(name))
                .for_each(|name| _ = fs::remove_file(folder.join(name)));
        }
        let mut words = self.words.iter().filter_map(|word| filler.argument(word));
        let program = words.next().ok_or_else(|| Error::input("the command is empty"))?;
        let arguments = words.map(|word| self.with_filled_copy(word, filler));
        let words: Vec<_> = [self.find_program(program.as_ref(), filler)].into_iter().chain(arguments).collect();
        let mut command = match &self.slurm {
            Some(slurm) => slurm.command(job, &words),
            None => {
                let mut command = Command::new(&words[0]);
                command.args(&words[1..]);
                command
            }
        };
        command
            .envs(self.variables.iter().map(|(name, value)| (name, self.with_filled_copy(filler.text(value), filler))));
        command.current_dir(filler.folder.filter(|_| self.runs_in_trial_folder).unwrap_or(&self.home));
        Ok(command)
    }

    fn find_program(&self, name: &Path, filler: &Filler<'_>) -> OsString {
        match filler.folder.zip(self.templates.program(name, &self.home)) {
            Some((folder, copy)) => folder.join(copy).into(),
            None if name.components().count() > 1 => self.home.join(name).into(),
            None => name.into(),
        }
    }

    /// An argument such as `/a/b` or `--input=/a/b` that names a template would have the program read it unfilled.
    fn with_filled_copy(&self, word: String, filler: &Filler<'_>) -> OsString {
        let redirected = [0, word.find('=').map_or(0, |at| at + 1)].into_iter().find_map(|start| {
            let (folder, (prefix, path)) = (filler.folder?, word.split_at(start));
            let mut redirected = OsString::from(prefix);
            redirected.push(folder.join(self.templates.filled_copy_of(&folder.join(path), filler)?));
            Some(redirected)
        });
        redirected.unwrap_or_else(|| word.into())
    }
}

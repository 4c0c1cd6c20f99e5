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
            self.reading.written_files(filler).try_for_each(|name| self.make_way_for(&name, folder, filler))?;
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

    /// Makes sure that the file which is read after the trial is the trial's own.
    fn make_way_for(&self, name: &Path, folder: &Path, filler: &Filler<'_>) -> Result<(), Error> {
        let path = folder.join(name);
        // `.` names no entry that could be removed, so it is its own place.
        let is_entry = name.file_name().is_some();
        let place = path.ancestors().skip(usize::from(is_entry)).find_map(|parent| fs::canonicalize(parent).ok());
        if place.zip(fs::canonicalize(folder).ok()).is_some_and(|(place, folder)| !place.starts_with(folder)) {
            let why =
                "leads out of the trial's folder, so all trials would share it; put a folder in place of the link";
            return Err(Error::input(format!("{} {why}", name.display())));
        }
        // If the trial wrote none, an old one would pass for its result. One with placeholders is its input too.
        if is_entry && !self.templates.is_filled_in(name, filler) {
            let _ = fs::remove_file(&path).or_else(|_| fs::remove_dir_all(&path).and_then(|()| fs::create_dir(&path)));
        }
        Ok(())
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

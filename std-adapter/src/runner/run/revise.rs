//! Second thoughts about results. Each is a new event: no line of the journal changes.

use super::Run;
use crate::runner::history::Event;
use crate::runner::search::Search;
use crate::runner::{Error, Outcome};

impl Run {
    /// Takes back the result of trial `id`, which then counts as void.
    ///
    /// # Errors
    /// If it has none, or the journal cannot be written.
    pub fn take_back(&mut self, id: u32) -> Result<(), Error> {
        self.history.result_of(id).map_err(Error::input)?;
        self.record_and_follow(Event::TakeBack { id })
    }

    /// Gives trial `id` another outcome in place of the one that it was told, also if that has been taken back.
    ///
    /// # Errors
    /// If it was never told one, and as for [`tell`](Self::tell).
    pub fn correct(&mut self, id: u32, mut outcome: Outcome) -> Result<(), Error> {
        if outcome.is_void() {
            return self.take_back(id);
        }
        let entry = self.history.correctable(id).map_err(Error::input)?;
        let x = self.point_of(entry, &mut outcome)?;
        if let Some(earlier) = &self.history.entries[entry].outcome {
            (outcome.seconds, outcome.started) = (earlier.seconds, earlier.started);
            let kept: Vec<_> =
                earlier.outputs.iter().filter(|(name, _)| outcome.output(name).is_none()).cloned().collect();
            outcome.outputs = kept.into_iter().chain(outcome.outputs).collect();
        }
        self.record(Event::Correct { id, x, outcome })?;
        self.restart_solver()
    }

    /// Takes back every failure, and has its point tried again before any other. Returns how many there were.
    ///
    /// # Errors
    /// If the journal cannot be written.
    pub fn repeat_failed(&mut self) -> Result<usize, Error> {
        let failed = self.history.results().filter(|(_, outcome)| outcome.result.is_err());
        let (ids, points): (Vec<_>, Vec<_>) =
            failed.filter_map(|(entry, _)| Some((entry.id?, entry.x.clone()))).unzip();
        points.into_iter().try_for_each(|x| self.record(Event::First { x }))?;
        self.forget(&ids).map(|()| ids.len())
    }

    /// Takes back all the imported results, so that a mended table can be imported in their place.
    ///
    /// # Errors
    /// If the journal cannot be written.
    pub fn drop_imported(&mut self) -> Result<(), Error> {
        self.record(Event::DropKnown)?;
        self.restart_solver()
    }

    /// Says that the results so far [no longer hold](crate::Solver::plant_changed). They still count against the budget.
    ///
    /// # Errors
    /// If the journal cannot be written.
    pub fn plant_changed(&mut self) -> Result<(), Error> {
        self.record_and_follow(Event::Change { is_noticed: false })
    }

    /// Takes back these results, and with them all that the solver has done about them.
    pub(in crate::runner) fn forget(&mut self, ids: &[u32]) -> Result<(), Error> {
        if ids.is_empty() {
            return Ok(());
        }
        ids.iter().try_for_each(|&id| self.record(Event::TakeBack { id }))?;
        self.record(Event::Rebuild)?;
        self.restart_solver()
    }

    fn restart_solver(&mut self) -> Result<(), Error> {
        let (room, journal) = (self.start.room(&self.history), self.journal.as_ref().map(|journal| journal.path()));
        (self.search, _) = Search::resume(&self.config, &self.problem, &self.history, room, journal)?;
        self.unrecorded = None;
        Ok(())
    }
}

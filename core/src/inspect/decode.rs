//! The numbers in records and snapshots. A snapshot reads like a summary.

use std::vec;
use std::vec::Vec;

use super::Unreadable;
use super::find::{Form, Saved, unreadable_snapshot};
use crate::answer::{Stats, Stop};
use crate::error::require;
use crate::math::Real;
use crate::record::{Record, RecordKind};
use crate::snapshot::{ENDINGS, read_header};
use crate::space::{ProblemView, Space};
use crate::stream::{Reader, SnapshotError, Writer, read_from};

/// What one record says.
#[allow(missing_docs)]
#[derive(Clone, Debug)]
pub struct Entry<T> {
    pub kind: RecordKind,
    pub id: Option<u32>,
    /// The changes of the plant before it, modulo 256.
    pub changes: u8,
    /// Its point and result, as far as it has them. Those of the books are the best point's.
    pub x: Vec<T>,
    pub value: T,
    /// With any further objectives or residuals after them.
    pub constraints: Vec<T>,
    pub books: Option<Books<T>>,
}

/// How far a run had come.
#[allow(missing_docs)]
#[derive(Clone, Copy, Debug)]
pub struct Books<T> {
    pub stats: Stats,
    /// The evaluations when a change last renewed the budget.
    pub renewed_at: u32,
    /// Whether the best point is feasible, if there is one.
    pub is_feasible: Option<bool>,
    pub standard_error: Option<T>,
    /// The solver's own reason to stop.
    pub stop: Option<Stop>,
}

impl Saved<'_> {
    /// Whether it is a run of this problem.
    pub fn is_of<T: Real>(&self, problem: ProblemView<'_, T>) -> bool {
        self.fingerprint == Writer::fingerprint(&|out| problem.0.describe(out))
    }

    /// All that it holds, given the problem that it [is of](Self::is_of).
    pub fn entries<T: Real>(
        &self,
        ProblemView(space): ProblemView<'_, T>,
    ) -> Result<Vec<Entry<T>>, Unreadable> {
        if self.form == Form::Snapshot {
            let mut read = read_from(self.bytes);
            let mut input = Reader::new(&mut read);
            return snapshot(&space, &mut input)
                .map_err(|error| unreadable_snapshot(error, input.len));
        }
        let decoded = |&(offset, found)| record(&space, found).ok_or(Unreadable::Damaged(offset));
        self.records.iter().map(decoded).collect()
    }
}

impl<T: Real> Entry<T> {
    /// Reads a point and a result, as far as `kind` has them.
    fn read(kind: RecordKind, space: &Space<'_, T>, input: &mut Reader<'_>) -> Self {
        let (mut x, mut value, mut constraints) = (Vec::new(), T::NAN, Vec::new());
        if kind.has_point() {
            x = vec![T::ZERO; space.params()];
            space.read_point(input, &mut x);
        }
        if kind.has_result() {
            (value, constraints) = (input.float(), floats(input, kind.outputs(space)));
        }
        Self { kind, id: None, changes: 0, x, value, constraints, books: None }
    }

    /// Reads the counts and the best point.
    fn read_books(space: &Space<'_, T>, input: &mut Reader<'_>) -> Self {
        let [evaluations, failed, known, dropped, recoveries, _] = [(); 6].map(|()| input.word());
        let stats = Stats { evaluations, failed, known, dropped, recoveries, ..Stats::default() };
        let (x, value) = (floats(input, space.params()), input.float::<T>());
        let (constraints, violation) = (floats(input, space.constraints()), input.float::<T>());
        let is_feasible = value.finite().then_some(violation == T::ZERO);
        input.check(is_feasible.is_none() || space.check_point(&x).is_ok());
        let books = Books { stats, renewed_at: 0, is_feasible, standard_error: None, stop: None };
        let kind = RecordKind::Books;
        Self { kind, id: None, changes: 0, x, value, constraints, books: Some(books) }
    }

    /// Reads the rest of the books. A solver's first revision saved only its stop.
    fn read_course(&mut self, input: &mut Reader<'_>, has_only_stop: bool) {
        let Some(books) = &mut self.books else { return };
        books.stop = ENDINGS.get(input.word() as usize).copied().flatten();
        if !has_only_stop {
            books.standard_error = Some(input.float::<T>()).filter(|error| error.finite());
            [books.stats.void, books.stats.changes, books.renewed_at] =
                [(); 3].map(|()| input.word());
        }
    }
}

fn floats<T: Real>(input: &mut Reader<'_>, len: usize) -> Vec<T> {
    (0..len).map(|_| input.float()).collect()
}

fn record<T: Real>(space: &Space<'_, T>, record: Record<'_>) -> Option<Entry<T>> {
    let mut read = read_from(record.numbers());
    let mut input = Reader::new(&mut read);
    let mut entry = match record.kind() {
        RecordKind::Books => Entry::read_books(space, &mut input),
        kind => Entry::read(kind, space, &mut input),
    };
    entry.read_course(&mut input, false);
    let is_whole = input.is_sound() && input.len == record.numbers().len();
    is_whole.then_some(Entry { id: record.id(), changes: record.origin.changes, ..entry })
}

fn snapshot<T: Real>(
    space: &Space<'_, T>,
    input: &mut Reader<'_>,
) -> Result<Vec<Entry<T>>, SnapshotError> {
    let header = read_header(input)?;
    let mut books = Entry::read_books(space, input);
    let mut several = |kind, count: u32| -> Result<Vec<_>, SnapshotError> {
        let read = |_| {
            let id = (kind == RecordKind::Open).then(|| input.word()).filter(|&id| id != u32::MAX);
            let entry = Entry { id, ..Entry::read(kind, space, input) };
            input.status.map(|()| entry)
        };
        (0..count).map(read).collect()
    };
    let open = several(RecordKind::Open, header.open)?;
    let first = several(RecordKind::First, header.queued)?;
    let held = several(RecordKind::Held, header.trials)?;
    input.unseal()?;

    // The rest of the state is the solver's own, and is read only for its checksum.
    let end = input.len + header.state_bytes as usize;
    books.read_course(input, header.revision == 1);
    while input.len < end && input.is_sound() {
        input.word();
    }
    input.unseal()?;
    require(input.len == end + size_of::<u32>(), SnapshotError::Corrupt)?;
    Ok([held, vec![books], open, first].concat())
}

//! What all records share: the head, and the checksum.

use super::{RecordError, RecordKind};
use crate::error::require;
use crate::limits::MAX_RESIDUALS;
use crate::math::{Real, smaller};
use crate::problem::Problem;
use crate::run::{Driver, Search};
use crate::snapshot::describe_settings;
use crate::stream::Writer;

const MAGIC: u8 = b'R';
const VERSION: u8 = 1;
const WORD: usize = size_of::<u32>();
/// The words before the numbers, and those with the checksum.
const HEAD_WORDS: usize = 5;
const LEAST_WORDS: usize = HEAD_WORDS + 1;
/// The longest kind is the books, with so many words and floats beside a point and its constraints.
const BOOKS_WORDS: usize = 10;
const BOOKS_FLOATS: usize = 3;

/// The run that a record belongs to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub(crate) struct Origin {
    pub(crate) solver: u8,
    pub(crate) float_bytes: u8,
    pub(crate) revision: u8,
    /// The changes of the plant before it, modulo 256.
    pub(crate) changes: u8,
    /// The fingerprints of the problem, and of the seed and the settings.
    pub(crate) problem: u32,
    pub(crate) settings: u32,
}

impl Origin {
    pub(super) fn of<T: Real, S: Search<T>>(driver: &Driver<T, S>, storage: &[T]) -> Self {
        let settings = |out: &mut Writer<'_>| {
            out.words(&driver.options.seed);
            describe_settings(driver, out);
        };
        Self {
            solver: S::KIND as u8,
            float_bytes: size_of::<T>() as u8,
            revision: S::REVISION as u8,
            changes: driver.tally.stats.changes as u8,
            problem: Writer::fingerprint(&|out| driver.read(storage).0.describe(out)),
            settings: Writer::fingerprint(&settings),
        }
    }

    /// Whether a solver of the origin `own` can continue this run.
    pub(crate) fn suits(&self, own: &Self) -> Result<(), RecordError> {
        require(self.solver == own.solver, RecordError::OtherSolver)?;
        require(self.float_bytes == own.float_bytes, RecordError::OtherPrecision)?;
        require(self.problem == own.problem, RecordError::OtherProblem)?;
        let is_comparable = self.revision == own.revision;
        require(!is_comparable || self.settings == own.settings, RecordError::OtherSettings)
    }

    /// Writes a whole record, whose `numbers` take so many bytes.
    pub(super) fn write(
        &self,
        out: &mut Writer<'_>,
        (kind, id): (RecordKind, u32),
        numbers: &dyn Fn(&mut Writer<'_>),
        len: usize,
    ) {
        let [low, high] = ((LEAST_WORDS + len / WORD) as u16).to_le_bytes();
        let solver = self.solver << 4 | self.float_bytes;
        out.word(u32::from_le_bytes([MAGIC, VERSION, low, high]));
        out.word(u32::from_le_bytes([kind as u8, solver, self.revision, self.changes]));
        out.words(&[self.problem, self.settings, id]);
        numbers(out);
        out.seal();
    }
}

/// A whole record whose checksum is right, in a buffer of the caller's. Its bytes are the same on
/// every target, and their number is a multiple of 4.
///
/// [`Solver::record`](crate::Solver::record) makes one, and
/// [`Solver::replay`](crate::Solver::replay) has an example.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Record<'a> {
    bytes: &'a [u8],
    kind: RecordKind,
    pub(crate) origin: Origin,
    pub(crate) id: u32,
}

impl<'a> Record<'a> {
    /// The bytes of a buffer that holds any record of this problem.
    pub const fn max_len<T: Real>(problem: &Problem<'_, T>) -> usize {
        Self::max_len_for::<T>(
            problem.params.len(),
            problem.constraints.len()
                + problem.further_objectives()
                + smaller(problem.residuals, MAX_RESIDUALS),
        )
    }

    pub(crate) const fn max_len_for<T>(params: usize, outputs: usize) -> usize {
        (LEAST_WORDS + BOOKS_WORDS) * WORD + (params + outputs + BOOKS_FLOATS) * size_of::<T>()
    }

    /// The length of the record that begins with these bytes, if any does. Every version states it
    /// alike.
    pub const fn stated_len([magic, _, low, high]: [u8; WORD]) -> Option<usize> {
        let words = u16::from_le_bytes([low, high]) as usize;
        if magic == MAGIC && words >= LEAST_WORDS { Some(words * WORD) } else { None }
    }

    /// The record at the start of `bytes`.
    ///
    /// # Errors
    /// [`TooShort`](RecordError::TooShort), [`Foreign`](RecordError::Foreign),
    /// [`Corrupt`](RecordError::Corrupt), and for a sound one
    /// [`NewerVersion`](RecordError::NewerVersion).
    pub fn parse(bytes: &'a [u8]) -> Result<Self, RecordError> {
        let first = bytes.first_chunk().ok_or(RecordError::TooShort)?;
        let len = Self::stated_len(*first).ok_or(RecordError::Foreign)?;
        let bytes = bytes.get(..len).ok_or(RecordError::TooShort)?;
        let [words @ .., crc] = words_of(bytes) else { return Err(RecordError::TooShort) };
        let content = |out: &mut Writer<'_>| {
            words.iter().for_each(|&word| out.word(u32::from_le_bytes(word)));
        };
        require(Writer::fingerprint(&content) == u32::from_le_bytes(*crc), RecordError::Corrupt)?;
        let [[_, version, ..], [kind, solver, revision, changes], problem, settings, id, ..] =
            *words
        else {
            return Err(RecordError::TooShort);
        };
        let kind = RecordKind::ALL.get(usize::from(kind)).filter(|_| version == VERSION);
        let [problem, settings, id] = [problem, settings, id].map(u32::from_le_bytes);
        let (solver, float_bytes) = (solver >> 4, solver & 15);
        let origin = Origin { solver, float_bytes, revision, changes, problem, settings };
        Ok(Self { bytes, kind: *kind.ok_or(RecordError::NewerVersion)?, origin, id })
    }

    /// All of its bytes, to append to the others.
    pub const fn as_bytes(&self) -> &'a [u8] {
        self.bytes
    }

    /// What it is of.
    pub const fn kind(&self) -> RecordKind {
        self.kind
    }

    /// The id of its trial, if it is of one.
    pub fn id(&self) -> Option<u32> {
        use RecordKind::{Asked, Open, Told, ToldAsTried, Void};
        Some(self.id).filter(|&id| {
            matches!(self.kind, Asked | Told | ToldAsTried | Void | Open) && id != u32::MAX
        })
    }

    /// A copy of its bytes that can be queued or kept. [`max_len`](Self::max_len) is always enough
    /// for `N`.
    ///
    /// # Errors
    /// [`RecordError::TooShort`].
    #[cfg(feature = "heapless")]
    pub fn to_vec<const N: usize>(&self) -> Result<heapless::Vec<u8, N>, RecordError> {
        heapless::Vec::from_slice(self.bytes).map_err(|_| RecordError::TooShort)
    }

    /// What lies between the head and the checksum.
    pub(crate) fn numbers(&self) -> &'a [u8] {
        let end = self.bytes.len().saturating_sub(WORD);
        self.bytes.get(HEAD_WORDS * WORD..end).unwrap_or_default()
    }
}

fn words_of(bytes: &[u8]) -> &[[u8; WORD]] {
    bytemuck::try_cast_slice(bytes).unwrap_or_default()
}

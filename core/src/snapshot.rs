//! Snapshots, as laid out in docs/snapshot-format.md.
//!
//! There are three sections, each ending in its CRC: a header, the trials in the user's terms, and
//! the search's own state. A release that cannot read the last skips it, and rebuilds from the
//! trials.

use crate::answer::Stop;
use crate::error::require;
use crate::math::{Real, Total};
use crate::pace::Pace;
use crate::run::{Driver, InboxLayout, Outcome, Run, Search, Trial};
use crate::space::Returns;
use crate::stream::{Persist, Reader, SnapshotError, StreamError, Writer, persist};

const MAGIC: u32 = u32::from_le_bytes(*b"FRUG");
const VERSION: u32 = 1;

/// The search's own stops, by their number in a snapshot. A full storage is left out: the capacity
/// may grow.
pub(crate) const ENDINGS: [Option<Stop>; 5] = [
    None,
    Some(Stop::Exhausted),
    Some(Stop::SmallImprovement),
    Some(Stop::UnsafeStart),
    Some(Stop::NoSafePoint),
];

#[derive(Default)]
pub(crate) struct Header {
    pub(crate) solver: u32,
    pub(crate) float_bytes: u32,
    params: u32,
    constraints: u32,
    pub(crate) problem: u32,
    seed_low: u32,
    seed_high: u32,
    pub(crate) open: u32,
    pub(crate) queued: u32,
    pub(crate) trials: u32,
    pub(crate) revision: u32,
    settings: u32,
    occupied: u32,
    pub(crate) state_bytes: u32,
}

persist!(Header {
    solver,
    float_bytes,
    params,
    constraints,
    problem,
    seed_low,
    seed_high,
    open,
    queued,
    trials,
    revision,
    settings,
    occupied,
    state_bytes
});

impl Header {
    fn of<T: Real, S: Search<T>>(driver: &Driver<T, S>, storage: &[T], pace: Pace<'_>) -> Self {
        let (Driver { options, tally, search, .. }, (space, ..)) = (driver, driver.read(storage));
        Self {
            solver: S::KIND,
            float_bytes: size_of::<T>() as u32,
            params: space.params() as u32,
            constraints: space.constraints() as u32,
            problem: Writer::fingerprint(&|out| space.describe(out)),
            seed_low: options.seed[0],
            seed_high: options.seed[1],
            open: tally.stats.open,
            queued: tally.queued as u32,
            trials: driver.trials(storage).inspect(|_| _ = pace.pause()).count() as u32,
            revision: S::REVISION,
            settings: Writer::fingerprint(&|out| describe_settings(driver, out)),
            occupied: search.slots() as u32,
            state_bytes: Writer::measure(&|out| save_state(driver, storage, out), pace).1 as u32,
        }
    }

    /// Whether a solver with the header `own` can continue this run.
    fn suits(&self, own: &Self, rebuild: bool) -> Result<(), SnapshotError> {
        require(self.solver == own.solver, SnapshotError::OtherSolver)?;
        require(self.float_bytes == own.float_bytes, SnapshotError::OtherPrecision)?;
        let problem = |header: &Self| (header.params, header.constraints, header.problem);
        require(problem(self) == problem(own), SnapshotError::OtherProblem)?;
        require(
            (self.seed_low, self.seed_high) == (own.seed_low, own.seed_high),
            SnapshotError::OtherSettings,
        )?;
        require(rebuild || self.settings == own.settings, SnapshotError::OtherSettings)
    }
}

pub(crate) fn describe_settings<T: Real, S: Search<T>>(
    driver: &Driver<T, S>,
    out: &mut Writer<'_>,
) {
    out.word(driver.options.fast_ranking.into());
    driver.search.describe(out);
}

pub(crate) fn save_result<T: Real>(trial: &Trial<'_, T>, out: &mut Writer<'_>) {
    trial.x().for_each(|x| out.float(x));
    out.float(trial.value().unwrap_or(T::NAN));
    trial.outputs().for_each(|output| out.float(output));
}

/// Writes what every solver's state begins with.
pub(crate) fn save_course<T: Real, S: Search<T>>(driver: &Driver<T, S>, out: &mut Writer<'_>) {
    out.word(ENDINGS.iter().position(|&ending| ending == driver.ended).unwrap_or_default() as u32);
    out.float(driver.search.standard_error().unwrap_or(T::INFINITY));
    out.words(&[driver.tally.stats.void, driver.tally.stats.changes, driver.tally.renewed_at]);
}

/// Reads that. Returns the search's own stop, if its number is known, and the best value's error.
pub(crate) fn load_course<T: Real>(
    run: &mut Run<'_, T>,
    input: &mut Reader<'_>,
    revision: u32,
) -> (Option<Option<Stop>>, T) {
    let (ended, mut error) = (ENDINGS.get(input.word() as usize).copied(), T::INFINITY);
    if revision > 1 {
        error.load(input);
        let tally = &mut *run.ledger.tally;
        (tally.stats.void, tally.stats.changes) = (input.word(), input.word());
        tally.renewed_at = input.count(tally.stats.evaluations as usize) as u32;
    }
    (ended, error)
}

fn save_state<T: Real, S: Search<T>>(driver: &Driver<T, S>, storage: &[T], out: &mut Writer<'_>) {
    let (space, ledger, storage) = driver.read(storage);
    save_course(driver, out);
    ledger.tickets().iter().for_each(|&[_, tag]| out.word(tag));
    driver.search.save(&space, storage, out);
}

pub(crate) fn save<T: Real, S: Search<T>>(
    driver: &Driver<T, S>,
    storage: &[T],
    pace: Pace<'_>,
    write: &mut dyn FnMut(&[u8]) -> Result<(), StreamError>,
) -> Result<usize, SnapshotError> {
    let mut out = Writer::new(write);
    out.pace = pace;
    out.words(&[MAGIC, VERSION]);
    Header::of(driver, storage, pace).save(&mut out);
    out.seal();
    let (space, ledger, _) = driver.read(storage);
    ledger.save(&space, &mut out);
    driver.trials(storage).for_each(|trial| save_result(&trial, &mut out));
    out.seal();
    save_state(driver, storage, &mut out);
    out.seal();
    out.finish()
}

pub(crate) fn restore<T: Real, S: Search<T>>(
    driver: &mut Driver<T, S>,
    storage: &mut [T],
    pace: Pace<'_>,
    read: &mut dyn FnMut(&mut [u8]) -> Result<(), StreamError>,
) -> Result<(), SnapshotError> {
    require(driver.tally.is_new(), SnapshotError::AlreadyStarted)?;
    let mut input = Reader::new(read);
    input.pace = pace;
    pace.begin();
    let header = read_header(&mut input)?;
    let rebuild = !(S::OLDEST_STATE..=S::REVISION).contains(&header.revision);
    header.suits(&Header::of(driver, storage, pace), rebuild)?;
    let shape = &driver.definition.shape;
    let fits = (rebuild || header.occupied as usize <= shape.capacity)
        && header.open as usize <= shape.open
        && header.queued as usize <= shape.first;
    require(fits, SnapshotError::TooLarge)?;
    driver.expect_queue();
    driver.expect_void();
    let queued = driver.tally.queued;
    read_body(driver, storage, &header, rebuild, &mut input).inspect_err(|_| {
        driver.reset(storage);
        driver.tally.queued = queued;
    })
}

pub(crate) fn read_header(input: &mut Reader<'_>) -> Result<Header, SnapshotError> {
    let magic = input.word();
    input.status.and(require(magic == MAGIC, SnapshotError::Foreign))?;
    let version = input.word();
    input.check(version > 0);
    require(version <= VERSION, SnapshotError::NewerVersion)?;
    let mut header = Header::default();
    header.load(input);
    input.unseal().map(|()| header)
}

fn read_body<T: Real, S: Search<T>>(
    driver: &mut Driver<T, S>,
    storage: &mut [T],
    header: &Header,
    rebuild: bool,
    input: &mut Reader<'_>,
) -> Result<(), SnapshotError> {
    let (storage, InboxLayout { x, constraints, queue }) =
        InboxLayout::split(&driver.definition.shape, storage);
    let (mut run, search, storage) = driver.view(storage, input.pace);
    let queue = queue.head_mut(header.queued as usize * x.len());
    let constraints = constraints.head_mut(run.space.constraints());
    run.ledger.load(&run.space, header.open as usize, queue, input);
    for _ in 0..header.trials {
        run.space.read_point(input, x);
        let value = input.float();
        input.floats(constraints);
        input.status?;
        if rebuild {
            let outcome = Outcome::at(Returns::Value, &run.space, x, value, constraints)
                .map_err(|_| SnapshotError::Corrupt)?;
            require(search.relearn(&mut run, storage, x, &outcome), SnapshotError::TooLarge)?;
        }
    }
    input.unseal()?;

    let start = input.len;
    let (ended, error) = load_course(&mut run, input, header.revision);
    input.check(rebuild || ended.is_some());
    if rebuild {
        reopen_trials(search, &mut run, storage)?;
        for _ in (input.len - start) / 4..header.state_bytes as usize / 4 {
            input.word();
            input.status?;
        }
    } else {
        run.ledger.tickets().iter_mut().for_each(|[_, tag]| *tag = input.word());
        search.load(&mut run, storage, header.revision, input);
    }
    input.check(input.len - start == header.state_bytes as usize);
    input.unseal()?;
    require(run.pace.commit(), SnapshotError::Abandoned)?;
    search.restore_error(&mut run, storage, error);
    run.ledger.replace_queue(queue, header.queued as usize);
    driver.ended = ended.flatten();
    Ok(())
}

/// Ends a rebuild, once the search has all the results.
fn reopen_trials<T: Real, S: Search<T>>(
    search: &mut S,
    run: &mut Run<'_, T>,
    storage: &mut [T],
) -> Result<(), SnapshotError> {
    for index in 0..run.ledger.tally.open() {
        let tag = search.reopen(run, storage, index).ok_or(SnapshotError::TooLarge)?;
        run.ledger.tickets().update(index, |[id, _]| [id, tag]);
    }
    search.finish_rebuild(run);
    Ok(())
}

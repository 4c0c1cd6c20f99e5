//! Snapshots, as laid out in docs/snapshot-format.md.
//!
//! There are three sections, each ending in its CRC: a header, the trials in the user's terms, and the search's own
//! state. A release whose search has another revision skips the last, and rebuilds from the trials.

mod error;
mod stream;

pub use error::{SnapshotError, StreamError};
pub(crate) use stream::{Persist, Reader, Writer, persist};

use crate::error::require;
use crate::math::slice::Total;
use crate::run::{Driver, Outcome, Proposal, Search};
use crate::{Real, Stop};

const MAGIC: u32 = u32::from_le_bytes(*b"FRUG");
const VERSION: u32 = 1;

/// The search's own stops, by their number in a snapshot. A full storage is left out: the capacity may grow.
const ENDINGS: [Option<Stop>; 3] = [None, Some(Stop::Exhausted), Some(Stop::SmallImprovement)];

#[derive(Default)]
struct Header {
    solver: u32,
    float_bytes: u32,
    params: u32,
    constraints: u32,
    problem: u32,
    seed_low: u32,
    seed_high: u32,
    open: u32,
    queued: u32,
    trials: u32,
    revision: u32,
    settings: u32,
    occupied: u32,
    state_bytes: u32,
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
    fn of<T: Real, S: Search<T>>(driver: &Driver<'_, T, S>) -> Self {
        let Driver { run, search, .. } = driver;
        Self {
            solver: S::KIND,
            float_bytes: size_of::<T>() as u32,
            params: run.space.params() as u32,
            constraints: run.space.constraints as u32,
            problem: Writer::measure(&|out| run.space.describe(out)).0,
            seed_low: run.options.seed as u32,
            seed_high: (run.options.seed >> 32) as u32,
            open: run.ledger.open.len as u32,
            queued: run.ledger.queued() as u32,
            trials: search.trial_count() as u32,
            revision: S::REVISION,
            settings: Writer::measure(&|out| {
                out.word(run.options.fast_ranking.into());
                search.describe(out);
            })
            .0,
            occupied: search.occupancy().0 as u32,
            state_bytes: Writer::measure(&|out| save_state(driver, out)).1 as u32,
        }
    }

    /// Whether a solver with the header `own` can continue this run.
    fn suits(&self, own: &Self) -> Result<(), SnapshotError> {
        require(self.solver == own.solver, SnapshotError::OtherSolver)?;
        require(self.float_bytes == own.float_bytes, SnapshotError::OtherPrecision)?;
        let problem = |header: &Self| (header.params, header.constraints, header.problem);
        require(problem(self) == problem(own), SnapshotError::OtherProblem)?;
        require((self.seed_low, self.seed_high) == (own.seed_low, own.seed_high), SnapshotError::OtherSettings)?;
        require(self.revision != own.revision || self.settings == own.settings, SnapshotError::OtherSettings)
    }
}

fn save_state<T: Real, S: Search<T>>(driver: &Driver<'_, T, S>, out: &mut Writer<'_>) {
    let open = &driver.run.ledger.open;
    out.word(ENDINGS.iter().position(|&ending| ending == driver.ended).unwrap_or_default() as u32);
    open.tickets.head(open.len).iter().for_each(|ticket| out.word(ticket[1]));
    driver.search.save(out);
}

fn load_state<T: Real, S: Search<T>>(driver: &mut Driver<'_, T, S>, input: &mut Reader<'_>) {
    let open = &mut driver.run.ledger.open;
    driver.ended = ENDINGS.at(input.count(ENDINGS.len() - 1));
    open.tickets.head_mut(open.len).iter_mut().for_each(|ticket| ticket[1] = input.word());
    driver.search.load(&driver.run, input);
}

pub(crate) fn save<T: Real, S: Search<T>>(
    driver: &Driver<'_, T, S>,
    write: &mut dyn FnMut(&[u8]) -> Result<(), StreamError>,
) -> Result<usize, SnapshotError> {
    let mut out = Writer::new(write);
    out.words(&[MAGIC, VERSION]);
    Header::of(driver).save(&mut out);
    out.seal();
    driver.run.ledger.save(&driver.run.space, &mut out);
    driver.search.save_trials(&driver.run.space, &mut out);
    out.seal();
    save_state(driver, &mut out);
    out.seal();
    out.finish()
}

pub(crate) fn restore<T: Real, S: Search<T>>(
    driver: &mut Driver<'_, T, S>,
    read: &mut dyn FnMut(&mut [u8]) -> Result<(), StreamError>,
) -> Result<(), SnapshotError> {
    crate::parts::GIVEN_POINTS.link_if(true);
    let ledger = &driver.run.ledger;
    require(ledger.asked() == 0 && ledger.stats.known == 0, SnapshotError::AlreadyStarted)?;
    let mut input = Reader::new(read);
    let header = read_header(&mut input)?;
    header.suits(&Header::of(driver))?;
    let rebuild = header.revision != S::REVISION;
    let needed = if rebuild { header.trials.saturating_add(header.open) } else { header.occupied };
    let fits = needed as usize <= driver.search.occupancy().1;
    require(fits && ledger.has_room_for(header.open as usize, header.queued as usize), SnapshotError::TooLarge)?;
    read_body(driver, &header, rebuild, &mut input).inspect_err(|_| driver.reset())
}

fn read_header(input: &mut Reader<'_>) -> Result<Header, SnapshotError> {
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
    driver: &mut Driver<'_, T, S>,
    header: &Header,
    rebuild: bool,
    input: &mut Reader<'_>,
) -> Result<(), SnapshotError> {
    let Driver { run, search, row, .. } = driver;
    run.ledger.load(&run.space, header.open as usize, header.queued as usize, input);
    let open = core::mem::take(&mut run.ledger.open.len);
    let (x, constraints) = row.cut(run.space.params());
    for _ in 0..header.trials {
        input.point(&run.space, x);
        let value = input.float();
        input.floats(constraints);
        input.status?;
        if rebuild {
            let outcome = Outcome::at(&run.space, x, value, constraints).map_err(|_| SnapshotError::Corrupt)?;
            search.learn(run, x, &outcome).map_err(|_| SnapshotError::TooLarge)?;
        }
    }
    input.unseal()?;

    let start = input.len;
    if rebuild {
        for index in 0..open {
            let tag = if let Proposal::Point(tag) = search.adopt(run) { tag } else { crate::run::UNTRACKED };
            run.ledger.open.push(run.ledger.open.tickets.at(index)[0], tag);
        }
        for _ in 0..header.state_bytes / 4 {
            input.word();
            input.status?;
        }
    } else {
        run.ledger.open.len = open;
        load_state(driver, input);
    }
    input.check(input.len - start == header.state_bytes as usize);
    input.unseal()
}

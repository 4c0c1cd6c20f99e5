//! DIRECT as a state machine: one child is asked for at a time, and several divisions can await results.

use super::DirectSettings;
use super::boxes::Boxes;
use super::division::Division;
use super::grid::{self, Ruler};
use super::known::same_centre;
use super::pool::{NIL, Place, Status};
use crate::error::require;
use crate::math::slice::Total;
use crate::run::{Outcome, Proposal, Run, Search, UNTRACKED};
use crate::snapshot::{Persist, Reader, Writer};
use crate::space::Space;
use crate::storage::{Arena, Shape, as_words, total, words};
use crate::{Error, Real, Stop, parts};

/// Steps without a point to evaluate, beyond those that known results explain, before the search gives up.
const PATIENCE: u32 = 50_000;

pub(crate) struct DirectSearch<'a, T> {
    boxes: Boxes<'a, T>,
    /// One [`Division`] per open trial, since each unfinished one but the current has a trial open.
    divisions: &'a mut [u32],
    stride: usize,
    /// The division whose children are being asked for.
    current: u32,
    /// Its parent's centre.
    centre: &'a mut [T],
    /// The cuts so far along each axis; empty unless only one side is cut at a time.
    cuts_by_axis: &'a mut [u32],
    started: bool,
    /// Whether the user has chosen a trial, which the grid could meet while it is open.
    adopted: bool,
}

impl<'a, T: Real> DirectSearch<'a, T> {
    const fn lens(shape: &Shape) -> [usize; 3] {
        [words::<T>(shape.open * Division::len(shape.dim)), shape.params, words::<T>(shape.dim)]
    }

    pub(crate) const fn len(shape: &Shape) -> usize {
        total([total(Self::lens(shape)), Boxes::<T>::len(shape)])
    }

    /// Room for the divisions under way, and for a box or two to choose from.
    pub(super) const fn least_capacity(open: usize, dim: usize) -> usize {
        open * (2 * dim + 1) + 2
    }

    #[inline(always)]
    pub(crate) fn new(
        space: &Space<'_, T>,
        shape: &Shape,
        settings: &DirectSettings<T>,
        arena: &mut Arena<'a, T>,
    ) -> Self {
        let [divisions, centre, cuts] = arena.take(Self::lens(shape));
        let one_side = shape.constraints + shape.linear > 0 || space.axes().any(|axis| axis.is_discrete());
        let stride = Division::len(shape.dim);
        Self {
            boxes: Boxes::new(space, shape, settings, arena),
            divisions: as_words(divisions, shape.open * stride),
            stride,
            current: NIL,
            centre,
            cuts_by_axis: as_words(cuts, if one_side { shape.dim } else { 0 }),
            started: false,
            adopted: false,
        }
    }

    fn slots(&self) -> impl Iterator<Item = &[u32]> {
        self.divisions.chunks(self.stride.max(1))
    }

    /// Makes `parent` the current division.
    #[inline]
    fn begin(&mut self, space: &Space<'_, T>, parent: u32) -> Option<()> {
        let slot = self.slots().position(|words| words.at(0) == NIL)?;
        Division::view(self.divisions.row_mut(slot, self.stride))?.begin(&mut self.boxes, parent, self.cuts_by_axis);
        grid::centre(space, self.boxes.rulers, self.boxes.pool.cells(parent), self.centre);
        self.current = slot as u32;
        Some(())
    }

    /// Goes one step on, and gives the answer to `propose` if that step has one.
    #[inline]
    fn step(&mut self, run: &mut Run<'_, T>) -> Option<Proposal> {
        if self.current == NIL {
            let parent = if self.started { self.boxes.next(run) } else { self.root(run) };
            if parent.and_then(|parent| self.begin(&run.space, parent)).is_none() {
                return Some(Proposal::Pass);
            }
        }
        let mut division = Division::view(self.divisions.row_mut(self.current as usize, self.stride))?;
        let (boxes, parent) = (&mut self.boxes, *division.parent);
        let side = if self.started { division.upcoming(boxes) } else { None };
        if self.started && side.is_none() {
            self.current = NIL;
            if *division.awaited == 0 {
                division.finish(boxes, &run.space);
            }
            return None;
        }

        let x = run.ledger.open.next_x();
        x.assign(self.centre);
        if let Some((along, cell)) = side {
            let axis = run.space.axis(along);
            x.set(axis.param, boxes.ruler(along).value(&axis, cell));
        }
        if parts::GIVEN_POINTS.gate(self.adopted) && run.ledger.open.repeats() {
            return Some(Proposal::Pass);
        }
        let mut record = parent;
        if let Some((along, cell)) = side {
            if !boxes.make_room(run) {
                return Some(Proposal::Stop(Stop::Full));
            }
            record = boxes.pool.take(Place::Dividing);
            boxes.pool.derive_cells(parent, record, (along, cell));
            division.add(along, record);
        }
        self.started = true;

        if run.space.linear_count() > 0 && run.space.broken_linear(run.ledger.open.next_x()).is_some() {
            let x = run.ledger.open.next_x();
            let distances = (0..run.space.linear_count())
                .map(|index| run.space.linear_excess(index, x).abs() / run.space.linear_norm(index, x));
            let last = boxes.pool.width() - 1;
            boxes.pool.results_mut(record).set(last, distances.fold(T::TINY, |sum, distance| sum + distance));
            return None;
        }
        if parts::GIVEN_POINTS.gate(boxes.known.len > 0) && boxes.known.claim(&mut boxes.pool, record) {
            return None;
        }
        *division.awaited += 1;
        boxes.pool.set_left(record, self.current);
        Some(Proposal::Point(record))
    }

    /// The whole cube, as a box.
    #[cold]
    fn root(&mut self, run: &mut Run<'_, T>) -> Option<u32> {
        let root = self.boxes.make_room(run).then(|| self.boxes.pool.take(Place::Dividing))?;
        for (cell, &ruler) in self.boxes.pool.cells_mut(root).iter_mut().zip(self.boxes.rulers) {
            *cell = Ruler(ruler).root();
        }
        Some(root)
    }

    fn locate<'s>(rulers: &'s [u32], space: &'s Space<'_, T>, x: &'s [T]) -> impl Iterator<Item = u32> + 's {
        rulers.iter().zip(space.axes()).map(|(&ruler, axis)| Ruler(ruler).locate(&axis, x.at(axis.param)))
    }

    /// Keeps a result in a pool that has room, for when the grid reaches its point.
    #[cold]
    fn remember(&mut self, space: &Space<'_, T>, x: &[T], outcome: &Outcome<'_, T>) {
        let Boxes { pool, rulers, .. } = &mut self.boxes;
        let record = pool.take(Place::Known);
        pool.cells_mut(record).iter_mut().zip(Self::locate(rulers, space, x)).for_each(|(cell, found)| *cell = found);
        self.boxes.record(record, outcome);
        self.boxes.known.insert(&mut self.boxes.pool, record);
    }

    /// Whether a result can be remembered while the divisions keep the room that they need.
    #[cold]
    fn can_remember(&mut self, run: &mut Run<'_, T>) -> bool {
        let reserved = Self::least_capacity(run.ledger.open.tickets.len(), run.space.dim()) - 1;
        let room = self.boxes.known.len as usize + reserved < self.boxes.pool.capacity && self.boxes.make_room(run);
        run.ledger.stats.dropped = run.ledger.stats.dropped.saturating_add((!room && run.may_drop()).into());
        room
    }

    fn tried(&self) -> impl Iterator<Item = u32> {
        (0..self.boxes.pool.used).filter(|&record| !self.boxes.pool.has(record, Status::Untried))
    }
}

impl<T: Real> Search<T> for DirectSearch<'_, T> {
    const KIND: u32 = 1;
    const REVISION: u32 = 1;

    fn reset(&mut self, _: &Run<'_, T>) {
        self.boxes.reset();
        self.divisions.fill(NIL);
        self.cuts_by_axis.fill(0);
        (self.current, self.started, self.adopted) = (NIL, false, false);
    }

    #[inline]
    fn propose(&mut self, run: &mut Run<'_, T>) -> Proposal {
        let steps = PATIENCE + 3 * self.boxes.pool.used;
        match (0..steps).find_map(|_| self.step(run)).unwrap_or(Proposal::Pass) {
            // With no box left, the space is exhausted only if none was dropped.
            Proposal::Pass if run.ledger.stats.dropped > 0 => Proposal::Stop(Stop::Full),
            proposal => proposal,
        }
    }

    #[cold]
    fn adopt(&mut self, run: &mut Run<'_, T>) -> Proposal {
        let (x, pool) = (run.ledger.open.x(run.ledger.open.len), &self.boxes.pool);
        let at_x = |record| same_centre(pool.cells(record), Self::locate(self.boxes.rulers, &run.space, x));
        if !run.space.is_noisy() && (run.ledger.open.repeats() || self.tried().any(at_x)) {
            return Proposal::Pass;
        }
        self.adopted = true;
        Proposal::Point(UNTRACKED)
    }

    #[inline]
    fn observe(&mut self, run: &mut Run<'_, T>, index: usize, record: u32, outcome: &Outcome<'_, T>) {
        if parts::GIVEN_POINTS.gate(record == UNTRACKED) {
            if self.can_remember(run) {
                self.remember(&run.space, run.ledger.open.x(index), outcome);
            }
            return;
        }
        self.boxes.record(record, outcome);
        let slot = self.boxes.pool.left(record);
        self.boxes.pool.set_left(record, NIL);
        let words = self.divisions.get_mut(slot as usize * self.stride..).and_then(|rest| rest.get_mut(..self.stride));
        if let Some(mut division) = words.and_then(Division::view).filter(|division| *division.parent != NIL) {
            *division.awaited = division.awaited.saturating_sub(1);
            if *division.awaited == 0 && slot != self.current {
                division.finish(&mut self.boxes, &run.space);
            }
        }
    }

    fn learn(&mut self, run: &mut Run<'_, T>, x: &[T], outcome: &Outcome<'_, T>) -> Result<(), Error> {
        if self.can_remember(run) {
            self.remember(&run.space, x, outcome);
            return Ok(());
        }
        require(run.may_drop(), Error::Full)
    }

    fn occupancy(&self) -> (usize, usize) {
        (self.boxes.pool.used as usize, self.boxes.pool.capacity)
    }

    fn trial_count(&self) -> usize {
        self.tried().count()
    }

    fn save_trials(&self, space: &Space<'_, T>, out: &mut Writer<'_>) {
        let pool = &self.boxes.pool;
        for record in self.tried() {
            for param in 0..space.params() {
                let cell = |along| pool.cells(record).at(along);
                out.float(space.param_at(param, |along, axis| self.boxes.ruler(along).value(&axis, cell(along))));
            }
            for (column, &result) in pool.results(record).head(1 + space.constraints).iter().enumerate() {
                let result = if column == 0 { space.signed(result) } else { result };
                out.float(if pool.has(record, Status::Measured) { result } else { T::NAN });
            }
        }
    }

    fn describe(&self, out: &mut Writer<'_>) {
        out.word(self.boxes.sizes.is_local().into());
        out.float(self.boxes.epsilon);
    }

    fn save(&self, out: &mut Writer<'_>) {
        self.boxes.save(out);
        out.words(self.cuts_by_axis);
        out.words(&[self.current, self.started.into(), self.adopted.into()]);
        let ends = self.slots().zip(1..).filter(|(words, _)| words.at(0) != NIL).map(|(_, count)| count * self.stride);
        let len = ends.max().unwrap_or_default();
        out.word(len as u32);
        out.words(self.divisions.head(len));
    }

    fn load(&mut self, run: &Run<'_, T>, input: &mut Reader<'_>) {
        self.boxes.load(input);
        input.words(self.cuts_by_axis);
        self.current.load(input);
        self.started.load(input);
        self.adopted.load(input);
        let len = input.room(self.divisions.len());
        input.words(self.divisions.head_mut(len));

        let (used, open) = (self.boxes.pool.used, &run.ledger.open);
        let sound = |words| Division::view(words).is_some_and(|division| division.is_sound(used));
        input.check(self.divisions.chunks_mut(self.stride.max(1)).all(sound));
        input.check(open.tickets.head(open.len).iter().all(|&[_, tag]| tag < used || tag == UNTRACKED));
        if self.current != NIL {
            let parent = self.slots().nth(self.current as usize).map_or(NIL, |words| words.at(0));
            input.check(parent != NIL);
            if input.is_sound() {
                grid::centre(&run.space, self.boxes.rulers, self.boxes.pool.cells(parent), self.centre);
            }
        }
    }
}

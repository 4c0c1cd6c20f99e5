//! DIRECT as a state machine: one child is asked for at a time, and several divisions can await
//! results.

use super::boxes::{Boxes, BoxesLayout, BoxesState, DiscreteSide, Rules};
use super::discrete;
use super::division::Division;
use super::given;
use super::grid::{self, Ruler};
use super::pool::{NIL, Place, Status};
use crate::answer::Stop;
use crate::error::{Error, require};
use crate::math::{Real, Total};
use crate::problem::{ParamKind, Problem};
use crate::run::{Archive, Column, Driver, Outcome, Proposal, Run, Search, Steps, UNTRACKED};
use crate::space::Space;
use crate::storage::{Shape, as_words, as_words_mut, layout, words};
use crate::stream::{Persist, Reader, Writer};
use crate::tuning::direct::IDLE_STEPS;

layout! {
    struct SearchLayout {
        /// One [`Division`] per open trial, since each unfinished one but the current has a trial
        /// open.
        divisions,
        /// The centre of the current division's parent.
        centre,
        /// The cuts so far along each axis.
        cuts_by_axis,
        boxes: BoxesLayout,
    }
}

impl SearchLayout<usize> {
    #[inline(always)]
    const fn of<T>(shape: &Shape) -> Self {
        Self {
            divisions: words::<T>(shape.open * Division::len(shape.dim)),
            centre: shape.params,
            cuts_by_axis: words::<T>(shape.dim),
            boxes: BoxesLayout::of::<T>(shape),
        }
    }
}

/// The code for points that the user gave: whether the next point is open, moving a known result
/// into the new box at its point, and taking the result of an adopted trial. The last two say
/// whether they applied.
type IsOpen<T> = fn(&Run<'_, T>) -> bool;
type Claim<T> = fn(&mut Boxes<'_, T>, u32) -> bool;
type ObserveAdopted<T> =
    fn(&mut Boxes<'_, T>, &mut Run<'_, T>, usize, u32, &Outcome<'_, T>) -> bool;
/// The distance of a point from the linear constraints, unless it meets them.
type LinearDistance<T> = fn(&Space<'_, T>, &[T]) -> Option<T>;

/// How far the divisions have come.
#[derive(Clone, Copy)]
struct Cursor<T> {
    /// The division whose children are being asked for.
    current: u32,
    started: bool,
    /// Whether the user has chosen a trial, which the grid could meet while it is open.
    adopted: bool,
    /// Whether only one side is cut at a time, as in constrained DIRECT.
    one_side: bool,
    /// The optional parts for points that the user gave, which come with the first such point.
    is_open: Option<IsOpen<T>>,
    claim: Option<Claim<T>>,
    observe_adopted: Option<ObserveAdopted<T>>,
    /// The part for linear constraints.
    linear_distance: Option<LinearDistance<T>>,
}

#[derive(Clone)]
pub(crate) struct DirectSearch<T> {
    rules: Rules<T>,
    boxes: BoxesState<T>,
    cursor: Cursor<T>,
}

impl<T: Real> DirectSearch<T> {
    /// The storage for a whole run.
    pub(crate) const fn storage_len(shape: &Shape) -> usize {
        Driver::<T, Self>::storage_len(shape, SearchLayout::of::<T>(shape).total())
    }

    #[inline(always)]
    pub(crate) fn new(shape: &Shape, locally_biased: bool, epsilon: T) -> Self {
        let cursor = Cursor {
            current: NIL,
            started: false,
            adopted: false,
            one_side: false,
            is_open: None,
            claim: None,
            observe_adopted: None,
            linear_distance: (shape.linear > 0).then_some(linear_distance),
        };
        Self { rules: Rules::new(shape, locally_biased, epsilon), boxes: BoxesState::new(), cursor }
    }

    /// Adds the parts for the discrete parameters of `problem`, if it has any.
    #[inline(always)]
    pub(super) fn for_params_of(mut self, problem: &Problem<'_, T>) -> Self {
        let side: DiscreteSide<T> =
            if problem.has(ParamKind::LogInteger) { discrete::side } else { discrete::even_side };
        self.rules.discrete_side = problem.has_discrete().then_some(side);
        self.rules.log_root = problem.has(ParamKind::LogInteger).then_some(discrete::log_root);
        self
    }

    #[cfg_attr(feature = "std", inline(always))]
    #[cfg_attr(not(feature = "std"), inline(never))]
    fn view<'a>(&'a mut self, shape: &Shape, mut storage: &'a mut [T]) -> Divider<'a, T> {
        let SearchLayout { divisions, centre, cuts_by_axis, boxes } =
            SearchLayout::of::<T>(shape).carve(&mut storage);
        let stride = Division::len(shape.dim);
        Divider {
            boxes: Boxes::view(&mut self.boxes, &self.rules, shape, boxes),
            divisions: as_words_mut(divisions, shape.open * stride),
            stride,
            centre,
            cuts_by_axis: as_words_mut(
                cuts_by_axis,
                if self.cursor.one_side { shape.dim } else { 0 },
            ),
            cursor: &mut self.cursor,
        }
    }

    /// The view for an operation that brings in the user's points.
    fn view_given<'a>(&'a mut self, shape: &Shape, storage: &'a mut [T]) -> Divider<'a, T> {
        self.cursor.claim = Some(|boxes, record| {
            boxes.progress.known.len > 0 && boxes.progress.known.claim(&mut boxes.pool, record)
        });
        self.cursor.is_open = Some(|run| run.ledger.next_is_open());
        self.cursor.observe_adopted = Some(given::observe);
        self.rules.evict_known = Some(|boxes, run| boxes.evict_known(run.space.shape()));
        self.view(shape, storage)
    }
}

#[inline(never)]
fn buffers<'a, T: Real>(shape: &Shape, mut storage: &'a [T]) -> SearchLayout<&'a [T]> {
    SearchLayout::of::<T>(shape).carve(&mut storage)
}

fn linear_distance<T: Real>(space: &Space<'_, T>, x: &[T]) -> Option<T> {
    space.broken_linear(x)?;
    let distances = (0..space.linear_count())
        .map(|index| space.linear_excess(index, x).abs() / space.linear_norm(index, x));
    Some(distances.fold(T::TINY, |sum, distance| sum + distance))
}

/// The search in its storage.
struct Divider<'a, T> {
    boxes: Boxes<'a, T>,
    cursor: &'a mut Cursor<T>,
    divisions: &'a mut [u32],
    stride: usize,
    centre: &'a mut [T],
    /// Empty unless only one side is cut at a time.
    cuts_by_axis: &'a mut [u32],
}

impl<T: Real> Divider<'_, T> {
    /// The parent in each slot of `divisions`.
    fn parents(&self) -> impl Iterator<Item = u32> {
        self.divisions.chunks(self.stride.max(1)).map(|words| words.at(0))
    }

    /// Makes `parent` the current division.
    #[inline]
    fn begin(&mut self, space: &Space<'_, T>, parent: u32) -> Option<()> {
        let slot = self.parents().position(|parent| parent == NIL)?;
        Division::view(self.divisions.row_mut(slot, self.stride))?.begin(
            &mut self.boxes,
            space,
            parent,
            self.cuts_by_axis,
        );
        grid::centre(space, self.boxes.rulers, self.boxes.pool.cells(parent), self.centre);
        self.cursor.current = slot as u32;
        Some(())
    }

    /// Goes one step on, and gives the answer to `propose` if that step has one.
    #[inline]
    fn step(&mut self, run: &mut Run<'_, T>) -> Option<Proposal> {
        if self.cursor.current == NIL {
            let parent = if self.cursor.started { self.boxes.next(run) } else { self.root(run) };
            if parent.and_then(|parent| self.begin(&run.space, parent)).is_none() {
                return Some(Proposal::Pass);
            }
        }
        let (boxes, cursor) = (&mut self.boxes, &mut *self.cursor);
        let mut division =
            Division::view(self.divisions.row_mut(cursor.current as usize, self.stride))?;
        let parent = *division.parent;
        let side = if cursor.started { division.upcoming(boxes, &run.space) } else { None };
        if cursor.started && side.is_none() {
            cursor.current = NIL;
            if *division.awaited == 0 {
                division.finish(boxes, &run.space);
            }
            return None;
        }

        let x = run.ledger.next_x_mut();
        x.assign(self.centre);
        if let Some((along, cell)) = side {
            let axis = run.space.axis(along);
            x.set(axis.param, boxes.ruler(along).value(&axis, cell));
        }
        if cursor.is_open.is_some_and(|is_open| cursor.adopted && is_open(run)) {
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
        cursor.started = true;

        if let Some(distance) =
            cursor.linear_distance.and_then(|distance| distance(&run.space, run.ledger.next_x()))
        {
            let last = boxes.pool.width() - 1;
            boxes.pool.results_mut(record).set(last, distance);
            return None;
        }
        if cursor.claim.is_some_and(|claim| claim(boxes, record)) {
            return None;
        }
        *division.awaited += 1;
        boxes.pool.set_left(record, cursor.current);
        Some(Proposal::Point(record))
    }

    /// The whole cube, as a box.
    #[cold]
    fn root(&mut self, run: &mut Run<'_, T>) -> Option<u32> {
        let root = self.boxes.make_room(run).then(|| self.boxes.pool.take(Place::Dividing))?;
        let cells = self.boxes.pool.cells_mut(root);
        for (cell, &ruler) in cells.iter_mut().zip(&*self.boxes.rulers) {
            *cell = Ruler(ruler).root();
        }
        if let Some(log_root) = self.boxes.rules.log_root {
            log_root(&run.space, cells);
        }
        Some(root)
    }

    /// Takes the result of a child, and finishes its division if that was the last.
    #[inline]
    fn observe_child(&mut self, space: &Space<'_, T>, record: u32, outcome: &Outcome<'_, T>) {
        self.boxes.record(record, outcome);
        let slot = self.boxes.pool.left(record);
        self.boxes.pool.set_left(record, NIL);
        let words = self
            .divisions
            .get_mut(slot as usize * self.stride..)
            .and_then(|rest| rest.get_mut(..self.stride));
        if let Some(mut division) =
            words.and_then(Division::view).filter(|division| *division.parent != NIL)
        {
            *division.awaited = division.awaited.saturating_sub(1);
            if *division.awaited == 0 && slot != self.cursor.current {
                division.finish(&mut self.boxes, space);
            }
        }
    }
}

impl<T: Real> Steps<T> for Divider<'_, T> {
    #[cfg_attr(feature = "std", inline(always))]
    #[cfg_attr(not(feature = "std"), inline)]
    fn propose(&mut self, run: &mut Run<'_, T>) -> Proposal {
        let steps = IDLE_STEPS + 3 * self.boxes.pool.used();
        match (0..steps).find_map(|_| self.step(run)).unwrap_or(Proposal::Pass) {
            // With no box left, the space is exhausted only if none was dropped.
            Proposal::Pass if run.ledger.tally.stats.dropped > 0 => Proposal::Stop(Stop::Full),
            proposal => proposal,
        }
    }

    #[cfg_attr(feature = "std", inline(always))]
    #[cfg_attr(not(feature = "std"), inline)]
    fn observe(
        &mut self,
        run: &mut Run<'_, T>,
        index: usize,
        record: u32,
        outcome: &Outcome<'_, T>,
    ) {
        let observe_adopted = self.cursor.observe_adopted;
        if !observe_adopted
            .is_some_and(|observe| observe(&mut self.boxes, run, index, record, outcome))
        {
            self.observe_child(&run.space, record, outcome);
        }
    }
}

impl<T: Real> Archive<T> for DirectSearch<T> {
    fn slots(&self) -> usize {
        self.boxes.usage.used as usize
    }

    fn holds_result(&self, space: &Space<'_, T>, storage: &[T], slot: usize) -> bool {
        !buffers(space.shape(), storage).boxes.pool.record(space.shape(), slot, Status::Untried).2
    }

    fn number(&self, space: &Space<'_, T>, storage: &[T], slot: usize, column: Column) -> T {
        let boxes = buffers(space.shape(), storage).boxes;
        let (results, cells, measured) = boxes.pool.record(space.shape(), slot, Status::Measured);
        let rulers = as_words(boxes.rulers, space.dim());
        match column {
            Column::Param(param) => space.param_at(param, |along, axis| {
                Ruler(rulers.at(along)).value(&axis, cells.at(along))
            }),
            Column::Output(output) if measured => results.at(output),
            Column::Output(_) => T::NAN,
        }
    }
}

impl<T: Real> Search<T> for DirectSearch<T> {
    const KIND: u32 = 1;
    const REVISION: u32 = 2;
    const OLDEST_STATE: u32 = 1;

    #[inline(always)]
    fn reset(&mut self, space: &Space<'_, T>, _: u64, storage: &mut [T]) {
        // Asking the part first keeps this loop out of a program without it.
        let has_discrete_axis = self.rules.discrete_side.is_some() && space.has_discrete_axis();
        let one_side = space.constraints() + space.linear_count() > 0 || has_discrete_axis;
        self.cursor =
            Cursor { current: NIL, started: false, adopted: false, one_side, ..self.cursor };
        self.boxes = BoxesState::new();
        // Through a copy, so that a new solver is built in its place and need not be copied there.
        let mut copy = Self { ..*self };
        let mut divider = copy.view(space.shape(), storage);
        divider.boxes.clear(space);
        divider.divisions.fill(NIL);
        divider.cuts_by_axis.fill(0);
    }

    #[inline(always)]
    fn steps<'a>(&'a mut self, shape: &Shape, storage: &'a mut [T]) -> impl Steps<T> {
        self.view(shape, storage)
    }

    #[cold]
    fn adopt(&mut self, run: &mut Run<'_, T>, storage: &mut [T]) -> Proposal {
        let Divider { mut boxes, cursor, .. } = self.view_given(run.space.shape(), storage);
        if !run.space.is_noisy()
            && (run.ledger.next_is_open()
                || given::has_result(&boxes, &run.space, run.ledger.next_x()))
        {
            return Proposal::Pass;
        }
        cursor.adopted = true;
        boxes.make_room(run);
        Proposal::Point(given::reserve(&mut boxes))
    }

    fn learn(
        &mut self,
        run: &mut Run<'_, T>,
        storage: &mut [T],
        x: &[T],
        outcome: &Outcome<'_, T>,
    ) -> Result<(), Error> {
        let boxes = &mut self.view_given(run.space.shape(), storage).boxes;
        if boxes.has_room_for_known(run.space.shape()) && boxes.make_room(run) {
            given::remember(boxes, &run.space, UNTRACKED, x, outcome);
        } else {
            require(run.may_drop(), Error::Full)?;
            run.ledger.tally.count_dropped(1);
        }
        Ok(())
    }

    /// The divisions were made on that result, so they start anew, with the others as known ones.
    fn forget(&mut self, run: &mut Run<'_, T>, storage: &mut [T], slot: usize) {
        let used = self.boxes.usage.used;
        self.reset(&run.space, 0, storage);
        self.boxes.usage.used = used;
        given::keep_all_but(&mut self.view_given(run.space.shape(), storage).boxes, slot as u32);
        run.reopen_all(self, storage);
    }

    fn relearn(
        &mut self,
        run: &mut Run<'_, T>,
        storage: &mut [T],
        x: &[T],
        outcome: &Outcome<'_, T>,
    ) -> bool {
        given::remember(
            &mut self.view_given(run.space.shape(), storage).boxes,
            &run.space,
            UNTRACKED,
            x,
            outcome,
        )
    }

    fn reopen(&mut self, run: &mut Run<'_, T>, storage: &mut [T], _: usize) -> Option<u32> {
        self.cursor.adopted = true;
        Some(given::reserve(&mut self.view_given(run.space.shape(), storage).boxes))
    }

    fn describe(&self, out: &mut Writer<'_>) {
        out.word(self.rules.locally_biased.into());
        out.float(self.rules.epsilon);
    }

    fn save(&self, space: &Space<'_, T>, storage: &[T], out: &mut Writer<'_>) {
        let (shape, Cursor { current, started, adopted, one_side, .. }) =
            (space.shape(), self.cursor);
        let (buffers, stride) = (buffers(shape, storage), Division::len(shape.dim));
        self.boxes.save(shape, &buffers.boxes, out);
        out.words(as_words(buffers.cuts_by_axis, if one_side { shape.dim } else { 0 }));
        out.words(&[current, started.into(), adopted.into()]);
        let divisions = as_words(buffers.divisions, shape.open * stride);
        let slots = (0..shape.open)
            .rfind(|slot| divisions.at(slot * stride) != NIL)
            .map_or(0, |last| last + 1);
        out.word((slots * stride) as u32);
        out.words(divisions.head(slots * stride));
    }

    fn load(&mut self, run: &mut Run<'_, T>, storage: &mut [T], _: u32, input: &mut Reader<'_>) {
        let mut divider = self.view_given(run.space.shape(), storage);
        divider.boxes.load(input);
        input.words(divider.cuts_by_axis);
        divider.cursor.current.load(input);
        divider.cursor.started.load(input);
        divider.cursor.adopted.load(input);
        let len = input.room(divider.divisions.len());
        input.words(divider.divisions.head_mut(len));

        let used = divider.boxes.pool.used();
        let sound = |words| Division::view(words).is_some_and(|division| division.is_sound(used));
        input.check(divider.divisions.chunks_mut(divider.stride.max(1)).all(sound));
        input.check(run.ledger.tickets().iter().all(|&[_, tag]| tag < used || tag == UNTRACKED));
        if divider.cursor.current != NIL {
            let parent = divider.parents().nth(divider.cursor.current as usize).unwrap_or(NIL);
            input.check(parent != NIL);
            if input.is_sound() {
                grid::centre(
                    &run.space,
                    divider.boxes.rulers,
                    divider.boxes.pool.cells(parent),
                    divider.centre,
                );
            }
        }
    }
}

//! Each bar against itself and its neighbours: which of its prices can have been traded at.
//!
//! These checks look at later rows, so only fills and warnings use them. Rules see the prices as they are written.

use std::ops::RangeInclusive;

use super::splits::{self, factor};
use super::{Bar, Stock};

/// A change by this factor in one row is suspect: a 2-for-1 split is, even on a day that gains 10%.
const JUMP: f64 = 1.8;
/// So is a lasting spike of this size without a surge of volume: a 3-for-2 split is, on a day that gains 7%.
const QUIET_JUMP: f64 = 1.4;
/// A jump that is undone within this many rows was an error in the data.
const BAD_TICK_ROWS: usize = 10;
/// A jump is undone when the close is back within this factor.
const RECOVERED: f64 = 1.25;
/// No market moves by this factor and back, whatever else speaks for it.
const ABSURD: f64 = 5.0;
/// A price that stands out from both its neighbours by this factor is suspect in a calm stock.
const SPIKE: f64 = 1.25;
/// The stock is calm if the spike is this many times its largest move in the rows before.
const SPIKE_IN_MOVES: f64 = 3.0;
/// A volume of this many times the usual shows that a wild move was real.
const SURGE: f64 = 5.0;
/// More days than this without a row, and this many times the usual step, are a gap.
const GAP: (i64, i64) = (30, 20);
/// How far rounding may put an open outside the bar's range.
const OPEN_TOLERANCE: f64 = 1.001;
/// A close may be a settlement price or the middle of a spread, which lie further out.
const CLOSE_TOLERANCE: f64 = 1.01;
/// So many rows without volume, in which the close mostly moves, are a time for which volumes were not recorded.
const UNRECORDED_ROWS: usize = 20;

/// What is wrong with a bar.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Flaw {
    /// The close has moved for good, by so much that it may be a split.
    Jump,
    /// The close is off the bar's range, or off its neighbours.
    Close,
    Open,
    High,
    Low,
    /// Nothing was traded.
    Halt,
    /// The row before is long ago.
    Gap,
}

impl Flaw {
    pub(super) const ALL: [Self; 7] =
        [Self::Jump, Self::Close, Self::Open, Self::High, Self::Low, Self::Halt, Self::Gap];

    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Jump => "possible unadjusted split",
            Self::Close => "probable bad tick",
            Self::Open => "impossible open",
            Self::High => "implausible high",
            Self::Low => "implausible low",
            Self::Halt => "halt",
            Self::Gap => "return after a long gap",
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Flaws(u8);

impl Flaws {
    pub(super) fn has(self, flaw: Flaw) -> bool {
        self.0 & (1 << flaw as u8) != 0
    }

    /// Whether the flaw is worth a word. A bad tick mostly takes its whole bar with it.
    pub(super) fn shows(self, flaw: Flaw) -> bool {
        self.has(flaw) && !(self.has(Flaw::Close) && matches!(flaw, Flaw::Open | Flaw::High | Flaw::Low))
    }

    fn set(&mut self, flaw: Flaw, is_so: bool) {
        self.0 |= u8::from(is_so) << flaw as u8;
    }
}

/// The prices at which a bar's orders can be filled.
#[derive(Clone, Copy, Debug)]
pub(in crate::trading) struct Quote {
    /// The open, or the close where there is no sound open.
    pub(in crate::trading) first: f64,
    pub(in crate::trading) has_open: bool,
    pub(in crate::trading) low: f64,
    pub(in crate::trading) high: f64,
    /// The low and the high, with those that are unlikely but could be real. They can lose a position, but not win it.
    pub(in crate::trading) widest: [f64; 2],
}

impl Stock {
    /// None in a halt, or if neither the open nor the close is sound.
    pub(in crate::trading) fn quote(&self, row: usize) -> Option<Quote> {
        let flaws = self.flaws[row];
        let sound = |flaw, prices: &[f64]| if flaws.has(flaw) { f64::NAN } else { prices[row] };
        let (open, close) = (sound(Flaw::Open, &self.open), sound(Flaw::Close, &self.close));
        let first = if open.is_nan() { close } else { open };
        // `min` and `max` pass over NaN.
        let (low, high) = (sound(Flaw::Low, &self.low).min(first), sound(Flaw::High, &self.high).max(first));
        let (low, high) = (low.min(close), high.max(close));
        let could_be = |extreme: f64, sound: f64| {
            let is_plausible = !flaws.has(Flaw::Open) && !flaws.has(Flaw::Close) && factor(extreme, sound) < JUMP;
            if is_plausible { extreme } else { sound }
        };
        let widest = [could_be(self.low[row], low).min(low), could_be(self.high[row], high).max(high)];
        let quote = Quote { first, has_open: !open.is_nan(), low, high, widest };
        (!first.is_nan() && !flaws.has(Flaw::Halt)).then_some(quote)
    }

    /// What a share is worth after `row`: the latest sound close.
    pub(in crate::trading) fn mark(&self, row: usize) -> f64 {
        self.close[(0..=row).rfind(|&row| !self.flaws[row].has(Flaw::Close)).unwrap_or(row)]
    }

    /// Whether the change of the close between two rows is in doubt.
    pub(in crate::trading) fn is_doubtful(&self, from: usize, to: usize) -> bool {
        let has_jump = self.flaws[from + 1..=to].iter().any(|flaws| flaws.has(Flaw::Jump) || flaws.has(Flaw::Gap));
        has_jump || self.flaws[from].has(Flaw::Close) || self.flaws[to].has(Flaw::Close)
    }

    /// The first row with each flaw, in words. A halt counts only near either end, where it can have held up an order.
    pub(in crate::trading) fn doubts(&self, rows: RangeInclusive<usize>) -> Vec<String> {
        let is_near_end = |row: usize| row == rows.start() + 1 || row + 1 >= *rows.end();
        let first_with = |flaw: Flaw| {
            let row =
                rows.clone().find(|&row| self.flaws[row].shows(flaw) && (flaw != Flaw::Halt || is_near_end(row)))?;
            Some(format!("{} on {}", flaw.name(), self.times[row]))
        };
        Flaw::ALL.into_iter().filter_map(first_with).collect()
    }
}

pub(super) fn find(bars: &[Bar]) -> Vec<Flaws> {
    let mut flaws = vec![Flaws::default(); bars.len()];
    for (row, flaws) in flaws.iter_mut().enumerate() {
        flaws.set(Flaw::Close, has_left_its_range(bars, row));
    }
    // Here a bad close gives way to the last sound one, so that one fault does not make the stock look wild.
    let mut sound = bars.to_vec();
    mark_jumps(bars, &mut sound, &mut flaws);
    for (row, flaws) in flaws.iter_mut().enumerate() {
        mark_open_and_range(&sound, row, flaws);
    }
    mark_halts(bars, &mut flaws);
    mark_gaps(bars, &mut flaws);
    flaws
}

/// Whether the close lies outside the bar's range, and the closes on either side agree with the range.
fn has_left_its_range(bars: &[Bar], row: usize) -> bool {
    let Bar { low, high, close, .. } = bars[row];
    let inside = close.max(low).min(high);
    let neighbours = [row.wrapping_sub(1), row + 1].into_iter().filter_map(|other| bars.get(other));
    let distance = |price| neighbours.clone().map(|other| factor(price, other.close)).product::<f64>();
    factor(close, inside) > CLOSE_TOLERANCE && distance(inside) * CLOSE_TOLERANCE < distance(close)
}

/// How far `price` lies beyond both `others`, as a factor that is at most 1 between them.
fn beyond(price: f64, [a, b]: [f64; 2]) -> f64 {
    (a.min(b) / price).max(price / a.max(b))
}

/// Whether a move of this `size` on `row` is out of keeping with the stock's recent moves and with its volume.
fn is_spike(bars: &[Bar], row: usize, size: f64) -> bool {
    let is_calm = || size >= splits::largest_move(splits::before(bars, row)).powf(SPIKE_IN_MOVES);
    size >= ABSURD || (size >= SPIKE && is_calm() && !has_surge(bars, row))
}

fn has_surge(bars: &[Bar], row: usize) -> bool {
    splits::median_volume(splits::before(bars, row)).is_some_and(|usual| bars[row].volume > SURGE * usual)
}

/// Marks the jumps that last, and the rows of the jumps and spikes that are undone.
fn mark_jumps(bars: &[Bar], sound: &mut [Bar], flaws: &mut [Flaws]) {
    let rows: Vec<_> = (0..bars.len()).filter(|&row| !flaws[row].has(Flaw::Close)).collect();
    for row in (0..bars.len()).filter(|&row| flaws[row].has(Flaw::Close)) {
        sound[row].close = sound[row.checked_sub(1).or(rows.first().copied()).unwrap_or(row)].close;
    }
    let close = |at: usize| bars[rows[at]].close;
    let step = |at: usize| factor(close(at), close(at - 1));
    let mut at = 1;
    while at < rows.len() {
        let (row, before) = (rows[at], close(at - 1));
        if step(at) < splits::LEAST_STEP {
            at += 1;
            continue;
        }
        let is_spike = is_spike(sound, row, step(at));
        // A 3-for-2 split is no larger than a crash, so with a surge of volume it has to be near its ratio.
        let is_jump = step(at) >= if is_spike { QUIET_JUMP } else { JUMP }
            || (before / close(at) - 1.5).abs() < 0.02
            || splits::ratio(bars, row).is_some();
        // The move was traded if an open goes on from it, unless the whole bars are on another scale.
        let opens_there =
            |other: usize| factor(bars[rows[other]].open, close(at)) < factor(bars[rows[other]].open, before);
        let is_borne_out = |end: usize| opens_there(end) || (opens_there(at + 1) && !opens_there(at));
        // A frenzy also ends where it began, but it has wild rows in between.
        let is_real = |end: usize| {
            has_surge(bars, row) || is_borne_out(end) || (at + 1..end).any(|inner| step(inner) >= RECOVERED)
        };
        let undoes = |&end: &usize| factor(close(end), before) < RECOVERED && step(end) >= RECOVERED;
        let reach = if is_jump || is_spike { BAD_TICK_ROWS } else { 0 };
        match (at + 1..rows.len()).take(reach).find(undoes).filter(|&end| step(at) >= ABSURD || !is_real(end)) {
            Some(end) => {
                rows[at..end].iter().for_each(|&row| flaws[row].set(Flaw::Close, true));
                sound[row..rows[end]].iter_mut().for_each(|bar| bar.close = before);
                at = end;
            }
            None => flaws[row].set(Flaw::Jump, is_jump),
        }
        at += 1;
    }
}

/// The closes of `bars` are sound.
fn mark_open_and_range(bars: &[Bar], row: usize, flaws: &mut Flaws) {
    let Bar { open, high, low, close, .. } = bars[row];
    let closes = [bars[row.saturating_sub(1)].close, close];
    let tolerance = if flaws.has(Flaw::Close) { SPIKE } else { CLOSE_TOLERANCE };
    let (high_is_below, low_is_above) = (high * tolerance < close, low > close * tolerance);
    // A range in good order that misses the close is on another scale, as when only the close is adjusted.
    let is_off_scale = low <= high && (high_is_below || low_is_above);
    let open_is_spike = is_spike(bars, row, beyond(open, closes));
    let is_stray = |extreme| {
        is_spike(bars, row, beyond(extreme, closes)) || (open_is_spike && factor(extreme, open) < SPIKE.sqrt())
    };
    flaws.set(Flaw::High, is_off_scale || high_is_below || is_stray(high));
    flaws.set(Flaw::Low, is_off_scale || low_is_above || is_stray(low));
    let is_outside = (open > high * OPEN_TOLERANCE && !flaws.has(Flaw::High))
        || (open * OPEN_TOLERANCE < low && !flaws.has(Flaw::Low));
    flaws.set(Flaw::Open, !open.is_nan() && (is_off_scale || open_is_spike || is_outside));
}

fn mark_halts(bars: &[Bar], flaws: &mut [Flaws]) {
    let has_traded = |bar: &Bar| bar.volume > 0.0;
    if !bars.iter().any(has_traded) {
        return;
    }
    let stands_still = |row: usize| row > 0 && bars[row].close == bars[row - 1].close;
    let mut start = 0;
    for run in bars.chunk_by(|a, b| has_traded(a) == has_traded(b)) {
        let rows = start..start + run.len();
        start = rows.end;
        let moves = || rows.clone().filter(|&row| !stands_still(row)).count();
        if has_traded(&run[0]) || (run.len() >= UNRECORDED_ROWS && 2 * moves() > run.len()) {
            continue;
        }
        for (row, bar) in rows.zip(run) {
            let has_range =
                bar.high > bar.low && (row == 0 || [bar.high, bar.low] != [bars[row - 1].high, bars[row - 1].low]);
            // An empty cell says less than a zero, so the prices have to show the halt too.
            flaws[row].set(Flaw::Halt, bar.volume == 0.0 || (stands_still(row) && !has_range));
        }
    }
}

fn mark_gaps(bars: &[Bar], flaws: &mut [Flaws]) {
    let days: Vec<_> = bars.iter().map(|bar| bar.time.date().number()).collect();
    let longest = GAP.0.max(GAP.1 * usual_step(&days));
    days.array_windows()
        .zip(&mut flaws[1..])
        .for_each(|([before, day], flaws)| flaws.set(Flaw::Gap, day - before > longest));
}

/// The median step from one of the ordered `days` to the next other one, or 0.
pub(super) fn usual_step(days: &[i64]) -> i64 {
    let mut steps: Vec<_> = days.array_windows().map(|[a, b]| b - a).filter(|&step| step > 0).collect();
    let middle = steps.len() / 2;
    if steps.is_empty() { 0 } else { *steps.select_nth_unstable(middle).1 }
}

//! The page's section on when each trial ran.

use maud::{Markup, html};

use super::axes::{trial_axis, trial_position};
use crate::output::{Axis, Chart, Colour, Scale, rounded};
use crate::runner::columns;
use crate::runner::history::{Entry, History};
use crate::runner::problem::NamedProblem;
use crate::sort::sort_by;

/// The seconds by which a worker's trials may seem to overlap, as the journal has times to the millisecond.
const ROUNDING: f64 = 0.002;
/// A time without any trial is a pause if it is longer than so many seconds, and than so many usual trials with the
/// wait before each.
const LEAST_PAUSE: f64 = 2.0;
const LEAST_PAUSE_IN_TRIALS: f64 = 5.0;
/// In pixels.
const FRAME_HEIGHT: usize = 80;
const LANE_HEIGHT: usize = 26;
const MOST_HEIGHT: usize = 700;
/// The share of its lane that a bar fills.
const BAR_HEIGHT: f64 = 0.8;

const COLOURS: [(&str, Colour); 7] = [
    ("ok", Colour::Blue),
    ("infeasible", Colour::Grey),
    ("outdated", Colour::Sky),
    ("outside", Colour::Black),
    ("failed", Colour::Red),
    ("void", Colour::Orange),
    ("check", Colour::Purple),
];

struct Span {
    start: f64,
    seconds: f64,
    status: &'static str,
}

/// Spans on a clock that starts with the first and stands still in pauses.
struct Timeline {
    /// Each with its worker, from 0.
    spans: Vec<(usize, Span)>,
    workers: usize,
    /// When each was, and how long.
    pauses: Vec<(f64, f64)>,
    length: f64,
}

impl Timeline {
    /// A journal does not name the workers, so each trial goes to the first that is free.
    fn new(mut spans: Vec<Span>) -> Self {
        sort_by(&mut spans, |a, b| a.start.total_cmp(&b.start));
        let waits = waits(&spans);
        let mut cycles: Vec<_> = spans.iter().zip(&waits).map(|(span, wait)| span.seconds + wait).collect();
        cycles.sort_by(f64::total_cmp);
        let usual = cycles.get(cycles.len().saturating_sub(1) / 2).copied().unwrap_or(0.0);
        let mut skipped = spans.first().map_or(0.0, |span| span.start);
        let (mut free_at, mut pauses, mut placed) = (Vec::new(), Vec::new(), Vec::new());
        for (span, wait) in spans.into_iter().zip(waits) {
            if wait > LEAST_PAUSE.max(LEAST_PAUSE_IN_TRIALS * usual) {
                skipped += wait;
                pauses.push((span.start - skipped, wait));
            }
            let start = span.start - skipped;
            let worker = free_at.iter().position(|&free| free <= start + ROUNDING).unwrap_or(free_at.len());
            free_at.resize(free_at.len().max(worker + 1), 0.0);
            free_at[worker] = start + span.seconds;
            placed.push((worker, Span { start, ..span }));
        }
        Self { spans: placed, workers: free_at.len(), pauses, length: free_at.into_iter().fold(0.0, f64::max) }
    }

    fn chart(&self) -> Chart {
        let (unit, name) = unit_for(self.length);
        let workers = Axis::labelled("worker", (1..=self.workers).map(|worker| (worker as f64, worker.to_string())));
        let height = (FRAME_HEIGHT + LANE_HEIGHT * self.workers).min(MOST_HEIGHT);
        let mut chart = Chart::new(Axis::linear(name), workers).with_height(height as u32);
        for (status, colour) in COLOURS {
            let bars = self.spans.iter().filter(|(_, span)| span.status == status).map(|(worker, span)| {
                let (lane, end) = ((worker + 1) as f64, span.start + span.seconds);
                [(span.start / unit, lane - BAR_HEIGHT / 2.0), (end / unit, lane + BAR_HEIGHT / 2.0)]
            });
            chart = chart.bars(status, colour, bars);
        }
        let pauses = self.pauses.iter().map(|&(at, _)| [(at / unit, 0.4), (at / unit, self.workers as f64 + 0.6)]);
        chart.rules("pause", Colour::Black, pauses)
    }
}

/// For each of the spans, which are in order, how long none had been running when it started.
fn waits(spans: &[Span]) -> Vec<f64> {
    let mut busy_until = spans.first().map_or(0.0, |span| span.start);
    let wait = |span: &Span| {
        let wait = (span.start - busy_until).max(0.0);
        busy_until = busy_until.max(span.start + span.seconds);
        wait
    };
    spans.iter().map(wait).collect()
}

/// The largest unit that `seconds` has a few of, and its name.
fn unit_for(seconds: f64) -> (f64, &'static str) {
    let units = [(86_400.0, "days"), (3600.0, "hours"), (60.0, "minutes")];
    units.into_iter().find(|(unit, _)| seconds >= 3.0 * unit).unwrap_or((1.0, "seconds"))
}

fn duration(seconds: f64) -> String {
    let (unit, name) = unit_for(seconds);
    format!("{} {name}", rounded(seconds / unit, 3))
}

pub(super) fn section(history: &History, problem: &NamedProblem) -> Markup {
    // An imported result may have times too, but they are of another run.
    let seconds = |entry: &Entry| entry.id.and(entry.outcome.as_ref()?.seconds).filter(|&seconds| seconds >= 0.0);
    let timed: Vec<_> = history.entries.iter().filter_map(|entry| Some((entry, seconds(entry)?))).collect();
    let span = |&(entry, seconds): &(&Entry, f64)| {
        Some(Span { start: entry.outcome.as_ref()?.started?, seconds, status: columns::status(entry, problem) })
    };
    let timeline = Timeline::new(timed.iter().filter_map(span).collect());
    let busy: f64 = timeline.spans.iter().map(|(_, span)| span.seconds).sum();
    html! {
        @if !timeline.spans.is_empty() {
            h2 { "Timeline" }
            p.note {
                @if timeline.length > 0.0 {
                    @let share = busy / timeline.length / timeline.workers as f64;
                    "Trials took " (format!("{:.0}%", 100.0 * share.min(1.0))) " of the workers' time, over "
                    (duration(timeline.length)) ". "
                }
                @if !timeline.pauses.is_empty() {
                    "Pauses are left out: " (duration(timeline.pauses.iter().map(|pause| pause.1).sum())) " in all. "
                }
                @if timed.len() > timeline.spans.len() {
                    "Trials without a recorded start are left out: " (timed.len() - timeline.spans.len()) "."
                }
            }
            (timeline.chart().figure())
        } @else if !timed.is_empty() {
            h2 { "Run times" }
            p.note { "There is no timeline, as the trials have no recorded start." }
            (Chart::new(trial_axis(), Axis::new("seconds", Scale::suiting(timed.iter().map(|timed| timed.1))))
                .dots("", Colour::Blue, timed.iter().map(|&(entry, seconds)| (trial_position(entry.id), seconds)))
                .figure())
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn timeline(spans: &[(f64, f64)]) -> Timeline {
        Timeline::new(
            spans.iter().map(|&(start, seconds)| Span { start: 1.8e9 + start, seconds, status: "ok" }).collect(),
        )
    }

    #[test]
    fn trials_that_overlap_by_more_than_rounding_get_their_own_workers() {
        let timeline = timeline(&[(1.0, 5.0), (0.0, 2.001), (2.0, 1.0), (2.5, 1.0), (6.0, 1.0)]);
        assert_eq!(timeline.spans.iter().map(|span| span.0).collect::<Vec<_>>(), [0, 1, 0, 2, 0]);
        assert_eq!((timeline.workers, timeline.length, timeline.pauses.len()), (3, 7.0, 0));
    }

    #[test]
    fn days_between_sittings_are_cut_and_a_slow_solver_is_not() {
        let sittings = timeline(&[(0.0, 60.0), (61.0, 60.0), (500_121.0, 60.0)]);
        assert_eq!((sittings.length, &sittings.pauses[..]), (181.0, &[(121.0, 500_000.0)][..]));
        assert!(timeline(&[(0.0, 0.5), (10.0, 0.5), (20.0, 0.5), (35.0, 0.5)]).pauses.is_empty());
    }
}

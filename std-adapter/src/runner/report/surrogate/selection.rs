//! Which results the model is fitted to.
//!
//! A search crowds its trials around its best points. Fitted to all of them, a model takes its length scales from the
//! fine detail there and knows little elsewhere. So it gets results that are spread out, each the furthest from those
//! before it. Under noise that must not look at their values, as it would pick the lucky ones.

use crate::runner::problem::NamedProblem;
use crate::runner::report::axes::fraction_of;
use crate::sort::sort_by;

/// The fit takes time in the cube of this.
pub(super) const MOST_POINTS: usize = 160;
/// Under noise, so many of those are the nearest to the centre, where repeats sharpen the slices.
const NEIGHBOURS: usize = 40;
/// Without noise, a result adds nothing if it is nearer to another than this share of the furthest from the centre.
const LEAST_SPACING: f64 = 0.02;
/// A result ties with the centre if it is within this share of the way to the furthest tenth of the values.
const TIE: f64 = 0.02;

/// A point and its value.
pub(super) type Sample<'a> = (&'a [f64], f64);

/// Without noise the first is `centre`.
pub(super) fn select<'a>(
    problem: &NamedProblem,
    results: &[Sample<'a>],
    centre: Sample<'a>,
    is_noisy: bool,
) -> Vec<Sample<'a>> {
    let in_cube = |x: &[f64]| -> Vec<f64> { problem.params.iter().zip(x).map(|(p, &x)| fraction_of(p, x)).collect() };
    let is_choice: Vec<_> = problem.params.iter().map(|param| param.is_choice()).collect();
    let squared_distance = |a: &[f64], b: &[f64]| -> f64 {
        let square =
            |((a, b), &is_choice): ((&f64, &f64), _)| if is_choice { f64::from(a != b) } else { (a - b) * (a - b) };
        a.iter().zip(b).zip(&is_choice).map(square).sum()
    };
    let origin = in_cube(centre.0);
    let candidate = |&sample: &Sample<'a>| {
        let place = in_cube(sample.0);
        Candidate { sample, gap: squared_distance(&place, &origin), place }
    };
    let mut candidates: Vec<_> = results.iter().map(candidate).collect();
    sort_by(&mut candidates, |a, b| a.gap.total_cmp(&b.gap));
    let least_gap = LEAST_SPACING.powi(2) * candidates.last().map_or(0.0, |furthest| furthest.gap);
    let mut chosen = if is_noisy {
        candidates.drain(..NEIGHBOURS.min(results.len())).map(|near| near.sample).collect()
    } else {
        vec![centre]
    };
    while chosen.len() < MOST_POINTS
        && let Some(furthest) = (0..candidates.len()).max_by(|&a, &b| candidates[a].gap.total_cmp(&candidates[b].gap))
        && (is_noisy || candidates[furthest].gap > least_gap)
    {
        let Candidate { sample, place, .. } = candidates.swap_remove(furthest);
        candidates.iter_mut().for_each(|other| other.gap = other.gap.min(squared_distance(&other.place, &place)));
        chosen.push(sample);
    }
    chosen
}

/// Exact `samples` without those that tie with the first, if they are most of them.
///
/// Where the best value is a plateau, a search spreads its trials over that. A model may take them as proof that the
/// parameters which they differ in are idle everywhere.
pub(super) fn without_plateau<'a>(samples: &[Sample<'a>], least: usize) -> Option<Vec<Sample<'a>>> {
    let height = |sample: &Sample<'_>| (sample.1 - samples[0].1).abs();
    let mut heights: Vec<_> = samples.iter().map(height).collect();
    heights.sort_by(f64::total_cmp);
    let tie = TIE * heights[heights.len() * 9 / 10];
    let rest: Vec<_> =
        samples[..1].iter().chain(samples.iter().filter(|sample| height(sample) > tie)).copied().collect();
    (least..=samples.len() / 2).contains(&rest.len()).then_some(rest)
}

struct Candidate<'a> {
    sample: Sample<'a>,
    /// In the unit cube.
    place: Vec<f64>,
    /// The squared distance to the nearest that has been chosen.
    gap: f64,
}

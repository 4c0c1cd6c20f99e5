//! Lower limits of a 90% confidence interval for a hit rate, in percent.

use std::iter::Sum;

use special::Beta;

/// The lower end of a two-sided 90% interval.
const QUANTILE: f64 = 0.05;
const RESAMPLES: usize = 2000;
/// With fewer blocks than this, resampling them says too little.
pub(super) const LEAST_BLOCKS: usize = 5;

/// The fewest days in a block: enough that most returns over `horizon` days end in the block where they start.
pub(super) fn block_days(horizon: usize) -> usize {
    horizon.saturating_mul(4).max(20)
}

/// The chance of at least so many `hits` if each signal is one with this `chance`, independently.
pub(super) fn exact_p_value(hits: u64, scored: u64, chance: f64) -> f64 {
    let (a, b) = (hits as f64, (scored - hits + 1) as f64);
    if hits == 0 { 1.0 } else { chance.inc_beta(a, b, a.ln_beta(b)) }
}

/// Clopper and Pearson's exact limit, which takes the signals to be independent.
pub(super) fn exact_limit(hits: u64, scored: u64) -> f64 {
    if hits == 0 {
        return 0.0;
    }
    let (a, b) = (hits as f64, (scored - hits + 1) as f64);
    100.0 * QUANTILE.inv_inc_beta(a, b, a.ln_beta(b))
}

/// The limit from a circular block bootstrap over `days`, the score of each trading day in order.
///
/// A day's signals stay together, since stocks move together, and so do the days of a block, since returns over
/// `horizon` overlap. The seed is fixed: the limit is a function of the data.
pub(super) fn block_limit<S: Copy + Sum>(
    days: &[S],
    horizon: usize,
    hit_rate: impl Fn(S) -> Option<f64>,
) -> Option<f64> {
    let block = block_days(horizon);
    if days.len() / block < LEAST_BLOCKS {
        return None;
    }
    let blocks: Vec<S> =
        (0..days.len()).map(|start| (start..start + block).map(|day| days[day % days.len()]).sum()).collect();
    let mut random = fastrand::Rng::with_seed(0);
    let mut resample =
        || (0..days.len() / block).map(|_| blocks[random.u64(..blocks.len() as u64) as usize]).sum::<S>();
    let mut rates: Vec<_> = (0..RESAMPLES).filter_map(|_| hit_rate(resample())).collect();
    rates.sort_by(f64::total_cmp);
    rates.get((QUANTILE * rates.len() as f64) as usize).copied()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::trading::Score;

    #[test]
    fn exact_limits_are_those_of_the_papers_table_1() {
        let rows = [(288, 454), (385, 692), (187, 371), (70, 117), (217, 417), (86, 160), (51_387, 102_651)];
        let limits = rows.map(|(hits, scored)| format!("{:.2}", exact_limit(hits, scored)));
        assert_eq!(limits, ["59.55", "52.44", "46.01", "51.82", "47.89", "46.94", "49.80"]);
    }

    #[test]
    fn exact_limits_at_the_extremes_have_their_closed_forms() {
        for n in [1, 2, 30, 1000, 5_000_000] {
            let root = |p: f64| 100.0 * p.powf(1.0 / n as f64);
            assert_eq!(exact_limit(0, n), 0.0);
            assert!((exact_limit(n, n) - root(0.05)).abs() < 1e-6, "{n}");
            assert!((exact_limit(1, n) - (100.0 - root(0.95))).abs() < 1e-6, "{n}");
        }
        let normal = 50.0 - 1.644_854 * 50.0 / 1e8_f64.sqrt();
        assert!((exact_limit(50_000_000, 100_000_000) - normal).abs() < 1e-4);
    }

    #[test]
    fn exact_p_values_are_binomial_sums() {
        assert!((exact_p_value(9, 10, 0.5) - 11.0 / 1024.0).abs() < 1e-12);
        assert!((exact_p_value(7, 7, 0.52) - 0.52_f64.powi(7)).abs() < 1e-12);
        assert_eq!([exact_p_value(0, 3, 0.5), exact_p_value(3, 3, 1.0), exact_p_value(1, 3, 0.0)], [1.0, 1.0, 0.0]);
    }

    #[test]
    fn block_limit_agrees_for_independent_signals_and_is_wider_for_copies() {
        let mut random = fastrand::Rng::with_seed(1);
        let days: Vec<_> = (0..4000).map(|_| Score::of_return(if random.bool() { 1.0 } else { 0.5 }, 0.75)).collect();
        let total: Score = days.iter().copied().sum();
        let limit = block_limit(&days, 5, Score::hit_rate).unwrap();
        assert!((limit - total.lower_90().unwrap()).abs() < 0.25);

        // A hundred stocks that move as one are no more evidence than one of them.
        let copies: Vec<Score> = days.iter().map(|&day| std::iter::repeat_n(day, 100).sum()).collect();
        assert!((block_limit(&copies, 5, Score::hit_rate).unwrap() - limit).abs() < 1e-9);
        assert_eq!(block_limit(&days[..99], 5, Score::hit_rate), None);
    }
}

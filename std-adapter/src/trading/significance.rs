//! Whether the best of several methods is more than luck.

use special::Error;

use super::confidence::{LEAST_BLOCKS, block_days};

const DRAWS: usize = 9999;
const EULER_GAMMA: f64 = 0.577_215_664_901_532_9;

/// That a method is ahead of its benchmark.
pub(super) struct Claim {
    /// What each day adds to the lead. Without an edge each has a mean of zero.
    pub(super) daily: Vec<f64>,
    /// The p-value of an exact test that takes the signals to be independent, or 0. None is lower than this.
    pub(super) least_p: f64,
}

fn normal_quantile(probability: f64) -> f64 {
    std::f64::consts::SQRT_2 * (2.0 * probability - 1.0).inv_error()
}

fn normal_probability(z: f64) -> f64 {
    0.5 * libm::erfc(-z / std::f64::consts::SQRT_2)
}

/// One-sided p-values that allow for all `claims`, by Romano and Wolf's step-down (2005, 2016).
///
/// The days are summed in blocks, which are nearly independent, and a claim's statistic is the sum of its blocks over
/// the root of the sum of their squares. Each draw of the wild bootstrap gives each block a random sign, the same for
/// all claims, which keeps their dependence. A claim is then held against the largest statistic among itself and the
/// weaker ones. There is no value with too few blocks, or for a claim without data.
pub(super) fn step_down<'c>(claims: impl IntoIterator<Item = &'c Claim>, horizon_days: usize) -> Vec<Option<f64>> {
    let claims: Vec<_> = claims.into_iter().collect();
    let mut p_values = vec![None; claims.len()];
    let days = claims.first().map_or(0, |claim| claim.daily.len());
    // Neighbouring blocks share some returns, so they grow with the data.
    let blocks = days / block_days(horizon_days).max(days.isqrt());
    if blocks < LEAST_BLOCKS {
        return p_values;
    }
    let standardized = |(index, claim): (usize, &Claim)| {
        let sum = |block: usize| claim.daily[block * days / blocks..(block + 1) * days / blocks].iter().sum::<f64>();
        let norm = (0..blocks).map(|block| sum(block) * sum(block)).sum::<f64>().sqrt();
        let terms: Vec<_> = (0..blocks).map(|block| sum(block) / norm).collect();
        let ceiling = if claim.least_p > 1e-15 { -normal_quantile(claim.least_p) } else { f64::INFINITY };
        (norm > 0.0 && norm.is_finite()).then(|| (terms.iter().sum::<f64>().min(ceiling), index, terms))
    };
    let mut weakest_first: Vec<_> = claims.iter().copied().enumerate().filter_map(standardized).collect();
    crate::sort::sort_by(&mut weakest_first, |a, b| a.0.total_cmp(&b.0));
    let (mut random, mut reached) = (fastrand::Rng::with_seed(0), vec![0; weakest_first.len()]);
    let mut signs = vec![0.0; blocks];
    for _ in 0..DRAWS {
        signs.fill_with(|| if random.bool() { 1.0 } else { -1.0 });
        let mut largest = f64::NEG_INFINITY;
        for ((statistic, _, terms), reached) in weakest_first.iter().zip(&mut reached) {
            largest = largest.max(terms.iter().zip(&signs).map(|(term, sign)| term * sign).sum());
            *reached += usize::from(largest >= *statistic);
        }
    }
    let mut p_value = 0.0_f64;
    for ((_, index, _), reached) in weakest_first.iter().zip(reached).rev() {
        p_value = p_value.max((reached + 1) as f64 / (DRAWS + 1) as f64);
        p_values[*index] = Some(p_value.max(claims[*index].least_p));
    }
    p_values
}

/// The first four moments of some returns.
#[derive(Clone, Copy)]
pub(super) struct Moments {
    count: f64,
    mean: f64,
    deviation: f64,
    skewness: f64,
    kurtosis: f64,
}

impl Moments {
    /// None if the returns do not vary.
    pub(super) fn of(returns: &[f64]) -> Option<Self> {
        let count = returns.len() as f64;
        let mean = returns.iter().sum::<f64>() / count;
        let central = |power| returns.iter().map(|value| (value - mean).powi(power)).sum::<f64>() / count;
        let deviation = central(2).sqrt();
        let (skewness, kurtosis) = (central(3) / deviation.powi(3), central(4) / deviation.powi(4));
        kurtosis.is_finite().then_some(Self { count, mean, deviation, skewness, kurtosis })
    }

    /// For one return, not for a year.
    pub(super) fn sharpe_ratio(self) -> f64 {
        self.mean / self.deviation
    }

    /// One return's part in the Sharpe ratio to first order, as in Ledoit and Wolf (2008). Their mean is the ratio.
    pub(super) fn influence(self, value: f64) -> f64 {
        let distance = (value - self.mean) / self.deviation;
        value / self.deviation - 0.5 * self.sharpe_ratio() * (distance * distance - 1.0)
    }

    /// Bailey and López de Prado's deflated Sharpe ratio (2014): the probability that the true ratio is above the best
    /// of so many worthless `trials`, whose ratios have this `variance`.
    pub(super) fn deflated_sharpe_ratio(self, trials: usize, variance: f64) -> f64 {
        let quantile = |among: f64| normal_quantile(1.0 - 1.0 / among);
        let expected_best = match trials as f64 {
            ..=1.0 => 0.0,
            trials => (1.0 - EULER_GAMMA) * quantile(trials) + EULER_GAMMA * quantile(trials * std::f64::consts::E),
        };
        let ratio = self.sharpe_ratio();
        let spread = 1.0 - self.skewness * ratio + (self.kurtosis - 1.0) / 4.0 * ratio * ratio;
        normal_probability((ratio - variance.sqrt() * expected_best) * ((self.count - 1.0) / spread).sqrt())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn noise(random: &mut fastrand::Rng, days: usize, mean: f64) -> Claim {
        Claim { daily: (0..days).map(|_| mean + normal_quantile(random.f64())).collect(), least_p: 0.0 }
    }

    #[test]
    fn the_deflated_ratio_is_that_of_the_authors_example() {
        // A yearly ratio of 2.5 over 1,250 days, the best of 100 whose yearly ratios have a variance of 1/2.
        let moments = Moments { count: 1250.0, mean: 2.5, deviation: 250_f64.sqrt(), skewness: -3.0, kurtosis: 10.0 };
        assert!((moments.deflated_sharpe_ratio(100, 0.5 / 250.0) - 0.9004).abs() < 1e-4);
        assert!((moments.deflated_sharpe_ratio(46, 0.5 / 250.0) - 0.9505).abs() < 1e-4);
    }

    #[test]
    fn influences_are_the_change_from_leaving_a_return_out() {
        let returns = noise(&mut fastrand::Rng::with_seed(1), 2000, 0.5).daily;
        let (all, rest) = (Moments::of(&returns).unwrap(), Moments::of(&returns[1..]).unwrap());
        let jackknife = 2000.0 * all.sharpe_ratio() - 1999.0 * rest.sharpe_ratio();
        assert!((all.influence(returns[0]) - jackknife).abs() < 0.01);
    }

    #[test]
    fn p_values_are_those_of_counting_all_signs() {
        // Ten blocks of 20 days. The first claim leads in nine, and the others are its copy and its mirror image.
        let claim = |sign: f64| Claim {
            daily: (0..200).map(|day| if day < 20 { -sign } else { sign }).collect(),
            least_p: 0.0,
        };
        let one_tail = 11.0 / 1024.0;
        for (signs, expected) in [(&[1.0][..], one_tail), (&[1.0, 1.0], one_tail), (&[1.0, -1.0], 2.0 * one_tail)] {
            let found = step_down(&signs.iter().copied().map(claim).collect::<Vec<_>>(), 5)[0].unwrap();
            assert!((found / expected - 1.0).abs() < 0.2, "{signs:?}: {found}");
        }
        assert!(step_down(&[Claim { least_p: 0.2, ..claim(1.0) }], 5)[0] >= Some(0.2));
        assert_eq!((step_down(&[claim(0.0)], 5), step_down(&[claim(1.0)], 11)), (vec![None], vec![None]));
    }

    #[test]
    fn independent_claims_get_sidaks_correction_and_strong_ones_step_aside() {
        let mut random = fastrand::Rng::with_seed(2);
        let mut claims: Vec<_> = [0.5, 0.5, -0.1, -0.1, -0.1].map(|mean| noise(&mut random, 10_000, mean)).into();
        let mut marginal = noise(&mut random, 10_000, 0.0);
        let shift = 0.02 - marginal.daily.iter().sum::<f64>() / 10_000.0;
        marginal.daily.iter_mut().for_each(|value| *value += shift);
        let alone = step_down(std::slice::from_ref(&marginal), 5)[0].unwrap();
        claims.push(marginal);
        let together = step_down(&claims, 5)[5].unwrap();
        assert!((0.01..0.05).contains(&alone), "{alone}");
        // The three that lose are nearly one claim under random signs, as their blocks are all alike.
        assert!(1.5 * alone < together && together < 1.0 - (1.0 - alone).powi(4), "{alone} {together}");
    }
}

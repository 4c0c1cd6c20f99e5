//! The tuned constants of all solvers.
//!
//! Each was chosen by experiment, on BBOB instances and seeds that the benchmarks do not report,
//! unless it names a source. None is critical, but any change moves the points, and so raises a
//! `REVISION`. A constant that follows from the mathematics or from rounding stands beside its
//! formula instead.
//!
//! Lengths are in the unit cube, unless they are said to be in a trust region's measure. A pair is
//! a range or, where it says so, the terms of a + b·x.

/// Moving a point onto the linear constraints.
pub(crate) mod repair {
    /// Passes over the constraints before a repair gives up.
    pub(crate) const SWEEPS: usize = 24;
    /// The over-relaxation that each sweep adds.
    pub(crate) const OVERSHOOT_PER_SWEEP: f64 = 0.04;
}

pub(crate) mod bfgs {
    /// Trial steps along one direction.
    pub(crate) const BACKTRACKS: usize = 8;
    /// The safeguard on each backtracking factor (Dennis and Schnabel 1983, section 6.3.2).
    pub(crate) const BACKTRACK_RANGE: (f64, f64) = (0.1, 0.5);
}

pub(crate) mod direct {
    /// Steps without a point to evaluate, beyond those that known results explain, before the
    /// search gives up.
    pub(crate) const IDLE_STEPS: u32 = 50_000;
    /// The best point touches a box if it is within this share of each side.
    pub(crate) const RIM_REACH: f64 = 0.2;
    /// The rim is looked for every 2 + boxes/this iterations.
    pub(crate) const BOXES_PER_RIM_WAIT: u32 = 1024;
    /// A full pool drops up to one in this many boxes of a class at once, which pays for the pass
    /// over it.
    pub(crate) const THINNING: u32 = 8;
    /// Times that the threshold for dropping moves up to the mean of the values above it.
    pub(crate) const THRESHOLD_ROUNDS: usize = 4;
}

/// The interpolation system.
pub(crate) mod kriging {
    /// Σθ of DACE before any fit.
    pub(crate) const FIRST_THETA_SUM: f64 = 16.0;
    /// The jitter on the diagonal, in units of ε: for `f32`, and for `f64`, which can afford more.
    pub(crate) const JITTER_F32: f64 = 8.0;
    pub(crate) const JITTER_F64: f64 = 256.0;
    /// After a lost pivot the jitter grows by this factor, at most so many times in a row.
    pub(crate) const JITTER_GROWTH: f64 = 4.0;
    pub(crate) const JITTER_TRIES: usize = 8;
    /// The separation of two alternatives of a choice: that of points half a side apart.
    pub(crate) const NOMINAL_SEPARATION: f64 = 0.25;
    /// The shape parameters γ of two of the paper's kernels.
    pub(crate) const MULTIQUADRIC_GAMMA: f64 = 0.1;
    pub(crate) const GAUSSIAN_GAMMA: f64 = 20.0;
}

/// Fitting θ and the noise.
pub(crate) mod likelihood {
    pub(crate) const LOG_THETA_RANGE: (f64, f64) = (-7.0, 9.0);
    /// The noise's variance over the process's: its range, and where the fits of DACE and of an RBF
    /// start.
    pub(crate) const NOISE_RANGE: (f64, f64) = (1e-7, 10.0);
    pub(crate) const FIRST_DACE_NOISE: f64 = 0.01;
    pub(crate) const FIRST_RBF_NOISE: f64 = 1e-3;
    /// An RBF's noise moves by this factor.
    pub(crate) const NOISE_FACTOR: f64 = 3.0;
    /// A given noise variance is kept within this range, in the units of the targets.
    pub(crate) const GIVEN_VARIANCE_RANGE: (f64, f64) = (1e-12, 1e4);
    /// A gain in −2 ln L that is not worth a step.
    pub(crate) const TOLERANCE: f64 = 0.05;
    /// The prior: the precision of each ln θ around their mean, and that of the mean around
    /// ln(`PRIOR_THETA_SUM`/d).
    pub(crate) const PRIOR_SPREAD_WEIGHT: f64 = 0.6;
    pub(crate) const PRIOR_LEVEL_WEIGHT: f64 = 0.25;
    pub(crate) const PRIOR_THETA_SUM: f64 = 18.0;
    /// Evaluations of the likelihood in the published EGO's fit, with fewer than `FEW_POINTS` and
    /// with more. No solver's fit has more than the first.
    pub(crate) const EVALUATIONS_WITH_FEW: usize = 16;
    pub(crate) const EVALUATIONS_WITH_MANY: usize = 8;
    pub(crate) const FEW_POINTS: usize = 32;
    /// A `DaceModel` starts each fit from nothing.
    pub(crate) const EVALUATIONS_AFRESH: usize = 60;
    /// A fit is O(n³), so it is made after every n/this results, which keeps the average at O(n²).
    pub(crate) const REFITS_PER_DOUBLING: usize = 12;
    /// The same for a fit of bounded effort, which takes fewer steps and so is made more often.
    pub(crate) const BOUNDED_REFITS_PER_DOUBLING: usize = 24;
    /// That fit takes at most so many results, as a + b·d.
    pub(crate) const MOST_POINTS: (usize, usize) = (96, 4);
    /// Its evaluations times the square of those results, as a + b·d.
    pub(crate) const PAIRS_PER_FIT: (usize, usize) = (2048, 1024);
    /// Those on a subset, which are cheap beside the factorization of all results that follows.
    pub(crate) const EVALUATIONS_ON_SUBSET: usize = 4;
    /// Its first step in ln θ is this long for each evaluation, up to 1: with few there is no
    /// second try.
    pub(crate) const STEP_PER_EVALUATION: f64 = 0.15;
}

/// Transforms of the values and of the constraints.
pub(crate) mod warp {
    /// What a transform must gain in −2 ln L over none.
    pub(crate) const PENALTY: f64 = 3.0;
    /// The mildest of the logarithms that flatten high walls bends at the median over this.
    pub(crate) const MILD_BEND: f64 = 0.1;
    /// The sharpest bends at the lower quartile, but not below this share of the median.
    pub(crate) const LEAST_QUARTILE: f64 = 1e-6;
    /// The bends that bring out wells in a plateau, and the one below which a warp is taken to have
    /// found such wells.
    pub(crate) const WELL_BENDS: [f64; 2] = [-0.9, -0.99];
    pub(crate) const PLATEAU_BEND: f64 = -0.5;
    /// A constraint is fitted as it is up to this many times the usual distance from its limit,
    /// which is the given quantile of those distances.
    pub(crate) const LINEAR_REACH: f64 = 300.0;
    pub(crate) const USUAL_QUANTILE: (usize, usize) = (4, 5);
}

/// Points that are chosen without a model.
pub(crate) mod design {
    /// Candidates of which the furthest from all points is taken: in the first design, in a gap, in
    /// a gap once that found nothing, and along an axis.
    pub(crate) const CANDIDATES: usize = 16;
    pub(crate) const GAP_CANDIDATES: [usize; 2] = [32, 256];
    pub(crate) const AXIS_CANDIDATES: usize = 8;
    /// A sure failure shortens a candidate's distance by this share.
    pub(crate) const RISK_DISCOUNT: f64 = 0.9;
    /// Corners that are looked at for one point. Under linear constraints many can be repaired to
    /// the same one.
    pub(crate) const CORNER_TRIES: usize = 4096;
    /// Points of the lattice that one search for an untried point visits, beyond those that it
    /// knows.
    pub(crate) const LATTICE_TRIES: usize = 1 << 16;
}

/// Minimizing a criterion over the model.
pub(crate) mod acquisition {
    /// Random candidates in the whole region and near the anchor, as a + b·d. They come in groups of
    /// so many, and one exact variance corrects the guesses by the root of a ratio within this range.
    pub(crate) const GLOBAL_CANDIDATES: (usize, usize) = (48, 8);
    pub(crate) const LOCAL_CANDIDATES: (usize, usize) = (16, 8);
    pub(crate) const GROUP: usize = 16;
    pub(crate) const CORRECTION_RANGE: (f64, f64) = (0.01, 100.0);
    /// The corrections together stay within this.
    pub(crate) const GUESS_FACTOR_RANGE: (f64, f64) = (1e-12, 100.0);
    /// With noise or costly constraints there are this many times as many, also for a geometry step.
    pub(crate) const HARD_FACTOR: usize = 2;
    /// The standard deviation of a move from the anchor is at most this, and even in its logarithm
    /// over so many e-folds.
    pub(crate) const WIDEST_MOVE: f64 = 0.3;
    pub(crate) const MOVE_E_FOLDS: f64 = 6.0;
    /// The least variance that a prediction is given, as a share of the nugget.
    pub(crate) const VARIANCE_FLOOR: f64 = 0.05;
    /// A criterion is weighted by the chance of success to this power.
    pub(crate) const SUCCESS_POWER: f64 = 4.0;
    /// A candidate more likely to fail than this pays so much that it is taken only if there is no
    /// other.
    pub(crate) const MOST_RISK: f64 = 0.4;
    pub(crate) const LAST_RESORT_COST: f64 = 1e6;
    /// Evaluations of the criterion in BFGS, as a + b·d.
    pub(crate) const POLISH_EVALUATIONS: (usize, usize) = (8, 2);
    /// A search with one in k of the candidates divides them by 1 + k/this.
    pub(crate) const POLISH_THINNING: usize = 12;
    /// Its first step is half the distance to the nearest sample, which counts as at least this.
    pub(crate) const LEAST_POLISH_DISTANCE: f64 = 1e-5;
    /// A relative gain in the criterion that is not worth a step.
    pub(crate) const POLISH_TOLERANCE: f64 = 2e-3;
    /// Evaluations in the search for the model's own minimum, as a + b·d, and its first step.
    pub(crate) const MINIMUM_EVALUATIONS: (usize, usize) = (16, 4);
    pub(crate) const MINIMUM_FIRST_STEP: f64 = 0.02;
    /// The weight on the distance beyond a linear constraint.
    pub(crate) const LINEAR_PENALTY: f64 = 30.0;
    /// Any BFGS on the models gets so many more evaluations for each costly constraint, up to so
    /// many constraints.
    pub(crate) const EVALUATIONS_PER_CONSTRAINT: usize = 8;
    pub(crate) const MOST_COUNTED_CONSTRAINTS: usize = 4;
}

/// Making room in a full model.
pub(crate) mod forgetting {
    /// Points thin out with their distance from the focus to this power: nearly in proportion, so
    /// that each scale keeps some while the finest still gather.
    pub(crate) const DISTANCE_POWER: f64 = 0.85;
    /// A failure beside a success marks the edge of the failing region, so the pair counts for this
    /// much more.
    pub(crate) const EDGE_WEIGHT: f64 = 4.0;
}

/// Where a descent starts.
pub(crate) mod basins {
    /// The worst of the fresh samples is this many e-folds less attractive than the best.
    pub(crate) const RANK_DECAY: f64 = 10.0;
}

pub(crate) mod rbf {
    /// Half the side of a descent's box: at its start, at most, and the least that it has after a
    /// miss.
    pub(crate) const FIRST_RADIUS: f64 = 0.1;
    pub(crate) const MOST_RADIUS: f64 = 0.2;
    pub(crate) const LEAST_RADIUS: f64 = 0.003;
    /// The box shrinks by this many e-folds over d + 1 misses, which it takes to show that no
    /// direction leads down.
    pub(crate) const MISS_E_FOLDS: f64 = 1.5;
    /// After a success it keeps at least this share.
    pub(crate) const LEAST_KEPT: f64 = 0.7;
    /// The model's minimum is tried only this share of the radius from every sample.
    pub(crate) const LEAST_GAP: f64 = 0.1;
    /// A sample this far from anything better is in a basin of its own.
    pub(crate) const BASIN_DISTANCE: f64 = 0.7;
    /// Exploring trials after a descent, in units of d + 1, and the share of them that move along
    /// one axis.
    pub(crate) const EXPLORING_ROUNDS: u32 = 2;
    pub(crate) const ALIGNED_SHARE: f64 = 0.7;
}

pub(crate) mod ego {
    /// Every so many steps one is local, and every so many it is the model's minimum.
    pub(crate) const LOCAL_PERIOD: u32 = 3;
    pub(crate) const MINIMUM_PERIOD: u32 = 6;
    /// At a finished minimum, a gain has to exceed this multiple of the jitter's standard error.
    pub(crate) const MARGIN_IN_JITTERS: f64 = 2.0;
    /// With n results a search ranks one in n/this of the random candidates: as a rule, and in a
    /// suggestion that has fitted θ.
    pub(crate) const RESULTS_PER_THINNING: usize = 256;
    pub(crate) const RESULTS_PER_THINNING_AFTER_FIT: usize = 16;
}

/// How auto shares the trials between descents and the global search.
pub(crate) mod auto {
    /// Global trials before a descent, in units of d + 1: before the first, between two, and between
    /// two that edges may hold up.
    pub(crate) const FIRST_ROUNDS: f64 = 4.0;
    pub(crate) const LATER_ROUNDS: f64 = 1.5;
    pub(crate) const LATER_ROUNDS_WITH_EDGES: f64 = 4.0;
    /// The first two under noise. EGO averages over all results, so it gains for longer; but a
    /// descent that has ended may gain by starting again.
    pub(crate) const FIRST_ROUNDS_WITH_NOISE: f64 = 7.0;
    pub(crate) const LATER_ROUNDS_WITH_NOISE: f64 = 0.5;
    /// Each basin that is found suggests more, and adds this many.
    pub(crate) const TRIALS_PER_BASIN: f64 = 4.0;
    pub(crate) const TRIALS_PER_NOISY_BASIN: f64 = 2.0;
    /// A result this many standard deviations of the noise below the best starts a descent at once.
    pub(crate) const LEAD_IN_DEVIATIONS: f64 = 3.0;
    /// The answers of two descents are compared at this many standard errors above their values.
    pub(crate) const ANSWER_IN_ERRORS: f64 = 2.0;
    /// A trial that is chosen without the results of others teaches less, and counts as this much.
    pub(crate) const PARALLEL_WORTH: f64 = 0.5;
    /// The share of the global trials after a descent that explore without the model, without and
    /// with edges or noise, and the share of those that move along one axis.
    pub(crate) const EXPLORING_SHARE: f64 = 0.8;
    pub(crate) const EXPLORING_SHARE_WITH_EDGES: f64 = 0.2;
    pub(crate) const ALIGNED_SHARE: f64 = 0.9;
    /// The first of those shares where the values are wells in a plateau: a blind trial lands on
    /// the plateau, while the model follows the wells' flanks. It was tuned on Jones's problems,
    /// with other seeds than the benchmarks'.
    pub(crate) const EXPLORING_SHARE_AMONG_WELLS: f64 = 0.5;
    /// The same in a fit.
    pub(crate) const EXPLORING_SHARE_IN_FITS: f64 = 0.5;
    /// A descent's first radius over the global model's correlation length, and its most in the
    /// first descent and in later ones.
    pub(crate) const RADIUS_IN_LENGTHS: f64 = 0.55;
    pub(crate) const MOST_FIRST_RADIUS: f64 = 0.25;
    pub(crate) const MOST_LATER_RADIUS: f64 = 0.3;
    /// Under noise it is this many times that.
    pub(crate) const NOISY_WIDENING: f64 = 1.3;
    /// A sample this many first radii from anything better is in a basin of its own.
    pub(crate) const BASIN_RADII: f64 = 5.0;
    /// The share of the values' spread that a descent need not gain: the first, and later ones or
    /// any under costly constraints. Digits come slowly along a constraint, and once there are
    /// several basins, finding the best matters more than the last of them.
    pub(crate) const FIRST_TOLERANCE: f64 = 1e-12;
    pub(crate) const LATER_TOLERANCE: f64 = 1e-9;
}

/// The local model of a descent.
pub(crate) mod local {
    /// The prior variances of the Taylor series' terms, beside the Hessian's 1: the gradient, a
    /// multiple of I, and a diagonal.
    pub(crate) const GRADIENT_WEIGHT: f64 = 1e4;
    pub(crate) const BOWL_WEIGHT: f64 = 2.5;
    pub(crate) const DIAGONAL_WEIGHT: f64 = 4.0;
    /// Two of them for a residual. In `f32` the jitter on a greater weight would hide its curvature.
    pub(crate) const RESIDUAL_BOWL_WEIGHT: f64 = 0.5;
    pub(crate) const RESIDUAL_GRADIENT_WEIGHT_F32: f64 = 1e3;
    /// Those that go with the roughness or, for the quartic terms, its square.
    pub(crate) const CUBIC_WEIGHT: f64 = 0.2;
    pub(crate) const QUARTIC_WEIGHT: f64 = 0.15;
    pub(crate) const SPLINE_WEIGHT: f64 = 0.1;
    pub(crate) const REMAINDER_WEIGHT: f64 = 0.1;
    /// The jitter on the diagonal, relative, in units of ε.
    pub(crate) const JITTER: f64 = 32.0;
    /// The most samples, as a + b·d. The fit is cubic in them.
    pub(crate) const MOST_SAMPLES: (usize, usize) = (200, 2);
    /// Where the user has chosen the capacity they are at most this fraction of it, though never
    /// fewer than a quadratic and a gradient take.
    pub(crate) const RATIONED_SHARE: (usize, usize) = (9, 16);
    /// Samples further away than this, in the region's measure, would only add rounding errors.
    pub(crate) const FURTHEST: f64 = 90.0;
    /// An output's unit is its median change, but at least this share of its greatest.
    pub(crate) const LEAST_UNIT: f64 = 1e-6;
    /// The most that a constraint weighs in the Lagrangian, in the model's units.
    pub(crate) const MOST_MULTIPLIER: f64 = 1e6;
    /// The logarithm of a well's depth is followed until this share of the depth is lost.
    pub(crate) const MOST_DEPTH_LOST: f64 = 0.99;
}

/// A trust-region descent. Steps are in the region's measure. An array is for a value and for a
/// sum of squares.
pub(crate) mod descent {
    /// The roughness that a descent starts with and its prior is centred on, that prior's weight,
    /// the range, and the factor by which a fit moves it.
    pub(crate) const USUAL_ROUGHNESS: f64 = 0.07;
    pub(crate) const ROUGHNESS_PRIOR: f64 = 0.45;
    pub(crate) const ROUGHNESS_RANGE: (f64, f64) = (1e-12, 4.0);
    pub(crate) const ROUGHNESS_FACTOR: f64 = 0.25;
    /// It moves at most so many times in one fit.
    pub(crate) const ROUGHNESS_STEPS: usize = 4;
    /// The power of the region's size by which the roughness goes: 2, if it were all third
    /// derivatives.
    pub(crate) const ROUGHNESS_POWER: f64 = 1.7;
    /// The part of the way to the Hessian's shape that the region goes with each trial.
    pub(crate) const RESHAPING: [f64; 2] = [0.35, 0.1];
    /// The same under costly constraints, whose multipliers move the Hessian from step to step.
    pub(crate) const CONSTRAINED_RESHAPING: f64 = 0.07;
    /// A curvature below this share of the Hessian's norm is not trusted to be any smaller.
    pub(crate) const FLATTEST: f64 = 0.015;

    /// A geometry step: its candidates per dimension, its length, and the weight of its standard
    /// error against its value.
    pub(crate) const GEOMETRY_CANDIDATES: usize = 3;
    pub(crate) const GEOMETRY_LENGTH: [f64; 2] = [1.1, 1.0];
    pub(crate) const GEOMETRY_ERROR_WEIGHT: f64 = 3.75;
    /// For a sum of squares only its variance counts, and this many times if it leads downhill.
    pub(crate) const DOWNHILL_APPEAL: f64 = 1.5;
    /// The geometry is adequate while the variance on the region's edge is below a + b · roughness.
    pub(crate) const ADEQUATE_VARIANCE: (f64, f64) = (0.15, 1.4);
    /// It may be this many times that: residuals need little more than their slopes, and binding
    /// constraints decide much of a step.
    pub(crate) const LENIENCY: [f64; 2] = [1.0, 10.0];
    pub(crate) const CONSTRAINED_LENIENCY: [f64; 2] = [5.0, 10.0];
    /// At this multiple of the adequate variance, a geometry step comes before any other; and at
    /// this, it fills the wait for an open step.
    pub(crate) const URGENT_VARIANCE: [f64; 2] = [5.0, 50.0];
    pub(crate) const IDLE_VARIANCE: f64 = 0.3;
    /// At this share of its prior variance some slope of the residuals is unknown, and no step is tried.
    pub(crate) const UNKNOWN_GRADIENT: f64 = 0.3;

    /// A step is bad, or good, if it gains this share of its predicted reduction: Powell's η₁ and
    /// η₂, which NEWUOA has at 0.1 and 0.7.
    pub(crate) const BAD_RATIO: f64 = 0.1;
    pub(crate) const GOOD_RATIO: f64 = 0.65;
    /// The region then becomes twice the step, but changes by a factor within these ranges.
    pub(crate) const AFTER_BAD: [(f64, f64); 2] = [(0.35, 0.8), (0.35, 0.6)];
    pub(crate) const AFTER_FAIR: (f64, f64) = (0.5, 1.2);
    pub(crate) const AFTER_GOOD: [(f64, f64); 2] = [(0.5, 1.8), (0.5, 2.0)];
    /// A shorter step is not worth a trial.
    pub(crate) const SHORT_STEP: [f64; 2] = [1e-3, 1e-6];
    /// Times that one choice may shrink the region and try again.
    pub(crate) const ATTEMPTS: usize = 12;

    /// A step toward failures is shortened by this factor, at most so many times.
    pub(crate) const RETREAT: f64 = 0.45;
    pub(crate) const RETREATS: usize = 3;
    /// The model knows nothing of a failing region's edge, so it cannot slide along one, and gives
    /// up after this many blocked steps.
    pub(crate) const MOST_BLOCKED: u32 = 6;

    /// The final radius, Powell's ρ_end. A local minimum of the violation is not worth many digits.
    pub(crate) const FINAL_RADIUS: f64 = 1e-8;
    pub(crate) const FINAL_INFEASIBLE_RADIUS: f64 = 1e-4;
    /// What a descent may still gain: so many predicted reductions, and so many standard errors on
    /// the region's edge.
    pub(crate) const GAIN_IN_STEPS: f64 = 10.0;
    pub(crate) const GAIN_IN_ERRORS: f64 = 0.7;
    /// The values' spread is measured up to this quantile.
    pub(crate) const SPREAD_QUANTILE: (usize, usize) = (9, 10);
    /// The share of a sum of squares that is not worth gaining.
    pub(crate) const FIT_TOLERANCE: f64 = 1e-8;
    /// A descent whose step is shorter than `INTERIOR_STEP` ends unless it may gain this multiple
    /// of the way to the best value.
    pub(crate) const CATCH_UP: [f64; 2] = [3.0, 1.0];
    pub(crate) const INTERIOR_STEP: f64 = 0.9;
}

/// A descent under noise. The scatter is the noise's variance in the local model, where the
/// Hessian's is 1.
pub(crate) mod noise {
    /// The prior variance of the model's constant term, beside the Hessian's and the noise's.
    pub(crate) const LEVEL_WEIGHT: f64 = 10.0;
    /// The model takes all samples that are `CLOSE` in the region's measure, within these multiples
    /// of the most exact ones. The first is a fraction.
    pub(crate) const CLOSE: f64 = 3.0;
    pub(crate) const LEAST_SAMPLES: (usize, usize) = (17, 10);
    pub(crate) const MOST_SAMPLES_IN_EXACT: usize = 3;

    /// The scatter that a descent starts with and its prior is centred on, that prior's weight, the
    /// range, and the factor by which a fit moves it.
    pub(crate) const USUAL_SCATTER: f64 = 1e-3;
    pub(crate) const SCATTER_PRIOR: f64 = 0.1;
    pub(crate) const SCATTER_RANGE: (f64, f64) = (1e-14, 100.0);
    pub(crate) const SCATTER_FACTOR: f64 = 0.2;
    /// The weight of the prior on the logarithm of a noise level that is given.
    pub(crate) const GIVEN_PRIOR: f64 = 4.0;
    /// The standard deviation is held below this multiple of the greatest difference between
    /// repeats, by a prior of this weight. Otherwise a rugged function would pass for noise.
    pub(crate) const CEILING_IN_DIFFERENCES: f64 = 2.0;
    pub(crate) const CEILING_PRIOR: f64 = 30.0;
    /// The power of the region's size by which the scatter falls: 4 for additive noise around a
    /// minimum, and less for noise that grows with the value.
    pub(crate) const SCATTER_POWER: f64 = 3.0;

    /// The region is too small for the noise where the scatter exceeds a + b · roughness, or the
    /// third number. It then grows, by at most the fourth at a time.
    pub(crate) const BEARABLE_SCATTER: (f64, f64) = (1e-3, 2.0);
    pub(crate) const MOST_BEARABLE_SCATTER: f64 = 0.15;
    pub(crate) const MOST_GROWTH: f64 = 2.0;
    /// A descent gives up at this scatter, if its region is this long.
    pub(crate) const HOPELESS_SCATTER: f64 = 3.0;
    pub(crate) const HOPELESS_RADIUS: f64 = 0.4;

    /// The centre is the sample that is lowest at this many standard errors above its estimate.
    pub(crate) const CAUTION: f64 = 1.0;
    /// A step's gain, actual and predicted, counts as this many standard deviations more.
    pub(crate) const SLACK: f64 = 2.0;
    /// The weight of a geometry step's standard error against its value.
    pub(crate) const NOISY_ERROR_WEIGHT: f64 = 5.0;
    /// A step stalls if the region may not shrink below this share, and the step's gain would be
    /// lost in the noise. One in so many such steps is taken, and so many in units of d + 1 end the
    /// descent.
    pub(crate) const STALLING_FACTOR: f64 = 0.7;
    pub(crate) const STALLS_PER_STEP: u32 = 4;
    pub(crate) const STALLING_ROUNDS: usize = 3;
    /// They are counted afresh after a gain of this many standard deviations.
    pub(crate) const CLEAR_GAIN: f64 = 2.0;

    /// The centre is repeated so many times once the region may not shrink below this share, and
    /// again when its value has fallen by this many of the differences found.
    pub(crate) const REPEATS: u32 = 2;
    pub(crate) const REPEATING_FACTOR: f64 = 0.8;
    pub(crate) const STALE_IN_DIFFERENCES: f64 = 12.0;
    /// Noise is looked for after a bad step at this roughness, once in a descent, and in no more
    /// descents than this.
    pub(crate) const SUSPECT_ROUGHNESS: f64 = 0.15;
    pub(crate) const MOST_PROBES: u32 = 2;
    /// A twin is this far from its sample, or else as near as the parameters resolve; and nearer
    /// than the second number.
    pub(crate) const TWIN_SHIFT: f64 = 1e-9;
    pub(crate) const TWIN_DISTANCE: f64 = 1e-5;
    /// Twins show noise if they differ by more than this multiple of the usual slope explains,
    /// for any value and for a sum of squares.
    pub(crate) const STEEPEST_SLOPE: [f64; 2] = [100.0, 10.0];
    /// The region is then widened by this factor, and the roughness that the noise passed for is
    /// cut to this.
    pub(crate) const WIDENING_ON_NOTICE: f64 = 2.0;
    pub(crate) const ROUGHNESS_ON_NOTICE: f64 = 0.3;

    /// A glitch is off by more than a + b·|z|² times the change across the region, or by this share
    /// of that where repeats agree exactly.
    pub(crate) const LEAST_GLITCH: (f64, f64) = (0.7, 0.5);
    pub(crate) const GLITCH_AMONG_EXACT: f64 = 0.2;
    /// What leaving one out must gain in −2 ln L, and the most that are left out, as a fraction of
    /// the results beyond d + 1.
    pub(crate) const GLITCH_PENALTY: f64 = 9.0;
    pub(crate) const MOST_GLITCHES: (usize, usize) = (7, 20);
}

/// The trust-region subproblem.
pub(crate) mod step {
    /// The updates of the multipliers.
    pub(crate) struct Rounds {
        pub(crate) most: usize,
        /// The penalty parameter, and its growth with each.
        pub(crate) first_penalty: f64,
        pub(crate) growth: f64,
        /// The scaled violation that ends them.
        pub(crate) residual: f64,
        /// The tolerance of BFGS in each, in units of √ε.
        pub(crate) tolerance: f64,
    }
    pub(crate) const FREE_ROUNDS: Rounds =
        Rounds { most: 6, first_penalty: 8.0, growth: 4.0, residual: 1e-3, tolerance: 0.1 };
    /// A costly constraint has to be met to well within its margin, and in `f32` a penalty that
    /// grows fast stalls BFGS before that.
    pub(crate) const CONSTRAINED_ROUNDS: Rounds = Rounds {
        most: 10,
        first_penalty: 4.0,
        growth: 2.0,
        residual: MARGIN_RANGE.0 / 5.0,
        tolerance: 1e-3,
    };
    /// With this scaled violation left, the constraints cannot be met in the region.
    pub(crate) const UNMET_RESIDUAL: f64 = 0.01;
    /// From this scaled violation on, a discrete parameter is moved by one value to meet them, at
    /// most so many times.
    pub(crate) const ROUNDING_RESIDUAL: f64 = 1e-3;
    pub(crate) const ROUNDING_MOVES: usize = 3;
    /// The merit's γ over the norm of the multipliers, and its range.
    pub(crate) const PRICE_IN_MULTIPLIERS: f64 = 1.3;
    pub(crate) const PRICE_RANGE: (f64, f64) = (1.0, 100.0);
    /// BFGS in each round: its evaluations as a + b·d, and its first step.
    pub(crate) const EVALUATIONS: (usize, usize) = (20, 3);
    pub(crate) const FIRST_STEP: f64 = 0.3;
    /// A sum of squares gets so many times the evaluations.
    pub(crate) const SQUARES_EFFORT: usize = 2;
    /// The step stays inside each costly constraint by this many standard errors, and by a share of
    /// its change across the region that is within this range.
    pub(crate) const MARGIN_IN_ERRORS: f64 = 0.3;
    pub(crate) const MARGIN_RANGE: (f64, f64) = (1e-4, 0.3);
    /// An output's change across the region is its slope plus this, for where the slope vanishes.
    pub(crate) const LEAST_CHANGE: f64 = 0.3;
    /// A constraint is taken to be broken by at most this many of its changes.
    pub(crate) const FURTHEST_LIMIT: f64 = 1e4;
    /// A coordinate beyond this that a side of the cube holds is put on that side.
    pub(crate) const NEAR_SIDE: f64 = 0.49;
}

/// The model that each constraint has of its own under noise.
pub(crate) mod noisy_limits {
    /// It needs so many results, takes the nearest so many (both as a + b·d), and judges this
    /// fraction of those.
    pub(crate) const LEAST_RESULTS: (usize, usize) = (4, 1);
    pub(crate) const NEIGHBOURS: (usize, usize) = (12, 4);
    pub(crate) const JUDGED: (usize, usize) = (2, 3);
    /// θ is doubled, at most so many times, while the median one is nearer than this in the model's
    /// measure. Values are compressed beyond so many times their median distance from the limit.
    pub(crate) const MOST_DOUBLINGS: usize = 24;
    pub(crate) const MEDIAN_SEPARATION: f64 = 0.03;
    pub(crate) const REACH_IN_MEDIANS: f64 = 4.0;
    /// Where the search for its noise starts, and the factor by which it moves.
    pub(crate) const FIRST_NOISE: f64 = 0.01;
    pub(crate) const NOISE_FACTOR: f64 = 0.125;
    /// Factors on that noise and on θ that are tried as well. Those on θ are powers of two.
    pub(crate) const OTHER_LENGTHS: [(f64, f64); 3] = [(2.0, 4.0), (0.5, 0.25), (2.5, 1.0)];
    /// While there are fewer results than that model takes, noise must also beat none with θ this many
    /// times as large.
    pub(crate) const EXACT_SHORTENING: f64 = 16.0;
    /// What noise must gain in −2 ln L over none.
    pub(crate) const NOISE_PENALTY: f64 = 1.0;
    /// The search aims inside a limit by this multiple of the least margin that a sample needs.
    pub(crate) const BACKOFF: f64 = 1.0;
}

/// Safe tuning. These were chosen on the first six loops of `figures machines` and on the servo.
pub(crate) mod safe {
    /// The ellipsoid's shortest axis: at first, its range, and the factors after a step that keeps
    /// the limits and after one that does not.
    pub(crate) const FIRST_RADIUS: f64 = 0.015;
    pub(crate) const LEAST_RADIUS: f64 = 0.002;
    pub(crate) const MOST_RADIUS: f64 = 0.03;
    pub(crate) const GROWTH: f64 = 2.0;
    pub(crate) const SHRINKAGE: f64 = 0.75;
    /// Another axis is longer by at most this factor, and that grows by at most the second at a
    /// time. An axis's influence is measured over the third distance.
    pub(crate) const MOST_STRETCH: f64 = 2.3;
    pub(crate) const STRETCH_GROWTH: f64 = 1.12;
    pub(crate) const PROBE: f64 = 0.025;
    /// The axis of a discrete parameter is at least so many of its steps long.
    pub(crate) const LENGTH_IN_STEPS: f64 = 1.4;

    /// The allowances: standard errors; the slope of a kink, in σ per correlation length; and that of
    /// a climb, per side of the cube, in the greatest slack seen and in the least.
    pub(crate) const SAFE_IN_ERRORS: f64 = 2.4;
    pub(crate) const KINK_SLOPE: f64 = 0.7;
    pub(crate) const CLIMB_IN_GREATEST_SLACKS: f64 = 3.5;
    pub(crate) const CLIMB_IN_LEAST_SLACKS: f64 = 8.0;
    /// A step may start from a result that is inside by so many standard deviations of the noise.
    pub(crate) const ANCHOR_IN_DEVIATIONS: f64 = 0.7;
    /// A point must be so many times further from each failure than from the nearest safe result,
    /// and this share of its distance from the furthest, or it would keep feeling for the edge.
    /// That is at most the third share of the ellipsoid.
    pub(crate) const FAILURE_RATIO: f64 = 2.5;
    pub(crate) const FAILURE_CLEARANCE: f64 = 0.12;
    pub(crate) const MOST_CLEARANCE: f64 = 0.7;
    /// Its mean may exceed the centre's by this share of the usual change across the ellipsoid.
    pub(crate) const CEILING_IN_CHANGES: f64 = 0.65;

    /// Steps take turns to count on so many standard errors below the mean.
    pub(crate) const OPTIMISM: f64 = 1.0;
    pub(crate) const BOLD_OPTIMISM: f64 = 6.0;
    /// The pull to the middle, per squared side of the cube: in standard deviations of the noise, and
    /// as a share of what the last results have gained.
    pub(crate) const PULL_IN_DEVIATIONS: f64 = 10.0;
    pub(crate) const PULL_IN_PROGRESS: f64 = 1.0;
    /// The barrier's weight, as a share of what the last so many results have gained. It stops
    /// growing at the third share of the greatest slack.
    pub(crate) const BARRIER_IN_PROGRESS: f64 = 0.3;
    pub(crate) const PROGRESS_WINDOW: usize = 8;
    pub(crate) const LEAST_SLACK_SHARE: f64 = 1e-3;
    /// Candidates for a step, as a + b·d. After so many with none safe, each is nearer by this
    /// factor. Those around the best are within this share of the ellipsoid.
    pub(crate) const CANDIDATES: (usize, usize) = (48, 10);
    pub(crate) const PATIENT_DRAWS: usize = 12;
    pub(crate) const NARROWING: f64 = 0.85;
    pub(crate) const REFINING_SHARE: f64 = 0.4;

    /// Beyond so many results, or the second number after a fit of θ, the candidates fall as 1/n, by
    /// at most the third.
    pub(crate) const UNTHINNED: usize = 52;
    pub(crate) const UNTHINNED_AFTER_FIT: usize = 16;
    pub(crate) const MOST_THINNING: usize = 4;

    /// θ and the noise are fitted from so many results on and to at most so many (as a + b·d), and
    /// so often while those double. The constraints together count at most so many times the
    /// objective.
    pub(crate) const LEAST_FITTED: (usize, usize) = (4, 0);
    pub(crate) const MOST_FITTED: (usize, usize) = (24, 4);
    pub(crate) const REFITS_PER_DOUBLING: usize = 24;
    pub(crate) const CONSTRAINTS_WEIGHT: f64 = 3.0;
    /// Twins show noise if they differ by this share.
    pub(crate) const LEAST_NOISE: f64 = 2e-4;

    /// A result is a surprise at so many standard deviations, from so many results on (a + b·d).
    pub(crate) const SURPRISE: f64 = 3.0;
    pub(crate) const LEAST_WATCHED: (usize, usize) = (6, 1);
    /// At a tried point it must also differ from the first result there by so many of the noise's.
    pub(crate) const SHIFT: f64 = 4.0;
    /// Few results may hide the noise, so from n it is taken to be at least this over n, in the
    /// units of the targets.
    pub(crate) const HIDDEN_NOISE: f64 = 1.0;
    /// The way back after a change was safe before, so a step on it may be this share of what is
    /// left, up to so many times the ellipsoid.
    pub(crate) const RETURN_SHARE: f64 = 0.4;
    pub(crate) const LONGEST_RETURN: f64 = 3.0;
    /// It ends when no safe step gains this share of the ellipsoid.
    pub(crate) const LEAST_APPROACH: f64 = 0.3;
}

/// Least squares.
pub(crate) mod least_squares {
    /// The points whose residuals are kept: at least a + b·d, and unless the user has chosen the
    /// capacity as many as take so many numbers.
    pub(crate) const FEWEST_KEPT: (usize, usize) = (4, 2);
    pub(crate) const MOST_KEPT_NUMBERS: usize = 1 << 18;

    /// Global trials between two descents, in units of d + 1.
    pub(crate) const ROUNDS_BETWEEN: f64 = 2.0;
    /// A descent crawls if a stretch of a + b·d trials gains less than this multiple of the way to the
    /// best value or, unless the fit is close, this share of its own.
    pub(crate) const STRETCH: (usize, usize) = (2, 1);
    pub(crate) const LEAST_CATCHING_UP: f64 = 1.0;
    pub(crate) const CRAWLING_GAIN: f64 = 0.04;
    /// Any descent has stalled if so many stretches gain no more than this share.
    pub(crate) const STALLED_STRETCHES: usize = 3;
    pub(crate) const STALLED_GAIN: f64 = 1e-10;
    /// A fit is close below this share of the given quantile of all values.
    pub(crate) const CLOSE_FIT: f64 = 0.02;
    pub(crate) const POOR_QUANTILE: (usize, usize) = (19, 20);
    /// Any other minimum is polished after so many descents have failed to beat it, or one that came
    /// within this distance. The polish starts with this radius.
    pub(crate) const DEFENCES: u32 = 3;
    pub(crate) const SAME_BASIN: f64 = 0.1;
    pub(crate) const POLISHING_RADIUS: f64 = 0.01;

    /// A sum of squares that is lower by this share is another minimum, without and with noise.
    pub(crate) const NEW_MINIMUM: f64 = 1e-3;
    pub(crate) const NOISY_NEW_MINIMUM: f64 = 0.5;
    /// A survey's step changes the residuals by this share of their length, but is within this range.
    pub(crate) const SURVEY_CHANGE: f64 = 0.01;
    pub(crate) const SURVEY_STEP_RANGE: (f64, f64) = (1e-5, 1e-3);
    /// Under noise the change, and the longest step.
    pub(crate) const NOISY_SURVEY_CHANGE: f64 = 10.0;
    pub(crate) const NOISY_SURVEY_STEP: f64 = 0.05;
    /// The step of a rough axis grows by this factor until it is long.
    pub(crate) const SURVEY_LENGTHENING: f64 = 10.0;
    pub(crate) const LONG_SURVEY_STEP: f64 = 0.03;
    /// It was curved if the longer secant departs by this multiple of its error.
    pub(crate) const CURVED_DEPARTURE: f64 = 5.0;
    /// A greater error than this does not say how coarse the rounding is.
    pub(crate) const MOST_TELLING_INACCURACY: f64 = 0.3;

    /// A singular value is resolved at this multiple of the Jacobian's error.
    pub(crate) const RESOLVED_IN_ERRORS: f64 = 3.0;
    /// Or at this one, while a survey is still to come.
    pub(crate) const MODEL_RESOLVED_IN_ERRORS: f64 = 6.0;
    /// A parameter with this share of its square in unresolved directions is among them in any case.
    pub(crate) const MOST_STRAY_SHARE: f64 = 0.05;
    /// With a greater relative error than this an axis is rough, and it may be the Jacobian that
    /// cannot tell parameters apart, and not the data.
    pub(crate) const SHARP_INACCURACY: f64 = 2e-3;
    /// The local model is not believed to have a smaller one than this.
    pub(crate) const LEAST_MODEL_INACCURACY: f64 = 1e-3;
    /// Outputs may have few digits, so a model is rated as if the residuals were off by this share of
    /// their length. It gives no estimate if it is then off by more than the second.
    pub(crate) const SUSPECTED_ROUNDING: f64 = 0.02;
    pub(crate) const MOST_MODEL_INACCURACY: f64 = 0.1;
    /// An estimate's error grows by this with the distance from its site. It holds up to the second
    /// distance, or the third under noise.
    pub(crate) const INACCURACY_PER_DISTANCE: f64 = 10.0;
    pub(crate) const SITE_REACH: f64 = 0.01;
    pub(crate) const NOISY_SITE_REACH: f64 = 0.08;
    /// Nor does it hold once the sum of squares has fallen to this share.
    pub(crate) const LEAST_VALUE_LEFT: f64 = 0.5;
}

/// Several objectives.
pub(crate) mod pareto {
    /// The reference point lies beyond the front by this share of its extent.
    pub(crate) const REFERENCE_MARGIN: f64 = 0.5;
    /// The most boxes that a candidate is priced in.
    pub(crate) const MOST_BOXES: usize = 192;
    /// A transform that brings out wells makes an improvement larger by at most about so many e-folds.
    pub(crate) const MOST_OPTIMISM: f64 = 2.0;
    /// The points of the front around which one choice searches.
    pub(crate) const ANCHORS: usize = 3;
    /// With n results a search ranks one in n/this of the random candidates.
    pub(crate) const RESULTS_PER_THINNING: usize = 128;

    /// Global trials before the first descent, in units of d + 1, and the trials of descents that
    /// each later one earns.
    pub(crate) const FIRST_ROUNDS: f64 = 4.0;
    pub(crate) const DESCENT_CREDIT: f64 = 1.5;
    /// One descent in so many pushes out an end of the front. The others take the widest of so many
    /// random gaps.
    pub(crate) const END_PERIOD: usize = 3;
    pub(crate) const GAP_DRAWS: usize = 8;
    /// Its first radius over the distance to the start's dth neighbour, and the range of that radius.
    pub(crate) const RADIUS_IN_NEIGHBOURHOODS: f64 = 0.7;
    pub(crate) const RADIUS_RANGE: (f64, f64) = (0.01, 0.25);
    /// It ends after so many trials, in units of d + 1, or at a step that would gain this share of
    /// its gap's width, or at an end of the front's extent.
    pub(crate) const MOST_ROUNDS: usize = 2;
    pub(crate) const NEGLIGIBLE_SHARE: f64 = 0.1;
    pub(crate) const NEGLIGIBLE_AT_END: f64 = 5e-4;

    /// The fraction of a full storage from which the front is thinned.
    pub(crate) const FRONT_SHARE: (usize, usize) = (5, 8);
}

/// a + b·d.
pub(crate) const fn for_dimension((a, b): (usize, usize), dim: usize) -> usize {
    a + b * dim
}

//! Random spaces, objectives and orders of asking and telling. The session checks each step: no panic, inside the
//! bounds, within the budget, no point twice without noise, no first point passed over, nothing lost in a rebuild. `PROPTEST_CASES` and `PROPTEST_RNG_SEED` search further.

use frugalopt_core::{Error, Noise, Sense, Stop};
use frugalopt_tests::solvers::{Kind, Precision};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestRunner, contextualize_config};
use proptest::{array, collection, option, sample};

use crate::case::{Case, Variable, bowl};
use crate::session::Session;

test_solvers!(papers_too: any_run_keeps_its_promises_and_can_be_resumed);
test_solvers!(auto Auto: so_does_any_fit, so_does_any_trade_off);

#[derive(Clone, Copy, Debug)]
enum Shape {
    Bowl,
    Slope,
    Ripples,
    Steps,
    Constant,
    Cliff,
    Decades,
}

const SHAPES: &[Shape] =
    &[Shape::Bowl, Shape::Slope, Shape::Ripples, Shape::Steps, Shape::Constant, Shape::Cliff, Shape::Decades];

impl Shape {
    fn at(self, unit: &[f64]) -> f64 {
        match self {
            Self::Bowl => bowl(unit),
            Self::Slope => unit.iter().sum(),
            Self::Ripples => unit.iter().map(|u| (97.0 * u).sin()).sum(),
            Self::Steps => (8.0 * bowl(unit)).floor(),
            Self::Constant => 0.25,
            Self::Cliff => bowl(unit) + if unit[0] > 0.35 { 1e8 } else { 0.0 },
            Self::Decades => (-40.0 * bowl(unit)).exp(),
        }
    }
}

/// What the user does next.
#[derive(Clone, Debug)]
enum Move {
    Ask,
    Tell(usize),
    AddKnown(Given),
    TryFirst(Given),
    Resume,
    /// An upgrade to a release with another revision.
    Rebuild,
}

/// A point of the user's.
#[derive(Clone, Debug)]
enum Given {
    /// At these eighths of the ranges, which DIRECT's grid and the first designs meet now and then.
    At([u8; 5]),
    /// One that was asked for, and may still be open.
    Asked(usize),
}

#[derive(Clone, Debug)]
struct Scenario {
    variables: Vec<Variable>,
    shape: Shape,
    scale: f64,
    /// Trials fail beyond this share of the first variable's range.
    fails_beyond: Option<f64>,
    /// Each is at most 0.5.
    constraints: Vec<Shape>,
    /// A linear constraint keeps the sum of the variables below this share of its range.
    linear_share: Option<f64>,
    maximize: bool,
    noisy: bool,
    budget: u32,
    /// Room beyond the least that the solver accepts.
    spare_capacity: Option<usize>,
    open_trials: usize,
    seed: u64,
    moves: Vec<Move>,
    /// What a trial gives in place of one value.
    residuals: Vec<Shape>,
    further_objectives: Vec<Shape>,
}

fn variable() -> impl Strategy<Value = Variable> {
    let real = (-2.0..2.0f64, 0.01..4.0f64, -9..12).prop_map(|(lower, width, decade)| {
        Variable::Real(lower * 10f64.powi(decade), (lower + width) * 10f64.powi(decade))
    });
    let log = (-9.0..3.0f64, 0.1..9.0f64)
        .prop_map(|(lower, decades)| Variable::Log(10f64.powf(lower), 10f64.powf(lower + decades)));
    let integer = (-1000..1000i64, sample::select(&[0, 1, 2, 5, 30, 65_000i64][..]))
        .prop_map(|(lower, width)| Variable::Integer(lower, lower + width));
    let log_integer = (sample::select(&[1, 2, 8, 1000i64][..]), sample::select(&[0, 1, 2, 5, 30, 60_000i64][..]))
        .prop_map(|(lower, width)| Variable::LogInteger(lower, lower + width));
    let stepped = (-1000..1000i64, sample::select(&[1, 2, 5, 30, 2000i64][..]), 1..40i64, 0..40i64, -14..9).prop_map(
        |(lower, steps, step, beyond, exponent)| {
            Variable::Stepped([lower, lower + steps * step + beyond % step, step], exponent)
        },
    );
    let (choice, fixed) = ((1..5u32).prop_map(Variable::Choice), (-9.0..9.0).prop_map(Variable::Fixed));
    prop_oneof![4 => real, 1 => log, 2 => integer, 2 => log_integer, 2 => stepped, 1 => choice, 1 => fixed]
}

fn next_move() -> impl Strategy<Value = Move> {
    let given = || prop_oneof![array::uniform5(0..=8u8).prop_map(Given::At), (0..70usize).prop_map(Given::Asked)];
    prop_oneof![
        20 => Just(Move::Ask),
        16 => (0..5usize).prop_map(Move::Tell),
        2 => given().prop_map(Move::AddKnown),
        2 => given().prop_map(Move::TryFirst),
        4 => Just(Move::Resume),
        1 => Just(Move::Rebuild),
    ]
}

prop_compose! {
    fn scenarios()(
        variables in collection::vec(variable(), 1..=5),
        (shape, scale) in (sample::select(SHAPES), sample::select(&[1.0, -1.0, 1e-25, 1e25][..])),
        fails_beyond in option::weighted(0.3, 0.0..1.0),
        constraints in collection::vec(sample::select(SHAPES), 0..=2),
        linear_share in option::weighted(0.3, 0.1..1.0),
        (maximize, noisy) in (any::<bool>(), prop::bool::weighted(0.2)),
        (budget, spare_capacity) in (1..70u32, option::weighted(0.3, 0..12usize)),
        (open_trials, seed) in (1..=5usize, any::<u64>()),
        moves in collection::vec(next_move(), 0..150),
        plain in any::<bool>(),
    ) -> Scenario {
        // Half of the runs have only the solver's own points, and no upgrade.
        let is_plain = |next: &Move| matches!(next, Move::Ask | Move::Tell(_) | Move::Resume);
        let moves = moves.into_iter().filter(|next| !plain || is_plain(next)).collect();
        Scenario {
            variables, shape, scale, fails_beyond, constraints, linear_share, maximize, noisy, budget, spare_capacity,
            open_trials, seed, moves, residuals: vec![], further_objectives: vec![],
        }
    }
}

impl Scenario {
    fn case<T: Precision>(&self, kind: Kind) -> Case<T> {
        let mut case = Case::new(kind, &self.variables, self.budget)
            .options(|options| options.open_trials(self.open_trials).seed(self.seed));
        case.limits = vec![(f64::NEG_INFINITY, 0.5); self.constraints.len()];
        case.residuals = self.residuals.len();
        if self.further_objectives.is_empty() {
            case.maximize = self.maximize && self.residuals.is_empty();
        } else {
            let senses = [Sense::Minimize, Sense::Maximize].into_iter().cycle().skip(self.maximize.into());
            case.senses = senses.take(1 + self.further_objectives.len()).collect();
        }
        // Between a handful of samples, any curve may pass for noise.
        case.has_noisy_limits = self.constraints.iter().any(|shape| !matches!(shape, Shape::Slope | Shape::Constant));
        case.noise = if self.noisy { Noise::Estimated } else { Noise::None };
        if let Some(share) = self.linear_share {
            let limit: f64 = self
                .variables
                .iter()
                .map(|variable| variable.bounds())
                .map(|(lower, upper)| lower + share * (upper - lower))
                .sum();
            case = case.linear(&vec![1.0; self.variables.len()], f64::NEG_INFINITY, limit + 1e-5 * limit.abs());
        }
        let Some(spare) = self.spare_capacity else { return case };
        let refusal = case.clone().options(|options| options.capacity(0)).try_solver(0.0).err();
        let Some(Error::CapacityTooSmall { needed }) = refusal else { panic!("{refusal:?}") };
        case.options(|options| options.capacity(needed + spare))
    }

    fn evaluate(&self, x: &[f64]) -> Vec<f64> {
        let bounds = self.variables.iter().map(|variable| variable.bounds());
        let unit =
            bounds.zip(x).map(|((lower, upper), x)| if lower < upper { (x - lower) / (upper - lower) } else { 0.5 });
        let unit: Vec<f64> = unit.collect();
        let fails = self.fails_beyond.is_some_and(|edge| unit[0] > edge);
        let value = if fails { f64::NAN } else { self.scale * self.shape.at(&unit) };
        let residuals = self.residuals.iter().map(|shape| self.scale.abs().sqrt() * (shape.at(&unit) - 0.1));
        let objectives = self.further_objectives.iter().map(|shape| shape.at(&unit) / self.scale);
        let constraints = self.constraints.iter().map(|shape| shape.at(&unit));
        [value].into_iter().chain(constraints).chain(residuals).chain(objectives).collect()
    }

    fn point<T: Precision>(&self, given: &Given, run: &Session<T>) -> Vec<f64> {
        let eighths = match *given {
            Given::Asked(pick) if !run.asked.is_empty() => {
                return run.asked[run.asked.len() - 1 - pick % run.asked.len()].clone();
            }
            Given::Asked(_) => [4; 5],
            Given::At(eighths) => eighths,
        };
        let value = |(variable, eighths): (&Variable, u8)| {
            let (lower, upper) = variable.bounds();
            variable.nearest((lower + f64::from(eighths) / 8.0 * (upper - lower)).min(upper))
        };
        self.variables.iter().zip(eighths).map(value).collect()
    }

    fn play<T: Precision>(&self, kind: Kind, with_breaks: bool) -> Session<T> {
        let case = self.case(kind);
        let mut run = case.start();
        for next in &self.moves {
            match *next {
                Move::Ask => drop(run.ask()),
                Move::Tell(pick) if !run.open.is_empty() => {
                    run.tell(run.open[pick % run.open.len()], |x| self.evaluate(x))
                }
                Move::AddKnown(ref given) => {
                    let x = self.point(given, &run);
                    run.add_known(&x, self.evaluate(&x));
                }
                Move::TryFirst(ref given) => {
                    let queued = run.try_first(&self.point(given, &run));
                    assert!(matches!(queued, Ok(()) | Err(Error::Full | Error::BreaksLinear { .. })), "{queued:?}");
                }
                Move::Rebuild => run.rebuild(),
                Move::Resume if with_breaks => run.resume_as(&case),
                Move::Tell(_) | Move::Resume => {}
            }
        }
        run.finish(|x| self.evaluate(x));
        run
    }

    /// The number of points in the box.
    fn size(&self) -> f64 {
        self.variables.iter().map(|variable| variable.count()).product()
    }
}

fn any_run_keeps_its_promises_and_can_be_resumed<T: Precision>(kind: Kind) {
    check::<T>(kind, 96, scenarios());
}

fn so_does_any_fit<T: Precision>(kind: Kind) {
    let fits = (scenarios(), collection::vec(sample::select(SHAPES), 1..=7));
    check::<T>(kind, 64, fits.prop_map(|(scenario, residuals)| Scenario { residuals, ..scenario }));
}

fn so_does_any_trade_off<T: Precision>(kind: Kind) {
    let trades = (scenarios(), collection::vec(sample::select(SHAPES), 1..=3));
    check::<T>(kind, 48, trades.prop_map(|(scenario, further_objectives)| Scenario { further_objectives, ..scenario }));
}

fn check<T: Precision>(kind: Kind, cases: u32, scenarios: impl Strategy<Value = Scenario>) {
    let seed = RngSeed::Fixed(kind as u64 + 10 * size_of::<T>() as u64);
    let config =
        Config { cases, rng_seed: seed, failure_persistence: None, max_shrink_iters: 300, ..Config::default() };
    let outcome = TestRunner::new(contextualize_config(config)).run(&scenarios, |scenario| {
        let (unbroken, resumed) = (scenario.play::<T>(kind, false), scenario.play::<T>(kind, true));
        prop_assert!(resumed.asked == unbroken.asked, "the resumed run differs");
        match unbroken.ending() {
            (trials, Stop::Budget) => prop_assert_eq!(trials, scenario.budget as usize),
            (_, Stop::Exhausted) if scenario.linear_share.is_some() => prop_assert!(scenario.size().is_finite()),
            (_, Stop::Exhausted) => prop_assert!(unbroken.results.len() as f64 >= scenario.size()),
            (_, Stop::Full) => prop_assert!(kind.is_direct() && unbroken.solver.stats().dropped > 0),
            ending => prop_assert!(false, "{ending:?}"),
        }
        Ok(())
    });
    if let Err(failure) = outcome {
        panic!("{failure}");
    }
}

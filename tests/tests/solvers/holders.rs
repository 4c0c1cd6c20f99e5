//! Solvers that own their storage or give it back, and reading back what a solver was given.

use std::sync::Mutex;

use frugalopt_core::{
    Ask, Auto, Constraint, Direct, Ego, Error, Linear, Noise, Options, OwnedAuto, OwnedDirect, OwnedEgo, OwnedRbf,
    Param, ParamKind, Problem, Rbf, RbfSettings, SnapshotError, Solver, Stop, WhenFull,
};

const PARAMS: &[Param<f32>] =
    &[Param::real(-1.0, 2.0), Param::log(0.1, 10.0), Param::integer(-3, 4), Param::choice(3), Param::fixed(0.5)];
const PROBLEM: Problem<f32> = Problem::new(PARAMS)
    .constraints(&[Constraint::at_most(5.0)])
    .linear(&[Linear::new(&[1.0, 0.0, 1.0, 0.0, 0.0], Constraint::at_least(-2.0))])
    .maximize();
const OPTIONS: Options<f32> = Options::new(30).seed(3).capacity(24);
const SMALL: Problem<f32> = Problem::new(&[Param::real(0.0, 1.0)]);

/// Makes up to `count` trials of [`PROBLEM`].
fn points(solver: &mut dyn Solver<f32>, count: usize) -> Vec<Vec<f32>> {
    let trial = |_| {
        let Ask::Trial { id, x } = solver.ask() else { return None };
        let x = x.to_vec();
        solver.tell(id, x[0] * x[1] - x[2] * x[3], &[x[0] + x[1]]).unwrap();
        Some(x)
    };
    (0..count).map_while(trial).collect()
}

macro_rules! test_holders {
    ($($module:ident: $borrowing:ident, $owned:ident;)+) => {$(
        mod $module {
            use super::*;

            const LEN: usize = $borrowing::storage_len(&PROBLEM, &OPTIONS);
            type Owned = $owned<f32, LEN>;

            fn expected() -> Vec<Vec<f32>> {
                points(&mut $borrowing::new(&PROBLEM, &OPTIONS, &mut [f32::NAN; LEN]).unwrap(), 30)
            }

            #[test]
            fn it_lies_in_a_struct_and_moves_between_trials() {
                struct Tuner {
                    solver: Owned,
                }
                let mut tuners = vec![Tuner { solver: Owned::new(&PROBLEM, &OPTIONS).unwrap() }];
                let mut asked = vec![];
                for _ in 0..30 {
                    let mut moved = Box::new(tuners.remove(0));
                    // Whatever still pointed to the old place would now find another solver there.
                    tuners.push(Tuner { solver: Owned::idle() });
                    asked.extend(points(&mut moved.solver, 1));
                    tuners.insert(0, *moved);
                }
                assert_eq!(asked, expected());
            }

            #[test]
            fn it_lies_in_a_static_and_starts_again() {
                static SOLVER: Mutex<Owned> = Mutex::new(Owned::idle());
                let mut solver = SOLVER.lock().unwrap();
                solver.start(&SMALL, &Options::new(9)).unwrap();
                assert_eq!(solver.minimize(|x| x[0]), Ok(Stop::Budget));
                solver.start(&PROBLEM, &OPTIONS).unwrap();
                assert_eq!(points(&mut *solver, 30), expected());
                solver.reset();
                assert_eq!(points(&mut *solver, 30), expected());
            }

            #[test]
            fn an_idle_one_says_so() {
                let mut solver = Owned::default();
                solver.reset();
                assert_eq!(solver.ask(), Ask::Stop(Stop::NotStarted));
                let refusals = [solver.tell_failed(0), solver.try_first(&[]), solver.add_known(&[], 0.0, &[])];
                assert_eq!(refusals, [Err(Error::NotStarted); 3]);
                assert_eq!(solver.save_to_slice(&mut [0; 999]), Err(SnapshotError::NotStarted));
                assert_eq!(solver.restore_from_slice(&[]), Err(SnapshotError::NotStarted));
                assert!(solver.best().is_none() && solver.problem().is_none() && solver.trials().next().is_none());
            }

            #[test]
            fn a_refused_start_leaves_the_run_alone() {
                let mut solver = Owned::new(&PROBLEM, &OPTIONS).unwrap();
                let mut asked = points(&mut solver, 12);
                let impossible = [Linear::new(&[1.0], Constraint::at_least(2.0))];
                let refusal = solver.start(&SMALL.linear(&impossible), &OPTIONS);
                assert_eq!(refusal, Err(Error::LinearImpossible { linear: 0 }));
                let needed = $borrowing::storage_len(&PROBLEM, &OPTIONS.capacity(25));
                assert_eq!(solver.start(&PROBLEM, &OPTIONS.capacity(25)), Err(Error::StorageTooSmall { needed }));
                asked.extend(points(&mut solver, 18));
                assert_eq!(asked, expected());
            }

            #[test]
            fn a_borrowing_one_is_reset_and_gives_all_its_storage_back() {
                let mut storage = [0.0; LEN + 7];
                let whole = storage.as_ptr_range();
                let mut solver = $borrowing::new(&PROBLEM, &OPTIONS, &mut storage).unwrap();
                points(&mut solver, 28);
                solver.ask();
                solver.try_first(&[0.0, 1.0, 0.0, 0.0, 0.5]).unwrap();
                solver.reset();
                assert_eq!(points(&mut solver, 30), expected());
                assert_eq!(solver.into_storage().as_ptr_range(), whole);
            }

            #[test]
            fn the_problem_and_the_options_are_read_back() {
                let solver = Owned::new(&PROBLEM, &OPTIONS).unwrap();
                let problem = solver.problem().unwrap();
                assert_eq!(problem.params().collect::<Vec<_>>(), PARAMS);
                assert_eq!(problem.constraints().collect::<Vec<_>>(), PROBLEM.get_constraints());
                assert_eq!(problem.linear().collect::<Vec<_>>(), PROBLEM.get_linear());
                assert_eq!((problem.is_maximizing(), problem.noise()), (true, Noise::None));
                assert_eq!(solver.options(), Some(OPTIONS));
            }

            #[test]
            fn minimize_asks_for_the_same_points_as_ask_and_tell() {
                let begin = || {
                    let mut solver = Owned::new(&PROBLEM, &OPTIONS).unwrap();
                    solver.try_first(&[0.0, 1.0, 0.0, 0.0, 0.5]).unwrap();
                    solver
                };
                let (mut by_hand, mut solver, mut asked) = (begin(), begin(), vec![]);
                solver.ask();
                let stop = solver.minimize_constrained(&mut [0.0], |x, constraints| {
                    asked.push(x.to_vec());
                    constraints[0] = x[0] + x[1];
                    x[0] * x[1] - x[2] * x[3]
                });
                assert_eq!((asked, stop), (points(&mut by_hand, 30), Ok(Stop::Budget)));
                assert_eq!((solver.stats(), solver.best()), (by_hand.stats(), by_hand.best()));
            }

            #[test]
            fn minimize_evaluates_nothing_without_room_for_the_constraints() {
                let mut solver = Owned::new(&PROBLEM, &OPTIONS).unwrap();
                let refusal = Err(Error::ConstraintCount { expected: 1 });
                assert_eq!(solver.minimize(|_| unreachable!()), refusal);
                assert_eq!(solver.minimize_constrained(&mut [0.0; 2], |_, _| unreachable!()), refusal);
                assert_eq!(points(&mut solver, 30), expected());
            }
        }
    )+};
}

test_holders! {
    auto: Auto, OwnedAuto;
    direct: Direct, OwnedDirect;
    ego: Ego, OwnedEgo;
    rbf: Rbf, OwnedRbf;
}

#[test]
fn an_owned_solver_takes_other_settings() {
    const LEN: usize = Rbf::storage_len_with(&PROBLEM, &OPTIONS, &RbfSettings::paper());
    let (mut owned, mut storage) = (OwnedRbf::<f32, LEN>::idle(), [0.0; LEN]);
    owned.start_with(&PROBLEM, &OPTIONS, RbfSettings::paper()).unwrap();
    let mut borrowing = Rbf::with_settings(&PROBLEM, &OPTIONS, RbfSettings::paper(), &mut storage).unwrap();
    assert_eq!(points(&mut owned, 30), points(&mut borrowing, 30));
}

#[test]
fn what_was_stated_is_read_back() {
    use ParamKind::{Choice, Integer, Log, Real};
    let params: Vec<_> = PROBLEM.get_params().iter().map(|param| (param.kind(), param.bounds())).collect();
    assert_eq!(
        params,
        [(Real, (-1.0, 2.0)), (Log, (0.1, 10.0)), (Integer, (-3.0, 4.0)), (Choice, (0.0, 2.0)), (Real, (0.5, 0.5))]
    );
    let linear = PROBLEM.get_linear()[0];
    assert_eq!((linear.coefficients()[2], linear.range().limits()), (1.0, (-2.0, f32::INFINITY)));
    assert_eq!((SMALL.is_maximizing(), SMALL.noise(Noise::Given(0.5)).get_noise()), (false, Noise::Given(0.5)));

    let plain = Options::<f32>::new(7);
    assert_eq!((plain.get_capacity(), plain.get_target(), plain.get_patience()), (None, None, None));
    let set =
        plain.seed(1).capacity(2).open_trials(3).first_points(5).target(6.0).patience(8).when_full(WhenFull::Stop);
    assert_eq!((set.get_budget(), set.get_seed(), set.get_capacity()), (7, 1, Some(2)));
    assert_eq!((set.get_open_trials(), set.get_first_points(), set.get_when_full()), (3, 5, WhenFull::Stop));
    assert_eq!((set.get_target(), set.get_patience()), (Some(6.0), Some(8)));
}

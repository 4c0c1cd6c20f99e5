//! Programs that use `frugalopt-core` as firmware does.

use frugalopt_core::{
    Ask, Auto, Constraint, Correlation, DaceModel, Design, Direct, DirectSettings, Ego, EgoSettings, Error, Kernel,
    Linear, Noise, Options, Param, Problem, Rbf, RbfModel, RbfSettings, SnapshotError, Solver, Stats, Stop,
    StreamError, WhenFull,
};

const PLANE: Problem<f32> = Problem::new(&[Param::log(0.01, 10.0), Param::real(0.0, 1.0)]);
const OPTIONS: Options<f32> = Options::new(40);

const MIXED: Problem<'static, f32> = Problem::new(&[
    Param::real(-2.0, 2.0),
    Param::log(0.5, 8.0),
    Param::integer(1, 9),
    Param::choice(3),
    Param::fixed(9.5),
])
.constraints(&[Constraint::at_most(1.0), Constraint::at_least(2.0), Constraint::between(0.0, 4.0)])
.linear(&[Linear::new(&[1.0, 0.0, 1.0, 0.0, 0.0], Constraint::at_most(8.0))])
.noise(Noise::None)
.maximize();
const OPTIMUM: [f32; 5] = [0.5, 2.0, 4.0, 1.0, 9.5];
const SAFE: [f32; 5] = [0.0, 1.0, 2.0, 0.0, 9.5];
static EVERY_OPTION: Options<f32> =
    Options::new(20).seed(7).capacity(40).open_trials(2).first_points(2).target(99.0).patience(50);

/// Its least value is 0.
fn bowl(x: &[f32]) -> f32 {
    (x[0] / 0.4).ln().powi(2) + (x[1] - 0.7).powi(2)
}

/// The value and the constraints of `MIXED`.
fn measure(x: &[f32]) -> (f32, [f32; 3]) {
    (10.0 - x.iter().zip(OPTIMUM).map(|(x, best)| (x - best).powi(2)).sum::<f32>(), [x[0], x[2], x[1]])
}

type Start = for<'a> fn(&Problem<f32>, &Options<f32>, &'a mut Vec<f32>) -> Result<Box<dyn Solver<f32> + 'a>, Error>;

macro_rules! start {
    ($solver:ident) => {
        |problem, options, storage| {
            // The contents do not matter.
            storage.resize($solver::storage_len(problem, options), f32::NAN);
            Ok(Box::new($solver::new(problem, options, storage)?))
        }
    };
}

const SOLVERS: [Start; 4] = [start!(Auto), start!(Direct), start!(Rbf), start!(Ego)];

fn ask(solver: &mut dyn Solver<f32>) -> (u32, Vec<f32>) {
    match solver.ask() {
        Ask::Trial { id, x } => (id, x.to_vec()),
        Ask::Wait => panic!("no trial should be awaited"),
        Ask::Stop(stop) => panic!("{stop}"),
    }
}

fn finish(solver: &mut dyn Solver<f32>, mut objective: impl FnMut(&[f32]) -> f32) -> Option<Stop> {
    while let Ask::Trial { id, x } = solver.ask() {
        let value = objective(x);
        solver.tell(id, value, &[]).unwrap();
    }
    solver.stop()
}

#[test]
fn the_first_program_of_the_readme() {
    fn tune(step_response: fn(&[f32]) -> f32) -> Option<[f32; 2]> {
        let mut storage = [0.0; Auto::storage_len(&PROBLEM, &OPTIONS)];
        let mut solver = Auto::new(&PROBLEM, &OPTIONS, &mut storage).ok()?;
        while let Ask::Trial { id, x } = solver.ask() {
            let cost = step_response(x);
            solver.tell(id, cost, &[]).ok()?;
        }
        solver.best()?.x().try_into().ok()
    }
    const PROBLEM: Problem<f32> = PLANE;
    assert!(bowl(&tune(bowl).unwrap()) < 1e-3);
}

/// No solver or model is dropped by hand here: a borrow of the storage ends at its last use.
#[test]
fn storage_is_free_again_after_its_solvers_last_use() -> Result<(), Error> {
    const SHORT: Options<f32> = Options::new(8);
    const PARAMS: &[Param<f32>] = &[Param::real(0.0, 1.0)];
    const LEN: usize = Auto::storage_len(&PLANE, &SHORT)
        + Direct::storage_len(&PLANE, &SHORT)
        + Rbf::storage_len(&PLANE, &SHORT)
        + Ego::storage_len(&PLANE, &SHORT)
        + RbfModel::storage_len(PARAMS, 4)
        + DaceModel::storage_len(PARAMS, 4);
    let mut storage = [0.0; LEN];
    let mut auto = Auto::new(&PLANE, &SHORT, &mut storage)?;
    assert_eq!(auto.minimize(bowl)?, Stop::Budget);
    let mut direct = Direct::new(&PLANE, &SHORT, &mut storage)?;
    assert_eq!(direct.minimize(bowl)?, Stop::Budget);
    let mut rbf = Rbf::new(&PLANE, &SHORT, &mut storage)?;
    assert_eq!(rbf.minimize(bowl)?, Stop::Budget);
    let mut ego = Ego::new(&PLANE, &SHORT, &mut storage)?;
    assert_eq!(ego.minimize(bowl)?, Stop::Budget);
    let mut interpolant = RbfModel::new(PARAMS, Kernel::Cubic, 4, &mut storage)?;
    assert_eq!(interpolant.predict(&[0.5]), Err(Error::EmptyModel));
    let mut dace = DaceModel::new(PARAMS, Correlation::Matern52, 4, &mut storage)?;
    assert_eq!(dace.predict(&[0.5]), Err(Error::EmptyModel));
    let again = Auto::new(&PLANE, &SHORT, &mut storage)?;
    assert_eq!((again.stats(), again.best(), again.stop()), (Stats::default(), None, None));
    Ok(())
}

#[test]
fn a_solver_outlives_its_problem_and_moves_to_another_thread() {
    let mut solver: Auto<'static, f64> = {
        let (params, options) = (vec![Param::real(-1.0, 1.0)], Options::new(15));
        let problem = Problem::new(&params);
        let storage = vec![0.0; Auto::storage_len(&problem, &options)].leak();
        Auto::new(&problem, &options, storage).unwrap()
    };
    let worker = std::thread::spawn(move || solver.minimize(|x| (x[0] - 0.25).powi(2)).map(|_| solver));
    assert!(worker.join().unwrap().unwrap().best().unwrap().value() < 1e-3);
}

#[test]
fn trials_keep_to_the_problem_and_are_counted() {
    for start in SOLVERS {
        let mut storage = Vec::new();
        let solver = &mut *start(&MIXED, &EVERY_OPTION, &mut storage).unwrap();
        solver.add_known(&[2.0, 1.0, 2.0, 0.0, 9.5], 50.0, &[2.0, 2.0, 1.0]).unwrap();
        assert_eq!((solver.best(), solver.least_violating().map(|point| point.value())), (None, Some(50.0)));
        solver.try_first(&SAFE).unwrap();
        solver.try_first(&OPTIMUM).unwrap();
        assert_eq!([ask(solver), ask(solver)], [(0, SAFE.to_vec()), (1, OPTIMUM.to_vec())]);
        assert_eq!(solver.ask(), Ask::Wait);
        assert_eq!(solver.open_trial(2), None);
        assert_eq!(solver.tell(1, 10.0, &[]), Err(Error::ConstraintCount { expected: 3 }));
        solver.tell(1, 10.0, &measure(&OPTIMUM).1).unwrap();
        assert_eq!((solver.stats().open, solver.open_trial(0)), (1, Some((0, &SAFE[..]))));
        solver.tell_failed(0).unwrap();
        assert_eq!(solver.tell_failed(0), Err(Error::UnknownTrial { id: 0 }));

        for expected in 2..20 {
            let (id, x) = ask(solver);
            assert!(id == expected && x[0].abs() <= 2.0 && (0.5..=8.0).contains(&x[1]) && x[4] == 9.5, "{x:?}");
            assert!((1..=9).any(|n| x[2] == n as f32) && [0.0, 1.0, 2.0].contains(&x[3]), "{x:?}");
            assert!(x[0] + x[2] <= 8.0001, "{x:?}");
            let (value, constraints) = measure(&x);
            solver.tell(id, if id == 5 { f32::NAN } else { value - 1.0 }, &constraints).unwrap();
        }
        assert_eq!(solver.ask(), Ask::Stop(Stop::Budget));
        let (stats, best) = (solver.stats(), solver.best().unwrap());
        assert_eq!((stats.evaluations, stats.failed, stats.known, stats.open), (20, 2, 1, 0));
        assert_eq!((best.x(), best.value(), best.constraints()), (&OPTIMUM[..], 10.0, &[0.5, 4.0, 2.0][..]));
    }
}

#[test]
fn minimize_constrained_evaluates_the_open_trial_first() {
    let mut storage = vec![0.0; Direct::storage_len(&MIXED, &EVERY_OPTION)];
    let mut solver = Direct::new(&MIXED, &EVERY_OPTION, &mut storage).unwrap();
    solver.try_first(&OPTIMUM).unwrap();
    ask(&mut solver);
    let mut seen = Vec::new();
    let stop = solver.minimize_constrained(&mut [0.0; 3], |x, constraints| {
        seen.push(x.to_vec());
        constraints.copy_from_slice(&measure(x).1);
        measure(x).0
    });
    assert_eq!((stop, seen.len(), &seen[0][..]), (Ok(Stop::Budget), 20, &OPTIMUM[..]));
}

#[test]
fn each_stop_ends_a_run() {
    const FEW: Problem<f32> = Problem::new(&[Param::integer(1, 3)]);
    const SMALL: Options<f32> = OPTIONS.capacity(24).when_full(WhenFull::Drop);
    for start in SOLVERS {
        let run = |problem, options, objective: fn(&[f32]) -> f32| {
            let mut storage = Vec::new();
            let mut solver = start(&problem, &options, &mut storage).unwrap();
            (finish(&mut *solver, objective).unwrap(), solver.stats())
        };
        assert_eq!(run(PLANE, OPTIONS.target(1.0), bowl).0, Stop::Target);
        assert_eq!(run(PLANE, OPTIONS.patience(3), |_| 1.0).0, Stop::NoProgress);
        assert_eq!(run(FEW, OPTIONS, |x| x[0]).0, Stop::Exhausted);
        assert_eq!(run(PLANE, SMALL.when_full(WhenFull::Stop), bowl).0, Stop::Full);
        let (stop, stats) = run(PLANE, SMALL, bowl);
        assert!(stop == Stop::Budget && stats.evaluations == 40 && stats.dropped > 0, "{stats:?}");
    }
    const IMPATIENT: EgoSettings<f32> = EgoSettings::new().min_improvement(0.5);
    let mut storage = vec![0.0; Ego::storage_len(&PLANE, &OPTIONS)];
    let mut ego = Ego::with_settings(&PLANE, &OPTIONS, IMPATIENT, &mut storage).unwrap();
    assert_eq!(ego.minimize(|x| 100.0 + bowl(x)), Ok(Stop::SmallImprovement));
}

#[test]
fn every_setting_can_be_a_constant_and_runs() -> Result<(), Error> {
    const SHORT: Options<f32> = Options::new(12).fast_ranking();
    const DIRECT: [DirectSettings<f32>; 2] =
        [DirectSettings::new(), DirectSettings::new().locally_biased().epsilon(0.0)];
    const RBF: [RbfSettings<f32>; 6] = [
        RbfSettings::paper(),
        RbfSettings::new().kernel(Kernel::Cubic).design(Design::Default),
        RbfSettings::new().kernel(Kernel::ThinPlate).design(Design::LatinHypercube(6)),
        RbfSettings::new().kernel(Kernel::Linear).design(Design::Corners),
        RbfSettings::new().kernel(Kernel::Multiquadric).design(Design::Given),
        RbfSettings::new().kernel(Kernel::Gaussian),
    ];
    const EGO: [EgoSettings<f32>; 3] = [
        EgoSettings::paper(),
        EgoSettings::new().correlation(Correlation::Matern52),
        EgoSettings::new().correlation(Correlation::PowerExponential(1.5)).design(Design::Corners),
    ];
    const NOISY: [Problem<f32>; 2] = [PLANE.noise(Noise::Given(0.01)), PLANE.noise(Noise::Estimated)];
    const PAPER_LEN: usize = Rbf::storage_len_with(&PLANE, &SHORT, &RBF[0]);
    assert_eq!(DirectSettings::default(), DIRECT[0]);
    assert_eq!(
        (RbfSettings::default(), EgoSettings::default()),
        (RbfSettings::<f32>::new(), EgoSettings::<f32>::new())
    );

    let check = |solver: &mut dyn Solver<f32>| {
        assert_eq!(finish(solver, bowl), Some(Stop::Budget));
        assert!(solver.best().is_some() && solver.stats().evaluations == 12);
    };
    check(&mut Rbf::with_settings(&PLANE, &SHORT, RBF[0], &mut vec![0.0; PAPER_LEN][..])?);
    for settings in &RBF[1..] {
        let mut storage = vec![0.0; Rbf::storage_len_with(&PLANE, &SHORT, settings)];
        check(&mut Rbf::with_settings(&PLANE, &SHORT, *settings, &mut storage)?);
    }
    for settings in DIRECT {
        check(&mut Direct::with_settings(&PLANE, &SHORT, settings, &mut [0.0; Direct::storage_len(&PLANE, &SHORT)])?);
    }
    for settings in EGO {
        check(&mut Ego::with_settings(&PLANE, &SHORT, settings, &mut [0.0; Ego::storage_len(&PLANE, &SHORT)])?);
    }
    for (problem, start) in NOISY.iter().flat_map(|problem| SOLVERS.map(|start| (problem, start))) {
        check(&mut *start(problem, &SHORT, &mut Vec::new())?);
    }
    Ok(())
}

#[test]
fn a_refusal_names_its_cause() {
    let unit = Param::real(0.0, 1.0);
    for start in SOLVERS {
        let refusal = |problem: Problem<f32>, options| start(&problem, &options, &mut Vec::new()).err();
        assert_eq!(refusal(Problem::new(&[]), OPTIONS), Some(Error::ParameterCount));
        for (param, error) in [
            (Param::real(0.0, f32::INFINITY), Error::NonFiniteBound { parameter: 1 }),
            (Param::real(1.0, 0.0), Error::EmptyRange { parameter: 1 }),
            (Param::log(0.0, 1.0), Error::NonPositiveLog { parameter: 1 }),
            (Param::integer(0, 1 << 40), Error::IntegerTooLarge { parameter: 1 }),
        ] {
            assert_eq!(refusal(Problem::new(&[unit, param]), OPTIONS), Some(error));
        }
        let reversed = [Constraint::between(1.0, 0.0)];
        assert_eq!(refusal(PLANE.constraints(&reversed), OPTIONS), Some(Error::ConstraintLimits { constraint: 0 }));
        for (row, error) in
            [(&[1.0][..], Error::LinearMalformed { linear: 0 }), (&[1.0, 1.0], Error::LinearImpossible { linear: 0 })]
        {
            assert_eq!(refusal(PLANE.linear(&[Linear::new(row, Constraint::at_most(-1.0))]), OPTIONS), Some(error));
        }
        assert_eq!(refusal(PLANE, OPTIONS.open_trials(0)), Some(Error::Setting { name: "open_trials" }));
        assert!(matches!(refusal(PLANE, OPTIONS.capacity(0)), Some(Error::CapacityTooSmall { needed: 1.. })));

        let mut storage = Vec::new();
        let mut solver = start(&MIXED, &EVERY_OPTION, &mut storage).unwrap();
        assert_eq!(solver.try_first(&[0.0]), Err(Error::PointLength { expected: 5 }));
        assert_eq!(solver.try_first(&[0.0, 1.0, 2.5, 0.0, 9.5]), Err(Error::OutOfBounds { parameter: 2 }));
        assert_eq!(solver.try_first(&[2.0, 1.0, 9.0, 0.0, 9.5]), Err(Error::BreaksLinear { linear: 0 }));
        assert_eq!([SAFE, OPTIMUM].map(|x| solver.try_first(&x)), [Ok(()); 2]);
        assert_eq!(solver.try_first(&[1.0, 1.0, 2.0, 0.0, 9.5]), Err(Error::Full));
    }
    let needed = Auto::storage_len(&PLANE, &OPTIONS);
    assert_eq!(Auto::new(&PLANE, &OPTIONS, &mut []).err(), Some(Error::StorageTooSmall { needed }));
}

#[test]
fn a_restored_run_goes_on_with_the_same_points() {
    const SHORT: Options<f32> = Options::new(16).seed(3);
    for (index, start) in SOLVERS.into_iter().enumerate() {
        let [mut first, mut second, mut third] = [const { Vec::new() }; 3];
        let saved = &mut *start(&PLANE, &SHORT, &mut first).unwrap();
        for _ in 0..9 {
            let (id, x) = ask(saved);
            saved.tell(id, bowl(&x), &[]).unwrap();
        }
        let (id, x) = ask(saved);

        let (mut streamed, mut bytes) = (Vec::new(), vec![0; saved.snapshot_len()]);
        let len = saved.save(&mut |chunk| {
            streamed.extend_from_slice(chunk);
            Ok(())
        });
        assert_eq!([len, saved.save_to_slice(&mut bytes)], [Ok(streamed.len()); 2]);
        assert_eq!(saved.save(&mut |_| Err(StreamError)), Err(SnapshotError::Write));
        assert_eq!(saved.save_to_slice(&mut [0; 4]), Err(SnapshotError::Write));
        assert_eq!(saved.restore_from_slice(&bytes), Err(SnapshotError::AlreadyStarted));

        let mut refusal = |start: Start, problem, options, bytes: &[u8]| {
            start(&problem, &options, &mut third).unwrap().restore_from_slice(bytes).unwrap_err()
        };
        assert_eq!(refusal(start, PLANE, SHORT, &bytes[..bytes.len() / 2]), SnapshotError::Truncated);
        assert_eq!(refusal(start, PLANE, SHORT, &[0xff; 256]), SnapshotError::Foreign);
        assert_eq!(refusal(start, PLANE.maximize(), SHORT, &bytes), SnapshotError::OtherProblem);
        assert_eq!(refusal(SOLVERS[(index + 1) % 4], PLANE, SHORT, &bytes), SnapshotError::OtherSolver);

        let restored = &mut *start(&PLANE, &SHORT, &mut second).unwrap();
        let mut stream = &streamed[..];
        restored.restore(&mut |chunk| std::io::Read::read_exact(&mut stream, chunk).map_err(|_| StreamError)).unwrap();
        assert_eq!((restored.open_trial(0), restored.best()), (Some((id, &x[..])), saved.best()));
        let solvers: [&mut dyn Solver<f32>; 2] = [saved, restored];
        let [expected, points] = solvers.map(|solver| {
            let mut points = Vec::new();
            solver.tell(id, bowl(&x), &[]).unwrap();
            finish(solver, |x| {
                points.push(x.to_vec());
                bowl(x)
            });
            points
        });
        assert_eq!((points.len(), points), (6, expected));
    }
}

#[test]
fn the_models_interpolate() -> Result<(), Error> {
    const PARAMS: [Param<f64>; 1] = [Param::real(0.0, 6.0)];
    let points = [0.0, 1.0, 2.0, 4.0, 5.0, 6.0];
    let mut storage = [0.0; RbfModel::storage_len(&PARAMS, 7)];
    let mut rbf = RbfModel::new(&PARAMS, Kernel::Cubic, 7, &mut storage)?;
    rbf.fit(&points, &points.map(f64::sin))?;
    assert_eq!(rbf.add(&[3.0], f64::NAN), Err(Error::NonFiniteValue));
    rbf.add(&[3.0], 3f64.sin())?;
    assert_eq!(rbf.add(&[3.5], 0.0), Err(Error::Full));
    assert!((rbf.predict(&[3.0])? - 3f64.sin()).abs() < 1e-4 && (rbf.predict(&[2.5])? - 2.5f64.sin()).abs() < 0.05);

    let mut storage = [0.0; DaceModel::storage_len(&PARAMS, 7)];
    let mut dace = DaceModel::new(&PARAMS, Correlation::Matern52, 7, &mut storage)?;
    dace.fit(&points, &points.map(f64::sin))?;
    let before = dace.predict(&[3.0])?;
    dace.add(&[3.0], 3f64.sin())?;
    let after = dace.predict(&[3.0])?;
    assert!((after.value - 3f64.sin()).abs() < 1e-3 && after.standard_error < before.standard_error);
    let mut smoothing = dace.noisy();
    smoothing.fit(&[1.0, 1.0, 5.0, 5.0], &[0.9, 1.1, 4.9, 5.1])?;
    assert!((smoothing.predict(&[1.0])?.value - 1.0).abs() < 0.5);
    Ok(())
}

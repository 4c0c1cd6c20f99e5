//! A config means what it does in Rust.

use std::ptr;

use frugalopt_core::{
    self as core_api, Ask, Auto, Constraint, Direct, DirectSettings, Ego, Noise, Options, Problem, Rbf, Solver,
    WhenFull,
};

use crate::*;

/// Runs both side by side, and returns how they stopped.
fn assert_same_run(config: &Config, rust: &mut dyn Solver<Real>) -> Status {
    let (mut buffer, mut solver) = (vec![0_u64; 16384], ptr::null_mut());
    let (mut id, mut x) = (0, [0.0; 4]);
    let (mut snapshot, mut used) = (vec![0_u8; 32768], 0);
    // SAFETY: each pointer is to a local of the stated length.
    unsafe {
        let size = size_of_val(&buffer[..]);
        assert_eq!(frugalopt_init(config, buffer.as_mut_ptr().cast(), size, &mut solver, ptr::null_mut()), Status::Ok);
        let stop = loop {
            let status = frugalopt_ask(solver, &mut id, x.as_mut_ptr(), x.len());
            match rust.ask() {
                Ask::Stop(stop) => break (status, stop),
                asked => assert_eq!((status, asked), (Status::Ok, Ask::Trial { id, x: &x })),
            }
            let (value, constraints) = (x[0] * x[1] + x[2] - x[3] * x[0], [x[0] + x[1]]);
            rust.tell(id, value, &constraints).unwrap();
            assert_eq!(frugalopt_tell(solver, id, value, constraints.as_ptr(), 1), Status::Ok);
        };
        assert_eq!(stop.0, stop.1.into());

        assert_eq!(frugalopt_save(solver, snapshot.as_mut_ptr().cast(), snapshot.len(), &mut used), Status::Ok);
        let mut expected = vec![0; rust.snapshot_len()];
        rust.save_to_slice(&mut expected).unwrap();
        assert_eq!(snapshot[..used], expected);
        stop.0
    }
}

#[test]
fn a_config_gives_the_run_that_rust_gives() {
    const COEFFICIENTS: [Real; 4] = [1.0, 0.0, 1.0, 0.0];
    const PROBLEM: Problem<Real> = Problem::new(&[
        core_api::Param::real(-1.0, 2.0),
        core_api::Param::log(0.1, 10.0),
        core_api::Param::integer(-3, 4),
        core_api::Param::choice(3),
    ])
    .constraints(&[Constraint::at_most(5.0)])
    .linear(&[core_api::Linear::new(&COEFFICIENTS, Constraint::at_least(-2.0))]);
    const OPTIONS: Options<Real> = Options::new(25).seed(1 << 40);

    let params = [
        (FRUGALOPT_REAL, -1.0, 2.0),
        (FRUGALOPT_LOG, 0.1, 10.0),
        (FRUGALOPT_INTEGER, -3.0, 4.0),
        (FRUGALOPT_CHOICE, 0.0, 2.0),
    ]
    .map(|(kind, lower, upper)| Param { kind, lower, upper });
    let plain = Config {
        confidence: 0.0,
        settings: Settings::default(),
        size: size_of::<Config>(),
        method: frugalopt_auto(),
        params: params.as_ptr(),
        param_count: 4,
        budget: 25,
        flags: 0,
        seed: 1 << 40,
        constraints: &Range { lower: Real::NEG_INFINITY, upper: 5.0 },
        constraint_count: 1,
        linear: &Linear { coefficients: COEFFICIENTS.as_ptr(), range: Range { lower: -2.0, upper: Real::INFINITY } },
        linear_count: 1,
        capacity: 0,
        open_trials: 0,
        first_points: 0,
        patience: 0,
        target: 0.0,
        noise: 0.0,
        steps: ptr::null(),
        residual_count: 0,
        objective_count: 0,
        senses: ptr::null(),
    };
    let storage = &mut vec![0.0; 16384];

    let with = |method| Config { method, ..plain };
    let biased = DirectSettings::new().locally_biased();
    assert_same_run(&with(frugalopt_direct()), &mut Direct::new(&PROBLEM, &OPTIONS, storage).unwrap());
    assert_same_run(
        &with(frugalopt_direct_l()),
        &mut Direct::with_settings(&PROBLEM, &OPTIONS, biased, storage).unwrap(),
    );
    assert_same_run(&with(frugalopt_rbf()), &mut Rbf::new(&PROBLEM, &OPTIONS, storage).unwrap());
    assert_same_run(&with(frugalopt_ego()), &mut Ego::new(&PROBLEM, &OPTIONS, storage).unwrap());

    let spaced = [
        core_api::Param::stepped(-1.0, 2.0, 0.1),
        core_api::Param::log_integer(1, 100),
        core_api::Param::stepped(-3.0, 4.0, 2.0),
        core_api::Param::choice(3),
    ];
    let spaced =
        Problem::new(&spaced).constraints(&const { [Constraint::equal_to(5.0, 0.5)] }).linear(PROBLEM.get_linear());
    let (mut spaced_params, steps) = (params, [0.1, 0.0, 2.0, 0.0]);
    (spaced_params[0].kind, spaced_params[2].kind) = (FRUGALOPT_STEPPED, FRUGALOPT_STEPPED);
    spaced_params[1] = Param { kind: FRUGALOPT_LOG_INTEGER, lower: 1.0, upper: 100.0 };
    let constraints = &Range { lower: 4.5, upper: 5.5 };
    let config = Config { params: spaced_params.as_ptr(), steps: steps.as_ptr(), constraints, ..plain };
    assert_same_run(&config, &mut Auto::new(&spaced, &OPTIONS, storage).unwrap());

    // What lies beyond the config of an earlier release is not read.
    let released =
        Config { size: std::mem::offset_of!(Config, steps), steps: steps.as_ptr(), residual_count: 3, ..plain };
    assert_same_run(&released, &mut Auto::new(&PROBLEM, &OPTIONS, storage).unwrap());

    let noisy = Config { flags: FRUGALOPT_NOISY, ..plain };
    let to_target = Config { flags: FRUGALOPT_STOP_AT_TARGET, target: 50.0, ..plain };
    let to_full = Config { flags: FRUGALOPT_STOP_WHEN_FULL, capacity: 20, ..plain };
    for (config, problem, options, stop) in [
        (plain, PROBLEM, OPTIONS, Status::StopBudget),
        (Config { flags: FRUGALOPT_MAXIMIZE, ..plain }, PROBLEM.maximize(), OPTIONS, Status::StopBudget),
        (noisy, PROBLEM.noise(Noise::Estimated), OPTIONS, Status::StopBudget),
        (Config { noise: 0.5, ..noisy }, PROBLEM.noise(Noise::Given(0.5)), OPTIONS, Status::StopBudget),
        (to_target, PROBLEM, OPTIONS.target(50.0), Status::StopTarget),
        (to_full, PROBLEM, OPTIONS.capacity(20).when_full(WhenFull::Stop), Status::StopFull),
        (Config { patience: 1, ..plain }, PROBLEM, OPTIONS.patience(1), Status::StopNoProgress),
    ] {
        assert_eq!(assert_same_run(&config, &mut Auto::new(&problem, &options, storage).unwrap()), stop);
    }
}

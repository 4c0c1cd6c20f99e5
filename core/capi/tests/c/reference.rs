//! Prints what points.c must, from Rust: `frugalopt-reference float` or `frugalopt-reference double`.

use frugalopt_core::{
    Ask, Auto, Correlation, Design, Direct, DirectSettings, Ego, EgoSettings, Kernel, LeastSquares, Options, Param,
    Pareto, Problem, Rbf, RbfSettings, Safe, SafeSettings, Sense, Solver,
};

macro_rules! print_runs {
    ($real:ty) => {{
        const PROBLEM: &Problem<$real> = &Problem::new(&[Param::real(-2.0, 2.0), Param::log(0.125, 10.0)]);
        const OPTIONS: &Options<$real> = &Options::new(40).seed(3);

        fn print_run(name: &str, solver: &mut dyn Solver<$real>) {
            let mut digest = 0_u32;
            while let Ask::Trial { id, x: &[a, b] } = solver.ask() {
                let bytes = a.to_le_bytes().into_iter().chain(b.to_le_bytes());
                digest = bytes.fold(digest, |digest, byte| digest.wrapping_mul(31).wrapping_add(byte.into()));
                let outputs = [a * (a - 1.0) + b + 2.0 / b, a - b, b - 2.0];
                let told = match name {
                    "least_squares" => solver.tell_residuals(id, &outputs, &[]),
                    "pareto" => solver.tell_objectives(id, &outputs[..2], &[]),
                    _ => solver.tell(id, outputs[0], &[]),
                };
                told.unwrap();
            }
            println!("{name}: {} trials, {digest:08x}, {}", solver.stats().evaluations, solver.stop().unwrap().name());
        }

        let storage = &mut vec![0.0; 16384];
        print_run("auto", &mut Auto::new(PROBLEM, OPTIONS, storage).unwrap());
        for (name, settings) in [
            ("direct", DirectSettings::new()),
            ("direct epsilon", DirectSettings::new().epsilon(0.25)),
            ("direct_l", DirectSettings::new().locally_biased()),
            ("direct_l no epsilon", DirectSettings::new().locally_biased().epsilon(0.0)),
        ] {
            print_run(name, &mut Direct::with_settings(PROBLEM, OPTIONS, settings, storage).unwrap());
        }
        for (name, settings) in [
            ("rbf", RbfSettings::new()),
            ("rbf thin plate", RbfSettings::new().kernel(Kernel::ThinPlate).design(Design::Corners)),
            ("rbf linear", RbfSettings::new().kernel(Kernel::Linear).design(Design::Given)),
            ("rbf multiquadric", RbfSettings::new().kernel(Kernel::Multiquadric)),
            ("rbf gaussian", RbfSettings::new().kernel(Kernel::Gaussian)),
            ("rbf_paper", RbfSettings::paper()),
            ("rbf_paper hypercube", RbfSettings::paper().design(Design::Default)),
        ] {
            print_run(name, &mut Rbf::with_settings(PROBLEM, OPTIONS, settings, storage).unwrap());
        }
        for (name, settings) in [
            ("ego", EgoSettings::new()),
            ("ego power", EgoSettings::new().correlation(Correlation::PowerExponential(1.5))),
            ("ego hypercube", EgoSettings::new().design(Design::LatinHypercube(9)).min_improvement(0.125)),
            ("ego_paper", EgoSettings::paper()),
            ("ego_paper matern", EgoSettings::paper().correlation(Correlation::Matern52)),
        ] {
            print_run(name, &mut Ego::with_settings(PROBLEM, OPTIONS, settings, storage).unwrap());
        }
        for (name, settings) in [("safe", SafeSettings::new()), ("safe watch", SafeSettings::new().watch(4))] {
            let mut solver = Safe::with_settings(PROBLEM, OPTIONS, settings, storage).unwrap();
            solver.try_first(&[1.0, 3.0]).unwrap();
            print_run(name, &mut solver);
        }
        print_run("least_squares", &mut LeastSquares::new(&PROBLEM.residuals(3), OPTIONS, storage).unwrap());
        let trade_off = PROBLEM.objectives(&[Sense::Minimize, Sense::Maximize]);
        print_run("pareto", &mut Pareto::new(&trade_off, OPTIONS, storage).unwrap());
    }};
}

fn main() {
    match std::env::args().nth(1).as_deref() {
        Some("float") => print_runs!(f32),
        Some("double") => print_runs!(f64),
        _ => panic!("name a precision: float or double"),
    }
}

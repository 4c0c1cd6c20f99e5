//! Several trials in flight at once.

use frugalopt_core::{Ask, Stop};
use frugalopt_tests::problems::BRANIN;
use frugalopt_tests::runs::{median, widen};
use frugalopt_tests::solvers::{Kind, Precision};

use crate::case::Variable::Real;
use crate::case::{Case, UNIT, bowl};
use crate::session::assert_below;

test_solvers!(all:
    results_may_come_in_any_order,
    a_straggler_is_still_taken,
    no_more_trials_open_than_allowed,
    a_stale_answer_changes_nothing,
    open_trials_can_be_listed,
);
test_solvers!(surrogates: all_the_trials_allowed_can_be_open, open_trials_spread_out);

fn four_at_once<T: Precision>(kind: Kind, budget: u32) -> Case<T> {
    Case::new(kind, &[UNIT; 2], budget).options(|options| options.open_trials(4))
}

fn results_may_come_in_any_order<T: Precision>(kind: Kind) {
    let budget = if kind.is_direct() { 200 } else { 60 };
    for seed in 0..3 {
        let (mut run, mut order) = (four_at_once::<T>(kind, budget).start(), fastrand::Rng::with_seed(seed));
        while run.step(order.usize(..), bowl) {}
        assert_eq!(run.ending(), (budget as usize, Stop::Budget));
        assert_below(run.best().value, 1e-4);
    }
}

fn a_straggler_is_still_taken<T: Precision>(kind: Kind) {
    let mut run = four_at_once::<T>(kind, 50).start();
    run.advance(10, bowl);
    while run.ask().is_some() {}
    let straggler = run.open[0];
    while let Some(&id) = run.open.get(1) {
        run.tell(id, bowl);
        while run.ask().is_some() {}
    }
    // DIRECT may have to wait for it before it can divide further.
    assert!(kind.is_direct() || run.asked.len() == 50);
    run.tell(straggler, |_| -1.0);
    run.finish(bowl);
    assert_eq!(run.best().x, run.asked[straggler as usize]);
}

fn no_more_trials_open_than_allowed<T: Precision>(kind: Kind) {
    let (mut run, mut most) = (four_at_once::<T>(kind, 40).start(), 0);
    while run.step(0, bowl) {
        most = most.max(run.open.len() + 1);
    }
    assert_eq!(most, 4);
}

fn a_stale_answer_changes_nothing<T: Precision>(kind: Kind) {
    let case = four_at_once::<T>(kind, 30);
    let (mut run, tempting) = (case.start(), T::from_f64(-1.0));
    assert!(run.solver.tell(0, tempting, &[]).is_err(), "nothing has been asked");
    run.advance(12, bowl);
    let before = run.snapshot();
    let told = (0..).find(|id| !run.open.contains(id)).unwrap();
    for id in [told, run.asked.len() as u32, u32::MAX] {
        assert!(run.solver.tell(id, tempting, &[]).is_err());
        assert!(run.solver.tell_failed(id).is_err());
    }
    assert_eq!(run.snapshot(), before);
    run.finish(bowl);
    assert_eq!(run.asked, case.run(bowl).asked);
}

fn open_trials_can_be_listed<T: Precision>(kind: Kind) {
    let case = four_at_once::<T>(kind, 30);
    let mut run = case.start();
    run.advance(9, bowl);
    while run.ask().is_some() {}
    run.resume_as(&case);
    let mut listed: Vec<_> =
        (0..).map_while(|index| run.solver.open_trial(index)).map(|(id, x)| (id, widen(x))).collect();
    listed.sort_by_key(|&(id, _)| id);
    assert_eq!(listed, run.open.iter().map(|&id| (id, run.asked[id as usize].clone())).collect::<Vec<_>>());
}

fn all_the_trials_allowed_can_be_open<T: Precision>(kind: Kind) {
    // More than the first design, before any result is in.
    let mut run = Case::<T>::new(kind, &[UNIT; 2], 80).options(|options| options.open_trials(32)).start();
    while run.ask().is_some() {}
    assert_eq!(run.open.len(), 32);
    assert!(matches!(run.solver.ask(), Ask::Wait));
    run.finish(bowl);
    assert_below(run.best().value, 1e-3);
}

fn open_trials_spread_out<T: Precision>(kind: Kind) {
    let variables: Vec<_> = BRANIN.bounds.iter().map(|&(lower, upper)| Real(lower, upper)).collect();
    let closest_pair = |seed| {
        let mut run = Case::<T>::new(kind, &variables, 40).options(|options| options.open_trials(4).seed(seed)).start();
        while run.results.len() < 12 {
            let id = run.ask().unwrap();
            run.tell(id, BRANIN.objective);
        }
        while run.ask().is_some() {}
        let batch = &run.asked[12..];
        let pairs =
            (0..4).flat_map(|i| (0..i).map(move |j| (batch[i][0] - batch[j][0]).hypot(batch[i][1] - batch[j][1])));
        pairs.fold(f64::INFINITY, f64::min)
    };
    // The side is 15. Trials that ignore each other end up about 0.01 apart.
    assert_below(0.05, median((1..=5).map(closest_pair)));
}

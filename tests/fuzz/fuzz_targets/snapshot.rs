//! A real snapshot with some words changed and its checksums made good again: refused, or a solver that works.
#![no_main]

use std::sync::OnceLock;

use frugalopt::{Ask, Constraint, Linear, Optimizer, Options, Param, Problem, Real, Sense, Solver};

const METHODS: [&str; 7] = ["auto", "direct", "direct-l", "rbf", "ego", "auto", "auto"];
/// The places in that list where `auto` is given residuals, and two objectives.
const FIT: usize = 5;
const TRADE: usize = 6;
/// Each method, with and without constraints, in both precisions.
const CASES: usize = 4 * METHODS.len();

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some((&case, edits)) = bytes.split_first() else { return };
    let case = usize::from(case) % CASES;
    if case.is_multiple_of(2) { fuzz::<f32>(case, edits) } else { fuzz::<f64>(case, edits) }
});

fn fuzz<T: Real>(case: usize, edits: &[u8]) {
    static ORIGINALS: [OnceLock<(Vec<u8>, Vec<usize>)>; CASES] = [const { OnceLock::new() }; CASES];
    let (original, seals) = ORIGINALS[case].get_or_init(|| {
        let mut solver = solver::<T>(case);
        advance(&mut solver, case, 24);
        solver.ask();
        let mut snapshot = vec![0; solver.snapshot_len()];
        solver.save_to_slice(&mut snapshot).unwrap();
        let seals = find_seals(&snapshot);
        assert_eq!(seals.last(), Some(&(snapshot.len() - 4)), "the format has changed");
        (snapshot, seals)
    });

    // An edit is a word's index, whether to add to the word or replace it, and a value.
    let mut snapshot = original.clone();
    for &[low, high, how, ref value @ ..] in edits.as_chunks::<7>().0 {
        let words = snapshot.as_chunks_mut::<4>().0;
        let word = &mut words[usize::from(u16::from_le_bytes([low, high])) % words.len()];
        let nudged = u32::from_le_bytes(*word).wrapping_add_signed(value[0].cast_signed().into());
        *word = if how % 2 == 0 { nudged.to_le_bytes() } else { *value };
    }
    let mut start = 0;
    for &seal in seals {
        let checksum = crc32fast::hash(&snapshot[start..seal]);
        snapshot[seal..seal + 4].copy_from_slice(&checksum.to_le_bytes());
        start = seal + 4;
    }

    let mut solver = solver::<T>(case);
    match solver.restore_from_slice(&snapshot) {
        Ok(()) => advance(&mut solver, case, 4),
        Err(_) => solver.restore_from_slice(original).expect("a refusal must leave the solver as new"),
    }
    assert!(solver.snapshot_len() > 0);
}

/// Where the sections end: each is followed by its CRC-32.
fn find_seals(snapshot: &[u8]) -> Vec<usize> {
    let (mut seals, mut section) = (Vec::new(), crc32fast::Hasher::new());
    for (index, word) in snapshot.as_chunks::<4>().0.iter().enumerate() {
        if section.clone().finalize().to_le_bytes() == *word && section.clone().finalize() != 0 {
            seals.push(4 * index);
            section.reset();
        } else {
            section.update(word);
        }
    }
    seals
}

fn constraint_count(case: usize) -> usize {
    case / 2 % 2
}

fn solver<T: Real>(case: usize) -> Optimizer<T> {
    let [zero, one, three] = [0.0, 1.0, 3.0].map(T::from_f64);
    let count = constraint_count(case);
    let params = [Param::real(zero, three), [Param::log(one, three), Param::integer(0, 3)][count]];
    let (sum, limits) = ([one, one], [Constraint::at_most(one)]);
    let linear = [Linear::new(&sum, Constraint::at_least(one))];
    let problem = Problem::new(&params).constraints(&limits[..count]).linear(&linear[..count]);
    let problem = match case / 4 {
        FIT => problem.residuals(3),
        TRADE => problem.objectives(&[Sense::Minimize, Sense::Maximize]),
        _ => problem,
    };
    Optimizer::new(METHODS[case / 4].parse().unwrap(), &problem, &Options::new(99).capacity(20).open_trials(2)).unwrap()
}

fn advance<T: Real>(solver: &mut Optimizer<T>, case: usize, trials: usize) {
    for _ in 0..trials {
        let (id, x) = match solver.open_trial(0) {
            Some(open) => open,
            None => match solver.ask() {
                Ask::Trial { id, x } => (id, x),
                Ask::Wait | Ask::Stop(_) => return,
            },
        };
        let [a, b] = [x[0].to_f64(), x[1].to_f64()];
        assert!((0.0..=3.0).contains(&a) && (0.0..=3.0).contains(&b), "({a}, {b}) is out of bounds");
        let value = if a > 2.7 { f64::NAN } else { (a - 1.1).powi(2) + (3.0 * b).sin() };
        let further: &[_] = match case / 4 {
            FIT => &[value, a - 1.0, b - 2.0],
            TRADE => &[a * b],
            _ => &[],
        };
        let packed: Vec<_> = [a - b][..constraint_count(case)].iter().chain(further).map(|&n| T::from_f64(n)).collect();
        solver.tell(id, T::from_f64(value), &packed).unwrap();
    }
}

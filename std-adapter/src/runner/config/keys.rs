//! Every setting there is.

use crate::runner::error::unknown;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Shape {
    One,
    List,
    /// A list whose entries have names, by which one can be overridden alone.
    Named,
}

/// What a setting is about, which decides whether a journal keeps it.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::runner) enum Topic {
    /// Kept, and changed only by an amendment.
    Problem,
    /// Kept. A change leads to other points.
    Solver,
    /// Kept, and free to change.
    Pace,
    /// Files and programs: not kept, so that opening a journal never runs or reads anything else.
    Local,
}

#[derive(Clone, Copy)]
pub(super) struct Key {
    pub(super) name: &'static str,
    pub(super) shape: Shape,
    pub(super) topic: Topic,
}

const KEYS: &[(Topic, Shape, &[&str])] = &[
    (Topic::Problem, Shape::Named, &["param", "constraint"]),
    (Topic::Problem, Shape::List, &["linear", "objective"]),
    (Topic::Problem, Shape::One, &["maximize", "residuals"]),
    (Topic::Solver, Shape::One, &["solver", "seed", "precision", "noise", "capacity", "when-full"]),
    (Topic::Solver, Shape::One, &["preset", "kernel", "correlation", "design", "epsilon", "min-improvement"]),
    (Topic::Solver, Shape::One, &["confidence", "safe", "watch"]),
    (Topic::Solver, Shape::Named, &["max-step"]),
    (Topic::Pace, Shape::One, &["budget", "target", "patience", "jobs"]),
    (Topic::Local, Shape::One, &["journal", "decimal", "timeout", "retries", "trial-dir", "keep"]),
    (Topic::Local, Shape::One, &["nomad", "result-file", "slurm"]),
    (Topic::Local, Shape::List, &["first", "import", "command", "template", "srun-option"]),
    (Topic::Local, Shape::One, &["amend", "repeat-failed", "time-limit", "outage", "encoding"]),
    (Topic::Local, Shape::Named, &["env", "extract", "measure", "was"]),
];

pub(super) fn all() -> impl Iterator<Item = Key> {
    KEYS.iter().flat_map(|&(topic, shape, names)| names.iter().map(move |&name| Key { name, shape, topic }))
}

/// The key called `name`, in which `_` may stand for `-`.
pub(super) fn find(name: &str) -> Result<Key, String> {
    let dashed = name.replace('_', "-");
    all().find(|key| key.name == dashed).ok_or_else(|| unknown("key", name, all().map(|key| key.name)))
}

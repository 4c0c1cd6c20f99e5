//! The two rules, each of which describes what breaks it.

use std::collections::{BTreeSet, VecDeque};

use crate::source::{Crate, Segments};
use crate::uses::{self, Uses};

/// The shortest cycle through each module that is on one, with a place for each step.
pub(crate) fn cycles(uses: &Uses) -> Vec<String> {
    let mut cycles = BTreeSet::new();
    for mut cycle in uses.keys().filter_map(|start| shortest_cycle(uses, start)) {
        // So that a cycle reads the same from whichever module it was found.
        let least = (0..cycle.len()).min_by_key(|&index| cycle[index]).unwrap();
        cycle.rotate_left(least);
        cycle.push(cycle[0]);
        let names: Vec<_> = cycle.iter().map(|module| module.join("::")).collect();
        let steps: Vec<_> = cycle.windows(2).map(|step| uses[step[0]][step[1]].as_str()).collect();
        cycles.insert(format!("{}\n  {}", names.join(" -> "), steps.join("\n  ")));
    }
    cycles.into_iter().collect()
}

/// A breadth-first search.
fn shortest_cycle<'a>(uses: &'a Uses, start: &'a Segments) -> Option<Vec<&'a Segments>> {
    let (mut routes, mut reached) = (VecDeque::from([vec![start]]), BTreeSet::new());
    while let Some(route) = routes.pop_front() {
        for (next, _) in uses.get(route[route.len() - 1]).into_iter().flatten() {
            if next == start {
                return Some(route);
            } else if reached.insert(next) {
                routes.push_back([&route[..], &[next]].concat());
            }
        }
    }
    None
}

/// The names in backticks in the first column of the first table under `heading`, in reading order.
pub(crate) fn modules_in_table(page: &str, heading: &str) -> Vec<String> {
    let section = page.lines().skip_while(|&line| line != heading).skip(1).take_while(|line| !line.starts_with("## "));
    let cells = section.skip_while(|line| !line.starts_with('|')).map_while(|row| row.split('|').nth(1));
    cells.flat_map(|cell| cell.split('`').skip(1).step_by(2)).map(str::to_owned).collect()
}

/// How the top-level modules fail to be those of `order`, each using only earlier ones.
///
/// A module that is written out inside the root's file is part of the root unless it is listed.
pub(crate) fn departures(krate: &Crate, order: &[String]) -> Vec<String> {
    let rank = |module: &[String]| order.iter().position(|name| std::slice::from_ref(name) == module);
    let mut faults = Vec::new();
    for (path, module) in &krate.0 {
        if path.len() == 1 && module.has_file && rank(path).is_none() {
            faults.push(format!("`{}` is not in the table", path[0]));
        }
    }
    for (index, name) in order.iter().enumerate() {
        if !krate.0.contains_key(std::slice::from_ref(name)) {
            faults.push(format!("`{name}` is in the table but is no module"));
        } else if order[..index].contains(name) {
            faults.push(format!("`{name}` is in the table twice"));
        }
    }
    for (user, siblings) in uses::among_siblings(krate) {
        for (used, evidence) in siblings {
            if rank(&user).zip(rank(&used)).is_some_and(|(user, used)| used > user) {
                faults.push(format!("`{}` comes before `{}`, but {evidence}", user[0], used[0]));
            }
        }
    }
    faults
}

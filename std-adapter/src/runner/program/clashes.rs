//! Placeholders that a script's own syntax could be mistaken for, and the other way round.

use super::placeholders::{Placeholders, mentions};
use crate::runner::problem::NamedProblem;

/// What is doubtful in a template's `text`. The program's environment has these `variables`.
pub(super) fn in_template(
    text: &[u8],
    placeholders: &Placeholders,
    problem: &NamedProblem,
    variables: &[(String, String)],
) -> Vec<String> {
    let script = str::from_utf8(text).unwrap_or_default();
    let clash = |mention @ (inside, follows_dollar): &(String, bool)| {
        let braced = format!("{{{inside}}}");
        if placeholders.is_filled_in(mention) {
            let is_formatted = |line: &str| line.find(&braced).is_some_and(|at| opens_f_string(&line[..at]));
            let mend = format!("if it is Python's own, write {{!{inside}}} or rename the variable");
            script.lines().any(is_formatted).then(|| format!("{braced} in an f-string is filled in; {mend}"))
        } else if *follows_dollar && problem.index_of(inside).is_some() {
            let is_set =
                variables.iter().any(|(name, _)| name == inside) || script.lines().any(|line| sets(line, inside));
            (!is_set)
                .then(|| format!("${braced} is left to the shell, but nothing sets it; for the value write {braced}"))
        } else {
            None
        }
    };
    mentions(text).iter().filter_map(clash).collect()
}

fn is_in_name(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

fn opens_f_string(start: &str) -> bool {
    let prefixes = start.match_indices(['"', '\'']).filter_map(|(at, _)| start[..at].rsplit(|c| !is_in_name(c)).next());
    prefixes.into_iter().any(|prefix| ["f", "fr", "rf"].iter().any(|own| prefix.eq_ignore_ascii_case(own)))
}

/// Whether a line of a shell script has `name=`, or the name after `read` or `for`.
fn sets(line: &str, name: &str) -> bool {
    let is_assigned = line.match_indices(&format!("{name}=")).any(|(at, _)| !line[..at].ends_with(is_in_name));
    let mut words = line.split([' ', '\t', ';']).skip_while(|word| !matches!(*word, "read" | "for"));
    is_assigned || words.any(|word| word == name)
}

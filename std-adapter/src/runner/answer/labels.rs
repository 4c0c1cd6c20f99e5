//! Results of one number a line, with or without labels: `0.5`, `0.5 mass`, `mass = 0.5`.
//!
//! Logs are full of such lines too, so a label that is not one of the problem's names counts only where the output has
//! nothing else.

use super::question::Question;
use crate::runner::{Outcome, limits, number};

/// What Dakota's drivers write after the value.
const DAKOTA_LABELS: [&str; 4] = ["f", "f1", "obj_fn", "response_fn_1"];

#[derive(Clone, Copy)]
struct Line<'a> {
    number: f64,
    label: Option<&'a str>,
    /// Whether it is `label = number` or the like, as most lines of a log are.
    is_assignment: bool,
}

/// Reads the `lines`, which come from the end.
pub(super) fn read<'a>(mut lines: impl Iterator<Item = &'a str>, question: &Question<'_>) -> Option<Outcome> {
    let wanted = question.wanted();
    let slot_of = |label: &str| {
        let alike = || wanted.iter().position(|name| name.eq_ignore_ascii_case(label));
        wanted.iter().position(|&name| name == label).or_else(alike)
    };
    let (mut block, mut is_whole_text) = (Vec::new(), true);
    for line in lines.by_ref().take(wanted.len() + limits::OUTPUTS) {
        let Some(line) = parse(line.trim(), &|label| slot_of(label).is_some()) else {
            is_whole_text = false;
            break;
        };
        block.push(line);
    }
    is_whole_text &= lines.next().is_none();

    let mut slots = vec![None; wanted.len()];
    let mut others = Vec::new();
    for line in &block {
        match line.label.and_then(slot_of) {
            Some(slot) => _ = slots[slot].get_or_insert(line.number),
            None => others.push(*line),
        }
    }
    if let Some(numbers) = slots.iter().copied().collect::<Option<Vec<_>>>() {
        let is_free = |label: &&str| question.problem.names().all(|name| name != *label);
        let outputs = others.iter().rev().filter_map(|line| Some((line.label.filter(is_free)?, line.number)));
        return Some(outputs.fold(question.outcome(&numbers), |outcome, (name, n)| outcome.with_output(name, n)));
    }

    let is_plain = |line: &&Line<'_>| line.label.is_none_or(|label| slot_of(label).is_some());
    // An assignment names its number, so it cannot count by its place. It can be the one number that is left.
    let is_the_one_left = |line: &Line<'_>| others.len() == 1 && !line.label.unwrap_or_default().contains(' ');
    let is_clear = others.iter().all(|line| !line.is_assignment || is_the_one_left(line));
    let takes_any_label =
        is_whole_text && is_clear && block.len() == wanted.len() && (question.is_result_file || wanted.len() > 1);
    let block = if takes_any_label { &block[..] } else { &block[..block.iter().take_while(is_plain).count()] };
    // To stop at the expected count would hide a wrong one.
    (block.len() == wanted.len()).then_some(())?;
    let place = |line: &Line<'_>| line.label.and_then(slot_of);
    let mut in_order = block.iter().rev().filter(|line| place(line).is_none());
    let number_for = |slot| block.iter().find(|line| place(line) == Some(slot)).or_else(|| in_order.next());
    let numbers = (0..wanted.len()).map(number_for).map(|line| Some(line?.number)).collect::<Option<Vec<_>>>()?;
    Some(question.outcome(&numbers))
}

fn parse<'a>(line: &'a str, is_name: &dyn Fn(&str) -> bool) -> Option<Line<'a>> {
    let labelled = |label: &'a str, text: &str| {
        let label = Some(label.trim()).filter(|l| (1..=limits::NAME).contains(&l.len()) && !l.starts_with(['-', '+']));
        let label = label.filter(|label| is_name(label) || !label.starts_with(|c: char| c.is_ascii_digit()))?;
        Some(Line { number: number::parse(text)?, label: Some(label), is_assignment: false })
    };
    let bare = || number::parse(line).map(|number| Line { number, label: None, is_assignment: false });
    let assigned = || {
        line.rsplit_once(['=', ':'])
            .and_then(|(label, text)| Some(Line { is_assignment: true, ..labelled(label, text)? }))
    };
    let label_last = || {
        let (text, label) = line.split_once(char::is_whitespace).map(|(text, label)| (text, label.trim()))?;
        let is_value = DAKOTA_LABELS.contains(&label) && !is_name(label) && is_name("value");
        let is_word = !label.contains(char::is_whitespace) && number::parse(label).is_none();
        labelled(if is_value { "value" } else { label }, text).filter(|_| is_word || is_name(label))
    };
    let name_first = || {
        let (label, text) = line.rsplit_once(char::is_whitespace)?;
        labelled(label, text).filter(|_| is_name(label.trim()))
    };
    bare().or_else(assigned).or_else(label_last).or_else(name_first)
}

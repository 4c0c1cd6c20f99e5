//! Reading an outcome as a program prints it or a caller answers it.

mod labels;
mod object;
mod question;
#[cfg(test)]
mod tests;

use super::error::excerpt;
use super::problem::{Goal, NamedProblem};
use super::{Outcome, limits, number};
pub(super) use object::{from_answer, from_object, json_object};
pub(super) use question::{Question, Unreadable};

/// Reads the last line of `output` that is not blank. A result of several numbers may also fill the lines before it.
pub(super) fn from_output(output: &str, question: &Question<'_>) -> Result<Outcome, Unreadable> {
    if question.wanted().is_empty() {
        return Ok(question.outcome(&[]));
    }
    // A lone carriage return ends a line of a progress display.
    let lines = output.rsplit(['\n', '\r']).map(|line| line.trim_start_matches('\u{FEFF}'));
    let lines = lines.filter(|line| !line.trim().is_empty());
    let line = lines.clone().next().ok_or("there is no output".to_owned())?.trim();
    let limit = limits::result(question.problem.goal.residuals());
    if line.len() > limit {
        return Err(format!("the last line is longer than the limit of {limit} bytes").into());
    }
    let object = if line == "}" { indented_object(output) } else { line.starts_with('{').then_some(line) };
    let outcome = if let Some(text) = object.filter(|text| text.len() <= limit) {
        json_object(text).map_err(Into::into).and_then(|object| from_answer(object, question))
    } else if line.eq_ignore_ascii_case("void") {
        Ok(Outcome::void("void"))
    } else {
        from_lines(line, lines.clone().skip(1), question).or_else(|fault| labels::read(lines, question).ok_or(fault))
    };
    outcome.map_err(|e| Unreadable { why: format!("cannot read the result `{}`: {}", excerpt(line), e.why), ..e })
}

/// The outcome, if the last line of `output` says that the trial is void.
pub(super) fn void_at_the_end(output: &str, problem: &NamedProblem) -> Option<Outcome> {
    let line =
        output.trim_end().rsplit(['\n', '\r']).next().filter(|line| line.to_ascii_lowercase().contains("void"))?;
    from_output(line, &Question::by_hand(problem)).ok().filter(Outcome::is_void)
}

/// From the last `{` that starts a line, as that of an object which is printed over several lines does.
fn indented_object(output: &str) -> Option<&str> {
    let output = output.trim_start_matches('\u{FEFF}').trim_end();
    output.rfind("\n{").map(|at| &output[at + 1..]).or(output.starts_with('{').then_some(output))
}

/// `earlier` has the lines before the `last`, from the end.
fn from_lines<'a>(
    last: &str,
    earlier: impl Iterator<Item = &'a str>,
    question: &Question<'_>,
) -> Result<Outcome, Unreadable> {
    let (goal, expected) = (&question.problem.goal, question.wanted().len());
    let mut numbers = numbers_on(last, goal).ok_or_else(|| question.expected())?;
    if numbers.first().is_some_and(|first| !first.is_finite()) {
        return Ok(Outcome::measured(numbers[0], &[]));
    }
    let mut place = String::new();
    if goal.residuals() > 0 && numbers.len() < expected {
        // All the lines of numbers count. To stop at the expected count would hide a wrong one.
        let (mut rows, mut bytes) = (vec![numbers], last.len());
        for (line, row) in earlier.map_while(|line| Some((line, numbers_on(line, goal)?))) {
            rows.push(row);
            bytes += line.len() + 1;
        }
        let limit = limits::result(goal.residuals());
        if bytes > limit {
            return Err(format!("the last lines of numbers are longer than the limit of {limit} bytes").into());
        }
        if rows.len() > 1 {
            place = format!(" on the last {} lines (a line of text ends any numbers before the result)", rows.len());
        }
        numbers = rows.into_iter().rev().flatten().collect();
    }
    if numbers.len() == expected {
        Ok(question.outcome(&numbers))
    } else {
        let why = format!("{}; found {}{place}", question.expected(), numbers.len());
        Err(Unreadable { why, count: Some(numbers.len()) })
    }
}

/// None if the line holds anything else.
fn numbers_on(line: &str, goal: &Goal) -> Option<Vec<f64>> {
    // Residuals and objectives are often printed as an array.
    let line = if goal.is_value() { line } else { line.trim().trim_start_matches('[').trim_end_matches(']') };
    let words = line.split(|c: char| c.is_whitespace() || c == ',' || c == ';');
    words.filter(|word| !word.is_empty()).map(number::parse).collect()
}

//! What an answer is read against, and why one may not be readable.

use crate::runner::Outcome;
use crate::runner::problem::NamedProblem;

pub(in crate::runner) struct Question<'a> {
    pub(in crate::runner) problem: &'a NamedProblem,
    /// The trial's point, if a program answers, which may echo that with fewer digits.
    pub(in crate::runner) asked: Option<&'a [f64]>,
    /// The [parts](NamedProblem::result_parts) of the result that have been found in other ways.
    pub(in crate::runner) given: &'a [(&'a str, Vec<f64>)],
    /// Whether the text is a file that is there to hold the result.
    pub(in crate::runner) is_result_file: bool,
}

/// Why there is no outcome in a text.
#[derive(Debug, PartialEq)]
pub(in crate::runner) struct Unreadable {
    pub(in crate::runner) why: String,
    /// How many numbers it has, if only their count is wrong.
    pub(in crate::runner) count: Option<usize>,
}

impl From<String> for Unreadable {
    fn from(why: String) -> Self {
        Self { why, count: None }
    }
}

impl From<Unreadable> for String {
    fn from(unreadable: Unreadable) -> Self {
        unreadable.why
    }
}

impl<'a> Question<'a> {
    pub(in crate::runner) fn by_hand(problem: &'a NamedProblem) -> Self {
        Self { problem, asked: None, given: &[], is_result_file: false }
    }

    fn given(&self, name: &str) -> Option<&'a [f64]> {
        self.given.iter().find(|(own, _)| *own == name).map(|(_, numbers)| &numbers[..])
    }

    /// The name of each number that the text must give, in their order.
    pub(super) fn wanted(&self) -> Vec<&'a str> {
        let parts = self.problem.result_parts().filter(|(name, _)| self.given(name).is_none());
        parts.flat_map(|(name, count)| std::iter::repeat_n(name, count)).collect()
    }

    /// For a message.
    pub(super) fn expected(&self) -> String {
        if self.given.is_empty() {
            return self.problem.expected_result();
        }
        let mut names = self.wanted();
        names.dedup();
        format!("expected what is neither extracted nor measured: {}", names.join(", "))
    }

    /// From as many numbers as are [wanted](Self::wanted).
    pub(super) fn outcome(&self, mut found: &[f64]) -> Outcome {
        let parts =
            self.problem.result_parts().map(|(name, count)| self.given(name).or_else(|| found.split_off(..count)));
        Outcome::of_numbers(&self.problem.goal, &parts.flatten().flatten().copied().collect::<Vec<_>>())
    }
}

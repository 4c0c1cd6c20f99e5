//! How well a fit's data determine its parameters, in numbers and in words.

use serde_json::{Map, Value};

use crate::output::rounded;
use crate::runner::problem::{NamedParam, NamedProblem};

/// The share of a parameter's range within which it counts as on a bound.
const BOUND_SLACK: f64 = 1e-6;

#[derive(Clone, Debug)]
pub(in crate::runner) struct Fit {
    /// For each parameter. Infinite where the data do not determine it.
    pub(in crate::runner) standard_errors: Vec<Option<f64>>,
    /// Sentences on what is missing from those, or should not be trusted.
    pub(in crate::runner) notes: Vec<String>,
}

impl Fit {
    /// `errors` are the solver's at the best point `x`, or why it cannot have any.
    pub(super) fn new(problem: &NamedProblem, x: &[f64], errors: Result<Vec<f64>, String>) -> Self {
        let given = |index| errors.as_ref().ok()?.get(index).copied().filter(|error: &f64| !error.is_nan());
        let standard_errors: Vec<_> = (0..x.len()).map(given).collect();
        let has_any = standard_errors.iter().any(Option::is_some);
        let mut notes = Vec::new();
        if !has_any {
            notes.push(
                errors.err().map_or_else(|| why_none(problem), |why| format!("There are no standard errors: {why}.")),
            );
        }
        let mut note = |applies: &dyn Fn(&NamedParam, f64, Option<f64>) -> bool, sentence: &str| {
            let chosen = problem.varied().filter(|&i| applies(&problem.params[i], x[i], standard_errors[i]));
            let names: Vec<_> = chosen.map(|index| format!("`{}`", problem.params[index].name)).collect();
            if !names.is_empty() {
                notes.push(sentence.replace("{}", &names.join(", ")));
            }
        };
        note(
            &|_, _, error| error.is_some_and(f64::is_infinite),
            "The data cannot tell these parameters apart, or they have no effect: {}. Other values fit as well, so fix \
             one of them or measure something else.",
        );
        note(
            &|param, _, error| error.is_some_and(|e| e.is_finite() && e > param.bounds().1 - param.bounds().0),
            "The standard error exceeds the whole range of {}: the data say next to nothing there.",
        );
        note(
            &|param, x, _| is_on_bound(param, x),
            "The best point is on a bound of {}. A wider range may fit better, and standard errors ignore bounds.",
        );
        if has_any {
            note(&|param, _, error| error.is_none() && param.is_continuous(), "There is no standard error yet for {}.");
            note(&|param, _, _| !param.is_continuous(), "A discrete parameter has no standard error: {}.");
            if problem.constraints.len() + problem.linear.len() > 0 {
                notes.push("The standard errors ignore the constraints.".to_owned());
            }
        }
        Self { standard_errors, notes }
    }

    /// That of parameter `index`, for people.
    pub(in crate::runner) fn shown(&self, index: usize) -> Option<String> {
        let error = self.standard_errors[index]?;
        Some(if error.is_finite() { rounded(error, 3) } else { "not determined".to_owned() })
    }

    /// The keys that a fit adds to its best point. JSON has no infinity, so those parameters are listed.
    pub(super) fn json(&self, problem: &NamedProblem) -> [(&'static str, Value); 2] {
        let named = || problem.params.iter().map(|param| param.name.clone()).zip(&self.standard_errors);
        let errors: Map<_, _> = named().map(|(name, error)| (name, error.filter(|e| e.is_finite()).into())).collect();
        let undetermined = named().filter(|(_, error)| error.is_some_and(f64::is_infinite)).map(|(name, _)| name);
        [("standard_errors", errors.into()), ("undetermined", undetermined.collect())]
    }
}

fn why_none(problem: &NamedProblem) -> String {
    let why = if !problem.varied().any(|index| problem.params[index].is_continuous()) {
        ": only real parameters without steps have one"
    } else if problem.goal.residuals() <= problem.varied().count() {
        ": they need more residuals than parameters"
    } else {
        " yet: they need more trials near the best point"
    };
    format!("There are no standard errors{why}.")
}

fn is_on_bound(param: &NamedParam, x: f64) -> bool {
    param.is_continuous()
        && <[_; 2]>::from(param.bounds()).iter().any(|&bound| param.share_between(x, bound) <= BOUND_SLACK)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::runner::Config;

    fn notes(residuals: usize, x: [f64; 4], errors: &[f64]) -> Vec<String> {
        let mut config = Config::new();
        config.set("param", ["a=0:1", "b=1e-9:1:log", "n=1:5:int", "g=9.81"]).unwrap();
        let problem = NamedProblem::new(config.set("residuals", [residuals]).unwrap()).unwrap();
        Fit::new(&problem, &x, Ok(errors.to_vec())).notes
    }

    #[test]
    fn each_doubt_names_its_parameters_and_no_others() {
        const NONE: f64 = f64::NAN;
        let (inside, discrete) = ([0.5, 1e-8, 1.0, 9.81], "A discrete parameter has no standard error: `n`.");
        assert_eq!(notes(9, inside, &[0.1, 0.1, NONE, NONE]), [discrete]);
        for (x, errors, words) in [
            (inside, [f64::INFINITY; 2], "cannot tell these parameters apart, or they have no effect: `a`, `b`."),
            (inside, [1.5, 0.1], "exceeds the whole range of `a`:"),
            (inside, [0.1, NONE], "no standard error yet for `b`."),
            ([1.0, 1e-9, 2.0, 9.81], [0.1, 0.1], "on a bound of `a`, `b`."),
        ] {
            let notes = notes(9, x, &[errors, [NONE; 2]].concat());
            assert!(notes[0].contains(words) && notes[1..] == [discrete], "{notes:?}");
        }
        assert!(notes(9, inside, &[])[0].contains("more trials"));
        assert!(notes(3, inside, &[NONE; 4])[0].contains("more residuals than parameters"));
    }
}

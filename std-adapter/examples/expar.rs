//! Fits an exponential autoregression (EXPAR) to the yearly sunspot numbers, and holds it against a linear one.
//!
//! ```text
//! x(t) = c + Σ (φᵢ + πᵢ exp(−γ (x(t − d) − z)²)) x(t − i),   i = 1..p
//! ```
//!
//! Given the order p, the delay d, the centre z and the sharpness γ, the rest is linear least squares. Those four are
//! a small mixed-integer problem with many local minima, which the solvers get. Both models are chosen by Akaike's
//! criterion on the years up to 1920, and then predict each later year from the years before it.
//!
//! The last search keeps the best order and delay, and fits z and γ afresh from the residuals, with standard errors.
//!
//! Run it with `cargo run --release --example expar`.

use std::error::Error;
use std::ops::Range;

use frugalopt::{Ask, Method, Optimizer, Options, Param, Problem, Solver};
use nalgebra::{DMatrix, DVector};

const FIRST_YEAR: usize = 1700;
const LAST_TRAINING_YEAR: usize = 1920;
const MAX_ORDER: usize = 12;
/// All orders are fitted to the same years, so that their criteria can be compared.
const TRAINING: Range<usize> = MAX_ORDER..LAST_TRAINING_YEAR - FIRST_YEAR + 1;
const BUDGET: u32 = 150;

#[derive(Clone, Copy)]
enum Model {
    Linear { order: usize },
    Exponential { order: usize, delay: usize, centre: f64, sharpness: f64 },
}

struct Fit {
    criterion: f64,
    /// Those of the training years.
    residuals: DVector<f64>,
    coefficients: usize,
    training_error: f64,
    test_error: f64,
}

impl Model {
    const PARAMS: [Param<f64>; 4] =
        [Param::integer(1, MAX_ORDER as i64), Param::integer(1, 4), Param::real(0.0, 150.0), Param::log(1e-5, 1e-1)];

    fn from_params(x: &[f64]) -> Self {
        Self::Exponential { order: x[0] as usize, delay: x[1] as usize, centre: x[2], sharpness: x[3] }
    }

    /// The terms that multiply the linear coefficients, with a row for each of `years`.
    fn regressors(self, series: &[f64], years: Range<usize>) -> DMatrix<f64> {
        let (Self::Linear { order } | Self::Exponential { order, .. }) = self;
        let columns = if matches!(self, Self::Linear { .. }) { 1 + order } else { 1 + 2 * order };
        DMatrix::from_fn(years.len(), columns, |row, column| {
            let earlier = |lag: usize| series[years.start + row - lag];
            match self {
                _ if column == 0 => 1.0,
                Self::Exponential { delay, centre, sharpness, .. } if column > order => {
                    earlier(column - order) * (-sharpness * (earlier(delay) - centre).powi(2)).exp()
                }
                _ => earlier(column),
            }
        })
    }

    fn fit(self, series: &[f64]) -> Fit {
        let targets = |years: Range<usize>| DVector::from_column_slice(&series[years]);
        // A narrow bump leaves its columns nearly empty, which the singular value decomposition copes with.
        let decomposition = self.regressors(series, TRAINING).svd(true, true);
        let coefficients = decomposition.solve(&targets(TRAINING), 1e-6).expect("both factors were computed");
        let residuals = |years: Range<usize>| self.regressors(series, years.clone()) * &coefficients - targets(years);
        let error = |years: Range<usize>| residuals(years.clone()).norm() / (years.len() as f64).sqrt();
        let fitted = coefficients.len() + if matches!(self, Self::Linear { .. }) { 0 } else { 3 };
        Fit {
            criterion: 2.0 * (TRAINING.len() as f64 * error(TRAINING).ln() + fitted as f64),
            residuals: residuals(TRAINING),
            coefficients: coefficients.len(),
            training_error: error(TRAINING),
            test_error: error(TRAINING.end..series.len()),
        }
    }

    fn describe(self) -> String {
        match self {
            Self::Linear { order } => format!("AR, p = {order}"),
            Self::Exponential { order, delay, centre, sharpness } => {
                format!("EXPAR, p = {order}, d = {delay}, z = {centre:.1}, γ = {sharpness:.1e}")
            }
        }
    }
}

fn sunspots() -> Vec<f64> {
    include_str!("../data/sunspots.csv").lines().filter_map(|line| line.split_once(',')?.1.parse().ok()).collect()
}

fn best_linear(series: &[f64]) -> Model {
    let models = (1..=MAX_ORDER).map(|order| Model::Linear { order });
    models.min_by(|a, b| a.fit(series).criterion.total_cmp(&b.fit(series).criterion)).expect("there are orders")
}

fn best_exponential(series: &[f64], solver: &str, budget: u32) -> Result<Model, Box<dyn Error>> {
    let mut optimizer = Optimizer::new(solver.parse()?, &Problem::new(&Model::PARAMS), &Options::new(budget))?;
    optimizer.minimize(|x| Model::from_params(x).fit(series).criterion)?;
    Ok(Model::from_params(optimizer.best().ok_or("no fit succeeded")?.x()))
}

/// The best model with the order and the delay of `like`, and the standard errors of its centre and sharpness.
fn least_squares_exponential(series: &[f64], like: Model) -> Result<(Model, Vec<f64>), Box<dyn Error>> {
    let Model::Exponential { order, delay, .. } = like else { return Err("the model is linear".into()) };
    let params = [Param::fixed(order as f64), Param::fixed(delay as f64), Model::PARAMS[2], Model::PARAMS[3]];
    let problem = Problem::new(&params).residuals(TRAINING.len());
    let mut optimizer = Optimizer::new(Method::Auto, &problem, &Options::new(BUDGET))?;
    while let Ask::Trial { id, x } = optimizer.ask() {
        let fit = Model::from_params(x).fit(series);
        optimizer.tell_residuals(id, fit.residuals.as_slice(), &[])?;
    }
    let model = Model::from_params(optimizer.best().ok_or("no fit succeeded")?.x());
    // The solver does not know of the degrees of freedom that the linear coefficients take.
    let freedom = (TRAINING.len() - 2) as f64;
    let widening = (freedom / (freedom - model.fit(series).coefficients as f64)).sqrt();
    Ok((model, optimizer.standard_errors().iter().skip(2).map(|error| error * widening).collect()))
}

fn main() -> Result<(), Box<dyn Error>> {
    let series = sunspots();
    let show = |search: &str, model: Model| {
        let Fit { criterion, training_error, test_error, .. } = model.fit(&series);
        println!("{search:<10} {:<44} {criterion:>7.1} {training_error:>11.2} {test_error:>10.2}", model.describe());
    };
    println!("{:<10} {:<44} {:>7} {:>11} {:>10}", "Search", "Model", "AIC", "RMSE train", "RMSE test");
    show("all orders", best_linear(&series));
    for solver in ["direct", "rbf", "ego"] {
        show(solver, best_exponential(&series, solver, BUDGET)?);
    }
    let chosen = best_exponential(&series, "auto", BUDGET)?;
    show("auto", chosen);
    let (model, errors) = least_squares_exponential(&series, chosen)?;
    show("residuals", model);
    if let [centre, sharpness] = errors[..] {
        println!("Standard errors: {centre:.1} for z, and {sharpness:.1e} for γ");
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The figures are those of statsmodels' `AutoReg(series[:221], 9, hold_back=12)`.
    #[test]
    fn the_linear_fit_is_statsmodels() {
        let fit = Model::Linear { order: 9 }.fit(&sunspots());
        assert!((fit.training_error - 14.151_279).abs() < 1e-6 && (fit.test_error - 17.483_133).abs() < 1e-6);
    }

    #[test]
    fn a_short_search_finds_an_expar_that_fits_better() {
        let series = sunspots();
        let found = best_exponential(&series, "auto", 12).unwrap();
        assert!(found.fit(&series).criterion < best_linear(&series).fit(&series).criterion);
    }

    #[test]
    fn the_residuals_lead_to_the_minimum_of_the_criterion() {
        let (series, best) = (sunspots(), Model::from_params(&[11.0, 2.0, 97.2, 2.4e-4]));
        let (found, errors) = least_squares_exponential(&series, best).unwrap();
        assert!(found.fit(&series).criterion <= best.fit(&series).criterion);
        assert!(errors.len() == 2 && errors.iter().all(|error| error.is_finite()));
    }
}

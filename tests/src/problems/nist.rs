//! NIST's data sets for nonlinear regression, whose parameters and standard deviations are certified.

use std::f64::consts::{PI, TAU};

use frugalopt_core::{Ask, Options, Param, Problem};

use crate::runs::{narrow, widen};
use crate::solvers::{Kind, Precision};

/// The response for the parameters `b` and the predictors `x`.
type Model = fn(b: &[f64], x: &[f64]) -> f64;

/// A box reaches from the smaller of NIST's two starts over this to the larger times this.
const MARGIN: f64 = 4.0;

const CHWIRUT: Model = |b, x| (-b[0] * x[0]).exp() / (b[1] + b[2] * x[0]);
const GAUSS: Model = |b, x| {
    let peak = |b: &[f64]| b[0] * (-((x[0] - b[1]) / b[2]).powi(2)).exp();
    b[0] * (-b[1] * x[0]).exp() + peak(&b[2..]) + peak(&b[5..])
};
const LANCZOS: Model = |b, x| b.chunks(2).map(|term| term[0] * (-term[1] * x[0]).exp()).sum();
const SATURATION: Model = |b, x| b[0] * (1.0 - (-b[1] * x[0]).exp());
const RATIONAL: Model = |b, x| {
    let polynomial = |coefficients: &[f64]| coefficients.iter().rev().fold(0.0, |sum, own| sum * x[0] + own);
    let (numerator, denominator) = b.split_at(b.len().div_ceil(2));
    polynomial(numerator) / (1.0 + x[0] * polynomial(denominator))
};

/// Each data set's name and model, from NIST's lowest level of difficulty to its highest.
pub const MODELS: [(&str, Model); 27] = [
    ("Misra1a", SATURATION),
    ("Chwirut2", CHWIRUT),
    ("Chwirut1", CHWIRUT),
    ("Lanczos3", LANCZOS),
    ("Gauss1", GAUSS),
    ("Gauss2", GAUSS),
    ("DanWood", |b, x| b[0] * x[0].powf(b[1])),
    ("Misra1b", |b, x| b[0] * (1.0 - (1.0 + b[1] * x[0] / 2.0).powi(-2))),
    ("Kirby2", RATIONAL),
    ("Hahn1", RATIONAL),
    ("Nelson", |b, x| b[0] - b[1] * x[0] * (-b[2] * x[1]).exp()),
    ("MGH17", |b, x| b[0] + b[1] * (-x[0] * b[3]).exp() + b[2] * (-x[0] * b[4]).exp()),
    ("Lanczos1", LANCZOS),
    ("Lanczos2", LANCZOS),
    ("Gauss3", GAUSS),
    ("Misra1c", |b, x| b[0] * (1.0 - (1.0 + 2.0 * b[1] * x[0]).powf(-0.5))),
    ("Misra1d", |b, x| b[0] * b[1] * x[0] / (1.0 + b[1] * x[0])),
    ("Roszman1", |b, x| b[0] - b[1] * x[0] - (b[2] / (x[0] - b[3])).atan() / PI),
    ("ENSO", |b, x| {
        let cycle = |period: f64, b: &[f64]| b[0] * (TAU * x[0] / period).cos() + b[1] * (TAU * x[0] / period).sin();
        b[0] + cycle(12.0, &b[1..]) + cycle(b[3], &b[4..]) + cycle(b[6], &b[7..])
    }),
    ("MGH09", |b, x| b[0] * x[0] * (x[0] + b[1]) / (x[0] * (x[0] + b[2]) + b[3])),
    ("Thurber", RATIONAL),
    ("BoxBOD", SATURATION),
    ("Rat42", |b, x| b[0] / (1.0 + (b[1] - b[2] * x[0]).exp())),
    ("MGH10", |b, x| b[0] * (b[1] / (x[0] + b[2])).exp()),
    ("Eckerle4", |b, x| b[0] / b[1] * (-0.5 * ((x[0] - b[2]) / b[1]).powi(2)).exp()),
    ("Rat43", |b, x| b[0] / (1.0 + (b[1] - b[2] * x[0]).exp()).powf(1.0 / b[3])),
    ("Bennett5", |b, x| b[0] * (b[1] + x[0]).powf(-1.0 / b[2])),
];

/// One of the files in tests/data/nist.
pub struct DataSet {
    model: Model,
    /// Per parameter: the two starts, the certified value and its standard deviation.
    params: Vec<Vec<f64>>,
    /// The response, and then the predictors.
    observations: Vec<Vec<f64>>,
}

/// The least number of significant digits that agree with the certified ones.
#[derive(Clone, Copy, Debug)]
pub struct Digits {
    /// Among the parameters.
    pub values: f64,
    /// Among their standard deviations.
    pub errors: f64,
}

impl DataSet {
    /// # Panics
    ///
    /// If there is none of that name.
    pub fn load(name: &str) -> Self {
        let model = MODELS.iter().find(|(known, _)| *known == name).expect("NIST has that data set").1;
        let text = std::fs::read_to_string(format!("{}/data/nist/{name}.dat", env!("CARGO_MANIFEST_DIR"))).unwrap();
        let numbers = |line: &str| line.split_whitespace().map(|word| word.parse().ok()).collect::<Option<Vec<f64>>>();
        let (head, data) = text.rsplit_once("Data:").unwrap();
        let params = head.lines().filter_map(|line| numbers(line.split_once('=')?.1)).filter(|row| row.len() == 4);
        let mut observations: Vec<_> = data.lines().filter_map(numbers).filter(|row| !row.is_empty()).collect();
        if name == "Nelson" {
            observations.iter_mut().for_each(|row| row[0] = row[0].ln());
        }
        Self { model, params: params.collect(), observations }
    }

    /// The number of parameters.
    pub fn dimension(&self) -> usize {
        self.params.len()
    }

    /// Fits it from NIST's first start, the one further off. The sizes of the parameters are searched on a log scale,
    /// with the signs of the second start.
    pub fn fit<T: Precision>(&self, options: &Options<T>) -> Digits {
        let range = |param: &Vec<f64>| {
            let (first, second) = (param[0].abs(), param[1].abs());
            Param::log(T::from_f64(first.min(second) / MARGIN), T::from_f64(first.max(second) * MARGIN))
        };
        let signed = |x: &[T]| Vec::from_iter(widen(x).iter().zip(&self.params).map(|(x, param)| x.copysign(param[1])));
        let params = Vec::from_iter(self.params.iter().map(range));
        Kind::Auto.with(&Problem::new(&params).residuals(self.observations.len()), options, |solver| {
            solver.try_first(&narrow(&Vec::from_iter(self.params.iter().map(|param| param[0].abs())))).unwrap();
            while let Ask::Trial { id, x } = solver.ask() {
                let b = signed(x);
                let residuals = self.observations.iter().map(|row| (self.model)(&b, &row[1..]) - row[0]);
                solver.tell_residuals(id, &narrow(&Vec::from_iter(residuals)), &[]).unwrap();
            }
            Digits {
                values: self.digits(&signed(solver.best().unwrap().x()), 2),
                errors: self.digits(&widen(solver.standard_errors()), 3),
            }
        })
    }

    /// The log relative error of McCullough (1998), against one column of the certificate.
    fn digits(&self, found: &[f64], column: usize) -> f64 {
        let digits = |(index, param): (usize, &Vec<f64>)| {
            found.get(index).map_or(0.0, |found| (-(found / param[column] - 1.0).abs().log10()).max(0.0))
        };
        self.params.iter().enumerate().map(digits).fold(11.0, f64::min)
    }
}

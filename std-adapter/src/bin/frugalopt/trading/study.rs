//! The command `trade`.

use std::num::{NonZeroU32, NonZeroUsize};

use clap::{Args, ValueEnum};
use frugalopt::Method;
use frugalopt::trading::{IndicatorTemplate, Length, Objective, Parameter, Report, Study, Support, Template};
use indicatif::{ProgressBar, ProgressStyle};

use super::input::{Dates, Input, warn};
use super::{Output, Prediction, Terms, mistake_in};
use crate::failure::Failure;

#[derive(Args)]
pub(crate) struct Trade {
    /// A rule to tune: resist, break, mav or an expression; may be repeated [default: those three]
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true)]
    rule: Vec<String>,
    /// A parameter of the rules and its bounds, with :int or :log after them if wanted; may be repeated
    #[arg(long, value_name = "NAME=LOW:HIGH")]
    param: Vec<Parameter>,
    #[command(flatten)]
    dates: Dates,
    /// The length of each training window, in y, m, w or d
    #[arg(long, default_value = "2y", value_name = "LENGTH")]
    train: Length,
    /// The length of each test window
    #[arg(long, default_value = "1y", value_name = "LENGTH")]
    test: Length,
    #[command(flatten)]
    prediction: Prediction,
    /// The paper's N₀: how many signals a rule should give in training; each rule is tuned with each
    #[arg(long, visible_alias = "n0", default_value = "100,1", value_delimiter = ',', value_name = "COUNTS")]
    min_signals: Vec<NonZeroU32>,
    /// Whether too few signals are penalized or forbidden
    #[arg(long, default_value = "soft")]
    support: SupportName,
    /// What to maximize; profit and sharpe are those of a portfolio
    #[arg(long, default_value = "hit-rate")]
    objective: ObjectiveName,
    /// The rule on which the portfolio sells, or covers; this, the stops and the rank may have parameters too
    #[arg(long, visible_alias = "cover", value_name = "EXPR", allow_hyphen_values = true)]
    sell: Option<String>,
    /// auto, direct, direct-l, rbf or ego
    #[arg(long, default_value = "direct")]
    solver: Method<f64>,
    /// The trials for each rule and window [default: 1000 with DIRECT, else 100]
    #[arg(long, value_name = "TRIALS")]
    budget: Option<NonZeroU32>,
    /// How many threads tune; the result is the same [default: one for each core]
    #[arg(long, value_name = "THREADS")]
    jobs: Option<NonZeroUsize>,
    #[command(flatten)]
    terms: Terms,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    output: Output,
}

#[derive(Clone, Copy, ValueEnum)]
enum SupportName {
    Soft,
    Hard,
}

#[derive(Clone, Copy, ValueEnum)]
enum ObjectiveName {
    HitRate,
    Profit,
    Sharpe,
}

impl Trade {
    pub(super) fn run(self) -> Result<(), Failure> {
        let study = self.with_rules(self.settings())?;
        self.output.check(&self.terms.inputs(&self.input.paths))?;
        let prices = self.input.read_with_index(self.terms.benchmark.as_deref())?;
        self.dates.within(&prices)?;
        let threads = rayon::ThreadPoolBuilder::new().num_threads(self.jobs.map_or(0, usize::from));
        let style = ProgressStyle::with_template("{bar:30} {pos}/{len} windows, {eta} left").map_err(Failure::other)?;
        let bar = ProgressBar::no_length().with_style(style);
        let advance = |_, total| {
            bar.set_length(total as u64);
            bar.inc(1);
        };
        let findings = threads.build().map_err(Failure::other)?.install(|| study.run_with_progress(&prices, advance));
        bar.finish_and_clear();
        let findings = findings.map_err(Failure::input)?;
        let has_volume = prices.stocks().iter().any(|stock| stock.bars().any(|bar| bar.volume > 0.0));
        let shown = self.output.show(&Report::study(&findings));
        if self.rule.is_empty() && !has_volume {
            warn("the default rules all need volume; try --rule 'mavx(a, b)' --param a=2:20 --param b=21:150");
        }
        shown
    }

    fn settings(&self) -> Study {
        let mut study = Study::new()
            .windows(self.train, self.test)
            .horizon(self.prediction.horizon)
            .side(self.prediction.side())
            .min_signals(&self.min_signals)
            .support(match self.support {
                SupportName::Soft => Support::Soft,
                SupportName::Hard => Support::Hard,
            })
            .objective(match self.objective {
                ObjectiveName::HitRate => Objective::HitRate,
                ObjectiveName::Profit => Objective::Profit,
                ObjectiveName::Sharpe => Objective::Sharpe,
            })
            .portfolio(self.terms.portfolio())
            .solver(self.solver)
            .seed(self.terms.seed);
        study = self.dates.from.into_iter().fold(study, Study::from);
        study = self.dates.to.into_iter().fold(study, Study::to);
        self.budget.into_iter().fold(study, Study::budget)
    }

    fn with_rules(&self, mut study: Study) -> Result<Study, Failure> {
        let mut unused: Vec<_> = self.param.iter().collect();
        let mut used = |own: &[Parameter]| unused.retain(|given| own.iter().all(|used| used.name() != given.name()));
        let mut texts: Vec<_> = self.rule.iter().map(|text| text.trim()).collect();
        if texts.is_empty() {
            Template::built_in_names().for_each(|name| texts.push(name));
        }
        for (number, &text) in (1..).zip(&texts) {
            let (name, template) = match Template::built_in(text, self.prediction.side(), &self.param) {
                Some(template) => (text.to_owned(), template),
                None if texts.len() == 1 => ("rule".to_owned(), Template::new(text, &self.param)),
                None => (format!("rule{number}"), Template::new(text, &self.param)),
            };
            let template = template.map_err(mistake_in("--rule"))?;
            used(template.parameters());
            study = study.rule(&name, template);
        }
        if let Some(text) = &self.sell {
            let template = Template::new(text, &self.param).map_err(mistake_in("--sell"))?;
            used(template.parameters());
            study = study.exit(template);
        }
        let setters = [Study::stop_loss, Study::take_profit, Study::trailing_stop, Study::rank];
        for ((flag, text), set) in self.terms.expressions().into_iter().zip(setters) {
            let Some(text) = text else { continue };
            let template = IndicatorTemplate::new(text, &self.param).map_err(mistake_in(flag))?;
            used(template.parameters());
            study = set(study, template);
        }
        let is_repeated =
            |given: &&Parameter| self.param.iter().filter(|other| other.name() == given.name()).count() > 1;
        match (unused.first(), self.param.iter().find(is_repeated)) {
            (Some(given), _) => Err(Failure::input(format!("no rule uses the parameter {}", given.name()))),
            (_, Some(given)) => Err(Failure::input(format!("the parameter {} is given twice", given.name()))),
            _ => Ok(study),
        }
    }
}

//! What a run is after: one value, a close fit, or the trade between several objectives.

use std::fmt;

use crate::runner::error::excerpt;
use crate::runner::name::{check_name, check_result_name};
use crate::runner::{Config, Error, limits};

#[derive(Clone, Debug, PartialEq)]
pub(in crate::runner) enum Goal {
    Value {
        maximize: bool,
    },
    /// The least sum of the squares of so many residuals. That sum is a trial's value.
    Residuals(usize),
    /// At least two. The first is a trial's value.
    Objectives(Vec<Objective>),
}

#[derive(Clone, Debug, PartialEq)]
pub(in crate::runner) struct Objective {
    pub(in crate::runner) name: String,
    pub(in crate::runner) maximize: bool,
}

impl Goal {
    pub(super) fn new(config: &Config) -> Result<Self, Error> {
        let maximize = config.switch("maximize")?;
        let residuals = config.count("residuals", 1, limits::RESIDUALS)?;
        let objectives = config.list("objective", Objective::parse)?;
        let (key, why) = match (residuals, objectives.len()) {
            (None, 0) => return Ok(Self::Value { maximize }),
            (Some(_), 1..) => ("residuals", "a fit has one objective, its sum of squares; drop this or `objective`"),
            (Some(_), 0) if maximize => {
                ("maximize", "the sum of squares of `residuals` is always minimized; drop this")
            }
            (Some(count), 0) => return Ok(Self::Residuals(count as usize)),
            (None, 1) => (
                "objective",
                "give this once for each of several objectives; for only one leave it out, and give `value`",
            ),
            (None, _) if maximize => ("maximize", "each `objective` has its own sense; drop this and write NAME:max"),
            (None, _) => return Ok(Self::Objectives(objectives)),
        };
        Err(config.fault(key, why))
    }

    /// 0 unless this is a fit.
    pub(in crate::runner) fn residuals(&self) -> usize {
        if let Self::Residuals(count) = self { *count } else { 0 }
    }

    /// Empty unless there are several.
    pub(in crate::runner) fn objectives(&self) -> &[Objective] {
        if let Self::Objectives(objectives) = self { objectives } else { &[] }
    }

    /// How many numbers a trial gives before its constraints.
    pub(in crate::runner) fn numbers(&self) -> usize {
        self.residuals().max(self.objectives().len()).max(1)
    }

    pub(in crate::runner) fn is_value(&self) -> bool {
        matches!(self, Self::Value { .. })
    }

    /// What people call a trial's value.
    pub(in crate::runner) fn value_name(&self) -> &str {
        match self {
            Self::Value { .. } => "value",
            Self::Residuals(_) => "sum of squares",
            Self::Objectives(objectives) => &objectives[0].name,
        }
    }

    /// Whether more is better in objective `index`, of which the value is the first.
    pub(in crate::runner) fn maximizes(&self, index: usize) -> bool {
        match self {
            Self::Value { maximize } => *maximize,
            Self::Residuals(_) => false,
            Self::Objectives(objectives) => objectives[index].maximize,
        }
    }

    /// A trial's objectives with the signs that make less better.
    pub(in crate::runner) fn costs(&self, objectives: &[f64]) -> impl Iterator<Item = f64> {
        objectives.iter().enumerate().map(|(index, &value)| if self.maximizes(index) { -value } else { value })
    }

    /// How this is not the `earlier` goal.
    pub(in crate::runner) fn difference_from(&self, earlier: &Self) -> Option<String> {
        let key = match (self, earlier) {
            (Self::Objectives(_), _) | (_, Self::Objectives(_)) => "objective",
            (Self::Residuals(_), _) | (_, Self::Residuals(_)) => "residuals",
            _ => "maximize",
        };
        (self != earlier).then(|| format!("it {earlier} and this run {self} (see `{key}`)"))
    }
}

/// What a run with this goal does.
impl fmt::Display for Goal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Value { maximize } => f.write_str(if *maximize { "maximizes" } else { "minimizes" }),
            Self::Residuals(count) => write!(f, "fits {count} residuals"),
            Self::Objectives(objectives) => {
                write!(
                    f,
                    "trades {}",
                    objectives.iter().map(|o| format!("`{o}`")).collect::<Vec<_>>().join(" against ")
                )
            }
        }
    }
}

impl Objective {
    fn parse(text: &str) -> Result<Self, String> {
        let (name, sense) = text.split_once(':').unwrap_or((text, "min"));
        let maximize = match &*sense.trim().to_ascii_lowercase() {
            "min" | "minimize" => Ok(false),
            "max" | "maximize" => Ok(true),
            _ => Err("write NAME, or NAME:max where more is better".to_owned()),
        };
        // These would be a list, a limit or a sense, and silently become part of the name.
        let name = check_name(name, ",<>=").and_then(|name| check_result_name(&name));
        let objective = name.and_then(|name| Ok(Self { name, maximize: maximize? }));
        objective.map_err(|why| format!("objective `{}`: {why}", excerpt(text)))
    }
}

impl fmt::Display for Objective {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", self.name, if self.maximize { ":max" } else { "" })
    }
}

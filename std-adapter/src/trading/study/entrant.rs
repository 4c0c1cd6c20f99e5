//! A method before it is tuned.

use std::num::NonZeroU32;

use crate::trading::{IndicatorTemplate, Parameter, RuleError, SettingError, Side, Strategy, Template};

/// A row of Table 1: a rule to tune with its N₀, or a benchmark.
pub(super) struct Entrant {
    pub(super) name: String,
    pub(super) template: Template,
    pub(super) management: Management,
    pub(super) least_signals: Option<NonZeroU32>,
}

/// The parts of a [`Strategy`] that come after the signal.
#[derive(Clone, Debug, Default)]
pub(super) struct Management {
    pub(super) exit: Option<Template>,
    pub(super) stops: [Option<IndicatorTemplate>; 3],
    pub(super) rank: Option<IndicatorTemplate>,
}

impl Management {
    pub(super) fn parameters(&self) -> impl Iterator<Item = &Parameter> {
        let of_numbers = self.stops.iter().chain([&self.rank]).flatten().flat_map(IndicatorTemplate::parameters);
        self.exit.iter().flat_map(Template::parameters).chain(of_numbers)
    }
}

impl Entrant {
    /// The rule's parameters, then the others. Of two with one name the first counts.
    pub(super) fn parameters(&self) -> Vec<&Parameter> {
        let mut found: Vec<&Parameter> = Vec::new();
        for parameter in self.template.parameters().iter().chain(self.management.parameters()) {
            found.extend(Some(parameter).filter(|new| found.iter().all(|known| known.name() != new.name())));
        }
        found
    }

    /// With the values `x` of [`Self::parameters`].
    pub(super) fn strategy(&self, side: Side, parameters: &[&Parameter], x: &[f64]) -> Result<Strategy, SettingError> {
        let value = |wanted: &Parameter| {
            parameters.iter().zip(x).find(|(p, _)| p.name() == wanted.name()).map(|(p, &x)| p.shortened(x))
        };
        let values = |own: &[Parameter]| own.iter().filter_map(value).collect::<Vec<_>>();
        let rule = |template: &Template| template.fill(&values(template.parameters()));
        let number = |template: &Option<IndicatorTemplate>| {
            template.as_ref().map(|template| template.fill(&values(template.parameters()))).transpose()
        };
        let Management { exit, stops, rank } = &self.management;
        let fill = || {
            let stops = [number(&stops[0])?, number(&stops[1])?, number(&stops[2])?];
            let mut strategy = Strategy { stops, rank: number(rank)?, ..Strategy::new() };
            strategy.entries[side as usize] = Some(rule(&self.template)?);
            strategy.exits[side as usize] = exit.as_ref().map(rule).transpose()?;
            Ok(strategy)
        };
        let strategy = fill().map_err(|error: RuleError| SettingError::new(error.to_string()))?;
        strategy.check().map(|()| strategy)
    }

    /// With each parameter at its upper bound, where a template has been seen to parse.
    pub(super) fn untuned(&self, side: Side) -> Result<Strategy, SettingError> {
        let parameters = self.parameters();
        self.strategy(side, &parameters, &parameters.iter().map(|p| p.high).collect::<Vec<_>>())
    }

    pub(super) fn blamed(&self, error: SettingError) -> SettingError {
        SettingError::new(format!("{}: {error}", self.name))
    }
}

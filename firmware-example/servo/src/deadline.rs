//! Counts the control periods whose work was not done in time, by a clock that is independent of the interrupt.

/// How well the deadlines have been kept.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Timing {
    /// The periods that have passed.
    pub periods: u32,
    /// Those in which no run of the interrupt ended.
    pub missed: u32,
    /// The longest run of the interrupt, in percent of a period.
    pub peak_load: u32,
}

impl Timing {
    /// Before the first period.
    pub const NONE: Self = Self { periods: 0, missed: 0, peak_load: 0 };
}

/// Follows the interrupt's runs. Times are in ticks of a clock that wraps at 2³².
#[derive(Debug)]
pub struct Deadlines {
    period: u32,
    /// When the next run should begin.
    due: Option<u32>,
    timing: Timing,
}

impl Deadlines {
    /// For a period of so many ticks, more than 0.
    pub const fn new(period: u32) -> Self {
        Self { period, due: None, timing: Timing::NONE }
    }

    /// Takes the times at which a run began and ended.
    pub fn record(&mut self, began: u32, ended: u32) -> Timing {
        // A run that is on time resets the schedule, so that an error in the measured period does not add up.
        let on_time = |due: &u32| began.wrapping_sub(*due).cast_signed() < (self.period / 16).cast_signed();
        let due = self.due.filter(|due| !on_time(due)).unwrap_or(began);
        let missed = ended.wrapping_sub(due) / self.period;
        self.due = Some(due.wrapping_add((missed + 1).wrapping_mul(self.period)));

        self.timing.periods = self.timing.periods.saturating_add(missed + 1);
        self.timing.missed = self.timing.missed.saturating_add(missed);
        self.timing.peak_load = self.timing.peak_load.max(ended.wrapping_sub(began).saturating_mul(100) / self.period);
        self.timing
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The clock wraps during the third period.
    fn timing(runs: &[(u32, u32)]) -> Timing {
        let mut deadlines = Deadlines::new(1000);
        runs.iter()
            .map(|(began, ended)| deadlines.record(began.wrapping_sub(2500), ended.wrapping_sub(2500)))
            .last()
            .unwrap()
    }

    #[test]
    fn jitter_and_a_late_run_that_ends_in_its_period_miss_nothing() {
        let runs = [(0, 100), (1003, 1100), (1998, 2200), (3700, 3900), (4000, 4100)];
        assert_eq!(timing(&runs), Timing { periods: 5, missed: 0, peak_load: 20 });
    }

    #[test]
    fn an_overrun_is_a_miss() {
        assert_eq!(timing(&[(0, 100), (1000, 2100), (3000, 3100)]), Timing { periods: 4, missed: 1, peak_load: 110 });
    }

    #[test]
    fn each_period_lost_to_masked_interrupts_is_a_miss() {
        assert_eq!(timing(&[(0, 100), (4500, 4600), (5000, 5100)]), Timing { periods: 6, missed: 3, peak_load: 10 });
    }
}

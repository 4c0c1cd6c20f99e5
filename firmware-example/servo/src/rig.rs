//! The control loop as the main loop sees it.

use crate::{
    control::{Fault, Job, Report},
    experiment::{CriticalPoint, Response},
    pid::Gains,
};

/// Something that runs experiments: the timer interrupt on a chip, a plain loop on the host.
pub trait Rig {
    /// Runs a job to its end.
    fn run(&mut self, job: Job) -> Report;

    /// Tries some gains.
    fn step_test(&mut self, gains: Gains) -> Result<Response, Fault> {
        match self.run(Job::Step(gains)) {
            Report::Step(response) => Ok(response),
            Report::Fault(fault) => Err(fault),
            Report::Relay(_) => unreachable!("a report answers its own job"),
        }
    }

    /// Finds the critical point, if the loop oscillates within the guard's limits.
    fn relay_test(&mut self) -> Option<CriticalPoint> {
        match self.run(Job::Relay) {
            Report::Relay(point) => point,
            Report::Fault(_) | Report::Step(_) => None,
        }
    }
}

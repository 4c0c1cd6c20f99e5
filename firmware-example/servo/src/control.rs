//! What the timer interrupt does: hold the load at home, run the experiments it is given, and recover from them.
//!
//! The guard watches whenever the motor has power. An experiment that it aborts may be the fault of its gains, so the
//! motor is braked and brought home. If that goes wrong too, the machine is at fault, and the loop halts.

use core::ops::ControlFlow;

use embedded_hal::{digital::OutputPin, pwm::SetDutyCycle, spi::SpiDevice};

use crate::{
    drive::{Drive, DriveError, Sample},
    experiment::{CriticalPoint, RelayTest, Response, StepTest},
    guard::{Abort, Guard},
    pid::{Gains, Pid},
    samples,
};

/// How long the motor is braked after an abort.
const BRAKE_SAMPLES: u32 = samples(300);
/// How long the load is held before an experiment, so that nothing is left of the one before.
const SETTLE_SAMPLES: u32 = samples(700);

/// An experiment to run.
#[derive(Clone, Copy, Debug)]
pub enum Job {
    /// A step test with these gains.
    Step(Gains),
    /// A relay test.
    Relay,
}

/// How a job ended.
#[derive(Clone, Copy, Debug)]
pub enum Report {
    /// A step test ran to its end.
    Step(Response),
    /// A relay test ran to its end. `None` if the loop did not oscillate.
    Relay(Option<CriticalPoint>),
    /// It has no result.
    Fault(Fault),
}

/// Why a job has no result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum Fault {
    /// The guard stopped the experiment, and its gains are to blame.
    Aborted(Abort),
    /// A driver reported an error. The job may be tried again.
    Drive,
    /// The machine is at fault, and the power stays off until [`ControlLoop::release`].
    Halted(Abort),
}

#[derive(Debug)]
enum Phase {
    Braking { left: u32 },
    Holding { pid: Pid, left: u32 },
    Step(StepTest),
    Relay(RelayTest),
    Halted(Abort),
}

/// The state of the control loop.
#[derive(Debug)]
pub struct ControlLoop {
    phase: Phase,
    guard: Guard,
    waiting: Option<Job>,
    /// What was applied in the last period.
    volts: f32,
}

impl ControlLoop {
    /// A loop that starts with the power off.
    pub const fn new() -> Self {
        Self { phase: Phase::Braking { left: BRAKE_SAMPLES }, guard: Guard::new(), waiting: None, volts: 0.0 }
    }

    /// Has a job start once the load has settled. Submit the next only after this one's report.
    pub fn submit(&mut self, job: Job) {
        self.waiting = Some(job);
    }

    /// Whether an experiment is under way.
    pub fn is_experimenting(&self) -> bool {
        matches!(self.phase, Phase::Step(..) | Phase::Relay(..))
    }

    /// Why the loop has halted, if it has.
    pub fn halted(&self) -> Option<Abort> {
        if let Phase::Halted(abort) = self.phase { Some(abort) } else { None }
    }

    /// Ends a halt, once someone has seen to the machine.
    pub fn release(&mut self) {
        if self.halted().is_some() {
            self.phase = Phase::Braking { left: BRAKE_SAMPLES };
        }
    }

    /// Runs one period. Returns the report of a job that has just ended.
    pub fn tick(
        &mut self,
        drive: &mut Drive<impl SetDutyCycle, impl OutputPin, impl SpiDevice, impl SpiDevice>,
    ) -> Option<Report> {
        let had_job = self.waiting.is_some() || self.is_experimenting();
        let driven = drive.sense().and_then(|sample| {
            let (volts, report) = self.decide(sample);
            self.volts = volts.unwrap_or(0.0);
            match volts {
                Some(volts) => drive.apply(volts)?,
                None => drive.brake()?,
            }
            Ok(report)
        });
        let report = driven.unwrap_or_else(|DriveError| {
            if self.halted().is_none() {
                self.phase = Phase::Braking { left: BRAKE_SAMPLES };
            }
            (self.waiting, self.volts) = (None, 0.0);
            // If this fails too, there is nothing more to be done until the next period tries again.
            let _ = drive.brake();
            had_job.then_some(Report::Fault(Fault::Drive))
        });
        let Some(abort) = self.halted() else { return report };
        self.waiting = None;
        had_job.then_some(Report::Fault(Fault::Halted(abort)))
    }

    /// Returns the voltage to apply (`None` to brake), and the report of a job that ends here.
    fn decide(&mut self, sample: Sample) -> (Option<f32>, Option<Report>) {
        let verdict = self.guard.check(sample, self.volts);
        let progress = match (&mut self.phase, verdict) {
            (Phase::Halted(_), _) => return (None, None),
            (Phase::Braking { left }, _) => {
                *left -= 1;
                if *left == 0 {
                    self.hold(sample);
                }
                return (None, None);
            }
            (Phase::Holding { .. }, Err(abort)) | (_, Err(abort @ Abort::Stuck)) => {
                self.phase = Phase::Halted(abort);
                return (None, None);
            }
            (_, Err(abort)) => {
                self.phase = Phase::Braking { left: BRAKE_SAMPLES };
                return (None, Some(Report::Fault(Fault::Aborted(abort))));
            }
            (Phase::Holding { pid, left }, Ok(())) => {
                let volts = pid.update(0.0, sample.angle);
                *left = left.saturating_sub(1);
                if let Some(job) = self.waiting.take_if(|_| *left == 0) {
                    self.guard.begin_experiment();
                    self.phase = match job {
                        Job::Step(gains) => Phase::Step(StepTest::new(gains)),
                        Job::Relay => Phase::Relay(RelayTest::default()),
                    };
                }
                ControlFlow::Continue(volts)
            }
            (Phase::Step(test), Ok(())) => test.update(sample).map_break(Report::Step),
            (Phase::Relay(test), Ok(())) => test.update(sample).map_break(Report::Relay),
        };
        match progress {
            ControlFlow::Continue(volts) => (Some(volts), None),
            ControlFlow::Break(report) => {
                self.hold(sample);
                (Some(0.0), Some(report))
            }
        }
    }

    fn hold(&mut self, sample: Sample) {
        self.guard.begin_holding(sample.angle);
        self.phase = Phase::Holding { pid: Pid::new(Gains::SAFE), left: SETTLE_SAMPLES };
    }
}

impl Default for ControlLoop {
    fn default() -> Self {
        Self::new()
    }
}

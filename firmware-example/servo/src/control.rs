//! What the timer interrupt does: hold the load at home, run the experiments it is given, and recover from them.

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
    /// The experiment was stopped.
    Aborted(Abort),
}

#[derive(Debug)]
enum Phase {
    Braking { left: u32 },
    Holding { pid: Pid, left: u32 },
    Step(StepTest, Guard),
    Relay(RelayTest, Guard),
}

/// The state of the control loop.
#[derive(Debug)]
pub struct ControlLoop {
    phase: Phase,
    waiting: Option<Job>,
}

impl ControlLoop {
    /// A loop that starts with the power off.
    pub const fn new() -> Self {
        Self { phase: Phase::Braking { left: BRAKE_SAMPLES }, waiting: None }
    }

    /// Has a job start once the load has settled. Submit the next only after this one's report.
    pub fn submit(&mut self, job: Job) {
        self.waiting = Some(job);
    }

    /// Whether an experiment is under way.
    pub fn is_experimenting(&self) -> bool {
        matches!(self.phase, Phase::Step(..) | Phase::Relay(..))
    }

    /// Runs one period. Returns the report of a job that has just ended.
    pub fn tick(
        &mut self,
        drive: &mut Drive<impl SetDutyCycle, impl OutputPin, impl SpiDevice, impl SpiDevice>,
    ) -> Option<Report> {
        let had_job = self.waiting.is_some() || self.is_experimenting();
        let driven = drive.sense().and_then(|sample| {
            let (volts, report) = self.decide(sample);
            match volts {
                Some(volts) => drive.apply(volts)?,
                None => drive.brake()?,
            }
            Ok(report)
        });
        driven.unwrap_or_else(|DriveError| {
            *self = Self::new();
            // If this fails too, there is nothing more to be done until the next period tries again.
            let _ = drive.brake();
            had_job.then_some(Report::Aborted(Abort::Drive))
        })
    }

    /// Returns the voltage to apply (`None` to brake), and the report of a job that ends here.
    fn decide(&mut self, sample: Sample) -> (Option<f32>, Option<Report>) {
        if let Phase::Step(_, guard) | Phase::Relay(_, guard) = &mut self.phase
            && let Err(abort) = guard.check(sample)
        {
            self.phase = Phase::Braking { left: BRAKE_SAMPLES };
            return (None, Some(Report::Aborted(abort)));
        }

        let progress = match &mut self.phase {
            Phase::Braking { left } => {
                *left -= 1;
                if *left == 0 {
                    self.hold();
                }
                return (None, None);
            }
            Phase::Holding { pid, left } => {
                let volts = pid.update(0.0, sample.angle);
                *left = left.saturating_sub(1);
                match self.waiting.take_if(|_| *left == 0) {
                    Some(Job::Step(gains)) => self.phase = Phase::Step(StepTest::new(gains), Guard::default()),
                    Some(Job::Relay) => self.phase = Phase::Relay(RelayTest::default(), Guard::default()),
                    None => {}
                }
                ControlFlow::Continue(volts)
            }
            Phase::Step(test, _) => test.update(sample).map_break(Report::Step),
            Phase::Relay(test, _) => test.update(sample).map_break(Report::Relay),
        };
        match progress {
            ControlFlow::Continue(volts) => (Some(volts), None),
            ControlFlow::Break(report) => {
                self.hold();
                (Some(0.0), Some(report))
            }
        }
    }

    fn hold(&mut self) {
        self.phase = Phase::Holding { pid: Pid::new(Gains::SAFE), left: SETTLE_SAMPLES };
    }
}

impl Default for ControlLoop {
    fn default() -> Self {
        Self::new()
    }
}

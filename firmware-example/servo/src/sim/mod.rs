//! Simulated hardware: a servo behind embedded-hal traits, and NOR flash behind embedded-storage traits.

mod devices;
mod flash;
mod plant;

use core::{cell::RefCell, ops::Range};

pub use devices::{Bridge, Sensor, drive};
pub use flash::Flash;
pub use plant::Plant;

use crate::{
    control::{ControlLoop, Job, Report},
    rig::Rig,
};

/// The bytes of simulated flash that the tuner is given, as many as release 0.1.0 had. Half of it holds three tunes.
pub const FLASH_LEN: usize = 48 * 1024;
/// All of it. On a real chip, the range must be clear of the program.
pub const FLASH_RANGE: Range<u32> = 0..FLASH_LEN as u32;

/// The control loop and the plant in a plain loop, in place of a timer interrupt.
#[derive(Debug)]
pub struct SimulatedRig {
    plant: RefCell<Plant>,
    control: ControlLoop,
}

impl SimulatedRig {
    /// A servo at rest. The seed sets the sensors' noise.
    pub fn new(seed: u64) -> Self {
        Self { plant: RefCell::new(Plant::new(seed)), control: ControlLoop::new() }
    }

    /// The same servo with so many times the loop gain.
    pub fn with_gain(mut self, gain: f32) -> Self {
        self.plant.get_mut().supply = gain;
        self
    }

    /// Runs a job, and shows the plant to `watch` at each sample of the experiment.
    pub fn watch(&mut self, job: Job, mut watch: impl FnMut(&Plant)) -> Report {
        self.control.submit(job);
        loop {
            self.plant.get_mut().advance();
            if self.control.is_experimenting() {
                watch(self.plant.get_mut());
            }
            if let Some(report) = self.control.tick(&mut drive(&self.plant)) {
                return report;
            }
        }
    }
}

impl Rig for SimulatedRig {
    fn run(&mut self, job: Job) -> Report {
        self.watch(job, |_| {})
    }
}

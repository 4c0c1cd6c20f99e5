//! The power stage and the sensors, in volts, radians and amperes. Only embedded-hal traits reach the hardware.

use core::f32::consts::TAU;

use embedded_hal::{digital::OutputPin, pwm::SetDutyCycle, spi::SpiDevice};

/// The bridge's supply, and so the most that it can apply in either direction.
pub const SUPPLY_VOLTS: f32 = 24.0;

/// The counts in one turn of the absolute encoder. Home is at half of them.
pub const ENCODER_COUNTS: u16 = 1 << 14;
pub(crate) const RADIANS_PER_COUNT: f32 = TAU / ENCODER_COUNTS as f32;

/// The counts of the current sensor, which spans ±10 A.
pub const AMMETER_COUNTS: u16 = 1 << 12;
pub(crate) const AMPERES_PER_COUNT: f32 = 20.0 / AMMETER_COUNTS as f32;

/// One reading of the sensors.
#[derive(Clone, Copy, Debug)]
pub struct Sample {
    /// The load's angle from home, in radians.
    pub angle: f32,
    /// The winding's current, in amperes.
    pub current: f32,
}

/// A driver reported an error.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct DriveError;

/// An H-bridge and two sensors.
pub struct Drive<Pwm, Enable, Encoder, Ammeter> {
    /// The bridge's input, in locked anti-phase: half duty is 0 V.
    pub pwm: Pwm,
    /// While this is low, the bridge shorts the winding, which brakes the motor.
    pub enable: Enable,
    /// An absolute encoder on the load, read as one big-endian word.
    pub encoder: Encoder,
    /// A converter on the current shunt, read as one big-endian word.
    pub ammeter: Ammeter,
}

impl<P: SetDutyCycle, E: OutputPin, S: SpiDevice, A: SpiDevice> Drive<P, E, S, A> {
    /// Reads both sensors.
    pub fn sense(&mut self) -> Result<Sample, DriveError> {
        Ok(Sample {
            angle: read_from_middle(&mut self.encoder, ENCODER_COUNTS)? * RADIANS_PER_COUNT,
            current: read_from_middle(&mut self.ammeter, AMMETER_COUNTS)? * AMPERES_PER_COUNT,
        })
    }

    /// Applies the nearest voltage that the bridge can make.
    pub fn apply(&mut self, volts: f32) -> Result<(), DriveError> {
        let share = (0.5 + 0.5 * volts / SUPPLY_VOLTS).clamp(0.0, 1.0);
        let duty = (share * f32::from(self.pwm.max_duty_cycle()) + 0.5) as u16;
        self.pwm.set_duty_cycle(duty).map_err(|_| DriveError)?;
        self.enable.set_high().map_err(|_| DriveError)
    }

    /// Takes the power away.
    pub fn brake(&mut self) -> Result<(), DriveError> {
        let disabled = self.enable.set_low().map_err(|_| DriveError);
        // Or the last voltage would return for a period when the bridge is enabled again.
        disabled.and(self.pwm.set_duty_cycle_fraction(1, 2).map_err(|_| DriveError))
    }
}

fn read_from_middle(sensor: &mut impl SpiDevice, counts: u16) -> Result<f32, DriveError> {
    let mut word = [0; 2];
    sensor.read(&mut word).map_err(|_| DriveError)?;
    Ok(f32::from(u16::from_be_bytes(word) % counts) - f32::from(counts / 2))
}

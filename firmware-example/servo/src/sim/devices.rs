//! The plant's bridge and sensors, as embedded-hal drivers.

use core::{cell::RefCell, convert::Infallible};

use embedded_hal::{
    digital::{self, OutputPin},
    pwm::{self, SetDutyCycle},
    spi::{self, Operation, SpiDevice},
};

use super::plant::{PWM_STEPS, Plant};
use crate::drive::{AMMETER_COUNTS, AMPERES_PER_COUNT, Drive, ENCODER_COUNTS, RADIANS_PER_COUNT};

/// Standard deviations, in counts.
const ENCODER_NOISE: f32 = 0.7;
const AMMETER_NOISE: f32 = 4.0;

/// Wires a drive to the plant.
pub fn drive(plant: &RefCell<Plant>) -> Drive<Bridge<'_>, Bridge<'_>, Sensor<'_>, Sensor<'_>> {
    Drive {
        pwm: Bridge(plant),
        enable: Bridge(plant),
        encoder: Sensor { plant, convert: encoder_word },
        ammeter: Sensor { plant, convert: ammeter_word },
    }
}

fn encoder_word(plant: &mut Plant) -> u16 {
    let counts = libm::roundf(plant.angle() / RADIANS_PER_COUNT + ENCODER_NOISE * plant.noise()) as i32;
    (counts + i32::from(ENCODER_COUNTS / 2)).rem_euclid(ENCODER_COUNTS.into()) as u16
}

fn ammeter_word(plant: &mut Plant) -> u16 {
    let counts = libm::roundf(plant.current() / AMPERES_PER_COUNT + AMMETER_NOISE * plant.noise());
    ((counts + f32::from(AMMETER_COUNTS / 2)) as u16).min(AMMETER_COUNTS - 1)
}

/// The bridge's PWM input, or its enable pin.
#[derive(Debug)]
pub struct Bridge<'a>(&'a RefCell<Plant>);

impl pwm::ErrorType for Bridge<'_> {
    type Error = Infallible;
}

impl SetDutyCycle for Bridge<'_> {
    fn max_duty_cycle(&self) -> u16 {
        PWM_STEPS
    }

    fn set_duty_cycle(&mut self, duty: u16) -> Result<(), Infallible> {
        self.0.borrow_mut().next_duty = duty.min(PWM_STEPS);
        Ok(())
    }
}

impl digital::ErrorType for Bridge<'_> {
    type Error = Infallible;
}

impl OutputPin for Bridge<'_> {
    fn set_low(&mut self) -> Result<(), Infallible> {
        self.0.borrow_mut().enabled = false;
        Ok(())
    }

    fn set_high(&mut self) -> Result<(), Infallible> {
        self.0.borrow_mut().enabled = true;
        Ok(())
    }
}

/// A sensor that converts when it is selected, shifts out one word and then zeros, and ignores what it is sent.
#[derive(Debug)]
pub struct Sensor<'a> {
    plant: &'a RefCell<Plant>,
    convert: fn(&mut Plant) -> u16,
}

impl spi::ErrorType for Sensor<'_> {
    type Error = Infallible;
}

impl SpiDevice for Sensor<'_> {
    fn transaction(&mut self, operations: &mut [Operation<'_, u8>]) -> Result<(), Infallible> {
        let mut output = (self.convert)(&mut self.plant.borrow_mut()).to_be_bytes().into_iter();
        for operation in operations {
            let (received, clocked): (&mut [u8], _) = match operation {
                Operation::Read(bytes) | Operation::TransferInPlace(bytes) => (bytes, 0),
                Operation::Transfer(received, sent) => (received, sent.len()),
                Operation::Write(sent) => (&mut [], sent.len()),
                Operation::DelayNs(_) => continue,
            };
            received.fill_with(|| output.next().unwrap_or(0));
            output.by_ref().take(clocked.saturating_sub(received.len())).for_each(drop);
        }
        Ok(())
    }
}

//! A DC motor that turns a load through a springy shaft. All values are in SI units.
//!
//! It is the linear system x' = A x + B u, but for the bridge's current limit and the motor's dry friction.

use nalgebra::{Matrix5, Vector5};

use crate::{PERIOD, drive::SUPPLY_VOLTS};

const RESISTANCE: f32 = 2.0;
const INDUCTANCE: f32 = 1.5e-3;
/// Both the torque per ampere and the back-EMF per rad/s.
const MOTOR_CONSTANT: f32 = 0.05;
const MOTOR_INERTIA: f32 = 3e-5;
const LOAD_INERTIA: f32 = 3e-5;
/// With the two inertias, this puts the resonance at 45 Hz.
const SHAFT_STIFFNESS: f32 = 1.2;
const SHAFT_DAMPING: f32 = 1e-4;
const VISCOUS_FRICTION: f32 = 2e-5;
const DRY_FRICTION: f32 = 2e-3;
/// The bridge chops the current at this level.
const CURRENT_LIMIT: f32 = 6.0;

pub(super) const PWM_STEPS: u16 = 1000;

/// Integration steps in a control period. A step is a sixth of the winding's time constant.
const SUBSTEPS: u32 = 8;
const DT: f32 = PERIOD / SUBSTEPS as f32;

// The places in the state.
const CURRENT: usize = 0;
const MOTOR_SPEED: usize = 1;
const LOAD_SPEED: usize = 2;
/// The motor's angle less the load's.
const TWIST: usize = 3;
const LOAD_ANGLE: usize = 4;

/// The state of the servo and of its bridge.
#[derive(Debug)]
pub struct Plant {
    state: Vector5<f32>,
    /// A and B, times the length of a step.
    dynamics: Matrix5<f32>,
    input: Vector5<f32>,
    duty: u16,
    /// Like a timer's preload register, this takes effect a period late.
    pub(super) next_duty: u16,
    pub(super) enabled: bool,
    /// The supply over its nominal voltage, and so a factor on the loop's gain.
    pub(super) supply: f32,
    random: fastrand::Rng,
}

impl Plant {
    /// At rest, at home, with the bridge off. The seed sets the sensors' noise.
    pub fn new(seed: u64) -> Self {
        // Each row is a balance: of the winding's voltages, of the torques on the motor and the load, and of speeds.
        #[rustfmt::skip]
        let balances = Matrix5::new(
            -RESISTANCE,    -MOTOR_CONSTANT,                   0.0,            0.0,              0.0,
            MOTOR_CONSTANT, -SHAFT_DAMPING - VISCOUS_FRICTION, SHAFT_DAMPING,  -SHAFT_STIFFNESS, 0.0,
            0.0,            SHAFT_DAMPING,                     -SHAFT_DAMPING, SHAFT_STIFFNESS,  0.0,
            0.0,            1.0,                               -1.0,           0.0,              0.0,
            0.0,            0.0,                               1.0,            0.0,              0.0,
        );
        let inertias = Vector5::new(INDUCTANCE, MOTOR_INERTIA, LOAD_INERTIA, 1.0, 1.0);
        let per_step = Matrix5::from_diagonal(&inertias.map(|inertia| DT / inertia));
        Self {
            state: Vector5::zeros(),
            dynamics: per_step * balances,
            input: per_step * Vector5::x(),
            duty: PWM_STEPS / 2,
            next_duty: PWM_STEPS / 2,
            enabled: false,
            supply: 1.0,
            random: fastrand::Rng::with_seed(seed),
        }
    }

    /// Lets one control period pass.
    pub fn advance(&mut self) {
        let share = f32::from(self.duty) / f32::from(PWM_STEPS);
        let volts = if self.enabled { (2.0 * share - 1.0) * SUPPLY_VOLTS * self.supply } else { 0.0 };
        for _ in 0..SUBSTEPS {
            self.integrate(volts);
        }
        self.duty = self.next_duty;
    }

    /// The load's true angle.
    pub fn angle(&self) -> f32 {
        self.state[LOAD_ANGLE]
    }

    /// The winding's true current.
    pub fn current(&self) -> f32 {
        self.state[CURRENT]
    }

    /// Nearly normal, with unit variance.
    pub(super) fn noise(&mut self) -> f32 {
        2.0 * (self.random.f32() + self.random.f32() + self.random.f32()) - 3.0
    }

    /// A step of semi-implicit Euler, which neither feeds nor damps the resonance: the current moves first, then the
    /// speeds, and then the angles.
    fn integrate(&mut self, volts: f32) {
        self.state[CURRENT] = self.moved(CURRENT, volts).clamp(-CURRENT_LIMIT, CURRENT_LIMIT);

        let (free_speed, load_speed) = (self.moved(MOTOR_SPEED, volts), self.moved(LOAD_SPEED, volts));
        // Dry friction can stop the motor but not reverse it, so the motor sticks under a small torque.
        let most_braking = DRY_FRICTION * (DT / MOTOR_INERTIA);
        self.state[MOTOR_SPEED] = free_speed - free_speed.clamp(-most_braking, most_braking);
        self.state[LOAD_SPEED] = load_speed;

        self.state[TWIST] = self.moved(TWIST, volts);
        self.state[LOAD_ANGLE] = self.moved(LOAD_ANGLE, volts);
    }

    /// One place of the state after a step of the linear system.
    fn moved(&self, place: usize, volts: f32) -> f32 {
        self.state[place] + (self.dynamics.row(place).tr_dot(&self.state) + self.input[place] * volts)
    }
}

#[cfg(test)]
mod tests {
    use core::f32::consts::TAU;

    use super::*;

    fn driven_at(duty: u16, periods: u32) -> Plant {
        let mut plant = Plant { enabled: true, next_duty: duty, ..Plant::new(0) };
        (0..periods).for_each(|_| plant.advance());
        plant
    }

    #[test]
    fn the_steady_speed_balances_the_torques() {
        let stall_torque = MOTOR_CONSTANT * 12.0 / RESISTANCE;
        let speed = (stall_torque - DRY_FRICTION) / (MOTOR_CONSTANT * MOTOR_CONSTANT / RESISTANCE + VISCOUS_FRICTION);
        assert!((driven_at(750, 1000).state[LOAD_SPEED] / speed - 1.0).abs() < 1e-3);
    }

    #[test]
    fn the_shaft_rings_at_the_two_mass_frequency() {
        let mut plant = Plant { state: Vector5::ith(TWIST, 1.0), ..Plant::new(0) };
        let mut crossings = (1..).filter(|_| {
            let before = plant.state[TWIST];
            plant.advance();
            before > 0.0 && plant.state[TWIST] <= 0.0
        });
        let (first, sixth) = (crossings.next().unwrap(), crossings.nth(4).unwrap());
        let expected_hz = libm::sqrtf(SHAFT_STIFFNESS * (1.0 / MOTOR_INERTIA + 1.0 / LOAD_INERTIA)) / TAU;
        assert!((5.0 / ((sixth - first) as f32 * PERIOD) / expected_hz - 1.0).abs() < 0.03);
    }

    #[test]
    fn a_command_comes_a_period_late_and_the_current_is_limited() {
        assert_eq!(driven_at(PWM_STEPS, 1).current(), 0.0);
        assert_eq!(driven_at(PWM_STEPS, 3).current(), CURRENT_LIMIT);
    }

    #[test]
    fn one_step_of_pwm_does_not_overcome_friction() {
        let plant = driven_at(PWM_STEPS / 2 + 1, 100);
        assert!(plant.current() > 0.0);
        assert_eq!(plant.angle(), 0.0);
    }
}

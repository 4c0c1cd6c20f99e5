//! The control loop on the simulated servo.

use std::cell::RefCell;

use embedded_hal::spi::{ErrorKind, ErrorType, Operation, SpiDevice};
use servo::{
    control::{ControlLoop, Fault, Job, Report},
    drive::Drive,
    experiment::{STEP, STEP_SAMPLES},
    pid::Gains,
    problem::{BOUNDS, LIMITS},
    rig::Rig,
    sim::{self, Plant, SimulatedRig},
};

#[test]
fn a_step_test_scores_what_the_load_really_did() {
    let (mut angles, mut peak_current) = (Vec::new(), 0.0_f32);
    let report = SimulatedRig::new(1).watch(Job::Step(Gains::SAFE), |plant| {
        angles.push(plant.angle());
        peak_current = peak_current.max(plant.current().abs());
    });
    let Report::Step(response) = report else { panic!("{report:?}") };

    let past = || angles[..STEP_SAMPLES as usize].iter().map(|angle| 100.0 * ((angle - angles[0]) / STEP - 1.0));
    assert!((response.error - past().map(f32::abs).sum::<f32>() / STEP_SAMPLES as f32).abs() < 0.3);
    assert!((response.overshoot - past().fold(f32::MIN, f32::max)).abs() < 0.6);
    assert!((response.peak_current - peak_current).abs() < 0.06);
    assert!(LIMITS.allow(&response));
}

#[test]
fn the_servo_recovers_from_every_corner_of_the_bounds() {
    let mut rig = SimulatedRig::new(1);
    let usual = rig.step_test(Gains::SAFE).unwrap().error;
    let mut aborted = 0;
    for corner in 0..32 {
        let [a, b, c, d, e] = [0, 1, 2, 3, 4].map(|bit| BOUNDS[corner >> bit & 1]);
        let gains = Gains { kp: a.kp, ki: b.ki, kd: c.kd, filter_hz: d.filter_hz, notch_hz: e.notch_hz };
        aborted += u32::from(rig.step_test(gains).is_err());
        let after = rig.step_test(Gains::SAFE).unwrap().error;
        assert!((after - usual).abs() < 1.0, "{after} after {gains:?}, and usually {usual}");
    }
    assert!(aborted >= 8, "{aborted}");
}

#[test]
fn the_relay_finds_the_gain_at_which_the_loop_turns_unstable() {
    let mut rig = SimulatedRig::new(1);
    let critical = rig.relay_test().unwrap();
    let proportional = |share| Gains { kp: share * critical.gain, ki: 0.0, kd: 0.0, ..BOUNDS[1] };
    assert!(rig.step_test(proportional(0.5)).is_ok());
    assert!(rig.step_test(proportional(1.5)).is_err());
}

struct BrokenBus;

impl ErrorType for BrokenBus {
    type Error = ErrorKind;
}

impl SpiDevice for BrokenBus {
    fn transaction(&mut self, _: &mut [Operation<'_, u8>]) -> Result<(), ErrorKind> {
        Err(ErrorKind::Other)
    }
}

#[test]
fn a_sensor_that_fails_aborts_the_trial_and_stops_the_motor() {
    let (plant, mut control) = (RefCell::new(Plant::new(1)), ControlLoop::new());
    control.submit(Job::Step(Gains::SAFE));
    while plant.borrow().angle() < STEP / 4.0 {
        plant.borrow_mut().advance();
        assert!(control.tick(&mut sim::drive(&plant)).is_none());
    }

    let Drive { pwm, enable, ammeter, .. } = sim::drive(&plant);
    let mut broken = Drive { pwm, enable, ammeter, encoder: BrokenBus };
    assert!(matches!(control.tick(&mut broken), Some(Report::Fault(Fault::Drive))));
    for _ in 0..500 {
        plant.borrow_mut().advance();
        assert!(control.tick(&mut broken).is_none());
    }
    assert!(plant.borrow().current().abs() < 1e-3 && plant.borrow().angle() < STEP);
}

//! A passenger coach's vertical ride, after the train design problem in section 1 of Hellström and Holmström.
//!
//! It knows nothing of the optimizer: a design comes in as arguments, and four numbers go out. The model is of the
//! textbook kind and its constants are plausible, but it describes no real vehicle.

mod coach;
mod ride;
mod track;

use std::process::ExitCode;

use coach::{Coach, Design};

fn main() -> ExitCode {
    let numbers: Result<Vec<f64>, _> = std::env::args().skip(1).map(|argument| argument.parse()).collect();
    let Ok(&[body_mass, bounce_hz, bending_hz, frame_mass, damper_drop]) = numbers.as_deref() else {
        eprintln!("usage: rail-ride BODY_TONNES BOUNCE_HZ BENDING_HZ FRAME_TONNES DAMPER_DROP_METRES");
        eprintln!("prints the mass in tonnes, the ride in m/s², the suspension's travel in mm and the stress in MPa");
        return ExitCode::from(2);
    };
    let design =
        Design { body_mass: 1e3 * body_mass, bounce_hz, bending_hz, frame_mass: 1e3 * frame_mass, damper_drop };
    let coach = Coach::new(&design);
    let ride = ride::simulate(&coach, &track::Track::rough(), ride::TIME_STEP);
    println!("{} {} {} {}", coach.mass() / 1e3, ride.acceleration, 1e3 * ride.travel, ride.stress / 1e6);
    ExitCode::SUCCESS
}

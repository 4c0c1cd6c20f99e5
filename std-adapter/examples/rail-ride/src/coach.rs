//! The equations of motion, in SI units: a body that bounces, pitches and bends, on two bogies that bounce and pitch.

use std::f64::consts::TAU;

pub(crate) struct Design {
    /// The body before it is stiffened.
    pub(crate) body_mass: f64,
    /// The body's natural frequency on its air springs.
    pub(crate) bounce_hz: f64,
    /// The body's first bending frequency.
    pub(crate) bending_hz: f64,
    pub(crate) frame_mass: f64,
    /// How far below the bogie frame's centre the yaw dampers are attached. They pull on the body as the frame pitches.
    pub(crate) damper_drop: f64,
}

/// The body's bounce, pitch and bending, then each bogie's bounce and pitch.
pub(crate) type Coordinates = [f64; 7];

const LENGTH: f64 = 26.0;
/// The bogies' places from the middle of the body, and the axles' from the middle of a bogie.
pub(crate) const BOGIES: [f64; 2] = [9.5, -9.5];
pub(crate) const AXLES: [f64; 2] = [1.25, -1.25];
/// From the body's neutral axis down to the centre of the bogie frames.
const FRAME_DEPTH: f64 = 1.2;
const WHEELSET_MASS: f64 = 1500.0;
const PASSENGERS_WEIGHT: f64 = 6.0e4;
const AXLE_SPRING: f64 = 2.0e6;
const AXLE_DAMPER: f64 = 1.5e4;
const BODY_DAMPER: f64 = 4.0e4;
const YAW_DAMPERS: f64 = 4.0e5;
const STRUCTURAL_DAMPING: f64 = 0.015;

/// The first bending mode of a free beam and its slope, `place` metres from the middle. Its mean square is 1.
fn bending_mode(place: f64) -> (f64, f64) {
    let wave_number = 4.730_041 / LENGTH;
    let (at, end) = (wave_number * place, wave_number * LENGTH / 2.0);
    (at.cos() / end.cos() + at.cosh() / end.cosh(), wave_number * (at.sinh() / end.cosh() - at.sin() / end.cos()))
}

/// How much each coordinate lifts the body at `place`.
pub(crate) fn body_lift(place: f64) -> Coordinates {
    [1.0, place, bending_mode(place).0, 0.0, 0.0, 0.0, 0.0]
}

pub(crate) fn dot(a: &Coordinates, b: &Coordinates) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// A spring and a damper side by side.
pub(crate) struct Link {
    /// How much each coordinate stretches it.
    pub(crate) stretch: Coordinates,
    spring: f64,
    damper: f64,
}

impl Link {
    /// Its tension when its other end has the height and speed `foot`.
    pub(crate) fn force(&self, position: &Coordinates, velocity: &Coordinates, foot: (f64, f64)) -> f64 {
        self.spring * (dot(&self.stretch, position) - foot.0) + self.damper * (dot(&self.stretch, velocity) - foot.1)
    }
}

pub(crate) struct Coach {
    inertia: Coordinates,
    /// From the frames to the wheels, front to back.
    pub(crate) axle_springs: [Link; 4],
    pub(crate) air_springs: [Link; 2],
    yaw_dampers: [Link; 2],
    bending: Link,
}

impl Coach {
    pub(crate) fn new(design: &Design) -> Self {
        // The load-bearing fifth of the body grows with its stiffness.
        let body = design.body_mass * (0.8 + 0.2 * (design.bending_hz / 8.0).powi(2));
        let (frame, bending) = (design.frame_mass, TAU * design.bending_hz);
        let with_bogie = |mut stretch: Coordinates, bogie: usize, bounce_and_pitch: [f64; 2]| {
            stretch[3 + 2 * bogie..][..2].copy_from_slice(&bounce_and_pitch);
            stretch
        };
        let yaw_damper = |bogie: usize| {
            let (arm, slope) = (FRAME_DEPTH + design.damper_drop, bending_mode(BOGIES[bogie]).1);
            let stretch = with_bogie([0.0, arm, arm * slope, 0.0, 0.0, 0.0, 0.0], bogie, [0.0, -design.damper_drop]);
            Link { stretch, spring: 0.0, damper: YAW_DAMPERS }
        };
        Self {
            inertia: [body, body * LENGTH * LENGTH / 12.0, body, frame, 0.6 * frame, frame, 0.6 * frame],
            axle_springs: std::array::from_fn(|axle| Link {
                stretch: with_bogie([0.0; 7], axle / 2, [1.0, AXLES[axle % 2]]),
                spring: AXLE_SPRING,
                damper: AXLE_DAMPER,
            }),
            air_springs: std::array::from_fn(|bogie| Link {
                stretch: with_bogie(body_lift(BOGIES[bogie]), bogie, [-1.0, 0.0]),
                spring: body / 2.0 * (TAU * design.bounce_hz).powi(2),
                damper: BODY_DAMPER,
            }),
            yaw_dampers: std::array::from_fn(yaw_damper),
            bending: Link {
                stretch: [0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 0.0],
                spring: body * bending * bending,
                damper: 2.0 * STRUCTURAL_DAMPING * body * bending,
            },
        }
    }

    pub(crate) fn mass(&self) -> f64 {
        self.inertia[0] + 2.0 * self.frame_mass() + 4.0 * WHEELSET_MASS
    }

    /// How far the passengers press the air springs down, before the levelling valves catch up.
    pub(crate) fn sag(&self) -> f64 {
        PASSENGERS_WEIGHT / (self.air_springs[0].spring + self.air_springs[1].spring)
    }

    pub(crate) fn frame_mass(&self) -> f64 {
        self.inertia[3]
    }

    /// Newton's law, given each wheel's height and vertical speed.
    pub(crate) fn acceleration(
        &self,
        position: &Coordinates,
        velocity: &Coordinates,
        wheels: [(f64, f64); 4],
    ) -> Coordinates {
        let inner = self.air_springs.iter().chain(&self.yaw_dampers).chain([&self.bending]);
        let mut acceleration = [0.0; 7];
        for (link, foot) in self.axle_springs.iter().zip(wheels).chain(inner.map(|link| (link, (0.0, 0.0)))) {
            let force = link.force(position, velocity, foot);
            for ((acceleration, stretch), inertia) in acceleration.iter_mut().zip(link.stretch).zip(self.inertia) {
                *acceleration -= force * stretch / inertia;
            }
        }
        acceleration
    }
}

//! The log's lines.

use defmt::{Format, Formatter, info, warn};
use servo::{
    control::Fault, deadline::Timing, experiment::Response, pid::Gains, problem::LIMITS, rig::Rig, tuner::Trial,
};

pub fn trial(trial: &Trial) {
    if let Err(error) = trial.saved {
        warn!("not saved: {}", error);
    }
    info!("trial {=u32:02}: {}", trial.number, Tried(trial.gains, trial.outcome));
}

/// Tries the gains once more, so that no tuning is credited with lucky noise.
pub fn tuning(name: &str, gains: Option<Gains>, rig: &mut impl Rig) {
    match gains {
        Some(gains) => info!("{=str}: {}", name, Tried(gains, rig.step_test(gains))),
        None => warn!("{=str}: no gains found", name),
    }
}

pub fn deadlines(Timing { periods, missed, peak_load }: Timing) {
    info!("{} of {} control deadlines missed; the longest interrupt took {}% of a period", missed, periods, peak_load);
}

struct Tried(Gains, Result<Response, Fault>);

impl Format for Tried {
    fn format(&self, f: Formatter) {
        let Gains { kp, ki, kd, filter_hz, notch_hz } = self.0;
        defmt::write!(f, "kp {}, ki {}, kd {}, ", round(kp, 1e2), round(ki, 1e1), round(kd, 1e3));
        defmt::write!(f, "filter {} Hz, notch {} Hz -> ", filter_hz as u32, notch_hz as u32);
        match self.1 {
            Ok(response @ Response { error, overshoot, peak_current }) => defmt::write!(
                f,
                "error {}%, overshoot {}%, peak {} A{=str}",
                round(error, 1e1),
                round(overshoot, 1e1),
                round(peak_current, 1e2),
                if LIMITS.allow(&response) { "" } else { " (over a limit)" }
            ),
            Err(fault) => defmt::write!(f, "{}", fault),
        }
    }
}

/// To a multiple of `1 / scale`, as defmt has no way to limit the digits.
fn round(value: f32, scale: f32) -> f32 {
    (value * scale + 0.5_f32.copysign(value)) as i32 as f32 / scale
}

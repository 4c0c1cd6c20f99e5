//! Telling an outage, when every point would fail, from a region where the program fails.
//!
//! After some failures in a row a point that has worked is tried again. If that fails too the failures are taken back,
//! so that they cost no budget and teach the solver nothing false. Until any point has worked there is nothing to try,
//! and it goes by the count of the failures and by what they say.

use std::collections::HashMap;
use std::time::{Duration, Instant};

use crate::runner::history::History;
use crate::runner::outcome::Fault;
use crate::runner::problem::NamedProblem;
use crate::runner::{Outcome, duration, front};

/// What an outage may cost: the failures in a row, those in flight by then, and the checks.
const MOST_TRIALS: usize = 10;
/// So many checks must fail, since one alone might fail by chance.
const CHECKS: usize = 2;
/// The least and the most failures in a row before a check, which costs a trial's time.
const STREAK: (usize, usize) = (3, 6);
/// Failures from the start that say nothing of their cause. If 80% of the box fails, as many points drawn at random all
/// fail once in 800 runs.
const MOST_UNEXPLAINED: usize = 30;
const PAUSES: (Duration, Duration) = (Duration::from_secs(1), Duration::from_secs(300));

/// What errors say, in lower case, when no point is to blame.
const SIGNS: [&str; 24] = [
    "licen",
    "flexlm",
    "no space left",
    "quota",
    "read-only file",
    "permission denied",
    "access is denied",
    "not found",
    "no such file",
    "cannot open",
    "can't open",
    "cannot find",
    "not recognized",
    "usage:",
    "unrecognized",
    "unknown option",
    "invalid option",
    "syntax",
    "no module named",
    "importerror",
    "nameerror",
    "connect",
    "unreachable",
    "input/output error",
];

/// What to do about an outage.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Policy {
    Ignore,
    /// For it to pass, at most so long, and then stop.
    Wait(Duration),
}

impl Policy {
    pub(super) const STOP: Self = Self::Wait(Duration::ZERO);

    pub(super) fn parse(text: &str) -> Result<Self, String> {
        match &*text.to_ascii_lowercase() {
            "ignore" => Ok(Self::Ignore),
            "stop" => Ok(Self::STOP),
            _ => duration::parse(text).map(Self::Wait).map_err(|why| format!("{why}; nor is it `stop` or `ignore`")),
        }
    }
}

/// Whether a program's error output says that no point is to blame.
pub(super) fn has_sign(stderr: &str) -> bool {
    let text = stderr.to_lowercase();
    SIGNS.iter().any(|sign| text.contains(sign))
}

/// What the workers should do next.
#[derive(Debug, PartialEq)]
pub(super) enum Next {
    Trial,
    Check(Box<[f64]>),
    /// Nothing new, for now.
    Hold,
    /// There is an outage, and these trials' failures were its doing.
    TakeBack(Vec<u32>),
    Stop,
}

/// Whether the run would end now, but for a check.
#[derive(Clone, Copy)]
pub(super) enum Stage {
    Running,
    Over,
    /// Failures bring no progress, so an outage could pass for convergence.
    OutOfPatience,
}

struct Suspect {
    id: u32,
    /// How many trials had been started when it failed. The success of a later one clears it.
    starts: usize,
}

/// An outage that is going on.
struct Down {
    since: Instant,
    pause: Duration,
    next_check: Instant,
    /// What to check with while no point has worked: one that failed.
    points: Vec<Box<[f64]>>,
}

pub(super) struct Detector {
    policy: Policy,
    /// The failures that lead to a check, after a false alarm and before any.
    longest_streak: usize,
    most_suspects: usize,
    /// For each trial in flight, how many had been started before it.
    in_flight: HashMap<u32, usize>,
    starts: usize,
    suspects: Vec<Suspect>,
    /// Failures since the last success, and whether all of them point to the setup.
    streak: usize,
    has_signs: bool,
    /// Until then every suspect counts, and not only those in a row, between which earlier trials may succeed. After it
    /// that would have a program that often fails checked all the time.
    has_had_false_alarm: bool,
    failed_checks: usize,
    is_checking: bool,
    down: Option<Down>,
    /// The latest, with its trial.
    pub(super) fault: Option<(u32, Fault)>,
}

impl Detector {
    pub(super) fn new(policy: Policy, jobs: usize, history: &History) -> Self {
        // An outage may have begun before the last sitting ended.
        let latest =
            history.entries.iter().rev().take_while(|entry| entry.id.is_none() || entry.measurement().is_none());
        let failed = latest.filter(|entry| entry.outcome.is_some() && entry.stands() && !entry.is_outdated);
        let affordable = (MOST_TRIALS + 1).saturating_sub(CHECKS + jobs);
        // With many workers, failures that end early come in runs.
        let longest_streak = affordable.clamp(STREAK.0, STREAK.1).max(jobs / 2);
        Self {
            policy,
            longest_streak,
            most_suspects: if affordable > 0 { affordable.min(longest_streak) } else { longest_streak },
            in_flight: HashMap::new(),
            starts: 0,
            suspects: failed.filter_map(|entry| Some(Suspect { id: entry.id?, starts: 0 })).collect(),
            streak: 0,
            has_signs: true,
            has_had_false_alarm: false,
            failed_checks: 0,
            is_checking: false,
            down: None,
            fault: None,
        }
    }

    pub(super) fn waits(&self) -> bool {
        self.policy != Policy::STOP
    }

    pub(super) fn is_down(&self) -> bool {
        self.down.is_some()
    }

    pub(super) fn started(&mut self, id: u32) {
        self.in_flight.insert(id, self.starts);
        self.starts += 1;
    }

    pub(super) fn ended(&mut self, id: u32, outcome: &Outcome) {
        let start = self.in_flight.remove(&id).unwrap_or(0);
        match &outcome.result {
            Err(fault) if fault.is_void => {}
            Err(fault) => {
                self.suspects.push(Suspect { id, starts: self.starts });
                (self.streak, self.has_signs) = (self.streak + 1, self.has_signs && fault.points_to_setup);
                self.fault = Some((id, fault.clone()));
            }
            // It may have got its licence before an outage began, so it clears only what had failed by its start.
            Ok(_) => {
                self.suspects.retain(|suspect| suspect.starts > start);
                self.streak = 0;
            }
        }
    }

    pub(super) fn checked(&mut self, id: u32, outcome: &Outcome) {
        self.is_checking = false;
        let Err(fault) = &outcome.result else {
            self.has_had_false_alarm |= self.down.is_none();
            return self.acquit();
        };
        self.failed_checks += 1;
        self.fault = Some((id, fault.clone()));
        if let Some(down) = &mut self.down {
            down.pause = (2 * down.pause).min(PAUSES.1);
            down.next_check = Instant::now() + down.pause;
        }
    }

    /// The failures so far have been settled.
    pub(super) fn acquit(&mut self) {
        (self.streak, self.failed_checks, self.down) = (0, 0, None);
        self.suspects.clear();
    }

    pub(super) fn next(&mut self, history: &History, problem: &NamedProblem, stage: Stage) -> Next {
        let Policy::Wait(patience) = self.policy else { return Next::Trial };
        let failures = if self.has_had_false_alarm { self.streak } else { self.suspects.len() };
        if self.is_checking {
            return Next::Hold;
        } else if failures == 0 && self.failed_checks == 0 && self.down.is_none() {
            return Next::Trial;
        }
        if let Some(down) = &self.down {
            let good = good_points(history, problem);
            let (points, now) = (if good.is_empty() { &down.points } else { &good }, Instant::now());
            return match points.get(self.failed_checks % points.len().max(1)) {
                _ if !self.in_flight.is_empty() => Next::Hold,
                Some(_) if now < down.next_check && now < down.since + patience => Next::Hold,
                Some(x) if down.next_check - down.pause < down.since + patience => self.check(x.clone()),
                _ => Next::Stop,
            };
        }
        if !history.has_worked() {
            let most = if self.has_signs { MOST_TRIALS } else { MOST_UNEXPLAINED };
            return match self.in_flight.len() {
                busy if self.streak + busy < most => Next::Trial,
                0 => self.declare(history),
                _ => Next::Hold,
            };
        }
        let enough = match stage {
            Stage::Running if self.has_had_false_alarm => self.longest_streak,
            Stage::Running => self.most_suspects,
            Stage::Over => STREAK.0,
            Stage::OutOfPatience => 1,
        };
        match self.failed_checks {
            0 if failures < enough => Next::Trial,
            count if count < CHECKS => {
                let mut good = good_points(history, problem);
                self.check(good.swap_remove(count % good.len()))
            }
            _ => self.declare(history),
        }
    }

    fn check(&mut self, x: Box<[f64]>) -> Next {
        self.is_checking = true;
        Next::Check(x)
    }

    fn declare(&mut self, history: &History) -> Next {
        let ids: Vec<_> = self.suspects.drain(..).map(|suspect| suspect.id).collect();
        let points = ids.iter().filter_map(|&id| history.ended(id)).map(|entry| entry.x.clone()).collect();
        let since = Instant::now();
        self.down = Some(Down { since, pause: PAUSES.0, next_check: since + PAUSES.0, points });
        Next::TakeBack(ids)
    }
}

/// The best point that the program has evaluated, and the latest other one.
fn good_points(history: &History, problem: &NamedProblem) -> Vec<Box<[f64]>> {
    let is_own = |&entry: &usize| history.entries[entry].id.is_some() && history.entries[entry].measurement().is_some();
    let best = front::best(history, problem).filter(is_own);
    // On a real machine a point that broke a limit is not to be tried again, while there is another.
    let is_fit = |&entry: &usize| best.is_none() || history.entries[entry].feasible(problem).is_some();
    let latest = history.current().filter(|entry| is_own(entry) && is_fit(entry) && Some(*entry) != best).last();
    best.into_iter().chain(latest).map(|entry| history.entries[entry].x.clone()).collect()
}

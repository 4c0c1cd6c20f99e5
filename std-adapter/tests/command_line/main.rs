//! `minimize`, `ask`, `tell` and `report`, run as a user runs them. The programs under test are shell and awk scripts.
#![cfg(unix)]

mod amendments;
mod by_hand;
mod device;
mod equalities;
mod extraction;
mod import;
mod journal;
mod machine;
mod manual;
mod minimize;
mod noise;
mod objectives;
mod outages;
mod problem_file;
mod processes;
mod report;
mod residuals;
mod sandbox;
mod simulators;
mod slurm;
mod spacing;
mod stdio;
mod templates;

//! Trials as Slurm jobs.

mod real;
mod stand_ins;

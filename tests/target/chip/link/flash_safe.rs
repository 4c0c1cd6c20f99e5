//! Links safe tuning alone.
#![no_std]
#![no_main]

mod program;

program!(Safe, SURROGATE_OPTIONS, MACHINE, SAFE_START);

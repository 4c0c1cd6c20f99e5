//! Links EGO alone.
#![no_std]
#![no_main]

mod program;

program!(Ego, SURROGATE_OPTIONS);

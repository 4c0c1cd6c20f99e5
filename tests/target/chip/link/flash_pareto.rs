//! Links the solver for several objectives alone.
#![no_std]
#![no_main]

mod program;

program!(Pareto, SURROGATE_OPTIONS, TRADE_OFF);

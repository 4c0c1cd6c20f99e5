//! Links the default solver alone.
#![no_std]
#![no_main]

mod program;

program!(Auto, SURROGATE_OPTIONS);

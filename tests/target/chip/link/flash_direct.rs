//! Links DIRECT alone.
#![no_std]
#![no_main]

mod program;

program!(Direct, DIRECT_OPTIONS);

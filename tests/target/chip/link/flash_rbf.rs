//! Links the RBF method alone.
#![no_std]
#![no_main]

mod program;

program!(Rbf, SURROGATE_OPTIONS);

//! Links least squares alone.
#![no_std]
#![no_main]

mod program;

program!(LeastSquares, SMALL_OPTIONS, FIT);

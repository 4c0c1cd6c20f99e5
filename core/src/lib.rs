//! Global optimization of costly functions without a heap.
#![no_std]

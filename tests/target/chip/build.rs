//! Gives the linker the memory map of the target's board, and takes the README's snippet out of it.

use std::{env, fs, path::PathBuf};

const README: &str = "../../../README.md";

fn main() {
    let target = env::var("TARGET").unwrap();
    let out = PathBuf::from(env::var_os("OUT_DIR").unwrap());
    let board = if target.starts_with("riscv32") { "riscv32" } else { &target };
    fs::copy(format!("memory/{board}.x"), out.join("memory.x")).expect("there is no board for this target");
    let readme = fs::read_to_string(README).unwrap();
    let (_, rest) = readme.split_once("```rust\n").expect("the README has a snippet");
    fs::write(out.join("snippet.rs"), rest.split_once("```").unwrap().0).unwrap();
    println!("cargo::rerun-if-changed={README}");
    println!("cargo::rerun-if-changed=memory");
    println!("cargo::rustc-link-search={}", out.display());
    println!("cargo::rustc-link-arg=-Tlink.x");
    println!("cargo::rustc-link-arg=-Tdefmt.x");
}

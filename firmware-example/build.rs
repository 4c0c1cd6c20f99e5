//! Gives the linker the memory map and the scripts of cortex-m-rt and defmt.

fn main() {
    // The linker looks in the workspace's folder first, so a map there would hide those of the other members.
    println!("cargo::rerun-if-changed=src/memory.x");
    println!("cargo::rustc-link-search={}/src", env!("CARGO_MANIFEST_DIR"));
    println!("cargo::rustc-link-arg=-Tlink.x");
    println!("cargo::rustc-link-arg=-Tdefmt.x");
}

//! Layers point one way: the modules of a folder never use each other in a cycle, and the core's follow the manual.
//!
//! A module's uses are its own and those of all modules inside it. A name that a parent re-exports counts for the
//! module that it comes from. What a parent defines itself belongs to none of its children, and all may use it.

#[path = "layers/checker_tests.rs"]
mod checker_tests;
#[path = "layers/rules.rs"]
mod rules;
#[path = "layers/source.rs"]
mod source;
#[path = "layers/uses.rs"]
mod uses;

use std::fs;
use std::path::Path;

use source::Crate;

fn read(path: &Path) -> Option<String> {
    fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(path)).ok()
}

#[track_caller]
fn assert_no_cycles(root: &str) {
    let uses = uses::among_siblings(&Crate::load(Path::new(root), &read));
    assert!(!uses.is_empty(), "no module under {root} seems to use another, so the checker has gone blind");
    let cycles = rules::cycles(&uses);
    assert!(cycles.is_empty(), "modules use each other:\n\n{}", cycles.join("\n\n"));
}

#[test]
fn the_core_has_no_cycles() {
    assert_no_cycles("core/src/lib.rs");
}

#[test]
fn the_core_follows_the_table_in_the_manual() {
    let page = read(Path::new("docs/architecture.md")).unwrap();
    let core = Crate::load(Path::new("core/src/lib.rs"), &read);
    let faults = rules::departures(&core, &rules::modules_in_table(&page, "## The core"));
    assert!(faults.is_empty(), "the core departs from the table in docs/architecture.md:\n{}", faults.join("\n"));
}

#[test]
fn the_c_library_has_no_cycles() {
    assert_no_cycles("core/capi/src/lib.rs");
}

#[test]
fn the_adapter_has_no_cycles() {
    assert_no_cycles("std-adapter/src/lib.rs");
}

#[test]
fn the_program_has_no_cycles() {
    assert_no_cycles("std-adapter/src/bin/frugalopt/main.rs");
}

#[test]
fn the_servo_has_no_cycles() {
    assert_no_cycles("firmware-example/servo/src/lib.rs");
}

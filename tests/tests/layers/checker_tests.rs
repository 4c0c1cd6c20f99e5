//! The checker, on small crates whose answers are known.

use std::path::Path;

use crate::source::Crate;
use crate::{rules, uses};

fn load(files: &[(&str, &str)]) -> Crate {
    let read = |path: &Path| files.iter().find(|file| Path::new(file.0) == path).map(|file| file.1.to_owned());
    Crate::load(Path::new("lib.rs"), &read)
}

fn cycles(files: &[(&str, &str)]) -> Vec<String> {
    rules::cycles(&uses::among_siblings(&load(files)))
}

/// Whether `a`, with this text, closes a cycle with a `b` that uses it.
fn uses_b(a: &str) -> bool {
    let root = "mod a; mod b; mod c; pub use b::{B, Other as Renamed}; pub use {b::*, c::*}; pub use std::fmt::Error;
                pub struct Own;";
    let b = "use crate::{a::A, C}; pub struct B; pub const GLOBBED: u8 = 0; pub struct Own;
             make! { pub enum Made {} } impl B { pub fn free() {} }";
    !cycles(&[("lib.rs", root), ("a.rs", a), ("b.rs", b), ("c.rs", "pub struct C; pub fn free() {}")]).is_empty()
}

#[test]
fn every_way_to_name_a_sibling_is_seen() {
    for a in [
        "use crate::b;",
        "use crate::b::B;",
        "pub(crate) use super::b::B as _;",
        "use self::super::b::*;",
        "use crate::{c::C, b::{self, B}};",
        "use {std::fmt, crate::{b::{self}}};",
        "fn f() { let x: Vec<crate::b::B> = vec![]; }",
        "fn f() { for _ in 0..super::b::N {} }",
        "fn f() { S { field: crate::b::make::<u8>() } }",
        "fn f() -> impl Sized + use<> { crate::b::B }",
        "macro_rules! m { () => { $crate::b::B }; }",
        "macro_rules! m { () => { use $crate::{b::B}; }; }",
        "mod inner { use super::super::b::B; }",
        "use crate::B;",
        "use super::Renamed;",
        "use crate::GLOBBED;",
        "use crate::Made;",
        "fn f() { crate::B::new(); }",
        "use crate as root; fn f(_: root::B) {}",
        "use super::*; fn f(_: B) {}",
        "use super::*; fn f() { b::g() }",
        "#[cfg(not(test))] use crate::B;",
        "#[cfg(any(test, feature = \"std\"))] use crate::B;",
        "#[cfg(test)] mod tests; use crate::B;",
        "#[cfg(test)] const fn f() {} fn g(_: crate::B) {}",
        "struct S { #[cfg(test)] pub f: fn(), b: crate::B }",
        "const QUOTE: char = '\"'; const URL: &str = \"a://b\"; use crate::B;",
    ] {
        assert!(uses_b(a), "missed: {a}");
    }
}

#[test]
fn what_is_no_use_of_a_sibling_is_ignored() {
    for a in [
        "// use crate::b::B;\n/* crate::b /* crate::B */ crate::B */",
        "//! [`crate::B`]\n/// [B](crate::b::B)\nfn f() {}",
        "const S: [&str; 2] = [\"crate::b::B\", r#\"\" crate::B\"#];",
        "#[cfg(test)] use crate::{b, B};",
        "#[cfg(test)] mod tests { use crate::B; }",
        "#[cfg(all(unix, test))] #[inline] pub(crate) fn f<T, U: crate::b::Bound>() { crate::B }",
        "#[cfg(test)] const X: u8 = if true { 1 } else { crate::GLOBBED };",
        "#![cfg(test)] use crate::B;",
        "use crate::{C, Error, Own, free};",
        "use other::b::B; fn f() { other::b::g() }",
        "mod b { pub struct B; } use self::b::B; fn f() { b::g() }",
        "use super::*; fn f(b: C) { b.GLOBBED }",
    ] {
        assert!(!uses_b(a), "mistaken: {a}");
    }
}

#[test]
fn a_cycle_is_shown_once_with_its_files() {
    let found = cycles(&[
        ("lib.rs", "mod top;"),
        ("top/mod.rs", "mod a; mod b; mod c; mod d; pub use c::Config;"),
        ("top/a.rs", "use super::b::B;"),
        ("top/b.rs", "mod deep;"),
        ("top/b/deep.rs", "\nuse crate::top::Config;"),
        ("top/c.rs", "use super::{a, d};"),
        ("top/d.rs", ""),
    ]);
    let expected = "top::a -> top::b -> top::c -> top::a
  top/a.rs:1 uses `super::b::B`
  top/b/deep.rs:2 uses `crate::top::Config`
  top/c.rs:1 uses `super::a`";
    assert_eq!(found, [expected]);
}

#[test]
fn a_name_is_followed_through_several_parents() {
    let found = cycles(&[
        ("lib.rs", "mod top; pub use top::B;"),
        ("top.rs", "mod a { use crate::B; } mod b { use super::a; } pub use self::b::B;"),
    ]);
    assert_eq!(found, ["top::a -> top::b -> top::a\n  top.rs:1 uses `crate::B`\n  top.rs:1 uses `super::a`"]);
}

#[test]
fn the_files_of_other_platforms_are_read() {
    let root = "#[cfg_attr(windows, path = \"other.rs\")] mod a; mod b { use crate::a; }";
    let found = cycles(&[("lib.rs", root), ("a.rs", ""), ("other.rs", "use crate::b;")]);
    assert_eq!(found, ["a -> b -> a\n  other.rs:1 uses `crate::b`\n  lib.rs:1 uses `crate::a`"]);
}

#[test]
fn the_order_of_a_table_is_checked() {
    let krate = load(&[
        ("lib.rs", "mod a; mod b; mod c; mod inline {} #[cfg(test)] mod tests;"),
        ("a.rs", ""),
        ("b.rs", "use crate::a;"),
        ("c.rs", "use crate::b;"),
    ]);
    let departures = |rows: &str| {
        let page = format!("| `x` |\n## Here\n\nOn `y`.\n\n| Module | Job |\n|---|---|\n{rows}\n\n| `z` |");
        rules::departures(&krate, &rules::modules_in_table(&page, "## Here"))
    };
    assert_eq!(departures("| `a`, `b` | Under `c`. |\n| `c` | |"), [""; 0]);
    assert_eq!(departures("| `b`, `a` | |\n| `c` | |"), ["`b` comes before `a`, but b.rs:1 uses `crate::a`"]);
    assert_eq!(departures("| `a`, `c` | |\n| `b` | |"), ["`c` comes before `b`, but c.rs:1 uses `crate::b`"]);
    assert_eq!(
        departures("| `a`, `b`, `a`, `d` | |"),
        ["`c` is not in the table", "`a` is in the table twice", "`d` is in the table but is no module"]
    );
}

mod journals;
mod other_tools;
mod workbooks;

use serde_json::{Value, json};

use crate::sandbox::{Ended, Sandbox};

const PROBLEM: &str = "--param depth=0:2000 --param wood=ek,björk --param g=9.81 --constraint sag<=2 --maximize";

fn import(sandbox: &Sandbox, bytes: impl AsRef<[u8]>, flags: &str) -> Ended {
    sandbox.write("old.csv", bytes);
    sandbox.run(&format!("ask j --json {PROBLEM} --import old.csv {flags}"), &[])
}

/// How an import of `file` into a new journal ended, and the journal's lines for its results.
fn imported(file: impl AsRef<[u8]>, flags: &str) -> (Ended, Vec<Value>) {
    let sandbox = Sandbox::new();
    sandbox.write("old", file);
    (sandbox.run(&format!("ask j --import old {flags}"), &[]), sandbox.events("j", "known"))
}

/// The parameter `x` and the value of each result, from an import that must succeed with `warning`, or with none.
#[track_caller]
fn pairs(file: impl AsRef<[u8]>, flags: &str, warning: &str) -> Value {
    let (ended, known) = imported(file, flags);
    assert_eq!(ended.expect(0, warning).stderr.contains("warning"), !warning.is_empty());
    known.iter().map(|line| json!([line["x"]["x"], line["value"]])).collect()
}

#[test]
fn tables_read_as_spreadsheets_save_them() {
    let plain = "depth,wood,value,sag\n1500.5,björk,7.25,1\n20,ek,9,3\n30,ek,,\n";
    let swedish = "Försök i mars;;;;\r\n;;;;\r\nSag;Note;Wood;Depth;Value\r\n1;\"a;b\";björk;1 500,5;7,25\r\n3;;ek;20;9\r\n;;ek;30;#N/A\r\n";
    let unicode = format!("\u{FEFF}{}", plain.replace(',', "\t").replace("7.25", "0.725D+01"));
    let latin = swedish.chars().map(|c| c as u8).collect();
    for bytes in [plain.into(), latin, unicode.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<u8>>()] {
        let result = &import(&Sandbox::new(), bytes, "").expect(0, "").json()["result"];
        assert_eq!(result["best"]["x"], json!({"depth": 1500.5, "wood": "björk", "g": 9.81}));
        assert!(result["best"]["value"] == 7.25 && result["known"] == 3 && result["evaluations"] == 0, "{result}");
    }
}

#[test]
fn what_is_unclear_is_named() {
    for (text, message) in [
        ("depth,wood,cost,sag\n1,ek,1,1\n", "no column `value`; line 1 has depth, wood, cost, sag"),
        ("depth,wood,value,sag,value\n1,ek,1,1,2\n", "two columns `value`"),
        ("depth,wood,value,sag\n1,ek,1,1\n2,ek,good,1\n", "line 3: `good` under `value` is not a number"),
        ("depth,wood,value,sag\n1,ek,1,5,1\n", "line 2: there are more cells than headings"),
        ("depth,wood,value,sag\n1,ek,1,1\n2,ek,1.5\n", "line 3: there is a value but nothing under `sag`"),
        ("depth\twood\tvalue\tsag\n1,234\tek\t1\t1\n", "--decimal comma"),
        ("depth,wood,value,sag\n9999,ek,1,1\n", "line 2: parameter `depth`: 9999 is outside 0:2000"),
    ] {
        import(&Sandbox::new(), text, "").expect(2, message);
    }
    let ended = import(&Sandbox::new(), "depth\twood\tvalue\tsag\n1,234\tek\t1\t1\n-1\tek\t2\t1\n", "--decimal comma");
    assert_eq!(ended.expect(0, "rows left out: 1; line 3").json()["result"]["best"]["x"]["depth"], 1.234);
}

#[test]
fn known_results_are_neither_evaluated_nor_imported_again() {
    let sandbox = Sandbox::new();
    sandbox.write("old.csv", "n,value\n1,1\n2,2\n4,4\n");
    for _ in 0..2 {
        let result = sandbox.minimize("--param n=1:4:int --import old.csv --journal j", &["echo", "{n}"]);
        assert!(result["known"] == 3 && result["best"]["value"] == 1.0 && result["stop"] == "exhausted", "{result}");
    }
    assert_eq!(sandbox.points("j"), [json!({"n": 3})]);
}

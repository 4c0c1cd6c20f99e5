//! Parameters as TOML tables, and choices that the short syntax cannot spell.

use serde_json::{Value, json};

use crate::sandbox::{Ended, Sandbox};

fn open(sandbox: &Sandbox, toml: &str) -> Ended {
    sandbox.write("p.toml", toml);
    sandbox.run("minimize p.toml --budget 1 --journal j", &["echo", "1"])
}

/// The parameters as the journal keeps them.
#[track_caller]
fn params(toml: &str) -> Value {
    let sandbox = Sandbox::new();
    open(&sandbox, toml).expect(0, "");
    sandbox.read("j").lines().next().unwrap().parse::<Value>().unwrap()["settings"]["param"].take()
}

#[test]
fn a_table_may_stand_wherever_toml_allows() {
    for toml in [
        "[param]\nkp = { low = 0.01, high = 10, log = true }\nseed = '1:9:int'",
        "[param.kp]\nmin = 1e-2\nmax = 10\nscale = 'log'\n[param.seed]\nlower = 1\nupper = 9\ntype = 'int'",
        "[[param]]\nname = 'kp'\nbounds = [0.01, 10]\nlog_scale = true\n\
         [[param]]\nname = 'seed'\nrange = [1, 9]\nint = true",
        "param = [{ name = 'kp', low = '0.01', high = 10.0, log = true, type = 'float' }, 'seed=1:9:int']",
    ] {
        assert_eq!(params(toml), json!(["kp=0.01:10:log", "seed=1:9:int"]), "{toml}");
    }
}

#[test]
fn a_table_says_all_that_a_flag_can() {
    let toml = "[param]\na = { low = 0, high = 1_000, log = false }\nb = { low = 0, high = 64, int = true, step = 8 }\n\
                c = { choices = [16, 0.5, true] }\nd = { value = 9.81 }\ne = { value = 3 }\nf = { value = '0:1' }\n\
                g = { value = 3, type = 'real' }";
    let expected =
        ["a=0:1000", "b=0:64:int:step=8", r#"c=["16","0.5","true"]"#, "d=9.81", "e=3", r#"f=["0:1"]"#, "g=3:3"];
    assert_eq!(params(toml), json!(expected));
}

#[test]
fn a_mistake_in_a_table_gets_its_line() {
    for (toml, line, message) in [
        ("[param.kp]\nlow = 0\nhihg = 1", 3, "unknown key `hihg`; did you mean `high`?"),
        ("[param.kp]\nlow = 0\nhigh = 1\nbudget = 5", 4, "move `budget` above the parameters"),
        ("[param]\nkp = '0:1'\nfirst = { kp = 1 }", 3, "move `first` above [param]"),
        ("[param.kp]\nlow = 0\nmin = 1", 3, "`min` gives `low` a second time"),
        ("\n[param.kp]\nlow = 0", 2, "parameter `kp`: give `low` and `high`"),
        ("[param.kp]\nlow = '0:1'\nhigh = 2", 2, "parameter `kp`: `0:1` is not a finite number"),
        ("[param.kp]\nlow = 1\nhigh = 2\nlog = 'no'", 4, "parameter `kp`: unknown `log` `no`"),
        ("[param.kp]\nlow = 1\nhigh = 2\nvalue = 1", 2, "parameter `kp`: `low` does not go with `value`"),
        (
            "[param]\nkp = { low = 1, high = 2, int = true, type = 'float' }",
            2,
            "parameter `kp`: `int` contradicts `type`",
        ),
        ("[param]\nkp = { bounds = [1, 2], type = 'choice' }", 2, "parameter `kp`: its `type` does not suit"),
        ("[param]\nkp = { low = 0, high = 2, log = true }", 2, "parameter `kp`: a log scale needs bounds above 0"),
        ("[param]\nkp = { choices = 'a,b' }", 2, "parameter `kp`: `choices` is a list"),
        ("[param]\nkp = [1, 2]", 2, "write kp = { low = ..., high = ... } or kp = { choices = [...] }"),
        ("[param]\n'a=b' = { choices = ['c', 'd'] }", 2, "the name `a=b` cannot hold '='"),
        ("[[param]]\nlow = 0\nhigh = 1", 1, "give the parameter a `name`"),
    ] {
        open(&Sandbox::new(), toml).expect(2, &format!("p.toml, line {line}, key `param`: {message}"));
    }
}

/// Runs all the choices of the parameter `c`, and checks that they last through the journal and the CSV.
fn points_of(sandbox: &Sandbox, problem: &str) -> Vec<Value> {
    let result = sandbox.minimize(&format!("{problem} --journal j"), &["env", "C={c}", "sh", "-c", "echo ${#C}"]);
    assert_eq!(result["stop"], "exhausted");
    sandbox.run("report j --csv table", &[]).expect(0, "");
    let told = sandbox.events("j", "tell");
    for file in ["table", "j"] {
        let journal = format!("from-{file}");
        sandbox.minimize(&format!("{problem} --journal {journal} --import {file}"), &["false"]);
        let known = sandbox.events(&journal, "known");
        assert!(known.iter().map(|line| &line["x"]).eq(told.iter().map(|line| &line["x"])), "{known:?}");
    }
    assert!(told.iter().all(|line| line["value"] == line["x"]["c"].as_str().unwrap().len() as f64), "{told:?}");
    told.iter().map(|line| line["x"]["c"].clone()).collect()
}

#[test]
fn a_choice_may_be_empty() {
    for choices in [",--fast", "--fast,"] {
        assert_eq!(points_of(&Sandbox::new(), &format!("--param c={choices} --first c=")), ["", "--fast"]);
    }
}

#[test]
fn a_choice_may_hold_commas_colons_and_spaces() {
    let sandbox = Sandbox::new();
    sandbox.write("p.toml", "first = { c = '-Wl,c=1' }\nparam.c.choices = ['', ' a \"b\" ', '4:choice', '-Wl,c=1']");
    let points = points_of(&sandbox, "p.toml");
    assert!(points.len() == 4 && points[0] == "-Wl,c=1" && points.contains(&json!(" a \"b\" ")), "{points:?}");
}

//! Templates, case folders and placeholders.

use std::os::unix::fs::{PermissionsExt, symlink};

use serde_json::json;

use crate::sandbox::{Sandbox, number};

#[test]
fn a_template_is_never_run_or_read_unfilled() {
    let script = "#!/bin/sh\nawk -v n={n} 'BEGIN { print (n - 3) ^ 2 }'\n";
    for (template, program) in [
        ("sim.sh", &["./sim.sh"][..]),
        ("sim.sh", &["sim.sh"]),
        ("sim.sh", &["{trial.dir}/sim.sh"]),
        ("sim.sh", &["{run.dir}/sim.sh"]),
        ("sim.sh", &["sh", "{run.dir}/sim.sh"]),
        ("sim.sh", &["sh", "-c", "sh \"${0#*=}\"", "--input={run.dir}/sim.sh"]),
        ("case/run.template", &["./run"]),
        ("case", &["case/run.template"]),
        ("./case/run.template", &["sh", "case/run"]),
    ] {
        let sandbox = Sandbox::new();
        ["sim.sh", "case/run.template"].iter().for_each(|name| sandbox.write_with_mode(name, script, 0o555));
        let ended = sandbox.run(&format!("minimize --json --param n=1:8:int --jobs 4 --template {template}"), program);
        let result = ended.expect_no_warning().json();
        assert!(result["best"]["x"]["n"] == 3 && result["failed"] == 0, "{program:?}: {result}");
    }
}

#[test]
fn a_shells_variable_stays_the_shells() {
    let sandbox = Sandbox::new();
    sandbox.write("job.sh", "n={n}\n[ '{!n}' = '{'n'}' ] && echo $(( (${n} - 14) * (${n} - 14) ))\n");
    let ended = sandbox.run("minimize --json --param n=10:19:int --template job.sh", &["sh", "job.sh"]);
    let best = &ended.expect_no_warning().json()["best"];
    assert!(best["x"]["n"] == 14 && best["value"] == 0.0, "{best}");
}

#[test]
fn a_case_folder_is_copied_whole() {
    let sandbox = Sandbox::new();
    sandbox.write("case/system/props", "{n}\n");
    sandbox.write("case/mesh.bin", b"\0\0\0\0{n}");
    sandbox.write("case/out", "-99\n");
    sandbox.write("library/steel", "7");
    sandbox.write_with_mode("case/bin/solve", "#!/bin/sh\n[ {n} = 2 ] || cat system/link > out\n", 0o750);
    std::fs::create_dir(sandbox.path("case/empty")).unwrap();
    symlink("props", sandbox.path("case/system/link")).unwrap();
    symlink("../library", sandbox.path("case/materials")).unwrap();
    for budget in [1, 3] {
        let flags = format!(
            "--param n=1:3:int --first n=3 --template case --result-file out --journal case/j --budget {budget}"
        );
        let result = sandbox.minimize(&flags, &["bin/solve"]);
        // The trial that writes no result must not get the one that was lying in the case.
        assert!(result["best"]["value"] == 4.0 - f64::from(budget) && result["failed"] == budget / 3, "{result}");
    }
    let copy = |name: &str| format!("case/j.trials/1/{name}");
    assert_eq!([sandbox.read(&copy("mesh.bin")), sandbox.read(&copy("materials/steel"))], ["\0\0\0\0{n}", "7"]);
    assert_eq!(["empty", "j", "j.trials"].map(|name| sandbox.path(&copy(name)).exists()), [true, false, false]);
    assert_eq!(sandbox.path(&copy("bin/solve")).metadata().unwrap().permissions().mode() & 0o777, 0o750);
}

#[test]
fn a_result_is_stored_at_the_point_that_a_format_wrote() {
    let sandbox = Sandbox::new();
    sandbox.write("deck", "{x:8.4f}{n:03d}\n");
    let program = ["awk", r#"{ printf "%.17g\n", (substr($0, 1, 8) - 0.31234)^2 + substr($0, 9) }"#, "deck"];
    let flags = "minimize --json --param x=0:1 --param n=0:3:int --template deck --budget 30";
    let best = &sandbox.run(flags, &program).expect_no_warning().json()["best"];
    assert_eq!(best["x"], json!({"x": 0.3123, "n": 0}));
    assert!((number(&best["value"]) - 16e-10).abs() < 1e-18, "{best}");
    sandbox.run("minimize --param wood=oak,elm", &["echo", "{wood:4d}"]).expect(2, "`oak` is none");
}

#[test]
fn an_empty_choice_is_no_argument() {
    let result = Sandbox::new().minimize("--param fast=,--fast", &["sh", "-c", "echo $#", "sh", "{fast}", ""]);
    assert_eq!((&result["best"]["x"], &result["best"]["value"]), (&json!({"fast": ""}), &json!(1.0)));
}

#[test]
fn templates_and_output_keep_their_encoding() {
    type Encode = fn(&str) -> Vec<u8>;
    let encodings: [(Encode, &str); 5] = [
        (|text| format!("\u{FEFF}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(), ""),
        (|text| text.encode_utf16().flat_map(u16::to_le_bytes).collect(), ""),
        (|text| format!("\u{FEFF}{text}").encode_utf16().flat_map(u16::to_be_bytes).collect(), ""),
        (|text| text.chars().map(|c| c as u8).collect(), ""),
        (|text| text.chars().map(|c| c as u8).collect(), "--encoding latin1"),
    ];
    for (encode, flags) in encodings {
        let sandbox = Sandbox::new();
        sandbox.write("in", encode("Träslag är {trä}\r\nDämpning={n}\r\n{n}.5\r\n"));
        let flags = format!(
            r"--param n=7 --param trä=björk:choice --template in --journal j --extract d=Dämpning=(\d+)$ {flags}"
        );
        assert_eq!(sandbox.minimize(&flags, &["cat", "in"])["best"]["value"], 7.5);
        assert_eq!(
            std::fs::read(sandbox.path("j.trials/0/in")).unwrap(),
            encode("Träslag är björk\r\nDämpning=7\r\n7.5\r\n")
        );
        assert_eq!(sandbox.events("j", "tell")[0]["outputs"], json!({"d": 7}));
    }
}

#[test]
fn a_clash_with_a_scripts_own_syntax_gets_a_warning() {
    for (script, warning) in [
        ("x = float(sys.argv[1]) ** 2\nprint(f\"{x:.3f}\")", "sim: {x:.3f} in an f-string is filled in"),
        ("max=2; echo ${x}", "sim: ${x} is left to the shell, but nothing sets it"),
        ("x=$1; echo ${x}", ""),
        ("read -r x; echo ${x}", ""),
        ("x = {x}  # of the 'staff'", ""),
    ] {
        let sandbox = Sandbox::new();
        sandbox.write("case/sim", script);
        let ended =
            sandbox.run("minimize -q --param x=0:1 --budget 1 --template case", &["echo", "{x}"]).expect(0, warning);
        assert_eq!(ended.stderr.is_empty(), warning.is_empty(), "{}", ended.stderr);
    }
}

#[test]
fn a_result_file_that_all_trials_would_share_is_refused_and_left_alone() {
    let sandbox = Sandbox::new();
    sandbox.write("scratch/result", "7");
    sandbox.write("case/input", "{x}");
    symlink("../scratch", sandbox.path("case/out")).unwrap();
    sandbox.run("minimize --param x=0:1 --template case --result-file out/result", &["true"]).expect(2, "leads out of");
    assert_eq!(sandbox.read("scratch/result"), "7");
}

#[test]
fn a_folder_that_is_measured_keeps_the_trials_input() {
    for (input, folder) in [("{n}", "work"), ("3", ".")] {
        let sandbox = Sandbox::new();
        sandbox.write("case/work/in", input);
        let flags = format!("--param n=3 --template case --measure value=size:{folder}");
        assert_eq!(sandbox.minimize(&flags, &["cp", "work/in", "work/out"])["best"]["value"], 2.0, "{folder}");
    }
}

//! Equalities, measured and linear.

use serde_json::json;

use crate::sandbox::{SOLVERS, Sandbox, number};

#[test]
fn a_measured_equality_holds_within_its_tolerance() {
    let (sandbox, program) = (Sandbox::new(), ["echo", "{g} {g}"]);
    sandbox.write("p.toml", "param = ['g=0:1:step=0.1']\nconstraint = ['h = 0.7 ± 0.1']\nmaximize = true\n");
    let ended = sandbox.run("minimize p.toml --journal j", &program).expect(0, "");
    assert!(
        ended.stdout.contains("0.8 (meets h = 0.7 ± 0.1)") && !ended.stderr.contains("warning"),
        "{}",
        ended.stdout
    );
    assert_eq!(sandbox.minimize("p.toml --constraint h==0.7+-0.1 --journal j", &program)["best"]["value"], 0.8);
    assert_eq!(sandbox.minimize("p.toml --constraint h=0.2+-1e-4", &program)["best"]["value"], 0.2);
    sandbox.run("minimize p.toml --constraint h=0", &program).expect(2, "'h=0+-1e-4'");
    sandbox.run("minimize p.toml --constraint h=1e6+-1e-4 --precision f32", &program).expect(2, "too fine for f32");
    sandbox.run("minimize p.toml --constraint h=1+-1e-20", &program).expect(2, "too fine for f64");
}

#[test]
fn an_exact_limit_stays_exact_and_gets_a_warning() {
    let run = |output| Sandbox::new().run("minimize --json --param n=0:4:int --constraint 3<=h<=3", &["echo", output]);
    assert_eq!(run("{n} {n}").expect(0, "'h=3+-1e-4'").json()["best"]["x"], json!({"n": 3}));
    assert!(run("{n} {n}.000000001").expect(1, "'h=3+-1e-4'").json()["best"].is_null());
}

#[test]
fn every_trial_meets_a_linear_equality() {
    let program = ["awk", r#"BEGIN { printf "%.17g\n", ({a} - 0.2)^2 + ({b} - 0.6)^2 }"#];
    for solver in SOLVERS {
        for (equality, precision, rounding) in [("a+b=1", "f64", 1e-15), ("a==1-b", "f32", 1e-6)] {
            let sandbox = Sandbox::new();
            let flags = format!("--linear {equality} --solver {solver} --precision {precision} --budget 20");
            let stepped = sandbox.minimize(&format!("--param a=0:1:step=0.1 --param b=0:1:step=0.1 {flags}"), &program);
            assert!(stepped["evaluations"] == 11 && stepped["best"]["x"] == json!({"a": 0.3, "b": 0.7}), "{stepped}");

            let flags = format!("--param a=0:1 --param b=0:1 --journal j {flags}");
            if solver.starts_with("direct") {
                sandbox.run(&format!("minimize {flags}"), &program).expect(2, "use another solver");
                continue;
            }
            assert!(number(&sandbox.minimize(&flags, &program)["best"]["value"]) < 0.0201, "{flags}");
            let points = sandbox.points("j");
            assert_eq!(points.len(), 20);
            assert!(points.iter().all(|x| (number(&x["a"]) + number(&x["b"]) - 1.0).abs() <= rounding), "{flags}");
        }
    }
}

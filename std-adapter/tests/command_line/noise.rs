use crate::sandbox::{BOWL, PLANE, Sandbox, number};

/// `BOWL` with even noise up to ±0.05, which the digits of the point decide.
const NOISY_BOWL: [&str; 2] = [
    "awk",
    r#"BEGIN {
        hash = 1e4 * sin(1e12 * {x} + 3e12 * {y})
        printf "%.17g\n", 1 + ({x} - 0.3)^2 + ({y} + 0.6)^2 + 0.05 * (hash - int(hash))
    }"#,
];

#[test]
fn noise_is_noticed_and_the_result_says_so() {
    let (sandbox, flags) = (Sandbox::new(), format!("{PLANE} --budget 70 --journal run.jsonl"));
    let result = sandbox.minimize(&flags, &NOISY_BOWL);
    let best = &result["best"];
    assert_eq!(result["noise"], "noticed");
    assert!((1e-3..0.03).contains(&number(&best["standard_error"])), "{result}");
    assert!((number(&best["value"]) - 1.0).abs() < 0.03, "{result}");
    let trials = sandbox.events("run.jsonl", "tell");
    assert!(trials.iter().any(|trial| trial["id"] == best["trial"] && trial["x"] == best["x"]), "{result}");

    let text = sandbox.start(&format!("minimize {flags}"), &NOISY_BOWL).wait().expect(0, "").stdout;
    assert!(text.starts_with("Best estimated value") && text.contains("(standard error 0.0"), "{text}");
    assert!(text.contains("The values are noisy"), "{text}");
}

#[test]
fn only_an_estimate_has_a_standard_error() {
    let exact = Sandbox::new().minimize(&format!("{PLANE} --budget 40"), &BOWL);
    assert!(exact["noise"].is_null() && exact["best"]["standard_error"].is_null(), "{exact}");
    for solver in ["auto", "rbf", "ego"] {
        let flags = format!("{PLANE} --budget 20 --solver {solver} --noise estimate");
        let result = Sandbox::new().minimize(&flags, &NOISY_BOWL);
        assert!(result["noise"] == "declared" && number(&result["best"]["standard_error"]) > 0.0, "{result}");
    }
}

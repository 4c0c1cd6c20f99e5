//! `--objective`.

use serde_json::{Value, json};

use crate::sandbox::{PLANE, Sandbox, number};

const TRADE: &str = "--objective cost --objective gain:max --constraint c<=0.5";
/// The front is y = 0 from x = -0.5 to 1, and the constraint ends it at 0.5. Trial 2 fails.
const BOWLS: [&str; 2] = [
    "awk",
    r#"BEGIN { if ({trial.id} == 2) exit 1; x = {x}; y = {y}
               printf "%.17g %.17g %.17g\n", (x + 0.5)^2 + y^2, -1000 * ((x - 1)^2 + y^2), x }"#,
];

fn pair(point: &Value) -> [f64; 2] {
    ["cost", "gain"].map(|name| number(&point["values"][name]))
}

fn front(result: &Value) -> Vec<[f64; 2]> {
    result["front"].as_array().unwrap().iter().map(pair).collect()
}

#[test]
fn the_front_is_every_feasible_result_that_none_beats() {
    for flags in ["", "--precision f32 --jobs 3", "--capacity 16"] {
        let sandbox = Sandbox::new();
        let result = sandbox.minimize(&format!("{PLANE} {TRADE} --budget 30 --journal j {flags}"), &BOWLS);
        let told = sandbox.events("j", "tell");
        let is_feasible = |line: &&Value| line["constraints"]["c"].as_f64().is_some_and(|c| c <= 0.5);
        let all: Vec<_> = told.iter().filter(is_feasible).map(pair).collect();
        let mut expected = all.clone();
        expected.retain(|a| !all.iter().any(|b| b != a && b[0] <= a[0] && b[1] >= a[1]));
        expected.sort_by(|a, b| a[0].total_cmp(&b[0]));
        assert_eq!(front(&result), expected);
        // With a sign wrong, the solver would put few of its trials on this front.
        assert!(expected.len() >= 10, "{result}");
        assert!(result["best"] == result["front"][0] && result["failed"] == 1, "{result}");
        let last = &result["front"][expected.len() - 1];
        assert!(told.iter().any(|line| line["id"] == last["trial"] && line["x"] == last["x"]));
    }
}

#[test]
fn a_trade_resumes_and_reads_back_from_its_table() {
    let (sandbox, problem) = (Sandbox::new(), format!("{PLANE} {TRADE} --budget 14"));
    let whole = sandbox.minimize(&format!("{problem} --journal j"), &BOWLS);
    sandbox.write("cut", sandbox.read("j").split_inclusive('\n').take(1 + 2 * 9).collect::<String>());
    assert_eq!(sandbox.minimize("--journal cut", &BOWLS), whole);
    assert!(sandbox.read("j").starts_with(r#"{"frugalopt_journal":2,"#), "release 0.1.0 must refuse it");

    sandbox.run("report j --csv table", &[]).expect(0, "");
    assert!(sandbox.read("table").starts_with("trial,status,x,y,cost,gain,c,seconds,failure\n"));
    let again = &sandbox.run(&format!("ask new --json {problem} --import table"), &[]).expect(0, "").json()["result"];
    assert!(front(again) == front(&whole) && again["known"] == 14, "{again}");
    sandbox.write("short", "x,y,cost,gain,c\n0,0,,1,0\n");
    sandbox.run(&format!("ask other {problem} --import short"), &[]).expect(2, "nothing under `cost`");
    let message = "it trades `cost` against `gain:max` and this run trades `cost` against `gain`";
    sandbox.run("ask j --objective cost --objective gain", &[]).expect(2, message);
}

#[test]
fn under_noise_the_front_is_the_models_and_starts_at_the_best_point() {
    let program = ["awk", "BEGIN { srand({trial.id}); print {x} + 0.05 * rand(), ({x}) - ({y})^2 + 0.05 * rand(), 0 }"];
    let result = Sandbox::new().minimize(&format!("{PLANE} {TRADE} --budget 25 --noise estimate"), &program);
    let front = front(&result);
    assert!(front.len() > 2 && front.windows(2).all(|two| two[0][0] <= two[1][0] && two[0][1] < two[1][1]), "{result}");
    assert!(result["noise"] == "declared" && pair(&result["best"]) == front[0], "{result}");
}

#[test]
fn the_front_follows_ties_take_backs_and_changes() {
    let lines = [
        json!({"id": 0, "cost": 1, "gain": 1, "c": 0}),
        json!({"id": 1, "cost": 1, "gain": 2, "c": 0}),
        json!({"id": 2, "cost": 0, "gain": 9, "c": 1}),
        json!({"id": 3, "cost": 3, "gain": 5, "c": 0}),
        json!({"id": 1, "take_back": true}),
        json!({"changed": true}),
        json!({"id": 4, "cost": 7, "gain": 0, "c": 0}),
    ];
    let fronts = [(4, json!([[1.0, 2.0], [3.0, 5.0]])), (5, json!([[1.0, 1.0], [3.0, 5.0]])), (7, json!([[7.0, 0.0]]))];
    for (count, expected) in fronts {
        let input: String = lines[..count].iter().map(|line| format!("{line}\n")).collect();
        let result = Sandbox::new().serve(&format!("{PLANE} {TRADE}"), &input).expect(1, "input ended").result();
        assert!(json!(front(&result)) == expected && result["best"] == result["front"][0], "{result}");
    }
}

#[test]
fn the_text_and_the_page_show_the_front_under_the_users_names() {
    let sandbox = Sandbox::new();
    sandbox.write("problem", "param = ['n=1:3:int']\nobjective = ['&lt', 'b:max', 'c']\njournal = 'j'");
    let text = sandbox.run("minimize problem", &["sh", "-c", "echo {n} $(({n} % 3 * 10)) 0.5"]).expect(0, "").stdout;
    let table = text.split("The front:\n").nth(1).unwrap().lines().take(4);
    let rows: Vec<_> = table.map(|line| line.split_whitespace().skip(1).collect::<Vec<_>>().join(" ")).collect();
    assert!(rows[..3] == ["&lt b:max c n", "1 10 0.5 1", "2 20 0.5 2"] && rows[3].starts_with("3 done"), "{text}");

    let page = sandbox.run("report j --html -", &[]).expect(0, "").stdout;
    assert_eq!(page.matches("is better) against").count(), 3);
    assert!(page.matches(r#"<tr class="best"#).count() == 2 && page.contains("&amp;lt") && !page.contains("&lt"));
}

#[test]
fn a_wrong_count_or_setting_is_bad_input() {
    let sandbox = Sandbox::new();
    for (flags, message) in [
        ("", "for only one leave it out"),
        ("--objective g", "expected 2 numbers: f, g; found 3"),
        ("--objective g --objective h --objective i --objective j", "there are 5, and the limit is 4"),
        ("--objective g --solver ego", "--solver: only the solver auto"),
        ("--objective g --safe --first x=0,y=0", "--safe: only the solver auto"),
        ("--objective g --maximize", "write NAME:max"),
        ("--objective g:most", "NAME:max where more is better"),
        ("--objective g,h", "cannot hold ','"),
        ("--objective f:max", "`f` is there twice"),
        ("--objective x", "`x` is a parameter"),
        ("--objective g --constraint g<=1", "`g` is also a constraint"),
        ("--objective value", "another meaning"),
    ] {
        sandbox.run(&format!("minimize {PLANE} --objective f {flags}"), &["echo", "1 {x} {y}"]).expect(2, message);
    }
    sandbox
        .serve(&format!("{PLANE} {TRADE}"), "{\"id\":0,\"value\":1,\"gain\":1,\"c\":0}\n")
        .expect(2, "`cost` is missing");
}

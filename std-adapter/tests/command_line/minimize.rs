use serde_json::json;

use crate::sandbox::{BOWL, PLANE, SOLVERS, Sandbox, number};

#[test]
fn every_solver_finds_the_minimum_in_both_precisions() {
    for (solver, precision) in SOLVERS.into_iter().flat_map(|solver| [(solver, "f64"), (solver, "f32")]) {
        let flags = format!("{PLANE} --solver {solver} --precision {precision} --budget 45 --seed 1");
        let result = Sandbox::new().minimize(&flags, &BOWL);
        let [x, y] = ["x", "y"].map(|name| number(&result["best"]["x"][name]));
        let value = number(&result["best"]["value"]);
        assert!(value < 1.01, "{flags}: {result}");
        assert!((value - (1.0 + (x - 0.3).powi(2) + (y + 0.6).powi(2))).abs() < 1e-15, "{flags}: {result}");
        assert_eq!(
            [&result["evaluations"], &result["failed"], &result["stop"]],
            [&json!(45), &json!(0), &json!("budget")]
        );
    }
}

#[test]
fn all_kinds_of_parameter_and_constraint_work_together() {
    let program = r#"BEGIN {
        if ("{taps}" !~ /^[0-9]+$/ || "{g}" != "9.81") exit 1
        printf "%.17g %.17g\n", -log({kp})^2 - ({taps} - 7)^2 / 9 + {gain} + ("{wood}" == "elm"), {gain} * {taps}
    }"#;
    for solver in SOLVERS {
        let sandbox = Sandbox::new();
        let flags = format!(
            "--param kp=0.01:10:log --param taps=1:32:int --param gain=-5:5 --param wood=oak,elm --param g=9.81 \
             --constraint overshoot<=14 --linear kp+2*gain<=8 --maximize --solver {solver} --budget 60 --jobs 4 \
             --journal run.jsonl"
        );
        let result = sandbox.minimize(&flags, &["awk", program]);
        let trials = sandbox.events("run.jsonl", "tell");
        assert!(trials.iter().all(|trial| number(&trial["x"]["kp"]) + 2.0 * number(&trial["x"]["gain"]) <= 8.0));
        let feasible = trials.iter().filter(|trial| number(&trial["constraints"]["overshoot"]) <= 14.0);
        let best = feasible.map(|trial| number(&trial["value"])).fold(f64::MIN, f64::max);
        assert_eq!((number(&result["best"]["value"]), trials.len()), (best, 60), "{solver}");
        assert!(result["best"]["x"]["taps"].is_i64() && result["best"]["x"]["wood"].is_string());
    }
}

#[test]
fn single_precision_stays_inside_the_bounds_as_typed() {
    let sandbox = Sandbox::new();
    let flags = "--param x=0.1:0.123456789 --solver rbf --design corners --precision f32 --budget 4 --journal j";
    sandbox.minimize(flags, &["echo", "{x}"]);
    let xs: Vec<_> = sandbox.points("j").iter().map(|point| number(&point["x"])).collect();
    assert!(xs.contains(&0.1) && xs.iter().all(|x| (0.1..=0.123456789).contains(x)), "{xs:?}");
}

#[test]
fn the_summary_is_readable() {
    let ended =
        Sandbox::new().run("minimize --param n=1:3:int --constraint load>=2", &["echo", "{n} {n}"]).expect(0, "");
    for part in ["Best value 2, from trial", "  n     2\n", "(meets load >= 2)", "no untried point", "Vector path: "] {
        assert!(ended.stdout.contains(part), "{}", ended.stdout);
    }
    assert!(ended.stderr.starts_with("trial 0: value=2 load=2 at n=2, in "), "{}", ended.stderr);
    assert!(ended.stderr.contains("value=1 load=1 (infeasible) at n=1") && ended.stderr.contains("[3/100, best 2.0"));
    assert_eq!(ended.expect_no_warning().stderr.lines().count(), 3);
    assert_eq!(Sandbox::new().run("minimize -q --param n=1:3:int", &["echo", "{n}"]).expect(0, "").stderr, "");
}

#[test]
fn equal_results_get_a_warning() {
    for budget in [2, 12] {
        let ended = Sandbox::new()
            .run(&format!("minimize --json --param x=0:1 --budget {budget}"), &["sh", "-c", "echo 7", "{x}"]);
        let result = ended.expect(0, "results have the same value, 7").json();
        assert!(result["warnings"][0].as_str().unwrap().starts_with(&format!("all {budget} results")));
    }
    assert_eq!(Sandbox::new().minimize("--param x=0:1 --budget 6", &["echo", "{x}"])["warnings"], json!([]));
}

#[test]
fn numbers_are_written_as_a_person_would() {
    let sandbox = Sandbox::new();
    let flags =
        "--param c=1e-9:1e-7:log --param r=1e3:1e5:log --param a=0.1:0.5 --param z=-0.3:0.3 --journal j --budget";
    for budget in [1, 12] {
        let ended =
            sandbox.run(&format!("minimize {flags} {budget}"), &["sh", "-c", "echo {c} {r} {a} {z} >> seen; echo {r}"]);
        ended.expect_no_warning();
    }
    assert!(sandbox.read("seen").starts_with("1e-8 10000.0 0.3 0.0\n"), "{}", sandbox.read("seen"));
    assert_eq!(sandbox.points("j")[0], json!({"c": 1e-8, "r": 1e4, "a": 0.3, "z": 0.0}));
}

#[test]
fn the_time_limit_ends_the_run_and_leaves_its_trial_open() {
    let sandbox = Sandbox::new();
    sandbox.minimize("--param x=0:1 --journal j --budget 2", &["echo", "{x}"]);
    let result = sandbox.minimize("--journal j --budget 9 --time-limit 2s", &["sh", "-c", "sleep 300; echo {x}"]);
    assert!(result["stop"] == "time_limit" && result["evaluations"] == 2 && result["failed"] == 0, "{result}");
    assert_eq!(sandbox.minimize("--journal j", &["echo", "{x}"])["evaluations"], 9);
}

#[test]
fn each_stop_is_reported() {
    for (flags, stop) in [
        ("--target 1.1", "target"),
        ("--solver direct --patience 2", "no_progress"),
        ("--solver rbf --capacity 12 --when-full stop", "full"),
        ("--solver rbf --capacity 12 --budget 20", "budget"),
        ("--solver ego --min-improvement 0.01", "small_improvement"),
    ] {
        assert_eq!(Sandbox::new().minimize(&format!("{PLANE} {flags}"), &BOWL)["stop"], stop, "{flags}");
    }
}

#[test]
fn each_setting_reaches_the_solver() {
    let points = |flags: &str| {
        let sandbox = Sandbox::new();
        sandbox.minimize(&format!("{PLANE} --budget 28 --journal j --keep none --solver {flags}"), &BOWL);
        sandbox.points("j")
    };
    for (solver, settings) in [
        ("rbf", &["--seed 2", "--preset paper", "--kernel thin-plate", "--design latin:9", "--noise 0.1"][..]),
        ("ego", &["--preset paper", "--correlation power:1.5", "--design corners", "--noise estimate"]),
        ("direct", &["--epsilon 0.9"]),
    ] {
        let usual = points(solver);
        for setting in settings {
            assert_ne!(points(&format!("{solver} {setting}")), usual, "{solver} {setting}");
        }
    }
    Sandbox::new()
        .run(&format!("minimize {PLANE} --budget 1 --kernel cubic"), &BOWL)
        .expect(0, "has no effect on auto");
}

#[test]
fn first_points_come_first_and_only_once() {
    let sandbox = Sandbox::new();
    for budget in [1, 5] {
        sandbox
            .minimize(&format!("{PLANE} --first x=0.5,y=1 --first y=0.25,x=-1 --journal j --budget {budget}"), &BOWL);
    }
    let points = sandbox.points("j");
    assert_eq!(points[..2], [json!({"x": 0.5, "y": 1.0}), json!({"x": -1.0, "y": 0.25})]);
    assert!(points.len() == 5 && !points[2..].contains(&points[0]));
}

#[test]
fn a_first_point_on_a_linear_limit_is_tried_despite_rounding() {
    for solver in SOLVERS {
        for (precision, x, y, limit) in [("f32", 0.3, 0.4, 0.7), ("f64", 0.1, 0.2, 0.3)] {
            let sandbox = Sandbox::new();
            let flags = format!("--solver {solver} --precision {precision} --linear x+y<={limit} --first x={x},y={y}");
            sandbox.minimize(&format!("{PLANE} {flags} --journal j --budget 2"), &BOWL);
            let first = &sandbox.points("j")[0];
            assert!((number(&first["x"]) - x).abs() + (number(&first["y"]) - y).abs() < 1e-7, "{flags}: {first}");
        }
    }
}

#[test]
fn with_nothing_feasible_the_least_violating_point_stands_apart() {
    let flags = "minimize --json --param n=1:5:int --constraint c<=0";
    let result = Sandbox::new().run(flags, &["echo", "-{n}", "{n}"]).expect(1, "feasible").json();
    assert_eq!((&result["best"], &result["least_violating"]["x"]), (&json!(null), &json!({"n": 1})));
}

#[test]
fn bad_usage_names_the_cause_and_leaves_nothing_behind() {
    for (flags, message) in [
        ("", "there is no parameter"),
        ("--param kp=5:1", "parameter `kp`: the lower bound is above the upper; write 1:5"),
        ("--param x=0:1 --param x=0:2", "`x` is there twice"),
        ("--param n=0:99999999:int --precision f32", "parameter `n=0:99999999:int` does not fit"),
        ("--param x=0:1 --budget 0", "--budget: `0` is not a whole number from 1"),
        ("--param x=0:1 --budget 1e12", "over the limit of 10000000"),
        ("--param x=0:1 --jobs 5000", "over the limit of 1024"),
        ("--param x=0:1 --timeout -1", "--timeout: `-1` is not a time"),
        ("--param x=0:1 --solver rfb", "rbf"),
        ("--param x=0:1 --solver rbf --capacity 1", "--capacity: the capacity must be at least"),
        ("--param x=0:1 --solver ego --capacity 4000000000", "smaller `capacity`"),
        ("--param gain=0:1 --linear gian<=1", "did you mean `gain`?"),
        ("--param x=0:1 --linear x<=0.5 --first x=1", "breaks the linear constraint `x<=0.5`"),
        ("--param x=0:1 --linear x<=0.5 --first x=0.5000001", "breaks the linear constraint `x<=0.5`"),
        ("--param x=0:1 --import absent.csv", "absent.csv"),
        (&(0..257).map(|index| format!(" --param x{index}=0:1")).collect::<String>(), "the limit is 256"),
    ] {
        let sandbox = Sandbox::new();
        let journal = if flags.is_empty() { "" } else { "--journal j" };
        assert_eq!(sandbox.run(&format!("minimize {journal} {flags}"), &["echo", "1"]).expect(2, message).stdout, "");
        assert_eq!(sandbox.path("").read_dir().unwrap().count(), 0, "{flags}");
    }
    Sandbox::new().run("minimize --param x=0:1 echo {x}", &[]).expect(2, "put `--` before it");
    Sandbox::new().run("minimize --param x=0:1", &[]).expect(2, "there is no program");
    Sandbox::new().run("minimize --param x=0:1 --budget 1", &["echo", "1"]).expect(0, "never gets parameter `x`");
}

#[test]
fn every_command_has_an_example_and_a_completion() {
    let sandbox = Sandbox::new();
    let completions = sandbox.run("completions bash", &[]).expect(0, "").stdout;
    let help = sandbox.run("--help", &[]).expect(0, "").stdout;
    let listed = help.lines().skip_while(|line| *line != "Commands:").take_while(|line| !line.is_empty());
    let commands: Vec<_> = listed.filter_map(|line| line.strip_prefix("  ")?.split(' ').next()).collect();
    assert!(commands.contains(&"minimize") && completions.contains("--when-full"));
    for command in commands.into_iter().filter(|&command| !command.is_empty() && command != "help") {
        let help = sandbox.run(&format!("{command} --help"), &[]).expect(0, "").stdout;
        assert!(help.contains("Example") && completions.contains(command), "{command}");
    }
}

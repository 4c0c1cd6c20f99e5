use crate::sandbox::Sandbox;

#[test]
fn the_page_has_every_section_and_ranks_the_parameters() {
    let sandbox = Sandbox::new();
    // On the unit cube the variances are as 9 to 1 to 0.
    let program = ["awk", "BEGIN { if ({trial.id} == 3) exit 4; print 3 * {strong} + {weak} + 0 * {idle} }"];
    let flags = "--param weak=0:1 --param idle=0:1 --param strong=0:1 --solver rbf --design latin:25 --budget 25";
    sandbox.minimize(&format!("{flags} --journal j"), &program);
    sandbox.run("report j", &[]).expect(0, "Wrote j.html");
    let page = sandbox.read("j.html");
    assert_eq!(page.matches("<svg").count(), 1 + 3 + 3);
    assert!(page.contains("exit status 4") && page.contains("± 2 standard errors"));
    assert!(!page.contains("<script") && !page.contains("src=") && !page.contains("href="));
    for (name, expected) in [("strong", 0.9), ("weak", 0.1), ("idle", 0.0)] {
        let meter = page.split(&format!("<th>{name}</th><td><meter value=\"")).nth(1).unwrap();
        let share: f64 = meter.split('"').next().unwrap().parse().unwrap();
        assert!((share - expected).abs() < 0.05, "{name}: {share}");
    }
}

#[test]
fn a_run_of_any_length_has_a_report() {
    for (budget, output) in [(1, "nan"), (1, "1 0"), (9, "1 0"), (9, "{x} 5"), (9, "{x}e300 0")] {
        let sandbox = Sandbox::new();
        sandbox
            .run(&format!("minimize --param x=0:1 --constraint c<=1 --journal j --budget {budget}"), &["echo", output]);
        let page = sandbox.run("report j --html -", &[]).expect(0, "").stdout;
        assert!(page.ends_with("</html>") && !page.contains("could not be drawn"), "{output}");
    }
}

#[test]
fn text_stays_text_and_the_csv_reads_back() {
    let sandbox = Sandbox::new();
    let problem = "--param <b>x</b>=-1:1 --param @pick==1+1,<script>,\"q\" --param value=1:3:int --constraint -c<=9";
    let script = "[ {trial.id} != 1 ] || { echo '<img>' >&2; echo '=cmd|<i>'; exit; }; echo {<b>x</b>} -{value}";
    let result = sandbox.minimize(&format!("{problem} --budget 12 --journal <u>j"), &["sh", "-c", script]);
    sandbox.run("report <u>j --html page --csv table", &[]).expect(0, "");
    let (page, table) = (sandbox.read("page"), sandbox.read("table"));
    for tag in ["b>x", "script>", "img>", "i>", "u>"] {
        assert!(
            !page.contains(&format!("<{tag}")) && page.contains(&format!("&lt;{}", tag.replace('>', "&gt;"))),
            "{tag}"
        );
    }
    assert!(table.starts_with("trial,status,<b>x</b>,'@pick,value,value_,'-c,seconds,failure\n"), "{table}");
    assert!(table.contains(",'=1+1,") && !table.contains(",="));

    let again = &sandbox.run(&format!("ask new --json {problem} --import table"), &[]).expect(0, "").json()["result"];
    assert_eq!((&again["best"]["x"], &again["best"]["value"]), (&result["best"]["x"], &result["best"]["value"]));
    assert_eq!(again["known"], 12);
    sandbox.run("report <u>j --csv ./<u>j", &[]).expect(2, "the journal itself");
}

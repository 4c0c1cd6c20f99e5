use serde_json::{Value, json};

use crate::sandbox::Sandbox;

/// The text between the first `from` and the next `to`.
#[track_caller]
fn between<'a>(text: &'a str, from: &str, to: &str) -> &'a str {
    text.split_once(from).unwrap().1.split(to).next().unwrap()
}

/// The page of a journal with these settings and events.
fn page_of(settings: Value, events: impl IntoIterator<Item = Value>) -> String {
    let sandbox = Sandbox::new();
    let lines = [json!({ "frugalopt_journal": 1, "settings": settings })].into_iter().chain(events);
    sandbox.write("j", lines.map(|line| format!("{line}\n")).collect::<String>());
    sandbox.run("report j --html -", &[]).expect(0, "").stdout
}

/// The centre of a chart's first ring, as a path would have it.
fn ring(chart: &str) -> String {
    format!("{},{}", between(chart, r#"cx=""#, "\""), between(chart, r#"cy=""#, "\""))
}

#[test]
fn the_page_has_every_section_and_ranks_the_parameters() {
    let sandbox = Sandbox::new();
    // On the unit cube the variances are as 9 to 1 to 0.
    let program = ["awk", "BEGIN { if ({trial.id} == 3) exit 4; print 3 * {strong} + {weak} + 0 * {idle} }"];
    let flags = "--param weak=0:1 --param idle=0:1 --param strong=0:1 --solver rbf --design latin:25 --budget 25";
    sandbox.minimize(&format!("{flags} --journal j"), &program);
    sandbox.run("report j", &[]).expect(0, "Wrote j.html");
    let page = sandbox.read("j.html");
    // The progress, the contour, the slices, the scatters, the parallel coordinates and the timeline.
    assert_eq!(page.matches("<svg").count(), 1 + 1 + 3 + 3 + 1 + 1);
    assert!(page.contains(r#"aria-label="weak against strong""#) && !page.contains(">0%<"));
    assert!(page.contains("exit status 4") && page.contains("± 2 standard errors"));
    assert!(!page.contains("<script") && !page.contains("src=") && !page.contains("href="));
    for (name, expected) in [("strong", 0.9), ("weak", 0.1), ("idle", 0.0)] {
        let meter = page.split(&format!("<th>{name}</th><td><meter value=\"")).nth(1).unwrap();
        let share: f64 = meter.split('"').next().unwrap().parse().unwrap();
        assert!((share - expected).abs() < 0.05, "{name}: {share}");
    }
}

/// The run tuned a filter, whose value has a sharp valley and depends on all four parameters alike.
#[test]
fn the_slices_of_an_exact_run_meet_its_best_trial_and_no_parameter_is_dismissed() {
    let sandbox = Sandbox::new();
    sandbox.write("j", include_str!("report/filter.jsonl"));
    let page = sandbox.run("report j --html -", &[]).expect(0, "").stdout;
    let slices: Vec<_> = between(&page, "<h3>Slices", "<h2>").split("<figure").skip(1).collect();
    assert_eq!(slices.len(), 4);
    for slice in slices {
        assert!(between(slice, r#"class="line" d="M"#, "\"").split(' ').any(|point| point == ring(slice)), "{slice}");
    }
    let shares = between(&page, "<h3>Which parameters matter", "</table>");
    assert!(!shares.contains(">under") && !shares.contains(">0%"), "{shares}");
}

#[test]
fn a_trial_is_plotted_at_its_number_whatever_came_before_it() {
    let known = json!({ "event": "known", "x": { "x": 0.99 }, "value": 9 });
    let ask = json!({ "event": "ask", "id": 0, "x": { "x": 0 } });
    let void = json!({ "event": "void", "id": 0, "value": null, "failure": "no licence" });
    let tells =
        [9, 3, 1, 2].map(|id| json!({ "event": "tell", "id": id, "x": { "x": 0.1 * f64::from(id) }, "value": -id }));
    let page = page_of(json!({ "param": ["x=0:1"] }), [known, ask, void].into_iter().chain(tells));
    let progress = between(&page, "<h2>Progress", "</figure>");
    let tick = progress.split("<text x=\"").find(|text| text.contains(">\n9\n<")).unwrap();
    assert_eq!(ring(progress).split(',').next(), tick.split('"').next());
}

#[test]
fn constraints_outputs_and_the_timeline_show_what_the_journal_has() {
    let tell = |id: u32, started: f64| {
        json!({
            "event": "tell", "id": id, "x": { "x": id }, "value": 5 - id, "constraints": { "heat": id },
            "seconds": 60, "started": 1.8e9 + started, "outputs": { "steps": 8 + id, "mesh": format!("<m{id}>") },
        })
    };
    let ask = json!({ "event": "ask", "id": 4, "x": { "x": 4 } });
    let void = json!({ "event": "void", "id": 4, "value": null, "failure": "lost", "seconds": 5, "started": 1.8e9 });
    let settings = json!({ "param": ["x=0:9"], "constraint": ["heat<=2"] });
    let page =
        page_of(settings, [tell(0, 0.0), tell(1, 0.0), tell(2, 60.0), tell(3, 120.0 + 4.0 * 86_400.0), ask, void]);

    assert!(page.contains("breaks it (1)") && page.contains("meets it (3)") && page.contains(" limit<"));
    assert!(page.contains("<th>steps</th><td>10 ") && page.contains("<th>mesh</th><td>&lt;m2&gt; "));
    assert!(page.contains("steps against trial") && !page.contains("mesh against"));
    let timeline = between(&page, "<h2>Timeline", "</figure>");
    for text in ["45% of the workers' time, over 3 minutes", "4 days in all", " void<", " infeasible<", " pause<"] {
        assert!(timeline.contains(text), "{text}: {timeline}");
    }
    // Steps are the eighth column, where 10 must follow 9. Text, such as the next column's, is not set to the right.
    let ranks: Vec<_> = page.split("--7:").skip(1).filter_map(|rest| rest.split(';').next()).collect();
    assert_eq!(ranks, ["0", "1", "2", "3"]);
    assert!(page.contains("nth-child(8){text-align:right}") && !page.contains("nth-child(9)"));
}

#[test]
fn a_journal_without_starts_has_run_times_in_place_of_a_timeline() {
    let tell = json!({ "event": "tell", "id": 0, "x": { "x": 0 }, "value": 1, "seconds": 2 });
    let page = page_of(json!({ "param": ["x=0:1"] }), [tell]);
    assert!(page.contains("seconds against trial") && !page.contains("<h2>Timeline"));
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

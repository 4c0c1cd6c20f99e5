//! The expression language.

use frugalopt::trading::{Indicator, Parameter, Rule, Side, Template};

use crate::{rule, sample_stock, stock};

/// The value on each row, with `-` where it is undefined.
fn values(text: &str, closes: &[f64]) -> String {
    let values = text.parse::<Indicator>().unwrap().values(&stock(closes));
    values.iter().map(|value| value.to_string().replace("NaN", "-")).collect::<Vec<_>>().join(" ")
}

fn parameters(texts: &[&str]) -> Vec<Parameter> {
    texts.iter().map(|text| text.parse().unwrap()).collect()
}

#[test]
fn operators_bind_as_usual() {
    for (text, expected) in [
        ("1 + close * 3 - 4 / 2", "5"),
        ("10 - close - 3", "5"),
        ("-close * -(1.5e1 - .5)", "29"),
        ("max(close, 3) + min(close, 3) + abs(-close)", "7"),
        ("close > 1 or close > 5 and close > 9", "1"),
        ("not close > 5 and close > 9", "0"),
        ("(close > 1) + (close >= 2) + (close != 2)", "2"),
        ("1 / (close - 2)", "-"),
    ] {
        assert_eq!(values(text, &[2.0]), expected, "{text}");
    }
}

#[test]
fn rounding_does_not_break_a_tie() {
    assert_eq!(values("close + 0.2 > 0.3", &[0.1, 0.100_001]), "0 1");
    assert_eq!(values("close + 0.2 == 0.3", &[0.1, 0.100_001]), "1 0");
    assert_eq!(values("mavx(2, 3)", &[0.1; 6]), "- - - 0 0 0");
}

#[test]
fn what_is_undefined_gives_no_signal_even_when_negated() {
    let closes = [1.0, 2.0, 1.0];
    assert_eq!(values("not ret(1) > 0", &closes), "- 0 1");
    assert_eq!(values("ret(1) <= 0", &closes), "- 0 1");
    assert_eq!(values("ret(1) > 0 or close == 1", &closes), "1 1 1");
    assert_eq!(rule("not gvol(2) > 0").signals(&stock(&closes)), [false; 3]);
}

#[test]
fn crossings_fire_once() {
    let closes = [3.0, 1.0, 2.0, 3.0, 4.0, 1.0];
    assert_eq!(values("crossabove(close, 2)", &closes), "- 0 0 1 0 0");
    assert_eq!(values("crossbelow(close, 2)", &closes), "- 1 0 0 0 1");
    assert_eq!(values("lag(crossabove(close, 2), 1)", &closes), "- - 0 0 1 0");
}

#[test]
fn the_papers_spelling_is_understood() {
    let ibm = sample_stock("IBM");
    let ours = rule("breakout(38, 1.5) and gvol(10) > 2.94").signals(ibm);
    assert!(ours.contains(&true));
    assert_eq!(rule("Breakout(38, 1.5) > 0 ∧ gvol10 > 2.94").signals(ibm), ours);
}

#[test]
fn errors_point_at_their_place() {
    for (text, place, message) in [
        ("close > mavv(3)", "mavv", "did you mean `mav`"),
        ("close > level", "level", "neither an indicator nor a parameter"),
        ("close > mav(2.5)", "2.5", "whole number from 1"),
        ("close > mav(close)", "close", "whole number"),
        ("gvol(1) > 0", "1", "whole number from 2"),
        ("mavx(5) and close > 1", "mavx(5)", "as in `mavx(5, 83)`"),
        ("close > 1 and (volume + 1)", "(volume + 1)", "not a condition"),
        ("mav(5)", "mav(5)", "not a condition"),
        ("1 < close < 2", "<", "do not chain"),
        ("close ≥ 1 § 2", "§", "no meaning"),
        ("close > 1 volume", "volume", "expected an operator"),
        ("mavx(5, 83,)", ")", "expected a number"),
        ("(close > 1", "", "expected `)`"),
        ("close > 1e999", "1e999", "too large"),
        ("", "", "expected a number"),
    ] {
        let error = text.parse::<Rule>().unwrap_err();
        assert!(&text[error.place()] == place && error.to_string().contains(message), "{error}");
    }
    let shown = "close ≥ mav(0)".parse::<Rule>().unwrap_err().to_string();
    assert!(shown.starts_with("column 13: ") && shown.ends_with("\n  close ≥ mav(0)\n              ^"), "{shown}");
}

#[test]
fn limits_are_far_above_real_use_and_refuse_what_is_past_them() {
    let nested = |depth: usize| format!("{}close{} > 0", "abs(".repeat(depth), ")".repeat(depth));
    let chain = |terms: usize| vec!["close > 0"; terms].join(" or ");
    for text in [nested(198), chain(198), "close > mav(1000000) or close > 0".to_owned()] {
        assert_eq!(rule(&text).signals(&stock(&[1.0])), [true]);
    }
    for text in [nested(201), chain(202), "(".repeat(9000), "-".repeat(9000), "not ".repeat(2000), "é".repeat(1 << 20)]
    {
        let message = text.parse::<Rule>().unwrap_err().to_string();
        assert!(message.contains("the limit is") && message.len() < 500, "{message}");
    }
}

#[test]
fn templates_take_the_parameters_they_use_and_make_counts_whole() {
    let given = parameters(&["unused=0:1", "n=1.5:20.5", "k=-1:1"]);
    let template = Template::new("ret(2 * n) > -k or close > n", &given).unwrap();
    assert_eq!(template.parameters(), parameters(&["n=2:20:int", "k=-1:1"]));
    assert_eq!(template.fill(&[3.0, -0.5]).unwrap().to_string(), "ret(2 * 3) > --0.5 or close > 3");
    assert!(template.fill(&[3.25, 0.0]).is_err() && template.fill(&[3.0]).is_err());
    for bounds in ["n=0:5", "n=2.2:2.8", "n=1:1e7"] {
        assert!(Template::new("ret(n) > 0", &parameters(&[bounds])).is_err(), "{bounds}");
    }
    for text in ["n", "n=1", "n=2:1", "n=1:inf", "n=0:1:log", "n=1:2:x", "close=1:2", "and=1:2", "a b=1:2"] {
        assert!(text.parse::<Parameter>().is_err(), "{text}");
    }
}

#[test]
fn built_in_rules_have_both_sides_and_bounds_that_can_be_changed() {
    let built_in = |name, side| Template::built_in(name, side, &parameters(&["v=0:1"])).unwrap().unwrap();
    assert_eq!(built_in("mav", Side::Buy).parameters(), parameters(&["a=2:20:int", "b=21:150:int", "v=0:1"]));
    assert_eq!(built_in("break", Side::Sell).to_string(), "breakdown(n, k) and gvol(10) > v");
    assert!(Template::built_in("other", Side::Buy, &[]).is_none());
}

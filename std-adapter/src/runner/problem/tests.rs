use super::*;

fn problem(params: &[&str], constraints: &[&str], linear: &[&str]) -> Result<NamedProblem, Error> {
    NamedProblem::new(Config::new().set("param", params)?.set("constraint", constraints)?.set("linear", linear)?)
}

#[test]
fn reads_every_kind_of_parameter() {
    let names = |names: &[&str]| Domain::Choice(names.iter().map(|&name| name.into()).collect());
    for (text, domain) in [
        ("a=-5:5", Domain::Real(-5.0, 5.0)),
        (" a = 1e-3 : 1.0D+01 : log ", Domain::Log(0.001, 10.0)),
        ("a=1:32:int", Domain::Integer(1.0, 32.0)),
        ("a=8:4096:log:int", Domain::LogInteger(8.0, 4096.0)),
        ("a=8:4096:int:log", Domain::LogInteger(8.0, 4096.0)),
        ("a=0:1: step = 0.3", Domain::Stepped { low: 0.0, high: 0.9, step: 0.3, is_whole: false }),
        ("a=0:70:step=8:int", Domain::Stepped { low: 0.0, high: 64.0, step: 8.0, is_whole: true }),
        ("a=0:9:int:step=1", Domain::Integer(0.0, 9.0)),
        ("a=9.81", Domain::Real(9.81, 9.81)),
        ("a=3", Domain::Integer(3.0, 3.0)),
        ("a=steel, oak", names(&["steel", "oak"])),
        ("a=16,32:choice", names(&["16", "32"])),
        ("a=4:3,16:9:choice", names(&["4:3", "16:9"])),
        ("a=,--fast", names(&["", "--fast"])),
        ("a=--level=3,", names(&["--level=3", ""])),
        ("a=[64],[64 64]:choice", names(&["[64]", "[64 64]"])),
        (r#"a=["-Wl,-O1", " x:choice"]"#, names(&["-Wl,-O1", " x:choice"])),
        (r#"a=["[\"b\"", "\"c\"]"]"#, names(&["[\"b\"", "\"c\"]"])),
    ] {
        let param = NamedParam::parse(text).unwrap();
        assert_eq!((&*param.name, &param.domain), ("a", &domain));
        assert_eq!(NamedParam::parse(&param.to_string()), Ok(param));
    }
}

#[test]
fn a_bad_parameter_gets_its_name_and_the_mend() {
    for (text, mend) in [
        ("kp=5:1", "write 1:5"),
        ("kp=0:1:log", "drop :log"),
        ("kp=0.5:3:int", "round them"),
        ("kp=0:1:lgo", "log"),
        ("kp=0,5:1", "decimal point"),
        ("kp=0,5", "0,5:choice"),
        ("kp=0:inf", "finite"),
        ("kp=1-5", "LOW:HIGH"),
        ("kp=a,b,a", "twice"),
        ("kp=,a,", "twice"),
        ("kp=1,2,", "1,2,:choice"),
        ("kp=[]", "at least one"),
        (r#"kp=["a","a "]"#, "twice"),
        ("kp=", "LOW:HIGH"),
        ("kp=0:9:log:int", "drop :log"),
        ("kp=1:9:int:real", "drop :real"),
        ("kp=0:1:step=0", "above 0"),
        ("kp=0:1:step=-0.1", "above 0"),
        ("kp=0:1:step=nan", "finite"),
        ("kp=0:1:step=0,1", "decimal point"),
        ("kp=0:1:step=2", "wider than the range"),
        ("kp=0:1:step", "step=SIZE"),
        ("kp=0:1:0.1", ":step=0.1"),
        ("kp=0:1:step=0.1:step=0.2", "twice"),
        ("kp=1:9:log:step=1", "drop :log or :step"),
        ("kp=1:9:int:step=0.5", "whole step"),
        ("kp", "LOW:HIGH"),
    ] {
        let message = NamedParam::parse(text).unwrap_err();
        assert!(message.contains("`kp`") && message.contains(mend), "{message}");
    }
}

#[test]
fn constraints_read_either_way_round() {
    let shown = ["a<=5", "5 >= a", "a>=-1", "-1≤a≤2", "2>=a>=-1"].map(|text| NamedConstraint::parse(text).unwrap());
    assert_eq!(shown.map(|c| c.to_string()), ["a <= 5", "a <= 5", "a >= -1", "-1 <= a <= 2", "-1 <= a <= 2"]);
    for text in ["a<5", "a=5", "a<=b", "2<=a<=1", "1<=a>=0", "a+b<=1", "value<=1", "<=1"] {
        assert!(NamedConstraint::parse(text).is_err(), "{text}");
    }
}

#[test]
fn a_measured_equality_is_the_range_that_a_person_would_work_out() {
    for text in ["h=0.7+-0.1", "h == 0.7 ± 1e-1", "h=7e-1+/-.1", "0.7=h+-0.1"] {
        let equality = NamedConstraint::parse(text).unwrap();
        assert_eq!(equality, NamedConstraint::parse("0.6<=h<=0.8").unwrap());
        assert_eq!((equality.to_string().as_str(), equality.warning()), ("h = 0.7 ± 0.1", None));
    }
    for (text, mend) in [
        ("h=0", "'h=0+-1e-4'"),
        ("h==-2.5", "'h=-2.5+-1e-4'"),
        ("h=0+--1", "negative"),
        ("h=0+-nan", "finite"),
        ("h=0±", "finite"),
        ("h=0+-0,1", "decimal point"),
        ("h=0+-5%", "finite"),
        ("h=1e308+-1e308", "too large"),
        ("h!=0+-1", "A=VALUE+-TOLERANCE"),
        ("h=<1", "A<=HIGH"),
        ("h=g=0+-1", "two sides"),
        ("a+b=1+-1", "`linear`"),
    ] {
        let message = NamedConstraint::parse(text).unwrap_err();
        assert!(message.contains(mend), "{text}: {message}");
    }
}

#[test]
fn linear_equalities_take_a_tolerance_or_none() {
    let parse = |text| problem(&["a=0.1:9", "b=0.2:9"], &[], &[text]).unwrap().linear.remove(0);
    for (equality, range) in [
        ("a+b=1", "1<=a+b<=1"),
        ("a == 1 - b", "1<=a+b<=1"),
        ("a=1+-b", "1<=a+b<=1"),
        ("a+b=0.3", "0.3<=a+b<=0.3"),
        ("a+b=0.7+-0.1", "0.6<=a+b<=0.8"),
        ("a=b±1", "-1<=a-b<=1"),
    ] {
        assert_eq!(parse(equality), parse(range));
    }
}

#[test]
fn a_given_value_must_be_on_a_step_but_for_rounding() {
    let (real, whole) =
        (NamedParam::parse("g=0:0.7:step=0.1").unwrap(), NamedParam::parse("n=1:20:int:step=8").unwrap());
    assert_eq!([0.3, 0.1 + 0.2, 0.3f32.into(), 7.0 * 0.1].map(|x| real.admit(x).unwrap()), [0.3, 0.3, 0.3, 0.7]);
    assert!(real.admit(0.31).unwrap_err().contains("the nearest is 0.3") && real.admit(0.8).is_err());
    assert!(whole.admit(9.0) == Ok(9.0) && whole.admit(8.0).is_err() && whole.admit(20.0).is_err());
}

#[test]
fn linear_constraints_gather_their_terms() {
    let params = ["a=0:9", "a-b=0:9", "e=0:9"];
    let parse = |text| problem(&params, &[], &[text]).map(|mut problem| problem.linear.remove(0));
    let linear = parse("2*a - a-b/4 + 1 <= e*1e-1 + 8").unwrap();
    assert_eq!(linear.coefficients, [2.0, -0.25, -0.1]);
    assert!(linear.admits(&[3.5, 0.0, 0.0]) && !linear.admits(&[3.51, 0.0, 0.0]));
    assert_eq!(parse("1<=a+-e+1<=2").unwrap(), parse("0 <= a - e <= 1").unwrap());
    for (text, mend) in [("a*e<=1", "not linear"), ("aa<=1", "mean `a`"), ("2a<=1", "put +"), ("a+e>=19", "no point")] {
        let message = parse(text).unwrap_err().to_string();
        assert!(message.contains(mend), "{message}");
    }
}

#[test]
fn typed_settings_state_the_same_problem_as_text() -> Result<(), Error> {
    use crate::{Constraint, Param};

    let mut typed = Config::new();
    typed.param("a", Param::real(0.0, 9.0))?.param("a-b", Param::log(1e-8, 9.0))?.choice("w", ["", "1"])?;
    typed.constraint("h", Constraint::equal_to(0.5, 0.25))?;
    typed.linear([("a-b", -1e-7), ("a", 2.0)], Constraint::between(-3.0, 4.0))?;
    let text = problem(&["a=0:9", "a-b=1e-8:9:log", "w=,1:choice"], &["h=0.5+-0.25"], &["-3<=2*a-a-b*1e-7<=4"])?;
    assert_eq!(NamedProblem::new(&typed)?.difference_from(&text), None);
    Ok(())
}

#[test]
fn a_difference_is_named() {
    let earlier = problem(&["a=0:1", "b=0:1"], &["c<=1"], &[]).unwrap();
    let difference = |params, constraints| problem(params, constraints, &[]).unwrap().difference_from(&earlier);
    assert_eq!(difference(&["a=0.0:1e0", "b=0:1"], &["1>=c"]), None);
    assert!(difference(&["a=0:1", "b=0:2"], &["c<=1"]).unwrap().contains("`b=0:1` where this run has `b=0:2`"));
    assert!(difference(&["b=0:1", "a=0:1"], &["c<=1"]).unwrap().contains("order"));
    assert!(difference(&["a=0:1", "b=0:1"], &[]).unwrap().contains("`c <= 1`"));
}

#[test]
fn points_are_read_by_name() {
    let problem = problem(&["a=0:1", "n=1:5:int", "m=oak,elm", "g=9.81"], &[], &[]).unwrap();
    let x = problem.point_from_text("m=elm, n=2, a=0.5").unwrap();
    assert_eq!(*x, [0.5, 2.0, 1.0, 9.81]);
    let json = problem.point_json(&x);
    assert_eq!(serde_json::to_string(&json).unwrap(), r#"{"a":0.5,"n":2,"m":"elm","g":9.81}"#);
    assert_eq!(problem.point_from_json(&json), Ok(x));
    for text in ["a=2,n=2,m=elm", "a=1,n=2.5,m=elm", "a=1,n=2,m=ash", "a=1,n=2", "a=1,a=1,n=2,m=elm"] {
        assert!(problem.point_from_text(text).is_err(), "{text}");
    }
}

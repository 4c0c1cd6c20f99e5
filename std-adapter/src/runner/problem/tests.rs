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
        ("a=9.81", Domain::Real(9.81, 9.81)),
        ("a=3", Domain::Integer(3.0, 3.0)),
        ("a=steel, oak", names(&["steel", "oak"])),
        ("a=16,32:choice", names(&["16", "32"])),
        ("a=4:3,16:9:choice", names(&["4:3", "16:9"])),
    ] {
        assert_eq!(NamedParam::parse(text), Ok(NamedParam { name: "a".into(), domain }));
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
    assert_eq!(json.to_string(), r#"{"a":0.5,"n":2,"m":"elm","g":9.81}"#);
    assert_eq!(problem.point_from_json(json.as_object().unwrap()), Ok(x));
    for text in ["a=2,n=2,m=elm", "a=1,n=2.5,m=elm", "a=1,n=2,m=ash", "a=1,n=2", "a=1,a=1,n=2,m=elm"] {
        assert!(problem.point_from_text(text).is_err(), "{text}");
    }
}

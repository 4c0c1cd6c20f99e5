//! Tables with the headings and the statuses of other tools. The stored files are one study, exported by Optuna 5.1.

use serde_json::json;

use super::{imported, pairs};

const X: &str = "--param x=-1:1";
const STUDY: &str = "--param x=-1:1 --param n=1:5:int --param fast=true,false --param kind=a,b,None";
const EXPORT: &[u8] = include_bytes!("files/optuna.csv");

#[test]
fn each_form_of_an_optuna_export_gives_its_finished_trials() {
    for file in [
        EXPORT,
        &EXPORT.to_ascii_uppercase(),
        include_bytes!("files/optuna-multi-index.csv"),
        include_bytes!("files/optuna-multi-index.xlsx"),
        include_bytes!("files/optuna.ods"),
    ] {
        let (ended, known) = imported(file, &format!("{STUDY} --constraint sag<=1"));
        ended.expect(0, "left out for their status: 3 (1 PRUNED, 1 RUNNING, 1 WAITING)");
        assert_eq!(known.len(), 5);
        assert_eq!(known[1]["x"], json!({"x": -0.3088785459139045, "n": 2, "fast": "true", "kind": "None"}));
        assert!(known[1]["value"] == 2.095405956125888 && known[1]["constraints"]["sag"] == 0.6911214540860955);
        assert_eq!(known[2]["failure"], "imported with the status FAIL");
    }
}

#[test]
fn a_conditional_parameter_is_neither_made_up_nor_overlooked() {
    imported(EXPORT, STUDY).0.expect(0, "the results also depend on params_depth");
    let (ended, known) = imported(EXPORT, &format!("{STUDY} --param depth=1:4:int"));
    ended.expect(0, "incomplete rows left out: 3; line 2: parameter `depth` has no value");
    assert!(known.iter().map(|line| &line["x"]["depth"]).eq(&[json!(1), json!(4)]));
}

#[test]
fn optunas_constraints_are_limits_of_zero() {
    let (ended, known) = imported(EXPORT, &format!("{STUDY} --constraint a<=0 --constraint b<=0"));
    ended.expect(0, "taken in the constraints' order");
    assert_eq!(known[0]["constraints"], json!({"a": -0.165955990594852, "b": -1.0}));
    imported(EXPORT, STUDY).0.expect(0, "the study had constraints and this run has none");
    imported(EXPORT, &format!("{STUDY} --constraint a<=0")).0.expect(2, "each of this run's 1 constraints");
    for columns in ["system_attrs_constraints:c\n0.5,1,0.25", "system_attrs_constraints\n0.5,1,\"(np.float64(0.25),)\""]
    {
        let table = format!("params_x,value,{columns}\n");
        assert_eq!(imported(&table, &format!("{X} --constraint c<=0")).1[0]["constraints"]["c"], 0.25);
        imported(&table, &format!("{X} --constraint c<=2")).0.expect(2, "met at 0 or below");
    }
}

#[test]
fn objectives_are_found_by_name_or_by_number() {
    let flags = "--param x=-1:1 --objective mass --objective strength:max";
    for (table, warning) in [
        ("number,values_strength,values_mass,params_x,state\n0,7,2,0.5,COMPLETE\n1,9,1,0,PRUNED\n", "1 PRUNED"),
        ("number,values,values,params,state\n,strength,mass,x,\n0,7,2,0.5,COMPLETE\n1,9,1,0,PRUNED\n", "1 PRUNED"),
        ("number,values_0,values_1,params_x,state\n0,2,7,0.5,COMPLETE\n", "`values_0` as `mass`"),
    ] {
        let (ended, known) = imported(table, flags);
        ended.expect(0, warning);
        assert!(known.len() == 1 && known[0]["values"] == json!({"mass": 2.0, "strength": 7.0}), "{known:?}");
    }
    imported("values_0,values_1,values_2,params_x\n1,2,3,0\n", flags).0.expect(2, "no column `mass`");
    imported("values_0,values_1,params_x\n1,2,0\n", X).0.expect(2, "no column `value`");
}

#[test]
fn a_parameter_may_be_called_as_one_of_optunas_own_columns() {
    let table =
        "number,value,params_number,params_state,params_value,state\n0,7,3,done,0.5,COMPLETE\n1,2,3,done,0,PRUNED\n";
    let (ended, known) = imported(table, "--param number=0:9:int --param state=new,done --param value=0:1");
    ended.expect(0, "1 PRUNED");
    assert_eq!(known, [json!({"event": "known", "x": {"number": 3, "state": "done", "value": 0.5}, "value": 7.0})]);
}

#[test]
fn only_finished_rows_are_results_and_failed_ones_have_no_value() {
    for (header, finished, failed, unfinished) in [
        ("x,value,state", "COMPLETE", "FAIL", "PRUNED"),
        ("params_x,value_loss,state", "TrialState.COMPLETE", "TrialState.FAIL", "TrialState.WAITING"),
        ("x,value,trial_status", "COMPLETED", "FAILED", "EARLY_STOPPED"),
        ("config/x,value,status", "TERMINATED", "ERROR", "PAUSED"),
        ("x,value,State", "finished", "crashed", "killed"),
        ("params.x,value,status", "FINISHED", "FAILED", "SCHEDULED"),
        ("X,Value,STATUS", "Done.", "Timed out", "In progress"),
        (",,Status\nx,value", "", "failed", "abandoned"),
        ("x,value,status", "outside", "failed", "check"),
    ] {
        let table = format!("{header}\n0.25,2,{finished}\n0.5,-8,{failed}\n0.75,-9,{unfinished}\n,?,{unfinished}\n");
        assert_eq!(pairs(table, X, &format!("status: 2 (2 {unfinished})")), json!([[0.25, 2.0], [0.5, null]]));
    }
}

#[test]
fn an_unknown_status_never_passes_in_silence() {
    let kept = json!([[0.25, 2.0]]);
    assert_eq!(pairs("x,value,Status\n0.25,2,\n0.5,-9,terminated\n", X, "unknown status: 1 (1 terminated)"), kept);
    assert_eq!(pairs("x,value,state\n0.25,2,liquid\n", X, "`state` holds no known status"), kept);
    assert_eq!(pairs("x,value,Status\n0.25,2,ok\n0.5,,\n", X, "1 with none"), kept);
    assert_eq!(pairs("value,params_x,state\n2,0.25,COMPLETE\n-9,0.7", X, "1 with none"), kept);
    assert_eq!(pairs("x,value,state,Status\n0.25,2,COMPLETE,\n0.5,-9,COMPLETE,invalid\n", X, "1 invalid"), kept);
    assert_eq!(pairs("trial,status,x,value,seconds,failure,state\n0,ok,0.25,2,,,running\n", X, ""), kept);
    imported("x,value,state\n0,1,ok\nvalue,x,state\n0,1,ok\n", X).0.expect(2, "line 3: these headings are not");
}

#[test]
fn scikit_learns_scores_are_to_be_maximized() {
    let table = ",param_x,param_on,params,mean_test_score\n0,0.5,True,\"{'x': 0.5, 'on': True}\",0.93\n";
    assert_eq!(pairs(table, "--param x=0:1 --param on=1:2:int --maximize", ""), json!([[0.5, 0.93]]));
    imported(table, X).0.expect(2, "add --maximize");
}

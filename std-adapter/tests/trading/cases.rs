//! Small files that once gave wrong results. They run where `shared/cases` lies beside the repository.

use crate::commands::json_of;
use crate::market::{assert_read_as_expected, shared};

#[test]
fn each_case_reads_and_trades_as_expected() {
    let Some(folder) = shared("cases/prices") else { return };
    assert_read_as_expected(&folder);
    for (arguments, strategy, held) in [
        ("bad_open.csv --buy close>0 --hold 20", 0.0, 0.0),
        ("halt_zero_volume.csv --buy close>95 --sell close<95", -30.0, -30.0),
        ("warm_up.csv --buy mav(12)>0 --hold 99", 0.0, 0.0),
        ("renamed_ticker.csv --rename OLDCO=NEWCO --buy close>0 --hold 99", 72.73, 72.73),
        ("split_2_for_1.csv --adjust-splits --buy close>0 --hold 99", 0.0, 0.0),
        ("crsp_cfacpr_split.csv --buy close>0", 7.32, 7.32),
        ("crsp_high_low.csv --buy high>0", 23.81, 23.81),
    ] {
        let backtest = json_of(&folder, &format!("backtest {arguments} --commission 0 --slippage 0"));
        let found = ["strategy", "buy_and_hold"].map(|key| backtest[key]["total_return"].as_f64().unwrap());
        assert!((found[0] - strategy).abs() < 0.005 && (found[1] - held).abs() < 0.005, "{arguments}: {found:?}");
    }
}

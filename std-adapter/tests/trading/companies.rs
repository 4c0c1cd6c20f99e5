//! Splits, and tickers that change or change hands.

use frugalopt::trading::{Reader, WarningKind};

use crate::reading::{has_warning, listing, read, read_with};
use crate::{assert_close, day};

#[test]
fn a_files_own_factors_adjust_prices_and_volumes_once() {
    for (names, before, after) in [
        ("PRC,VOL,CFACPR,CFACSHR", "40,1000,2,2", "21,3000,1,1"),
        ("prccd,cshtrd,ajexdi", "40,1000,2", "21,3000,1"),
        ("close,vol,adj_factor", "40,1000,7", "21,3000,14"),
        ("Close,Volume,Split Ratio", "40,1000,1.0", "21,3000,2.0"),
        ("Close,Volume,Split", "40,1000,", "21,3000,2:1"),
        ("Close,Volume,Split", "40,1000,", "21,3000,1:2"),
        ("close,adjusted_close,volume,split_coefficient", "40,20,1000,1", "21,21,3000,2"),
        // These are adjusted already.
        ("Close,Volume,Stock Splits", "20,2000,0", "21,3000,2"),
        ("close,vol,adj_factor", "20,2000,7", "21,3000,14"),
        ("Close,Volume,Split Ratio,Adj. Close,Adj. Volume", "40,1000,1,20,2000", "21,3000,2,21,3000"),
    ] {
        let text = format!("Date,{names}\n2024-01-31,{after}\n2024-01-30,{before}\n");
        assert_eq!(listing(&read(&text)), ["X 2024-01-30 20 2000", "X 2024-01-31 21 3000"], "{text}");
        let plain = read_with(Reader::new().adjusted(false), &text).unwrap().stocks()[0].bars().next().unwrap();
        assert!(before.starts_with(&format!(
            "{},{}",
            plain.close,
            if names.contains("adjusted") { 20.0 } else { plain.volume }
        )));
    }
}

#[test]
fn each_listed_split_is_judged_by_itself() {
    let prices =
        read("Date,Close,Stock Splits\n2024-01-15,100,0\n2024-01-16,100,2\n2024-01-17,96,1.046\n2024-01-18,24,4\n");
    assert_eq!(prices.stocks()[0].bars().map(|bar| bar.close).collect::<Vec<_>>(), [25.0, 25.0, 24.0, 24.0]);
}

#[test]
fn stocks_that_follow_each_other_are_told_apart_by_a_leap() {
    let stocks = |later: u32| {
        let row =
            |row: usize| if row < 3 { format!("One,{},20\n", day(row)) } else { format!("Two,{},{later}\n", day(row)) };
        read(&format!("Label,Date,Close\n{}", (0..6).map(row).collect::<String>())).stocks().len()
    };
    assert_eq!([34, 21].map(stocks), [2, 1]);
}

/// Thirty days at 60, then thirty at what follows a split of this ratio. The volume on its day is `surge` times the
/// usual.
fn split_by(ratio: f64, surge: f64, with_adjusted_close: bool) -> String {
    let row = |row: usize| {
        let (factor, surge) = (if row < 30 { 1.0 } else { ratio }, if row == 30 { surge } else { 1.0 });
        let adjusted = if with_adjusted_close { format!(",{}", 60.0 / ratio) } else { String::new() };
        format!("{},{price},{price},{}{adjusted}\n", day(row), 600.0 * factor * surge, price = 60.0 / factor)
    };
    format!(
        "Date,Open,Close,Volume{}\n{}",
        if with_adjusted_close { ",Adj Close" } else { "" },
        (0..60).map(row).collect::<String>()
    )
}

#[test]
fn detected_splits_are_adjusted_on_request() {
    for (ratio, words) in
        [(2.0, "2 for 1"), (1.5, "3 for 2"), (1.25, "5 for 4"), (10.0, "10 for 1"), (0.05, "1 for 20")]
    {
        assert!(has_warning(&read(&split_by(ratio, 1.0, false)), WarningKind::Split, &day(30).to_string()));
        for with_adjusted_close in [false, true] {
            let prices =
                read_with(Reader::new().adjust_splits(true), &split_by(ratio, 1.0, with_adjusted_close)).unwrap();
            for bar in prices.stocks()[0].bars() {
                [bar.open, bar.close, bar.volume / (10.0 * ratio * ratio)]
                    .into_iter()
                    .for_each(|x| assert_close(x, 60.0 / ratio));
            }
            let told = has_warning(&prices, WarningKind::AdjustedSplit, &format!("{} ({words})", day(30)));
            assert_eq!((told, prices.warnings().len()), (!with_adjusted_close, usize::from(!with_adjusted_close)));
        }
    }
}

#[test]
fn a_crash_on_heavy_volume_is_left_alone() {
    let reader = Reader::new().adjust_splits(true);
    let prices = read_with(reader.clone(), &split_by(2.0, 8.0, false)).unwrap();
    assert!(
        prices.stocks()[0].bars().next().unwrap().close == 60.0 && has_warning(&prices, WarningKind::Split, "60 to 30")
    );
    // Apple halved on 2000-09-29.
    assert!(has_warning(
        &reader.read_sample().unwrap(),
        WarningKind::Split,
        "AAPL: possible unadjusted split on 2000-09-29"
    ));
}

#[test]
fn a_renamed_ticker_is_pointed_out_and_can_be_joined() {
    let text = "Date,Symbol,Close\n2024-01-25,A,10\n2024-01-26,B,10.5\n2024-01-29,C,11\n2024-01-29,Z,50\n";
    assert!(has_warning(&read(text), WarningKind::RenamedSymbol, "rename `B=C`"));
    let prices = read_with(Reader::new().rename("B", "C").rename("A", "B"), text).unwrap();
    assert_eq!(listing(&prices)[..3], ["C 2024-01-25 10 NaN", "C 2024-01-26 10.5 NaN", "C 2024-01-29 11 NaN"]);
    assert!(!has_warning(&prices, WarningKind::RenamedSymbol, ""));
}

#[test]
fn an_identifier_follows_a_company_through_its_tickers() {
    let prices = read(
        "PERMNO,date,TICKER,PRC\n1,20240129,FB,1\n1,20240130,META,1\n2,20240129,A,2\n3,20240130,A,3\n4,20240130,,4\n",
    );
    let expected =
        ["4 2024-01-30 4", "A (2) 2024-01-29 2", "A (3) 2024-01-30 3", "META 2024-01-29 1", "META 2024-01-30 1"];
    assert_eq!(listing(&prices), expected.map(|bar| format!("{bar} NaN")));
    assert!(has_warning(&prices, WarningKind::ReusedSymbol, "A is the ticker of 2 companies"));
}

#[test]
fn a_ticker_that_returns_after_years_is_another_company() {
    let text = "Date,Symbol,Close\n2020-01-30,A,1\n2020-01-31,A,1\n2024-01-29,A,9\n2024-01-30,A,9\n2024-01-31,A,9\n";
    let rows = |reader| {
        let prices = read_with(reader, text).unwrap();
        prices.stocks().iter().map(|stock| format!("{}: {}", stock.symbol(), stock.bars().len())).collect::<Vec<_>>()
    };
    assert_eq!(rows(Reader::new()), ["A: 3", "A (to 2020-01-31): 2"]);
    assert!(has_warning(&read(text), WarningKind::ReusedSymbol, "rename `A (to 2020-01-31)=A`"));
    assert_eq!(rows(Reader::new().rename("A (to 2020-01-31)", "A")), ["A: 5"]);
    assert!(!has_warning(
        &read_with(Reader::new().rename("A (to 2020-01-31)", "A"), text).unwrap(),
        WarningKind::ReusedSymbol,
        ""
    ));
    assert_eq!(read("Date,Close\n2019-12-31,1\n2020-12-31,1\n2022-12-31,1\n2023-12-31,1\n").stocks().len(), 1);
}

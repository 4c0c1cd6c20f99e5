//! Real vendors' files and independently computed scores. They may not be redistributed, so these tests run only
//! where `shared/market` lies beside the repository.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};

use frugalopt::trading::{Portfolio, Prices, Reader, Scorer, WarningKind};

use crate::{assert_close, period, records, rule};

fn market(name: &str) -> Option<PathBuf> {
    shared(&format!("market/{name}"))
}

pub(crate) fn shared(name: &str) -> Option<PathBuf> {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../shared").join(name);
    if !path.exists() {
        // Straight to the stream, which the test harness does not capture.
        let _ = writeln!(std::io::stderr(), "skipped: there is no shared/{name}");
    }
    path.exists().then_some(path)
}

fn warnings(prices: &Prices, kind: WarningKind) -> String {
    prices.warnings().iter().filter(|warning| warning.kind() == kind).map(|warning| format!("{warning}\n")).collect()
}

fn rows(prices: &Prices) -> usize {
    prices.stocks().iter().map(|stock| stock.bars().len()).sum()
}

/// Holds each file to the folder's `expected.csv`.
pub(crate) fn assert_read_as_expected(folder: &Path) {
    for expected in records(&fs::read_to_string(folder.join("expected.csv")).unwrap()) {
        let path = [folder.join(&expected["file"])];
        let prices = Reader::new().adjusted(false).read(&path).unwrap();
        let bars: Vec<_> = prices.stocks()[0].bars().collect();
        let (first, last) = (bars[0], bars[bars.len() - 1]);
        for (column, found) in [
            ("symbols", prices.stocks().len().to_string()),
            ("usable_rows", rows(&prices).to_string()),
            ("skipped_rows", prices.skipped_rows().to_string()),
            ("first_date", first.time.to_string()),
            ("last_date", last.time.to_string()),
            ("first_close", first.close.to_string()),
            ("last_close", last.close.to_string()),
            ("last_volume", last.volume.to_string()),
        ] {
            assert_eq!(found, expected[column], "{column} of {}", expected["file"]);
        }
        if let Some((_, remark)) = expected["remark"].split_once("with the adjusted close, first ") {
            let adjusted = Reader::new().read(&path).unwrap().stocks()[0].bars().next().unwrap();
            assert_close(adjusted.close, remark.split(' ').next().unwrap().parse().unwrap());
        }
    }
}

#[test]
fn each_vendors_format_reads_as_expected() {
    let Some(folder) = market("formats") else { return };
    assert_read_as_expected(&folder);
    let whole_folder = Reader::new().read(&[folder]).unwrap();
    assert_eq!(whole_folder.stocks().len(), 25);
    assert!(warnings(&whole_folder, WarningKind::SkippedFile).contains("expected.csv"));
}

#[test]
fn scores_on_us80_match_the_reference_exactly() {
    let Some(folder) = market("us80") else { return };
    let prices = Reader::new().read(&[&folder]).unwrap();
    assert_eq!((prices.stocks().len(), rows(&prices)), (80, 739_387));
    assert!(warnings(&prices, WarningKind::BadTick).contains("de.us: probable bad tick on 1994-02-11"));
    for expected in records(&fs::read_to_string(folder.with_file_name("us80-scores.csv")).unwrap()) {
        let score = Scorer::new(&prices, period(&expected["from"], &expected["to"])).score(&rule(&expected["rule"]));
        let counts = ["signals", "scored", "hits"].map(|column| expected[column].parse::<u64>().unwrap());
        assert_eq!([score.signals(), score.scored(), score.hits()], counts, "{expected:?}");
    }
}

#[test]
fn swedish_files_read_and_their_splits_are_found() {
    let Some((adjusted, unadjusted)) = market("sweden18").zip(market("sweden-1990s")) else { return };
    let prices = Reader::new().read(&[adjusted]).unwrap();
    assert_eq!((prices.stocks().len(), rows(&prices)), (18, 44_908));
    assert_eq!(warnings(&prices, WarningKind::Split), "");

    let prices = Reader::new().read(&[&unadjusted]).unwrap();
    assert_eq!(rows(&prices), 16_319);
    let splits = warnings(&prices, WarningKind::Split);
    let dates = ["1990-09-20", "1995-06-16", "1998-05-25", "2000-05-08", "2008-06-02", "1999-06-09", "2015-05-19"];
    assert!(dates.iter().all(|date| splits.contains(date)) && splits.matches(" to ").count() == 7, "{splits}");

    let prices = Reader::new().adjust_splits(true).read(&[unadjusted]).unwrap();
    let adjusted = warnings(&prices, WarningKind::AdjustedSplit);
    let ratios = ["5 for 1", "4 for 1", "2 for 1", "4 for 1", "1 for 5", "3 for 1", "3 for 1"];
    assert!(
        dates.iter().zip(ratios).all(|(date, ratio)| adjusted.contains(&format!("{date} ({ratio})"))),
        "{adjusted}"
    );
    assert_eq!(warnings(&prices, WarningKind::Split), "");
}

#[test]
fn usbs_impossible_opens_are_no_profit() {
    let Some(file) = market("us80/usb.us.txt") else { return };
    let prices = Reader::new().read(&[file]).unwrap();
    let backtest = Portfolio::new().backtest(&prices, period("1995-01-01", "1996-12-31"), &rule("gvol(10) > 2"), None);
    assert_eq!(backtest.unwrap().performance().total_return().round(), 32.0);
    let impossible = warnings(&prices, WarningKind::ImpossiblePrice);
    assert!(["1995-12-18", "1995-12-28", "1996-01-23"].iter().all(|date| impossible.contains(date)), "{impossible}");
}

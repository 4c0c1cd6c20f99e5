//! Price files in the shapes that vendors and spreadsheets give them.

use std::fs;

use frugalopt::trading::{DateOrder, Field, PriceError, Prices, Reader, Remedy, Repeats, WarningKind};

use crate::{SAMPLE, bars, day};

pub(crate) fn read_with(reader: Reader, text: &str) -> Result<Prices, PriceError> {
    reader.read_bytes("X.csv", text.as_bytes())
}

pub(crate) fn read(text: &str) -> Prices {
    read_with(Reader::new(), text).unwrap_or_else(|error| panic!("{error}\n{text}"))
}

/// Each bar as `symbol time close volume`.
pub(crate) fn listing(prices: &Prices) -> Vec<String> {
    let stocks = prices.stocks().iter();
    stocks
        .flat_map(|s| s.bars().map(|bar| format!("{} {} {} {}", s.symbol(), bar.time, bar.close, bar.volume)))
        .collect()
}

#[track_caller]
fn assert_refused(text: &str, remedy: Option<Remedy>, message: &str) {
    let error = read_with(Reader::new(), text).map(|prices| listing(&prices)).unwrap_err();
    assert!(error.to_string().starts_with("X.csv: ") && error.to_string().contains(message), "{error}");
    assert_eq!(error.remedy(), remedy, "{error}");
}

pub(crate) fn has_warning(prices: &Prices, kind: WarningKind, text: &str) -> bool {
    prices.warnings().iter().any(|warning| warning.kind() == kind && warning.to_string().contains(text))
}

#[test]
fn one_stock_in_many_layouts() {
    for text in [
        "Date,Close,Volume\n2024-01-31,1210.5,2000\n2024-01-30,1200,1000\n",
        "Prices of X\nExported,2024-02-01,Rows,2\n\nDate,Close,Volume\n,USD,shares\n2024-01-30,1200,1000\n\n\
         2024-01-31,1210.5,2000\nTotal,2410.5,3000\n",
        "Datum;Erster;Schlusskurs;Stücke\n30.01.24;1,0;1.200,00;1.000\n31.01.24;1,0;1.210,50;2.000\n",
        "Datum;Schlusskurs;Stücke;Volumen\n30.01.24;1200;1000;1200000\n31.01.24;1210,5;2000;2421000\n",
        "Datum;Stängningskurs;Total volym;Omsättning\n2024-01-30;1200;1000;9\n2024-01-31;1210,5;2000;9\n",
        "\"日期\",\"收盘\",\"成交量\"\n2024年1月30日,1200,1000\n2024年1月31日,1210.5,2000\n",
        "Volume\tClose (USD)\tDate\n1K\t$1,200.00\tJan 30, 2024\n2K\t$1,210.50\tJan 31, 2024\n",
        "date,4. close,5. volume\n45321,1200,1000\n45322,1210.5,2000\n",
        "t,o,h,l,c,v\n1706572800000,1,2,1,1200,1000\n1706659200000,1,2,1,1210.5,2000\n",
        ",Close,Prev Close,Volume\n2024-01-30 16:00:00-05:00,1200,1,1000\n2024-01-31 16:00:00-05:00,1210.5,1,2000\n",
        "Index,X.Open,X.Close,X.Volume\n2024-01-30,1,1200,1000\n2024-01-31,1,1210.5,2000\n",
        "Date Close Volume\n20240130  1200   1000\n20240131  1210.5 2000\n",
        "2024-01-30,1201,1300,1100,1200,1000\n2024-01-31,1201,1300,1100,1210.5,2000\n",
        "2024-01-30,2401,2500,2300,2400,1200,1000\n2024-01-31,2401,2500,2300,2421,1210.5,2000\n",
        "\"Date\" \"Close\" \"Volume\"\n\"1\" 2024-01-30 1200 1000\n\"2\" 2024-01-31 1210.5 2000\n",
        "X,20240130,1201,1300,1100,1200,1000\nX,20240131,1201,1300,1100,1210.5,2000\n",
        "\"Close\",\"Volume\"\n\"2024-01-30\",1200,1000\n\"2024-01-31\",1210.5,2000\n",
        "01/30/24,1200,1000\n01/31/24,1210.5,2000\n",
        "date,PRC,VOL,BIDLO\n20240130,-1200,1000,-1190\n20240131,-1210.5,2000,1200\n",
        "DlyCalDt,DlyPrc,DlyVol\n2024-01-30,1200,1000\n2024-01-31,1210.5,2000\n",
        "cur_prc,trde_qty,trde_prica,dt\n+1210.5,2000,9,20240131\n-1200,1000,9,20240130\n",
        "일자,현재가,거래량\n20240131,+1210.5,2000\n20240130,-1200,1000\n",
        "timestamp;name;close;volume\n2024-01-30T23:59:59.999Z;2781;1200;1000\n2024-01-31T23:59:59.999Z;2781;1210.5;2000\n",
        "Date,Close,Volume,currency_symbol\n2024-01-30,1200,1000,USD\n2024-01-31,1210.5,2000,USD\n",
        "Date,Close,Volume\n2024-01-30,1200,1000\nDate,Close,Volume\n2024-01-31,1210.5,2000\n",
    ] {
        assert_eq!(listing(&read(text)), ["X 2024-01-30 1200 1000", "X 2024-01-31 1210.5 2000"], "{text}");
    }
}

#[test]
fn several_stocks_in_many_layouts() {
    for text in [
        "Date,Ticker,Close\n2024-01-31,LOW,4\n2024-01-30,A,1\n2024-01-30,LOW,3\n2024-01-31,A,2\n",
        "Symbol,Date,Close\nA,2024-01-30,1\n,2024-01-31,2\nLOW,2024-01-30,3\n,2024-01-31,4\n",
        "Stock Symbol,Date,Close\nA,2024-01-30,1\nA,2024-01-31,2\nLOW,2024-01-30,3\nLOW,2024-01-31,4\n",
        "Date,Close,Sector,Firm,Scrip\n2024-01-30,1,Tech,Agilent,A\n2024-01-30,3,Tech,Lowe's,LOW\n\
         2024-01-31,2,Tech,Agilent,A\n2024-01-31,4,Tech,Lowe's,LOW\n",
        "2024-01-30,1,A\n2024-01-30,3,LOW\n2024-01-31,2,A\n2024-01-31,4,LOW\n",
        "Date,A,LOW\n2024-01-29,,\n2024-01-30,1,3\n2024-01-31,2,4\n",
        "Ticker,A,LOW\nDate,,\n2024-01-30,1,3\n2024-01-31,2,4\n",
        "Price,Close,Close,Open,Open\nTicker,A,LOW,A,LOW\nDate,,,,\n2024-01-30,1,3,9,9\n2024-01-31,2,4,9,9\n",
        "Ticker,A,A,LOW,LOW\nPrice,Open,Close,Open,Close\nDate,,,,\n2024-01-30,9,1,9,3\n2024-01-31,9,2,9,4\n",
        "Close,Close,Open,Price\nA,LOW,A,Ticker\n,,,Date\n1,3,9,45321\n2,4,9,45322\n",
        ",A,,LOW,\nDate,Open,Close,Open,Close\n2024-01-30,9,1,9,3\n2024-01-31,9,2,9,4\n",
        "A,,,LOW,\nDate,Close,,Date,Close\n2024-01-30,1,,2024-01-31,4\n2024-01-31,2,,2024-01-30,3\n",
        "Date,A.Open,A.Close,LOW.Open,LOW.Close\n2024-01-30,9,1,9,3\n2024-01-31,9,2,9,4\n",
        "Date,Close_A,Adj Close_A,Close_LOW,Adj Close_LOW\n2024-01-30,9,1,9,3\n2024-01-31,9,2,9,4\n",
    ] {
        let expected = ["A 2024-01-30 1 NaN", "A 2024-01-31 2 NaN", "LOW 2024-01-30 3 NaN", "LOW 2024-01-31 4 NaN"];
        assert_eq!(listing(&read(text)), expected, "{text}");
    }
}

#[test]
fn spellings_of_dates() {
    for date in [
        "1997-12-31",
        "1997/12/31",
        "1997.12.31",
        "19971231",
        "19971231.0",
        "31121997",
        "12/31/1997",
        "31/12/1997",
        "12/31/97",
        "31-Dec-97",
        "31DEC1997",
        "Wednesday, December 31st, 1997",
        "31 déc. 1997",
        "31. Dez 1997",
        "1997-12-31T23:30:00.000Z",
        "12/31/1997 4:00 PM",
        "35795",
        "883526400",
        "883526400000000000",
    ] {
        assert_eq!(listing(&read(&format!("Date\tClose\n{date}\t1\n"))), ["X 1997-12-31 1 NaN"], "{date}");
    }
}

#[test]
fn intraday_bars_keep_their_times_or_join_into_days() {
    for text in [
        "Date,Time,Close,Volume\n20240130,93000,1,10\n20240130,160000,2,40\n",
        "time,close,volume\n2024-01-30 4:00 PM,2,40\n2024-01-30 9:30 AM,1,10\n",
        "2024.01.30,09:30,1,1,1,1,10\n2024.01.30,16:00,2,2,2,2,40\n",
    ] {
        assert_eq!(listing(&read(text)), ["X 2024-01-30T09:30 1 10", "X 2024-01-30T16:00 2 40"], "{text}");
        assert_eq!(listing(&read_with(Reader::new().daily(true), text).unwrap()), ["X 2024-01-30 2 50"]);
    }
    let could_be_dates = "Date,Time,Close\n2024-01-30,10:15:00,1\n2024-01-30,10:16:00,1\n";
    assert_eq!(listing(&read(could_be_dates)), ["X 2024-01-30T10:15 1 NaN", "X 2024-01-30T10:16 1 NaN"]);
    let clocks_go_back =
        "Datetime,Close\n2023-10-29 02:00+01:00,3\n2023-10-29 02:30+02:00,2\n2023-10-29 02:00+02:00,1\n";
    assert_eq!(read(clocks_go_back).stocks()[0].bars().map(|bar| bar.close).collect::<Vec<_>>(), [1.0, 2.0, 3.0]);
}

#[test]
fn adjusted_prices_are_preferred_and_never_mixed_with_plain_ones() {
    let text = "Date,Open,Close,Volume,Adj Close,Adj Volume\n2024-01-30,8,10,7,5,14\n2024-01-31,8,10,7,null,14\n";
    let adjusted = read(text);
    assert_eq!(listing(&adjusted), ["X 2024-01-30 5 14"]);
    assert_eq!(adjusted.stocks()[0].bars().next().unwrap().open, 4.0);
    assert_eq!(listing(&read_with(Reader::new().adjusted(false), text).unwrap())[1], "X 2024-01-31 10 7");
}

#[test]
fn unclear_dates_are_refused_until_their_order_is_stated() {
    let text = "Date,Close\n01/01/2024,1\n01/02/2024,2\n";
    assert_refused(text, Some(Remedy::DateOrder), "line 3: `01/02/2024` could be 2024-02-01 or 2024-01-02");
    let stated = |order, text| listing(&read_with(Reader::new().date_order(order), text).unwrap());
    assert_eq!(stated(DateOrder::DayMonthYear, text)[1], "X 2024-02-01 2 NaN");
    assert_eq!(stated(DateOrder::MonthDayYear, text)[1], "X 2024-01-02 2 NaN");
    assert_eq!(stated(DateOrder::MonthDayYear, "Date,Close\n13/01/2024,1\n"), ["X 2024-01-13 1 NaN"]);
    assert_refused("Date,Close\n13/01/2024,1\n01/14/2024,2\n", Some(Remedy::DateOrder), "not written in one order");
    assert_refused("Date,Close\n24-01-15,1\n24-01-16,2\n", Some(Remedy::DateOrder), "could be");
}

#[test]
fn unclear_numbers_are_refused_until_their_mark_is_stated() {
    let text = "Date\tClose\n2024-01-30\t71,500\n";
    assert_refused(text, Some(Remedy::Decimal), "line 2: the mark in `71,500`");
    for (comma, bar) in [(true, "X 2024-01-30 71.5 NaN"), (false, "X 2024-01-30 71500 NaN")] {
        assert_eq!(listing(&read_with(Reader::new().decimal_comma(comma), text).unwrap()), [bar]);
    }
    assert_refused("Date,Close,Volume\n2024-01-30,999,7\n2024-01-31,1,000.5,7\n", None, "line 3 has 4 cells");
}

#[test]
fn repeated_dates_are_dropped_if_equal_and_refused_if_not() {
    let prices = read("Date,Close\n2024-01-30,1\n2024-01-30,1.0\n");
    assert_eq!((listing(&prices).len(), prices.skipped_rows()), (1, 1));
    let text = "Date,Close\n2024-01-30,1\n2024-01-31,5\n2024-01-30,2\n";
    assert_refused(text, Some(Remedy::Repeats), "line 4: X has other values for 2024-01-30 on line 2");
    for (keep, bar) in [(Repeats::First, "X 2024-01-30 1 NaN"), (Repeats::Last, "X 2024-01-30 2 NaN")] {
        assert_eq!(listing(&read_with(Reader::new().repeats(keep), text).unwrap())[0], bar);
    }
}

#[test]
fn unknown_columns_are_refused_until_named() {
    let text = "Lá,Oscailt,Ard,Íseal,Dún\n2024-01-30,10,10.4,9.9,10.2\n2024-01-31,10.2,10.3,10,10.1\n";
    assert_refused(text, Some(Remedy::Column), "line 1: found no column of closes among `Lá`");
    for name in ["dún", "5"] {
        assert_eq!(
            listing(&read_with(Reader::new().column(Field::Close, name), text).unwrap())[1],
            "X 2024-01-31 10.1 NaN"
        );
    }
    let misspelt = read_with(Reader::new().column(Field::Close, "Lats"), "Date,Close,Last\n2024-01-30,1,2\n").unwrap();
    assert!(has_warning(&misspelt, WarningKind::AssumedLayout, "no column `Lats`"));
    for names in ["Date,Open,High", "Date,Dividends,Splits"] {
        assert_refused(&format!("{names}\n2024-01-30,1,2\n"), Some(Remedy::Column), "no column of closes");
    }
    assert_refused("Date,Close,Close\n2024-01-30,1,2\n", Some(Remedy::Column), "columns 2 and 3 are both `Close`");
    assert_refused("2024-01-30,5,1,2,3,4\n", Some(Remedy::Column), "there is no header");
    for two_numbers in ["2024-01-30,10.5,10.6\n2024-01-31,10.7,10.8\n", "2024-01-30,9000,10.5\n2024-01-31,15000,10.7\n"]
    {
        assert_refused(two_numbers, Some(Remedy::Column), "there is no header");
    }
    assert_refused("PAR1\x15\x04\0PAR1", None, "this is a Parquet file");
    assert_refused("", None, "the file is empty");
    assert_refused("Date,Close\n", None, "no rows below the header");
}

#[test]
fn skipped_rows_are_counted_and_bad_cells_named() {
    let prices = read("Date,Close,Volume\n2024-01-29,0,1\n2024-01-30,null,1\n2024-02-30,1,1\n2024-01-31,2,many\n");
    assert_eq!((listing(&prices), prices.skipped_rows()), (vec!["X 2024-01-31 2 NaN".to_owned()], 3));
    assert!(has_warning(&prices, WarningKind::SkippedRows, "date: 1 (first on line 4: `2024-02-30`)"));
    assert!(has_warning(&prices, WarningKind::SkippedRows, "close: 2 (first on line 2"));
    assert!(has_warning(&prices, WarningKind::UnreadableCells, "line 5: `many`"));
}

#[test]
fn splits_bad_ticks_and_missing_volume_are_warned_of() {
    let closes = [[100.0; 5], [101.0, 10.1, 99.0, 100.0, 100.0], [49.0; 5]].concat();
    let prices = Prices::new(vec![crate::stock(&closes)]).unwrap();
    assert!(has_warning(&prices, WarningKind::BadTick, &format!("{} (101 to 10.1)", day(6))));
    assert!(has_warning(&prices, WarningKind::Split, &format!("split on {} (100 to 49)", day(10))));
    assert!(has_warning(&prices, WarningKind::MissingVolume, "no volume"));
    assert_eq!(prices.warnings().len(), 3);
}

#[test]
fn symbols_that_may_be_one_are_warned_of() {
    let prices = read("Date,Symbol,Close\n2024-01-30,BRK.B,1\n2024-01-31,brk-b,1\n");
    assert!(has_warning(&prices, WarningKind::SimilarSymbols, "`BRK.B` and `brk-b`"));
}

#[test]
fn folders_are_searched_and_namesakes_joined_or_kept_apart() {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in [
        ("2023/IBM.csv", "Date,Close\n2023-01-30,1\n"),
        ("2024/IBM.csv", "Date,Close\n2024-01-30,1\n"),
        ("a/daily.CSV", "Date,Close\n2024-01-30,1\n2024-01-31,1\n"),
        ("b/daily.CSV", "Date,Close\n2024-01-30,2\n2024-01-31,2\n"),
        ("a/notes.txt", "Downloaded on a Monday."),
        ("a/.hidden.csv", "Date,Close\n2024-01-30,1\n"),
    ] {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }
    let prices = Reader::new().read(&[folder.path(), &folder.path().join("2023/IBM.csv")]).unwrap();
    assert_eq!(prices.stocks().iter().map(|stock| stock.bars().len()).collect::<Vec<_>>(), [2, 2, 2]);
    assert_eq!(prices.skipped_rows(), 0);
    assert!(has_warning(&prices, WarningKind::SkippedFile, "notes.txt"));
    for name in ["a/notes.txt", "absent.csv"] {
        assert!(Reader::new().read(&[folder.path().join(name)]).unwrap_err().to_string().contains(name));
    }
}

/// openpyxl wrote the file: a sheet of notes, one with typed dates, one with text in German, and a hidden one.
#[test]
fn each_sheet_of_a_workbook_is_a_stock() {
    let prices = Reader::new().read_bytes("book.xlsx", include_bytes!("data/prices.xlsx")).unwrap();
    let expected = [
        "ACME 2024-01-30 1.234 1000",
        "ACME 2024-01-31 1.25 2000",
        "SAP 2024-01-30 1200.5 1500",
        "SAP 2024-01-31 1.375 2000",
    ];
    assert_eq!(listing(&prices), expected);
    assert_eq!(prices.files(), ["book.xlsx#ACME", "book.xlsx#SAP"]);
    assert!(has_warning(&prices, WarningKind::SkippedFile, "book.xlsx#Notes"));

    let prices = Reader::new().read_bytes("X.xlsx", include_bytes!("data/intraday.xlsx")).unwrap();
    assert_eq!(listing(&prices), ["X 2024-01-30T09:30 1 NaN", "X 2024-01-30T16:00 1.1 NaN"]);
}

#[test]
fn a_negative_close_is_no_price_unless_its_vendor_means_one() {
    let prices = read("Date,Close\n2020-04-17,18.27\n2020-04-20,-37.63\n");
    assert_eq!((listing(&prices).len(), prices.skipped_rows()), (1, 1));
    let bar = read("date,BIDLO,ASKHI,PRC,OPENPRC\n20240130,-19,22,-21,20\n").stocks()[0].bars().next().unwrap();
    assert_eq!([bar.open, bar.high, bar.low, bar.close], [20.0, 22.0, 19.0, 21.0]);
}

#[test]
fn the_bundled_sample_has_its_five_stocks() {
    let rows: Vec<_> = SAMPLE.stocks().iter().map(|stock| (stock.symbol(), stock.bars().len())).collect();
    assert_eq!(rows, [("AAPL", 3270), ("FB", 196), ("GOOG", 2148), ("IBM", 3270), ("MSFT", 3270)]);
}

#[test]
fn stocks_from_memory_are_checked() {
    use frugalopt::trading::Stock;
    let [first, second] = bars(&[1.0, 2.0])[..] else { unreachable!() };
    for bars in [&[][..], &[second, first], &[first, first], &bars(&[0.0]), &bars(&[f64::NAN])] {
        assert!(Stock::new("X", bars).is_err());
    }
    assert!(Prices::new(vec![crate::stock(&[1.0]); 2]).is_err() && Prices::new(Vec::new()).is_err());
}

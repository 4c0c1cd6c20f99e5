//! What vendors call their columns.

use std::collections::HashMap;
use std::fmt;
use std::str::FromStr;
use std::sync::LazyLock;

use crate::trading::SettingError;

/// What a column of a price file holds. Written and parsed as `date`, `adj-close` and so on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Field {
    /// The date, with or without a clock time.
    Date,
    /// The clock time, where it has a column of its own.
    Time,
    /// The ticker, in a file with several stocks one below the other.
    Symbol,
    /// The first price.
    Open,
    /// The highest price.
    High,
    /// The lowest price.
    Low,
    /// The last price.
    Close,
    /// The last price, adjusted for splits and dividends.
    AdjustedClose,
    /// The number of shares traded.
    Volume,
    /// The volume, adjusted for splits.
    AdjustedVolume,
    /// An identifier that a company keeps when its ticker changes, such as CRSP's PERMNO.
    Id,
    /// The ratio of a split on that row, such as 2 or `3:2`.
    Split,
    /// A cumulative factor that prices are divided by, such as CRSP's CFACPR.
    PriceDivisor,
    /// A cumulative factor that prices are multiplied by.
    PriceFactor,
    /// A cumulative factor that volumes are multiplied by, such as CRSP's CFACSHR.
    VolumeFactor,
}

impl Field {
    /// Whether it is a number of one stock, and does not say when or whose a row is.
    pub(super) fn is_value(self) -> bool {
        !matches!(self, Self::Date | Self::Time | Self::Symbol | Self::Id)
    }
}

/// Each field's own name, then its synonyms as [`normalized`] spells them. Of two in one file the earlier wins.
const NAMES: [(Field, &str, &str); 15] = [
    (
        Field::Date,
        "date",
        "date tradedate tradingdate traddt datetime datum data fecha dato päivä päivämäärä tarih tanggal ngày дата 日期 \
         交易日期 日付 年月日 날짜 일자 dtyyyymmdd yyyymmdd observationdate timestamp opentime gmttime localtime unix \
         unixtimestamp dt day séance dlycaldt mthcaldt datadate cntrtm 체결시간",
    ),
    (Field::Time, "time", "time uhrzeit zeit heure hora ora czas tid время 时间 時刻"),
    (
        Field::Symbol,
        "symbol",
        "symbol ticker tickersymbol tckrsymb tic sym symbole símbolo tscode stockcode securitycode code 代码 股票代码 \
         コード 종목코드 stkcd тикер ric stock instrument security asset pair isin name company companyname",
    ),
    (
        Field::Open,
        "open",
        "open opening pxopen opnpric first eröffnung eröffnungs erster ouverture ouv apertura abertura otwarcie \
         öppning öppnings åpning åbning avaus açılış pembukaan откр открытие 开盘 开盘价 開盤 開盤價 始値 시가 \
         openprc dlyopen prcod openpric",
    ),
    (
        Field::High,
        "high",
        "high highest pxhigh hghpric max maximum hoch tageshoch höchst haut plushaut máximo máxima massimo najwyzszy \
         najwyższy högsta høy højest hoog ylin yüksek tertinggi макс максимум 高 最高 最高价 最高價 高値 고가 \
         askhi dlyhigh prchd highpric",
    ),
    (
        Field::Low,
        "low",
        "low lowest pxlow lwpric min minimum tief tagestief tiefst bas plusbas mínimo mínima minimo najnizszy \
         najniższy lägsta lav lavest laag alin düşük terendah мин минимум 低 最低 最低价 最低價 安値 저가 \
         bidlo dlylow prcld lowpric",
    ),
    (
        Field::Close,
        "close",
        "close closing closelast clspric schluss clôture cloture fermeture cierre fechamento chiusura zamkniecie \
         zamknięcie stängning stängnings slut slutt lukke slot päätös kapanış закрытие 收盘 收盘价 收盤 收盤價 終値 종가 \
         last pxlast lasttraded ltp zuletzt letzter dernier último ultimo ostatnio senaste siste laatste şimdi \
         terakhir settle settlement price prc dlyprc dlyclose mthprc prccd prccm closepric curprc 현재가 \
         kurs koers cours precio preço prezzo цена",
    ),
    (
        Field::AdjustedClose,
        "adj-close",
        "adjclose adjustedclose closeadj closeadjusted adjclosing adjustedclosing adjusted adj cierreajustado \
         fechamentoajustado clôtureajustée 調整後終値 終値調整値 수정종가 adjustmentclose",
    ),
    (
        Field::Volume,
        "volume",
        // Beside `Stücke`, `Volumen` is the turnover in money.
        "volume vol totalvolume pxvolume tradedvolume volumetraded sharestraded totaltradedquantity tottrdqty \
         ttltradgvol noofshares numberofshares quantity stück stücke stückzahl volumen volumi wolumen volym \
         totalvolym volum hacim hac объем объём 成交量 交易量 成交股數 出来高 거래량 realvolume tickvol tickvolume \
         dlyvol mthvol cshtrd trdeqty",
    ),
    (Field::AdjustedVolume, "adj-volume", "adjvolume adjustedvolume volumeadj adjustmentvolume"),
    (Field::Id, "id", "permno lpermno permaticker compositefigi"),
    (Field::Split, "split", "splitratio splitcoefficient splitfactor stocksplits split splits"),
    (Field::PriceDivisor, "price-divisor", "cfacpr dlycumfacpr mthcumfacpr ajexdi ajexm"),
    (Field::PriceFactor, "price-factor", "adjfactor 复权因子"),
    (Field::VolumeFactor, "volume-factor", "cfacshr dlycumfacshr mthcumfacshr"),
];

/// Whether a close with this name has a sign that is no part of the price. CRSP's minus marks the middle of bid and
/// ask on a day without trades, and Kiwoom's a fall.
pub(super) fn is_signed(name: &str) -> bool {
    matches!(&*normalized(name), "prc" | "dlyprc" | "mthprc" | "curprc" | "closepric" | "현재가")
}

/// The field that a column's name stands for, and its rank among that field's synonyms.
pub(super) fn recognize(name: &str) -> Option<(Field, usize)> {
    static INDEX: LazyLock<HashMap<&str, (Field, usize)>> = LazyLock::new(|| {
        let ranked = |(field, _, synonyms): (_, _, &'static str)| {
            synonyms.split_whitespace().enumerate().map(move |(rank, synonym)| (synonym, (field, rank)))
        };
        NAMES.into_iter().flat_map(ranked).collect()
    });
    let name = normalized(name);
    let without_price = ["price", "kurs", "koers"].iter().find_map(|word| name.strip_suffix(word));
    INDEX.get(&*name).or_else(|| INDEX.get(without_price?)).copied()
}

/// The letters of a name in lower case, without a unit in brackets: `4. Close (USD)` and `<CLOSE>` give `close`.
pub(super) fn normalized(name: &str) -> String {
    let before_unit = name.split(['(', '[', '（']).next().unwrap_or(name);
    let unnumbered =
        before_unit.split_once(". ").filter(|(number, _)| number.starts_with(|c: char| c.is_ascii_digit()));
    let name = unnumbered.map_or(before_unit, |(_, name)| name);
    name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// Splits a name such as `AAPL.Close`, `Adj Close_AAPL` or `('Close', 'AAPL')` into the field and the rest.
pub(super) fn recognize_with_affix(name: &str) -> Option<((Field, usize), &str)> {
    /// With these a close is another day's, or no price at all.
    const NO_TICKERS: [&str; 10] =
        ["prev", "previous", "prior", "pre", "change", "chg", "pct", "time", "date", "interest"];
    const LONGEST_NAME: usize = 80;
    let is_joint = |c| matches!(c, ' ' | '.' | '_' | ',' | ':' | '|');
    let is_wrapping = |c| is_joint(c) || matches!(c, '(' | ')' | '\'' | '"');
    let splits = name.match_indices(is_joint).take_while(|_| name.len() <= LONGEST_NAME).flat_map(|(at, _)| {
        let [before, after] = [&name[..at], &name[at..]].map(|part| part.trim_matches(is_wrapping));
        [(before, after), (after, before)]
    });
    splits
        .filter(|(_, affix)| !affix.is_empty() && !affix.contains(' ') && !NO_TICKERS.contains(&&*normalized(affix)))
        .filter(|(_, affix)| !affix.contains(char::is_lowercase) || recognize(affix).is_none())
        .filter_map(|(field, affix)| Some((recognize(field).filter(|found| found.0.is_value())?, affix)))
        // The ticker LOW is not the field in `LOW.Close`, and `Adj_Close_IBM` is no close of `Adj`.
        .min_by_key(|&(_, affix)| (affix.contains(char::is_lowercase), affix.len()))
}

impl fmt::Display for Field {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(NAMES[*self as usize].1)
    }
}

impl FromStr for Field {
    type Err = SettingError;

    fn from_str(text: &str) -> Result<Self, SettingError> {
        let found = NAMES.iter().find(|(_, name, _)| name.eq_ignore_ascii_case(text)).map(|entry| entry.0);
        found.ok_or_else(|| SettingError::new(format!("`{text}` is none of {}", NAMES.map(|entry| entry.1).join(", "))))
    }
}

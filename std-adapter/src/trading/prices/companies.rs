//! Which rows are one company's: a ticker can change, and can pass to another company.

use std::collections::{BTreeMap, HashMap};
use std::path::Path;

use rayon::prelude::*;

use super::extract::{Contents, Entry, Identity};
use super::flaws::usual_step;
use super::problem::quoted;
use super::{PriceError, Warning, WarningKind};
use crate::sort::sort_by;
use crate::trading::Date;

/// A ticker that comes back after more days than this is taken to be another company's.
const LONG_ABSENCE: i64 = 365;
/// But only if that is this many times the usual step between its dates, as it is not in yearly data.
const ABSENCE_IN_STEPS: i64 = 20;

/// Each company's symbol, and its rows in the order read.
pub(super) type Companies = BTreeMap<String, Vec<Entry>>;

/// Takes the rows out of `files`. Each of `renames` is an old symbol and a new one.
pub(super) fn gather(
    files: &mut [Contents],
    renames: &[(String, String)],
    warnings: &mut Vec<Warning>,
) -> Result<Companies, PriceError> {
    let fallbacks = fallback_symbols(files);
    let (mut companies, mut by_ticker) = (Companies::new(), Companies::new());
    let mut by_id: BTreeMap<String, Identified> = BTreeMap::new();
    for (file, (contents, fallback)) in files.iter_mut().zip(fallbacks).enumerate() {
        for (Identity { id, ticker }, mut entries) in std::mem::take(&mut contents.series) {
            entries.iter_mut().for_each(|entry| entry.file = file);
            match (id, ticker) {
                (Some(id), ticker) => by_id.entry(id).or_default().add(ticker, entries),
                (None, Some(ticker)) => append(&mut by_ticker, ticker, entries),
                (None, None) => append(&mut companies, fallback.clone(), entries),
            }
        }
    }
    let holders: Vec<_> =
        by_ticker.into_par_iter().map(|(ticker, entries)| successive_holders(ticker, entries)).collect();
    for (holders, warning) in holders {
        // Whoever renames one of them has decided whose they are.
        warnings.extend(warning.filter(|_| !renames.iter().any(|(old, _)| holders.contains_key(old))));
        holders.into_iter().for_each(|(symbol, entries)| append(&mut companies, symbol, entries));
    }
    name_identified(by_id, &mut companies, warnings);
    rename(&mut companies, renames)?;
    Ok(companies)
}

fn append(companies: &mut Companies, symbol: String, mut entries: Vec<Entry>) {
    let known = companies.entry(symbol).or_default();
    if known.is_empty() { *known = entries } else { known.append(&mut entries) }
}

/// The rows under one permanent identifier.
#[derive(Default)]
struct Identified {
    latest_ticker: Option<(Date, String)>,
    entries: Vec<Entry>,
}

impl Identified {
    fn add(&mut self, ticker: Option<String>, mut entries: Vec<Entry>) {
        let last_date = entries.iter().map(|entry| entry.bar.time.date()).max();
        self.latest_ticker = self.latest_ticker.take().max(last_date.zip(ticker));
        self.entries.append(&mut entries);
    }
}

/// A company goes by its latest ticker, with its identifier if another has that ticker too.
fn name_identified(by_id: BTreeMap<String, Identified>, companies: &mut Companies, warnings: &mut Vec<Warning>) {
    let mut by_ticker: BTreeMap<String, Vec<_>> = BTreeMap::new();
    for (id, Identified { latest_ticker, entries }) in by_id {
        by_ticker
            .entry(latest_ticker.map_or_else(|| id.clone(), |(_, ticker)| ticker))
            .or_default()
            .push((id, entries));
    }
    for (ticker, holders) in by_ticker {
        let is_shared = holders.len() > 1;
        let symbol = |id: &str| if is_shared { format!("{ticker} ({id})") } else { ticker.clone() };
        if is_shared {
            let symbols: Vec<_> = holders.iter().map(|(id, _)| quoted(&symbol(id))).collect();
            let message =
                format!("{ticker} is the ticker of {} companies, read as {}", holders.len(), symbols.join(", "));
            warnings.push(Warning::new(WarningKind::ReusedSymbol, message));
        }
        holders.into_iter().for_each(|(id, entries)| append(companies, symbol(&id), entries));
    }
}

/// Cuts a ticker's rows at each long absence. The latest holder keeps the ticker.
fn successive_holders(ticker: String, entries: Vec<Entry>) -> (Companies, Option<Warning>) {
    let mut dates: Vec<_> =
        entries.iter().map(|entry| entry.bar.time.date()).map(|date| (date.number(), date)).collect();
    dates.sort_by_key(|date| date.0);
    dates.dedup_by_key(|date| date.0);
    let usual = usual_step(&dates.iter().map(|date| date.0).collect::<Vec<_>>());
    let is_absence = |[a, b]: &&[(i64, Date); 2]| b.0 - a.0 > LONG_ABSENCE.max(ABSENCE_IN_STEPS * usual);
    let absences: Vec<_> = dates.array_windows().filter(is_absence).map(|[a, b]| (a.1, b.1)).collect();
    let Some(&(left, returned)) = absences.last() else { return (Companies::from([(ticker, entries)]), None) };
    let earlier = |last: Date| format!("{ticker} (to {last})");
    let mut holders = Companies::new();
    for entry in entries {
        let absence = absences.get(absences.partition_point(|absence| absence.0 < entry.bar.time.date()));
        holders.entry(absence.map_or_else(|| ticker.clone(), |absence| earlier(absence.0))).or_default().push(entry);
    }
    let message = format!(
        "{ticker} has no rows between {left} and {returned}, so it is read as {} companies; if it is one, \
         rename `{}={ticker}`",
        holders.len(),
        earlier(left)
    );
    (holders, Some(Warning::new(WarningKind::ReusedSymbol, message)))
}

fn rename(companies: &mut Companies, renames: &[(String, String)]) -> Result<(), PriceError> {
    let is_known = |old: &String| companies.contains_key(old) || renames.iter().any(|(_, new)| new == old);
    if let Some((old, _)) = renames.iter().find(|(old, _)| !is_known(old)) {
        let nearest =
            companies.keys().min_by_key(|symbol| strsim::levenshtein(&symbol.to_lowercase(), &old.to_lowercase()));
        let hint = nearest.map_or_else(String::new, |symbol| format!("; the nearest is {}", quoted(symbol)));
        return Err(PriceError::new(format!("there is no symbol {} to rename{hint}", quoted(old))));
    }
    for (old, _) in renames {
        let next =
            |symbol: &&String| renames.iter().find(|(old, new)| old == *symbol && new != old).map(|(_, new)| new);
        let names: Vec<_> = std::iter::successors(Some(old), next).take(renames.len() + 2).collect();
        if names.len() > renames.len() + 1 {
            return Err(PriceError::new(format!("the new names of {} go round in a circle", quoted(old))));
        }
        if let Some(entries) = companies.remove(old) {
            append(companies, names[names.len() - 1].clone(), entries);
        }
    }
    Ok(())
}

/// The symbol of each file's unnamed stock: its sheet's name, or the file's without its extension.
///
/// Namesakes that follow each other in time are one stock (`2019/IBM.csv`, `2020/IBM.csv`). Those that overlap are
/// not (`IBM/daily.csv`, `SAP/daily.csv`), and go by their whole paths.
fn fallback_symbols(files: &[Contents]) -> Vec<String> {
    let stem = |contents: &Contents| {
        let name = Path::new(contents.file.strip_suffix(".gz").unwrap_or(&contents.file));
        contents.sheet.clone().unwrap_or_else(|| name.file_stem().unwrap_or_default().to_string_lossy().into_owned())
    };
    let mut spans: HashMap<String, Vec<(Date, Date)>> = HashMap::new();
    for contents in files {
        spans.entry(stem(contents)).or_default().extend(contents.unnamed_span());
    }
    spans.values_mut().for_each(|spans| sort_by(spans, Ord::cmp));
    spans.retain(|_, spans| spans.array_windows().any(|[earlier, later]| later.0 < earlier.1));
    let symbol = |contents| Some(stem(contents)).filter(|stem| !spans.contains_key(stem));
    files.iter().map(|contents| symbol(contents).unwrap_or_else(|| contents.place.clone())).collect()
}

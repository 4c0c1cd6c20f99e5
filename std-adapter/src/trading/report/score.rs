//! The score of one rule.

use serde_json::{Value, json};

use super::{Block, Report, Sheet, counted, sheet_of, two_decimals};
use crate::trading::caveats::Caveats;
use crate::trading::{Assessment, Period, Rule, Score, Scorer};

pub(super) fn score_json(score: Score) -> Value {
    json!({
        "signals": score.signals(),
        "scored": score.scored(),
        "hits": score.hits(),
        "hit_rate": score.hit_rate(),
        "lower_90": score.lower_90(),
    })
}

pub(super) fn assessment_json(assessment: Assessment) -> Value {
    let mut json = score_json(assessment.score());
    json["block_lower_90"] = assessment.block_lower_90().into();
    json["doubtful"] = assessment.doubtful().into();
    json["pending"] = assessment.pending().into();
    json
}

impl Report {
    /// Scores `rule`, as `frugalopt score` does: [`Self::score`] with the files and the warnings of the scorer's
    /// prices.
    pub fn scored_by(scorer: &mut Scorer<'_>, rule: &Rule) -> Self {
        Self::score(rule, scorer.period, scorer.assess(rule)).resting_on(Caveats::new(
            scorer.prices,
            scorer.period,
            [&rule.root],
        ))
    }

    /// The score of `rule` on `period`.
    pub fn score(rule: &Rule, period: Period, assessment: Assessment) -> Self {
        let score = assessment.score();
        let mut json = assessment_json(assessment);
        json["rule"] = rule.to_string().into();
        json["from"] = period.first().to_string().into();
        json["to"] = period.last().to_string().into();
        let counts = [score.signals(), score.scored(), score.hits()].map(|count| count.to_string());
        let rates = [score.hit_rate(), score.lower_90(), assessment.block_lower_90()].map(two_decimals);
        let header = ["Period", "Signals", "Scored", "Hits", "Hit rate %", "90%-low", "90%-low, blocks"];
        let row = [period.to_string()].into_iter().chain(counts).chain(rates).collect();
        let keys = ["rule", "from", "to", "signals", "scored", "hits", "hit_rate", "lower_90", "block_lower_90"];
        let mut blocks = vec![Block::Paragraph(format!("`{rule}`")), Block::Table(Sheet::new(header, [row]))];
        if let count @ 1.. = assessment.doubtful() {
            let signals = counted(count as usize, "signal");
            blocks.push(Block::Caution(format!(
                "A bad tick, a possible split or a gap bears on the outcome of {signals}."
            )));
        }
        if let count @ 1.. = assessment.pending() {
            let signals = counted(count as usize, "signal");
            blocks.push(Block::Paragraph(format!(
                "Too recent for an outcome, and not counted: {signals}. See `frugalopt signals`."
            )));
        }
        let csv = sheet_of(&keys, std::slice::from_ref(&json));
        Self::new("Score", blocks, json, csv)
    }
}

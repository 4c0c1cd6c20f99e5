//! The score of one rule.

use serde_json::{Value, json};

use super::{Block, Report, Sheet, sheet_of, two_decimals};
use crate::trading::{Assessment, Period, Rule, Score};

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
    json
}

impl Report {
    /// The score of `rule` on `period`, as `frugalopt score` shows it.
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
        Self {
            title: "Score".to_owned(),
            blocks: vec![Block::Paragraph(rule.to_string()), Block::Table(Sheet::new(header, [row]))],
            csv: sheet_of(&keys, std::slice::from_ref(&json)),
            json,
        }
    }
}

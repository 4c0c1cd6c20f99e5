//! The words of an expression.

use std::ops::Range;

use winnow::ascii::{digit0, digit1};
use winnow::combinator::{alt, empty, opt};
use winnow::error::EmptyError;
use winnow::prelude::*;
use winnow::token::{one_of, take_while};

use super::RuleError;
use super::tree::Operator;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Token<'a> {
    Number(f64),
    Name(&'a str),
    Operator(Operator),
    Not,
    Open,
    Close,
    Comma,
    End,
}

/// Longer spellings come before their beginnings. The paper writes `∧`.
static SIGNS: [(&[&str], Token<'static>); 16] = [
    (&["("], Token::Open),
    (&[")"], Token::Close),
    (&[","], Token::Comma),
    (&[">=", "≥"], Token::Operator(Operator::AtLeast)),
    (&["<=", "≤"], Token::Operator(Operator::AtMost)),
    (&["==", "="], Token::Operator(Operator::Equal)),
    (&["!=", "<>", "≠"], Token::Operator(Operator::Unequal)),
    (&[">"], Token::Operator(Operator::Greater)),
    (&["<"], Token::Operator(Operator::Less)),
    (&["+"], Token::Operator(Operator::Add)),
    (&["-", "−"], Token::Operator(Operator::Subtract)),
    (&["*", "·", "×"], Token::Operator(Operator::Multiply)),
    (&["/"], Token::Operator(Operator::Divide)),
    (&["&&", "&", "∧"], Token::Operator(Operator::And)),
    (&["||", "|", "∨"], Token::Operator(Operator::Or)),
    (&["!", "¬"], Token::Not),
];

/// The tokens of `text` and their places, ending with [`Token::End`].
pub(super) fn tokens(text: &str) -> Result<Vec<(Token<'_>, Range<usize>)>, RuleError> {
    let (mut rest, mut found) = (text, Vec::with_capacity(text.len() / 2 + 1));
    loop {
        rest = rest.trim_start();
        let start = text.len() - rest.len();
        let Some(first) = rest.chars().next() else {
            found.push((Token::End, start..start));
            return Ok(found);
        };
        let token = alt((number, word, sign)).parse_next(&mut rest).map_err(|EmptyError| {
            RuleError::new(
                text,
                start..start + first.len_utf8(),
                format!("`{}` has no meaning here", first.escape_debug()),
            )
        })?;
        found.push((token, start..text.len() - rest.len()));
    }
}

fn number<'a>(input: &mut &'a str) -> Result<Token<'a>, EmptyError> {
    let digits = alt(((digit1, opt(('.', digit0))).void(), ('.', digit1).void()));
    let exponent = alt(((one_of(['e', 'E']), opt(one_of(['+', '-'])), digit1).void(), empty));
    (digits, exponent).take().parse_to().map(Token::Number).parse_next(input)
}

fn word<'a>(input: &mut &'a str) -> Result<Token<'a>, EmptyError> {
    let in_word = |c: char| c.is_alphanumeric() || c == '_';
    let word = take_while(1.., in_word).parse_next(input)?;
    let keywords =
        [("and", Token::Operator(Operator::And)), ("or", Token::Operator(Operator::Or)), ("not", Token::Not)];
    Ok(keywords
        .into_iter()
        .find(|(keyword, _)| word.eq_ignore_ascii_case(keyword))
        .map_or(Token::Name(word), |found| found.1))
}

fn sign<'a>(input: &mut &'a str) -> Result<Token<'a>, EmptyError> {
    let after =
        |&(spellings, token): &(&[&str], _)| Some((spellings.iter().find_map(|s| input.strip_prefix(s))?, token));
    let (rest, token) = SIGNS.iter().find_map(after).ok_or(EmptyError)?;
    *input = rest;
    Ok(token)
}

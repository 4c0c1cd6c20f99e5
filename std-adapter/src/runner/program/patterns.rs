//! The patterns of `extract`, which pick numbers out of any output.

use regex_lite::{Regex, RegexBuilder};

use crate::runner::error::excerpt;
use crate::runner::name::check_name;

#[derive(Clone)]
pub(super) struct Pattern {
    pub(super) name: String,
    regex: Regex,
}

impl Pattern {
    pub(super) fn parse(text: &str) -> Result<Self, String> {
        let example = r"such as 'value=cost = (\S+)'";
        let (name, pattern) =
            text.split_once('=').ok_or_else(|| format!("`{}` is not NAME=REGEX, {example}", excerpt(text)))?;
        let regex = RegexBuilder::new(pattern).multi_line(true).crlf(true).build();
        let regex = regex.map_err(|why| format!("the pattern `{}` is not valid: {why}", excerpt(pattern)))?;
        if regex.captures_len() < 2 {
            return Err(format!("the pattern `{}` needs brackets around the number, {example}", excerpt(pattern)));
        }
        Ok(Self { name: check_name(name, "")?, regex })
    }

    /// Of each match, the first group that took part in it.
    pub(super) fn find<'a>(&self, text: &'a str) -> impl Iterator<Item = &'a str> {
        self.regex
            .captures_iter(text)
            .filter_map(|groups| groups.iter().skip(1).flatten().next().map(|group| group.as_str()))
    }

    pub(super) fn source(&self) -> &str {
        self.regex.as_str()
    }
}

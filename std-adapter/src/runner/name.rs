//! What a parameter, an objective or a constraint may be called.

use super::error::excerpt;
use super::{limits, number};

pub(super) fn check_name(name: &str, forbidden: &str) -> Result<String, String> {
    let name = name.trim();
    if name.is_empty() || name.len() > limits::NAME {
        Err(format!("a name must have 1 to {} bytes", limits::NAME))
    } else if number::parse(name).is_some_and(f64::is_finite) {
        Err(format!("`{name}` is a number, not a name"))
    } else if let Some(c) = name.chars().find(|&c| c.is_control() || forbidden.contains(c)) {
        Err(format!("the name `{}` cannot hold {c:?}", excerpt(name)))
    } else {
        Ok(name.to_owned())
    }
}

/// For what a trial gives by name, beside the keys that an answer always has.
pub(super) fn check_result_name(name: &str) -> Result<String, String> {
    if name == "value" || name == "id" {
        return Err(format!("`{name}` has another meaning in a result; choose another name"));
    }
    check_name(name, "")
}

//! The text for settings that come as values, from TOML or from Rust. Each is read back as just what was given.

use serde_json::{Map, Value};

use crate::runner::error::excerpt;

/// `name`, if it can stand in a setting's text beside the `marks` that have a meaning there.
pub(super) fn name<'a>(name: &'a str, marks: &str) -> Result<&'a str, String> {
    match name.chars().find(|&c| marks.contains(c)) {
        Some(mark) => Err(format!("the name `{}` cannot hold {mark:?}", excerpt(name))),
        None if name.trim() != name => Err(format!("the name `{}` has a space at one end", excerpt(name))),
        None => Ok(name),
    }
}

/// `NAME=TEXT`.
pub(super) fn pair(own_name: &str, text: &str) -> Result<String, String> {
    Ok(format!("{}={text}", name(own_name, "=")?))
}

/// A JSON list, in which the choices may hold commas and colons.
pub(super) fn choices(names: Vec<String>) -> String {
    Value::from(names).to_string()
}

/// A JSON object of the parameters' values as text, for the same reason.
pub(super) fn point(values: Vec<(String, String)>) -> Result<String, String> {
    let mut object = Map::new();
    for (name, value) in values {
        if object.insert(name.clone(), value.into()).is_some() {
            return Err(format!("parameter `{}` is there twice", excerpt(&name)));
        }
    }
    Ok(Value::from(object).to_string())
}

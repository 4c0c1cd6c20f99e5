//! Filling `{name}` into arguments, variables and input files.

use super::super::limits;

/// Replaces each `{name}` that `value_of` knows, in one pass: a value is never searched for more. Other braces, such
/// as those of JSON or awk, stay. It works on bytes so that an input file keeps its encoding and line ends.
pub(super) fn fill(template: &[u8], value_of: &mut dyn FnMut(&str) -> Option<String>) -> Vec<u8> {
    let mut parts = template.split(|&byte| byte == b'{');
    let mut filled = parts.next().unwrap_or_default().to_vec();
    for part in parts {
        let end = part.iter().take(limits::NAME + 1).position(|&byte| byte == b'}');
        match end.and_then(|end| Some((end, value_of(str::from_utf8(&part[..end]).ok()?)?))) {
            Some((end, value)) => filled.extend(value.as_bytes().iter().chain(&part[end + 1..])),
            None => filled.extend(b"{".iter().chain(part)),
        }
    }
    filled
}

pub(super) fn fill_text(template: &str, value_of: &mut dyn FnMut(&str) -> Option<String>) -> String {
    String::from_utf8_lossy(&fill(template.as_bytes(), value_of)).into_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_known_names_are_replaced_and_only_once() {
        let mut value_of = |name: &str| [("a", "{b}"), ("b", "2")].iter().find(|p| p.0 == name).map(|p| p.1.to_owned());
        assert_eq!(fill_text(r#"{"k":{b}} {a}{c} {{b}} {b {"#, &mut value_of), r#"{"k":2} {b}{c} {2} {b {"#);
        assert_eq!(fill(b"\xE5={b}\r\n", &mut value_of), b"\xE5=2\r\n");
    }
}

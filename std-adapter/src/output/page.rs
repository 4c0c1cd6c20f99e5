//! The shell of a self-contained page.

use maud::{DOCTYPE, Markup, PreEscaped, html};

/// A whole page, with `title` as its heading. It runs no script and loads nothing.
///
/// The style sheet knows the classes `grid` (charts side by side), `scroll` (a box around a wide or long table),
/// `number` (a cell), `best`, `failed` and `unused` (rows), `note` and `warnings`.
pub(crate) fn page(title: &str, body: &Markup) -> String {
    html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'";
                title { (title) }
                style { (PreEscaped(include_str!("page.css"))) }
            }
            body { h1 { (title) } (body) }
        }
    }
    .into_string()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn markup_in_a_title_stays_text() {
        let page = page("<script>&", &html! { p { ("</p>") } });
        assert!(page.contains("<h1>&lt;script&gt;&amp;</h1><p>&lt;/p&gt;</p>"));
    }
}

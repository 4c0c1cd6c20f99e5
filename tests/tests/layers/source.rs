//! Reads a crate's modules as tokens, and notes the names that each defines, imports and mentions.
//!
//! Tokens, unlike a syntax tree, also show the inside of macros. Comments are gone and strings are opaque.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use proc_macro2::{Delimiter, Group, TokenStream, TokenTree};

/// The segments of a path. A module's are counted from the crate's root.
pub(crate) type Segments = Vec<String>;

/// Gives a file's text, if there is such a file.
pub(crate) type Read<'a> = &'a dyn Fn(&Path) -> Option<String>;

/// All modules outside `#[cfg(test)]`, whatever the features and the platform.
pub(crate) struct Crate(pub(crate) BTreeMap<Segments, Module>);

#[derive(Default)]
pub(crate) struct Module {
    pub(crate) has_file: bool,
    pub(crate) defined: BTreeSet<String>,
    /// Those of its functions too, so one name may be bound several times.
    pub(crate) imports: Vec<Import>,
    pub(crate) mentions: Vec<Mention>,
}

pub(crate) struct Import {
    /// The name that it binds, or none for `path::*`.
    pub(crate) name: Option<String>,
    pub(crate) path: Segments,
    /// Whether it is seen outside its module.
    pub(crate) is_public: bool,
}

pub(crate) struct Mention {
    pub(crate) path: Segments,
    /// Only a `use` can end in a module. Elsewhere a last segment that is spelt like one is something else.
    pub(crate) is_import: bool,
    /// The file and the line.
    pub(crate) place: String,
}

impl Crate {
    pub(crate) fn load(root: &Path, read: Read<'_>) -> Self {
        let mut loader = Loader { modules: BTreeMap::new(), read };
        assert!(loader.file(&[], root, root.parent().unwrap()), "cannot read {}", root.display());
        Self(loader.modules)
    }
}

struct Loader<'a> {
    modules: BTreeMap<Segments, Module>,
    read: Read<'a>,
}

#[derive(Clone, Copy)]
struct Scope<'a> {
    module: &'a [String],
    file: &'a Path,
    /// Where the files of the module's children are.
    folder: &'a Path,
    /// Whether an item here belongs to the module, and not to a function, a trait or an `impl`.
    is_top: bool,
}

const DEFINERS: [&str; 8] = ["const", "enum", "fn", "static", "struct", "trait", "type", "union"];

impl Loader<'_> {
    /// Returns whether the file exists.
    fn file(&mut self, module: &[String], file: &Path, folder: &Path) -> bool {
        let Some(text) = (self.read)(file) else { return false };
        let stream = text.parse().unwrap_or_else(|error| panic!("{}: {error}", file.display()));
        self.module(module).has_file = true;
        self.scan(stream, Scope { module, file, folder, is_top: true });
        true
    }

    fn module(&mut self, path: &[String]) -> &mut Module {
        self.modules.entry(path.to_vec()).or_default()
    }

    fn scan(&mut self, stream: TokenStream, scope: Scope<'_>) {
        let tokens = list(stream);
        let mut rest = &tokens[..];
        // From `path` attributes, for the next `mod`.
        let mut other_files = Vec::new();
        while let [first, tail @ ..] = rest {
            rest = match (word(first).as_str(), tail) {
                ("#", [TokenTree::Group(attribute), item @ ..]) if is_for_tests(attribute) => after_item(item),
                ("#", [bang, TokenTree::Group(attribute), ..]) if word(bang) == "!" && is_for_tests(attribute) => &[],
                ("#", [TokenTree::Group(attribute), ..]) => {
                    other_files.extend(path_values(attribute));
                    tail
                }
                ("mod", [TokenTree::Ident(name), body, after @ ..]) => {
                    self.child(&name.to_string(), body, &std::mem::take(&mut other_files), scope);
                    after
                }
                // `use<..>` is a bound.
                ("use", [next, ..]) if word(next) != "<" => {
                    let end = tail.iter().position(|token| word(token) == ";").unwrap_or(tail.len());
                    let is_public = tokens[..tokens.len() - rest.len()].iter().rev().take(2).any(|t| word(t) == "pub");
                    self.import(&tail[..end], Vec::new(), is_public, scope);
                    &tail[end..]
                }
                (keyword, [TokenTree::Ident(name), ..]) if DEFINERS.contains(&keyword) => {
                    if scope.is_top {
                        self.module(scope.module).defined.insert(name.to_string());
                    }
                    tail
                }
                // A macro's arguments or rules may hold items.
                (
                    "!",
                    [TokenTree::Group(body), after @ ..] | [TokenTree::Ident(_), TokenTree::Group(body), after @ ..],
                ) if scope.is_top => {
                    self.scan(body.stream(), scope);
                    after
                }
                ("=", [arrow, TokenTree::Group(body), after @ ..]) if word(arrow) == ">" => {
                    self.scan(body.stream(), scope);
                    after
                }
                // The second dot of a range, which is followed by a path and not by a field or a method.
                (".", [dot, after @ ..]) if word(dot) == "." => after,
                (".", [TokenTree::Ident(_), after @ ..]) => after,
                _ => match first {
                    TokenTree::Ident(_) => {
                        let (path, after) = split_path(rest);
                        self.mention(path, false, first, scope);
                        after
                    }
                    TokenTree::Group(group) => {
                        self.scan(group.stream(), Scope { is_top: false, ..scope });
                        tail
                    }
                    _ => tail,
                },
            };
        }
    }

    fn child(&mut self, name: &str, body: &TokenTree, other_files: &[PathBuf], scope: Scope<'_>) {
        let module = &[scope.module, &[name.to_owned()]].concat();
        let folder = &scope.folder.join(name);
        if let TokenTree::Group(body) = body {
            self.module(module);
            return self.scan(body.stream(), Scope { module, folder, is_top: true, ..scope });
        }
        let mut is_found = self.file(module, &folder.with_extension("rs"), folder);
        is_found |= self.file(module, &folder.join("mod.rs"), folder);
        for file in other_files.iter().map(|file| scope.file.with_file_name(file)) {
            is_found |= self.file(module, &file, file.parent().unwrap());
        }
        assert!(is_found, "{}: found no file for `mod {name}`", scope.file.display());
    }

    /// Takes in one tree of a `use`, such as `a::{self, b as c, d::*}`, that stands after `path`.
    fn import(&mut self, tree: &[TokenTree], mut path: Segments, is_public: bool, scope: Scope<'_>) {
        let Some(last) = tree.last() else { return };
        let segments = tree.iter().take_while(|token| word(token) != "as");
        path.extend(segments.filter(|token| matches!(token, TokenTree::Ident(_))).map(word));
        if let TokenTree::Group(group) = last {
            for branch in list(group.stream()).split(|token| word(token) == ",") {
                self.import(branch, path.clone(), is_public, scope);
            }
            return;
        }
        path.pop_if(|segment| segment == "self");
        let name = match word(last).as_str() {
            "*" => None,
            "self" => path.last().cloned(),
            name => Some(name.to_owned()),
        };
        self.module(scope.module).imports.push(Import { name, path: path.clone(), is_public });
        self.mention(path, true, last, scope);
    }

    fn mention(&mut self, path: Segments, is_import: bool, token: &TokenTree, scope: Scope<'_>) {
        let place = format!("{}:{}", scope.file.display(), token.span().start().line).replace('\\', "/");
        self.module(scope.module).mentions.push(Mention { path, is_import, place });
    }
}

fn list(stream: TokenStream) -> Vec<TokenTree> {
    stream.into_iter().collect()
}

/// A token's text; for a group, `{` if it is in braces and `(` otherwise.
fn word(token: &TokenTree) -> String {
    match token {
        TokenTree::Group(group) => if group.delimiter() == Delimiter::Brace { "{" } else { "(" }.to_owned(),
        _ => token.to_string(),
    }
}

/// The path that `tokens` start with, and what follows it.
fn split_path(tokens: &[TokenTree]) -> (Segments, &[TokenTree]) {
    let (mut path, mut rest) = (vec![word(&tokens[0])], &tokens[1..]);
    while let [one, two, TokenTree::Ident(segment), after @ ..] = rest
        && [word(one), word(two)] == [":", ":"]
    {
        path.push(segment.to_string());
        rest = after;
    }
    (path, rest)
}

/// Whether an attribute is a `cfg` that holds only in tests.
fn is_for_tests(attribute: &Group) -> bool {
    fn needs_test(condition: &[TokenTree]) -> bool {
        match condition {
            [name] => word(name) == "test",
            [name, TokenTree::Group(terms)] if ["cfg", "all"].contains(&&*word(name)) => {
                list(terms.stream()).split(|token| word(token) == ",").any(needs_test)
            }
            _ => false,
        }
    }
    needs_test(&list(attribute.stream()))
}

/// The files that an attribute names with `path = "..."`, also within `cfg_attr`.
fn path_values(attribute: &Group) -> Vec<PathBuf> {
    let tokens = list(attribute.stream());
    let values = tokens.split(|token| word(token) == ",").flat_map(|part| match part {
        [key, _, value] if word(key) == "path" => vec![word(value).trim_matches('"').into()],
        [key, TokenTree::Group(inner)] if word(key) == "cfg_attr" => path_values(inner),
        _ => Vec::new(),
    });
    values.collect()
}

/// What follows the item, statement, field or arm that `tokens` start with.
fn after_item(tokens: &[TokenTree]) -> &[TokenTree] {
    let words: Vec<_> = tokens.iter().map(word).collect();
    let end_at = |ends: &[&str]| words.iter().position(|word| ends.contains(&&**word)).map_or(words.len(), |at| at + 1);
    let head = &words[..end_at(&[":", "=", ",", ";", "{"])];
    let is = |keywords: &[&str]| head.iter().any(|word| keywords.contains(&&**word));
    let ends: &[&str] = if is(&["enum", "fn", "impl", "struct", "trait"]) {
        &[";", "{"]
    } else if is(&["const", "let", "static", "type", "use"]) {
        &[";"]
    } else {
        &[",", ";", "{"]
    };
    &tokens[end_at(ends)..]
}

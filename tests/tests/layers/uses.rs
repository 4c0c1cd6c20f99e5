//! Follows each path that a module mentions to the sibling, of that module or of one around it, that it leads into.

use std::collections::{BTreeMap, BTreeSet};

use crate::source::{Crate, Segments};

/// For each module, the siblings that it uses, with the first place where it does.
pub(crate) type Uses = BTreeMap<Segments, BTreeMap<Segments, String>>;

pub(crate) fn among_siblings(krate: &Crate) -> Uses {
    let mut uses = Uses::new();
    for (user, module) in &krate.0 {
        for mention in &module.mentions {
            let mut walk = Walk { krate, user, is_import: mention.is_import, followed: BTreeSet::new() };
            // A deeper module is the user's own child.
            for sibling in walk.exits(user, &mention.path).into_iter().filter(|exit| exit.len() <= user.len()) {
                let evidence = || format!("{} uses `{}`", mention.place, mention.path.join("::"));
                uses.entry(user[..sibling.len()].to_vec()).or_default().entry(sibling).or_insert_with(evidence);
            }
        }
    }
    uses
}

struct Walk<'a> {
    krate: &'a Crate,
    user: &'a [String],
    is_import: bool,
    /// The names looked up so far, each with its module, as imports may go round in circles.
    followed: BTreeSet<Segments>,
}

impl Walk<'_> {
    /// Where `path`, read in the module `at`, first steps off the line from the crate's root to the user.
    fn exits(&mut self, at: &[String], path: &[String]) -> Vec<Segments> {
        let Some((name, rest)) = path.split_first() else { return Vec::new() };
        match name.as_str() {
            "crate" => return self.exits(&[], rest),
            "self" => return self.exits(at, rest),
            "super" => return self.exits(&at[..at.len().saturating_sub(1)], rest),
            _ => {}
        }
        let named = [at, &path[..1]].concat();
        if self.krate.0.contains_key(&named) && (self.is_import || !rest.is_empty()) {
            return if self.user.starts_with(&named) { self.exits(&named, rest) } else { vec![named] };
        }
        if !self.followed.insert(named) {
            return Vec::new();
        }
        let module = &self.krate.0[at];
        let imports = module.imports.iter().filter(|import| import.name.as_ref() == Some(name));
        let mut sources: Vec<_> = imports.map(|import| [&import.path, rest].concat()).collect();
        if sources.is_empty() && !module.defined.contains(name) {
            let globs = module.imports.iter().filter(|import| import.name.is_none());
            let providers = globs.filter(|glob| self.provides(&absolute(at, &glob.path), name, &[at]));
            sources.extend(providers.map(|glob| [&glob.path, path].concat()));
        }
        sources.iter().flat_map(|source| self.exits(at, source)).collect()
    }

    /// Whether `use module::*` brings in `name`. `askers` are the modules whose globs led here.
    fn provides(&self, module: &[String], name: &String, askers: &[&[String]]) -> bool {
        let Some(found) = self.krate.0.get(module).filter(|_| !askers.contains(&module)) else { return false };
        let is_inside = askers.iter().all(|asker| asker.starts_with(module));
        let mut imports = found.imports.iter().filter(|import| import.is_public || is_inside);
        found.defined.contains(name)
            || self.krate.0.contains_key(&[module, std::slice::from_ref(name)].concat())
            || imports.any(|import| match &import.name {
                Some(bound) => bound == name,
                None => self.provides(&absolute(module, &import.path), name, &[askers, &[module]].concat()),
            })
    }
}

fn absolute(at: &[String], path: &[String]) -> Segments {
    let mut whole = at.to_vec();
    for segment in path {
        match segment.as_str() {
            "crate" => whole.clear(),
            "super" => _ = whole.pop(),
            "self" => {}
            _ => whole.push(segment.clone()),
        }
    }
    whole
}

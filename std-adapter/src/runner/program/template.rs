//! The input files that each trial gets: single templates, and whole case folders.

use std::collections::{BTreeSet, HashSet};
use std::fs::{self, File, Permissions};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use encoding_rs::{Encoding, UTF_8};
use walkdir::WalkDir;

use super::measure::within_trial_folder;
use super::placeholders::{self, Filler, Mention, Placeholders};
use super::{clashes, encoding, process};
use crate::runner::problem::NamedProblem;
use crate::runner::{Config, Error, input, limits};

/// So much of a file shows whether it is text.
const SNIFFED: u64 = 1 << 13;
/// A larger file with nothing to fill in, such as a mesh, is copied from the disk for each trial and not held.
const LARGEST_HELD: usize = 1 << 20;

pub(super) struct Templates(Vec<Template>);

struct Template {
    source: PathBuf,
    /// Within the trial's folder.
    target: PathBuf,
    content: Content,
    permissions: Permissions,
}

enum Content {
    Folder,
    /// What a symbolic link points to.
    Link(PathBuf),
    OnDisk,
    /// In UTF-8, to be written in this encoding. Bytes that no encoding explains are taken for UTF-8 and stay.
    Text(Vec<u8>, &'static Encoding),
}

impl Templates {
    /// `own` are the run's own files and folders, which a case folder may hold and a trial must not get.
    pub(super) fn read(
        config: &Config,
        stated: Option<&'static Encoding>,
        own: &dyn Fn(&Path) -> bool,
    ) -> Result<Self, Error> {
        let mut templates = Vec::new();
        for path in config.paths("template") {
            let source = fs::canonicalize(&path).map_err(|cause| Error::file("read", &path, &cause))?;
            if !source.is_dir() {
                let target = place_of(&without_suffix(&path), config);
                templates.push(Template::read(&source, target, None, stated)?);
                continue;
            }
            let walk = WalkDir::new(&source).min_depth(1).sort_by_file_name().into_iter();
            for entry in walk.filter_entry(|entry| entry.file_name() != ".git" && !own(entry.path())) {
                let entry = entry.map_err(|cause| Error::input(format!("cannot read {}: {cause}", path.display())))?;
                let (kind, inside) = (entry.file_type(), entry.path().strip_prefix(&source).unwrap_or(entry.path()));
                let target = if kind.is_dir() { inside.to_owned() } else { without_suffix(inside) };
                // `input.dat` beside `input.dat.template` is left from a run by hand.
                let is_stale = target == inside && entry.path().with_added_extension("template").is_file();
                if (kind.is_dir() || kind.is_file() || kind.is_symlink()) && !is_stale {
                    templates.push(Template::read(entry.path(), target, Some(&source), stated)?);
                }
            }
        }
        let mut targets = HashSet::new();
        let files = templates.iter().filter(|template| !matches!(template.content, Content::Folder));
        match files.map(|template| &template.target).find(|&target| !targets.insert(target)) {
            Some(twice) => Err(config.fault("template", format!("two files would be called {}", twice.display()))),
            None => Ok(Self(templates)),
        }
    }

    pub(super) fn mentions(&self) -> BTreeSet<Mention> {
        self.0.iter().flat_map(|template| placeholders::mentions(template.text())).collect()
    }

    pub(super) fn warnings(
        &self,
        placeholders: &Placeholders,
        problem: &NamedProblem,
        variables: &[(String, String)],
    ) -> Vec<String> {
        let of = |template: &Template| {
            let clashes = clashes::in_template(template.text(), placeholders, problem, variables);
            clashes.into_iter().map(|clash| format!("{}: {clash}", template.target.display())).collect::<Vec<_>>()
        };
        self.0.iter().flat_map(of).collect()
    }

    /// Where the copy of the file at `path` is in a trial's folder, if that has something filled in.
    pub(super) fn filled_copy_of(&self, path: &Path, filler: &Filler<'_>) -> Option<&Path> {
        if self.0.is_empty() {
            return None;
        }
        let path = fs::canonicalize(path).ok()?;
        self.0.iter().find(|own| own.source == path && own.is_filled_in(filler)).map(|own| &*own.target)
    }

    /// Whether the file `target` has something filled in, or any file in that folder.
    pub(super) fn is_filled_in(&self, target: &Path, filler: &Filler<'_>) -> bool {
        self.0
            .iter()
            .any(|own| own.target.starts_with(target.strip_prefix(".").unwrap_or(target)) && own.is_filled_in(filler))
    }

    /// Where a trial's folder has the program that the user calls `name`, if it is one of the templates.
    pub(super) fn program(&self, name: &Path, home: &Path) -> Option<&Path> {
        let source = fs::canonicalize(home.join(name)).ok().filter(|_| name.components().count() > 1);
        let is_named = |template: &Template| {
            let is_runnable = name.components().count() > 1 || is_executable(&template.permissions, name);
            template.target == name.strip_prefix(".").unwrap_or(name) && is_runnable
        };
        let mut files = self.0.iter().filter(|template| !matches!(template.content, Content::Folder));
        files
            .find(|template| Some(&template.source) == source.as_ref() || is_named(template))
            .map(|found| &*found.target)
    }

    pub(super) fn write(&self, folder: &Path, filler: &Filler<'_>) -> Result<(), Error> {
        self.0.iter().try_for_each(|template| {
            let path = folder.join(&template.target);
            template.write(&path, filler).map_err(|cause| Error::file("write", &path, &cause))
        })
    }
}

/// A single file goes to the top of the trial's folder, unless the command names it with the end of its path.
fn place_of(path: &Path, config: &Config) -> PathBuf {
    let named = config.texts("command").skip(1).filter_map(|word| within_trial_folder(word.rsplit('=').next()?).ok());
    let named: Vec<_> = named.map(|word| word.strip_prefix(".").unwrap_or(&word).to_owned()).collect();
    let shortest = named
        .into_iter()
        .filter(|word| word.file_name().is_some() && path.ends_with(word))
        .min_by_key(|word| word.components().count());
    shortest.unwrap_or_else(|| path.file_name().unwrap_or_default().into())
}

fn without_suffix(path: &Path) -> PathBuf {
    if path.extension().is_some_and(|extension| extension == "template") {
        path.with_extension("")
    } else {
        path.into()
    }
}

impl Template {
    /// `case` is the folder that it is part of, if it was not named itself.
    fn read(
        source: &Path,
        target: PathBuf,
        case: Option<&Path>,
        stated: Option<&'static Encoding>,
    ) -> Result<Self, Error> {
        let unreadable = |cause| Error::file("read", source, &cause);
        let metadata = fs::symlink_metadata(source).map_err(unreadable)?;
        let content = if metadata.is_dir() {
            Content::Folder
        } else if metadata.is_symlink() {
            Content::Link(link_target(source, case).map_err(unreadable)?)
        } else if case.is_some()
            && (metadata.len() > limits::DATA_FILE as u64 || is_binary(source).map_err(unreadable)?)
        {
            Content::OnDisk
        } else {
            Content::of(input::read_file(source, limits::DATA_FILE)?, stated)
        };
        Ok(Self { source: source.to_owned(), target, content, permissions: for_a_copy(&metadata) })
    }

    fn text(&self) -> &[u8] {
        if let Content::Text(text, _) = &self.content { text } else { &[] }
    }

    fn is_filled_in(&self, filler: &Filler<'_>) -> bool {
        filler.bytes(self.text()) != self.text()
    }

    fn write(&self, path: &Path, filler: &Filler<'_>) -> io::Result<()> {
        let is_file = matches!(self.content, Content::OnDisk | Content::Text(..));
        let _no_start = (is_file && is_executable(&self.permissions, path)).then(process::hold_starts);
        path.parent().map_or(Ok(()), fs::create_dir_all)?;
        match &self.content {
            Content::Link(target) => return link(target, path),
            Content::Folder => fs::create_dir_all(path)?,
            Content::OnDisk => _ = fs::copy(&self.source, path)?,
            Content::Text(text, encoding) if *encoding == UTF_8 => fs::write(path, filler.bytes(text))?,
            Content::Text(text, encoding) => {
                let why = || format!("a value has a character that the template's {} lacks", encoding.name());
                let bytes = encoding::encode(&String::from_utf8_lossy(&filler.bytes(text)), encoding);
                fs::write(path, bytes.ok_or_else(|| io::Error::new(io::ErrorKind::InvalidData, why()))?)?;
            }
        }
        // Some file systems have no permissions. If the program needs them, it will say so.
        let _ = fs::set_permissions(path, self.permissions.clone());
        Ok(())
    }
}

impl Content {
    fn of(bytes: Vec<u8>, stated: Option<&'static Encoding>) -> Self {
        let found = encoding::detect(&bytes, &bytes, stated);
        let text = (found != UTF_8).then(|| encoding::decode(&bytes, found).into_owned());
        let (text, found) = match text.filter(|text| encoding::encode(text, found).as_ref() == Some(&bytes)) {
            Some(text) => (text.into_bytes(), found),
            None => (bytes, UTF_8),
        };
        if text.len() > LARGEST_HELD && placeholders::mentions(&text).is_empty() {
            Self::OnDisk
        } else {
            Self::Text(text, found)
        }
    }
}

fn is_binary(path: &Path) -> io::Result<bool> {
    let mut head = Vec::new();
    File::open(path)?.take(SNIFFED).read_to_end(&mut head)?;
    let text = encoding::decode(&head, encoding::detect(&head, &head, None));
    Ok(text.contains('\0'))
}

/// A link to something in the case leads to the trial's copy of that, and any other to where it led.
fn link_target(link: &Path, case: Option<&Path>) -> io::Result<PathBuf> {
    let Ok(end) = fs::canonicalize(link) else { return fs::read_link(link) };
    let inside = case.and_then(|case| Some((end.strip_prefix(case).ok()?, link.parent()?.strip_prefix(case).ok()?)));
    Ok(inside.map_or(end.clone(), |(end, from)| {
        from.components().map(|_| Path::new("..")).chain([Path::new("."), end]).collect()
    }))
}

#[cfg(unix)]
use std::os::unix::fs::{PermissionsExt, symlink as link};

/// The owner can always write, since programs rewrite their input and the folder may have to go.
#[cfg(unix)]
fn for_a_copy(metadata: &fs::Metadata) -> Permissions {
    Permissions::from_mode(metadata.permissions().mode() & 0o777 | if metadata.is_dir() { 0o700 } else { 0o200 })
}

#[cfg(unix)]
fn is_executable(permissions: &Permissions, _name: &Path) -> bool {
    permissions.mode() & 0o111 != 0
}

#[cfg(windows)]
fn link(target: &Path, path: &Path) -> io::Result<()> {
    use std::os::windows::fs::{symlink_dir, symlink_file};
    if path.with_file_name(target).is_dir() { symlink_dir(target, path) } else { symlink_file(target, path) }
}

#[cfg(windows)]
#[allow(clippy::permissions_set_readonly_false, reason = "on Windows this clears one attribute")]
fn for_a_copy(metadata: &fs::Metadata) -> Permissions {
    let mut permissions = metadata.permissions();
    permissions.set_readonly(false);
    permissions
}

#[cfg(windows)]
fn is_executable(_permissions: &Permissions, name: &Path) -> bool {
    name.extension()
        .is_some_and(|extension| ["exe", "bat", "cmd"].iter().any(|own| extension.eq_ignore_ascii_case(own)))
}

//! Moves a step's files and messages between a package and the cache.

mod remap;

use camino::{Utf8Path, Utf8PathBuf};
use resbuild_artifact::{ast, cmi, cmj, cmt};
use resbuild_cache::{Candidate, Match};
use resbuild_engine::files::TEMPORARY_ENDING;
use resbuild_engine::{Context, Diagnostic, Digest, Discrepancy, FileState, Result, encode, files};
use serde::Serialize;

pub use remap::PathRemapper;

use crate::setup::{Setup, compiler_digest};
use crate::{BuildContext, FORMAT, flags};

/// The cache entry of one step.
pub struct Slot<'a> {
    build: BuildContext<'a>,
    setup: &'a Setup<'a>,
    pub key: Digest,
}

/// A candidate with its paths remapped to this checkout, not yet written.
pub struct Unpacked {
    files: Vec<(Utf8PathBuf, Vec<u8>)>,
    diagnostics: Vec<Diagnostic>,
}

impl<'a> Slot<'a> {
    /// `inputs` is what the step is known to read, and must hold no absolute path.
    pub fn new<T: Serialize>(
        build: BuildContext<'a>,
        setup: &'a Setup<'a>,
        kind: &str,
        inputs: impl FnOnce() -> Option<T>,
    ) -> Option<Self> {
        if !build.cache.is_enabled() || setup.flags.has_unknown_effects() {
            return None;
        }
        let common =
            (*FORMAT, kind, setup.compiler, &setup.package.name, setup.remapper.checkout_digest());
        Some(Self { build, setup, key: Digest::of_value(&(common, inputs()?)) })
    }

    pub fn find(
        &self,
        context: &Context,
        check_match: impl FnMut(&Candidate) -> Result<Match>,
    ) -> Result<Option<Candidate>> {
        self.build.cache.find(self.key, context, check_match)
    }

    /// Restores a step whose key covers all its inputs. Returns its diagnostics.
    pub fn restore(
        &self,
        context: &Context,
        outputs: &[Utf8PathBuf],
    ) -> Result<Option<Vec<Diagnostic>>> {
        let found = self.find(context, |_| Ok(Match::Exact))?;
        found.and_then(|hit| self.unpack(&hit, outputs)).map(Unpacked::write).transpose()
    }

    /// `None` unless it holds exactly `outputs`, which the step chooses.
    pub fn unpack(&self, candidate: &Candidate, outputs: &[Utf8PathBuf]) -> Option<Unpacked> {
        let (remapper, mut blobs) = (&self.setup.remapper, candidate.blobs()?);
        let mut diagnostics: Vec<Diagnostic> = postcard::from_bytes(&blobs.pop()?).ok()?;
        replace_texts(&mut diagnostics, |text| {
            String::from_utf8(remapper.to_local(text.as_bytes())?).ok()
        })?;
        let mut is_whole = blobs.len() == outputs.len();
        let mut to_local = |string: &[u8]| {
            let local = PathRemapper::is_placeholder(string).then(|| remapper.to_local(string))?;
            is_whole &= local.is_some();
            local
        };
        let unpack = |(path, blob): (&Utf8PathBuf, Vec<u8>)| {
            let bytes = replace_strings(path, &blob, &mut to_local).unwrap_or(Ok(blob)).ok()?;
            Some((self.setup.package.root.join(path), bytes))
        };
        let files = outputs.iter().zip(blobs).map(unpack).collect::<Option<_>>()?;
        is_whole.then_some(Unpacked { files, diagnostics })
    }

    /// Stores the `outputs` of a step whose key covers all its inputs.
    pub fn store(&self, context: &Context, outputs: &[Utf8PathBuf], diagnostics: &[Diagnostic]) {
        self.store_with_condition(context, &(), |_| Match::Exact, outputs, diagnostics);
    }

    /// Stores `outputs`, unless they are not portable or the compiler changed during the build. An
    /// audit also compares them with each candidate that `check_match` accepts.
    pub fn store_with_condition(
        &self,
        context: &Context,
        condition: &impl Serialize,
        check_match: impl Fn(&Candidate) -> Match,
        outputs: &[Utf8PathBuf],
        diagnostics: &[Diagnostic],
    ) {
        let BuildContext { cache, engine, .. } = self.build;
        let compiler = compiler_digest(self.build, &self.setup.package.profile.compiler);
        let is_same_compiler = compiler.is_ok_and(|now| now == self.setup.compiler);
        let Some(blobs) = self.pack(outputs, diagnostics).filter(|_| is_same_compiler) else {
            return;
        };
        let held = engine.audit.is_active().then(|| cache.candidates(self.key, context));
        let mismatched = |old| mismatched_outputs(old, check_match(old), outputs, &blobs);
        let wrong = held.iter().flatten().flat_map(mismatched);
        let wrong: Vec<_> = wrong.map(|output| self.discrepancy(output)).collect();
        let candidate = Candidate::new(condition, &blobs);
        if wrong.is_empty() {
            cache.keep(self.key, candidate);
        } else {
            cache.replace(self.key, candidate);
            engine.audit.note(wrong);
        }
    }

    fn discrepancy(&self, output: &Utf8Path) -> Discrepancy {
        let path = self.setup.package.root.join(output.as_str().trim_end_matches(TEMPORARY_ENDING));
        Discrepancy { path, is_in_cache: true }
    }

    /// Whether a source is unchanged since the key was made, and holds no build path or unsafe
    /// flag.
    pub fn is_cacheable(&self, source: &Utf8Path, state: Option<FileState>) -> bool {
        let package = self.setup.package;
        let is_plain = |text: Vec<u8>| {
            !self.setup.remapper.is_ambiguous(&text) && !flags::may_set_unknown_effects(&text)
        };
        files::read(&package.root.join(source)).is_ok_and(is_plain)
            && self.build.ledger(package).observe(source).is_ok_and(|now| now == state)
    }

    fn pack(&self, outputs: &[Utf8PathBuf], diagnostics: &[Diagnostic]) -> Option<Vec<Vec<u8>>> {
        let remapper = &self.setup.remapper;
        let pack = |path: &Utf8PathBuf| {
            let bytes = files::read(&self.setup.package.root.join(path)).ok()?;
            match replace_strings(path, &bytes, |string| remapper.to_portable(string)) {
                Some(artifact) => artifact.ok(),
                None => (!remapper.is_ambiguous(&bytes)).then_some(bytes),
            }
        };
        let mut blobs = outputs.iter().map(pack).collect::<Option<Vec<_>>>()?;
        let mut diagnostics = diagnostics.to_vec();
        let is_portable = |text: &String| !remapper.is_named_in(text.as_bytes());
        let portable = |text: &str| Some(remapper.text_to_portable(text)).filter(is_portable);
        replace_texts(&mut diagnostics, portable)?;
        blobs.push(encode(&diagnostics));
        Some(blobs)
    }
}

impl Unpacked {
    /// Writes copies, never links. Returns the messages.
    pub fn write(self) -> Result<Vec<Diagnostic>> {
        for (path, bytes) in &self.files {
            files::write_if_changed(path, bytes)?;
        }
        Ok(self.diagnostics)
    }
}

/// The `outputs` where `candidate` differs from `blobs`. Other diagnostics count against the first.
fn mismatched_outputs<'o>(
    candidate: &Candidate,
    fit: Match,
    outputs: &'o [Utf8PathBuf],
    blobs: &[Vec<u8>],
) -> Vec<&'o Utf8PathBuf> {
    let Some(held) = candidate.blobs().filter(|_| fit != Match::Wrong) else { return Vec::new() };
    // A typed tree holds its command line, and artifacts may hold positions in other files.
    let must_agree = |output: &Utf8Path| match output.extension() {
        Some("cmt" | "cmti") => false,
        Some("cmi" | "cmj") => fit == Match::Exact,
        _ => true,
    };
    let differs = |(at, output): &(usize, &Utf8PathBuf)| {
        must_agree(output) && held.get(*at) != blobs.get(*at)
    };
    let mut wrong: Vec<_> = outputs.iter().enumerate().filter(differs).map(|it| it.1).collect();
    if wrong.is_empty() && (held.len(), held.last()) != (blobs.len(), blobs.last()) {
        wrong.extend(outputs.first());
    }
    wrong
}

/// `None` for a file that is not an artifact.
fn replace_strings(
    path: &Utf8Path,
    bytes: &[u8],
    replace: impl FnMut(&[u8]) -> Option<Vec<u8>>,
) -> Option<resbuild_artifact::Result<Vec<u8>>> {
    Some(match path.extension()? {
        "ast" | "iast" => ast::replace_strings(bytes, replace),
        "cmi" => cmi::replace_strings(bytes, replace),
        "cmj" => cmj::replace_strings(bytes, replace),
        "cmt" | "cmti" => cmt::replace_strings(bytes, replace),
        _ => return None,
    })
}

pub fn replace_texts(
    all: &mut [Diagnostic],
    replace: impl Fn(&str) -> Option<String>,
) -> Option<()> {
    let (mut texts, mut locations) = (Vec::new(), Vec::new());
    for Diagnostic { location, message, notes, help, rendered, severity: _, code: _ } in all {
        texts.extend([message].into_iter().chain(help).chain(rendered));
        locations.push(location);
        for note in notes {
            texts.push(&mut note.message);
            locations.push(&mut note.location);
        }
    }
    for text in texts {
        *text = replace(text)?;
    }
    for location in locations.into_iter().flatten() {
        location.file = replace(location.file.as_str())?.into();
    }
    Some(())
}

//! Moves a step's files and messages between a package and the cache.

mod places;

use camino::{Utf8Path, Utf8PathBuf};
use resbuild_artifact::{ast, cmi, cmj, cmt};
use resbuild_cache::{Candidate, Fit};
use resbuild_engine::files::TEMPORARY_ENDING;
use resbuild_engine::{Context, Diagnostic, Digest, Discrepancy, FileState, Result, encode, files};
use serde::Serialize;

pub use places::Places;

use crate::setup::{Setup, compiler_digest};
use crate::{BuildContext, FORMAT, flags};

/// The place in the cache for the results of one step.
pub struct Slot<'a> {
    build_context: BuildContext<'a>,
    setup: &'a Setup<'a>,
    pub key: Digest,
}

/// A candidate's content, made over for this checkout but not yet written.
pub struct Unpacked {
    files: Vec<(Utf8PathBuf, Vec<u8>)>,
    diagnostics: Vec<Diagnostic>,
}

impl<'a> Slot<'a> {
    /// `inputs` is what the step is known to read, and must hold no absolute path.
    pub fn new<T: Serialize>(
        build_context: BuildContext<'a>,
        setup: &'a Setup<'a>,
        kind: &str,
        inputs: impl FnOnce() -> Option<T>,
    ) -> Option<Self> {
        if !build_context.cache.is_enabled() || setup.flags.has_unknown_effects() {
            return None;
        }
        let common = (*FORMAT, kind, setup.compiler, &setup.package.name, setup.places.anchor());
        Some(Self { build_context, setup, key: Digest::of_value(&(common, inputs()?)) })
    }

    pub fn find(
        &self,
        context: &Context,
        judge: impl FnMut(&Candidate) -> Result<Fit>,
    ) -> Result<Option<Candidate>> {
        self.build_context.cache.find(self.key, context, judge)
    }

    /// Restores a step whose key says all. Returns its messages.
    pub fn restore(
        &self,
        context: &Context,
        outputs: &[Utf8PathBuf],
    ) -> Result<Option<Vec<Diagnostic>>> {
        let found = self.find(context, |_| Ok(Fit::Exact))?;
        found.and_then(|it| self.unpack(&it, outputs)).map(Unpacked::write).transpose()
    }

    /// `None` unless it holds exactly `outputs`, which the step chooses.
    pub fn unpack(&self, candidate: &Candidate, outputs: &[Utf8PathBuf]) -> Option<Unpacked> {
        let (places, mut blobs) = (&self.setup.places, candidate.blobs()?);
        let mut diagnostics: Vec<Diagnostic> = postcard::from_bytes(&blobs.pop()?).ok()?;
        for diagnostic in &mut diagnostics {
            swap_texts(diagnostic, |text| String::from_utf8(places.reveal(text.as_bytes())?).ok())?;
        }
        let mut is_whole = blobs.len() == outputs.len();
        let mut reveal = |string: &[u8]| {
            let revealed = Places::is_hidden(string).then(|| places.reveal(string))?;
            is_whole &= revealed.is_some();
            revealed
        };
        let unpack = |(path, blob): (&Utf8PathBuf, Vec<u8>)| {
            let bytes = swap_strings(path, &blob, &mut reveal).unwrap_or(Ok(blob)).ok()?;
            Some((self.setup.package.root.join(path), bytes))
        };
        let files = outputs.iter().zip(blobs).map(unpack).collect::<Option<_>>()?;
        is_whole.then_some(Unpacked { files, diagnostics })
    }

    /// Stores the `outputs` of a step whose key says all.
    pub fn keep(&self, context: &Context, outputs: &[Utf8PathBuf], diagnostics: &[Diagnostic]) {
        self.keep_if(context, &(), |_| Fit::Exact, outputs, diagnostics);
    }

    /// Stores `outputs` as they are now, unless there is any doubt that they suit another build.
    /// An audit also compares them with each candidate that `judge` would have accepted.
    pub fn keep_if(
        &self,
        context: &Context,
        condition: &impl Serialize,
        judge: impl Fn(&Candidate) -> Fit,
        outputs: &[Utf8PathBuf],
        diagnostics: &[Diagnostic],
    ) {
        let BuildContext { cache, engine, .. } = self.build_context;
        let compiler = compiler_digest(self.build_context, &self.setup.package.profile.compiler);
        let is_same_compiler = compiler.is_ok_and(|now| now == self.setup.compiler);
        let Some(blobs) = self.pack(outputs, diagnostics).filter(|_| is_same_compiler) else {
            return;
        };
        let held = engine.audit.is_active().then(|| cache.candidates(self.key, context));
        let wrong =
            held.iter().flatten().flat_map(|it| wrong_outputs(it, judge(it), outputs, &blobs));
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

    /// Whether a source is still the one in the key, and has nothing that rules out keeping.
    pub fn vouches_for(&self, source: &Utf8Path, state: Option<FileState>) -> bool {
        let package = self.setup.package;
        let is_plain = |text: Vec<u8>| {
            !self.setup.places.is_ambiguous(&text) && !flags::may_set_unknown_effects(&text)
        };
        files::read(&package.root.join(source)).is_ok_and(is_plain)
            && self.build_context.ledger(package).observe(source).is_ok_and(|now| now == state)
    }

    fn pack(&self, outputs: &[Utf8PathBuf], diagnostics: &[Diagnostic]) -> Option<Vec<Vec<u8>>> {
        let places = &self.setup.places;
        let pack = |path: &Utf8PathBuf| {
            let bytes = files::read(&self.setup.package.root.join(path)).ok()?;
            match swap_strings(path, &bytes, |string| places.hide(string)) {
                Some(artifact) => artifact.ok(),
                None => (!places.is_ambiguous(&bytes)).then_some(bytes),
            }
        };
        let mut blobs = outputs.iter().map(pack).collect::<Option<Vec<_>>>()?;
        let mut diagnostics = diagnostics.to_vec();
        for diagnostic in &mut diagnostics {
            let is_portable = |text: &String| !places.is_named_in(text.as_bytes());
            swap_texts(diagnostic, |text| Some(places.hide_in_text(text)).filter(is_portable))?;
        }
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

/// Those of `outputs` for which `candidate` would have given something other than `blobs`. The
/// first stands for the messages too.
fn wrong_outputs<'o>(
    candidate: &Candidate,
    fit: Fit,
    outputs: &'o [Utf8PathBuf],
    blobs: &[Vec<u8>],
) -> Vec<&'o Utf8PathBuf> {
    let Some(held) = candidate.blobs().filter(|_| fit != Fit::Wrong) else { return Vec::new() };
    // A typed tree holds its command line, and artifacts may hold positions in other files.
    let must_agree = |output: &Utf8Path| match output.extension() {
        Some("cmt" | "cmti") => false,
        Some("cmi" | "cmj") => fit == Fit::Exact,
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
fn swap_strings(
    path: &Utf8Path,
    bytes: &[u8],
    swap: impl FnMut(&[u8]) -> Option<Vec<u8>>,
) -> Option<resbuild_artifact::Result<Vec<u8>>> {
    Some(match path.extension()? {
        "ast" | "iast" => ast::replace_strings(bytes, swap),
        "cmi" => cmi::replace_strings(bytes, swap),
        "cmj" => cmj::replace_strings(bytes, swap),
        "cmt" | "cmti" => cmt::replace_strings(bytes, swap),
        _ => return None,
    })
}

pub fn swap_texts(
    diagnostic: &mut Diagnostic,
    swap: impl Fn(&str) -> Option<String>,
) -> Option<()> {
    let Diagnostic { location, message, notes, help, rendered, severity: _, code: _ } = diagnostic;
    let (mut texts, mut locations) = (vec![message], vec![location]);
    for note in notes {
        texts.push(&mut note.message);
        locations.push(&mut note.location);
    }
    for text in texts.into_iter().chain(help).chain(rendered) {
        *text = swap(text)?;
    }
    for location in locations.into_iter().flatten() {
        location.file = swap(location.file.as_str())?.into();
    }
    Some(())
}

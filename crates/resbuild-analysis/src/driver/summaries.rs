//! The step that summarises one module, and the way back to its summary.

use camino::{Utf8Path, Utf8PathBuf};
use resbuild_artifact::tree::{Arena, TypedTree};
use resbuild_cache::{Candidate, Fit, Local};
use resbuild_engine::{
    Context, Digest, Error, Inputs, Ledger, Location, Outcome, Result, Step, files,
};

use super::qualifiers::qualifiers;
use super::{Host, store};
use crate::input::{Input, ModuleId, Side};
use crate::summary::{Summary, Unit, Units};

const KIND: &str = "summarise";

pub struct Summarise<'s> {
    ledger: &'s Ledger,
    cache: Option<&'s Local>,
    input: &'s Input,
    module: ModuleId,
    subject: Utf8PathBuf,
}

/// Of all that a module's summary, and what is reported from it, depend on.
pub fn fingerprint(input: &Input, module: ModuleId) -> Digest {
    let module = &input[module];
    Digest::of_value(&(&module.implementation, &module.interface, module.is_dev))
}

/// Deletes the summaries of modules that are gone.
pub fn forget_others(host: Host, input: &Input) -> Result<()> {
    let subjects: rustc_hash::FxHashSet<_> =
        input.module_ids().map(|it| subject(input, it)).collect();
    host.ledger.retain(KIND, |subject| subjects.contains(subject))?;
    host.ledger.sweep().map(drop)
}

impl<'s> Summarise<'s> {
    pub fn new(host: Host<'s>, input: &'s Input, module: ModuleId) -> Self {
        Summarise {
            ledger: host.ledger,
            cache: host.cache,
            input,
            module,
            subject: subject(input, module),
        }
    }

    /// The summary as the step left it, or made again if that is damaged.
    pub fn load(&self) -> Result<Summary> {
        match store::load::<(Digest, Summary)>(&self.ledger.root().join(self.output())) {
            Some((made_from, summary)) if made_from == fingerprint(self.input, self.module) => {
                Ok(summary)
            }
            _ => self.write(self.with_units(summarise)?),
        }
    }

    fn output(&self) -> Utf8PathBuf {
        folder(self.ledger).join(Digest::of(self.subject.as_str()).to_string())
    }

    fn outcome(&self) -> Outcome {
        Outcome { outputs: vec![self.output()], ..Outcome::default() }
    }

    /// The sources count as they are now, because that is how the summary reads them.
    fn slot(&self) -> Option<(&Local, Digest)> {
        let (cache, module) = (self.cache?, &self.input[self.module]);
        let text =
            |side| files::read(&self.input.source_file(self.module, side)).ok().map(Digest::of);
        let texts =
            (text(Side::Implementation), module.interface.as_ref().map(|_| text(Side::Interface)));
        Some((cache, Digest::of_value(&(store::FORMAT, KIND, module.provenance?, texts))))
    }

    fn write(&self, summary: Summary) -> Result<Summary> {
        let stored = (fingerprint(self.input, self.module), &summary);
        store::save(&self.ledger.root().join(self.output()), &stored)?;
        Ok(summary)
    }

    pub fn with_units<T>(&self, work: impl FnOnce(Units) -> T) -> Result<T> {
        let has_interface = self.input[self.module].interface.is_some();
        let implementation = self.read(Side::Implementation)?;
        let interface = has_interface.then(|| self.read(Side::Interface)).transpose()?;
        let arena = Arena::default();
        let implementation_tree = self.decode(&implementation, &arena)?;
        let interface_tree = interface.as_ref().map(|it| self.decode(it, &arena)).transpose()?;
        Ok(work(Units {
            implementation: Unit::new(
                &implementation_tree,
                &implementation.text,
                Side::Implementation,
            ),
            interface: (interface_tree.as_ref().zip(interface.as_ref()))
                .map(|(tree, read)| Unit::new(tree, &read.text, Side::Interface)),
        }))
    }

    fn read(&self, side: Side) -> Result<Read> {
        let path =
            self.input.package_of(self.module).root.join(&self.input[self.module].side(side).tree);
        // If the source has just been deleted, the next build will say so.
        let text =
            files::read_if_present(&self.input.source_file(self.module, side))?.unwrap_or_default();
        Ok(Read {
            bytes: files::read(&path)?,
            path,
            text: String::from_utf8_lossy(&text).into_owned(),
        })
    }

    fn decode<'a>(&self, read: &'a Read, arena: &'a Arena) -> Result<TypedTree<'a>> {
        TypedTree::read(&read.bytes, self.input.layout, arena).map_err(|cause| {
            Error::new(format!("cannot analyse this compiler artifact: {cause}"))
                .at(Location::file(&read.path))
                .with_help("run `resbuild clean` and build again, or pass --no-analyze")
        })
    }
}

struct Read {
    path: Utf8PathBuf,
    bytes: Vec<u8>,
    text: String,
}

impl Step for Summarise<'_> {
    fn ledger(&self) -> &Ledger {
        self.ledger
    }

    fn kind(&self) -> &'static str {
        KIND
    }

    fn code_version(&self) -> &str {
        env!("SOURCE_FINGERPRINT")
    }

    fn subject(&self) -> &Utf8Path {
        &self.subject
    }

    fn cost(&self) -> u64 {
        let source = self.input.source_file(self.module, Side::Implementation);
        source.metadata().map_or(0, |metadata| metadata.len())
    }

    /// A typed tree holds the digest of its source, so the source needs no entry of its own.
    fn inputs(&self, _: &Context) -> Result<Inputs<'_>> {
        Ok(Inputs::default().value("its typed tree", fingerprint(self.input, self.module)))
    }

    fn restore(&self, _: &Context) -> Result<Option<Outcome>> {
        let Some((cache, key)) = self.slot() else { return Ok(None) };
        let found = cache.find(key, |_| Ok(Fit::Exact))?;
        let summary = found.and_then(|it| postcard::from_bytes(it.blobs()?.first()?).ok());
        summary.map(|summary| self.write(summary).map(|_| self.outcome())).transpose()
    }

    fn run(&self, _: &Context) -> Result<Outcome> {
        let slot = self.slot();
        let summary = self.write(self.with_units(summarise)?)?;
        if let Some((cache, key)) = slot
            && self.slot().is_some_and(|(_, now)| now == key)
        {
            cache.keep(key, Candidate::new(&(), &[resbuild_engine::encode(&summary)]));
        }
        Ok(self.outcome())
    }
}

fn summarise(units: Units) -> Summary {
    let sides = [&units.implementation].into_iter().chain(&units.interface);
    let written: Vec<_> = sides.flat_map(|unit| qualifiers(unit.source.text)).collect();
    let mut summary = Summary::of(units);
    summary.names.add_mentions(written);
    summary
}

fn subject(input: &Input, module: ModuleId) -> Utf8PathBuf {
    super::relative(&input.source_file(module, Side::Implementation), &input.options.root)
        .to_owned()
}

/// Relative to the ledger's root.
fn folder(ledger: &Ledger) -> Utf8PathBuf {
    super::relative(ledger.state_folder(), ledger.root()).join("analysis/summaries")
}

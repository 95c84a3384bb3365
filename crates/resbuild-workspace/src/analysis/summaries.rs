//! The step that summarises one module, and the way back to its summary.

use camino::{Utf8Path, Utf8PathBuf};
use rayon::prelude::*;
use resbuild_analysis::{Header, Registry, Summary, Unit, Units};
use resbuild_artifact::tree::{Arena, TypedTree};
use resbuild_cache::{Candidate, Local, Match};
use resbuild_compile::BuildContext;
use resbuild_engine::{
    Context, Digest, Engine, Error, Inputs, Ledger, Location, Outcome, Plan, Result, Step, files,
};
use resbuild_input::{Input, ModuleId, Side};
use rustc_hash::FxHashSet;

use super::store;

const KIND: &str = "summarise";

/// The summaries of one build.
#[derive(Clone, Copy)]
pub struct Summaries<'s> {
    pub engine: &'s Engine,
    /// The root's.
    pub ledger: &'s Ledger,
    pub input: &'s Input,
    /// Not the shared one: a summary is made sooner than it is fetched.
    cache: Option<&'s Local>,
    registry: &'s Registry,
    registry_digest: Digest,
}

pub struct Summarise<'s> {
    all: Summaries<'s>,
    module: ModuleId,
    subject: Utf8PathBuf,
}

impl<'s> Summaries<'s> {
    pub fn new(context: BuildContext<'s>, registry: &'s Registry, input: &'s Input) -> Self {
        let (ledger, cache) = (&context.ledgers[&context.project.root], context.cache.local());
        Self {
            engine: context.engine,
            ledger,
            input,
            cache,
            registry,
            registry_digest: registry.digest(),
        }
    }

    pub fn step(self, module: ModuleId) -> Summarise<'s> {
        let source = self.input.source_file(module, Side::Implementation);
        let subject = super::relative(&source, &self.input.options.root).to_owned();
        Summarise { all: self, module, subject }
    }

    pub fn update(self, modules: Vec<ModuleId>) -> Result<Vec<(ModuleId, Header)>> {
        let steps: Vec<_> = modules.into_iter().map(|module| self.step(module)).collect();
        self.engine.run(&Plan::of(&steps))?;
        let header = |step: &Summarise| Ok((step.module, step.load()?.header));
        self.engine.phase("names", || steps.par_iter().map(header).collect())
    }

    /// Deletes the summaries of modules that are gone.
    pub fn forget_others(self) -> Result<()> {
        let subjects: FxHashSet<_> =
            self.input.module_ids().map(|module| self.step(module).subject).collect();
        self.ledger.retain(KIND, |subject| subjects.contains(subject))?;
        self.ledger.sweep().map(drop)
    }
}

impl Summarise<'_> {
    /// The summary as the step left it, or made again if that is damaged.
    pub fn load(&self) -> Result<Summary> {
        match store::load::<(Digest, Summary)>(&self.all.ledger.root().join(self.output())) {
            Some((made_from, summary)) if made_from == self.fingerprint() => Ok(summary),
            _ => self.write(self.summarise()?),
        }
    }

    fn summarise(&self) -> Result<Summary> {
        self.with_units(|units| self.all.registry.summarise(units))
    }

    fn fingerprint(&self) -> Digest {
        Digest::of_value(&(self.all.registry_digest, self.all.input[self.module].fingerprint()))
    }

    /// Relative to the ledger's root.
    fn output(&self) -> Utf8PathBuf {
        let state = super::relative(self.all.ledger.state_folder(), self.all.ledger.root());
        state.join("analysis/summaries").join(Digest::of(self.subject.as_str()).to_string())
    }

    fn outcome(&self) -> Outcome {
        Outcome { outputs: vec![self.output()], ..Outcome::default() }
    }

    /// The sources count as they are now, because that is how the summary reads them.
    fn slot(&self) -> Option<(&Local, Digest)> {
        let (cache, module) = (self.all.cache?, &self.all.input[self.module]);
        let text =
            |side| files::read(&self.all.input.source_file(self.module, side)).ok().map(Digest::of);
        let texts =
            (text(Side::Implementation), module.interface.as_ref().map(|_| text(Side::Interface)));
        Some((
            cache,
            Digest::of_value(&(
                store::FORMAT,
                self.all.registry_digest,
                module.portable_id?,
                texts,
            )),
        ))
    }

    fn write(&self, summary: Summary) -> Result<Summary> {
        let stored = (self.fingerprint(), &summary);
        store::save(&self.all.ledger.root().join(self.output()), &stored)?;
        Ok(summary)
    }

    pub fn with_units<T>(&self, work: impl FnOnce(&Units) -> T) -> Result<T> {
        let has_interface = self.all.input[self.module].interface.is_some();
        let implementation = self.read(Side::Implementation)?;
        let interface = has_interface.then(|| self.read(Side::Interface)).transpose()?;
        let arena = Arena::default();
        let implementation_tree = self.decode(&implementation, &arena)?;
        let interface_tree = interface.as_ref().map(|it| self.decode(it, &arena)).transpose()?;
        Ok(work(&Units {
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
        let path = self
            .all
            .input
            .package_of(self.module)
            .root
            .join(&self.all.input[self.module].side(side).tree);
        // If the source has just been deleted, the next build will say so.
        let text = files::read_if_present(&self.all.input.source_file(self.module, side))?
            .unwrap_or_default();
        Ok(Read {
            bytes: files::read(&path)?,
            path,
            text: String::from_utf8_lossy(&text).into_owned(),
        })
    }

    fn decode<'a>(&self, read: &'a Read, arena: &'a Arena) -> Result<TypedTree<'a>> {
        TypedTree::read(&read.bytes, self.all.input.layout, arena).map_err(|cause| {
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
        self.all.ledger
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
        let source = self.all.input.source_file(self.module, Side::Implementation);
        source.metadata().map_or(0, |metadata| metadata.len())
    }

    /// A typed tree holds the digest of its source, so the source needs no entry of its own.
    fn inputs(&self, _: &Context) -> Result<Inputs<'_>> {
        Ok(Inputs::default().value("its typed tree", self.fingerprint()))
    }

    fn restore(&self, _: &Context) -> Result<Option<Outcome>> {
        let Some((cache, key)) = self.slot() else { return Ok(None) };
        let found = cache.find(key, |_| Ok(Match::Exact))?;
        let summary = found.and_then(|it| postcard::from_bytes(it.blobs()?.first()?).ok());
        summary.map(|summary| self.write(summary).map(|_| self.outcome())).transpose()
    }

    fn run(&self, _: &Context) -> Result<Outcome> {
        let slot = self.slot();
        let summary = self.write(self.summarise()?)?;
        if let Some((cache, key)) = slot
            && self.slot().is_some_and(|(_, now)| now == key)
        {
            cache.keep(key, Candidate::new(&(), &[resbuild_engine::encode(&summary)]));
        }
        Ok(self.outcome())
    }
}

//! The step that compiles a namespace's map: a module with an alias for each of its members.

use camino::{Utf8Path, Utf8PathBuf};
use resbuild_engine::{
    Context, Diagnostic, Digest, Entry, Inputs, Ledger, Outcome, Result, Step, files,
};

use crate::cache::Slot;
use crate::compile::publish_artifacts;
use crate::program::UnitId;
use crate::setup::Setup;
use crate::stage::{Offer, Stage};
use crate::{bsc, flags, layout};

pub const KIND: &str = "namespace";

/// The compiler skips this many bytes, where the official builder keeps a digest.
const MAP_HEADER: &str = "resbuild-aliases\n";

pub struct NamespaceStep<'a> {
    stage: &'a Stage<'a>,
    unit: UnitId,
    setup: &'a Setup<'a>,
    path: Utf8PathBuf,
    text: String,
}

impl<'a> NamespaceStep<'a> {
    pub fn new(stage: &'a Stage<'a>, unit: UnitId) -> Self {
        let setup = stage.sources.setup(unit);
        let entry = setup.package.config.namespace.as_ref().and_then(|it| it.entry.as_deref());
        let names = setup.package.modules().iter().map(|module| module.name.as_str());
        let members = names.filter(|name| is_identifier(name) && Some(*name) != entry);
        let text = members.fold(MAP_HEADER.to_owned(), |text, name| text + name + "\n");
        let path = stage.program.artifact(stage.program[unit].module, "mlmap");
        Self { stage, unit, setup, path, text }
    }

    fn slot(&self) -> Option<Slot<'a>> {
        Slot::new(self.stage.build_context, self.setup, KIND, || Some((&self.path, &self.text)))
    }

    fn artifact(&self, extension: &str) -> Utf8PathBuf {
        self.stage.program.artifact(self.stage.program[self.unit].module, extension)
    }

    /// The files that a run of the compiler writes.
    fn products(&self) -> [Utf8PathBuf; 3] {
        ["cmt", "cmi", "cmj"].map(|extension| self.artifact(extension))
    }

    fn write_map(&self) -> Result<()> {
        files::write(&self.setup.package.root.join(&self.path), self.text.as_bytes())
    }

    fn publish(&self, diagnostics: Vec<Diagnostic>) -> Result<Outcome> {
        let outputs = vec![self.path.clone(), self.artifact("cmt")];
        let mut outcome = Outcome { outputs, diagnostics, ..Outcome::default() };
        if outcome.diagnostics.iter().any(Diagnostic::is_error) {
            return Ok(outcome);
        }
        let exact = publish_artifacts(self.stage, self.unit, &mut outcome.outputs)?;
        Ok(outcome.with_data(&Offer { exact, shape: exact, has_types: false }))
    }
}

fn is_identifier(name: &str) -> bool {
    name.starts_with(|c: char| c.is_ascii_uppercase())
        && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_' || c == '\'')
}

impl Step for NamespaceStep<'_> {
    fn ledger(&self) -> &Ledger {
        self.stage.build_context.ledger(self.setup.package)
    }

    fn kind(&self) -> &'static str {
        KIND
    }

    fn code_version(&self) -> &str {
        env!("SOURCE_FINGERPRINT")
    }

    fn subject(&self) -> &Utf8Path {
        &self.path
    }

    fn inputs(&self, _: &Context) -> Result<Inputs<'_>> {
        Ok(Inputs::default()
            .value("the list of modules", Digest::of(&self.text))
            .value("the compiler", self.setup.compiler)
            .value("the package's location", self.setup.location))
    }

    /// Its typed tree holds its command line, which may be that of another checkout.
    fn differences(&self, one: &Entry, other: &Entry) -> Vec<Utf8PathBuf> {
        let [one, other] = [one, other].map(|it| it.data::<Offer>().map(|offer| offer.exact));
        (one != other).then(|| self.artifact("cmi")).into_iter().collect()
    }

    fn key(&self) -> Option<Digest> {
        self.slot().map(|slot| slot.key)
    }

    fn restore(&self, context: &Context) -> Result<Option<Outcome>> {
        let Some(slot) = self.slot() else { return Ok(None) };
        let restored = slot.restore(context, &self.products())?;
        restored.map(|messages| self.write_map().and_then(|()| self.publish(messages))).transpose()
    }

    fn run(&self, context: &Context) -> Result<Outcome> {
        let (build_context, program, package) =
            (self.stage.build_context, self.stage.program, self.setup.package);
        self.write_map()?;
        for extension in program.linking_extensions(self.unit) {
            files::remove(&package.root.join(self.artifact(extension)))?;
        }
        let [output, input] =
            [&self.artifact("cmj"), &self.path].map(|it| layout::from_build_folder(it));
        let mut arguments = self.setup.flags.namespace_map();
        arguments.extend(flags::target(&output, &input));
        let finished =
            build_context.run(context, package, &mut build_context.bsc(package, arguments))?;
        let diagnostics = bsc::diagnose(&finished, &package.config.path);
        let outcome = self.publish(diagnostics)?;
        if let Some(slot) = self.slot().filter(|_| outcome.diagnostics.is_empty()) {
            slot.keep(context, &self.products(), &[]);
        }
        Ok(outcome)
    }
}

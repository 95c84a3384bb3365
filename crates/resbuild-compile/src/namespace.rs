//! The step that compiles a namespace's map: a module with an alias for each of its members.

use camino::Utf8PathBuf;
use resbuild_engine::{Context, Diagnostic, Digest, Entry, Inputs, Outcome, Result, Step, files};

use crate::cache::Slot;
use crate::compile::publish_artifacts;
use crate::plan::{CompilePlan, ExportDigests};
use crate::program::UnitId;
use crate::setup::Setup;
use crate::{bsc, flags, layout};

pub const KIND: &str = "namespace";

/// The compiler skips this many bytes, where the official builder keeps a digest.
const MAP_HEADER: &str = "resbuild-aliases\n";

pub struct NamespaceStep<'a> {
    plan: &'a CompilePlan<'a>,
    unit: UnitId,
    setup: &'a Setup<'a>,
    path: Utf8PathBuf,
    text: String,
}

impl<'a> NamespaceStep<'a> {
    pub fn new(plan: &'a CompilePlan<'a>, unit: UnitId) -> Self {
        let setup = plan.sources.setup(unit);
        let entry = setup.package.namespace_entry();
        let names = setup.package.modules().iter().map(|module| module.name.as_str());
        let members = names.filter(|name| is_identifier(name) && Some(*name) != entry);
        let text = members.fold(MAP_HEADER.to_owned(), |text, name| text + name + "\n");
        let path = plan.program.artifact(plan.program[unit].module, "mlmap");
        Self { plan, unit, setup, path, text }
    }

    fn slot(&self) -> Option<Slot<'a>> {
        Slot::new(self.plan.build, self.setup, KIND, || Some((&self.path, &self.text)))
    }

    fn artifact(&self, extension: &str) -> Utf8PathBuf {
        self.plan.program.artifact(self.plan.program[self.unit].module, extension)
    }

    /// The files that a run of the compiler writes.
    fn compiler_outputs(&self) -> [Utf8PathBuf; 3] {
        ["cmt", "cmi", "cmj"].map(|extension| self.artifact(extension))
    }

    fn write_map(&self) -> Result<()> {
        files::write(&self.setup.package.root.join(&self.path), self.text.as_bytes())
    }

    fn publish(&self, diagnostics: Vec<Diagnostic>) -> Result<Outcome> {
        let mut outcome = Outcome::new(vec![self.path.clone(), self.artifact("cmt")], diagnostics);
        if outcome.has_errors() {
            return Ok(outcome);
        }
        let exact = publish_artifacts(self.plan, self.unit, &mut outcome.outputs)?;
        Ok(outcome.with_data(&ExportDigests { exact, shape: exact, has_types: false }))
    }
}

fn is_identifier(name: &str) -> bool {
    name.starts_with(|c: char| c.is_ascii_uppercase())
        && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_' || c == '\'')
}

impl Step for NamespaceStep<'_> {
    resbuild_engine::step_identity!(
        self,
        KIND,
        self.plan.build.ledger(self.setup.package),
        &self.path
    );

    fn inputs(&self, _: &Context) -> Result<Inputs<'_>> {
        Ok(Inputs::default()
            .value("the list of modules", Digest::of(&self.text))
            .value("the compiler", self.setup.compiler)
            .value("the package's location", self.setup.location))
    }

    /// Its typed tree holds its command line, which may be that of another checkout.
    fn differences(&self, one: &Entry, other: &Entry) -> Vec<Utf8PathBuf> {
        let [one, other] =
            [one, other].map(|entry| entry.data::<ExportDigests>().map(|it| it.exact));
        (one != other).then(|| self.artifact("cmi")).into_iter().collect()
    }

    fn key(&self) -> Option<Digest> {
        self.slot().map(|slot| slot.key)
    }

    fn restore(&self, context: &Context) -> Result<Option<Outcome>> {
        let Some(slot) = self.slot() else { return Ok(None) };
        let restored = slot.restore(context, &self.compiler_outputs())?;
        restored.map(|messages| self.write_map().and_then(|()| self.publish(messages))).transpose()
    }

    fn run(&self, context: &Context) -> Result<Outcome> {
        let (build, program, package) = (self.plan.build, self.plan.program, self.setup.package);
        self.write_map()?;
        for extension in program.linking_extensions(self.unit) {
            files::remove(&package.root.join(self.artifact(extension)))?;
        }
        let [output, input] =
            [&self.artifact("cmj"), &self.path].map(|path| layout::from_build_folder(path));
        let mut arguments = self.setup.flags.namespace_map();
        arguments.extend(flags::target(&output, &input));
        let finished = build.run(context, package, &mut build.bsc(package, arguments))?;
        let diagnostics = bsc::diagnose(&finished, &package.config.path);
        let outcome = self.publish(diagnostics)?;
        if let Some(slot) = self.slot().filter(|_| outcome.diagnostics.is_empty()) {
            slot.store(context, &self.compiler_outputs(), &[]);
        }
        Ok(outcome)
    }
}

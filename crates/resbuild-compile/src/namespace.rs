//! The step that compiles a namespace's map: a module with an alias for each of its members.

use camino::{Utf8Path, Utf8PathBuf};
use resbuild_engine::{Context, Diagnostic, Digest, Inputs, Ledger, Outcome, Result, Step, files};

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
}

fn is_identifier(name: &str) -> bool {
    name.starts_with(|c: char| c.is_ascii_uppercase())
        && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_' || c == '\'')
}

impl Step for NamespaceStep<'_> {
    fn ledger(&self) -> &Ledger {
        self.stage.workshop.ledger(self.setup.package)
    }

    fn kind(&self) -> &'static str {
        KIND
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

    fn run(&self, context: &Context) -> Result<Outcome> {
        let (workshop, program, package) =
            (self.stage.workshop, self.stage.program, self.setup.package);
        let artifact = |extension| program.artifact(program[self.unit].module, extension);
        files::write(&package.root.join(&self.path), self.text.as_bytes())?;
        for extension in program.linking_extensions(self.unit) {
            files::remove(&package.root.join(artifact(extension)))?;
        }
        let [output, input] =
            [&artifact("cmj"), &self.path].map(|it| layout::from_build_folder(it));
        let mut arguments = self.setup.flags.namespace_map();
        arguments.extend(flags::target(&output, &input));
        let finished = workshop.run(context, package, &mut workshop.bsc(package, arguments))?;
        let diagnostics = bsc::diagnose(&finished, &package.config.path);
        let outputs = vec![self.path.clone(), artifact("cmt")];
        let mut outcome = Outcome { outputs, diagnostics, ..Outcome::default() };
        if outcome.diagnostics.iter().any(Diagnostic::is_error) {
            return Ok(outcome);
        }
        let exact = publish_artifacts(program, self.unit, &mut outcome.outputs)?;
        Ok(outcome.with_data(&Offer { exact, shape: exact }))
    }
}

//! The step that has the compiler parse a file, ppx included, for files that a scan cannot do.

use camino::{Utf8Path, Utf8PathBuf};
use resbuild_artifact::ast;
use resbuild_engine::{
    Context, Diagnostic, Digest, FileState, Inputs, Ledger, Outcome, Result, Step, files,
};

use crate::compile::unreadable;
use crate::ppx::{self, Markers};
use crate::setup::Setup;
use crate::{Workshop, bsc, flags, layout};

pub const KIND: &str = "parse";

/// Its data is the list of the modules that the file mentions.
pub struct ParseStep<'a> {
    pub workshop: Workshop<'a>,
    pub setup: &'a Setup<'a>,
    pub source: &'a Utf8Path,
    pub state: Option<FileState>,
    pub markers: Markers,
}

/// Where the parse tree of `source` goes.
pub fn ast_path(source: &Utf8Path) -> Utf8PathBuf {
    let is_interface = source.as_str().ends_with('i');
    layout::private_file("ast", source, if is_interface { "iast" } else { "ast" })
}

impl Step for ParseStep<'_> {
    fn ledger(&self) -> &Ledger {
        self.workshop.ledger(self.setup.package)
    }

    fn kind(&self) -> &'static str {
        KIND
    }

    fn subject(&self) -> &Utf8Path {
        self.source
    }

    fn cost(&self) -> u64 {
        self.state.map_or(0, |state| state.size())
    }

    fn inputs(&self, _: &Context) -> Result<Inputs<'_>> {
        let setup = self.setup;
        let tools =
            ppx::for_file(setup.package, self.markers).chain(&setup.package.config.preprocessor);
        let tools: Vec<_> = tools.map(|tool| (&tool.program, &tool.arguments)).collect();
        let inputs = Inputs::default()
            .observed_file("the source", self.ledger(), self.source, self.state)
            .value("the compiler", setup.compiler)
            .value("the package's location", setup.location)
            .value("the flags", Digest::of_value(&(setup.parse_flags, &tools)));
        if tools.is_empty() {
            return Ok(inputs);
        }
        Ok(inputs.value("a ppx", setup.ppx_programs).value("a ppx's input", setup.ppx_inputs))
    }

    fn run(&self, context: &Context) -> Result<Outcome> {
        let Self { workshop, setup, .. } = self;
        let package = setup.package;
        let (source, ast) = (package.root.join(self.source), ast_path(self.source));
        let output = package.root.join(&ast);
        files::create_folder(output.parent().unwrap_or(&package.root))?;
        let ppx = ppx::commands(package, self.markers)?;
        let mut arguments = setup.flags.parse(&ppx, ppx::preprocessor(package)?.as_deref());
        arguments.extend(flags::target(&output, &source));
        let finished = workshop.run(context, package, &mut workshop.bsc(package, arguments))?;
        let mut diagnostics = bsc::diagnose(&finished, &source);
        diagnostics.retain(|diagnostic| package.developed || diagnostic.is_error());
        let outcome = Outcome { outputs: vec![ast], diagnostics, ..Outcome::default() };
        if outcome.diagnostics.iter().any(Diagnostic::is_error) {
            return Ok(outcome);
        }
        let bytes = files::read(&output)?;
        Ok(outcome.with_data(&ast::mentioned_modules(&bytes).map_err(unreadable(&output))?))
    }
}

//! The step that runs the parser and any ppx on a file, where a scan is not enough.

use camino::{Utf8Path, Utf8PathBuf};
use resbuild_artifact::ast;
use resbuild_engine::{
    Context, Diagnostic, Digest, Entry, FileState, Inputs, Outcome, Result, Step, files,
};

use crate::cache::Slot;
use crate::compile::unreadable;
use crate::ppx::{self, Markers};
use crate::setup::Setup;
use crate::{BuildContext, bsc, flags, layout};

pub const KIND: &str = "parse";

/// Its data is the list of the modules that the file mentions, then its [`portable_digest`].
pub struct ParseStep<'a> {
    pub build: BuildContext<'a>,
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

/// A digest of the parse tree that is the same in any checkout. `None` if the tree holds a local
/// path that cannot be remapped.
pub fn portable_digest(parse: &Entry) -> Option<Digest> {
    parse.data::<(Vec<&str>, Option<Digest>)>()?.1
}

impl ParseStep<'_> {
    /// The program and arguments of each tool that runs on the file.
    fn tools(&self) -> Vec<(&String, &String)> {
        let package = self.setup.package;
        let tools = ppx::for_file(package, self.markers).chain(&package.config.preprocessor);
        tools.map(|tool| (&tool.program, &tool.arguments)).collect()
    }

    /// A ppx can read anything, so its work is kept only if its inputs are declared.
    fn slot(&self) -> Option<Slot<'_>> {
        let (setup, tools) = (self.setup, self.tools());
        if !tools.is_empty() && setup.declared_ppx_inputs.is_none() {
            return None;
        }
        let ppx = (!tools.is_empty()).then_some((tools, setup.ppx_programs, setup.ppx_inputs));
        Slot::new(self.build, setup, KIND, || {
            Some((self.source, self.state?.digest, setup.parse_flags, ppx))
        })
    }

    /// Whether the tools and their inputs are still those in the key.
    fn tools_are_untouched(&self) -> Result<bool> {
        let (setup, ledger) = (self.setup, self.ledger());
        let inputs = setup.declared_ppx_inputs.as_deref().unwrap_or_default();
        Ok(self.tools().is_empty()
            || (ppx::programs_digest(setup.package, ledger)? == setup.ppx_programs
                && ledger.digest_of_files(inputs)? == setup.ppx_inputs))
    }

    /// Reads the parse tree back. Also returns whether it is portable.
    fn read_result(&self, diagnostics: Vec<Diagnostic>) -> Result<(Outcome, bool)> {
        let ast = ast_path(self.source);
        let (root, remapper) = (&self.setup.package.root, &self.setup.remapper);
        let (source, output) = (root.join(self.source), root.join(&ast));
        let outcome = Outcome::new(vec![ast], diagnostics);
        if outcome.has_errors() {
            return Ok((outcome, false));
        }
        let (bytes, mut is_portable) = (files::read(&output)?, true);
        let portable = ast::replace_strings(&bytes, |string| {
            let is_source = str::from_utf8(string)
                .is_ok_and(|text| text.len() == source.as_str().len() && source == text);
            is_portable &= is_source || !remapper.is_named_in(string);
            remapper.to_portable(string)
        });
        let digest = Digest::of(portable.map_err(unreadable(&output))?);
        let modules = ast::mentioned_modules(&bytes).map_err(unreadable(&output))?;
        Ok((outcome.with_data(&(modules, is_portable.then_some(digest))), is_portable))
    }
}

impl Step for ParseStep<'_> {
    resbuild_engine::step_identity!(self, KIND, self.build.ledger(self.setup.package), self.source);

    fn cost(&self) -> u64 {
        self.state.map_or(0, |state| state.size())
    }

    fn inputs(&self, _: &Context) -> Result<Inputs<'_>> {
        let (setup, tools) = (self.setup, self.tools());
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

    fn key(&self) -> Option<Digest> {
        self.slot().map(|slot| slot.key)
    }

    fn restore(&self, context: &Context) -> Result<Option<Outcome>> {
        let Some(slot) = self.slot() else { return Ok(None) };
        let restored = slot.restore(context, &[ast_path(self.source)])?;
        restored.map(|diagnostics| Ok(self.read_result(diagnostics)?.0)).transpose()
    }

    fn run(&self, context: &Context) -> Result<Outcome> {
        let Self { build, setup, .. } = self;
        let package = setup.package;
        let (source, ast) = (package.root.join(self.source), ast_path(self.source));
        let output = package.root.join(&ast);
        files::create_folder(output.parent().unwrap_or(&package.root))?;
        let ppx = ppx::commands(package, self.markers)?;
        let mut arguments = setup.flags.parse(&ppx, ppx::preprocessor(package)?.as_deref());
        arguments.extend(flags::target(&output, &source));
        let finished = build.run(context, package, &mut build.bsc(package, arguments))?;
        let mut diagnostics = bsc::diagnose(&finished, &source);
        diagnostics.retain(|diagnostic| package.developed || diagnostic.is_error());
        let (outcome, is_portable) = self.read_result(diagnostics)?;
        if let Some(slot) = self.slot().filter(|_| is_portable)
            && slot.is_cacheable(self.source, self.state)
            && self.tools_are_untouched()?
        {
            slot.store(context, &outcome.outputs, &outcome.diagnostics);
        }
        Ok(outcome)
    }
}

//! The step of a plugin that looks at the compiled modules and returns diagnostics.

use camino::Utf8PathBuf;
use resbuild_compile::{BuildContext, CompiledModule};
use resbuild_engine::{Context, Diagnostic, Digest, Inputs, Outcome, Plan, Result, Step};
use resbuild_project::{PluginKind, Project};
use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

use crate::command::PluginCommand;
use crate::protocol::{self, Module, Request};

const KIND: &str = "check";

/// Runs the checks for which something changed. Returns all that they now have to say.
pub fn check(build: BuildContext, modules: &[CompiledModule]) -> Result<Vec<Diagnostic>> {
    let commands = PluginCommand::all(build, PluginKind::Check)?.into_iter();
    let steps = commands.map(|command| CheckStep::new(command, build.project, modules));
    let steps = steps.collect::<Result<Vec<_>>>()?;
    let report = build.engine.run(&Plan::of(&steps))?;
    let states = report.iter().filter_map(|status| status.success()?.data::<CheckState>());
    Ok(report.diagnostics().cloned().chain(states.flat_map(|it| it.diagnostics)).collect())
}

/// The step's data. Findings are kept here, since an error among a step's own diagnostics would
/// have it run on every build.
#[derive(Default, Serialize, Deserialize)]
struct CheckState {
    setup: Digest,
    /// The implementation of each module that it has seen, and a digest of its typed trees.
    modules: Vec<(Utf8PathBuf, Digest)>,
    diagnostics: Vec<Diagnostic>,
}

struct CheckStep<'a> {
    command: PluginCommand<'a>,
    /// The command and its `inputs`. When these change, it sees every module again.
    setup: Digest,
    modules: Vec<(Module<'a>, Digest)>,
}

impl<'a> CheckStep<'a> {
    fn new(
        command: PluginCommand<'a>,
        project: &'a Project,
        compiled: &[CompiledModule],
    ) -> Result<Self> {
        let in_scope = compiled.iter().filter(|module| {
            let package = &project[module.package];
            package.local && package.root.starts_with(command.plugin.folder)
        });
        let modules = in_scope.map(|module| {
            (describe(project, module), Digest::of_value(&(module.cmt, module.cmti)))
        });
        let setup = Digest::of_value(&(command.command_digest()?, command.input_files()?));
        Ok(Self { setup, modules: modules.collect(), command })
    }

    fn versions(&self) -> Vec<(Utf8PathBuf, Digest)> {
        self.modules.iter().map(|(module, digest)| (module.source.clone(), *digest)).collect()
    }

    fn ask(
        &self,
        context: &Context,
        request: &Request,
    ) -> Result<Vec<Diagnostic>, Box<Diagnostic>> {
        let finished =
            self.command.run(context, serde_json::json!(request).to_string().as_bytes())?;
        context.print_output(&String::from_utf8_lossy(&finished.stderr));
        let plugin = &self.command.plugin;
        let help = r#"have it print {"version": 1, "diagnostics": [...]}; see docs/plugins.md"#;
        protocol::read_response(&finished.stdout, &plugin.settings.name, plugin.folder)
            .map_err(|problem| self.command.failure(&problem, help))
    }
}

fn describe<'a>(project: &'a Project, compiled: &CompiledModule) -> Module<'a> {
    let package = &project[compiled.package];
    let (root, module) = (&package.root, &package.modules()[compiled.index]);
    let specs = package.profile.specs.iter();
    Module {
        name: &module.name,
        package: &package.name,
        dev: module.dev,
        source: root.join(&module.implementation),
        interface: module.interface.as_ref().map(|interface| root.join(interface)),
        cmt: root.join(package.artifact(module, "cmt")),
        javascript: specs.map(|spec| root.join(package.javascript(module, spec))).collect(),
    }
}

impl Step for CheckStep<'_> {
    resbuild_engine::step_identity!(self, KIND, self.command.ledger, &self.command.subject);

    fn inputs(&self, _: &Context) -> Result<Inputs<'_>> {
        Ok(Inputs::default()
            .value("the command or one of its inputs", self.setup)
            .value("a module", Digest::of_value(&self.versions())))
    }

    fn run(&self, context: &Context) -> Result<Outcome> {
        let previous =
            self.ledger().entry(KIND, self.subject()).and_then(|entry| entry.data::<CheckState>());
        let previous = previous.filter(|state| state.setup == self.setup).unwrap_or_default();
        let seen: FxHashSet<_> =
            previous.modules.iter().map(|(path, digest)| (path, digest)).collect();
        let (same, changed): (Vec<_>, Vec<_>) = self
            .modules
            .iter()
            .partition(|(module, digest)| seen.contains(&(&module.source, digest)));
        let sources = previous.modules.iter().map(|(source, _)| source.as_path());
        let request = Request {
            version: protocol::VERSION,
            full: same.is_empty(),
            modules: changed.iter().map(|(module, _)| module).collect(),
            removed: sources.filter(|source| !source.exists()).collect(),
        };
        let mut diagnostics = match self.ask(context, &request) {
            Ok(diagnostics) => diagnostics,
            Err(failure) => return Ok(Outcome::new(Vec::new(), vec![*failure])),
        };
        let unchanged =
            same.iter().flat_map(|(module, _)| module.interface.iter().chain([&module.source]));
        let unchanged: FxHashSet<_> = unchanged.collect();
        let still_holds = |finding: &Diagnostic| {
            finding.location.as_ref().is_some_and(|at| unchanged.contains(&at.file))
        };
        diagnostics.extend(previous.diagnostics.into_iter().filter(still_holds));
        diagnostics.sort();
        diagnostics.dedup();
        let state = CheckState { setup: self.setup, modules: self.versions(), diagnostics };
        Ok(Outcome::default().with_data(&state))
    }
}

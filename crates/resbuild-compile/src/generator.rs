//! The step that runs one edge of a ReScript 11 `generators` rule.

use camino::{Utf8Path, Utf8PathBuf};
use resbuild_engine::{
    Context, Diagnostic, Digest, Inputs, Location, Outcome, Plan, Report, Result, Step, StepId,
    files, os,
};
use resbuild_project::Package;
use resbuild_project::config::GeneratorEdge;

use crate::{BuildContext, bsc, layout};

const KIND: &str = "generate";

/// Runs the generators whose inputs changed. If one ran, the project's sources must be listed again.
pub fn generate(build: BuildContext) -> Result<Report> {
    let mut steps = Vec::new();
    for package in build.project.packages.iter().filter(|package| package.developed) {
        let edges = package.config.sources.iter().flat_map(|rule| &rule.generators);
        // Without its rule, as with `cut-generators`, a generated file is a source like any other.
        let is_current = |output: &Utf8Path| edges.clone().any(|edge| edge.outputs[0] == output);
        build.ledger(package).release(KIND, is_current)?;
        steps.extend(edges.map(|edge| GeneratorStep { build, package, edge }));
    }
    let mut plan = Plan::of(&steps);
    for (later, user) in steps.iter().enumerate() {
        for (earlier, _) in steps.iter().enumerate().filter(|(_, maker)| maker.feeds(user)) {
            plan.order(StepId::from_index(earlier), StepId::from_index(later));
        }
    }
    build.engine.run(&plan)
}

struct GeneratorStep<'a> {
    build: BuildContext<'a>,
    package: &'a Package,
    edge: &'a GeneratorEdge,
}

impl GeneratorStep<'_> {
    fn feeds(&self, other: &Self) -> bool {
        self.package.root == other.package.root
            && self.edge.outputs.iter().any(|output| other.edge.inputs.contains(output))
    }

    /// Fills in the command as ninja does.
    fn command_line(&self) -> String {
        let quoted = |paths: &[Utf8PathBuf]| {
            let quote = |path: &Utf8PathBuf| os::quote(&format!("../../{path}")).into_owned();
            paths.iter().map(quote).collect::<Vec<_>>().join(" ")
        };
        let (inputs, outputs) = (quoted(&self.edge.inputs), quoted(&self.edge.outputs));
        let variable = regex::Regex::new(r"\$(?:([$ :])|\{([\w.-]+)\}|([\w-]+))");
        let variable = variable.expect("the pattern is valid");
        let value = |found: &regex::Captures| match found.extract() {
            (_, ["in"]) => inputs.clone(),
            (_, ["out"]) => outputs.clone(),
            (_, [escaped @ ("$" | " " | ":")]) => escaped.to_owned(),
            _ => String::new(),
        };
        variable.replace_all(&self.edge.command, value).into_owned()
    }
}

impl Step for GeneratorStep<'_> {
    resbuild_engine::step_identity!(
        self,
        KIND,
        self.build.ledger(self.package),
        &self.edge.outputs[0]
    );

    fn inputs(&self, _: &Context) -> Result<Inputs<'_>> {
        let command = Digest::of_value(&(&self.edge.command, &self.edge.outputs));
        let mut inputs = Inputs::default().value("the command", command);
        for path in &self.edge.inputs {
            inputs = inputs.file(path.as_str(), self.ledger(), path.as_path())?;
        }
        Ok(inputs)
    }

    fn run(&self, context: &Context) -> Result<Outcome> {
        let Self { build, package, edge } = *self;
        let (folder, tool) =
            (package.root.join(layout::BUILD), format!("the generator `{}`", edge.name));
        files::create_folder(&folder)?;
        let mut command = os::shell(&self.command_line());
        let finished = build.run(context, package, command.current_dir(folder))?;
        let missing = edge.outputs.iter().find(|output| !package.root.join(output).is_file());
        let failure = if finished.status.success() {
            context.print_output(&finished.text());
            missing.map(|output| {
                Diagnostic::error(format!("{tool} did not write {output}"))
                    .at(Location::file(&package.config.path))
                    .with_help("have its command write to `$out`")
            })
        } else {
            let failure = bsc::failure(&tool, &finished, &finished.text(), &package.config.path);
            Some(Diagnostic { code: Some("generator".to_owned()), ..failure })
        };
        Ok(Outcome::new(edge.outputs.clone(), Vec::from_iter(failure)))
    }
}

//! Lists the recorded inputs of each compile, to be checked against a system call trace.

use camino::Utf8PathBuf;
use resbuild_engine::{Result, Step as _};
use serde::Serialize;

use super::{CompileStep, Record};
use crate::graph::{Graph, Sources};
use crate::plan::CompilePlan;
use crate::program::{ModuleId, Program};
use crate::setup::Setup;
use crate::{BuildContext, COMPILE};

/// What makes one file compile again if it changes. Paths are absolute.
#[derive(Serialize)]
pub struct RecordedInputs {
    /// The source or parse tree that the compiler is given.
    input: Utf8PathBuf,
    artifacts: Vec<Utf8PathBuf>,
    /// Folders that are an input as a whole.
    folders: Vec<Utf8PathBuf>,
    /// Modules that were looked for and not found.
    missing: Vec<String>,
}

/// One for each source that has compiled.
pub fn recorded_inputs(build: BuildContext) -> Result<Vec<RecordedInputs>> {
    let (program, setups) = (&Program::new(build.project), &Setup::all(build)?);
    let mut sources = Sources::read(build, program, setups)?;
    let graph = Graph::build(&mut sources)?;
    let plan = CompilePlan::new(&sources, &graph, &[]);
    let steps = program.unit_ids().filter_map(|unit| CompileStep::new(&plan, unit));
    Ok(steps.filter_map(|step| step.recorded_inputs()).collect())
}

impl CompileStep<'_> {
    fn recorded_inputs(&self) -> Option<RecordedInputs> {
        let Self { plan, unit, .. } = *self;
        let entry = self.ledger().entry(COMPILE, self.source).filter(|entry| entry.succeeded())?;
        let record: Record = entry.data()?;
        let mut artifacts = Vec::new();
        let mut add = |module: ModuleId, extensions: &[&str]| {
            let (program, root) = (plan.program, &plan.program.package_of(module).root);
            for extension in extensions {
                artifacts.push(root.join(program.artifact(module, extension)));
                artifacts.push(root.join(program.flat_artifact(module, extension)));
            }
        };
        add(self.view().module, &EVERY_ARTIFACT);
        for view in record.loaded.iter().filter_map(|name| plan.view(unit, name)) {
            add(view.module, if view.with_code { &["cmi", "cmj"] } else { &["cmi"] });
        }
        if self.reads_transitive_dependencies() {
            let dependencies = plan.graph.needed_by([unit].into_iter());
            for dependency in plan.program.unit_ids().filter(|id| dependencies[id.0]) {
                add(plan.program[dependency].module, &EVERY_ARTIFACT);
            }
        }
        let mut folders = self.setup.flags.foreign_includes();
        folders.push(self.package.profile.compiler.standard_library());
        let missing = record.missing.into_iter().map(str::to_owned).collect();
        Some(RecordedInputs { input: self.input_path(), artifacts, folders, missing })
    }
}

const EVERY_ARTIFACT: [&str; 4] = ["cmi", "cmj", "cmt", "cmti"];

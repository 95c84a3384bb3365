//! The files that the ledger's records account for, spelled out so that a trace can check them.

use camino::Utf8PathBuf;
use resbuild_engine::{Result, Step as _};
use serde::Serialize;

use super::{CompileStep, Record};
use crate::graph::{Graph, Sources};
use crate::program::{ModuleId, Program};
use crate::setup::Setup;
use crate::stage::Stage;
use crate::{BuildContext, COMPILE};

/// What makes one file compile again if it changes. Paths are absolute.
#[derive(Serialize)]
pub struct RecordedInputs {
    /// The source or parse tree that the compiler is given.
    input: Utf8PathBuf,
    artifacts: Vec<Utf8PathBuf>,
    /// Folders whose artifacts count all together.
    folders: Vec<Utf8PathBuf>,
    /// Modules whose absence counts.
    missing: Vec<String>,
}

/// One for each source that has compiled.
pub fn recorded_inputs(build_context: BuildContext) -> Result<Vec<RecordedInputs>> {
    let (program, setups) = (&Program::new(build_context.project), &Setup::all(build_context)?);
    let mut sources = Sources::read(build_context, program, setups)?;
    let graph = Graph::build(program, &mut sources)?;
    let stage = Stage::new(build_context, program, &sources, &graph, &[]);
    let steps = program.unit_ids().filter_map(|unit| CompileStep::new(&stage, unit));
    Ok(steps.filter_map(|step| step.recorded_inputs()).collect())
}

impl CompileStep<'_> {
    fn recorded_inputs(&self) -> Option<RecordedInputs> {
        let Self { stage, unit, .. } = *self;
        let entry = self.ledger().entry(COMPILE, self.source).filter(|it| it.succeeded())?;
        let record: Record = entry.data()?;
        let mut artifacts = Vec::new();
        let mut add = |module: ModuleId, extensions: &[&str]| {
            let (program, root) = (stage.program, &stage.program.package_of(module).root);
            for extension in extensions {
                artifacts.push(root.join(program.artifact(module, extension)));
                artifacts.push(root.join(program.flat_artifact(module, extension)));
            }
        };
        add(self.view().module, &EVERY_ARTIFACT);
        for view in record.loaded.iter().filter_map(|name| stage.view(unit, name)) {
            add(view.module, if view.with_code { &["cmi", "cmj"] } else { &["cmi"] });
        }
        if self.sees_ancestors() {
            let ancestors = stage.graph.needed_by([unit].into_iter());
            for ancestor in stage.program.unit_ids().filter(|it| ancestors[it.0]) {
                add(stage.program[ancestor].module, &EVERY_ARTIFACT);
            }
        }
        let mut folders = self.setup.flags.foreign_includes();
        folders.push(self.package.profile.compiler.standard_library());
        let missing = record.missing.into_iter().map(str::to_owned).collect();
        Some(RecordedInputs { input: self.input_path(), artifacts, folders, missing })
    }
}

const EVERY_ARTIFACT: [&str; 4] = ["cmi", "cmj", "cmt", "cmti"];

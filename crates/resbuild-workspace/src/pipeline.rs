//! The stages of a build and the analyses after it, as lists that a caller may change.

use std::ops::ControlFlow;

use resbuild_analysis::Registry;
use resbuild_compile::{BuildContext, Compilation};
use resbuild_engine::{Diagnostic, Report, Result};

/// One part of a build. It runs its steps through `context.engine`, and adds to `compilation`.
///
/// The build ends once a stage breaks or adds an error. It starts over, with the project loaded
/// again, once a stage sets [`Compilation::is_superseded`].
pub trait Stage: Send + Sync {
    fn run(&self, context: BuildContext, compilation: &mut Compilation) -> Result<ControlFlow<()>>;
}

pub struct Pipeline {
    pub stages: Vec<Box<dyn Stage>>,
    pub registry: Registry,
}

/// All that is built in.
impl Default for Pipeline {
    fn default() -> Self {
        let stages: Vec<Box<dyn Stage>> = vec![
            Box::new(Generate(resbuild_plugins::generate)),
            Box::new(Generate(resbuild_compile::generate)),
            Box::new(Compile),
            Box::new(Check),
        ];
        Self { stages, registry: Registry::default() }
    }
}

impl Pipeline {
    pub(crate) fn run(&self, context: BuildContext) -> Result<Compilation> {
        let mut compilation = Compilation::default();
        for stage in &self.stages {
            let flow = stage.run(context, &mut compilation)?;
            if flow.is_break() || compilation.is_superseded || !compilation.succeeded() {
                break;
            }
        }
        Ok(compilation)
    }
}

/// Steps that write sources, which have to be listed again afterwards.
struct Generate(fn(BuildContext) -> Result<Report>);

impl Stage for Generate {
    fn run(&self, context: BuildContext, compilation: &mut Compilation) -> Result<ControlFlow<()>> {
        let report = self.0(context)?;
        if report.anything_ran() {
            compilation.diagnostics.extend(report.diagnostics().cloned());
            compilation.is_superseded = !report.diagnostics().any(Diagnostic::is_error);
        }
        Ok(ControlFlow::Continue(()))
    }
}

struct Compile;

impl Stage for Compile {
    fn run(&self, context: BuildContext, compilation: &mut Compilation) -> Result<ControlFlow<()>> {
        if context.project.problems.iter().any(Diagnostic::is_error) {
            return Ok(ControlFlow::Break(()));
        }
        let earlier = std::mem::replace(compilation, resbuild_compile::compile(context)?);
        compilation.diagnostics.splice(..0, earlier.diagnostics);
        Ok(ControlFlow::Continue(()))
    }
}

/// The checks that `resbuild.toml` declares.
struct Check;

impl Stage for Check {
    fn run(&self, context: BuildContext, compilation: &mut Compilation) -> Result<ControlFlow<()>> {
        let mut found = resbuild_plugins::check(context, &compilation.modules)?;
        compilation.diagnostics.append(&mut found);
        Ok(ControlFlow::Continue(()))
    }
}

//! The step of a plugin that writes files before compiling.
//!
//! The files stay the plugin's own: an `outputs` glob may match hand-written ones too, so
//! resbuild never deletes them.

use resbuild_compile::BuildContext;
use resbuild_engine::{
    Context, Digest, Entry, Inputs, Outcome, Plan, Recheck, Report, Result, Step, StepId,
};
use resbuild_project::PluginKind;

use crate::command::PluginCommand;

/// Runs those whose inputs changed, one after another, as each may read what the last wrote.
/// If one ran, the project's sources must be listed again.
pub fn generate(build: BuildContext) -> Result<Report> {
    let commands = PluginCommand::all(build, PluginKind::Generate)?;
    let steps: Vec<_> = commands.into_iter().map(GenerateStep).collect();
    let mut plan = Plan::of(&steps);
    for later in 1..steps.len() {
        plan.order(StepId::from_index(later - 1), StepId::from_index(later));
    }
    build.engine.run(&plan)
}

/// Its data is the digest of its outputs.
struct GenerateStep<'a>(PluginCommand<'a>);

impl GenerateStep<'_> {
    fn outputs_digest(&self) -> Result<Digest> {
        Ok(Digest::of_value(&self.0.with_digests(self.0.plugin.outputs.files())?))
    }
}

impl Step for GenerateStep<'_> {
    resbuild_engine::step_identity!(self, "plugin", self.0.ledger, &self.0.subject);

    fn inputs(&self, _: &Context) -> Result<Inputs<'_>> {
        let command = Inputs::default().value("the command", self.0.command_digest()?);
        let files = self.0.input_files()?.into_iter();
        Ok(files.fold(command, |inputs, (path, digest)| inputs.value(path.into_string(), digest)))
    }

    fn recheck(&self, previous: &Entry, _: &Context) -> Result<Recheck> {
        let is_intact = previous.data() == Some(self.outputs_digest()?);
        let stale = || Recheck::Stale("its outputs changed".to_owned());
        Ok(if is_intact { Recheck::Fresh } else { stale() })
    }

    fn run(&self, context: &Context) -> Result<Outcome> {
        match self.0.run(context, &[]) {
            Ok(finished) => context.print_output(&finished.text()),
            Err(failure) => return Ok(Outcome::new(Vec::new(), vec![*failure])),
        }
        Ok(Outcome::default().with_data(&self.outputs_digest()?))
    }
}

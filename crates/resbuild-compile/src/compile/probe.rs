//! Asks the compiler whether it loads an interface, where its own list leaves that open.

use camino::Utf8Path;
use resbuild_engine::{Context, Error, Result, files};

use super::CompileStep;
use crate::flags::{self, Traits};

impl CompileStep<'_> {
    /// Compiles the file once more, aside, with something unreadable in place of the interface
    /// with the compiled name `name`. That fails only if the compiler reads it.
    pub(super) fn loads(&self, context: &Context, name: &str) -> Result<bool> {
        let fault = |cause| Error::new(format!("cannot make a temporary folder: {cause}"));
        let scratch = tempfile::tempdir().map_err(fault)?;
        let folder = files::real_path(scratch.path()).map_err(fault)?;
        files::write(&folder.join(format!("{name}.cmi")), b"not an interface")?;
        let output = self.artifact(if self.traits.is_interface { "cmi" } else { "cmj" });
        let output = folder.join(output.file_name().map_or(Utf8Path::new(name), Utf8Path::new));
        let traits = Traits { gentype: false, ..self.traits };
        let mut arguments = self.setup.flags.probe(traits, self.module.folder(), &folder);
        arguments.extend(flags::target(&output, &self.input_path()));
        let build_context = self.stage.build_context;
        let mut command = build_context.bsc(self.package, arguments);
        Ok(!build_context.run(context, self.package, &mut command)?.status.success())
    }
}

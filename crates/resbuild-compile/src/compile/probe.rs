//! Asks the compiler whether it loads an interface, where its own list leaves that open.

use resbuild_engine::{Context, Error, Result, files};

use super::CompileStep;
use crate::flags::{self, FileOptions};

impl CompileStep<'_> {
    /// Compiles the file again in a temporary folder, with garbage in place of the interface
    /// `name`. That fails only if the compiler reads it.
    pub(super) fn loads(&self, context: &Context, name: &str) -> Result<bool> {
        let fault = |cause| Error::new(format!("cannot make a temporary folder: {cause}"));
        let scratch = tempfile::tempdir().map_err(fault)?;
        let folder = files::real_path(scratch.path()).map_err(fault)?;
        files::write(&folder.join(format!("{name}.cmi")), b"not an interface")?;
        let output = folder.join(self.main_artifact().file_name().unwrap_or(name));
        let options = FileOptions { gentype: false, ..self.options };
        let mut arguments = self.setup.flags.probe(options, self.module.folder(), &folder);
        arguments.extend(flags::target(&output, &self.input_path()));
        let mut command = self.plan.build.bsc(self.package, arguments);
        Ok(!self.plan.build.run(context, self.package, &mut command)?.status.success())
    }
}

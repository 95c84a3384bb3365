//! Runs the compiler on one file.

use camino::Utf8Path;
use resbuild_engine::files::TEMPORARY_ENDING;
use resbuild_engine::{Context, Diagnostic, Result, Step as _};
use resbuild_project::STATE_FOLDER;

use super::CompileStep;
use crate::flags::{self, FileOptions};
use crate::{bsc, layout, messages};

const GENTYPE_RETRIES: usize = 3;

impl CompileStep<'_> {
    /// What genType must be given in place of a configuration that it cannot read.
    pub(super) fn plain_config(&self) -> Option<&str> {
        self.package.config.gentype.as_ref().filter(|_| self.options.gentype)?.plain_copy.as_deref()
    }

    /// `root` is the package's folder, or its mirror.
    pub(super) fn run_compiler(
        &self,
        context: &Context,
        root: &Utf8Path,
        input: &Utf8Path,
        options: FileOptions,
    ) -> Result<Vec<Diagnostic>> {
        let build = self.plan.build;
        let mut arguments =
            self.setup.flags.compile(options, self.module.folder(), TEMPORARY_ENDING);
        arguments.extend(flags::target(&layout::from_build_folder(&self.main_artifact()), input));
        let mut command = build.bsc(self.package, arguments);
        bsc::tune_ocaml_gc(command.current_dir(root.join(layout::BUILD)), self.cost());
        // genType looks for other packages in this folder's `.sourcedirs.json`. Where a clean official
        // build has not written that file yet, it gets a folder without one.
        let capabilities = self.package.capabilities();
        let head = match capabilities.gentype_reads_source_dirs {
            true if self.package.head == self.package.root => root,
            true => &self.package.head,
            false => &root.join(STATE_FOLDER),
        };
        command.env("BSB_PROJECT_ROOT", head);
        let mut finished = build.run(context, self.package, &mut command)?;
        // genType finds typed trees by file name. So it can open that of an unrelated module while
        // another compiler is writing it, and crash.
        for _ in 0..GENTYPE_RETRIES {
            if options.gentype
                && !finished.status.success()
                && finished.text().contains("Fatal error: exception")
            {
                finished = build.run(context, self.package, &mut command)?;
            }
        }
        let source = self.package.root.join(self.source);
        let mut diagnostics = bsc::diagnose(&finished, &source);
        if options.gentype && capabilities.shows_gentype_warnings && finished.status.success() {
            diagnostics
                .extend(messages::parse(&String::from_utf8_lossy(&finished.stdout), &source).0);
        }
        diagnostics.retain(|diagnostic| self.package.developed || diagnostic.is_error());
        diagnostics.iter_mut().for_each(|diagnostic| self.name_own_interface(diagnostic));
        Ok(diagnostics)
    }

    /// A mismatch names the `.cmi` by where it was found, so that is rewritten to the official path.
    fn name_own_interface(&self, diagnostic: &mut Diagnostic) {
        if self.package.capabilities().names_interface_by_folder && self.options.has_interface {
            let flat = self.plan.program.flat_artifact(self.view().module, "cmi");
            let [found, official] =
                [flat, self.artifact("cmi")].map(|path| layout::from_build_folder(&path));
            for text in diagnostic.rendered.iter_mut().chain([&mut diagnostic.message]) {
                *text = text.replace(found.as_str(), official.as_str());
            }
        }
    }
}

//! `js-post-build`: the user's command for each JavaScript file.

use camino::Utf8PathBuf;
use resbuild_engine::{Context, Diagnostic, Result, os};
use resbuild_project::config::ModuleSystem;
use resbuild_project::resolve_tool;

use super::CompileStep;
use crate::{bsc, layout};

impl CompileStep<'_> {
    /// Returns the error of a hook that failed.
    pub(super) fn run_hook(&self, context: &Context) -> Result<Option<Diagnostic>> {
        let hook = self.package.config.js_post_build.as_deref();
        let Some(hook) = hook.filter(|_| !self.options.is_interface) else { return Ok(None) };
        let (build, root) = (self.plan.build, &self.package.root);
        let (hook, folder, files) = if self.package.capabilities().runs_hook_once_per_module {
            (self.resolve(hook), root.join(layout::BUILD), self.last_output())
        } else {
            (hook.to_owned(), root.clone(), self.javascript().map(|path| root.join(path)).collect())
        };
        for file in files {
            let mut command = os::shell(&format!("{hook} {}", os::quote(file.as_str())));
            let finished = build.run(context, self.package, command.current_dir(&folder))?;
            if !finished.status.success() {
                let (tool, source) = (format!("js-post-build `{hook}`"), root.join(self.source));
                let failure = bsc::failure(&tool, &finished, &finished.text(), &source);
                return Ok(Some(Diagnostic { code: Some("js-post-build".to_owned()), ..failure }));
            }
            context.print_output(&finished.text());
        }
        Ok(None)
    }

    /// Looks up the command's first word like a ppx.
    fn resolve(&self, hook: &str) -> String {
        let (program, arguments) = hook.split_once(' ').unwrap_or((hook, ""));
        match resolve_tool(&self.package.root, program).filter(|_| program.contains('/')) {
            Some(path) => format!("{} {arguments}", os::quote(path.as_str())),
            None => hook.to_owned(),
        }
    }

    /// The last in the official builder's list of outputs, which ends with CommonJS.
    fn last_output(&self) -> Vec<Utf8PathBuf> {
        let specs = self.package.profile.specs.iter();
        let last = specs.min_by_key(|spec| spec.system != ModuleSystem::CommonJs);
        let path = last.map(|spec| self.package.javascript(self.module, spec));
        path.iter().map(|path| layout::from_build_folder(path)).collect()
    }
}

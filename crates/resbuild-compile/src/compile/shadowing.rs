//! Explains an error caused by one module shadowing another of the same name.

use resbuild_engine::{Diagnostic, Location};

use super::CompileStep;
use crate::program::ModuleId;

impl CompileStep<'_> {
    /// A warning for each module that the errors name and that hides one of another package.
    pub(super) fn shadowing_warnings(&self, diagnostics: &[Diagnostic]) -> Vec<Diagnostic> {
        let (program, from) = (self.plan.program, self.view().module);
        let messages =
            diagnostics.iter().filter(|message| message.is_error()).map(|it| &it.message);
        let is_name = |letter: char| letter.is_ascii_alphanumeric() || letter == '_';
        let words: Vec<_> = messages.flat_map(|text| text.split(|c| !is_name(c))).collect();
        let mentioned = self.plan.sources.mentioned(self.unit).into_iter();
        let explain = |name: &str| {
            let [found, shadowed] = program.find_shadowed(from, name)?.map(|id| self.describe(id));
            let warning =
                Diagnostic::warning(format!("`{name}` is {found}, which hides {shadowed}"));
            let warning = warning.at(Location::file(program.path(self.unit)));
            Some(warning.with_help("rename one of the two"))
        };
        mentioned.filter(|name| words.contains(name)).filter_map(explain).collect()
    }

    fn describe(&self, module: ModuleId) -> String {
        let program = self.plan.program;
        let package = &program.package_of(module).name;
        match program[module].source {
            Some(source) => format!("{} of `{package}`", source.implementation),
            None => format!("the namespace of `{package}`"),
        }
    }
}

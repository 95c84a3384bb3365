//! Explains an error that comes of one module hiding another of the same name.

use resbuild_engine::{Diagnostic, Location};

use super::CompileStep;
use crate::program::ModuleId;

impl CompileStep<'_> {
    /// A warning for each module that the errors name and that hides one of another package.
    pub(super) fn hidden_modules(&self, diagnostics: &[Diagnostic]) -> Vec<Diagnostic> {
        let (program, from) = (self.stage.program, self.view().module);
        let messages = diagnostics.iter().filter(|it| it.is_error()).map(|it| &it.message);
        let is_name = |letter: char| letter.is_ascii_alphanumeric() || letter == '_';
        let words: Vec<_> = messages.flat_map(|text| text.split(|it| !is_name(it))).collect();
        let mentioned = self.stage.sources.mentioned(self.unit).into_iter();
        let explain = |name: &str| {
            let [found, hidden] = program.find_hidden(from, name)?.map(|it| self.describe(it));
            let warning = Diagnostic::warning(format!("`{name}` is {found}, which hides {hidden}"));
            let warning = warning.at(Location::file(program.path(self.unit)));
            Some(warning.with_help("rename one of the two"))
        };
        mentioned.filter(|name| words.contains(name)).filter_map(explain).collect()
    }

    fn describe(&self, module: ModuleId) -> String {
        let program = self.stage.program;
        let package = &program.package_of(module).name;
        match program[module].source {
            Some(source) => format!("{} of `{package}`", source.implementation),
            None => format!("the namespace of `{package}`"),
        }
    }
}

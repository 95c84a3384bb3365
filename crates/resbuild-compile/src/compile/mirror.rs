//! Runs genType for a package whose configuration it cannot read.
//!
//! genType parses the nearest `rescript.json` above its working folder, and treats one that it
//! cannot parse as empty. So it runs in a mirror of the package: a temporary folder with a plain
//! copy of that file, and links to everything else.

use camino::{Utf8Path, Utf8PathBuf};
use resbuild_artifact::{ast, cmt};
use resbuild_engine::{Context, Diagnostic, Error, Location, Result, files, os};
use resbuild_project::config::FILE_NAMES;

use super::{CompileStep, unreadable};
use crate::cache::replace_texts;
use crate::flags::FileOptions;
use crate::layout;
use crate::messages::GENTYPE_WARNING;

impl CompileStep<'_> {
    /// Compiles twice: in the mirror for genType's file, then in the package for all the rest,
    /// since artifacts and messages name the folder that they were made in.
    pub(super) fn compile_in_mirror(
        &self,
        context: &Context,
        plain_config: &str,
    ) -> Result<Vec<Diagnostic>> {
        let scratch = tempfile::tempdir().map_err(|cause| self.mirror_error(&cause))?;
        let folder = files::real_path(scratch.path()).map_err(|cause| self.mirror_error(&cause))?;
        let root = folder.join("package");
        self.create_mirror(&root, plain_config)?;
        let input = self.mirror_input(&root, folder.join("input.ast"))?;
        let mut of_gentype = self.run_compiler(context, &root, &input, self.options)?;
        self.fetch_gentype_output(&root)?;

        let options = FileOptions { gentype: false, ..self.options };
        let mut diagnostics =
            self.run_compiler(context, &self.package.root, &self.input_path(), options)?;
        if !diagnostics.iter().any(Diagnostic::is_error) {
            let is_own_warning = |code: &Option<String>| code.as_deref() == Some(GENTYPE_WARNING);
            of_gentype.retain(|message| message.is_error() || is_own_warning(&message.code));
            let moved = |text: &str| Some(text.replace(root.as_str(), self.package.root.as_str()));
            replace_texts(&mut of_gentype, moved);
            diagnostics.append(&mut of_gentype);
        }
        Ok(diagnostics)
    }

    fn create_mirror(&self, root: &Utf8Path, plain_config: &str) -> Result<()> {
        let mut sources = self.package.modules().iter().map(|module| &module.implementation);
        if sources.any(|path| path.is_absolute() || path.starts_with("..")) {
            return Err(self.mirror_error(&"a source folder is outside the package"));
        }
        // The module's artifact folder must be real: `..` from a link would lead to the package.
        let artifacts = Utf8Path::new(layout::BUILD).join(self.module.folder());
        files::create_folder(&root.join(&artifacts))?;
        let own = ["cmi", "cmj", "cmt", "cmti"].map(|extension| self.artifact(extension));
        for folder in artifacts.ancestors() {
            for (name, _) in files::list(&self.package.root.join(folder))? {
                let path = folder.join(name);
                let is_replaced = FILE_NAMES.contains(&path.as_str()) || own.contains(&path);
                if !is_replaced && !artifacts.starts_with(&path) {
                    os::symlink(self.package.root.join(&path).as_ref(), root.join(&path).as_ref())
                        .map_err(|cause| self.mirror_error(&cause))?;
                }
            }
        }
        if self.options.has_interface {
            let path = self.artifact("cmti");
            let tree = files::read(&self.package.root.join(&path))?;
            let tree = cmt::replace_strings(&tree, |string| self.moved_to(root, string));
            files::write(&root.join(&path), &tree.map_err(unreadable(&path))?)?;
        }
        files::write(&root.join(FILE_NAMES[0]), plain_config.as_bytes())
    }

    fn mirror_input(&self, root: &Utf8Path, copy: Utf8PathBuf) -> Result<Utf8PathBuf> {
        if !self.options.from_ast {
            return Ok(root.join(self.source));
        }
        let path = self.input_path();
        let tree = ast::replace_strings(&files::read(&path)?, |string| self.moved_to(root, string));
        files::write(&copy, &tree.map_err(unreadable(&path))?)?;
        Ok(copy)
    }

    /// genType derives its output path from the source path in the tree, so that is remapped too.
    fn moved_to(&self, root: &Utf8Path, string: &[u8]) -> Option<Vec<u8>> {
        let relative = Utf8Path::new(str::from_utf8(string).ok()?).strip_prefix(&self.package.root);
        let source = self.module.sources().find(|source| relative == Ok(source))?;
        Some(root.join(source).into_string().into())
    }

    /// In a linked folder the file is in place already; at the top of the package it is not.
    fn fetch_gentype_output(&self, root: &Utf8Path) -> Result<()> {
        let Some(path) = self.package.gentype_output(self.module) else { return Ok(()) };
        match files::read_if_present(&root.join(&path))? {
            Some(text) => files::write_if_changed(&self.package.root.join(path), &text).map(drop),
            None => self.remove_gentype_output(),
        }
    }

    fn mirror_error(&self, cause: &dyn std::fmt::Display) -> Error {
        Error::new(format!("genType cannot read this file, nor be given a plain copy: {cause}"))
            .at(Location::file(&self.package.config.path))
            .with_help("save it as UTF-8 without a byte-order mark, with double quotes throughout")
    }
}

//! Moves what the compiler wrote into place.
//!
//! JavaScript is first written under a temporary ending, so that the real file is replaced
//! atomically, and not at all when its content is the same.

use std::fs;
use std::time::SystemTime;

use camino::{Utf8Path, Utf8PathBuf};
use memchr::memmem;
use resbuild_artifact::{cmi, cmj};
use resbuild_engine::files::{self, TEMPORARY_ENDING};
use resbuild_engine::{Context, Digest, Error, Hasher, Result, Step as _};

use super::{CompileStep, unreadable};
use crate::layout;
use crate::plan::CompilePlan;
use crate::program::UnitId;

/// Rewrites the `.cmi` and `.cmj` that `unit` wrote and copies them to their flat folder. Adds them
/// to `outputs` and returns their digest, which is the same in any checkout.
pub fn publish_artifacts(
    plan: &CompilePlan,
    unit: UnitId,
    outputs: &mut Vec<Utf8PathBuf>,
) -> Result<Digest> {
    let (program, remapper) = (plan.program, &plan.sources.setup(unit).remapper);
    let module = program[unit].module;
    let root = &program.package_of(module).root;
    let mut hasher = Hasher::default();
    for extension in program.linking_extensions(unit) {
        let paths = [program.artifact(module, extension), program.flat_artifact(module, extension)];
        let written = root.join(&paths[0]);
        let bytes = match extension {
            "cmi" => cmi::detach(&files::read(&written)?),
            _ => cmj::replace_suffix(&files::read(&written)?, TEMPORARY_ENDING, ""),
        };
        let bytes = bytes.map_err(unreadable(&written))?;
        fs::write(&written, &bytes).map_err(|cause| Error::io("write", &written, &cause))?;
        files::write_if_changed(&root.join(&paths[1]), &bytes)?;
        // A path in a `.cmj` may be a constant that others inline, so it is hashed as it is.
        let portable = (extension == "cmi")
            .then(|| cmi::replace_strings(&bytes, |text| remapper.to_portable(text)));
        hasher.add(portable.unwrap_or(Ok(bytes)).map_err(unreadable(&written))?);
        outputs.extend(paths);
    }
    Ok(hasher.finish())
}

impl CompileStep<'_> {
    /// Makes the compiler's folders, and removes old files that it would read or trip over.
    pub(super) fn prepare(&self) -> Result<()> {
        let root = &self.package.root;
        let outputs = self.javascript().chain([self.typed_tree()]);
        for path in outputs.map(|output| root.join(output)) {
            files::create_folder(path.parent().unwrap_or(root))?;
        }
        let stale_interface = (!self.options.has_interface).then_some("cmti");
        for extension in self.plan.program.linking_extensions(self.unit).chain(stale_interface) {
            files::remove(&root.join(self.artifact(extension)))?;
        }
        Ok(())
    }

    /// One file for each spec.
    pub(super) fn javascript(&self) -> impl Iterator<Item = Utf8PathBuf> {
        let specs = self.package.profile.specs.iter().filter(|_| !self.options.is_interface);
        specs.map(|spec| self.package.javascript(self.module, spec))
    }

    pub(super) fn discard_javascript(&self) -> Result<()> {
        self.javascript().try_for_each(|path| files::remove(&self.temporary(&path)).map(drop))
    }

    pub(super) fn publish_javascript(&self, context: &Context) -> Result<Vec<Utf8PathBuf>> {
        let paths: Vec<_> = self.javascript().collect();
        for path in &paths {
            let (temporary, target) = (self.temporary(path), self.package.root.join(path));
            let (new, old) = (files::read(&temporary)?, files::read_if_present(&target)?);
            if old.as_ref() == Some(&new) {
                files::remove(&temporary)?;
                continue;
            }
            if let Some(old) = old.filter(|old| self.is_hand_written(path, old, &new)) {
                let copy = self.package.root.join(layout::replaced_file(path, Digest::of(&old)));
                files::write(&copy, &old)?;
                context.print_output(&format!(
                    "{target} was not generated code; its content is kept in {copy}"
                ));
            }
            move_into_place(&temporary, &target)
                .map_err(|cause| Error::io("write", &target, &cause))?;
        }
        Ok(paths)
    }

    /// genType's file, if the module has one.
    pub(super) fn gentype_output(&self) -> Option<Utf8PathBuf> {
        let path = self.package.gentype_output(self.module).filter(|_| self.options.gentype);
        path.filter(|path| self.package.root.join(path).is_file())
    }

    /// Removes the file of a module that lost its annotations, as genType would if it ran.
    pub(super) fn remove_gentype_output(&self) -> Result<()> {
        let path = self.package.gentype_output(self.module).filter(|_| !self.options.is_interface);
        let Some(path) = path.map(|path| self.package.root.join(path)) else { return Ok(()) };
        if files::read_if_present(&path)?.is_some_and(|text| starts_near(&text, "by genType")) {
            files::remove(&path)?;
        }
        Ok(())
    }

    /// genType writes its file in place even when nothing changed, which tools that go by
    /// modification times would take for an edit.
    pub(super) fn keeping_gentype_time<T>(&self, compile: impl FnOnce() -> Result<T>) -> Result<T> {
        let path = self.package.gentype_output(self.module).filter(|_| self.options.gentype);
        let Some(path) = path.map(|path| self.package.root.join(path)) else { return compile() };
        let time = fs::metadata(&path).and_then(|metadata| metadata.modified());
        let before = files::read_if_present(&path)?;
        let result = compile()?;
        if let Ok(time) = time
            && files::read_if_present(&path)? == before
        {
            set_modified(&path, time).map_err(|cause| Error::io("write", &path, &cause))?;
        }
        Ok(result)
    }

    pub(super) fn temporary(&self, path: &Utf8Path) -> Utf8PathBuf {
        self.package.root.join(format!("{path}{TEMPORARY_ENDING}"))
    }

    fn is_hand_written(&self, path: &Utf8Path, old: &[u8], new: &[u8]) -> bool {
        let is_generated = |text| starts_near(text, "// Generated by ");
        self.package.local && is_generated(new) && !is_generated(old) && !self.ledger().owns(path)
    }
}

/// Directives such as "use client" come before the header.
fn starts_near(text: &[u8], header: &str) -> bool {
    memmem::find(&text[..text.len().min(1024)], header.as_bytes()).is_some()
}

/// The compiler dates a file with warnings to 1970, which would hide the change from bundlers.
fn move_into_place(temporary: &Utf8Path, target: &Utf8Path) -> std::io::Result<()> {
    set_modified(temporary, SystemTime::now())?;
    fs::rename(temporary, target)
}

fn set_modified(path: &Utf8Path, time: SystemTime) -> std::io::Result<()> {
    fs::File::options().write(true).open(path)?.set_modified(time)
}

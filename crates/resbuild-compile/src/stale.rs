//! Removes stale files: the outputs of deleted sources, and what another builder left.

use camino::{Utf8Path, Utf8PathBuf};
use resbuild_engine::{Ledger, Result, files};
use resbuild_project::PackageId;
use rustc_hash::FxHashSet;

use crate::program::{ModuleId, Program};
use crate::{BuildContext, COMPILE, editor, format, layout, namespace, parse, scan};

/// While these exist, the builder of 11 skips files that it believes are up to date.
const NINJA_STATE: [&str; 4] =
    ["lib/bs/.bsdeps", "lib/bs/.ninja_log", "lib/ocaml/.ninja_log", "lib/ocaml/install.stamp"];

pub fn remove_stale_files(build: BuildContext, program: &Program, id: PackageId) -> Result<()> {
    let package = &build.project[id];
    let ledger = build.ledger(package);
    let modules: Vec<_> = program.modules_of(id).collect();
    files::create_folder(&package.root.join(layout::BUILD))?;
    forget_removed_sources(ledger, program, id)?;
    sweep(ledger)?;
    for leftover in &package.sources.leftovers {
        files::remove(&package.root.join(leftover))?;
    }
    let mut had_other_builder = editor::write_compiler_info(package)?;
    for state in NINJA_STATE {
        had_other_builder |= files::remove(&package.root.join(state))?;
    }
    if had_other_builder || ledger.kinds().iter().all(|kind| **kind != *COMPILE) {
        let stems =
            modules.iter().map(|module| program.artifact(*module, "cmt").with_extension(""));
        let skipped = &package.sources.skipped_folders;
        clear_build_folder(ledger, &stems.collect(), skipped, layout::BUILD.into())?;
    }
    clear_flat_folders(&package.root, program, &modules)
}

/// Deletes the outputs that no step has any more, and the folders under `lib` that this empties.
pub fn sweep(ledger: &Ledger) -> Result<usize> {
    let removed = ledger.sweep()?;
    for path in removed.iter().filter(|path| path.starts_with("lib")) {
        let folders = path.ancestors().skip(1).take_while(|folder| folder.components().count() > 1);
        for folder in folders.filter(|folder| *folder != layout::BUILD) {
            // It fails as long as the folder holds anything.
            let _ = std::fs::remove_dir(ledger.root().join(folder));
        }
    }
    Ok(removed.len())
}

fn forget_removed_sources(ledger: &Ledger, program: &Program, id: PackageId) -> Result<()> {
    let package = &program.project[id];
    let sources = package.modules().iter().flat_map(|module| module.sources());
    let sources: FxHashSet<&str> = sources.map(Utf8Path::as_str).collect();
    let is_out_of_scope = |source: &Utf8Path| {
        package.sources.skipped_folders.iter().any(|folder| source.starts_with(folder))
            && package.root.join(source).is_file()
    };
    for kind in [scan::KIND, parse::KIND, COMPILE, format::KIND] {
        ledger
            .retain(kind, |source| sources.contains(source.as_str()) || is_out_of_scope(source))?;
    }
    let map = program.namespace_map(id).map(|map| program.artifact(map, "mlmap"));
    ledger.retain(namespace::KIND, |subject| map.as_deref() == Some(subject))
}

/// The compiler would find any `.cmi` here, so a module that is gone would go on compiling.
fn clear_flat_folders(root: &Utf8Path, program: &Program, modules: &[ModuleId]) -> Result<()> {
    let locations: Vec<_> = modules.iter().map(|module| program.flat_place(*module)).collect();
    let expected: FxHashSet<_> =
        locations.iter().map(|(folder, stem)| (*folder, stem.as_str())).collect();
    for folder in layout::FLAT_FOLDERS {
        for (name, _) in files::list(&root.join(folder))? {
            if let Some((stem, "cmi" | "cmj")) = name.rsplit_once('.')
                && !expected.contains(&(folder, stem))
            {
                files::remove(&root.join(folder).join(name))?;
            }
        }
    }
    Ok(())
}

/// genType and reanalyze take every typed tree that they find here for a module.
fn clear_build_folder(
    ledger: &Ledger,
    stems: &FxHashSet<Utf8PathBuf>,
    skipped: &[Utf8PathBuf],
    folder: &Utf8Path,
) -> Result<()> {
    for (name, kind) in files::list(&ledger.root().join(folder))? {
        let path = folder.join(&name);
        let is_skipped = skipped.iter().any(|dir| Utf8Path::new(layout::BUILD).join(dir) == path);
        if kind.is_dir() && name != "___incremental" && !is_skipped {
            clear_build_folder(ledger, stems, skipped, &path)?;
        } else if matches!(path.extension(), Some("cmi" | "cmj" | "cmt" | "cmti"))
            && !stems.contains(&path.with_extension(""))
        {
            files::remove(&ledger.root().join(path))?;
        }
    }
    Ok(())
}

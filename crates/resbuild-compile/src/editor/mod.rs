//! The files that tell editors, genType and reanalyze about a build.

mod log;

use camino::Utf8Path;
use resbuild_engine::{Digest, Result, files};
use resbuild_project::{Package, Project};
use serde_json::{Value, json};

pub use log::write_logs;

use crate::flags::{self, Flags};
use crate::layout;
use crate::ppx::{self, Markers};

const COMPILER_INFO: &str = "lib/bs/compiler-info.json";
const SOURCE_DIRS: &str = "lib/bs/.sourcedirs.json";
const NINJA: &str = "lib/bs/build.ninja";
const REWATCH_LOCK: &str = "lib/rescript.lock";

/// The language server only asks whether the lock exists. The 12.2 builder refuses to start if it
/// names a live process, so it names one that no system has.
const NO_PROCESS: &[u8] = b"2147483646";

/// Tells the editor where the compiler is. The fields that are left out make the official 12
/// builder start afresh. Returns whether the file said something else before.
pub(crate) fn write_compiler_info(package: &Package) -> Result<bool> {
    let (path, compiler) = (package.root.join(COMPILER_INFO), &package.profile.compiler);
    if !compiler.capabilities().has_compiler_info {
        return files::remove(&path);
    }
    let info = json!({ "bsc_path": compiler.bsc, "runtime_path": compiler.runtime });
    files::write_if_changed(&path, format!("{info:#}\n").as_bytes())
}

/// Written before compiling, because genType reads it on 11.
pub(crate) fn write_source_dirs(project: &Project) -> Result<()> {
    let heads =
        project.packages.iter().filter(|it| it.developed).map(|package| package.root.as_path());
    let roots = heads.chain(project.package_at(&project.root).is_none().then_some(&*project.root));
    for root in roots {
        let text = source_dirs(project, root).to_string();
        files::write_if_changed(&root.join(SOURCE_DIRS), text.as_bytes())?;
    }
    Ok(())
}

fn source_dirs(project: &Project, root: &Utf8Path) -> Value {
    let own = project.package_at(root);
    let is_alone = own.is_some_and(|package| package.capabilities().gentype_reads_source_dirs);
    let (mut dirs, mut scans) = (Vec::new(), Vec::new());
    for package in project
        .packages
        .iter()
        .filter(|package| package.local && (!is_alone || package.root == root))
    {
        let Ok(place) = package.root.strip_prefix(root) else { continue };
        let folders = package.sources.folders.iter().map(|folder| folder.path.as_path());
        dirs.extend(folders.clone().map(|folder| slashed(&place.join(folder))));
        scans.push(json!({
            "build_root": slashed(&place.join(layout::BUILD)),
            "scan_dirs": folders.map(slashed).collect::<Vec<_>>(),
            "also_scan_build_root": true,
        }));
    }
    let others: Vec<&Package> = match own.filter(|_| is_alone) {
        Some(own) => own.visible_dependencies(true).map(|id| &project[id]).collect(),
        None => project.packages.iter().filter(|package| package.root != root).collect(),
    };
    let pkgs: Vec<_> = others.iter().map(|package| json!([package.name, package.root])).collect();
    if is_alone {
        return json!({ "dirs": dirs, "pkgs": pkgs, "generated": [] });
    }
    json!({ "version": 2, "dirs": dirs, "pkgs": pkgs, "generated": [], "cmt_scan": scans })
}

fn slashed(path: &Utf8Path) -> String {
    let steps: Vec<_> = path.iter().collect();
    if steps.is_empty() { ".".to_owned() } else { steps.join("/") }
}

/// Written after compiling. A change to `build.ninja` makes the editor list the typed trees
/// again, and `modules` stands for that list. On 11 it also takes its flags from the file.
pub(crate) fn write_flags(flags: &Flags, modules: Digest) -> Result<()> {
    let package = flags.package;
    let ppx = ppx::commands(package, Markers::ALL).unwrap_or_default();
    let quote = |word: &str| match word.contains(' ') && !word.starts_with('\'') {
        true => format!("'{word}'"),
        false => word.to_owned(),
    };
    let bsc = quote(package.profile.compiler.bsc.as_str());
    let join =
        |words: Vec<String>| words.iter().fold(bsc.clone(), |line, word| line + " " + &quote(word));
    let [parse, compile] = flags::ninja_rules(flags, &ppx).map(join);
    let text = format!(
        "# Written by resbuild for editors. Modules: {modules}\n\
         rule astj\n  command = {parse} -o $out $i\nrule mij\n  command = {compile} $i\n"
    );
    let path = package.root.join(NINJA);
    if files::read_if_present(&path)?.as_deref() != Some(text.as_bytes()) {
        overwrite(&path, text.as_bytes())?;
    }
    // The language server picks its source of flags by this file, not by the compiler's version.
    let lock = package.root.join(REWATCH_LOCK);
    match package.capabilities().has_compiler_info {
        false => remove_own_lock(&lock),
        true if lock.exists() => Ok(()),
        true => files::write(&lock, NO_PROCESS),
    }
}

/// Editors watch these files one by one, and can lose track of one that is replaced.
fn overwrite(path: &Utf8Path, bytes: &[u8]) -> Result<()> {
    std::fs::write(path, bytes).or_else(|_| files::write(path, bytes))
}

fn remove_own_lock(lock: &Utf8Path) -> Result<()> {
    if files::read_if_present(lock)?.as_deref() == Some(NO_PROCESS) {
        files::remove(lock)?;
    }
    Ok(())
}

pub(crate) fn remove_all(root: &Utf8Path) -> Result<()> {
    for path in [COMPILER_INFO, SOURCE_DIRS, NINJA, log::LOG] {
        files::remove(&root.join(path))?;
    }
    remove_own_lock(&root.join(REWATCH_LOCK))
}

//! Checks on published code that the scan finds every module that the compiler's parser finds.
//!
//! `RESBUILD_SCAN_DIR` names a folder of other sources to check instead.

use std::path::PathBuf;

use resbuild_artifact::ast;
use resbuild_testkit::{Compiler, Project, npm, tree};

use super::mentions::Mentions;
use crate::setup::REWRITE_TARGETS;

const PACKAGES: [&str; 3] =
    ["@rescript/react@0.14.1", "rescript-schema@9.5.1", "rescript-react-native@0.78.1"];

fn folders() -> Vec<PathBuf> {
    let installed = |spec| npm::install(spec).unwrap().join(npm::package_name(spec));
    match std::env::var_os("RESBUILD_SCAN_DIR") {
        Some(folder) => vec![folder.into()],
        None => PACKAGES.into_iter().map(installed).chain([standard_library()]).collect(),
    }
}

fn standard_library() -> PathBuf {
    Compiler::V12.runtime().join("lib/ocaml")
}

#[test]
fn the_scan_finds_every_module_that_the_parser_does() {
    let project = Project::bare(Compiler::V12, "");
    let files = folders().into_iter().flat_map(|folder| tree::walk(&folder));
    let sources = files.map(|entry| entry.unwrap().into_path()).filter(|it| tree::is_source(it));
    let copy = |(index, source): (usize, PathBuf)| {
        let name = format!("M{index}.{}", source.extension().unwrap().display());
        std::fs::copy(&source, project.path(&name)).unwrap();
        (name, source)
    };
    let copies: Vec<_> = sources.enumerate().map(copy).collect();
    assert!(copies.len() > 100, "only {} sources were found", copies.len());

    let mut missed = Vec::new();
    for (index, (name, source)) in copies.iter().enumerate() {
        let tree = project.path(&name.replace(".resi", ".iast").replace(".res", ".ast"));
        // One run parses many files, but stops at the first that it rejects.
        if !tree.exists() {
            let mut bsc = Compiler::V12.command(&Compiler::V12.bsc(), project.root());
            let batch = copies[index..].iter().take(100).map(|(name, _)| name);
            project.run(bsc.args(["-bs-jsx", "4", "-bs-ast"]).args(batch));
        }
        let Ok(tree) = std::fs::read(tree) else { continue };
        let text = project.read(name);
        let found = Mentions::find(&text, None);
        let is_known = |module: &str| {
            found.is_doubtful
                || found.modules.contains(module)
                || REWRITE_TARGETS.contains(&module)
                || !text.contains(module)
                    && standard_library().join(format!("{module}.cmi")).exists()
        };
        let parsed = ast::mentioned_modules(&tree).unwrap();
        let unknown = parsed.into_iter().filter(|module| !is_known(module));
        missed.extend(unknown.map(|module| format!("{module} in {}", source.display())));
    }
    assert!(missed.is_empty(), "{missed:#?}");
}

//! Checks that the scan finds every module that the compiler's parser finds: in published code, in
//! generated code, and under flags.
//!
//! `RESBUILD_SCAN_DIR` names a folder of other sources to check in place of the published ones, and
//! `RESBUILD_SCAN_FILES` how many to generate.

use std::collections::BTreeSet;
use std::path::PathBuf;

use camino::Utf8Path;
use resbuild_artifact::ast;
use resbuild_project::Selection;
use resbuild_testkit::{Compiler, Project, npm, tree};

use super::grammar;
use super::mentions::Mentions;
use crate::flags::Flags;
use crate::setup::implied_modules;

const PACKAGES: [&str; 3] =
    ["@rescript/react@0.14.1", "rescript-schema@9.5.1", "rescript-react-native@0.78.1"];

/// The compiler's parser, with the flags of one configuration.
struct Parser {
    project: Project,
    arguments: Vec<String>,
    /// What the build takes every file to open, and to be able to use without naming it.
    opened: Vec<String>,
    implied: Vec<String>,
}

impl Parser {
    fn new(compiler: Compiler, config: &str) -> Self {
        let project = Project::new(compiler, "").with_config(config);
        let root = Utf8Path::from_path(project.root()).unwrap();
        let loaded = resbuild_project::Project::load(root, &Selection::default()).unwrap();
        let flags = Flags { project: &loaded, package: &loaded.packages[0], warn_error: None };
        let (opened, implied) = (flags.opened_modules(), implied_modules(&flags));
        Self { project, arguments: flags.parse(&[], None), opened, implied }
    }

    /// For each source, a pair of a file's ending and its text, the modules that it mentions.
    /// `None` if the parser rejects it.
    fn parse(&self, sources: &[(&str, String)]) -> Vec<Option<BTreeSet<String>>> {
        let (project, compiler) = (&self.project, self.project.compiler());
        let names: Vec<_> =
            (0..).zip(sources).map(|(at, source)| format!("M{at}.{}", source.0)).collect();
        names.iter().zip(sources).for_each(|(name, (_, text))| project.write(name, text));
        let mentioned = |(index, name): (usize, &String)| {
            let tree = project.path(&name.replace(".resi", ".iast").replace(".res", ".ast"));
            // One run parses many files, but stops at the first that it rejects.
            if !tree.exists() {
                let mut bsc = compiler.command(&compiler.bsc(), project.root());
                project.run(bsc.args(&self.arguments).args(names[index..].iter().take(100)));
            }
            let tree = std::fs::read(tree).ok()?;
            Some(ast::mentioned_modules(&tree).unwrap().into_iter().map(str::to_owned).collect())
        };
        names.iter().enumerate().map(mentioned).collect()
    }

    /// Returns how many sources the parser accepted and the scan was sure of.
    fn assert_scan_misses_nothing(&self, sources: &[(&str, String)]) -> usize {
        let (mut compared, mut missed) = (0, Vec::new());
        for ((_, text), parsed) in sources.iter().zip(self.parse(sources)) {
            let found = Mentions::find(text, None);
            let Some(parsed) = parsed.filter(|_| !found.is_doubtful) else { continue };
            let is_known = |module: &String| {
                found.modules.contains(module.as_str())
                    || self.opened.contains(module)
                    || self.implied.contains(module)
                    || !text.contains(module) && self.is_standard(module)
            };
            let unknown = parsed.iter().filter(|module| !is_known(module));
            missed.extend(unknown.map(|module| (text.len(), format!("{module} in\n{text}"))));
            compared += 1;
        }
        missed.sort();
        let shortest: Vec<_> = missed.iter().take(8).map(|(_, case)| case.as_str()).collect();
        assert!(missed.is_empty(), "{} missed:\n{}", missed.len(), shortest.join("\n\n"));
        compared
    }

    fn is_standard(&self, module: &str) -> bool {
        let folder = self.project.compiler().runtime().join("lib/ocaml");
        let small = module[..1].to_lowercase() + &module[1..];
        [module, &small].iter().any(|stem| folder.join(format!("{stem}.cmi")).exists())
    }
}

fn published_folders() -> Vec<PathBuf> {
    let installed = |spec| npm::install(spec).unwrap().join(npm::package_name(spec));
    let standard_library = Compiler::V12.runtime().join("lib/ocaml");
    match std::env::var_os("RESBUILD_SCAN_DIR") {
        Some(folder) => vec![folder.into()],
        None => PACKAGES.into_iter().map(installed).chain([standard_library]).collect(),
    }
}

#[test]
fn in_published_code() {
    let files = published_folders().into_iter().flat_map(|folder| tree::walk(&folder));
    let paths = files.map(|entry| entry.unwrap().into_path()).filter(|path| tree::is_source(path));
    let read = |path: PathBuf| {
        let ending = if path.extension().unwrap() == "resi" { "resi" } else { "res" };
        (ending, String::from_utf8_lossy(&std::fs::read(path).unwrap()).into_owned())
    };
    let sources: Vec<_> = paths.map(read).collect();
    let parser = Parser::new(Compiler::V12, r#"{"jsx": {"version": 4}}"#);
    let compared = parser.assert_scan_misses_nothing(&sources);
    assert!(compared > 100, "only {compared} sources were compared");
}

#[test]
fn in_generated_code() {
    let count = std::env::var("RESBUILD_SCAN_FILES").map_or(400, |count| count.parse().unwrap());
    let configs = [
        r#"{"jsx": {"version": 4}}"#,
        r#"{"jsx": {"version": 4, "module": "own.Jsx"}, "bsc-flags": ["-open Outer.Inner"]}"#,
    ];
    for compiler in Compiler::BOTH {
        for (half, config) in (0..).zip(configs) {
            let seeds = half * count / 2..(half + 1) * count / 2;
            let sources: Vec<_> = seeds.map(grammar::source).collect();
            let compared = Parser::new(compiler, config).assert_scan_misses_nothing(&sources);
            assert!(compared > sources.len() / 2, "{compiler} compared only {compared} sources");
        }
    }
}

/// What flags open counts even towards a cycle, so here too much is as wrong as too little.
#[test]
fn flags_open_what_the_parser_says() {
    let lists = [
        r#"["-open A"]"#,
        r#"["-open", "A.B", "-open C.D.E -open F"]"#,
        r#"["-bs-no-version-header", "-open  A", "-w +44", "-open A.B"]"#,
        r#"["-bs-jsx-module Own", "-nopervasives"]"#,
    ];
    for compiler in Compiler::BOTH {
        for list in lists {
            let parser = Parser::new(compiler, &format!(r#"{{"bsc-flags": {list}}}"#));
            let opened = parser.opened.iter().cloned().collect();
            assert_eq!(
                parser.parse(&[("res", String::new())]),
                [Some(opened)],
                "{compiler}: {list}"
            );
        }
    }
}

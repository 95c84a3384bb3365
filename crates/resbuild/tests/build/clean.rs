//! `clean` removes exactly what resbuild wrote.

use resbuild_testkit::Compiler::{self, V12};
use resbuild_testkit::{Project, tree};

use crate::layouts::workspace;
use crate::{NOTHING, PAIR};

fn files(project: &Project) -> Vec<String> {
    let entries = tree::walk(project.root()).map(Result::unwrap);
    let files = entries.filter(|entry| !entry.file_type().is_dir());
    files.map(|entry| tree::relative(project.root(), entry.path())).collect()
}

#[test]
fn removes_outputs_and_artifacts_and_keeps_the_rest() {
    for compiler in Compiler::BOTH {
        let project = Project::new(
            compiler,
            "
            //- src/deep/X.res
            @genType let x = 1
            //- src/deep/X.gen.js
            // tsc made this
            //- src/ByHand.res.mjs
            // It has the suffix, and no source
            //- lib/mine.txt
            ",
        )
        .with_config(r#"{"gentypeconfig": {}}"#);
        let before = files(&project);
        project.build();
        assert_eq!(project.outputs().paths(), ["src/deep/X.gen.tsx", "src/deep/X.res.mjs"]);
        project.resbuild(&["clean"]).assert_success();
        assert_eq!(files(&project), before);
        for artifact in ["lib/bs/src/deep/X.cmt", "lib/ocaml/X.cmi", "lib/bs/.compiler.log"] {
            assert!(!project.exists(artifact), "{artifact}");
        }
        project.build_like_official();
    }
}

#[test]
fn needs_neither_a_valid_graph_nor_a_config_nor_a_compiler() {
    let breakages: [fn(&Project); 4] = [
        |project| project.write("src/twin/A.res", ""),
        |project| project.write("src/A.res", "let x = B.four"),
        |project| project.write("rescript.json", "{"),
        |project| project.remove("node_modules"),
    ];
    for breakage in breakages {
        let project = Project::new(V12, PAIR);
        project.build();
        breakage(&project);
        project.resbuild(&["clean"]).assert_success();
        assert_eq!(project.outputs().paths(), NOTHING);
    }
}

#[test]
fn finds_the_outputs_of_sources_and_settings_that_are_gone() {
    let project = Project::new(V12, PAIR);
    project.resbuild(&["clean"]).assert_success();
    project.build();
    project.remove("src/B.res");
    project.configure(r#"{"suffix": ".js"}"#);
    project.resbuild(&["clean", "-with-deps"]).assert_success();
    assert_eq!(project.outputs().paths(), NOTHING);
}

#[test]
fn its_scope_follows_the_folder() {
    let project = workspace(V12);
    project.build();
    project.resbuild_in("packages/app", &["clean"]).assert_success();
    assert!(!project.exists("packages/app/src/App.res.mjs"));
    assert!(project.exists("packages/tool/src/Tool.res.mjs"));
    project.build_like_official();
    project.resbuild_in("..", &["clean", "project"]).assert_success();
    assert_eq!(project.outputs().paths(), NOTHING);
}

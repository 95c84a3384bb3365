//! The files that editors and `reanalyze` read.

use std::path::Path;

use resbuild_testkit::Compiler::{self, V11, V12};
use resbuild_testkit::Project;
use serde_json::Value;

use crate::layouts::workspace;
use crate::{PAIR, TYPE_ERROR, WARNS};

fn read_json(project: &Project, path: &str) -> Value {
    serde_json::from_str(&project.read(path)).unwrap()
}

#[test]
fn artifacts_are_where_the_editor_looks() {
    for compiler in Compiler::BOTH {
        let project = workspace(compiler);
        project
            .edit_json("packages/tool/rescript.json", |config| config["namespace"] = "Ns".into());
        project.write("packages/base/src/Base.resi", "let on: bool\nlet sizes: array<int>\n");
        project.build();
        for path in [
            "base/lib/bs/src/Base.cmi",
            "base/lib/bs/src/Base.cmt",
            "base/lib/bs/src/Base.cmti",
            "base/lib/bs/test/BaseTest.cmt",
            "base/lib/ocaml/Base.cmi",
            "base/lib/ocaml/Base.cmj",
            "tool/lib/bs/Ns.cmt",
            "tool/lib/bs/src/Tool-Ns.cmt",
            "tool/lib/bs/build.ninja",
        ] {
            assert!(project.exists(&format!("packages/{path}")), "{compiler}: {path}");
        }
    }
}

#[test]
fn each_package_has_a_complete_log_and_the_roots_is_written_last() {
    for compiler in Compiler::BOTH {
        let project = workspace(compiler);
        project.append("packages/app/src/App.res", WARNS);
        project.append("packages/tool/src/Tool.res", TYPE_ERROR);
        for _ in 0..2 {
            project.resbuild(&["build"]).assert_code(1);
            for (package, file) in [("app", "App.res"), ("tool", "Tool.res")] {
                let path = format!("packages/{package}/lib/bs/.compiler.log");
                let log = project.read(&path);
                assert!(log.starts_with("#Start(") && !log.contains('\u{1b}'), "{log}");
                assert!(log.lines().last().unwrap().starts_with("#Done("), "{log}");
                let source = project.root().join("packages").join(package).join("src").join(file);
                assert!(log.contains(&format!("\n  {}:", source.display())), "{log}");
                assert!(project.modified(&path) <= project.modified("lib/bs/.compiler.log"));
            }
            assert_eq!(project.logged().len(), 2);
        }
    }
}

#[test]
fn sourcedirs_has_what_the_official_one_has() {
    let entries = |project: &Project, key: &str| {
        let list = read_json(project, "lib/bs/.sourcedirs.json")[key].take();
        let root = project.root().to_str().unwrap();
        let describe =
            |entry: &Value| entry.get("build_root").unwrap_or(entry).to_string().replace(root, "");
        let mut entries: Vec<_> = list.as_array().into_iter().flatten().map(describe).collect();
        entries.sort();
        entries
    };
    for compiler in Compiler::BOTH {
        let project =
            workspace(compiler).with_config(r#"{"sources": {"dir": "src", "subdirs": true}}"#);
        project.write("src/deep/Root.res", "let unused = App.all\n");
        project.write("src/Top.res", "");
        let official = project.clean_copy();
        project.build();
        official.official(&["build"]).assert_success();
        for key in ["dirs", "cmt_scan"] {
            assert_eq!(entries(&project, key), entries(&official, key), "{compiler}: {key}");
        }
        assert!(entries(&project, "pkgs").iter().any(|entry| entry.starts_with(r#"["base","#)));
        let findings = |project: &Project| {
            project.reanalyze(&["-dce", "-json"]).json().as_array().unwrap().len()
        };
        assert_eq!(findings(&project), findings(&official));
        assert_ne!(findings(&project), 0);
    }
}

#[test]
fn build_ninja_is_rewritten_after_a_module_is_added() {
    for compiler in Compiler::BOTH {
        let project = Project::new(compiler, PAIR);
        project.build();
        project.write("src/Added.res", "let added = 1\n");
        project.build();
        assert!(project.modified("lib/bs/build.ninja") >= project.modified("lib/bs/src/Added.cmt"));
    }
}

#[test]
fn compiler_info_and_the_lock_file_are_for_12_only() {
    let project = Project::new(V12, PAIR);
    project.build();
    let info = read_json(&project, "lib/bs/compiler-info.json");
    let path = |key: &str| Path::new(info[key].as_str().unwrap());
    assert!(path("bsc_path").with_file_name("rescript-tools.exe").exists());
    assert!(path("runtime_path").join("lib/ocaml").exists());
    assert!(project.read("lib/rescript.lock").parse::<u32>().is_ok());

    let project = Project::new(V11, PAIR);
    project.build();
    assert!(!project.exists("lib/rescript.lock") && !project.exists(".bsb.lock"));
}

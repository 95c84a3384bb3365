//! After any change, an incremental build equals a clean one.

use std::time::{Duration, SystemTime};

use resbuild_testkit::Compiler::{self, V12};
use resbuild_testkit::{Project, tree};

use crate::{NOTHING, PAIR};

fn built_pairs() -> impl Iterator<Item = Project> {
    let projects = Compiler::BOTH.into_iter().map(|compiler| Project::new(compiler, PAIR));
    projects.inspect(|project| drop(project.build()))
}

#[test]
fn a_constant_inlined_through_an_unchanged_interface() {
    for compiler in Compiler::BOTH {
        let project = Project::new(
            compiler,
            "
            //- src/A.resi
            let b: bool
            //- src/A.res
            let b = true
            //- src/B.res
            let b = A.b
            ",
        );
        project.build();
        project.write("src/A.res", "let b = false\n");
        project.build_like_official();
        assert!(project.read("src/B.res.mjs").contains("false"));
    }
}

#[test]
fn a_source_replaced_by_one_as_old_or_older() {
    for project in built_pairs() {
        let same = project.modified("src/A.res");
        for (factor, time) in [(3, same), (5, same - Duration::from_secs(86_400))] {
            project.write("src/A.res", &format!("let double = x => x * {factor}\n"));
            project.set_modified("src/A.res", time);
            project.build_like_official();
        }
    }
}

#[test]
fn touching_or_rewriting_with_the_same_text_compiles_nothing() {
    for project in built_pairs() {
        project.set_modified("src/A.res", SystemTime::now() + Duration::from_secs(3600));
        project.write("src/B.tmp", &project.read("src/B.res"));
        project.rename("src/B.tmp", "src/B.res");
        project.append("rescript.json", "\n");
        assert_eq!(project.rebuild(), NOTHING);
    }
}

#[test]
fn an_output_that_was_deleted_or_altered_comes_back() {
    for project in built_pairs() {
        project.remove("src/A.res.mjs");
        project.build_like_official();
        std::fs::write(project.path("src/B.res.mjs"), "debugger;\n").unwrap();
        project.build_like_official();
    }
}

#[test]
fn lost_or_damaged_state_is_rebuilt() {
    let project = Project::new(V12, PAIR);
    project.build();
    let mut edits = (0..).map(|count| format!("let more{count} = A.double({count})\n"));
    for dir in ["lib/bs", "lib/ocaml", "lib/resbuild"] {
        let damages: [fn(Vec<u8>) -> Vec<u8>; 2] = [
            |bytes| bytes[..bytes.len() / 2].to_vec(),
            |bytes| bytes.iter().map(|it| it ^ 0x55).collect(),
        ];
        for damage in damages {
            let files = tree::walk(&project.path(dir)).map(|entry| entry.unwrap().into_path());
            for file in files.filter(|file| file.is_file()) {
                std::fs::write(&file, damage(std::fs::read(&file).unwrap())).unwrap();
            }
            project.append("src/B.res", &edits.next().unwrap());
            project.build_like_official();
        }
        project.remove(dir);
        project.build_like_official();
        assert!(project.exists("lib/bs/src/A.cmt") && project.exists("lib/ocaml/A.cmi"), "{dir}");
    }
}

#[test]
fn a_moved_or_renamed_source_leaves_no_old_output() {
    for project in built_pairs() {
        for (from, to) in [
            ("src/A.res", "src/deep/A.res"),
            ("src/deep/A.res", "src/deep/a.res"),
            ("src/B.res", "src/C.res"),
        ] {
            project.rename(from, to);
            project.build_like_official();
        }
        assert_eq!(project.outputs().paths(), ["src/C.res.mjs", "src/deep/a.res.mjs"]);
        assert!(!project.exists("lib/bs/src/A.cmt") && !project.exists("lib/bs/src/B.cmt"));
    }
}

#[test]
fn identical_javascript_keeps_its_time() {
    for project in built_pairs() {
        let times = || ["src/A.res.mjs", "src/B.res.mjs"].map(|path| project.modified(path));
        let before = times();
        project.prepend("src/A.res", "type added = int\n");
        project.prepend("src/B.res", "// A comment\n");
        assert_eq!(project.rebuild(), ["src/A.res", "src/B.res"]);
        project.configure(r#"{"warnings": {"number": "-3"}}"#);
        project.build();
        project.remove("lib");
        project.build();
        assert_eq!(times(), before);
    }
}

#[test]
fn deleting_a_module_in_use_fails_as_a_clean_build_does() {
    for project in built_pairs() {
        let source = project.read("src/A.res");
        project.remove("src/A.res");
        project.resbuild(&["build"]).assert_code(1).assert_stderr("src/B.res:1:");
        for artifact in ["src/A.res.mjs", "lib/bs/src/A.cmt", "lib/bs/src/A.cmi", "lib/ocaml/A.cmi"]
        {
            assert!(!project.exists(artifact), "{artifact}");
        }
        project.write("src/A.res", &source);
        project.write("src/A.resi", "let double: int => int\n");
        project.build_like_official();
        project.remove("src/A.res");
        assert!(!project.resbuild(&["build"]).assert_stderr("src/A.resi").success());
    }
}

#[test]
fn an_interface_that_comes_and_goes() {
    for project in built_pairs() {
        project.write("src/A.resi", "");
        project.resbuild(&["build"]).assert_code(1).assert_stderr("src/B.res:1:");
        project.remove("src/A.resi");
        project.build_like_official();
        assert!(!project.exists("lib/bs/src/A.cmti") && !project.exists("lib/ocaml/A.cmti"));
    }
}

#[test]
fn a_new_module_that_hides_another() {
    for compiler in Compiler::BOTH {
        let project = Project::new(
            compiler,
            r#"
            //- src/Main.res
            let x = Shared.x
            //- node_modules/library/rescript.json
            {"name": "library", "sources": "src"}
            //- node_modules/library/src/Shared.res
            let x = [1]
            "#,
        )
        .with_config(r#"{"bs-dependencies": ["library"], "namespace": true}"#);
        project.build();
        project.write("src/Shared.res", "let x = [2]\n");
        project.build_like_official();
        project.remove("src/Shared.res");
        project.build_like_official();
    }
}

#[test]
fn a_project_that_is_moved_with_its_state() {
    for project in built_pairs() {
        project.write("src/W.res", crate::WARNS);
        project.build();
        std::fs::rename(project.root(), project.path("../moved")).unwrap();
        std::fs::create_dir(project.root()).unwrap();
        project.append("../moved/src/B.res", "let six = A.double(3)\n");
        project.resbuild_in("../moved", &["build"]).assert_success().assert_silent_on("$ROOT/src");
        assert!(!project.exists("src"));
        assert!(project.read("../moved/lib/bs/.compiler.log").contains("moved"));
        project.assert_matches_official_in("../moved");
    }
}

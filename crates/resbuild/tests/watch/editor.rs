//! The official language server, on top of a watcher.

use std::path::PathBuf;

use resbuild_testkit::{Compiler, Project};
use serde_json::{Value, json};

use crate::language_client::Editor;
use crate::*;

const SERVER: &str = "@rescript/language-server@1.58.0";

/// This release of the server predates ReScript 12's packages. Later ones find 12's binaries by
/// themselves, and check as you type by default.
fn install_server(project: &Project) -> (PathBuf, Value) {
    let (name, compiler) = (project.install(SERVER), project.compiler());
    let package = project.path(&format!("node_modules/{name}"));
    // It asks the launcher for the version, with a flag that means something else on 12.
    write_script(project, "node_modules/.bin/rescript", &format!("echo {}", compiler.version()));
    let mut settings = json!({
        "incrementalTypechecking": {"enabled": true},
        "cache": {"projectConfig": {"enabled": true}},
    });
    if compiler != Compiler::V11 {
        settings["platformPath"] = json!(compiler.bsc().parent());
        for platform in std::fs::read_dir(package.join("analysis_binaries")).unwrap() {
            let bundled = platform.unwrap().path().join("rescript-editor-analysis.exe");
            if std::fs::remove_file(&bundled).is_ok() {
                std::os::unix::fs::symlink(
                    compiler.binary("rescript-editor-analysis.exe"),
                    bundled,
                )
                .unwrap();
            }
        }
    }
    (package.join("out/cli.js"), settings)
}

fn check(compiler: Compiler) {
    let project = Project::new(compiler, TWO_MODULES);
    project.write("src/Warns.res", "let f = () => {let unused = 1; 2}\n");
    let (server, settings) = install_server(&project);
    let mut watcher = watch(&project);
    let mut editor = Editor::start(&project, &server, settings);
    editor.open("src/B.res");
    editor.await_diagnostics("src/Warns.res", &["unused variable"]);
    editor.await_answer("hover", "src/B.res", (0, 10), "string");

    project.write("src/A.res", "let x: int = \"wrong\"\n");
    editor.await_diagnostics("src/A.res", &["This has type: string"]);
    project.write("src/A.res", "let x = \"right\"\n");
    editor.await_diagnostics("src/A.res", &[]);
    editor.await_diagnostics("src/Warns.res", &["unused variable"]);

    project.write("src/Warns.res", "let f = () => Loop.g()\n");
    project.write("src/Loop.res", "let g = () => Warns.f()\n");
    editor.await_diagnostics("src/Loop.res", &["dependency cycle"]);
    project.write("src/Loop.res", "let g = () => 1\n");
    editor.await_diagnostics("src/Loop.res", &[]);

    project.write("src/new/Added.res", "\nlet fresh = [1.5]\n");
    project.write("src/new/User.res", "let it = Added.fresh\n");
    watcher.expect("compiled src/new/User.res");
    watcher.expect("Compiled");
    editor.open("src/new/User.res");
    editor.await_answer("hover", "src/new/User.res", (0, 17), "array<float>");
    editor.await_answer("definition", "src/new/User.res", (0, 17), "src/new/Added.res");

    editor.type_into("src/new/User.res", "let n: int = Added.fresh\n");
    editor.await_diagnostics("src/new/User.res", &["This has type: array<float>"]);
}

#[test]
fn the_language_server_works_on_11() {
    check(Compiler::V11);
}

#[test]
fn the_language_server_works_on_12() {
    check(Compiler::V12);
}

//! The real `rescript-tools reanalyze -json` gets its answer from the watcher.

use std::io::Write as _;
use std::os::unix::fs::PermissionsExt as _;
use std::os::unix::net::UnixStream;

use resbuild_testkit::{Compiler, Project};
use serde_json::{Value, json};

use crate::*;

const SOCKET: &str = ".rescript-reanalyze.sock";

fn ask(project: &Project) -> Vec<Value> {
    let compiler = project.compiler();
    let mut command = compiler.command(&compiler.tools(), project.root());
    command.env_remove("RESCRIPT_REANALYZE_NO_SERVER").args(["reanalyze", "-json"]);
    let run = project.run(&mut command);
    assert_eq!(run.assert_success().stderr, "");
    run.json().as_array().unwrap().clone()
}

#[test]
fn editors_get_our_findings_with_exact_ranges() {
    for compiler in [Compiler::V12, Compiler::V12_3] {
        let project = Project::new(
            compiler,
            "
            //- src/A.res
            let imported = 1
            Js.log(\"é😀\"); let dead = x =>
              x + 1
            Js.log(2)
            //- main.js
            import { imported } from './src/A.res.mjs'
            ",
        );
        let mut watcher = watch(&project);
        let mode = std::fs::metadata(project.path(SOCKET)).unwrap().permissions().mode();
        assert_eq!(mode & 0o777, 0o600);

        let _silent = UnixStream::connect(project.path(SOCKET)).unwrap();
        let mut garbage = UnixStream::connect(project.path(SOCKET)).unwrap();
        garbage.write_all(&[0xff; 100]).unwrap();
        drop(UnixStream::connect(project.path(SOCKET)).unwrap());

        // reanalyze by itself would call `imported` dead too.
        let [finding] = &ask(&project)[..] else { panic!("{:#?}", ask(&project)) };
        assert_eq!(finding["message"], "dead is never used");
        assert_eq!(finding["range"], json!([1, 15, 2, 7]));

        project.append("src/A.res", "Js.log(dead(\"wrong\"))\n");
        watcher.expect("Failed");
        assert!(ask(&project).is_empty());

        project.remove(SOCKET);
        project.replace("src/A.res", "dead(\"wrong\")", "3");
        watcher.until("the socket", || project.exists(SOCKET));
        watcher.expect("Analysis");
        assert_eq!(ask(&project).len(), 1);
    }
}

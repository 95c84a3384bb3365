//! A setting that should keep code, and cannot be read or matches nothing, stops `fix`.

use resbuild_testkit::{Compiler, Project};

use crate::{assert_files, fix};

const API: &str = "//- src/keep/Api.res\nlet handler = 1";

#[track_caller]
fn assert_stops(project: &Project, folder: &str, words: &[&str]) {
    let sources = project.sources();
    for flags in [&["--all"][..], &["--all", "--unimported"]] {
        let run = project.resbuild_in(folder, &[&["fix", "--allow-no-vcs"], flags].concat());
        run.assert_code(2).assert_stderr("nothing was fixed").assert_stderr("help:");
        words.iter().for_each(|word| _ = run.assert_stderr(word));
        assert_eq!(project.sources(), sources);
    }
}

#[test]
fn a_file_that_cannot_be_read_stops_it() {
    let cases: [(&str, &[u8], &str); 8] = [
        (
            "package.json",
            b"{\"name\": \"app\", \"version\": \"1.0.0\", \"author\": \"Ren\xe9\"}",
            "UTF-8",
        ),
        ("package.json", br#"{"name": "app" "version": "1.0.0"}"#, "not valid JSON"),
        ("package.json", b"[]", "not a JSON object"),
        ("web/package.json", b"{", "js-ignore"),
        (
            "tsconfig.json",
            br#"{"compilerOptions": {"paths": {"a": ["b"] "c": []}}}"#,
            "not valid JSON",
        ),
        ("web/jsconfig.json", br#"{"extends": "./gone.json"}"#, "gone.json, which is missing"),
        ("tsconfig.json", br#"{"compilerOptions": {"paths": {"a": "b"}}}"#, "cannot read"),
        ("pnpm-workspace.yaml", b"packages: [", "not valid YAML"),
    ];
    for compiler in Compiler::BOTH {
        let project = Project::new(compiler, API);
        for (file, bytes, cause) in cases {
            project.write(file, "");
            std::fs::write(project.path(file), bytes).unwrap();
            assert_stops(&project, ".", &[file, cause]);
            project.remove(file);
        }
        project.write("web/huge.js", "");
        let huge = std::fs::File::options().write(true).open(project.path("web/huge.js"));
        huge.unwrap().set_len(300 << 20).unwrap();
        assert_stops(&project, ".", &["web/huge.js", "larger than", "js-ignore"]);
        project.write("resbuild.toml", "[analysis]\njs-ignore = ['web']\n");
        project.write("tsconfig.json", "// Nothing yet.\n");
        fix(&project, &["--all", "--unimported"]).assert_stderr("delete Api");
    }
}

#[test]
fn a_setting_that_matches_nothing_stops_it() {
    for compiler in Compiler::BOTH {
        let project = Project::new(compiler, API);
        for (setting, cause) in [
            ("entry-points = ['src/Keep/**']", "`src/Keep/**` matches no module"),
            ("entry-points = ['Api.handlr']", "`Api.handlr` matches no export"),
            ("libraries = ['ap']", "such as `app`"),
            ("js-roots = ['../wbe']", "`../wbe` in `js-roots` is no folder"),
        ] {
            project.write("resbuild.toml", &format!("[analysis]\n{setting}\n"));
            assert_stops(&project, ".", &["resbuild.toml", cause]);
        }
        project.write("resbuild.toml", "[analysis]\nentry-point = ['Api']\n");
        project
            .resbuild(&["fix", "--all", "--allow-no-vcs"])
            .assert_code(2)
            .assert_stderr("entry-point`");
        project.write("resbuild.toml", "[analysis]\nentry-points = ['Api.handler']\n");
        fix(&project, &["--all", "--unimported"]).assert_stderr("Nothing was fixed");
        project.remove("resbuild.toml");

        let config = project.read("rescript.json");
        for (keys, cause) in [
            (r#"{"reanalyze": {"suppress": ["src/Keep"]}}"#, "matches no source"),
            (r#"{"reanalyze": {"supress": ["src/keep"]}}"#, "did you mean `suppress`?"),
            (r#"{"reanalyse": {"suppress": ["src/keep"]}}"#, "did you mean `reanalyze`?"),
            (r#"{"suppress": ["src/keep"]}"#, "move it into `reanalyze`"),
        ] {
            project.configure(keys);
            assert_stops(&project, ".", &["rescript.json", cause]);
            project.write("rescript.json", &config);
        }
    }
}

#[test]
fn a_build_warns_of_an_unknown_key_at_any_depth() {
    for compiler in Compiler::BOTH {
        let project = Project::new(compiler, API).with_config(
            r#"{"reanalyze": {"supress": []}, "warnings": {"eror": true}, "jsx": {"verison": 4},
                "sources": [{"dir": "src", "subdirs": [{"dir": "keep", "tpye": "dev"}]}],
                "package-specs": [{"module": "esmodule", "insource": true}]}"#,
        );
        let run = project.build();
        for meant in ["suppress", "error", "version", "type", "in-source"] {
            run.assert_stderr(&format!("did you mean `{meant}`?"));
        }
    }
}

#[test]
fn the_guards_of_a_workspace_hold_inside_a_member() {
    let project = Project::new(
        Compiler::V12,
        r#"
        //- package.json
        {"workspaces": ["web", "cli"]}
        //- rescript.json
        {"name": "root", "sources": [], "dependencies": ["web", "cli"], "reanalyze": {"suppress": ["web/src/Vendor"]}}
        //- resbuild.toml
        analysis.entry-points = ["Cli", "web/src/Page.res"]
        //- node_modules/web -> ../web
        //- node_modules/cli -> ../cli
        //- cli/rescript.json
        {"name": "cli", "sources": "."}
        //- cli/Cli.res
        let main = 1
        //- web/rescript.json
        {"name": "web", "sources": "src"}
        //- web/resbuild.toml
        analysis.externals = true
        //- web/src/Page.res
        let loader = 1
        //- web/src/Vendor.res
        let unused = 1
        "#,
    );
    let run = project.resbuild_in("web", &["fix", "--all", "--unimported", "--allow-no-vcs"]);
    run.assert_success().assert_stderr("Nothing was fixed");
    project
        .write("resbuild.toml", "[analysis]\nlibrary = true\nentry-points = ['web/src/page.res']");
    assert_stops(&project, "web", &["matches no module", "name the packages in `libraries`"]);
    project.write("package.json", r#"{"workspaces": ["web" "cli"]}"#);
    assert_stops(&project, "web", &["package.json", "not valid JSON"]);
}

#[test]
fn a_dry_run_sees_the_scripts_beside_the_workspace() {
    let project = Project::new(Compiler::V12, API);
    project.write("resbuild.toml", "analysis.js-roots = ['../web']");
    project.write("../web/main.js", "import { handler } from '../project/src/keep/Api'");
    project.append("src/keep/Api.res", "let unused = 2\n");
    fix(&project, &["--dry-run"]).assert_stdout(" let handler = 1\n-let unused = 2\n");
}

#[test]
fn comments_never_go_with_a_file_or_a_submodule() {
    let kept = "
        //- src/Parked.res
        // test(\"later\", () => ())
        //- src/Noted.resi
        /* To do. */
        //- src/Noted.res
        //- src/Main.res
        module Later = {
          // let plan = 1
        }
        Js.log(1)
        //- src/Licensed.res
        // All rights reserved.
        ";
    for compiler in Compiler::BOTH {
        let project = Project::new(compiler, kept);
        // Not as the formatter has it, which would then add a line.
        project.append("src/Licensed.res", "let  unused = 1\n");
        fix(&project, &["--all"]);
        let run = fix(&project, &["--all", "--unimported"]);
        assert_files(&project, kept, run.assert_stderr("its file holds comments: Licensed"));
    }
}

//! Commands declared in `resbuild.toml`.

use resbuild_testkit::{Compiler, Project, npm};
use serde_json::{Value, json};

use crate::*;

fn plugin(kind: &str, more: &str) -> String {
    format!("[[plugin]]\nname = \"mine\"\nkind = \"{kind}\"\n{more}\n")
}

#[test]
fn the_example_generates_and_checks_in_build_and_watch() {
    let project = Project::copy_of(Compiler::V12, &npm::repository_root().join("testdata/plugins"));
    project
        .resbuild(&["-v"])
        .assert_success()
        .assert_stderr("plugin messages")
        .assert_stderr("check no-magic");
    project
        .resbuild(&["-v"])
        .assert_success()
        .assert_silent_on("messages")
        .assert_silent_on("no-magic");

    let mut watcher = watch(&project);
    project.replace("messages.json", "Hello", "Howdy");
    await_text(&project, &watcher, "src/Messages.res.mjs", "Howdy");
    project.remove("src/Messages.res");
    await_text(&project, &watcher, "src/Messages.res", "Howdy");
    project.append("src/Main.res", "Console.log((Obj.magic(1): string))\n");
    watcher.expect("no-magic: Obj.magic switches the type checker off");
    await_text(&project, &watcher, "lib/bs/.compiler.log", "Main.res:3:14-3:22");
}

#[test]
fn a_check_sees_what_changed_and_its_findings_are_kept() {
    let project = Project::new(Compiler::V11, TWO_MODULES);
    write_script(&project, "check.sh", "cat > request.json; cat answer.json");
    project.write(
        "resbuild.toml",
        &plugin("check", "command = [\"./check.sh\"]\ninputs = [\"rules/*\"]"),
    );
    let answer = |diagnostics: Value| {
        project
            .write("answer.json", &json!({"version": 1, "diagnostics": diagnostics}).to_string());
    };
    let request = || {
        let request: Value = serde_json::from_str(&project.read("request.json")).unwrap();
        project.remove("request.json");
        let names = request["modules"].as_array().unwrap().iter().map(|it| it["name"].clone());
        json!([
            request["full"],
            names.collect::<Vec<_>>(),
            request["removed"].as_array().unwrap().len()
        ])
    };

    answer(json!([{"severity": "error", "message": "no", "file": "src/A.res"}]));
    project.resbuild(&[]).assert_code(1).assert_stderr("mine: no");
    assert_eq!(request(), json!([true, ["A", "B"], 0]));
    project.resbuild(&[]).assert_code(1).assert_stderr("mine: no");
    assert!(!project.exists("request.json"));

    answer(json!([]));
    project.rename("src/B.res", "src/C.res");
    project.resbuild(&[]).assert_code(1).assert_stderr("mine: no");
    assert_eq!(request(), json!([false, ["C"], 1]));

    project.write("rules/new", "");
    project.build();
    assert_eq!(request(), json!([true, ["A", "C"], 0]));

    for (answer, complaint) in
        [("{\"version\": 2}", "answered in version 2"), ("oops", "valid answer")]
    {
        project.write("answer.json", answer);
        project.append("src/C.res", "\n");
        project
            .resbuild(&[])
            .assert_code(2)
            .assert_stderr("the plugin `mine`")
            .assert_stderr(complaint);
    }
}

#[test]
fn arguments_pass_through_no_shell() {
    let project = Project::new(
        Compiler::V12,
        "//- in $(touch x) 'é'.txt\nlet g = 1\n//- src/A.res\nJs.log(G.g)",
    );
    let keys = r#"
        command = ["cp", "in $(touch x) 'é'.txt", "src/G.res"]
        inputs = ["*.txt"]
        outputs = ["src/*.res"]"#;
    project.write("resbuild.toml", &plugin("generate", keys));
    project.build();
    assert!(project.exists("src/G.res.mjs") && !project.exists("x"));
    project.resbuild(&["clean"]).assert_success();
    assert!(project.exists("src/A.res") && project.exists("src/G.res"));
}

#[test]
fn failures_are_reported_under_the_plugins_name() {
    let project = Project::new(Compiler::V12, TWO_MODULES);
    for (keys, code, complaint) in [
        (r#"command = ["sh", "-c", "echo bad schema >&2; exit 3"]"#, 1, "bad schema"),
        ("command = [\"sleep\", \"1000\"]\ntimeout = 1", 2, "was stopped after 1 s"),
        (r#"command = ["no-such-program"]"#, 2, "could not start"),
        ("command = []", 2, "has an empty `command`"),
    ] {
        project.write("resbuild.toml", &plugin("generate", &format!("inputs = [\"a\"]\n{keys}")));
        project
            .resbuild(&[])
            .assert_code(code)
            .assert_stderr("the plugin `mine`")
            .assert_stderr(complaint);
        assert!(!project.exists("src/A.res.mjs"));
    }
}

#[test]
fn plugins_of_installed_packages_never_run() {
    let project =
        Project::new(Compiler::V12, TWO_MODULES).with_config(r#"{"dependencies": ["lib", "own"]}"#);
    for (name, folder) in [("lib", "node_modules/lib"), ("own", "packages/own")] {
        project.write(
            &format!("{folder}/rescript.json"),
            &json!({"name": name, "sources": []}).to_string(),
        );
        let keys = "command = [\"touch\", \"ran\"]\ninputs = [\"*.json\"]";
        project.write(&format!("{folder}/resbuild.toml"), &plugin("generate", keys));
    }
    project.add("//- node_modules/own -> ../packages/own");
    project.build();
    assert!(project.exists("packages/own/ran") && !project.exists("node_modules/lib/ran"));
}

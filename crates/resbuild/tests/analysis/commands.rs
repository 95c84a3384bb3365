//! What `build`, `analyze` and `why` print, and how they end.

use resbuild_testkit::{Compiler, Project};
use serde_json::json;

use crate::check::messages;

const SMALL: &str = r#"
    //- src/Lib.res
    let leaf = () => 1
    let middle = () => leaf()
    let unused = () => leaf()
    //- src/Main.res
    Js.log(Lib.middle())
    "#;

#[test]
fn a_build_prints_what_is_new_and_never_floods() {
    let project = Project::new(Compiler::V12, SMALL);
    project.build().assert_stderr("unused is never used").assert_stderr("1 dead-code finding");
    project.build().assert_silent_on("never used").assert_stderr("1 dead-code finding");

    project.prepend("src/Lib.res", "let fresh = 1\n");
    project.build().assert_stderr("fresh is never used").assert_silent_on("unused is");

    let many: String = (0..40).map(|number| format!("let extra{number} = 1\n")).collect();
    project.append("src/Lib.res", &many);
    let flood = project.build();
    assert_eq!(flood.stderr.matches("is never used").count(), 5, "{flood}");
    flood.assert_stderr("42 dead-code findings").assert_stderr("35 more");

    project.resbuild(&["build", "--no-analyze"]).assert_success().assert_silent_on("dead-code");
    project.configure(r#"{"reanalyze": {"analysis": []}}"#);
    project.build().assert_silent_on("dead-code");
}

#[test]
fn analyze_builds_first_and_has_a_code_for_each_outcome() {
    for compiler in Compiler::BOTH {
        let project = Project::new(compiler, SMALL);
        let listed = project.resbuild(&["analyze"]);
        listed
            .assert_code(0)
            .assert_stdout("src/Lib.res:3:5")
            .assert_stdout("let unused = () => leaf()");
        project.resbuild(&["analyze", "--deny"]).assert_code(1);
        project.replace("src/Lib.res", "let unused", "@dead let unused");
        project.resbuild(&["analyze", "--deny"]).assert_code(0);

        project.append("src/Main.res", "let broken: int = \"\"\n");
        let failed = project.resbuild(&["analyze", "--json"]);
        failed.assert_code(1).assert_stderr("the build failed");
        assert_eq!(failed.stdout, "");

        project.remove("src/Lib.res");
        project.remove("src/Main.res");
        project.resbuild(&["analyze"]).assert_code(2).assert_stderr("no ReScript module");
    }
}

#[test]
fn json_is_what_reanalyze_prints() {
    for compiler in Compiler::BOTH {
        let project = Project::new(compiler, SMALL);
        project.append("src/Lib.res", "type t = {a: int}\nexception E\nlet ran = middle()\n");
        let mut ours = project.resbuild(&["analyze", "--dce", "--json"]).json();
        project.official(&["build"]).assert_success();
        let mut theirs = project.reanalyze(&["-dce", "-json"]).json();
        for all in [&mut ours, &mut theirs].map(|it| it.as_array_mut().unwrap()) {
            all.sort_by_key(|finding| finding["range"][0].as_u64());
            all.iter_mut().for_each(|it| drop(it.as_object_mut().unwrap().remove("annotate")));
        }
        assert_eq!(ours, theirs, "on {compiler}");
        assert_eq!(ours.as_array().unwrap().len(), 4);
    }
}

#[test]
fn formats_for_ci() {
    let project = Project::new(Compiler::V12, "//- src/a, b/Lib.res\nlet unused = 1");
    let github = project.resbuild(&["analyze", "--output-format", "github"]);
    let expected = "::warning file=src/a%2C b/Lib.res,line=1,col=5,endLine=1,endColumn=11,\
        title=dead-value::unused is never used\n";
    assert_eq!(github.stdout, expected);

    let sarif = project.resbuild(&["analyze", "--output-format", "sarif"]).json();
    let result = &sarif["runs"][0]["results"][0];
    assert_eq!((&sarif["version"], &result["ruleId"]), (&json!("2.1.0"), &json!("dead-value")));
    let place = &result["locations"][0]["physicalLocation"];
    assert_eq!(place["artifactLocation"]["uri"], "src/a%2C%20b/Lib.res");
    assert_eq!(
        place["region"],
        json!({"startLine": 1, "startColumn": 5, "endLine": 1, "endColumn": 11})
    );
}

#[cfg(unix)]
#[test]
fn names_stay_text_in_every_format() {
    const FILE: &str = "src/é \"$x\" 100%\n,/Lib.res";
    let project = Project::new(Compiler::V12, "");
    project.write(FILE, "let \\\"50%0A, <b>: é\" = 1\n");
    let message = "50%0A, <b>: é is never used";
    let analyze = |format| project.resbuild(&["analyze", "--output-format", format]);

    let found = &analyze("json").json()[0];
    assert_eq!(
        (&found["file"], &found["message"]),
        (&json!(format!("$ROOT/{FILE}")), &json!(message))
    );
    let result = &analyze("sarif").json()["runs"][0]["results"][0];
    assert_eq!(result["message"]["text"], message);
    assert_eq!(
        result["locations"][0]["physicalLocation"]["artifactLocation"]["uri"],
        "src/%C3%A9%20%22%24x%22%20100%25%0A%2C/Lib.res"
    );
    let github = analyze("github").stdout;
    assert!(github.starts_with("::warning file=src/é \"$x\" 100%25%0A%2C/Lib.res,"), "{github}");
    assert!(
        github.ends_with("::50%250A, <b>: é is never used\n") && github.lines().count() == 1,
        "{github}"
    );
}

#[test]
fn a_baseline_accepts_old_findings_wherever_they_move() {
    let project = Project::new(Compiler::V12, SMALL);
    project.resbuild(&["analyze", "--baseline"]).assert_code(2).assert_stderr("--write-baseline");
    project.resbuild(&["analyze", "--write-baseline"]).assert_success();
    project.prepend("src/Lib.res", "// A comment.\n\n");
    project.rename("src/Lib.res", "src/moved/Lib.res");
    project
        .resbuild(&["analyze", "--baseline", "--deny"])
        .assert_success()
        .assert_stderr("1 in the baseline");

    project.append("src/moved/Lib.res", "let fresh = 1\n");
    assert_eq!(
        messages(&project, &["--baseline", "resbuild-baseline.json"]),
        ["fresh is never used"]
    );
    project.resbuild(&["analyze", "--baseline", "--deny"]).assert_code(1);

    project.replace("resbuild-baseline.json", "\"version\": 1", "\"version\": 7");
    project.resbuild(&["analyze", "--baseline"]).assert_code(2).assert_stderr("format version 7");
    project.resbuild(&["analyze", "--write-baseline", "rescript.json"]).assert_code(2);
    assert!(project.read("rescript.json").contains("sources"));
}

#[test]
fn why_gives_the_chain_and_the_users() {
    let project = Project::new(Compiler::V12, SMALL);
    project.add(
        r#"
        //- src/Route.res
        type reply = {status: int}
        let post = () => {status: 200}
        //- route.js
        export { post } from "./src/Route.res.mjs"
        "#,
    );
    let why = |name| project.resbuild(&["why", name]);
    let expected = "\
Lib.leaf is live  src/Lib.res:1:5

kept alive by
  Lib.middle  src/Lib.res:2:5
  the top level of Main  src/Main.res

used by
  Lib.middle  src/Lib.res:2:5
  Lib.unused (dead)  src/Lib.res:3:5
";
    assert_eq!(why("Lib.leaf").assert_success().stdout, expected);
    why("Lib.unused").assert_stdout("is dead: nothing uses it");
    why("Route.post").assert_stdout("an import  route.js");
    why("Route.reply.status")
        .assert_stdout("may be read through an export that JavaScript imports");
    why("Lib.laef").assert_code(2).assert_stderr("did you mean `Lib.leaf`?");
}

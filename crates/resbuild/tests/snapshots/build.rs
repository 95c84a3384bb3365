//! Building, watching, formatting, cleaning and the cache.

use resbuild_testkit::{Background, Compiler, Project, without_timings};

use crate::Transcript;

const CHAIN: &str = r#"
    //- src/Price.res
    let vat = 20
    //- src/Main.res
    Console.log(Price.vat)
"#;

#[test]
fn help() {
    let mut transcript = Transcript::of(Project::bare(Compiler::V12, ""));
    transcript.run("--help").run("build --bogus").run("build");
    let commands =
        "build watch analyze why cache lint explain graph fix clean format compiler-args";
    for command in commands.split(' ') {
        transcript.run(&format!("{command} --help"));
    }
    transcript.text = transcript.text.replace("resbuild.exe", "resbuild");
    transcript.assert_is("help");
}

#[test]
fn builds() {
    Transcript::new(CHAIN)
        .run("build --explain")
        .run("build")
        .write("src/Price.res", "let vat = 21")
        .run("build -v -j1")
        .write("src/Price.res", "let vat = 22")
        .run("build -q")
        .run("build --rebuild all")
        .run("build --after-build false")
        .run("clean")
        .run("clean -p other")
        .assert_is("builds");
}

#[test]
fn errors_in_code() {
    Transcript::new(CHAIN)
        .write("src/Price.res", "let vat = { let unused = 1; 20 }")
        .run("build --no-analyze")
        .run("build -qq")
        .write("src/Price.res", "let vat: int = \"20\"")
        .run("build")
        .run("analyze")
        .write("src/Price.res", "let vat = (")
        .run("build")
        .write("src/Price.res", "let vat = Main.x")
        .run("build")
        .run("graph")
        .write("src/more/Price.res", "")
        .run("build")
        .assert_is("errors_in_code");
}

#[test]
fn errors_in_configuration() {
    Transcript::new(CHAIN)
        .write("resbuild.toml", "[build]\njobz = 1")
        .run("build")
        .write("resbuild.toml", "version = 9")
        .run("build")
        .write("resbuild.toml", "[analysis]\nentry-points = [\"Nope\"]")
        .run("build")
        .write("resbuild.toml", "")
        .write("rescript.json", r#"{"name": "app", "sources": "src", "sufix": ".js"}"#)
        .run("build")
        .write("rescript.json", r#"{"name": "app", "sources": "src", "dependencies": ["gone"]}"#)
        .run("build")
        .write("rescript.json", r#"{"name": "app" "sources"}"#)
        .run("build")
        .assert_is("errors_in_configuration");
}

#[test]
fn plugins() {
    let plugins = r#"
        //- resbuild.toml
        [[plugin]]
        name = "stamp"
        kind = "generate"
        command = ["node", "stamp.cjs"]
        inputs = ["stamp.cjs"]
        outputs = ["src/Stamp.res"]

        [[plugin]]
        name = "picky"
        kind = "check"
        command = ["node", "picky.cjs"]
        //- stamp.cjs
        require("fs").writeFileSync("src/Stamp.res", "Console.log(1)\n")
        console.log("stamped")
        //- picky.cjs
        const found = {severity: "warning", message: "too low", file: "src/Price.res", range: [0, 10, 0, 12], help: "raise it"}
        console.log(JSON.stringify({version: 1, diagnostics: [found]}))
    "#;
    let mut transcript = Transcript::new(CHAIN);
    transcript.project.add(plugins);
    transcript
        .run("build")
        .write("picky.cjs", "console.log('{}')")
        .run("build")
        .assert_is("plugins");
}

#[test]
fn formatting() {
    Transcript::new(CHAIN)
        .write("src/Price.res", "let   vat=20")
        .run("format --check")
        .run("build --format check --no-analyze")
        .run("format")
        .run("format")
        .run("format rescript.json")
        .answer("format --stdin .res", "let   a=1")
        .assert_is("formatting");
}

#[test]
fn the_cache() {
    let mut transcript = Transcript::of(Project::new(Compiler::V12, CHAIN).with_cache());
    transcript.run("cache prune").run("cache stats").run("build").run("clean");
    transcript.run("build --explain");
    let folder = transcript.project.cache_dir();
    transcript.text = transcript.text.replace(folder.to_str().unwrap(), "$CACHE");
    transcript.assert_is("the_cache");
}

#[test]
fn watching() {
    let mut transcript = Transcript::new(CHAIN);
    let project = &transcript.project;
    let mut watcher = Background::start(&mut project.resbuild_command(&["-w"]));
    watcher.expect("Watching for changes");
    project.write("next", "let vat = 20\nlet spare = 0\n");
    project.rename("next", "src/Price.res");
    watcher.expect("resbuild analyze");
    transcript.text = without_timings(&watcher.output());
    transcript.assert_is("watching");
}

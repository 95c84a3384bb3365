//! The summary of a first build, the grouping of text, `init`, `--since` and the HTML page.

use std::process::Command;

use resbuild_testkit::{Compiler, Project, Run, system};

use crate::check::messages;

const SHOP: &str = r#"
    //- src/Old.res
    let a = () => 1
    let b = () => a()
    let c = 3
    //- src/Cart.resi
    type item = {price: int, note: string}
    let total: (~tax: int=?, item) => int
    let spare: int
    //- src/Cart.res
    type item = {price: int, note: string}
    let total = (~tax=0, item) => item.price + tax
    let spare = 1
    //- src/Main.res
    let one = 1
    let two = 2
    let three = 3
    Console.log(Cart.total(~tax=1, {price: 1, note: ""}))
"#;

fn titles(run: &Run) -> Vec<&str> {
    run.stdout.lines().filter_map(|line| line.strip_prefix("warning: ")).collect()
}

fn git(project: &Project, arguments: &str) -> String {
    let identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"];
    project
        .run(Command::new("git").args(identity).args(arguments.split(' ')))
        .assert_success()
        .stdout
        .clone()
}

fn commit(project: &Project) {
    project.write(".gitignore", "node_modules\n**/lib/bs\n**/lib/ocaml\n*.js\n*.mjs\ndist\ngen\n");
    for command in ["init -q -b main", "add -A", "commit -q -m Change"] {
        git(project, command);
    }
}

#[test]
fn a_first_build_sums_up_and_a_later_one_says_what_is_new() {
    let project = Project::new(Compiler::V12, SHOP);
    let first = project.resbuild(&[]);
    first
        .assert_stderr("4 dead-value")
        .assert_stderr("3 lines src/Old.res: nothing uses the module Old");
    first.assert_stderr("resbuild fix --dry-run").assert_silent_on("new ");
    project.append("src/Main.res", "\nlet four = 4\nConsole.log(List.headOrThrow(list{}))");
    let later = project.resbuild(&[]);
    let news = Vec::from_iter(later.stderr.lines().filter(|line| line.starts_with("  new")));
    assert!(
        matches!(news[..], [worst, other] if worst.contains("Not_found can escape") && other.contains("four")),
        "{news:?}"
    );
}

#[test]
fn text_has_one_entry_for_each_thing_to_do() {
    let project = Project::new(Compiler::V12, SHOP);
    project.write("package.json", r#"{"name": "shop", "version": "1.0.0"}"#);
    project.prepend("src/Main.res", "type id = string\n");
    let run = project.resbuild(&["analyze"]);
    assert_eq!(
        titles(&run)[..2],
        ["nothing uses the module Old", "item.note is a record label never used to read a value"]
    );
    assert_eq!(titles(&run).len(), 6);
    run.assert_stdout("also in the interface")
        .assert_stderr("1 piece of advice")
        .assert_stderr("could be published");
    project
        .resbuild(&["analyze", "--advice"])
        .assert_stdout("always supplied")
        .assert_stdout("Main.id is a type");
}

#[test]
fn what_only_fix_looks_for_does_not_fail_deny() {
    let project = Project::new(
        Compiler::V12,
        "//- src/A.res\ntype id = int\nlet f = (~a as _, b) => b\nConsole.log(f(~a=1, 2))",
    );
    let run = project.resbuild(&["analyze", "--advice", "--deny"]);
    assert_eq!(
        titles(run.assert_success()),
        ["A.f(~a) is passed and never read", "A.id is a type that nothing uses"]
    );
}

#[test]
fn uncertain_findings_are_grouped_by_the_code_that_causes_them() {
    let project = Project::new(
        Compiler::V12,
        r#"
        //- src/Json.res
        external cast: 'a => JSON.t = "%identity"
        //- src/A.res
        type inner = {deep: int}
        type sent = {a: int, inner: inner}
        type kept = {used: int, unused: int}
        Console.log(Json.cast({a: 1, inner: {deep: 2}}))
        Console.log({used: 1, unused: 2}.used)
        "#,
    );
    let run = project.resbuild(&["analyze", "--uncertain"]);
    assert_eq!(
        titles(&run),
        [
            "kept.unused is a record label never used to read a value",
            "3 findings are uncertain because of this code"
        ]
    );
    run.assert_stdout("--> src/A.res:4:13");
}

#[test]
fn generated_code_dotted_names_and_ignored_bundles() {
    let project = Project::new(
        Compiler::V12,
        "//- src/__generated__/Q.res\nlet a = 1\n//- src/Api.test.res\nlet helper = 1",
    );
    assert_eq!(messages(&project, &[]), ["helper is never used"]);
    project.resbuild(&["why", "Api.test.helper"]).assert_stdout("is dead");
    commit(&project);
    assert!(!git(&project, "ls-files").contains("lib/resbuild"));
    let output = project.outputs().0.into_keys().find(|it| it.contains("Api")).unwrap();
    project.write("dist/bundle.js", &format!("const modules = ['./{output}']"));
    project.resbuild(&["analyze"]).assert_stderr("dist/bundle.js keeps code in 1 module alive");
}

#[test]
fn init_shows_the_switch_and_then_makes_it() {
    let project = Project::new(Compiler::V12, SHOP);
    let manifest = "{\r\n\t\"name\": \"shop\", \"version\": \"1.0.0\",\r\n\t\"scripts\": {\"a\": \"rescript -w\", \"b\": \"vite\"}\r\n}";
    project.write("package.json", manifest);
    project.write("resbuild.toml", "# ours\n[build]\njobs = 1\n");
    for flags in [&["init"][..], &["init", "--dry-run"]] {
        project
            .resbuild(flags)
            .assert_success()
            .assert_stdout("resbuild -w")
            .assert_stdout("+library = false");
        assert!(
            project.read("package.json") == manifest && !project.exists("resbuild-baseline.json")
        );
    }
    project.run_with_stdin(&mut project.resbuild_command(&["init"]), "y\n").assert_success();
    assert_eq!(project.read("package.json"), manifest.replace("rescript", "resbuild"));
    assert_eq!(
        project.read("resbuild.toml"),
        "# ours\n[build]\njobs = 1\n\n[analysis]\nlibrary = false\nentry-points = [\"src/Main.res\"]\n"
    );
    project.resbuild(&["analyze", "--baseline", "--deny"]).assert_success();
    project.resbuild(&["init", "--yes"]).assert_stderr("nothing to change");
}

#[test]
fn since_lists_what_a_branch_introduced_even_in_files_that_it_left_alone() {
    for compiler in Compiler::BOTH {
        let project = Project::new(
            compiler,
            r#"
            //- rescript.json
            {"name": "app", "sources": ["src", "gen"], "bs-dependencies": ["lib"]}
            //- packages/lib/rescript.json
            {"name": "lib", "sources": "src"}
            //- packages/lib/src/Lib.res
            let old = 0
            let used = () => 1
            //- node_modules/lib -> ../packages/lib
            //- gen/Generated.res
            let n = 1
            //- src/Main.res
            Js.log(Lib.used() + Generated.n)
            "#,
        );
        project
            .resbuild(&["analyze", "--since", "main"])
            .assert_code(2)
            .assert_stderr("not in a repository");
        commit(&project);
        git(&project, "checkout -q -b work");
        project
            .write("src/Main.res", "Js.log(x => switch x { | true => Generated.n | false => 2 })");
        project.append("packages/lib/src/Lib.res", "\nlet added = 2");
        project.build();
        let status = git(&project, "status --porcelain");
        let found = messages(&project, &["--since", "main"]);
        assert_eq!(found[..2], ["used is never used", "added is never used"]);
        project
            .resbuild(&["lint", "--since", "main", "--deny"])
            .assert_code(1)
            .assert_stdout("can be an if");
        project
            .resbuild(&["analyze", "--since", "nowhere"])
            .assert_code(2)
            .assert_stderr("no commit");
        assert_eq!(git(&project, "status --porcelain"), status);
        assert_eq!(project.rebuild(), [""; 0]);
    }
}

/// Uses the page, and leaves what it saw in the title.
const VISITOR: &str = r##"<script>
const seen = [], note = () => seen.push(document.querySelectorAll("article").length + "/" + byId("count").textContent);
note();
byId("more").click(); note();
document.querySelector("#map [title^='src/odd']").click(); note();
seen.push(document.querySelectorAll("img").length, byId("entries").textContent.includes("</scr" + "ipt><img"));
document.querySelector("#folders button").click();
[...byId("rules").children].find(chip => chip.textContent.startsWith("might-throw")).click(); note();
seen.push(byId("entries").textContent.includes("calls Odd.fail"));
document.querySelector("[aria-pressed=true]").click();
search.value = "V4999"; search.dispatchEvent(new Event("input")); note();
document.title = seen.join("|");
</script>"##;

#[test]
fn the_page_works_in_chromium_and_source_text_stays_text() {
    let project = Project::new(
        Compiler::V12,
        r#"
        //- src/odd/Odd.res
        let markup = "</script><img src=x onerror=alert(1)><!--"
        let fail = (): int => throw(Exit)
        "#,
    );
    let values = String::from_iter((0..5000).map(|it| format!("let v{it} = 1\n")));
    project.write("src/many/Many.res", &(values + "Console.log(Odd.fail())"));
    let page =
        project.resbuild(&["analyze", "--output-format", "html"]).assert_success().stdout.clone();
    assert!(!page.contains("://"));
    project.write("report.html", &(page + VISITOR));
    let (mut chromium, profile) = (system::chromium().unwrap(), tempfile::tempdir().unwrap());
    // Only this page is loaded, and the sandbox needs rights that containers lack.
    let flags = "--headless --no-sandbox --disable-gpu --no-first-run --disable-background-networking \
        --disable-component-update --disable-sync --disable-dev-shm-usage --dump-dom";
    chromium.args(flags.split(' ')).arg(format!("--user-data-dir={}", profile.path().display()));
    project.run(chromium.arg(project.path("report.html"))).assert_stdout(
        "<title>100/5002 of 5002 entries|200/5002 of 5002 entries|2/2 of 5002 entries|0|true|\
         1/1 of 5002 entries|true|1/1 of 5002 entries</title>",
    );
}

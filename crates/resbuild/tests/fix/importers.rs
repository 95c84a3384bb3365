//! However JavaScript reaches a module, what it takes stays.

use std::process::Command;

use resbuild_testkit::{Compiler, Project};

use crate::fix;

const USED: &str = "let used = () => \"kept\"\n";
const UNUSED: &str = "let unused = 1\n";

/// Sources that each get an export `used`, which the fixture takes, and one that it does not name.
#[derive(Default)]
struct Case<'c> {
    config: &'c str,
    files: &'c str,
    /// Those that lose their unused export.
    precise: &'c [&'c str],
    /// Those that may keep it, as the importer is only known to name the file.
    whole: &'c [&'c str],
    /// A script that prints "kept" this many times.
    script: Option<(&'c str, usize)>,
}

#[track_caller]
fn check(case: Case) {
    for compiler in Compiler::BOTH {
        let project = Project::new(compiler, case.files).with_config(case.config);
        for source in case.precise.iter().chain(case.whole) {
            project.write(source, &format!("{USED}{UNUSED}"));
        }
        // Shows that nothing keeps every module alive.
        project.write("src/aside/Forgotten.res", USED);
        for flags in [&["--all"][..], &["--all", "--unimported"]] {
            let run = fix(&project, flags);
            let text = |source: &str| project.exists(source).then(|| project.read(source));
            let is_lost = |source: &&&str| text(source).is_none_or(|it| !it.contains(USED));
            let lost: Vec<_> = case.precise.iter().chain(case.whole).filter(is_lost).collect();
            assert!(lost.is_empty(), "{lost:?} lost an export on {compiler}\n{run}");
            let takes_all = flags.len() > 1;
            assert_eq!(project.exists("src/aside/Forgotten.res"), !takes_all, "{run}");
            for source in case.precise.iter().filter(|_| takes_all) {
                assert_eq!(project.read(source), USED, "{source} on {compiler}\n{run}");
            }
            if let Some((script, count)) = case.script {
                let node = project.run(Command::new("node").arg(script));
                assert_eq!(node.assert_success().stdout.matches("kept").count(), count, "{node}");
            }
        }
    }
}

const MJS: &str = r#"{"suffix": ".mjs"}"#;

#[test]
fn exports_and_imports_are_followed_under_every_condition() {
    check(Case {
        config: r#"{"suffix": ".mjs", "bs-dependencies": ["ui"]}"#,
        files: r##"
            //- package.json
            {"name": "app", "private": true, "workspaces": ["packages/*"],
             "exports": {"./own/*": "./src/*/Own.mjs"},
             "imports": {"#jobs/*": {"browser": "./src/*/Web.mjs", "node": {"import": "./src/*/Job.mjs"}}}}
            //- node_modules/ui -> ../packages/ui
            //- node_modules/@old/name -> ../../packages/ui
            //- packages/ui/package.json
            {"name": "ui", "private": true, "exports": {"./*": "./src/*/Api.mjs"}}
            //- packages/ui/rescript.json
            {"name": "ui", "namespace": true, "sources": {"dir": "src", "subdirs": true}}
            //- packages/ui/src/other/Idle.res
            let idle = 1
            //- main.mjs
            import { used as a } from "ui/input"
            import { used as b } from "@old/name/select"
            import { used as c } from "#jobs/mail"
            import { used as d } from "app/own/mail"
            console.log(a(), b(), c(), d())
            //- packages/ui/src/select/Api.mjs
            export { used } from "./Select.mjs"
            "##,
        precise: &[
            "packages/ui/src/input/Api.res",
            "packages/ui/src/select/Select.res",
            "src/mail/Job.res",
            "src/mail/Web.res",
            "src/mail/Own.res",
        ],
        script: Some(("main.mjs", 4)),
        ..Case::default()
    });
}

#[test]
fn aliases_endings_and_letter_case_are_followed() {
    check(Case {
        config: "{}",
        files: r#"
            //- config/base.json
            {"compilerOptions": {"baseUrl": "../src/base", "rootDirs": ["../web", "../src/merged"],
              // Each hides the file's name.
              "paths": {"res:*": ["../*"], "page/*": ["./none/*", "../*/Page.res.mjs"]},}}
            //- tsconfig.json
            {"extends": "./config/base"}
            //- tools/jsconfig.json
            {"compilerOptions": {"paths": {"job-*": ["../src/jobs/*Job"]}}}
            //- tools/run.js
            import { used } from "job-mail"
            //- web/main.ts
            export { used as a } from "res:W.res.mjs"
            export { used as b } from "page/home"
            export { used as c } from "Bare"
            export { used as d } from "./Laid"
            export { used as e } from "../SRC/api.res.mjs"
            export { used as f } from "../src/folder"
            export { used as g } from "loader!../src/Query.res.mjs?x#y"
            export { used as h } from "~widgets/chart"
            export { used as i } from "../src/my%20files/Escaped.res.mjs"
            export { used as j } from "../linked/Behind"
            //- linked -> src/deep
            "#,
        precise: &[
            "src/W.res",
            "src/home/Page.res",
            "src/base/Bare.res",
            "src/merged/Laid.res",
            "src/Api.res",
            "src/jobs/MailJob.res",
            "src/Query.res",
            "src/my files/Escaped.res",
            "src/deep/Behind.res",
            "src/folder/index.res",
            "src/chart/index.web.res",
        ],
        ..Case::default()
    });
}

#[test]
fn a_manifest_names_its_entry_points_in_any_form() {
    check(Case {
        config: MJS,
        files: r#"
            //- package.json
            {"main": "src/Index", "module": "./src/my api/Api.mjs", "bin": {"p": "bin/p"},
             "browser": {"./src/x.js": "./src/Browser.mjs"}, "mocha": {"require": ["src/Hooks"]},
             "scripts": {
               "a": "node src/Run.mjs && rimraf 'src/**/*.mjs'",
               "b": "functions-framework --source=src/Cloud.mjs",
               "c": "node -e \"import('./src/Inline.mjs').then(m => m.used())\"",
               "d": "esbuild src/lambdas/*.mjs --bundle"}}
            //- bin/p
            #!/usr/bin/env node
            import("../src/Cli.mjs").then(({ used }) => console.log(used()))
            //- main.mjs
            import { used } from "./src/Run.mjs"
            import { used as lower } from "./src/upper.mjs"
            "#,
        precise: &["src/Cli.res", "src/Run.res", "src/Upper.res"],
        whole: &[
            "src/Index.res",
            "src/my api/Api.res",
            "src/Browser.res",
            "src/Hooks.res",
            "src/Cloud.res",
            "src/Inline.res",
            "src/lambdas/First.res",
        ],
        script: Some(("bin/p", 1)),
    });
}

#[test]
fn a_path_may_be_put_together_at_run_time() {
    check(Case {
        config: r#"{"suffix": ".cjs", "package-specs": {"module": "commonjs", "in-source": true}}"#,
        files: r#"
            //- main.cjs
            const path = require("path"), fs = require("fs"), source = path.resolve(__dirname, "src")
            const load = require("module").createRequire(__filename), names = require("./src/Names.cjs")
            const all = [
              require(path.join(__dirname, "src", "Job.cjs")).used,
              require(`${source}/Constant.cjs`).used,
              require(process.cwd() + "/src/Rooted.cjs").used,
              require(`./src/${"locales"}/${names.used()}Text.cjs`).used,
              load("./src/Aliased.cjs").used,
              module.require(require.resolve("./src/Resolved.cjs")).used,
              ...["A"].map(name => require(path.join(source, "tasks", name + ".cjs")).used),
            ]
            console.log(all.map(it => it()).join(), require("./plugins.cjs"))
            exports.start = () => new Worker(path.join(source, "Thread.cjs"))
            exports.fork = () => exec("node --inspect src/Child.cjs --fast")
            //- plugins.cjs
            const folder = ["src/plugins"].pop(), { readdirSync, realpathSync } = require("fs")
            module.exports = readdirSync(folder).filter(it => it.endsWith("cjs"))
              .map(it => require(realpathSync(folder + "/" + it)).used())
            //- paths.js
            module.exports = { sources: inApp("src"), name: require(inApp("package.json")).name }
            //- webpack.config.js
            module.exports = { entry: "./src/Entry", resolve: { alias: { x: path.join(root(), "src", "Target") } } }
            "#,
        precise: &["src/Names.res"],
        whole: &[
            "src/Job.res",
            "src/Constant.res",
            "src/Rooted.res",
            "src/locales/keptText.res",
            "src/Aliased.res",
            "src/Resolved.res",
            "src/tasks/A.res",
            "src/Thread.res",
            "src/Child.res",
            "src/plugins/Plugin.res",
            "src/Entry.res",
            "src/Target.res",
        ],
        script: Some(("main.cjs", 8)),
    });
}

#[test]
fn a_script_may_lie_anywhere() {
    check(Case {
        config: r#"{"suffix": ".js", "package-specs": {"module": "commonjs", "in-source": false}}"#,
        files: r#"
            //- src/App.js
            console.log(require("../lib/js/src/App.js").used(), require("../lib/js/glue.js"))
            //- lib/js/glue.js
            module.exports = require("./src/Glued").used()
            //- .hosting/functions/a.mjs
            export { used } from "../../lib/js/src/Hidden.js"
            //- ../outside/b.js
            require("../project/lib/js/src/Outside.js").used()
            //- shared -> ../outside
            //- api/index.js -> ../lib/js/src/Linked.js
            //- src/Binding.res
            @module("./Sibling") external used: unit => string = "used"
            Js.log(used())
            //- .worktrees/old/.git
            //- .worktrees/old/a.js
            require("@/Forgotten.js").used()
            //- README.md
            Run `node lib/js/src/aside/Forgotten.js`.
            //- .gitignore
            lib/js/src/aside/Forgotten.js
            "#,
        precise: &[
            "src/App.res",
            "src/Glued.res",
            "src/Hidden.res",
            "src/Outside.res",
            "src/Sibling.res",
        ],
        whole: &["src/Linked.res"],
        script: Some(("src/App.js", 2)),
    });
}

#[test]
fn a_file_of_any_format_may_name_an_output() {
    check(Case {
        config: MJS,
        files: r#"
            //- serverless.yml
            functions: {a: {handler: src/Lambda.used}}
            //- wrangler.toml
            main = "src/Edge.mjs"
            //- deploy/jobs/nightly.json
            {"scriptFile": "../../src/Nightly.mjs"}
            //- deploy/Dockerfile
            CMD ["bun", "src/Served.mjs"]
            //- web/app.coffee
            {used} = require '../src/Coffee'
            //- web/views/page.php
            <script type="module">import { used } from "/static/Template.mjs"</script>
            //- web/index.html
            <script type="importmap">{"imports": {"api": "../src/Mapped.mjs"}}</script>
            <button onclick="import('../src/Clicked.mjs').then(m => m.used())"></button>
            <script type="module" src="/src/Page.mjs"></script>
            <script type="module">import { used } from "/src/Page.mjs"</script>
            //- web/Part.vue
            <script src="../src/Component.mjs"></script>
            //- docs/guide.md
            import { used } from "../src/Guide.mjs"
            //- web/half.js
            const m = await import(`../src/broken/${name}.mjs`); }{
            //- example/rescript.json
            {"name": "example", "sources": "."}
            //- example/Example.res
            @module("../src/Foreign.mjs") external used: unit => string = "used"
            "#,
        precise: &["src/Guide.res", "src/Page.res"],
        whole: &[
            "src/Lambda.res",
            "src/Edge.res",
            "src/Nightly.res",
            "src/Served.res",
            "src/Coffee.res",
            "src/Template.res",
            "src/Mapped.res",
            "src/Clicked.res",
            "src/Component.res",
            "src/broken/Any.res",
            "src/Foreign.res",
        ],
        ..Case::default()
    });
}

#[test]
fn a_project_outside_the_build_keeps_a_package_that_it_lists() {
    let files = format!(
        "//- src/Lib.res\n{USED}//- example/rescript.json\n{}",
        r#"{"name": "example", "sources": ".", "dependencies": ["app"]}"#
    );
    let project = Project::new(Compiler::V12, &files);
    fix(&project, &["--all", "--unimported"]).assert_stderr("Nothing was fixed");
}

#[test]
fn neither_a_guess_nor_a_modules_own_glue_makes_it_imported() {
    let files = r#"
        //- src/Guessed.res
        let used = 1
        let handler = 2
        //- src/Glued.res
        @module("./glue.js") external wrapped: unit => int = "wrapped"
        let used = 1
        let handler = () => wrapped()
        //- src/glue.js
        import { used } from "./Glued.res.mjs"
        export const wrapped = () => used
        //- main.js
        import { used } from "some-package/Guessed"
        //- src/Typed.res
        @genType let used = 1
        //- page.ts
        import { used } from "./src/Typed.gen.js"
        "#;
    for compiler in Compiler::BOTH {
        let project = Project::new(compiler, files).with_config(r#"{"gentypeconfig": {}}"#);
        project.append("src/Typed.res", UNUSED);
        let run = fix(&project, &["--all"]);
        crate::assert_files(&project, files, run.assert_stderr("2 modules that nothing imports"));
    }
}

#[test]
fn a_loader_by_another_name_or_in_rescript() {
    check(Case {
        files: r#"
            //- load.mjs
            import {createRequire} from "node:module"
            const load = createRequire(import.meta.url)
            export const run = name => load(`./src/jobs/${name}`)
            //- src/Routes.res
            @val external glob: string => 'a = "import.meta.glob"
            @val @scope(("import", "meta")) external scoped: string => 'a = "glob"
            Js.log2(glob("./pages/*.res.mjs"), scoped("./posts/*.res.mjs"))
            //- src/Commands.res
            @val external load: string => promise<'a> = "import"
            @val external name: string = "process.title"
            let path = `./commands/${name}`
            Js.log(load(path))
            //- src/Migrate.res
            @val external load: string => promise<'a> = "import"
            @module("node:path") external resolve: (string, string) => string = "resolve"
            @module("node:fs") external list: string => array<string> = "readdirSync"
            let folder = "src/migrations"
            list(folder)->Js.Array2.forEach(file => Js.log(load(resolve(folder, file))))
        "#,
        config: "{}",
        whole: &[
            "src/jobs/Job.res",
            "src/pages/Page.res",
            "src/posts/Post.res",
            "src/commands/Run.res",
            "src/migrations/First.res",
        ],
        ..Case::default()
    });
}

//! Code that only JavaScript uses.

use resbuild_testkit::{Compiler, Project};

use crate::check::*;

#[test]
fn exports_that_javascript_imports_are_live() {
    check_with(
        r#"
        //- src/Route.res
        let helper = () => 1
        type reply = {status: int} //~ field?
        let post = (~verbose=false, ()) => {status: verbose ? helper() : 0}
        let default = 2
        let class = 3
        let \"GET" = 4
        let unused = 5 //~ value
        let \"PUT" = 6 //~ value
        module Array = {
          let used = 1
          let unused = 2 //~ value
        }
        //- app/api/route.ts
        export { post as POST, GET, $$class } from "../../src/Route.res.mjs"
        import page, { $$Array } from "../../src/Route.res.mjs"
        $$Array.used
        //- src/Star.resi
        let a: int
        //- src/Star.res
        let a = 1
        let hidden = 2 //~ value
        //- src/Many.res
        let namespace = 1
        let required = 2
        let dynamic = 3
        let aliased = 4
        let vue = 5
        let svelte = 6
        let astro = 7
        let html = 8
        let external_ = 9
        let unused = 10 //~ value
        //- index.js
        export * from "./src/Star.res.mjs"
        import * as Many from "./src/Many.res"
        import { aliased } from "@/Many.res.mjs"
        Many.namespace, require("./src/Many.res.mjs").required
        import("./src/Many.res.mjs").then(({ dynamic }) => dynamic)
        import(`./src/pages/${name}.res.mjs`)
        //- src/pages/Home.res
        let page = 1
        //- src/Api.res
        let behindAlias = 1
        //- tsconfig.json
        {"compilerOptions": {"paths": {"@/*": ["src/*"], "api": ["src/Api.res.mjs"]}}}
        //- tailwind.config.js
        export default { content: ["./src/**/*.res.mjs"] }
        //- App.vue
        <script setup lang="ts">import { vue } from "./src/Many.res.mjs"</script>
        //- App.svelte
        <script>import { svelte } from "./src/Many.res.mjs"</script>
        //- page.astro
        ---
        import { astro } from "./src/Many.res.mjs"
        ---
        //- index.html
        <script type="module">import { html } from "/src/Many.res.mjs"</script>
        //- src/Cycle.res
        @module("./Many.res.mjs") external late: int = "external_"
        //- src/Sibling.res
        let notTheHandwrittenOne = 1 //~ module value
        //- src/user.js
        export * from "./Sibling.js"
        //- node_modules/other/index.js
        export * from "../../src/Many.res.mjs"
        "#,
        |project| project.with_config(TRANSITIVE),
    );
}

#[test]
fn raw_keeps_the_bindings_it_names() {
    check(
        r#"
        //- src/Other.res
        let imported = 1
        let viaRaw = 2
        //- src/A.res
        let before = () => 1
        let notNamed = 2 //~ value
        %%raw("console.log(before(), Other.viaRaw); setTimeout(() => after('notNamed').notNamed)")
        let after = () => 3
        Js.log(Other.imported)
        @live let f = () => {
          let local = [1]
          let idle = 2 //~ value
          %raw(`local.length`)
        }
        "#,
    );
}

#[test]
fn the_default_export_of_commonjs_is_the_whole_module() {
    check_with(
        r#"
        //- src/A.res
        let used = 1
        let unused = 2 //~ value
        //- main.mjs
        import A from "./lib/js/src/A.cjs"
        A.used
        "#,
        |project| {
            project.with_config(r#"{"package-specs": {"module": "commonjs", "in-source": false}, "suffix": ".cjs"}"#)
        },
    );
}

#[test]
fn a_string_in_rescript_can_name_an_output() {
    let fixture = r#"
        //- src/Main.res
        @val external load: string => promise<unit> = "import"
        @val external route: string => unit = "route"
        @val external name: string = "name"
        let _ = load("./themes/Dark.mjs")
        let _ = load("./themes/Bare")
        let _ = load(`./locales/${name}.mjs`)
        route("./routes/Blog.mjs")
        route("./pages/" ++ name ++ ".mjs")
        route("/" ++ name ++ ".mjs")
        route("Unnamed")
        //- src/themes/Dark.res
        let default = 1
        //- src/themes/Bare.res
        let default = 1
        //- src/themes/Unnamed.res
        let default = 1 //~ value
        //- src/locales/French.res
        let hello = "salut"
        //- src/app/routes/Blog.res
        let loader = () => 1
        //- src/pages/Home.res
        let make = () => 1
        "#;
    check_with(fixture, |project| project.with_config(r#"{"suffix": ".mjs"}"#));
}

#[test]
fn a_bundler_may_add_a_platform_or_an_index_to_a_path() {
    check(
        r#"
        //- src/Main.res
        @module("./Shadow") external shadow: int = "shadow"
        @module("./widget") external widget: int = "widget"
        Js.log2(shadow, widget)
        //- src/Shadow.ios.res
        let shadow = 1
        let unused = 1 //~ value
        //- src/Shadow.web.res
        let shadow = 2
        //- src/other/Shadow.android.res
        let shadow = 3 //~ value
        //- src/widget/index.res
        let widget = 1
        "#,
    );
}

#[test]
fn imports_are_resolved_again_when_anything_that_they_read_changes() {
    let project = Project::new(
        Compiler::V12,
        r##"
        //- src/a/First.res
        let used = 1
        //- src/b/Second.res
        let used = 2
        //- main.js
        import { used } from "alias/x"
        import { used as other } from "#own/x"
        //- tsconfig.json
        {"extends": "shared/base.json"}
        //- node_modules/shared/base.json
        {}
        "##,
    );
    let expect = |dead: &[&str]| {
        let totals = format!("{} dead-code finding", dead.len());
        project.build().assert_stderr(if dead.is_empty() { "no findings" } else { &totals });
        project.resbuild(&["build", "-v"]).assert_stderr("analysis: nothing changed");
        let found = findings(&project, &[]);
        let files: Vec<_> = found.iter().map(|it| it["file"].as_str().unwrap()).collect();
        let is_same = |(file, name): (&&str, &&str)| file.contains(name);
        assert!(files.len() == dead.len() && files.iter().zip(dead).all(is_same), "{files:?}");
    };
    expect(&["First", "Second"]);
    let paths = r#"{"compilerOptions": {"paths": {"alias/*": ["../../src/a/First"]}}}"#;
    project.write("node_modules/shared/base.json", paths);
    expect(&["Second"]);
    project.write("package.json", r##"{"imports": {"#own/*": "./src/*/Second.res.mjs"}}"##);
    expect(&["Second"]);
    project.rename("src/b", "src/x");
    expect(&[]);
    project.remove("node_modules/shared");
    expect(&["First"]);
    project.write("src/package.json", r#"{"exports": {"./*": "./a/*/First.res.mjs"}}"#);
    project.rename("src/a/First.res", "src/a/x/First.res");
    expect(&["First"]);
    project.add("//- node_modules/alias -> ../src");
    expect(&[]);
}

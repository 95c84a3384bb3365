//! What the scan finds in each way of importing.

use super::imports_of_file;

/// Each import as `specifier:member.member`.
#[track_caller]
fn check(file_name: &str, text: &str, expected: &[&str]) {
    let mut found = imports_of_file(file_name.into(), text);
    found.retain(|import| import.reach != super::ImportKind::Loaded);
    let mut found: Vec<_> = found
        .iter()
        .map(|import| format!("{}:{}", import.specifier, import.members.join(".")))
        .collect();
    found.dedup();
    assert_eq!(found, expected, "in {text}");
}

#[test]
fn static_imports_take_only_what_they_name() {
    check(
        "a.js",
        r#"import d, { a, b as c } from "./A.js""#,
        &["./A.js:a", "./A.js:b", "./A.js:default"],
    );
    check("a.js", r#"export { post as POST } from "./A.js""#, &["./A.js:post"]);
    check("a.js", r#"import "./A.js""#, &[]);
    check(
        "a.tsx",
        r#"import * as A from "./A"; A.f(<A.Sub.make />, A["g"], A?.h)"#,
        &["./A:", "./A:Sub.make", "./A:f", "./A:g"],
    );
    check("a.js", r#"import { Sub } from "./A"; Sub.f()"#, &["./A:Sub.f"]);
}

#[test]
fn a_module_that_is_passed_on_is_taken_whole() {
    for text in [
        r#"export * from "./A""#,
        r#"export * as A from "./A""#,
        r#"import * as A from "./A"; export { A }"#,
        r#"import * as A from "./A"; A[name]()"#,
        r#"import * as A from "./A"; use({ ...A })"#,
        r#"module.exports = require("./A")"#,
        r#"export const A = require("./A")"#,
        r#"const { ...rest } = require("./A")"#,
        r#"const load = () => require("./A")"#,
        r#"const load = async () => await import("./A")"#,
        r#"lazy(() => import("./A"))"#,
        r#"import A = require("./A")"#,
        r#"import { half from "./A""#,
    ] {
        check("a.ts", text, &["./A:"]);
    }
}

#[test]
fn require_and_dynamic_import_are_followed() {
    check(
        "a.cjs",
        r#"const { a, B: { c } } = require("./A"); require("./A").d; require("./E")"#,
        &["./A:B.c", "./A:a", "./A:d"],
    );
    check(
        "a.js",
        r#"const m = await import("./A"); m.a(); import("./B").then(b => b.c)"#,
        &["./A:a", "./B:c"],
    );
    check(
        "a.js",
        "import(`./pages/${name}.js`); import.meta.glob(['./x/*.js'])",
        &["./pages/*.js:", "./x/*.js:"],
    );
}

#[test]
fn a_file_named_in_a_string_is_taken_whole_but_a_pattern_is_not() {
    check(
        "a.js",
        r#"new URL("./W.res.mjs", import.meta.url); content = ["./src/**/*.res.mjs"]"#,
        &["./W.res.mjs:"],
    );
    check("run.sh", "node src/Run.js && esbuild src/A.js --outdir=.", &["src/A.js:"]);
}

#[test]
fn a_computed_path_is_followed_as_far_as_it_is_known() {
    let specifiers = |text: &str| -> Vec<_> {
        let imports = imports_of_file("a.js".into(), text).into_iter();
        imports.filter(|import| import.members == ["a"]).map(|it| it.specifier).collect()
    };
    for (path, expected) in [
        (r#"path.join(__dirname, "src", "A.js")"#, "./src/A.js"),
        (r#"resolve(process.cwd(), "src", name)"#, "*/src/*"),
        (r#"new URL("src/A.js", import.meta.url).href"#, "./src/A.js"),
        (r#"[folder, "A.js"].join("/")"#, "./src/A.js"),
        (r#"`${dirname(fileURLToPath(import.meta.url))}/A`"#, "./A"),
        (r#"parts.join("/")"#, "*"),
        (r#"changed + "/A.js""#, "*/A.js"),
        (r#"shadowed + "/A.js""#, "*/A.js"),
    ] {
        let variables = r#"let folder = "./src", changed = "a", shadowed = "b"; changed = "c""#;
        let text = format!("{variables}; (shadowed => require({path}).a)");
        assert_eq!(specifiers(&text), [expected], "in {path}");
    }
}

#[test]
fn script_blocks_are_read() {
    let block = r#"<script lang="ts" generic="T extends A<B>">import * as A from "./A"</script>"#;
    check("a.vue", block, &["./A:"]);
    check("a.html", r#"<SCRIPT type=module>import { a } from "./A"</SCRIPT>"#, &["./A:a"]);
    check("a.astro", "---\nimport { a } from './A'\n---\n<p/>", &["./A:a"]);
    check("a.mdx", "# Title\n\nimport { a } from './A'\n\nText", &["./A:a"]);
    check("a.md", "See ./A.js:\n```js\nimport { a } from './A'\n```\n", &[]);
}

#[test]
fn deep_nesting_does_not_overflow_the_stack() {
    let text =
        format!("import {{ a }} from './A'; x = {}{}", "[".repeat(50_000), "]".repeat(50_000));
    check("a.js", &text, &["./A:a"]);
}

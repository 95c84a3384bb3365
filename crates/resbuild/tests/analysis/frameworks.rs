//! What frameworks load by convention is live with no set-up.

use resbuild_testkit::{Compiler, Project};

use crate::check::messages;

/// The name, the package or config that shows it, a file that it loads, and an export that it takes.
const CASES: &[(&str, &str, &str, &str)] = &[
    ("Next.js", "next", "app/(shop)/[id]/page", "generateMetadata"),
    ("Next.js", "next", "src/app/api/route", "\\\"GET\""),
    ("Next.js", "next", "src/pages/blog/Post", "getStaticProps"),
    ("Next.js", "next", "src/middleware", "config"),
    ("React Router", "@react-router/dev", "app/routes/Home", "loader"),
    ("React Router", "@remix-run/dev", "app/Root", "links"),
    ("Expo Router", "expo-router", "app/tabs/Index", "unstable_settings"),
    ("Astro", "astro", "src/pages/Feed", "getStaticPaths"),
    ("SvelteKit", "@sveltejs/kit", "src/params/Slug", "*match"),
    ("TanStack Router", "@tanstack/router-plugin", "src/routes/About", "\\\"Route\""),
    ("Cloudflare", "wrangler.toml", "functions/api/Hello", "onRequestGet"),
    ("Vercel", "vercel.json", "api/Hello", "*handler"),
    ("Netlify", "netlify.toml", "netlify/functions/Hello", "handler"),
    ("Storybook", "@storybook/react", "src/Button_stories", "*primary"),
    ("Vitest", "vitest", "src/__mocks__/Api", "*get"),
    ("Jest", "jest", "src/__mocks__/Api", "*get"),
];

fn project(sign: &str, file: &str, text: &str) -> Project {
    let folder = file.split('/').next().unwrap();
    let project = Project::new(Compiler::V12, "")
        .with_config(&format!(r#"{{"sources": {{"dir": "{folder}", "subdirs": true}}}}"#));
    match sign.rsplit_once('.') {
        Some((_, "json")) => project.write(sign, "{}"),
        Some((_, "toml")) => project.write(sign, ""),
        _ => project.write(
            "package.json",
            &format!(r#"{{"private": true, "devDependencies": {{"{sign}": "*"}}}}"#),
        ),
    }
    project.write(&format!("{file}.res"), text);
    project
}

#[test]
fn each_framework_keeps_the_exports_that_it_takes() {
    for &(name, sign, file, export) in CASES {
        let (takes_all, export) = (export.starts_with('*'), export.trim_start_matches('*'));
        let project = project(sign, file, &format!("let {export} = () => 1\nlet spare = 2"));
        let dead = if takes_all { &[][..] } else { &["spare is never used"] };
        assert_eq!(messages(&project, &[]), dead, "{name}: {file}");
        if !export.contains('"') {
            let module = file.rsplit('/').next().unwrap();
            let item = format!("{}{}.{export}", module[..1].to_uppercase(), &module[1..]);
            project.resbuild(&["why", &item]).assert_stdout(&format!("{name}, which loads"));
        }
        project.write(if project.exists(sign) { "other" } else { "package.json" }, "{}");
        project.remove(if project.exists(sign) { sign } else { "package.json" });
        assert_eq!(messages(&project, &[]).len(), 2, "{name}: without {sign}");
    }
}

#[test]
fn a_test_is_run_and_its_exports_are_not_taken() {
    for (sign, file) in
        [("vitest", "src/Cart_test"), ("jest", "src/__tests__/Cart"), ("ava", "test/Cart")]
    {
        let project = project(sign, file, "let spare = 2");
        assert_eq!(messages(&project, &["--transitive"]), ["spare is never used"], "{sign}");
    }
}

#[test]
fn handlers_in_scripts_toml_and_yaml() {
    for (file, text) in [
        (
            "package.json",
            r#"{"scripts": {"start": "functions-framework --source=src/Api.res.mjs"}}"#,
        ),
        ("wrangler.toml", "main = \"src/Api.res.mjs\""),
        ("serverless.yml", "functions:\n  api:\n    handler: src/Api.handler"),
    ] {
        let project = Project::new(Compiler::V12, "//- src/Api.res\nlet handler = () => 1");
        project.configure(r#"{"suffix": ".res.mjs"}"#);
        project.write(file, text);
        assert_eq!(messages(&project, &[]), [""; 0], "{file}");
    }
}

//! Input past the limits on size and nesting, under a cap on memory.

use super::*;

#[cfg(target_os = "linux")]
#[test]
fn huge_or_deep_input_is_refused_within_a_memory_cap() {
    let deep_list = "[".repeat(1_000_000);
    let cases = [
        ("rescript.json", deep_list.clone(), "64 levels"),
        ("package.json", deep_list.clone(), "64 levels"),
        ("resbuild.toml", format!("a = {deep_list}"), "resbuild.toml:1:"),
        ("resbuild.toml", format!("{}a = 1", "a.".repeat(1_000_000)), "resbuild.toml"),
        ("pnpm-workspace.yaml", format!("packages: {deep_list}"), "pnpm-workspace.yaml"),
        ("pnpm-workspace.yaml", "- ".repeat(1_000_000), "pnpm-workspace.yaml"),
        ("pnpm-workspace.yaml", yaml_that_doubles(60), "no rescript.json"),
        ("rescript.json", " ".repeat(5 << 20), "4 MiB"),
    ];
    for (path, text, message) in cases {
        let project = Project::new(V12, "");
        if path.starts_with('p') {
            project.remove("rescript.json");
        }
        project.write(path, &text);
        let run = wrapped(&project, &CAPPED, &["build"]);
        run.assert_code(2).assert_stderr(message);
        assert!(run.stderr.len() < 2000, "{path}: {} bytes of message", run.stderr.len());
    }

    let project = Project::new(V12, "//- src/A.res");
    for (text, message) in [(deep_list, "64 levels"), (" ".repeat(17 << 20), "16 MiB")] {
        project.write("resbuild-baseline.json", &text);
        let run = wrapped(&project, &CAPPED, &["analyze", "--baseline"]);
        run.assert_code(2).assert_stderr("resbuild-baseline.json").assert_stderr(message);
    }

    let project = Project::new(V12, "//- src/Huge.res");
    let huge = std::fs::File::create(project.path("src/Huge.res")).unwrap();
    huge.set_len(8 << 30).unwrap();
    for command in ["build", "format"] {
        let run = wrapped(&project, &CAPPED, &[command]);
        assert!(matches!(run.code, Some(1 | 2)), "{run}");
        run.assert_stderr("Huge.res").assert_stderr("256 MiB");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_huge_or_deep_script_keeps_what_it_names_within_a_memory_cap() {
    let project = Project::new(V12, "//- src/A.res\nlet used = 1\nlet spare = 2");
    // Whether it is parsed, which tells `used` from `spare`.
    let cases = [
        ("f(a, b);\n".repeat(60_000), true),
        ("f(a, 'b')\n".repeat(60_000), true),
        (
            format!("/*{}*/ x = {}{}", " ".repeat(200_000), "[".repeat(19_000), "]".repeat(19_000)),
            true,
        ),
        ("[".repeat(3_000_000), false),
        (format!("x = 1{}", "\n+ 1".repeat(1_000_000)), false),
        (format!("{};", "if (a) b; else ".repeat(300_000)), false),
        ("f();".repeat(3_000_000), false),
    ];
    for (code, is_parsed) in cases {
        project.write("big.js", &format!("import {{ used }} from './src/A.res.mjs';\n{code}"));
        let run = wrapped(&project, &CAPPED, &["analyze"]);
        run.assert_success().assert_silent_on("used is never");
        assert_eq!(run.stdout.contains("spare is never used"), is_parsed, "{}", &code[..20]);
    }
}

/// Each alias stands for two of the one before.
#[cfg(target_os = "linux")]
fn yaml_that_doubles(times: usize) -> String {
    let line = |level: usize| format!("a{}: &a{0} [*a{level}, *a{level}]\n", level + 1);
    format!("a0: &a0 [x]\n{}", (0..times).map(line).collect::<String>())
}

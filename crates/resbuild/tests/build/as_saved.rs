//! Files as editors and people save them, in folders named as people name them.

use resbuild_testkit::Compiler::{self, V12};
use resbuild_testkit::Project;

use crate::{PAIR, WARNS};

const BOM: &str = "\u{feff}";

/// The same text in each encoding and line ending.
fn savings(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let windows = format!("{BOM}{}", text.replace('\n', "\r\n"));
    vec![
        ("CRLF", text.replace('\n', "\r\n").into()),
        ("a byte-order mark", windows.clone().into()),
        ("UTF-16 LE", windows.encode_utf16().flat_map(u16::to_le_bytes).collect()),
        ("UTF-16 BE", windows.encode_utf16().flat_map(u16::to_be_bytes).collect()),
    ]
}

/// Those, and the ways in which people write JSON by hand.
fn json_savings(clean: &str) -> Vec<(&'static str, Vec<u8>)> {
    let unclosed = clean.trim_end().strip_suffix('}').unwrap().trim_end();
    let mut all = savings(clean);
    all.push(("comments", format!("// café\n{unclosed}, /* more */\n}}").into()));
    all.push(("CR", clean.replace('\n', "\r").into()));
    all.push(("no-break spaces", clean.replace(' ', "\u{a0}").into()));
    all.push(("single quotes", clean.replace('"', "'").into()));
    all
}

#[test]
fn a_config_means_the_same_however_it_is_saved() {
    for compiler in Compiler::BOTH {
        for keys in ["{}", r#"{"gentypeconfig": {"generatedFileExtension": ".gen.ts"}}"#] {
            let project =
                Project::new(compiler, "//- src/deep/A.res\n@genType let a = 1").with_config(keys);
            project.build_like_official();
            let (expected, clean) = (project.outputs(), project.read("rescript.json"));
            for (saving, bytes) in json_savings(&clean) {
                std::fs::write(project.path("rescript.json"), &bytes).unwrap();
                project.resbuild(&["clean"]).assert_success();
                let run = project.resbuild(&["build"]);
                assert!(run.success() && project.outputs() == expected, "{saving}: {run}");
                assert_eq!(std::fs::read(project.path("rescript.json")).unwrap(), bytes);
            }
        }
    }
}

/// genType reads the configuration by itself, and finds sources, shims and other packages from
/// where that is.
#[cfg(unix)]
#[test]
fn gentype_writes_the_same_with_a_config_that_it_cannot_read() {
    use crate::{NOTHING, TYPE_ERROR};

    const TYPED: &str = r#"
        //- Top.res
        @genType let owner = (user: User.t) => user.name
        //- src/model/User.res
        type t = {name: string}
        //- src/model/User.resi
        @genType type t = {name: string}
        //- src/Api.res
        @genType let all = (user: User.t, shape: Shape.t, day: Js.Date.t, re: Js.Re.t) => (user, shape, day, re)
        //- src/shims/Js.shim.ts
        export type Re_t = RegExp;
        //- node_modules/tool/ppx
        #!/bin/sh
        cp "$1" "$2"
        //- node_modules/shapes/rescript.json
        {"name": "shapes", "sources": {"dir": "src", "subdirs": true}, "gentypeconfig": {}}
        //- node_modules/shapes/src/flat/Shape.res
        @genType type t = {size: int}
    "#;
    const CONFIG: &str = r#"{
        "sources": [".", {"dir": "src", "subdirs": true}],
        "bs-dependencies": ["shapes"],
        "gentypeconfig": {"shims": {"Js": "Js"}, "generatedFileExtension": ".gen.ts"}
    }"#;
    for compiler in Compiler::BOTH {
        for keys in ["{}", r#"{"ppx-flags": ["tool/ppx"], "namespace": true}"#] {
            let project = Project::new(compiler, TYPED).with_config(CONFIG).with_config(keys);
            let official = project.clean_copy();
            official.official(&["build"]).assert_success();
            project.prepend("rescript.json", BOM);
            project.prepend("node_modules/shapes/rescript.json", BOM);
            project.build();
            assert_eq!(project.scripts().difference_from(&official.scripts()), None, "{keys}");
            assert_eq!(project.rebuild(), NOTHING);

            project.write("Top.res", &format!("// @genType\n{WARNS}"));
            project.build().assert_stderr("$ROOT/Top.res:3:7");
            assert!(official.exists("Top.gen.ts") && !project.exists("Top.gen.ts"));
            project.append("src/Api.res", TYPE_ERROR);
            project.resbuild(&["build"]).assert_code(1).assert_stderr("$ROOT/src/Api.res:2:");
        }
    }
}

#[test]
fn a_config_that_gentype_can_be_given_no_copy_of_is_refused() {
    let project = Project::new(V12, "//- ../outside/A.res\n@genType let a = 1")
        .with_config(r#"{"sources": "../outside", "gentypeconfig": {}}"#);
    project.prepend("rescript.json", BOM);
    let run = project.resbuild(&["build"]);
    run.assert_code(2).assert_stderr("rescript.json").assert_stderr("save it as UTF-8");
}

#[test]
fn a_baseline_means_the_same_however_it_is_saved() {
    let project = Project::new(V12, "//- src/A.res\nlet unused = 1");
    project.resbuild(&["analyze", "--write-baseline"]).assert_success();
    for (saving, bytes) in json_savings(&project.read("resbuild-baseline.json")) {
        std::fs::write(project.path("resbuild-baseline.json"), bytes).unwrap();
        let run = project.resbuild(&["analyze", "--baseline", "--deny"]);
        assert!(run.success() && run.stderr.contains("1 in the baseline"), "{saving}: {run}");
    }
}

#[test]
fn a_package_is_known_to_be_published_however_that_is_saved() {
    let project = Project::new(V12, "//- src/A.res\nlet exported = 1");
    for (saving, bytes) in json_savings("{\n\"name\": \"app\",\n\"version\": \"1.0.0\"\n}\n") {
        std::fs::write(project.path("package.json"), bytes).unwrap();
        project.resbuild(&["fix", "--all", "--unimported", "--allow-no-vcs"]).assert_success();
        assert_eq!(project.read("src/A.res"), "let exported = 1\n", "{saving}");
    }
}

#[test]
fn what_a_script_uses_is_live_however_that_is_saved() {
    let users = [
        ("route.ts", "// 中文\nexport { get } from './src/A.res.mjs'\n"),
        (
            "index.html",
            "<script type=\"module\">\nimport { get } from './src/A.res.mjs'\nget()</script>",
        ),
        ("package.json", "{\n\"main\": \"src/A.res.mjs\"\n}\n"),
    ];
    for (path, text) in users {
        let project = Project::new(V12, "//- src/A.res\nlet get = () => 1");
        project.resbuild(&["analyze", "--deny"]).assert_code(1);
        for (saving, bytes) in savings(text) {
            std::fs::write(project.path(path), bytes).unwrap();
            let run = project.resbuild(&["analyze", "--deny"]);
            assert!(run.success(), "{path}, {saving}: {run}");
        }
    }
}

#[test]
fn settings_and_workspace_manifests_mean_the_same_however_they_are_saved() {
    let files = [
        ("resbuild.toml", "# café\n[build]\nformat = \"check\"\n"),
        ("package.json", "{\n\"workspaces\": [\"packages/*\"]\n}\n"),
        ("pnpm-workspace.yaml", "packages:\n  - packages/*\n"),
    ];
    for (path, text) in files {
        let project = Project::new(V12, "//- packages/a/src/A.res\nlet   a=1");
        project.rename("rescript.json", "packages/a/rescript.json");
        project.write("package.json", if path.ends_with("yaml") { "{}" } else { files[1].1 });
        project.write("resbuild.toml", files[0].1);
        for (saving, bytes) in savings(text) {
            std::fs::write(project.path(path), bytes).unwrap();
            let run = project.resbuild(&["build"]);
            assert!(run.code == Some(1) && run.stderr.contains("A.res"), "{path}, {saving}: {run}");
        }
    }
}

#[test]
fn a_source_that_the_compiler_cannot_read_is_told_why() {
    let [crlf, marked, little, big] = savings("let a = 1\nlet b = `\n`\n").try_into().unwrap();
    for compiler in Compiler::BOTH {
        let project = Project::new(compiler, "");
        std::fs::write(project.path("src/A.res"), &crlf.1).unwrap();
        project.build_like_official();
        for (bytes, cause) in
            [(&marked.1, "byte-order mark"), (&little.1, "UTF-16"), (&big.1, "UTF-16")]
        {
            std::fs::write(project.path("src/A.res"), bytes).unwrap();
            for command in ["build", "format"] {
                let run = project.resbuild(&[command]);
                run.assert_code(1)
                    .assert_stderr("src/A.res")
                    .assert_stderr(cause)
                    .assert_stderr("save it as UTF-8");
                assert_eq!(std::fs::read(project.path("src/A.res")).unwrap(), *bytes);
            }
        }
    }
}

#[test]
fn an_error_that_may_come_from_how_a_source_is_saved_says_so() {
    let cases: [(&[u8], &str); 2] = [
        (b"let a = \"caf\xe9\" ++ 1\n", "is not UTF-8"),
        (b"let a = 1\rlet b = 2\r", "carriage returns"),
    ];
    let project = Project::new(V12, "");
    for (bytes, cause) in cases {
        std::fs::write(project.path("src/A.res"), bytes).unwrap();
        project.resbuild(&["build"]).assert_code(1).assert_stderr("A.res:1:").assert_stderr(cause);
    }
    std::fs::write(project.path("src/A.res"), b"// caf\xe9\nlet a = 1\n").unwrap();
    project.build().assert_silent_on("UTF-8");
}

#[cfg(unix)]
#[test]
fn no_shell_ever_interprets_a_path() {
    const ODD: &str = "it's \"ü\" $HOME `touch pwned` $(touch pwned); & é";
    for compiler in Compiler::BOTH {
        let project = Project::new(compiler, "");
        let write = |path: &str, text: &str| project.write(&format!("{ODD}/{path}"), text);
        let edge = serde_json::json!([{"name": "copy", "edge": ["G.res", ":", "g $x.txt"]}]);
        let config = serde_json::json!({
            "name": "app",
            "sources": [{"dir": ODD, "generators": edge}],
            "generators": [{"name": "copy", "command": "cp $in $out"}],
            "package-specs": {"module": "esmodule", "in-source": true},
            "ppx-flags": ["./ppx"],
            "js-post-build": {"cmd": "./hook"},
            "gentypeconfig": {},
        });
        write("rescript.json", &config.to_string());
        write("ppx", "#!/bin/sh\ncp \"$1\" \"$2\"\n");
        write("hook", "#!/bin/sh\n[ $# = 1 ] && echo '// hooked' >> \"$1\"\n");
        write(&format!("{ODD}/g $x.txt"), "let g = 1\n");
        write(&format!("{ODD}/A.res"), &format!("@genType\n{WARNS}"));
        write(&format!("{ODD}/$slug's.res"), "let two = A.f()\n");

        let run = project.resbuild_in(ODD, &["build", "--after-build", "true"]);
        run.assert_success().assert_stderr(&format!("{ODD}/A.res:3:7"));
        assert!(project.read(&format!("{ODD}/{ODD}/A.js")).ends_with("// hooked\n"));
        assert!(project.exists(&format!("{ODD}/{ODD}/A.gen.tsx")));
        assert_eq!(project.exists(&format!("{ODD}/{ODD}/G.js")), compiler == Compiler::V11);
        project.resbuild_in(ODD, &["format", "--check"]).assert_success();
        project.resbuild_in(ODD, &["clean"]).assert_success();
        assert!(!project.exists(&format!("{ODD}/{ODD}/A.js")));
        let mut found = std::process::Command::new("find");
        assert_eq!(project.run(found.args([".", "-name", "pwned"])).stdout, "");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_name_that_is_not_unicode_stops_nothing() {
    use std::os::unix::ffi::OsStrExt as _;

    let project = Project::new(V12, PAIR);
    let name = std::ffi::OsStr::from_bytes(b"caf\xe9.txt");
    std::fs::write(project.path("src").join(name), "").unwrap();
    assert_eq!(project.rebuild(), ["src/A.res", "src/B.res"]);
}

#[cfg(unix)]
#[test]
fn formatting_keeps_a_files_link_and_permissions() {
    use std::os::unix::fs::PermissionsExt as _;

    let project =
        Project::new(V12, "//- shared/A.res\nlet   a=1\n//- src/A.res -> ../shared/A.res");
    let target = project.path("shared/A.res");
    std::fs::set_permissions(&target, std::fs::Permissions::from_mode(0o640)).unwrap();
    project.resbuild(&["format"]).assert_success();
    assert!(project.path("src/A.res").is_symlink());
    assert_eq!(project.read("shared/A.res"), "let a = 1\n");
    assert_eq!(target.metadata().unwrap().permissions().mode() & 0o777, 0o640);
}

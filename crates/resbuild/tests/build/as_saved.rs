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

#[test]
fn a_config_means_the_same_however_it_is_saved() {
    for compiler in Compiler::BOTH {
        for keys in ["{}", r#"{"gentypeconfig": {"generatedFileExtension": ".gen.ts"}}"#] {
            let project =
                Project::new(compiler, "//- src/deep/A.res\n@genType let a = 1").with_config(keys);
            project.build_like_official();
            let (expected, clean) = (project.outputs(), project.read("rescript.json"));
            let loose = format!(
                "// café\n{}, /* more */\n}}",
                clean.trim_end().trim_end_matches(['}']).trim_end()
            );
            for (saving, bytes) in savings(&clean).into_iter().chain([("comments", loose.into())]) {
                std::fs::write(project.path("rescript.json"), bytes).unwrap();
                project.resbuild(&["clean"]).assert_success();
                let run = project.resbuild(&["build"]);
                // genType reads the file by itself, and knows only plain UTF-8.
                if keys != "{}" && !["CRLF", "comments"].contains(&saving) {
                    run.assert_code(2)
                        .assert_stderr("rescript.json")
                        .assert_stderr("save it as UTF-8");
                } else {
                    assert!(run.success() && project.outputs() == expected, "{saving}: {run}");
                }
            }
        }
    }
}

#[test]
fn so_do_settings_and_workspace_manifests() {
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

//! genType's TypeScript is an output like any other.

use resbuild_testkit::{Compiler, Project};

const TYPED: &str = r#"
    //- src/model/User.res
    @genType type t = {name: string, tags: list<string>}
    //- src/Api.res
    @genType let greet = (user: User.t) => user.name
    @genType let never = (pattern: Js.Re.t, day: Js.Date.t) => (pattern, day)
    //- src/Api.gen.js
    // tsc made this
    //- src/Js.shim.ts
    export type Re_t = RegExp;
"#;

fn with_gentype(compiler: Compiler, fixture: &str) -> Project {
    Project::new(compiler, fixture).with_config(r#"{"gentypeconfig": {}}"#)
}

#[test]
fn each_setting_gives_the_official_files() {
    for compiler in Compiler::BOTH {
        let project = Project::new(compiler, TYPED);
        let cases = [
            ("{}", "src/Api.gen.tsx"),
            (
                r#"{"generatedFileExtension": ".gen.ts", "moduleResolution": "node16"}"#,
                "src/Api.gen.ts",
            ),
            (
                r#"{"generatedFileExtension": ".gen.ts", "exportInterfaces": true}"#,
                "src/Api.gen.ts",
            ),
            (r#"{"shims": {"Js": "Js"}, "module": "commonjs"}"#, "src/Api.gen.tsx"),
            ("null", "src/Api.res.mjs"),
        ];
        for (settings, output) in cases {
            project.configure(&format!(r#"{{"gentypeconfig": {settings}}}"#));
            project.build_like_official();
            assert!(project.exists(output), "{settings}");
        }
    }
}

#[test]
fn its_files_follow_every_change_to_the_sources() {
    let edits: [fn(&Project); 8] = [
        |project| {
            project.replace("src/model/User.res", "@genType", "@genType @genType.as(\"Person\")")
        },
        |project| project.rename("src/model/User.res", "src/User.res"),
        |project| project.write("src/Api.resi", "@genType let greet: User.t => string\n"),
        |project| project.write("src/Api.resi", "let greet: User.t => string\n"),
        |project| project.remove("src/Api.resi"),
        |project| project.remove("src/Api.gen.tsx"),
        |project| project.replace("src/User.res", "@genType @genType.as(\"Person\")", ""),
        |project| project.remove("src/Api.res"),
    ];
    for compiler in Compiler::BOTH {
        let project = Project::new(compiler, TYPED).with_config(r#"{"gentypeconfig": {}}"#);
        project.build();
        for edit in edits {
            edit(&project);
            project.build();
            project.assert_matches_official();
        }
        assert_eq!(project.outputs().paths(), ["src/User.res.mjs"]);
        assert!(project.exists("src/Api.gen.js"));
    }
}

#[test]
fn it_imports_types_from_other_packages() {
    for compiler in Compiler::BOTH {
        let project = Project::new(
            compiler,
            r#"
            //- src/Api.res
            @genType let size = (shape: Shape.t) => shape.size
            //- node_modules/shapes/rescript.json
            {"name": "shapes", "sources": {"dir": "src", "subdirs": true}, "gentypeconfig": {}}
            //- node_modules/shapes/src/flat/Shape.res
            @genType type t = {size: int}
            "#,
        )
        .with_config(r#"{"gentypeconfig": {}, "bs-dependencies": ["shapes"]}"#);
        project.build_like_official();
        project.append("src/Api.res", "@genType let other = 1\n");
        project.build_like_official();
    }
}

#[test]
fn an_unchanged_file_keeps_its_time() {
    let project = Project::new(Compiler::V12, TYPED).with_config(r#"{"gentypeconfig": {}}"#);
    project.build();
    let time = project.modified("src/Api.gen.tsx");
    project.replace("src/Api.res", "user.name", "user.name ++ \"!\"");
    assert_eq!(project.rebuild(), ["src/Api.res"]);
    assert_eq!(project.modified("src/Api.gen.tsx"), time);
}

/// genType goes by the name alone, and takes the app's file for the dependency's.
#[test]
fn a_new_file_with_the_name_of_a_dependencys_changes_the_import() {
    for compiler in Compiler::BOTH {
        let project = Project::new(
            compiler,
            r#"
            //- node_modules/kit/package.json
            {"name": "kit"}
            //- node_modules/kit/rescript.json
            {"name": "kit", "namespace": true, "sources": "src"}
            //- node_modules/kit/src/Tool.res
            type t = {size: int}
            let hammer = {size: 1}
            //- node_modules/users/package.json
            {"name": "users"}
            //- node_modules/users/rescript.json
            {"name": "users", "sources": "src", "bs-dependencies": ["kit"]}
            //- node_modules/users/src/User.res
            let tool = Kit.Tool.hammer
            //- src/Main.res
            @genType let tool = User.tool
            "#,
        );
        project.configure(
            r#"{"bs-dependencies": ["kit", "users"], "gentypeconfig": {}, "namespace": true}"#,
        );
        project.build_like_official();
        let before = project.read("src/Main.gen.tsx");
        project.write("src/inner/Kit.res", "let own = 1\n");
        project.build_like_official();
        assert_ne!(project.read("src/Main.gen.tsx"), before, "{compiler}");
    }
}

const COMPONENT: &str = "//- src/B.res\n@genType let make = (_: A.props) => Jsx.null";

/// No edit here changes what the type checker sees of A.
#[test]
fn it_follows_how_another_modules_type_is_written() {
    let edits = [
        ("A.res", "@genType type props = {/** old */ a: int}", "old", "new"),
        ("A.res", r#"type props = {"k": int, "j": int}"#, r#""k": int, "j""#, r#""j": int, "k""#),
        ("A.res", r#"type props = {"k": [#a | #b]}"#, "#a | #b", "#b | #a"),
        (
            "A.res",
            "type t = {\"a\": int}\ntype props = {\"a\": int, \"k\": int}",
            "\"a\": int,",
            "...t,",
        ),
        ("A.resi", "@genType type props = {/** old */ a: int}", "old", "new"),
    ];
    for compiler in Compiler::BOTH {
        for (file, text, old, new) in edits {
            let (project, path) =
                (with_gentype(compiler, COMPONENT).with_cache(), format!("src/{file}"));
            project.write("src/A.res", "type props = {a: int}\n");
            project.write(&path, text);
            project.build();
            project.replace(&path, old, new);
            assert!(project.rebuild().contains(&"src/B.res".to_owned()), "{compiler}: {text}");
            project.assert_matches_official();

            let checkout = project.checkout();
            assert!(checkout.build().restored().contains(&"src/B.res".to_owned()));
            assert_eq!(checkout.outputs().difference_from(&project.outputs()), None);
        }
    }
}

#[test]
fn sources_that_it_cannot_read_types_from_do_not_count() {
    for compiler in Compiler::BOTH {
        let project = with_gentype(
            compiler,
            "
            //- src/A.resi
            type props = {a: int}
            //- src/A.res
            type props = {a: int}
            //- src/Values.res
            let double = x => x * 2
            //- src/B.res
            @genType let make = (props: A.props) => Values.double(props.a)
            ",
        );
        project.build();
        project.prepend("src/A.res", "// Behind an interface\n");
        project.replace("src/Values.res", "x * 2", "x + x");
        assert_eq!(project.rebuild(), ["src/A.res", "src/Values.res"]);
        project.assert_matches_official();
    }
}

#[test]
fn a_new_file_can_capture_any_import() {
    for compiler in Compiler::BOTH {
        let project = Project::new(
            compiler,
            "
            //- src/a/User.res
            @genType type t = {name: string}
            //- src/a/Shimmed.shim.ts
            export type element = HTMLElement;
            //- src/Api.res
            @genType let all = (users: list<User.t>, node: Dom.element) => (users, node)
            ",
        )
        .with_config(r#"{"gentypeconfig": {"shims": {"Dom": "Shimmed"}}}"#);
        project.build();
        for path in ["src/k/RescriptPervasives.res", "src/Shimmed.res"] {
            let before = project.read("src/Api.gen.tsx");
            project.write(path, "let unrelated = 1\n");
            project.build_like_official();
            assert_ne!(project.read("src/Api.gen.tsx"), before, "{compiler}: {path}");
        }
    }
}

/// genType warns on standard output, which only the builder of 11 shows.
#[test]
fn its_warnings_are_the_official_ones() {
    for compiler in Compiler::BOTH {
        let fixture = "//- src/A.res\n@genType let a = 1\n//- src/A.resi\n@genType let a: int";
        let project = with_gentype(compiler, fixture);
        let official = project.clean_copy();
        official.official(&["build"]).assert_success();
        assert_eq!(official.logged().len(), usize::from(compiler == Compiler::V11));
        // A byte-order mark makes genType run in a temporary copy of the package.
        for prefix in ["", "", "\u{feff}"] {
            project.prepend("rescript.json", prefix);
            project.build();
            assert_eq!(project.logged(), official.logged(), "{compiler}: {prefix:?}");
        }
    }
}

/// As when it opens the typed tree of a namesake that is still being written.
#[cfg(unix)]
#[test]
fn a_crash_on_a_half_written_typed_tree_is_tried_again() {
    let prelude = r#"
        case "$*" in *-bs-gentype*Api.res) if [ -e "$root/crash" ]; then
          "$bsc" "$@"; rm "$root/crash" "$root/src/Api.gen.tsx"
          echo "Fatal error: exception End_of_file" >&2; exit 2
        fi;; esac"#;
    for compiler in Compiler::BOTH {
        let project = with_gentype(compiler, TYPED);
        project.write("crash", "");
        crate::compiler::spied(&project, &["build"], prelude).assert_success();
        assert!(!project.exists("crash"));
        project.assert_matches_official();
    }
}

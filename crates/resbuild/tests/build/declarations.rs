//! An edit recompiles only the modules that can observe it.

use resbuild_testkit::Compiler::{self, V12};
use resbuild_testkit::Project;

/// Each user of Hub takes one thing from it, and is named after that.
const HUB: &str = r#"
    //- src/Hub.res
    type shape = {width: int}
    type color = Red | Green
    let area = n => n * n
    let label = n => [n]
    let enabled = true
    let unit = {width: 1}
    @val external now: unit => float = "Date.now"
    //- src/Area.res
    let a = Hub.area(2)
    //- src/Label.res
    let l = Hub.label(2)
    //- src/Enabled.res
    let e = Hub.enabled
    //- src/Now.res
    let n = () => Hub.now()
    //- src/Opener.res
    let earlier = [1]
    open! Hub
    let o = (area(3), earlier)
    //- src/Shape.res
    let s = Hub.unit
    //- src/Far.res
    let w = Shape.s.width
    //- src/Apart.res
    let apart = 1
"#;

/// Replaces `old` in Hub, and checks what is recompiled besides Hub itself.
#[track_caller]
fn check(project: &Project, (old, new): (&str, &str), users: &[&str]) -> resbuild_testkit::Run {
    project.replace("src/Hub.res", old, new);
    let run = project.build();
    let mut expected: Vec<_> =
        users.iter().chain(&["Hub"]).map(|it| format!("src/{it}.res")).collect();
    expected.sort();
    assert_eq!(run.compiled(), expected, "{}: {old} -> {new}\n{run}", project.compiler());
    run
}

fn built_hubs() -> impl Iterator<Item = Project> {
    let projects = Compiler::BOTH.into_iter().map(|compiler| Project::new(compiler, HUB));
    projects.inspect(|project| drop(project.build()))
}

#[test]
fn edits_that_nobody_can_observe() {
    let edits = [
        ("type shape", "// A comment\n\ntype shape"),
        ("let area", "/** The area. */\nlet area"),
        ("{width: int}", "{\n  /** Across. */\n  width:   int,\n}"),
        ("n * n", "n * n * 2"),
        ("type color", "let brandNew = x => x + 1\ntype color"),
        ("type color", "type novel = {unheard: int}\ntype color"),
        ("let enabled", "module Novel = {let x = 1}\nlet enabled"),
        ("let brandNew = x => x + 1", ""),
    ];
    for project in built_hubs() {
        for edit in edits {
            check(&project, edit, &[]);
        }
        project.assert_matches_official();
    }
}

#[test]
fn a_changed_value_reaches_those_that_mention_it_and_is_named() {
    let edits = [
        (("true", "false"), "Enabled", "enabled"),
        (("Date.now", "performance.now"), "Now", "now"),
        (("n => [n]", "n => (n, n)"), "Label", "label"),
        (("@val", "@deprecated(\"Old\") @val"), "Now", "now"),
        (("let enabled", "let earlier = [2]\nlet enabled"), "Opener", "earlier"),
    ];
    for project in built_hubs() {
        for (edit, user, declaration) in edits {
            let run = check(&project, edit, &[user]);
            assert!(run.reason(&format!("src/{user}.res")).contains(declaration), "{run}");
        }
        project.assert_matches_official();

        project.replace("src/Hub.res", "let area", "let renamed");
        let run = project.resbuild(&["build", "--explain"]);
        assert_eq!(
            run.assert_code(1).compiled(),
            ["src/Area.res", "src/Hub.res", "src/Opener.res"]
        );
    }
}

#[test]
fn a_changed_type_reaches_those_that_can_see_it() {
    for project in built_hubs() {
        project.replace("src/Hub.res", "{width: int}", "{@as(\"w\") width: int}");
        let run = project.build_like_official();
        assert!(project.read("src/Far.res.mjs").contains(".w;"));
        assert!(run.reason("src/Far.res").contains("shape"), "{run}");
        assert!(!run.compiled().contains(&"src/Apart.res".into()));
    }
}

#[test]
fn a_module_that_is_used_whole_is_followed_whole() {
    for project in built_hubs() {
        project.add(
            "
            //- src/Includer.res
            include Hub
            //- src/Applier.res
            module Make = (X: {let enabled: bool}) => {let on = X.enabled}
            module Made = Make(Hub)
            //- src/Packer.res
            module type S = module type of Hub
            let packed = module(Hub: S)
            ",
        );
        project.build();
        let edit = ("type color", "let brandNew = [1]\ntype color");
        check(&project, edit, &["Applier", "Includer", "Packer"]);
        project.assert_matches_official();
    }
}

#[test]
fn purity_and_location_reach_every_importer() {
    for project in built_hubs() {
        project.append("src/Hub.res", "let () = assert(now() > 0.)\n");
        project.build_like_official();
        project.rename("src/Hub.res", "src/moved/Hub.res");
        project.build_like_official();
    }
}

#[test]
fn an_error_that_cites_another_file_follows_its_positions() {
    for project in built_hubs() {
        project.write("src/Wrong.res", "module M: {let area: string} = Hub\n");
        project.resbuild(&["build"]).assert_code(1);
        project.prepend("src/Hub.res", "\n\n");
        project.resbuild(&["build"]).assert_code(1).assert_stderr("Hub.res:5:");
        let official = project.clean_copy();
        official.official(&["build"]).assert_code(1);
        assert!(project.logged().is_superset(&official.logged()));
    }
}

#[test]
fn skipping_works_through_interfaces_packages_and_namespaces() {
    for compiler in Compiler::BOTH {
        let project = crate::layouts::workspace(compiler);
        project
            .edit_json("packages/base/rescript.json", |config| config["namespace"] = "Ns".into());
        project.write("packages/base/src/Base.resi", "let on: bool\nlet sizes: array<int>\n");
        project.prepend("packages/app/src/App.res", "open Ns\n");
        project.write("packages/tool/src/Tool.res", "let sizes = Ns.Base.sizes\n");
        project.build();
        project.prepend("packages/base/src/Base.res", "let added = 1\n");
        project.prepend("packages/base/src/Base.resi", "let added: int\n");
        let own = ["packages/base/src/Base.res", "packages/base/src/Base.resi"];
        assert_eq!(project.rebuild(), own);
        project.replace("packages/base/src/Base.res", "true", "false");
        assert_eq!(project.build_like_official().compiled(), ["packages/app/src/App.res", own[0]]);
    }
}

#[test]
fn changes_add_up_while_a_user_is_left_unbuilt() {
    let project = Project::new(V12, HUB);
    project.build();
    project.replace("src/Hub.res", "true", "false");
    project.resbuild(&["build", "--filter", "Hub"]).assert_success();
    project.prepend("src/Hub.res", "// Only a comment since the last build\n");
    project.build_like_official();
}

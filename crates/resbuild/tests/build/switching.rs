//! `rescript` and `resbuild` can take turns in one folder, with no clean between.

use resbuild_testkit::{Compiler, Project};

use crate::layouts::workspace;

#[test]
fn each_builds_on_what_the_other_left() {
    for compiler in Compiler::ALL {
        let project = workspace(compiler);
        let mut edits = (0..).map(|count| {
            let on = count % 2 == 1;
            let text = format!("let new{count} = 1\nlet on = {on}\nlet sizes = [{count}]\n");
            project.write("packages/base/src/Base.res", &text);
            project.append("packages/app/src/App.res", &format!("let more{count} = Base.sizes\n"));
        });
        project.official(&["build"]).assert_success();
        for _ in 0..2 {
            edits.next();
            project.build_like_official();
            edits.next();
            project.official(&["build"]).assert_success();
            project.assert_matches_official();
        }
    }
}

#[test]
fn an_edit_that_the_official_builder_saw_and_that_was_undone() {
    for compiler in Compiler::BOTH {
        let project =
            Project::new(compiler, "//- src/A.res\nlet on = true\n//- src/B.res\nlet on = A.on");
        project.build();
        project.write("src/A.res", "let on = false\n");
        project.write("src/Gone.res", "let gone = 1\n");
        project.official(&["build"]).assert_success();
        project.write("src/A.res", "let on = true\n");
        project.remove("src/Gone.res");
        project.remove("src/Gone.res.mjs");
        project.build_like_official();

        // The other builder's artifacts must not stand in for a module that is gone.
        project.write("src/B.res", "let on = Gone.gone\n");
        project.resbuild(&["build"]).assert_code(1).assert_stderr("Gone");
    }
}

#[test]
fn an_official_clean_is_followed_by_a_whole_build() {
    for compiler in Compiler::BOTH {
        let project = Project::new(compiler, crate::PAIR);
        project.build();
        project.official(&["clean"]).assert_success();
        project.build_like_official();
        assert!(project.exists("lib/bs/src/A.cmt"));
    }
}

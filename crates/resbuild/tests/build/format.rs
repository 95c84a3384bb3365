//! `format`, and formatting as part of a build.

use resbuild_testkit::Compiler::{self, V12};
use resbuild_testkit::Project;

const MESSY: &str = r#"
    //- src/A.res
    let   a=1
    //- src/A.resi
    let a :int
    //- src/deep/B.res
    let b=A.a+1
    //- src/Tidy.res
    let tidy = 1
    //- node_modules/library/rescript.json
    {"name": "library", "sources": "src"}
    //- node_modules/library/src/Library.res
    let   x=1
"#;

fn messy(compiler: Compiler) -> Project {
    Project::new(compiler, MESSY).with_config(r#"{"bs-dependencies": ["library"]}"#)
}

#[test]
fn checks_and_then_rewrites_every_local_source() {
    for compiler in Compiler::BOTH {
        let project = messy(compiler);
        let tidy_time = project.modified("src/Tidy.res");
        for check in [&["format", "--check"][..], &["format", "-all", "-check"]] {
            let run = project.resbuild(check);
            run.assert_code(1).assert_stderr("src/A.resi").assert_stderr("src/deep/B.res");
            run.assert_silent_on("Tidy.res").assert_silent_on("Library.res");
        }
        assert_eq!(project.read("src/A.res"), "let   a=1\n");

        project.resbuild(&["format", "-all"]).assert_success();
        assert_eq!(project.read("src/A.res"), "let a = 1\n");
        assert_eq!(project.read("src/A.resi"), "let a: int\n");
        assert_eq!(project.read("src/deep/B.res"), "let b = A.a + 1\n");
        assert_eq!(project.read("node_modules/library/src/Library.res"), "let   x=1\n");
        assert_eq!(project.modified("src/Tidy.res"), tidy_time);
        project.resbuild(&["format", "--check"]).assert_success();

        project.write("src/Tidy.res", "let tidy =2\n ");
        project.resbuild(&["format", "--check"]).assert_code(1).assert_stderr("Tidy.res");
    }
}

#[test]
fn takes_files_relative_to_the_working_folder() {
    let project = messy(V12);
    project.resbuild_in("src/deep", &["format", "B.res"]).assert_success();
    assert_eq!(project.read("src/deep/B.res"), "let b = A.a + 1\n");
    assert_eq!(project.read("src/A.res"), "let   a=1\n");
    project.resbuild(&["format", "src/Absent.res"]).assert_code(2).assert_stderr("Absent.res");
    project.resbuild(&["format", "rescript.json"]).assert_code(2).assert_stderr("rescript.json");
}

#[test]
fn filters_stdin() {
    for compiler in Compiler::BOTH {
        let project = Project::new(compiler, "");
        let filter = |flag, extension, text| {
            project
                .run_with_stdin(&mut project.resbuild_command(&["format", flag, extension]), text)
        };
        let formatted = filter("--stdin", ".res", "let   e=`ü`");
        assert_eq!(formatted.assert_success().stdout, "let e = `ü`\n");
        assert_eq!(filter("-stdin", ".resi", "let a :int").assert_success().stdout, "let a: int\n");
        assert_eq!(filter("--stdin", ".res", "let = =").assert_code(1).stdout, "");
        filter("--stdin", ".txt", "").assert_code(2).assert_stderr(".txt");
    }
}

#[test]
fn a_file_that_does_not_parse_is_kept_and_stops_no_other() {
    let project = messy(V12);
    project.write("src/Broken.res", "let   = =\n");
    project.resbuild(&["format"]).assert_code(1).assert_stderr("src/Broken.res:1:");
    assert_eq!(project.read("src/Broken.res"), "let   = =\n");
    assert_eq!(project.read("src/A.res"), "let a = 1\n");
}

#[cfg(unix)]
#[test]
fn files_known_to_be_formatted_start_no_compiler() {
    let project = messy(V12);
    let format = |args: &[&str]| crate::compiler::spied(&project, args, "");
    format(&["format"]).assert_success();
    format(&["format", "--check"]).assert_success();
    project.write("calls.log", "");
    project.write("src/Tidy.res", "let tidy = 2\n");
    format(&["format", "--check"]).assert_success();
    let calls = project.read("calls.log");
    assert!(calls.contains("Tidy.res") && !calls.contains("A.res"), "{calls}");
}

#[test]
fn a_build_can_check_or_write_the_format() {
    let project = messy(V12);
    for _ in 0..2 {
        project.resbuild(&["build", "--format", "check"]).assert_code(1).assert_stderr("B.res");
    }
    assert_eq!(project.read("src/A.res"), "let   a=1\n");

    // An assertion's position is in the JavaScript, so it shows which text was compiled.
    project.write("src/C.res", "\n\n\nlet c=()=>assert(A.a>0)");
    project.resbuild(&["build", "--format", "write"]).assert_success();
    assert_eq!(project.read("src/C.res"), "let c = () => assert(A.a > 0)\n");
    project.assert_matches_official();
    project.resbuild(&["build", "--format", "check"]).assert_success();
}

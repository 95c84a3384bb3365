//! SIGKILL at seeded moments of a build, a format and a fix.
//!
//! The clock only spreads the kills. Whatever they hit, the same must hold afterwards.

use std::collections::BTreeSet;
use std::time::{Duration, Instant};

use super::*;

/// How many processes each kill test kills. `RESBUILD_KILLS=100` makes a thorough run.
fn kills() -> u64 {
    std::env::var("RESBUILD_KILLS").map_or(12, |count| count.parse().unwrap())
}

/// Kills resbuild, and nothing that it started, once `share` of `run_time` has passed. If it ends
/// sooner, `reset` undoes its work and the next try waits half as long, so that every kill lands.
fn kill_during(project: &Project, args: &[&str], run_time: Duration, share: f64, reset: impl Fn()) {
    for halvings in 0..20 {
        reset();
        let mut child = project.resbuild_command(args).stderr(Stdio::null()).spawn().unwrap();
        std::thread::sleep(run_time.mul_f64(share) / (1 << halvings));
        child.kill().unwrap();
        if child.wait().unwrap().code().is_none() {
            return;
        }
    }
    panic!("`{args:?}` always ended before it could be killed");
}

#[test]
fn a_build_killed_at_any_moment() {
    let project = busy_project(V12);
    let expected = Expected::of(&project);
    let start = Instant::now();
    project.build();
    let run_time = start.elapsed();
    for seed in 0..kills() {
        let mut rng = fastrand::Rng::with_seed(seed);
        let (cleans, on) = (rng.u8(..4) == 0, rng.bool());
        kill_during(&project, &["build"], run_time, rng.f64(), || {
            if cleans {
                project.resbuild(&["clean"]).assert_success();
            }
            // A text that no earlier build has seen.
            project.write("src/A.res", &format!("let on = {on}\n// {}\n", fastrand::u64(..)));
        });
        expected.assert_recovers(&project, rng.bool(), &format!("kill {seed}"));
    }
}

#[test]
fn a_format_killed_at_any_moment_leaves_each_file_whole() {
    let project = Project::new(V12, "");
    let paths = ["src/A.res", "src/B.res", "src/C.res"];
    let texts = |seed: u64| [format!("let   x={seed}"), format!("let x = {seed}\n")];
    let mess_up = |seed| paths.iter().for_each(|path| project.write(path, &texts(seed)[0]));
    mess_up(kills());
    let start = Instant::now();
    project.resbuild(&["format"]).assert_success();
    let run_time = start.elapsed();
    for seed in 0..kills() {
        let share = fastrand::Rng::with_seed(seed).f64();
        kill_during(&project, &["format"], run_time, share, || mess_up(seed));
        assert!(paths.iter().all(|path| texts(seed).contains(&project.read(path))), "kill {seed}");
        project.resbuild(&["format"]).assert_success();
        assert!(paths.iter().all(|path| project.read(path) == texts(seed)[1]), "kill {seed}");
        assert_eq!(files(&project, "src"), paths, "kill {seed}");
    }
}

/// Takes several rounds to fix, each of which must change more than one file to compile.
const CASCADE: &str = r#"
    //- src/Kind.res
    type t = Used | Spare
    let name = kind => switch kind { | Used => "used" | Spare => Old.label }
    let spare = () => Spare
    //- src/Kind.resi
    type t = Used | Spare
    let name: t => string
    let spare: unit => t
    //- src/Old.res
    let label = "spare"
    //- src/Main.res
    let unused = () => Kind.spare()
    Js.log(Kind.name(Used))
"#;

/// A source's path and text.
fn texts(project: &Project) -> BTreeSet<(String, String)> {
    project.sources().into_iter().map(|path| (path.clone(), project.read(&path))).collect()
}

/// Every text that a source has in the course of a fix. A plugin copies them in each build.
fn texts_during(args: &[&str]) -> BTreeSet<(String, String)> {
    let project = Project::new(V12, CASCADE);
    project.write("copy.sh", "#!/bin/sh\nmkdir -p seen\ncp -R src \"$(mktemp -d seen/XXXXXX)\"\n");
    let plugin =
        "name = 'copy'\nkind = 'generate'\ncommand = ['./copy.sh']\ninputs = ['src/*.res*']";
    project.write("resbuild.toml", &format!("[[plugin]]\n{plugin}"));
    project.resbuild(args).assert_success();
    let in_src = |path: String| path[path.find("src/").unwrap()..].to_owned();
    texts(&project).into_iter().map(|(path, text)| (in_src(path), text)).collect()
}

#[test]
fn a_fix_killed_at_any_moment_leaves_each_file_whole() {
    let fix = ["fix", "--all", "--unimported", "--allow-no-vcs"];
    let whole = texts_during(&fix);
    let finished = Project::new(V12, CASCADE);
    let start = Instant::now();
    finished.resbuild(&fix).assert_success();
    let run_time = start.elapsed();
    assert!(!finished.exists("src/Old.res"), "the cascade ends with a file");
    for seed in 0..kills() {
        let project = Project::new(V12, CASCADE);
        kill_during(&project, &fix, run_time, fastrand::Rng::with_seed(seed).f64(), || {
            ["src", "lib"].iter().for_each(|dir| tree::remove(&project.path(dir)).unwrap());
            project.add(CASCADE);
        });
        assert_eq!(texts(&project).difference(&whole).next(), None, "kill {seed}");
        project.build_like_official();
        project.resbuild(&fix).assert_success();
        assert_eq!(texts(&project), texts(&finished), "kill {seed}");
        assert_eq!(files(&project, "src"), files(&finished, "src"), "kill {seed}");
    }
}

//! A cache that a team shares, on real servers, and every way in which one can fail.

use std::time::Duration;

use resbuild_testkit::Compiler::{V11, V12};
use resbuild_testkit::servers::{BUCKET, Relay, Server};
use resbuild_testkit::{Project, Run};

use crate::*;

const WRITE: (&str, &str) = ("RESBUILD_CACHE_WRITE", "on");
const SECRET: &str = "hunter2";

/// Builds a new checkout on another machine, which has an empty local cache. Whatever the store
/// does, the result must be right and no secret may show.
#[track_caller]
fn elsewhere(built: &Project, store: &str, variables: &[(&str, &str)]) -> Run {
    let copy = built.clean_copy().with_cache();
    let mut command = copy.resbuild_command(&["build", "-v", "--no-analyze"]);
    for (name, _) in std::env::vars() {
        if name.starts_with("AWS_") || name.to_uppercase().ends_with("_PROXY") {
            command.env_remove(name);
        }
    }
    // Only a test of the time limit may reach it, however busy the machine is.
    command.env("RESBUILD_CACHE_TIMEOUT", "120");
    command.env("RESBUILD_CACHE_SHARED", store).envs(variables.iter().copied());
    let run = copy.run(&mut command);
    run.assert_success().assert_silent_on(SECRET);
    assert_eq!(copy.outputs().difference_from(&built.outputs()), None);
    run
}

fn built(fixture: &str) -> Project {
    let project = project(V12, fixture);
    project.build();
    project
}

/// Nothing is written until writing is switched on, and then a reader compiles nothing.
#[track_caller]
fn assert_shares(project: &Project, store: &str, login: &[(&str, &str)]) {
    for variables in [login, &[login, &[WRITE]].concat()] {
        assert_eq!(
            elsewhere(project, store, variables).assert_silent_on("warning").compiled(),
            ALL
        );
    }
    assert_eq!(elsewhere(project, store, login).assert_silent_on("warning").restored(), ALL);
}

#[test]
fn a_folder_is_named_in_the_settings_and_filled_from_the_local_cache() {
    let project = project(V11, CHAIN);
    project.build();
    let store = project.path("../store");
    assert_one_warning(&elsewhere(&project, store.to_str().unwrap(), &[]), "no such folder");

    project.resbuild(&["clean"]).assert_success();
    project.write("resbuild.toml", "[cache]\nshared = \"../store\"\nwrite = true\n");
    assert_eq!(project.build().restored(), ALL);
    project.resbuild(&["cache", "stats"]).assert_stdout("store (read and write)");
    assert_eq!(elsewhere(&project, store.to_str().unwrap(), &[]).restored(), ALL);
    project.assert_matches_official();
}

#[test]
fn webdav_takes_a_password_or_a_token() {
    let project = built(CHAIN);
    let files = tempfile::tempdir().unwrap();
    let server = Server::webdav(files.path());
    assert_shares(&project, &server.url("open/new-folder"), &[]);
    let password = [("RESBUILD_CACHE_USER", "builder"), ("RESBUILD_CACHE_PASSWORD", SECRET)];
    assert_shares(&project, &server.url("password/"), &password);
    let token =
        |token| elsewhere(&project, &server.url("token"), &[("RESBUILD_CACHE_TOKEN", token)]);
    assert_eq!(token(SECRET).restored(), ALL);
    assert_one_warning(&token("not-hunter2"), "401 Unauthorized");
    assert_one_warning(&token("hunter2\nsecond: line"), "malformed");
}

#[test]
fn s3_takes_its_credentials_from_the_environment() {
    let (project, server) = (built(CHAIN), Server::s3());
    let (endpoint, store) = (server.url(""), format!("s3://{BUCKET}/a/prefix"));
    let login = [
        ("RESBUILD_CACHE_ENDPOINT", endpoint.as_str()),
        ("AWS_ACCESS_KEY_ID", "hunter2-key"),
        ("AWS_SECRET_ACCESS_KEY", "hunter2-secret"),
        ("AWS_SESSION_TOKEN", "hunter2-token"),
    ];
    assert_shares(&project, &store, &login);
    assert_one_warning(&elsewhere(&project, &store, &login[..1]), "403 Forbidden");
    assert_one_warning(&elsewhere(&project, "s3://another", &login), "no such bucket");
    let run = elsewhere(&killing(&server), "s3://team/killed", &[&login[..], &[WRITE]].concat());
    assert_one_warning(&run, "the shared cache s3://team/killed");
}

/// Built; and in any other its first module kills the server.
fn killing(server: &Server) -> Project {
    let project = built(CHAIN).with_config(r#"{"js-post-build": {"cmd": "./kill"}}"#);
    let id = server.process_id();
    project.write("kill", &format!("#!/bin/sh\ncase $1 in */A.res.mjs) kill -9 {id};; esac\n"));
    project
}

#[test]
fn a_store_that_fails_costs_one_warning() {
    let project = built(CHAIN);
    let files = tempfile::tempdir().unwrap();
    let server = Server::webdav(files.path());
    let fails = |store: &str, variables: &[(&str, &str)], warning| {
        let run = elsewhere(&project, store, variables);
        assert_one_warning(&run, warning);
        run.restored().len()
    };
    fails(&server.url("read-only"), &[WRITE], "cannot be written: it answered 405");
    fails(&server.url("full"), &[WRITE], "cannot be written: it answered 507");
    fails(&server.url("failing"), &[WRITE], "503");
    fails(&server.url("moved"), &[], "302");

    elsewhere(&project, &server.url("open"), &[WRITE]);
    let impatient = [("RESBUILD_CACHE_TIMEOUT", "1")];
    let silent = Relay::delaying(&server, Duration::from_secs(3600));
    assert_eq!(fails(&silent.url("open"), &impatient, "too slowly"), 0);
    assert_eq!(fails(&server.url("trickle"), &impatient, "too slowly"), 0);
    let sizes = entries(files.path()).into_iter().map(|it| it.metadata().unwrap().len() as usize);
    let cut = Relay::breaking(&server, sizes.sum::<usize>() * 2 / 3);
    assert!(fails(&cut.url("open"), &[], "out of reach") < ALL.len());

    damage(files.path());
    assert_eq!(fails(&server.url("open"), &[WRITE], "has a damaged entry"), 0);
    assert_eq!(elsewhere(&project, &server.url("read-only"), &[]).restored(), ALL);

    let run = elsewhere(&killing(&server), &server.url("open/killed"), &[WRITE]);
    assert_one_warning(&run, "the shared cache");
    fails(&server.url("open"), &[], "out of reach");
}

#[test]
fn an_entry_under_another_key_is_refused() {
    let project = built(CHAIN);
    let store = tempfile::tempdir().unwrap();
    elsewhere(&project, store.path().to_str().unwrap(), &[WRITE]);
    let entries = entries(store.path());
    std::fs::copy(&entries[0], &entries[1]).unwrap();
    let run = elsewhere(&project, store.path().to_str().unwrap(), &[]);
    assert_one_warning(&run, "has a damaged entry");
    assert_eq!(run.compiled().len(), 1);
}

#[test]
fn a_deep_graph_is_fetched_side_by_side_and_a_slow_store_is_given_up() {
    const DEPTH: usize = 12;
    let link = |index| format!("//- src/M{index}.res\nlet f = () => M{}.f()\n", index - 1);
    let chain: String = (1..DEPTH).map(link).collect();
    let project = built(&format!("//- src/M0.res\nlet f = () => 1\n{chain}"));
    let files = tempfile::tempdir().unwrap();
    let server = Server::webdav(files.path());
    elsewhere(&project, &server.url("open"), &[WRITE]);
    // The first two requests may come alone. The second sets off the prefetch of all the rest.
    let relay = Relay::gathering(&server, 2..DEPTH);
    assert_eq!(elsewhere(&project, &relay.url("open"), &[]).restored().len(), DEPTH);

    // No one request takes too long, but together they gain the build nothing.
    let relay = Relay::delaying(&server, Duration::from_millis(700));
    let run = elsewhere(&project, &relay.url("open/empty"), &[("RESBUILD_CACHE_TIMEOUT", "1")]);
    assert_one_warning(&run, "too slowly");
}

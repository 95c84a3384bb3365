//! The library as another program would use it.

mod extending;
mod queries;

use std::sync::Arc;

use camino::{Utf8Path, Utf8PathBuf};
use resbuild_testkit::Project;
use resbuild_workspace::{Pipeline, Session, SessionOptions};

fn path(project: &Project, relative: &str) -> Utf8PathBuf {
    Utf8Path::from_path(project.root()).unwrap().join(relative)
}

fn session(project: &Project, pipeline: Pipeline) -> Session {
    let options = SessionOptions { no_cache: true, pipeline, ..SessionOptions::default() };
    Session::new(&path(project, "src"), options, Arc::new(())).unwrap()
}

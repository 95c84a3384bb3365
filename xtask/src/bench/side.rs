//! The project under measurement, and each builder's own copy of it.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::Result;
use resbuild_testkit::{Compiler, Project, npm, tree};

use super::measure::{self, Sample};
use crate::{corpus, generate};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Builder {
    Resbuild,
    Official,
}

/// An unbuilt project on disk.
pub struct Subject {
    pub compiler: Compiler,
    pub dir: PathBuf,
    pub entry_points: Vec<String>,
    /// Where its built copies are kept from run to run.
    work_dir: PathBuf,
}

/// The N of `generated-N`.
pub fn generated_size(name: &str) -> Option<usize> {
    name.strip_prefix("generated-")?.parse().ok().filter(|&modules| modules >= 2)
}

impl Subject {
    pub fn find(name: &str, compiler: Compiler) -> Result<Subject> {
        let bench = npm::target_dir().join("bench");
        let Some(modules) = generated_size(name) else {
            let entry = corpus::find(name)?;
            let work_dir = bench.join(name);
            let (compiler, dir) = (entry.compiler()?, entry.dir()?);
            return Ok(Subject { compiler, dir, entry_points: entry.entry_points, work_dir });
        };
        let work_dir = bench.join(format!("{name}-{compiler}"));
        let dir = work_dir.join("unbuilt");
        if !dir.exists() {
            let partial = work_dir.join("partial");
            tree::copy(generate::project(compiler, modules, 0).root(), &partial, |_| true)?;
            fs_err::rename(partial, &dir)?;
        }
        Ok(Subject { compiler, dir, entry_points: vec!["Main".to_owned()], work_dir })
    }
}

pub struct Side<'a> {
    pub builder: Builder,
    pub project: Project,
    pub subject: &'a Subject,
}

impl<'a> Side<'a> {
    pub fn open(builder: Builder, subject: &'a Subject, binary: &Path) -> Result<Side<'a>> {
        let scratch = subject.work_dir.join(format!("{builder:?}").to_lowercase());
        let project = Project::open(subject.compiler, &scratch).with_binary(binary).with_cache();
        if !project.exists("node_modules/rescript") {
            project.reset_to(&subject.dir);
        }
        Ok(Side { builder, project, subject })
    }

    /// This side's builder, with the given arguments.
    pub fn command(&self, args: &[&str]) -> Command {
        let mut command = match self.builder {
            Builder::Resbuild => self.project.resbuild_command(&[]),
            Builder::Official => self.subject.compiler.builder(self.project.root()),
        };
        command.args(args);
        command
    }

    /// Runs this side's builder, which must succeed.
    pub fn time(&self, args: &[&str]) -> Result<Sample> {
        measure::command(&mut self.command(args))
    }
}

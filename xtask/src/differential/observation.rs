//! What a build shows to its user, and what it should have shown.

use std::collections::BTreeSet;
use std::fmt::Display;

use anyhow::Result;
use fs_err as fs;
use resbuild_testkit::{Logged, Outputs, Project, Run, npm};
use serde::{Deserialize, Serialize};

use super::session::Files;

const ANALYZE: &[&str] = &["analyze", "--json", "--uncertain"];

#[derive(Serialize, Deserialize)]
pub struct Observation {
    code: Option<i32>,
    transcript: String,
    scripts: Outputs,
    diagnostics: BTreeSet<Logged>,
    findings: BTreeSet<String>,
    pub compiled: Vec<String>,
    #[serde(skip)]
    pub restored: usize,
}

impl Observation {
    /// resbuild on top of whatever it built before.
    pub fn incremental(project: &Project, analyzes: bool) -> Observation {
        let build = ["build", "--explain", "--no-analyze"];
        let run = project.resbuild(if analyzes { &build[..2] } else { &build });
        let mut seen = Observation::after(&run, project);
        if analyzes && seen.builds() {
            seen.findings = findings(&project.resbuild(ANALYZE));
        }
        seen
    }

    /// resbuild in a new folder, without a cache.
    pub fn from_scratch(project: &Project) -> Observation {
        let copy = project.clean_copy();
        let run = copy.resbuild(ANALYZE);
        let findings = if run.success() { findings(&run) } else { BTreeSet::new() };
        Observation { findings, ..Observation::after(&run, &copy) }
    }

    /// The official builder in a new folder. The result is kept for later runs, under a digest
    /// of the compiler's version and of `files`, which are all of the project that can vary.
    pub fn official(project: &Project, files: &Files) -> Result<Observation> {
        let key = blake3::hash(&postcard::to_stdvec(&(project.compiler().version(), files))?);
        let dir = npm::target_dir().join("differential/official");
        let path = dir.join(key.to_string());
        if let Some(known) = fs::read(&path).ok().and_then(|kept| postcard::from_bytes(&kept).ok())
        {
            return Ok(known);
        }
        let copy = project.clean_copy();
        let seen = Observation::after(&copy.official(&["build"]), &copy);
        // Any other end is an interruption, and says nothing about the sources.
        if matches!(seen.code, Some(0..=2)) {
            fs::create_dir_all(dir)?;
            fs::write(path, postcard::to_stdvec(&seen)?)?;
        }
        Ok(seen)
    }

    fn after(run: &Run, project: &Project) -> Observation {
        Observation {
            code: run.code,
            transcript: run.to_string(),
            scripts: project.scripts(),
            diagnostics: project.logged(),
            findings: BTreeSet::new(),
            compiled: run.compiled(),
            restored: run.restored().len(),
        }
    }

    pub fn builds(&self) -> bool {
        self.code == Some(0)
    }

    /// Describes the first way in which this incremental build is wrong.
    pub fn compare(
        &self,
        official: &Observation,
        from_scratch: Option<&Observation>,
    ) -> Option<String> {
        let code = Some(i32::from(!official.builds()));
        if let Some(wrong) = [self].into_iter().chain(from_scratch).find(|seen| seen.code != code) {
            return Some(format!(
                "resbuild: {}\nofficial: {}",
                wrong.transcript, official.transcript
            ));
        }
        let against = |name: &'static str| move |text: String| format!("against {name}: {text}");
        let from_official =
            if official.builds() { equal(self, official) } else { covers(self, official) };
        let from_own = from_scratch.and_then(|own| {
            set_difference(&self.diagnostics, &own.diagnostics)
                .or_else(|| set_difference(&self.findings, &own.findings))
        });
        from_official
            .map(against("a clean official build"))
            .or(from_own.map(against("resbuild from scratch")))
    }
}

fn findings(analysis: &Run) -> BTreeSet<String> {
    match serde_json::from_str::<Vec<serde_json::Value>>(&analysis.stdout) {
        Ok(findings) => findings.iter().map(ToString::to_string).collect(),
        Err(_) => BTreeSet::from([format!("no findings: {analysis}")]),
    }
}

fn equal(actual: &Observation, official: &Observation) -> Option<String> {
    let scripts = actual.scripts.difference_from(&official.scripts);
    scripts.or_else(|| set_difference(&actual.diagnostics, &official.diagnostics))
}

/// The official builders stop soon after an error, and resbuild goes on with what it can. So it
/// must write and report all that they do, and may do more.
fn covers(actual: &Observation, official: &Observation) -> Option<String> {
    let mut scripts = actual.scripts.clone();
    scripts.0.retain(|path, _| official.scripts.0.contains_key(path));
    let diagnostics = &actual.diagnostics & &official.diagnostics;
    let scripts = scripts.difference_from(&official.scripts);
    scripts.or_else(|| set_difference(&diagnostics, &official.diagnostics))
}

fn set_difference<T: Ord + Display>(
    actual: &BTreeSet<T>,
    expected: &BTreeSet<T>,
) -> Option<String> {
    let missing = expected.difference(actual).take(5).map(|item| format!("\nmissing: {item}"));
    let extra = actual.difference(expected).take(5).map(|item| format!("\nextra: {item}"));
    (actual != expected).then(|| missing.chain(extra).collect())
}

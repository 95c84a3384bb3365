//! The step that reads the imports of one JavaScript file.

use camino::{Utf8Path, Utf8PathBuf};
use rayon::prelude::*;
use resbuild_engine::{Context, Digest, Inputs, Ledger, Outcome, Plan, Result, Step, files};
use rustc_hash::FxHashSet;

use super::{Host, store};
use crate::input::Input;
use crate::javascript;
use crate::program::Script;

const KIND: &str = "scan-script";

pub struct Scan<'s> {
    ledger: &'s Ledger,
    pub subject: Utf8PathBuf,
    pub digest: Digest,
}

/// A step for each script of the project that can be read, and the folders that were searched.
pub fn find<'s>(ledger: &'s Ledger, input: &Input) -> (Vec<Scan<'s>>, Vec<Utf8PathBuf>) {
    let scan = |file: Utf8PathBuf| {
        let subject = super::relative(&file, ledger.root()).to_owned();
        let digest = ledger.observe(&subject).ok()??.digest;
        Some(Scan { ledger, subject, digest })
    };
    let found = javascript::discover(input);
    (found.files.into_par_iter().filter_map(scan).collect(), found.folders)
}

pub fn read(host: Host, scans: &[Scan]) -> Result<Vec<Script>> {
    let report = host.engine.run(&Plan::of(scans))?;
    let subjects: FxHashSet<_> = scans.iter().map(Scan::subject).collect();
    host.ledger.retain(KIND, |subject| subjects.contains(subject))?;
    let script = |(scan, conclusion): (&Scan, &resbuild_engine::Conclusion)| {
        Some((host.ledger.root().join(&scan.subject), conclusion.success()?.data()?))
    };
    Ok(scans.iter().zip(report.iter()).filter_map(script).collect())
}

impl Step for Scan<'_> {
    fn ledger(&self) -> &Ledger {
        self.ledger
    }

    fn kind(&self) -> &'static str {
        KIND
    }

    fn subject(&self) -> &Utf8Path {
        &self.subject
    }

    fn inputs(&self, _: &Context) -> Result<Inputs<'_>> {
        Ok(Inputs::default()
            .value("resbuild", Digest::of(store::FORMAT))
            .value("its text", self.digest))
    }

    fn run(&self, _: &Context) -> Result<Outcome> {
        let bytes =
            files::read_if_present(&self.ledger.root().join(&self.subject))?.unwrap_or_default();
        let name = self.subject.file_name().unwrap_or_default();
        let imports = javascript::imports_of_file(name, &String::from_utf8_lossy(&bytes));
        Ok(Outcome::default().with_data(&imports))
    }
}

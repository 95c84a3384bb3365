//! The step that reads the imports of one JavaScript file.

use camino::{Utf8Path, Utf8PathBuf};
use rayon::iter::Either;
use rayon::prelude::*;
use resbuild_engine::{
    Context, Digest, Hasher, Inputs, Ledger, Outcome, Plan, Result, Step, files,
};
use rustc_hash::FxHashSet;

use super::Host;
use crate::input::Input;
use crate::javascript::{self, Discovery, FileKind, Import};
use crate::program::Script;

const KIND: &str = "scan-script";

struct Scan<'s> {
    ledger: &'s Ledger,
    subject: Utf8PathBuf,
    digest: Digest,
}

/// The files that may import compiled ReScript, as they are now.
pub struct Found<'s> {
    pub discovery: Discovery,
    scans: Vec<Scan<'s>>,
}

/// The same, once read.
pub struct Scripts<'s> {
    pub discovery: &'s Discovery,
    pub imports: Vec<Script>,
    /// Of all that the resolution of specifiers depends on, apart from its probes.
    pub layout: Digest,
}

impl<'s> Found<'s> {
    pub fn new(ledger: &'s Ledger, input: &Input) -> Self {
        let scan = |file: &Utf8PathBuf| {
            let subject = super::relative(file, ledger.root()).to_owned();
            Some(match ledger.observe(&subject).transpose()? {
                Ok(state) => Either::Left(Scan { ledger, subject, digest: state.digest }),
                Err(error) => Either::Right((file.clone(), error)),
            })
        };
        let mut discovery = javascript::discover(input);
        let (scans, unreadable): (_, Vec<_>) =
            discovery.files.par_iter().filter_map(scan).collect();
        discovery.unreadable.extend(unreadable);
        Found { discovery, scans }
    }

    pub fn digest(&self) -> Digest {
        self.digest_with(|_| true)
    }

    /// Of the names of all files, and the text of those that `counts`.
    fn digest_with(&self, counts: impl Fn(FileKind) -> bool) -> Digest {
        let mut hasher = Hasher::default();
        hasher.add_digest(Digest::of_value(&(&self.discovery.links, &self.discovery.installs)));
        for Scan { subject, digest, .. } in &self.scans {
            hasher.add(subject.as_str());
            if subject.file_name().and_then(FileKind::of).is_some_and(&counts) {
                hasher.add_digest(*digest);
            }
        }
        hasher.finish()
    }

    pub fn read(&self, host: Host, input: &Input) -> Result<Scripts<'_>> {
        let report = host.engine.run(&Plan::of(&self.scans))?;
        let subjects: FxHashSet<_> = self.scans.iter().map(Scan::subject).collect();
        host.ledger.retain(KIND, |subject| subjects.contains(subject))?;
        let script = |(scan, conclusion): (&Scan, &resbuild_engine::StepStatus)| {
            Some((host.ledger.root().join(&scan.subject), conclusion.success()?.data()?))
        };
        let mut imports: Vec<Script> =
            self.scans.iter().zip(report.iter()).filter_map(script).collect();
        // Whoever loads a link to an output may take any of it.
        let link = |(link, real): &(Utf8PathBuf, Utf8PathBuf)| {
            Some((link.clone(), vec![Import::of_link(real)?]))
        };
        imports.extend(self.discovery.links.iter().filter_map(link));
        let sources =
            input.modules.iter().map(|it| (it.package, &it.implementation.source, it.is_dev));
        let layout = (self.digest_with(FileKind::is_config), sources.collect::<Vec<_>>());
        Ok(Scripts { discovery: &self.discovery, imports, layout: Digest::of_value(&layout) })
    }
}

impl Step for Scan<'_> {
    fn ledger(&self) -> &Ledger {
        self.ledger
    }

    fn kind(&self) -> &'static str {
        KIND
    }

    fn code_version(&self) -> &str {
        env!("SOURCE_FINGERPRINT")
    }

    fn subject(&self) -> &Utf8Path {
        &self.subject
    }

    fn inputs(&self, _: &Context) -> Result<Inputs<'_>> {
        Ok(Inputs::default().value("its text", self.digest))
    }

    fn run(&self, _: &Context) -> Result<Outcome> {
        let file = self.ledger.root().join(&self.subject);
        let bytes = files::read_if_present(&file)?.unwrap_or_default();
        let imports = javascript::imports_of_file(&file, &String::from_utf8_lossy(&bytes));
        Ok(Outcome::default().with_data(&imports))
    }
}

//! The step that reads the imports of one JavaScript file.

use camino::{Utf8Path, Utf8PathBuf};
use rayon::iter::Either;
use rayon::prelude::*;
use resbuild_engine::{
    Context, Digest, Engine, Hasher, Inputs, Ledger, Outcome, Plan, Result, Step, files,
};
use resbuild_input::Input;
use resbuild_javascript::{self as javascript, Discovery, FileKind, Import, Script};
use rustc_hash::FxHashSet;

const KIND: &str = "scan-script";

struct Scan<'s> {
    ledger: &'s Ledger,
    subject: &'s Utf8Path,
    digest: Digest,
}

/// The files that may import compiled ReScript, as they are now.
pub struct ScriptFiles {
    pub discovery: Discovery,
    /// Each relative to the ledger's root.
    digests: Vec<(Utf8PathBuf, Digest)>,
}

impl ScriptFiles {
    pub fn find(ledger: &Ledger, input: &Input) -> Self {
        let hash = |file: &Utf8PathBuf| {
            let subject = super::relative(file, ledger.root()).to_owned();
            Some(match ledger.observe(&subject).transpose()? {
                Ok(state) => Either::Left((subject, state.digest)),
                Err(error) => Either::Right((file.clone(), error)),
            })
        };
        let mut discovery = javascript::discover(input);
        let (digests, unreadable): (_, Vec<_>) =
            discovery.files.par_iter().filter_map(hash).collect();
        discovery.unreadable.extend(unreadable);
        Self { discovery, digests }
    }

    pub fn digest(&self) -> Digest {
        self.digest_with(|_| true)
    }

    /// Of all that the resolution of specifiers depends on, apart from its probes.
    pub fn layout_digest(&self, input: &Input) -> Digest {
        let sources =
            input.modules.iter().map(|it| (it.package, &it.implementation.source, it.is_dev));
        Digest::of_value(&(self.digest_with(FileKind::is_config), Vec::from_iter(sources)))
    }

    /// Of the names of all files, and the text of those that `counts`.
    fn digest_with(&self, counts: impl Fn(FileKind) -> bool) -> Digest {
        let mut hasher = Hasher::default();
        hasher.add_digest(Digest::of_value(&(&self.discovery.links, &self.discovery.installs)));
        for (file, digest) in &self.digests {
            hasher.add(file.as_str());
            if file.file_name().and_then(FileKind::of).is_some_and(&counts) {
                hasher.add_digest(*digest);
            }
        }
        hasher.finish()
    }

    pub fn read(&self, engine: &Engine, ledger: &Ledger) -> Result<Vec<Script>> {
        let scans =
            self.digests.iter().map(|&(ref subject, digest)| Scan { ledger, subject, digest });
        let scans: Vec<_> = scans.collect();
        let report = engine.run(&Plan::of(&scans))?;
        let subjects: FxHashSet<_> = scans.iter().map(Scan::subject).collect();
        ledger.retain(KIND, |subject| subjects.contains(subject))?;
        let scripts = (scans.iter().zip(report.iter())).filter_map(|(scan, status)| {
            Some((ledger.root().join(scan.subject), status.success()?.data()?))
        });
        // Whoever loads a link to an output may take any of it.
        let links = (self.discovery.links.iter())
            .filter_map(|(link, real)| Some((link.clone(), vec![Import::of_link(real)?])));
        Ok(scripts.chain(links).collect())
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
        self.subject
    }

    fn inputs(&self, _: &Context) -> Result<Inputs<'_>> {
        Ok(Inputs::default().value("its text", self.digest))
    }

    fn run(&self, _: &Context) -> Result<Outcome> {
        let file = self.ledger.root().join(self.subject);
        let bytes = files::read_if_present(&file)?.unwrap_or_default();
        let imports = javascript::imports_of_file(&file, &String::from_utf8_lossy(&bytes));
        Ok(Outcome::default().with_data(&imports))
    }
}

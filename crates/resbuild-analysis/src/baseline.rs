//! The findings that a project has accepted, keyed by name so that they survive edits.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::Finding;

const VERSION: u32 = 1;

/// How many findings there are, by package, then rule, then name.
type Names = BTreeMap<String, BTreeMap<String, BTreeMap<String, u32>>>;

#[derive(Debug, Serialize, Deserialize)]
pub struct Baseline {
    version: u32,
    findings: Names,
}

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("it has format version {0}, and this resbuild reads version {VERSION}")]
    Version(u32),
    #[error(transparent)]
    Malformed(#[from] serde_json::Error),
}

impl Baseline {
    pub fn of<'f>(findings: impl IntoIterator<Item = &'f Finding>) -> Baseline {
        let mut names = Names::new();
        for (package, rule, name) in findings.into_iter().map(Finding::identity) {
            let of_rule = names.entry(package.into()).or_default().entry(rule.into()).or_default();
            *of_rule.entry(name.into()).or_default() += 1;
        }
        Baseline { version: VERSION, findings: names }
    }

    pub fn parse(text: &str) -> Result<Baseline, Error> {
        #[derive(Deserialize)]
        struct Versioned {
            version: u32,
        }
        let text = text.trim_start_matches('\u{feff}');
        match serde_json::from_str::<Versioned>(text)?.version {
            VERSION => Ok(serde_json::from_str(text)?),
            other => Err(Error::Version(other)),
        }
    }

    pub fn to_json(&self) -> String {
        format!("{:#}\n", serde_json::json!(self))
    }

    /// Whether the finding is accepted. Each entry accepts one, and is used up by it.
    pub fn take(&mut self, finding: &Finding) -> bool {
        let (package, rule, name) = finding.identity();
        let mut take = || {
            let count = self.findings.get_mut(package)?.get_mut(rule)?.get_mut(name)?;
            *count = count.checked_sub(1)?;
            Some(())
        };
        take().is_some()
    }
}

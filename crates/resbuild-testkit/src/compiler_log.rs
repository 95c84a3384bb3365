//! Reads the diagnostics that a builder left for editors, so that two builders can be compared.

use std::collections::BTreeSet;
use std::fmt;

use serde::{Deserialize, Serialize};

use crate::{Project, tree};

const HEADINGS: [&str; 4] =
    ["We've found a bug for you!", "Syntax error!", "Warning number ", "Warning genType"];

/// One diagnostic of a `.compiler.log`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Logged {
    /// `path:line:column` and the end of the range, relative to the project's root.
    pub location: String,
    pub heading: String,
    /// The code frame and the message, on one line.
    pub text: String,
}

impl fmt::Display for Logged {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {} {}", self.location, self.heading, self.text)
    }
}

impl Project {
    /// The diagnostics in the `.compiler.log` of every package outside `node_modules`.
    pub fn logged(&self) -> BTreeSet<Logged> {
        let entries = tree::walk(self.root()).map(|entry| entry.unwrap());
        let dirs = entries.filter(|entry| entry.file_type().is_dir() && entry.file_name() == "lib");
        let libs = dirs.map(|entry| tree::relative(self.root(), entry.path()));
        let logs = libs.map(|lib| format!("{lib}/bs/.compiler.log"));
        let root = format!("{}{}", self.root().display(), std::path::MAIN_SEPARATOR);
        logs.filter(|log| !log.contains("node_modules/") && self.exists(log))
            .flat_map(|log| parse(&self.read(&log).replace(&root, "")))
            .collect()
    }
}

fn parse(log: &str) -> Vec<Logged> {
    let mut blocks: Vec<Vec<&str>> = Vec::new();
    let mut in_block = false;
    for line in log.lines().map(str::trim).filter(|line| !line.is_empty()) {
        if HEADINGS.iter().any(|heading| line.starts_with(heading)) {
            blocks.push(Vec::new());
            in_block = true;
        }
        in_block &= !["#Start(", "#Done(", "FAILED:"].iter().any(|end| line.starts_with(end));
        if let Some(block) = blocks.last_mut().filter(|_| in_block) {
            block.push(line);
        }
    }
    let logged = |block: Vec<&str>| Logged {
        heading: block[0].to_owned(),
        location: block.get(1).copied().unwrap_or_default().to_owned(),
        text: block.get(2..).unwrap_or_default().join(" "),
    };
    blocks.into_iter().map(logged).collect()
}

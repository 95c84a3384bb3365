//! `cargo xtask reanalyze`: compares resbuild's dead-code findings with the official tool's.
//!
//! reanalyze does not see imports from JavaScript, and then says nothing of the optional arguments
//! of all the code that it wrongly takes for dead. So each project is compared twice: as it is,
//! and with the values that JavaScript imports given to reanalyze as `-live-names`.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::{Context, Result, ensure};
use resbuild_testkit::{Project, Run};
use serde::Deserialize;

use crate::cargo::{Binary, Profile};
use crate::corpus;

/// The share of each side's findings that the other must have, given the same entry points.
const TARGET: f64 = 0.95;

#[derive(clap::Args)]
pub struct Args {
    /// Corpus projects. Default: all of them
    names: Vec<String>,
    /// List every finding that only one side has
    #[arg(long)]
    differences: bool,
    #[command(flatten)]
    binary: Binary,
}

#[derive(Deserialize)]
struct Finding {
    name: String,
    file: String,
    range: [i64; 4],
    message: String,
}

/// Findings by file, last line, and message less the modules around its subject. The two tools
/// differ on whether a range starts at a `|`, and on the names of generated modules.
struct Findings(BTreeMap<(String, i64, String), Finding>);

impl Findings {
    fn read(run: &Run) -> Result<Findings> {
        ensure!(run.success(), "{run}");
        let findings: Vec<Finding> =
            serde_json::from_str(&run.stdout).with_context(|| run.to_string())?;
        let keyed = |finding: Finding| {
            let words = finding
                .message
                .split(' ')
                .map(|word| word.trim_end_matches('.').rsplit('.').next().unwrap_or(word));
            ((finding.file.clone(), finding.range[2], words.collect::<Vec<_>>().join(" ")), finding)
        };
        Ok(Findings(findings.into_iter().map(keyed).collect()))
    }

    fn missing_from<'f>(&'f self, other: &'f Findings) -> impl Iterator<Item = &'f Finding> {
        self.0.iter().filter(|(key, _)| !other.0.contains_key(key)).map(|(_, finding)| finding)
    }

    fn share_in(&self, other: &Findings) -> f64 {
        1.0 - self.missing_from(other).count() as f64 / self.0.len().max(1) as f64
    }
}

pub fn run(args: &Args) -> Result<()> {
    let binary = args.binary.get(Profile::Release)?;
    println!(
        "{:14}{:14}{:>10}{:>10}{:>16}{:>16}",
        "project", "entry points", "resbuild", "reanalyze", "ours in theirs", "theirs in ours"
    );
    let mut below = Vec::new();
    for entry in corpus::select(&args.names)? {
        let (ours, imported) = our_findings(&entry.project()?.with_binary(&binary))?;
        let official = entry.project()?;
        let built = official.official(&["build"]);
        ensure!(built.success(), "{built}");
        let mut theirs = Findings::read(&official.reanalyze(&["-dce", "-json"]))?;
        print_row(&entry.name, "its own", &ours, &theirs);
        if !imported.is_empty() {
            theirs =
                Findings::read(&official.reanalyze(&["-dce", "-json", "-live-names", &imported]))?;
            print_row(&entry.name, "the same", &ours, &theirs);
        }
        if args.differences {
            print_differences("resbuild", ours.missing_from(&theirs));
            print_differences("reanalyze", theirs.missing_from(&ours));
        }
        if ours.share_in(&theirs).min(theirs.share_in(&ours)) < TARGET {
            below.push(entry.name);
        }
    }
    ensure!(below.is_empty(), "agreement is below {TARGET} on {}", below.join(", "));
    Ok(())
}

/// The findings, and the names of the values that are live only thanks to JavaScript.
fn our_findings(project: &Project) -> Result<(Findings, String)> {
    let analyse =
        || Findings::read(&project.resbuild(&["analyze", "--dce", "--uncertain", "--json"]));
    let findings = analyse()?;
    project.write("resbuild.toml", "[analysis]\njs-ignore = ['**']\n");
    let blind = analyse()?;
    let imported: BTreeSet<_> = (blind.missing_from(&findings))
        .filter(|finding| finding.name.starts_with("Warning Dead Value"))
        .filter_map(|finding| finding.message.split(' ').next()?.rsplit('.').next())
        .collect();
    let imported = imported.into_iter().collect::<Vec<_>>().join(",");
    Ok((findings, imported))
}

fn print_row(project: &str, entry_points: &str, ours: &Findings, theirs: &Findings) {
    let (counts, shares) =
        ([ours, theirs].map(|it| it.0.len()), [ours.share_in(theirs), theirs.share_in(ours)]);
    let [ours, theirs] = shares.map(|share| format!("{:.1}%", share * 100.0));
    println!(
        "{project:14}{entry_points:14}{:>10}{:>10}{ours:>16}{theirs:>16}",
        counts[0], counts[1]
    );
}

fn print_differences<'f>(side: &str, findings: impl Iterator<Item = &'f Finding>) {
    for Finding { file, range, message, .. } in findings {
        println!("  only {side}: {}:{} {message}", file.trim_start_matches("$ROOT/"), range[0] + 1);
    }
}

//! Checks the testers themselves: with a rule of resbuild broken on purpose, they must notice.
//!
//! The rule is broken in a scratch copy of the checkout, so the product has no switch for it.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use fs_err as fs;
use resbuild_testkit::{npm, tree};
use serde::Deserialize;

use crate::cargo::{self, Profile};

/// What a build of the binary needs.
const COPIED_DIRS: [&str; 2] = ["crates", "xtask"];
const COPIED_FILES: [&str; 3] = ["Cargo.toml", "Cargo.lock", "rust-toolchain.toml"];

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Weakness {
    name: String,
    file: String,
    old: String,
    new: String,
}

fn weaknesses() -> Vec<Weakness> {
    #[derive(Deserialize)]
    struct List {
        weakness: Vec<Weakness>,
    }
    let text = include_str!("../../testdata/weaknesses.toml");
    toml::from_str::<List>(text).expect("weaknesses.toml").weakness
}

impl Weakness {
    fn patched_text(&self) -> Result<String> {
        let text = fs::read_to_string(npm::repository_root().join(&self.file))?;
        let Weakness { name, file, old, new } = self;
        ensure!(text.matches(old).count() == 1, "{name}: {file} no longer has one `{old}`");
        Ok(text.replace(old, new))
    }

    fn build(&self) -> Result<PathBuf> {
        let scratch = npm::target_dir().join("weakened");
        let checkout = scratch.join("checkout");
        let patched = self.patched_text()?;
        for file in checkout_files()? {
            let original = fs::read(npm::repository_root().join(&file))?;
            let wanted = if file == self.file { patched.as_bytes() } else { &original };
            write_if_changed(&checkout.join(file), wanted)?;
        }
        cargo::build(&checkout, &scratch.join("target"), Profile::Debug)
    }
}

fn checkout_files() -> Result<Vec<String>> {
    let root = npm::repository_root();
    let mut files = COPIED_FILES.map(str::to_owned).to_vec();
    for entry in COPIED_DIRS.iter().flat_map(|dir| tree::walk(&root.join(dir))) {
        let entry = entry?;
        files.extend(entry.file_type().is_file().then(|| tree::relative(root, entry.path())));
    }
    Ok(files)
}

/// Cargo goes by modification times.
fn write_if_changed(path: &Path, bytes: &[u8]) -> Result<()> {
    if std::fs::read(path).ok().as_deref() != Some(bytes) {
        fs::create_dir_all(path.parent().context("a file has a parent")?)?;
        fs::write(path, bytes)?;
    }
    Ok(())
}

pub fn names() -> Vec<&'static str> {
    weaknesses().into_iter().map(|weakness| &*weakness.name.leak()).collect()
}

/// Returns the path of a binary with the weakness `name`.
pub fn build(name: &str) -> Result<PathBuf> {
    let weakness = weaknesses().into_iter().find(|weakness| weakness.name == name);
    weakness.context("no such weakness")?.build()
}

#[cfg(test)]
mod tests {
    #[test]
    fn every_weakness_still_applies() {
        for weakness in super::weaknesses() {
            weakness.patched_text().unwrap();
        }
    }
}

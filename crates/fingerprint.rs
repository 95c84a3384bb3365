//! The build script of crates that store results. It fingerprints the code that makes and reads
//! them, so that no other version's are used.

use std::collections::BTreeSet;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::Path;
use std::{fs, io};

fn main() -> io::Result<()> {
    let mut crates = BTreeSet::new();
    add_with_dependencies(env!("CARGO_PKG_NAME"), &mut crates)?;
    let mut hasher = DefaultHasher::new();
    for name in crates {
        println!("cargo::rerun-if-changed=../{name}/src");
        hash_tree(&Path::new("..").join(name).join("src"), &mut hasher)?;
    }
    println!("cargo::rustc-env=SOURCE_FINGERPRINT={:016x}", hasher.finish());
    Ok(())
}

fn add_with_dependencies(name: &str, crates: &mut BTreeSet<String>) -> io::Result<()> {
    if !crates.insert(name.to_owned()) {
        return Ok(());
    }
    let manifest = fs::read_to_string(format!("../{name}/Cargo.toml"))?;
    let lines = manifest.lines().take_while(|line| *line != "[dev-dependencies]");
    let names = lines.filter_map(|line| line.strip_suffix(".workspace = true"));
    names
        .filter(|name| name.starts_with("resbuild-"))
        .try_for_each(|name| add_with_dependencies(name, crates))
}

fn hash_tree(path: &Path, hasher: &mut DefaultHasher) -> io::Result<()> {
    if !path.is_dir() {
        fs::read(path)?.hash(hasher);
        return Ok(());
    }
    let mut entries =
        fs::read_dir(path)?.map(|it| Ok(it?.path())).collect::<io::Result<Vec<_>>>()?;
    entries.sort();
    entries.iter().try_for_each(|entry| hash_tree(entry, hasher))
}

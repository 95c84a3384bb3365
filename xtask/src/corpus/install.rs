//! Turns published npm packages into a project that one could be working on.

use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result};
use fs_err as fs;
use resbuild_testkit::{Compiler, npm, tree};
use serde_json::{Value, json};

use super::Entry;

/// What a tarball may hold beside `X.res` from its author's own build.
const SHIPPED_OUTPUTS: [&str; 8] =
    ["js", "mjs", "cjs", "bs.js", "res.js", "res.mjs", "gen.ts", "gen.tsx"];

/// One local package is the root. Several become a workspace under `packages`.
pub fn lay_out(entry: &Entry, root: &Path) -> Result<()> {
    match &entry.local[..] {
        [only] => adopt(only, root).map(drop)?,
        _ => lay_out_workspace(entry, root)?,
    }
    for spec in &entry.installed {
        unpack(spec, &root.join("node_modules").join(npm::package_name(spec)))?;
    }
    Ok(())
}

fn lay_out_workspace(entry: &Entry, root: &Path) -> Result<()> {
    let mut names = Vec::new();
    for spec in &entry.local {
        let folder = Path::new("packages").join(npm::package_name(spec).replace('/', "-"));
        let name = adopt(spec, &root.join(&folder))?;
        let up = "../".repeat(name.split('/').count());
        tree::link(&Path::new(&up).join(folder), &root.join("node_modules").join(&name))?;
        names.push(name);
    }
    let manifest = json!({"name": entry.name, "private": true, "workspaces": ["packages/*"]});
    write_json(&root.join("package.json"), &manifest)?;
    let mut config = json!({
        "name": entry.name,
        "sources": [],
        "package-specs": {"module": "esmodule", "in-source": true},
        "suffix": ".res.mjs",
        "jsx": {"version": 4},
    });
    let keys: &[&str] = match entry.compiler()? {
        Compiler::V11 => &["bs-dependencies", "pinned-dependencies"],
        _ => &["dependencies"],
    };
    for key in keys {
        config[key] = json!(names);
    }
    write_json(&root.join("rescript.json"), &config)
}

/// Unpacks a package as unbuilt source, and returns its ReScript name.
fn adopt(spec: &str, dir: &Path) -> Result<String> {
    unpack(spec, dir)?;
    tree::remove(&dir.join("lib"))?;
    for entry in tree::walk(dir).collect::<Result<Vec<_>, _>>()? {
        if tree::is_source(entry.path()) {
            for extension in SHIPPED_OUTPUTS {
                tree::remove(&entry.path().with_extension(extension))?;
            }
        }
    }
    let configs = ["rescript.json", "bsconfig.json"].map(|name| dir.join(name));
    let path = configs.iter().find(|path| path.exists()).context("not a ReScript package")?;
    let mut config: Value = serde_json::from_str(&fs::read_to_string(path)?)?;
    relax(&mut config);
    write_json(path, &config)?;
    let name = config["name"].as_str().context("the config has no name")?;
    write_json(&dir.join("package.json"), &json!({"name": name, "private": true}))?;
    Ok(name.to_owned())
}

/// Tarballs lack what their dev sources need, and a newer compiler warns of more.
fn relax(config: &mut Value) {
    if let Some(Value::Array(sources)) = config.get_mut("sources") {
        sources.retain(|source| source["type"] != "dev");
    }
    if let Some(Value::Object(warnings)) = config.get_mut("warnings") {
        warnings.shift_remove("error");
    }
    if let Value::Object(keys) = config {
        keys.retain(|key, _| !key.ends_with("dev-dependencies"));
    }
}

fn unpack(spec: &str, dir: &Path) -> Result<()> {
    let download = tempfile::tempdir()?;
    let tarball = npm::run(npm::command(download.path()).args(["pack", "--silent", spec]))?;
    fs::create_dir_all(dir)?;
    let mut tar = Command::new("tar");
    tar.arg("xzf").arg(download.path().join(tarball.trim())).arg("--strip-components=1");
    npm::run(tar.current_dir(dir)).map(drop)
}

fn write_json(path: &Path, value: &Value) -> Result<()> {
    Ok(fs::write(path, format!("{value:#}\n"))?)
}

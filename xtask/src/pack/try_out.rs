//! Installs the tarballs in an empty folder, offline, as a user's package manager would.

use std::process::Command;

use anyhow::{Result, ensure};
use resbuild_testkit::{Background, Compiler, Project, npm};
use serde_json::json;

use super::Tarballs;

const PNPM: &str = "pnpm@10.34.10";
const VITE: &str = "vite@8.4.4";

#[derive(Clone, Copy, Debug)]
enum Manager {
    Npm,
    Pnpm,
}

pub fn try_out(tarballs: &Tarballs) -> Result<()> {
    for manager in [Manager::Npm, Manager::Pnpm] {
        for runs_scripts in [true, false] {
            let project = install(tarballs, manager, runs_scripts)?;
            let project = build(project, runs_scripts && cfg!(unix))?;
            let scripts = if runs_scripts { "with" } else { "without" };
            println!("{manager:?}, {scripts} install scripts: resbuild builds a project");
            if matches!(manager, Manager::Pnpm) && !runs_scripts {
                run_vite(&project)?;
                println!("Its plugin builds, watches and shows errors in {VITE}");
            }
        }
    }
    Ok(())
}

fn install(tarballs: &Tarballs, manager: Manager, runs_scripts: bool) -> Result<Project> {
    let project = Project::bare(Compiler::V12, "");
    let file = |tarball: &std::path::Path| format!("file:{}", tarball.display());
    // The platform's package is not in a registry yet, so an override says where it is.
    let overrides = json!({&tarballs.platform_package: file(&tarballs.platform)});
    let manifest = json!({
        "name": "app",
        "devDependencies": {"resbuild": file(&tarballs.main)},
        "optionalDependencies": overrides,
        "pnpm": {"overrides": overrides},
    });
    project.write("package.json", &manifest.to_string());
    let mut command = match manager {
        Manager::Npm => npm::command(project.root()),
        Manager::Pnpm => {
            let mut node = Command::new("node");
            node.arg(npm::install(PNPM)?.join("pnpm/bin/pnpm.cjs"));
            node.arg("--store-dir").arg(project.path("../store"));
            // An approval by name does not cover a tarball, and ours is the only package.
            node.arg("--config.dangerouslyAllowAllBuilds=true");
            node
        }
    };
    command.args(["install", "--offline"]).args((!runs_scripts).then_some("--ignore-scripts"));
    let run = project.run(command.env("npm_config_cache", project.path("../npm-cache")));
    ensure!(run.success(), "{manager:?} could not install the tarballs: {run}");
    Ok(project)
}

/// If `is_native`, a Node process that starts fails at once.
fn build(project: Project, is_native: bool) -> Result<Project> {
    let bin =
        if cfg!(windows) { "node_modules/.bin/resbuild.cmd" } else { "node_modules/.bin/resbuild" };
    let binary = project.path(bin);
    let project = project.with_binary(binary);
    project.install_compiler("node_modules");
    project.write("rescript.json", r#"{"name": "app", "sources": "src"}"#);
    for (source, code) in [("let a = 1\n", 0), ("let a: int = true\n", 1)] {
        project.write("src/A.res", source);
        let mut command = project.resbuild_command(&["build"]);
        command.envs(is_native.then_some(("NODE_OPTIONS", "--no-such-option")));
        let run = project.run(&mut command);
        ensure!(run.code == Some(code) && project.exists("src/A.js"), "{run}");
    }
    Ok(project)
}

fn run_vite(project: &Project) -> Result<()> {
    project.link_package(VITE);
    project.configure(r#"{"package-specs": {"module": "esmodule"}, "suffix": ".res.mjs"}"#);
    project.write("try.mjs", include_str!("vite.mjs"));
    let mut node = Command::new("node");
    node.args(["--experimental-websocket", "try.mjs"]).env("RESBUILD_CACHE", "off");
    let mut vite = Background::start(node.current_dir(project.root()));
    ensure!(vite.exit_code() == Some(0), "the Vite plugin failed:\n{}", vite.output());
    // Its watcher ends with it, and takes this file along.
    vite.until("the watcher's end", || !project.exists("lib/resbuild/watch.pid"));
    Ok(())
}

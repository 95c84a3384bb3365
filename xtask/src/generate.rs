//! `cargo xtask generate`: large projects shaped like real applications.

mod plan;
mod source;

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use fastrand::Rng;
use resbuild_testkit::{Compiler, Project, tree};

#[derive(clap::Args)]
pub struct Args {
    /// A new folder
    dir: PathBuf,
    #[arg(long, default_value_t = 1500, value_parser = clap::value_parser!(u32).range(2..))]
    modules: u32,
    #[arg(long, default_value = "12")]
    compiler: Compiler,
    #[arg(long, default_value_t = 0)]
    seed: u64,
}

pub fn run(args: &Args) -> Result<()> {
    export(&project(args.compiler, args.modules as usize, args.seed), &args.dir)
}

/// Copies a scratch project to a folder of the user's, which must be new or empty.
pub fn export(project: &Project, dir: &Path) -> Result<()> {
    let is_free = !dir.exists() || fs_err::read_dir(dir)?.next().is_none();
    ensure!(is_free, "{} is not empty; name a new folder", dir.display());
    tree::copy(project.root(), dir, |_| true)?;
    println!("Wrote {} source files to {}", project.sources().len(), dir.display());
    Ok(())
}

/// A project of `modules` modules, `Main` among them. The same seed gives the same files.
pub fn project(compiler: Compiler, modules: usize, seed: u64) -> Project {
    let mut rng = Rng::with_seed(seed);
    let plan = plan::modules(modules - 1, &mut rng);
    let project = Project::new(compiler, "//- package.json\n{\"name\": \"app\"}");
    for module in &plan {
        let source = source::module(module, &plan, compiler, &mut rng);
        let path = format!("src/{}/{}.res", module.folder, module.name);
        project.write(&path, &source.implementation);
        if module.has_interface {
            project.write(&format!("{path}i"), &source.interface);
        }
    }
    project.write("src/Main.res", &source::main(&plan));
    project
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_official_builders_take_it_without_a_warning() {
        for compiler in Compiler::BOTH {
            let project = project(compiler, 30, 1);
            project.official(&["build"]).assert_success().assert_silent_on("Warning");
            assert_eq!(project.outputs().0.len(), 30);
        }
    }

    #[test]
    fn the_seed_decides_the_files() {
        let text = |seed| {
            let project = project(Compiler::V12, 20, seed);
            project.sources().iter().map(|path| project.read(path)).collect::<String>()
        };
        assert_eq!(text(1), text(1));
        assert_ne!(text(1), text(2));
    }
}

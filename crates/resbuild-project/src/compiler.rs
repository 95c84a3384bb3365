//! Finds the project's compiler without starting Node.

use std::process::{Command, Stdio};
use std::time::Duration;
use std::{env, fmt};

use camino::{Utf8Path, Utf8PathBuf};
use resbuild_engine::{Error, Location, Processes, Result, files, os};

use crate::json::Document;
use crate::node;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Compiler {
    pub version: Version,
    pub bsc: Utf8PathBuf,
    /// The package that holds the standard library: `rescript` on 11, `@rescript/runtime` on 12.
    pub runtime: Utf8PathBuf,
}

/// The compiler's major version, which decides flags, artifact layouts and configuration rules.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Generation {
    V11,
    V12,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Version {
    pub generation: Generation,
    pub minor: u32,
    text: String,
}

impl Version {
    fn parse(text: &str, origin: &Utf8Path) -> Result<Self> {
        let numbers: Vec<_> = text.split('.').map(str::parse::<u32>).collect();
        let (generation, minor) = match numbers[..] {
            [Ok(11), Ok(minor @ 1), Ok(_)] => (Generation::V11, minor),
            [Ok(12), Ok(minor @ 0..=3), Ok(_)] => (Generation::V12, minor),
            // Artifact layouts change with no change of magic number, so guessing would misread.
            _ => {
                return Err(Error::new(format!("ReScript {text} is not supported"))
                    .at(Location::file(origin))
                    .with_help(
                        "this resbuild works with ReScript 11.1 and 12.0 to 12.3; \
                         install one of those, or upgrade resbuild",
                    ));
            }
        };
        Ok(Self { generation, minor, text: text.to_owned() })
    }
}

impl fmt::Display for Version {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

impl Compiler {
    /// The compiler that `from` would get by importing `rescript`, or RESCRIPT_BSC_EXE.
    pub fn find(from: &Utf8Path) -> Result<Self> {
        let package = node::find_package(from, "rescript");
        let (bsc, version) = match (path_from_environment("RESCRIPT_BSC_EXE")?, &package) {
            (Some(bsc), _) => (bsc.clone(), reported_version(&bsc, package.as_deref())?),
            (None, Some(package)) => {
                let version = installed_version(package)?;
                (installed_bsc(package, version.generation)?, version)
            }
            (None, None) => {
                return Err(Error::new(format!("no ReScript compiler is installed for {from}"))
                    .with_help("run `npm install rescript` there, or set RESCRIPT_BSC_EXE"));
            }
        };
        let runtime = find_runtime(version.generation, &bsc, package.as_deref())?;
        Ok(Self { version, bsc, runtime })
    }

    pub fn generation(&self) -> Generation {
        self.version.generation
    }

    /// The folder of the standard library's artifacts.
    pub fn standard_library(&self) -> Utf8PathBuf {
        self.runtime.join("lib").join("ocaml")
    }
}

fn path_from_environment(variable: &str) -> Result<Option<Utf8PathBuf>> {
    let Some(value) = env::var_os(variable).filter(|value| !value.is_empty()) else {
        return Ok(None);
    };
    files::real_path(&value).map(Some).map_err(|cause| {
        Error::new(format!("{variable} names {}: {cause}", value.display()))
            .with_help(format!("correct or unset {variable}"))
    })
}

fn installed_version(package: &Utf8Path) -> Result<Version> {
    let path = package.join("package.json");
    let manifest = Document::read(&path)?.ok_or_else(|| incomplete(&path))?;
    Version::parse(&manifest.root().require("version")?.string()?, &path)
}

/// Asks the binary, and falls back on the installed package for a wrapper that does not say.
fn reported_version(bsc: &Utf8Path, package: Option<&Utf8Path>) -> Result<Version> {
    let mut command = Command::new(bsc);
    command.arg("-v").stdin(Stdio::null());
    let answer = Processes::default().run(&mut command, Duration::from_secs(10))?.text();
    let version = answer.split("ReScript ").nth(1).and_then(|rest| rest.split_whitespace().next());
    match (version, package) {
        (Some(version), _) => Version::parse(version, bsc),
        (None, Some(package)) => installed_version(package),
        (None, None) => Err(Error::new(format!("{bsc} did not report a ReScript version"))
            .with_help("point RESCRIPT_BSC_EXE at bsc.exe, or unset it")),
    }
}

fn installed_bsc(package: &Utf8Path, generation: Generation) -> Result<Utf8PathBuf> {
    let (platform, arch) = os::node_platform();
    // Windows on ARM runs the x64 binaries.
    let arch = if platform == "win32" { "x64" } else { arch };
    let folder = match generation {
        Generation::V11 if arch == "x64" => package.join(platform),
        Generation::V11 => package.join(format!("{platform}{arch}")),
        Generation::V12 => companion(package, &format!("@rescript/{platform}-{arch}"))?.join("bin"),
    };
    let bsc = folder.join("bsc.exe");
    if bsc.is_file() { Ok(bsc) } else { Err(incomplete(&bsc)) }
}

fn find_runtime(
    generation: Generation,
    bsc: &Utf8Path,
    package: Option<&Utf8Path>,
) -> Result<Utf8PathBuf> {
    match generation {
        Generation::V11 => {
            let beside_bsc = bsc.ancestors().nth(2).filter(|it| it.join("lib/ocaml").is_dir());
            beside_bsc.or(package).map(Utf8Path::to_owned).ok_or_else(|| incomplete(bsc))
        }
        Generation::V12 => match path_from_environment("RESCRIPT_RUNTIME")? {
            Some(runtime) => Ok(runtime),
            None => companion(package.unwrap_or(bsc), "@rescript/runtime"),
        },
    }
}

/// One of the compiler's own dependencies, which pnpm and Deno show only to `rescript` itself.
fn companion(package: &Utf8Path, name: &str) -> Result<Utf8PathBuf> {
    node::find_package(package, name).ok_or_else(|| {
        Error::new(format!("the compiler at {package} lacks its package {name}"))
            .with_help("install the dependencies again, optional ones included")
    })
}

fn incomplete(missing: &Utf8Path) -> Error {
    Error::new(format!("the ReScript installation is incomplete at {missing}"))
        .with_help("install the dependencies again")
}

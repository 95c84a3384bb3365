//! Finds the project's compiler without starting Node.

use std::process::{Command, Stdio};
use std::time::Duration;
use std::{env, fmt};

use camino::{Utf8Path, Utf8PathBuf};
use resbuild_engine::{Error, Location, Processes, Result, files, os};

use crate::capabilities::{Capabilities, RELEASES, Release};
use crate::json::Document;
use crate::node;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Compiler {
    pub version: Version,
    pub bsc: Utf8PathBuf,
    /// The package that holds the standard library: `rescript` on 11, `@rescript/runtime` on 12.
    pub runtime: Utf8PathBuf,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Version {
    pub release: &'static Release,
    text: String,
}

impl Version {
    fn parse(text: &str, origin: &Utf8Path) -> Result<Self> {
        let numbers: Vec<_> = text.split('.').map(|number| number.parse::<u32>().ok()).collect();
        if let [Some(major), Some(minor), Some(_)] = numbers[..]
            && let Some(release) =
                RELEASES.iter().find(|row| row.versions.contains(&(major, minor)))
        {
            return Ok(Self { release, text: text.to_owned() });
        }
        let known = RELEASES.iter().flat_map(|release| release.versions);
        let is_newer =
            known.clone().all(|&(major, minor)| numbers[..] >= [Some(major), Some(minor + 1)][..]);
        let known: Vec<_> = known.map(|(major, minor)| format!("{major}.{minor}")).collect();
        let (problem, help) = match is_newer {
            true => ("is newer than this resbuild supports", "upgrade resbuild, or install"),
            false => ("is not supported", "install"),
        };
        let error = Error::new(format!("ReScript {text} {problem}")).at(Location::file(origin));
        Err(error.with_help(format!("{help} a stable release of ReScript {}", known.join(", "))))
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
                (installed_bsc(package, &version.release.capabilities)?, version)
            }
            (None, None) => {
                return Err(Error::new(format!("no ReScript compiler is installed for {from}"))
                    .with_help("run `npm install rescript` there, or set RESCRIPT_BSC_EXE"));
            }
        };
        let runtime = find_runtime(&version.release.capabilities, &bsc, package.as_deref())?;
        Ok(Self { version, bsc, runtime })
    }

    pub fn capabilities(&self) -> &'static Capabilities {
        &self.version.release.capabilities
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

fn installed_bsc(package: &Utf8Path, capabilities: &Capabilities) -> Result<Utf8PathBuf> {
    let (platform, arch) = os::node_platform();
    // Windows on ARM runs the x64 binaries.
    let arch = if platform == "win32" { "x64" } else { arch };
    let folder = if capabilities.has_platform_packages {
        compiler_dependency(package, &format!("@rescript/{platform}-{arch}"))?.join("bin")
    } else {
        package.join(format!("{platform}{}", if arch == "x64" { "" } else { arch }))
    };
    let bsc = folder.join("bsc.exe");
    if bsc.is_file() { Ok(bsc) } else { Err(incomplete(&bsc)) }
}

fn find_runtime(
    capabilities: &Capabilities,
    bsc: &Utf8Path,
    package: Option<&Utf8Path>,
) -> Result<Utf8PathBuf> {
    if capabilities.has_runtime_package {
        let installed = || compiler_dependency(package.unwrap_or(bsc), "@rescript/runtime");
        return path_from_environment("RESCRIPT_RUNTIME")?.map_or_else(installed, Ok);
    }
    let beside_bsc = bsc.ancestors().nth(2).filter(|folder| folder.join("lib/ocaml").is_dir());
    beside_bsc.or(package).map(Utf8Path::to_owned).ok_or_else(|| incomplete(bsc))
}

/// One of the compiler's own dependencies, which pnpm and Deno show only to `rescript` itself.
fn compiler_dependency(package: &Utf8Path, name: &str) -> Result<Utf8PathBuf> {
    node::find_package(package, name).ok_or_else(|| {
        Error::new(format!("the compiler at {package} lacks its package {name}"))
            .with_help("install the dependencies again, optional ones included")
    })
}

fn incomplete(missing: &Utf8Path) -> Error {
    Error::new(format!("the ReScript installation is incomplete at {missing}"))
        .with_help("install the dependencies again")
}

//! The pinned compilers and libraries, and where their binaries are.

use std::env::consts::{ARCH, OS};
use std::fmt;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::npm;

/// A release of the `rescript` package.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Compiler {
    V11,
    V12,
    V12_3,
}

impl Compiler {
    /// One compiler for each official builder and artifact layout.
    pub const BOTH: [Compiler; 2] = [Compiler::V11, Compiler::V12];
    pub const ALL: [Compiler; 3] = [Compiler::V11, Compiler::V12, Compiler::V12_3];

    pub fn version(self) -> &'static str {
        match self {
            Compiler::V11 => "11.1.4",
            Compiler::V12 => "12.2.0",
            Compiler::V12_3 => "12.3.1",
        }
    }

    /// The shared `node_modules` that holds this compiler. Never write into it.
    pub fn node_modules(self) -> PathBuf {
        installed(&format!("rescript@{self}"))
    }

    /// The names of the packages that make up this compiler.
    pub fn packages(self) -> Vec<String> {
        match self {
            Compiler::V11 => vec!["rescript".into()],
            _ => vec!["rescript".into(), "@rescript/runtime".into(), platform_package()],
        }
    }

    /// A binary that ships with the compiler, such as `rescript.exe`.
    pub fn binary(self, name: &str) -> PathBuf {
        let dir = match self {
            Compiler::V11 => Path::new("rescript").join(platform_dir()),
            _ => Path::new(&platform_package()).join("bin"),
        };
        self.node_modules().join(dir).join(name)
    }

    pub fn bsc(self) -> PathBuf {
        self.binary("bsc.exe")
    }

    /// `rescript-tools.exe`, which holds `reanalyze`. For 11 it is a package of its own.
    pub fn tools(self) -> PathBuf {
        const NAME: &str = "rescript-tools.exe";
        match self {
            Compiler::V11 => {
                let binaries = installed("@rescript/tools@0.6.6").join("@rescript/tools/binaries");
                binaries.join(platform_dir()).join(NAME)
            }
            _ => self.binary(NAME),
        }
    }

    /// The package that holds the standard library.
    pub fn runtime(self) -> PathBuf {
        let name = if self == Compiler::V11 { "rescript" } else { "@rescript/runtime" };
        self.node_modules().join(name)
    }

    /// A command for one of this compiler's binaries, with what its Node launcher would set.
    pub fn command(self, binary: &Path, dir: &Path) -> Command {
        let mut command = Command::new(binary);
        command.current_dir(dir).env("NO_COLOR", "1").env_remove("RESCRIPT_BSC_EXE");
        match self {
            Compiler::V11 => command.env("BSB_PROJECT_ROOT", dir),
            _ => command.env("RESCRIPT_RUNTIME", self.runtime()),
        };
        command
    }

    /// The official builder itself, with no Node process in front of it.
    pub fn builder(self, dir: &Path) -> Command {
        self.command(&self.binary("rescript.exe"), dir)
    }
}

impl fmt::Display for Compiler {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.version())
    }
}

impl std::str::FromStr for Compiler {
    type Err = String;

    /// Takes a version or the start of one: `11`, `12`, `12.3`.
    fn from_str(text: &str) -> Result<Self, String> {
        let matches = |compiler: &Compiler| format!("{compiler}.").starts_with(&format!("{text}."));
        let known = Compiler::ALL.map(Compiler::version).join(", ");
        Compiler::ALL.into_iter().find(matches).ok_or(format!("the pinned compilers are {known}"))
    }
}

/// A ReScript library from npm.
#[derive(Clone, Copy, Debug)]
pub enum Library {
    React,
    /// A ppx that derives JSON codecs. It needs compiler 12.
    Spice,
}

impl Library {
    /// The `name@version` that goes with a compiler.
    pub fn spec(self, compiler: Compiler) -> &'static str {
        match (self, compiler) {
            (Library::React, Compiler::V11) => "@rescript/react@0.12.2",
            (Library::React, _) => "@rescript/react@0.14.1",
            (Library::Spice, _) => "@greenlabs/ppx-spice@0.3.2",
        }
    }
}

pub(crate) fn installed(spec: &str) -> PathBuf {
    npm::install(spec).unwrap_or_else(|error| panic!("{error:#}\nTests need Node and npm."))
}

fn node_platform() -> &'static str {
    match OS {
        "macos" => "darwin",
        "windows" => "win32",
        other => other,
    }
}

fn platform_dir() -> String {
    format!("{}{}", node_platform(), if ARCH == "aarch64" { "arm64" } else { "" })
}

fn platform_package() -> String {
    format!("@rescript/{}-{}", node_platform(), if ARCH == "aarch64" { "arm64" } else { "x64" })
}

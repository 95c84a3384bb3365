//! A folder in which `bsc` compiles modules one by one.

use std::fs;
use std::path::PathBuf;

use resbuild_artifact::Layout;
use resbuild_testkit::Compiler;
use tempfile::TempDir;

pub struct Folder {
    dir: TempDir,
    compiler: Compiler,
    pub layout: Layout,
    pub suffix: &'static str,
}

pub fn layout(compiler: Compiler) -> Layout {
    if compiler == Compiler::V11 { Layout::V11 } else { Layout::V12 }
}

impl Folder {
    pub fn new(compiler: Compiler) -> Folder {
        let dir = tempfile::tempdir().unwrap();
        fs::write(dir.path().join("rescript.json"), r#"{"name": "app"}"#).unwrap();
        Folder { dir, compiler, layout: layout(compiler), suffix: ".mjs" }
    }

    pub fn each() -> [Folder; 2] {
        Compiler::BOTH.map(Folder::new)
    }

    pub fn path(&self, file: &str) -> PathBuf {
        self.dir.path().join(file)
    }

    pub fn read(&self, file: &str) -> Vec<u8> {
        fs::read(self.path(file)).unwrap()
    }

    pub fn write(&self, file: &str, bytes: impl AsRef<[u8]>) {
        fs::write(self.path(file), bytes).unwrap();
    }

    /// Writes and compiles a `.res` or `.resi`.
    #[track_caller]
    pub fn compile(&self, file: &str, source: &str) -> &Self {
        self.try_compile(file, source, &[]).unwrap_or_else(|error| panic!("{error}"));
        self
    }

    pub fn try_compile(&self, file: &str, source: &str, flags: &[&str]) -> Result<(), String> {
        self.write(file, source);
        let mut bsc = self.compiler.command(&self.compiler.bsc(), self.dir.path());
        match self.layout {
            Layout::V11 => bsc.arg("-uncurried"),
            Layout::V12 => bsc.arg("-runtime-path").arg(self.compiler.runtime()),
        };
        if file.ends_with(".res") && self.path(&format!("{file}i")).exists() {
            bsc.arg("-bs-read-cmi");
        }
        bsc.args(["-w", "-a", "-I", ".", "-bs-package-name", "app", "-bs-package-output"]);
        bsc.arg(format!("esmodule:.:{}", self.suffix)).args(flags).arg(self.path(file));
        let output = bsc.output().unwrap();
        match output.status.success() {
            true => Ok(()),
            false => Err(String::from_utf8_lossy(&output.stderr).into_owned()),
        }
    }
}

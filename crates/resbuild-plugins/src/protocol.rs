//! The JSON that a check reads and writes. docs/plugins.md describes it for users.

use camino::{Utf8Path, Utf8PathBuf};
use resbuild_engine::{Diagnostic, Location, Position, Range, Severity};
use serde::{Deserialize, Serialize};

pub const VERSION: u32 = 1;

#[derive(Serialize)]
pub struct Request<'a> {
    pub version: u32,
    /// Whether `modules` holds every module, not only changed ones.
    pub full: bool,
    pub modules: Vec<&'a Module<'a>>,
    /// The implementations of modules that no longer exist.
    pub removed: Vec<&'a Utf8Path>,
}

/// All paths are absolute.
#[derive(Serialize)]
pub struct Module<'a> {
    pub name: &'a str,
    pub package: &'a str,
    pub dev: bool,
    pub source: Utf8PathBuf,
    pub interface: Option<Utf8PathBuf>,
    pub cmt: Utf8PathBuf,
    pub javascript: Vec<Utf8PathBuf>,
}

#[derive(Deserialize)]
struct Versioned {
    version: u32,
}

#[derive(Deserialize)]
struct Response {
    diagnostics: Vec<Finding>,
}

#[derive(Deserialize)]
struct Finding {
    severity: Level,
    message: String,
    file: Option<Utf8PathBuf>,
    /// Start line and column, then end line and column, counted from zero.
    range: Option<[u32; 4]>,
    help: Option<String>,
}

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
enum Level {
    Error,
    Warning,
}

/// The diagnostics in the answer of the plugin `name`, or what is wrong with the answer.
pub fn read_response(
    output: &[u8],
    name: &str,
    folder: &Utf8Path,
) -> Result<Vec<Diagnostic>, String> {
    let invalid = |cause| format!("did not print a valid answer: {cause}");
    let Versioned { version } = serde_json::from_slice(output).map_err(invalid)?;
    if version != VERSION {
        return Err(format!("answered in version {version}, and this resbuild reads {VERSION}"));
    }
    let Response { diagnostics } = serde_json::from_slice(output).map_err(invalid)?;
    Ok(diagnostics.into_iter().map(|finding| finding.into_diagnostic(name, folder)).collect())
}

impl Finding {
    fn into_diagnostic(self, name: &str, folder: &Utf8Path) -> Diagnostic {
        let severity = match self.severity {
            Level::Error => Severity::Error,
            Level::Warning => Severity::Warning,
        };
        let range = self.range.map(|[first, from, last, to]| Range {
            start: Position { line: first, column: from },
            end: Position { line: last, column: to },
        });
        let file = self.file.map(|file| folder.join(file).components().collect());
        Diagnostic {
            location: file.map(|file| Location { file, range }),
            help: self.help,
            ..Diagnostic::new(severity, format!("{name}: {}", self.message)).with_code(name)
        }
    }
}

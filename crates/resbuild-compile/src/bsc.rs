//! Runs the compiler, or a user's command, and turns the way it ended into diagnostics.

use std::process::Command;

use camino::Utf8Path;
use resbuild_engine::{Context, Diagnostic, Finished, Location, Result};
use resbuild_project::{Package, text};

use crate::messages::{self, TOOL_FAILURE};
use crate::{BuildContext, layout};

/// Sources up to this size compile with OCaml's GC nearly off, which saves a fifth of the time.
/// Larger ones would take too much memory.
const SMALL_SOURCE_BYTES: u64 = 256 << 10;

/// Rare major collections, and half the default minor heap, so fewer page faults.
const SMALL_HEAP: &str = "o=100000,s=128k";

impl BuildContext<'_> {
    /// The compiler, set to run in the package's `lib/bs`.
    pub(crate) fn bsc(&self, package: &Package, arguments: Vec<String>) -> Command {
        let mut command = Command::new(&package.profile.compiler.bsc);
        command.args(arguments).current_dir(package.root.join(layout::BUILD));
        command
    }

    /// Runs a command that writes into `package`.
    pub(crate) fn run(
        &self,
        context: &Context,
        package: &Package,
        command: &mut Command,
    ) -> Result<Finished> {
        command.stdin(self.ledger(package).child_input()?);
        context.processes.run(command, self.options.timeout)
    }
}

/// The diagnostics of a compiler run on the absolute path `source`.
pub fn diagnose(finished: &Finished, source: &Utf8Path) -> Vec<Diagnostic> {
    let succeeded = finished.status.success();
    // After a success, standard output belongs to genType or the formatter.
    let text =
        if succeeded { String::from_utf8_lossy(&finished.stderr) } else { finished.text().into() };
    let (mut diagnostics, stray) = messages::parse(&text, source);
    let has_error = diagnostics.iter().any(Diagnostic::is_error);
    if has_error && let Some(cause) = text::unreadable_for("the compiler", source) {
        return vec![cause.diagnostic().clone()];
    } else if !succeeded && !has_error {
        diagnostics.push(failure("the compiler", finished, &stray, source));
    } else if !stray.is_empty() {
        diagnostics
            .insert(0, Diagnostic::warning(messages::plain(&stray)).at(Location::file(source)));
    }
    diagnostics.extend(has_error.then(|| text::likely_misread(source)).flatten());
    diagnostics
}

/// Describes a `tool` that failed on `source` after printing `output`.
pub fn failure(tool: &str, finished: &Finished, output: &str, source: &Utf8Path) -> Diagnostic {
    let failure = if let Some(limit) = finished.exceeded {
        let seconds = limit.as_secs();
        Diagnostic::error(format!("{tool} was stopped after {seconds} s without finishing"))
            .with_help("if it needs longer, raise `timeout` under [build] in resbuild.toml")
    } else {
        let message = format!("{tool} failed ({})\n{}", finished.status, messages::plain(output));
        Diagnostic::error(message.trim_end())
    };
    failure.at(Location::file(source)).with_code(TOOL_FAILURE)
}

/// Trades memory for time in a compiler that runs no ppx, unless the user has tuned it.
pub fn tune_ocaml_gc(command: &mut Command, source_bytes: u64) {
    if std::env::var_os("OCAMLRUNPARAM").is_none() {
        let is_small = source_bytes <= SMALL_SOURCE_BYTES;
        command.env("OCAMLRUNPARAM", if is_small { SMALL_HEAP } else { "o=400" });
    }
}

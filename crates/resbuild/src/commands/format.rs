//! `resbuild format`.

use std::io::Read as _;
use std::sync::Arc;

use camino::{Utf8Path, Utf8PathBuf};
use resbuild_compile::format::{self, Formatting};
use resbuild_engine::{Diagnostic, Error, Location, Result, files};
use resbuild_project::{Compiler, Globs};
use resbuild_workspace::{DEFAULT_TIMEOUT, Status};

use crate::cli::FormatArguments;
use crate::exit::Exit;
use crate::terminal::{BAD, GOOD, Terminal, count};

pub fn run(arguments: &FormatArguments, terminal: &Arc<Terminal>) -> Result<Exit> {
    if let Some(ending) = &arguments.stdin {
        return format_input(ending, terminal);
    }
    let chosen = choose(&arguments.files, terminal)?;
    if chosen.is_empty() && !arguments.files.is_empty() {
        return Ok(Exit::Success);
    }
    let is_in_project = resbuild_project::find_root(".".into()).is_ok();
    let beside_first = chosen.first().and_then(|file| file.parent()).filter(|_| !is_in_project);
    let mut session = arguments.work.open(beside_first.unwrap_or(".".into()), terminal)?;
    Ok(report(&session.format(&chosen, !arguments.check)?, arguments.check, terminal))
}

/// The real paths of the files that the arguments name, with folders expanded.
fn choose(named: &[Utf8PathBuf], terminal: &Terminal) -> Result<Vec<Utf8PathBuf>> {
    let mut chosen = Vec::new();
    for path in named {
        let real = files::real_path(path).map_err(|cause| Error::io("open", path, &cause))?;
        if real.iter().any(|step| step == "node_modules") {
            let warning = Diagnostic::warning("files in node_modules are never formatted");
            terminal.diagnostic(&warning.at(Location::file(real)));
        } else if real.is_dir() {
            chosen.extend(Globs::new(&real, &["**/*.{res,resi}".to_owned()])?.files());
        } else if format::is_rescript(&real) {
            chosen.push(real);
        } else {
            return Err(Error::new(format!("{path} is not a ReScript file"))
                .with_help("name .res or .resi files, or folders"));
        }
    }
    chosen.sort_unstable();
    chosen.dedup();
    Ok(chosen)
}

fn report(formatting: &Formatting, only_checked: bool, terminal: &Terminal) -> Exit {
    terminal.diagnostics(&formatting.diagnostics);
    let (changed, all) = (formatting.unformatted.len(), count(formatting.file_count, "file"));
    let exit = Exit::from(Status::of(&formatting.diagnostics));
    if only_checked && changed > 0 {
        for file in &formatting.unformatted {
            terminal.line(&format!("not formatted: {}", terminal.short(file)));
        }
        terminal
            .status(&format!("{BAD}Unformatted{BAD:#}: {changed} of {all}; run `resbuild format`"));
        return exit.max(Exit::Errors);
    }
    if changed > 0 {
        terminal.status(&format!("{GOOD}Formatted{GOOD:#} {changed} of {all}"));
    } else if exit == Exit::Success {
        terminal.status(&format!("{GOOD}Already formatted{GOOD:#}: {all}"));
    }
    exit
}

fn format_input(ending: &str, terminal: &Terminal) -> Result<Exit> {
    let here =
        files::real_path(".").map_err(|cause| Error::io("open", Utf8Path::new("."), &cause))?;
    let compiler = Compiler::find(&here)?;
    let mut text = Vec::new();
    let read = std::io::stdin().read_to_end(&mut text);
    read.map_err(|cause| Error::new(format!("cannot read standard input: {cause}")))?;

    Ok(match format::format_text(&compiler, &text, ending, DEFAULT_TIMEOUT)? {
        Ok(formatted) => {
            terminal.data(&formatted);
            Exit::Success
        }
        Err(diagnostics) => {
            terminal.diagnostics(&diagnostics);
            Exit::from(Status::of(&diagnostics))
        }
    })
}

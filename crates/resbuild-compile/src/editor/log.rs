//! `.compiler.log`, from which editors and Vite take their diagnostics.
//!
//! It is written once a build, whole. A first write with only `#Start` would come so shortly
//! before the second that a file watcher which throttles its events could drop the second.

use std::time::SystemTime;

use camino::Utf8Path;
use resbuild_engine::{Diagnostic, Range, Result, files, os};

use super::overwrite;
use crate::messages::plain;

pub(super) const LOG: &str = "lib/bs/.compiler.log";

/// Gives each of the `packages` a complete log of the diagnostics in its files. The rest go to
/// that of `root`, which is written last, because its change makes the editor read them all.
pub fn write_logs(
    root: &Utf8Path,
    workspace: &Utf8Path,
    packages: &[&Utf8Path],
    start: SystemTime,
    diagnostics: &[Diagnostic],
) -> Result<()> {
    let home = |diagnostic: &Diagnostic| {
        let file = &diagnostic.location.as_ref()?.file;
        let holders = packages.iter().copied().filter(|package| file.starts_with(package));
        holders.max_by_key(|package| package.as_str().len())
    };
    for folder in packages.iter().copied().filter(|folder| *folder != root).chain([root]) {
        let own = diagnostics.iter().filter(|message| home(message).unwrap_or(root) == folder);
        let body: String = own.map(|diagnostic| entry(diagnostic, root)).collect();
        let text = format!("{}{body}{}", marker("Start", start), marker("Done", SystemTime::now()));
        overwrite(&folder.join(LOG), text.replace('\n', os::LINE_ENDING).as_bytes())?;
    }
    // An editor that has the whole workspace open watches only the workspace's log.
    if workspace != root
        && !packages.contains(&workspace)
        && let Some(log) = files::read_if_present(&workspace.join(LOG))?
    {
        overwrite(&workspace.join(LOG), &log)?;
    }
    Ok(())
}

fn marker(name: &str, moment: SystemTime) -> String {
    let since_epoch = moment.duration_since(SystemTime::UNIX_EPOCH).unwrap_or_default();
    format!("#{name}({})\n", since_epoch.as_millis())
}

/// resbuild's own messages take the compiler's form, the only one that editors can place.
fn entry(diagnostic: &Diagnostic, root: &Utf8Path) -> String {
    if let Some(rendered) = &diagnostic.rendered {
        return format!("\n{}\n\n", plain(rendered));
    }
    let title =
        if diagnostic.is_error() { "We've found a bug for you!" } else { "Warning number 0" };
    let location = diagnostic.location.as_ref();
    let file = location.map_or_else(|| root.join("rescript.json"), |at| at.file.clone());
    let Range { start, end } = location.and_then(|it| it.range).unwrap_or_default();
    let end_column = if start == end { end.column + 1 } else { end.column };
    let place = format!("{}:{}-{}:{end_column}", start.line + 1, start.column + 1, end.line + 1);
    let lines = diagnostic.message.lines().chain(diagnostic.help.as_deref());
    let message: String = lines.map(|line| format!("  {line}\n")).collect();
    format!("\n  {title}\n  {file}:{place}\n\n{message}\n")
}

//! Turns edits into new file contents, and those into a diff.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use camino::{Utf8Path, Utf8PathBuf};
use resbuild_engine::Result;
use serde::{Deserialize, Serialize};

use crate::repair::Repair;
use crate::repair::{EditRef, FollowUp};
use crate::texts::{FileText, Texts};

#[derive(Default, Serialize, Deserialize)]
pub struct Patch(pub BTreeMap<Utf8PathBuf, FilePatch>);

#[derive(Serialize, Deserialize)]
pub struct FilePatch {
    pub before: Arc<str>,
    /// `None` if the file is deleted.
    pub after: Option<String>,
}

impl Patch {
    /// Two edits may overlap only if one is a cut that holds the other.
    pub fn of(repairs: &[&Repair], follow_ups: &[&FollowUp], texts: &Texts) -> Result<Patch> {
        let (mut by_file, mut patch) = (BTreeMap::<_, Vec<_>>::new(), BTreeMap::new());
        let follow_ups = follow_ups.iter().flat_map(|it| it.edits());
        for edit in follow_ups.chain(repairs.iter().flat_map(|it| it.edits())) {
            by_file.entry(edit.file.as_str()).or_default().push(edit);
        }
        for (path, edits) in by_file {
            let file = texts.get(path.into())?;
            let after = Some(apply(&file, edits));
            patch.insert(path.into(), FilePatch { before: Arc::clone(&file.text), after });
        }
        for path in repairs.iter().flat_map(|repair| &repair.change.deleted_files) {
            let before = Arc::clone(&texts.get(path)?.text);
            patch.insert(path.clone(), FilePatch { before, after: None });
        }
        Ok(Patch(patch))
    }

    /// Adds what was done next.
    pub fn then(&mut self, later: Patch) {
        for (file, FilePatch { before, after }) in later.0 {
            self.0.entry(file).or_insert(FilePatch { before, after: None }).after = after;
        }
    }

    /// Lines removed and lines added.
    pub fn line_counts(&self) -> (usize, usize) {
        let ops = self.0.values().flat_map(|change| change.diff().ops().to_vec());
        let ops = ops.filter(|op| op.tag() != similar::DiffTag::Equal);
        ops.fold((0, 0), |(removed, added), op| {
            (removed + op.old_range().len(), added + op.new_range().len())
        })
    }

    /// A patch that `git apply` takes in the folder `base`.
    pub fn unified_diff(&self, base: &Utf8Path) -> String {
        let of_file = |(file, change): (&Utf8PathBuf, &FilePatch)| {
            let path = file.strip_prefix(base).unwrap_or(file).as_str().replace('\\', "/");
            let after =
                if change.after.is_some() { format!("b/{path}") } else { "/dev/null".to_owned() };
            change.diff().unified_diff().header(&format!("a/{path}"), &after).to_string()
        };
        self.0.iter().map(of_file).collect()
    }
}

impl FilePatch {
    fn diff(&self) -> similar::TextDiff<'_, '_, '_, str> {
        similar::TextDiff::from_lines(&*self.before, self.after.as_deref().unwrap_or(""))
    }
}

fn apply(FileText { text, lines, .. }: &FileText, mut planned: Vec<EditRef>) -> String {
    planned
        .sort_by_key(|it| (it.edit.range.start, std::cmp::Reverse(it.edit.range.end), !it.is_cut));
    let mut edits: Vec<(Range<usize>, &str)> = Vec::new();
    for EditRef { edit, .. } in planned {
        let (bytes, new) = (lines.bytes(edit.range), &edit.text);
        match edits.last_mut() {
            // A branch that goes takes the edits inside it along.
            Some((last, _)) if bytes.start < last.end => last.end = last.end.max(bytes.end),
            Some((last, "")) if new.is_empty() && text[last.end..bytes.start].trim().is_empty() => {
                last.end = bytes.end
            }
            _ => edits.push((bytes, new)),
        }
    }
    let newline = if text.contains("\r\n") { "\r\n" } else { "\n" };
    let (mut result, mut copied) = (String::with_capacity(text.len()), 0);
    for (bytes, new) in edits {
        let bytes = if new.is_empty() { with_its_space(text, bytes) } else { bytes };
        result.push_str(&text[copied..bytes.start.max(copied)]);
        result.push_str(&new.replace("\r\n", "\n").replace('\n', newline));
        copied = bytes.end;
    }
    result + &text[copied..]
}

/// Widens a deletion so that it leaves no empty line, doubled blank line, doubled space or last comma.
fn with_its_space(text: &str, bytes: Range<usize>) -> Range<usize> {
    let before = text[..bytes.start].trim_end_matches([' ', '\t']);
    let after = text[bytes.end..].trim_start_matches([' ', '\t']);
    let past_line = |rest: &str| {
        rest.strip_prefix('\n').or(rest.strip_prefix("\r\n")).map(|it| text.len() - it.len())
    };
    let starts_line = before.is_empty() || before.ends_with('\n');
    let Some(end) = past_line(after).or(after.is_empty().then_some(text.len())) else {
        if let Some(listed) = before.strip_suffix(',').filter(|_| after.starts_with(['}', ')'])) {
            return listed.len()..bytes.end;
        }
        let follows_space =
            starts_line || before.len() < bytes.start || before.ends_with(['{', '[', '(']);
        return bytes.start..if follows_space { text.len() - after.len() } else { bytes.end };
    };
    if !starts_line {
        return before.len()..text.len() - after.len();
    }
    let blank_above =
        before.strip_suffix("\n\n").or(before.strip_suffix("\n\r\n")).map(|it| it.len() + 1);
    let opens = before.trim_end().ends_with('{') || before.is_empty();
    let closes = text[end..].trim_start_matches([' ', '\t']).starts_with('}') || end == text.len();
    match (blank_above, past_line(&text[end..])) {
        (above, Some(past_blank)) if above.is_some() || opens => before.len()..past_blank,
        (Some(above), None) if closes => above..end,
        _ => before.len()..end,
    }
}

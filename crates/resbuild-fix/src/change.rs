//! Turns splices into new file contents, and those into a diff.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use camino::{Utf8Path, Utf8PathBuf};
use resbuild_analysis::{Repair, Splice};
use resbuild_engine::{Result, files};
use serde::{Deserialize, Serialize};

#[derive(Default, Serialize, Deserialize)]
pub struct Changes(pub BTreeMap<Utf8PathBuf, Change>);

#[derive(Serialize, Deserialize)]
pub struct Change {
    pub before: Arc<str>,
    /// `None` if the file is deleted.
    pub after: Option<String>,
}

impl Changes {
    /// Two splices may overlap only if one is a cut that holds the other.
    pub fn of<'r>(
        repairs: impl IntoIterator<Item = &'r Repair>,
        consequences: impl IntoIterator<Item = &'r Splice>,
    ) -> Result<Changes> {
        let (mut splices, mut changes) = (BTreeMap::<_, Vec<_>>::new(), BTreeMap::new());
        let mut add =
            |splice: &'r Splice| splices.entry(splice.file.as_str()).or_default().push(splice);
        consequences.into_iter().for_each(&mut add);
        for repair in repairs {
            repair.splices.iter().for_each(&mut add);
            for file in &repair.deleted_files {
                let before = String::from_utf8_lossy(&files::read(file)?).into();
                changes.insert(file.clone(), Change { before, after: None });
            }
        }
        for (file, splices) in splices {
            let before = Arc::clone(&splices[0].original);
            let edited = || Change { after: Some(spliced(&before, splices)), before };
            changes.entry(file.into()).or_insert_with(edited);
        }
        Ok(Changes(changes))
    }

    /// Adds what was done next.
    pub fn then(&mut self, later: Changes) {
        for (file, Change { before, after }) in later.0 {
            self.0.entry(file).or_insert(Change { before, after: None }).after = after;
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
        let of_file = |(file, change): (&Utf8PathBuf, &Change)| {
            let path = file.strip_prefix(base).unwrap_or(file).as_str().replace('\\', "/");
            let after =
                if change.after.is_some() { format!("b/{path}") } else { "/dev/null".to_owned() };
            change.diff().unified_diff().header(&format!("a/{path}"), &after).to_string()
        };
        self.0.iter().map(of_file).collect()
    }
}

impl Change {
    fn diff(&self) -> similar::TextDiff<'_, '_, '_, str> {
        similar::TextDiff::from_lines(&*self.before, self.after.as_deref().unwrap_or(""))
    }
}

fn spliced(text: &str, mut splices: Vec<&Splice>) -> String {
    splices.sort_by_key(|it| (it.bytes.start, std::cmp::Reverse(it.bytes.end), !it.is_cut));
    let mut edits: Vec<(Range<usize>, &str)> = Vec::new();
    for Splice { bytes, text: new, .. } in splices {
        match edits.last_mut() {
            // A branch that goes takes the edits inside it along.
            Some((last, _)) if bytes.start < last.end => last.end = last.end.max(bytes.end),
            Some((last, "")) if new.is_empty() && text[last.end..bytes.start].trim().is_empty() => {
                last.end = bytes.end
            }
            _ => edits.push((bytes.clone(), new)),
        }
    }
    let (mut result, mut copied) = (String::with_capacity(text.len()), 0);
    for (bytes, new) in edits {
        let bytes = if new.is_empty() { with_its_space(text, bytes) } else { bytes };
        result.push_str(&text[copied..bytes.start.max(copied)]);
        result.push_str(new);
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
        if let Some(listed) = before.strip_suffix(',').filter(|_| after.starts_with('}')) {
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

//! Many files in one string.

#[derive(Debug, PartialEq)]
pub(crate) enum Entry {
    File { path: String, text: String },
    Link { path: String, target: String },
}

/// Splits a fixture at its `//- path` and `//- link -> target` lines.
///
/// Each file loses the indentation of its header line and its trailing blank lines.
pub(crate) fn parse(fixture: &str) -> Vec<Entry> {
    let mut entries = Vec::new();
    let mut indent = "";
    for line in fixture.lines() {
        if let Some(header) = line.trim_start().strip_prefix("//- ") {
            indent = &line[..line.len() - line.trim_start().len()];
            entries.push(parse_header(header.trim().trim_start_matches('/')));
        } else if let Some(Entry::File { text, .. }) = entries.last_mut() {
            text.push_str(line.strip_prefix(indent).unwrap_or(line.trim_start()));
            text.push('\n');
        } else {
            assert!(line.trim().is_empty(), "`{line}` belongs to no `//- path` header");
        }
    }
    for entry in &mut entries {
        if let Entry::File { text, .. } = entry {
            let body = text.trim_end();
            *text = if body.is_empty() { String::new() } else { format!("{body}\n") };
        }
    }
    entries
}

fn parse_header(header: &str) -> Entry {
    match header.split_once(" -> ") {
        Some((path, target)) => Entry::Link { path: path.into(), target: target.into() },
        None => Entry::File { path: header.into(), text: String::new() },
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn splits_files_and_links() {
        let entries = parse(
            "
            //- src/A.res
            let f = () =>
              1

            //- node_modules/a -> ../a
            //- /Empty.res
            ",
        );
        let expected = [
            Entry::File { path: "src/A.res".into(), text: "let f = () =>\n  1\n".into() },
            Entry::Link { path: "node_modules/a".into(), target: "../a".into() },
            Entry::File { path: "Empty.res".into(), text: String::new() },
        ];
        assert_eq!(entries, expected);
    }
}

//! Finds the scripts inside HTML, Vue, Svelte, Astro and MDX files.

pub fn script_blocks<'t>(file_name: &str, text: &'t str) -> Vec<&'t str> {
    let mut blocks = script_elements(text);
    if file_name.ends_with(".astro") {
        blocks.extend(front_matter(text));
    }
    if file_name.ends_with(".mdx") {
        blocks.extend(module_paragraphs(text));
    }
    blocks
}

fn script_elements(text: &str) -> Vec<&str> {
    let lower = text.to_ascii_lowercase();
    let element = |(start, _)| {
        let body = start + end_of_tag(&text[start..])?;
        Some(&text[body..lower[body..].find("</script").map_or(text.len(), |end| body + end)])
    };
    lower.match_indices("<script").filter_map(element).collect()
}

/// The offset past the `>` that ends the tag; one inside a quoted attribute does not.
fn end_of_tag(tag: &str) -> Option<usize> {
    let mut quote = None;
    for (offset, byte) in tag.bytes().enumerate() {
        match (quote, byte) {
            (None, b'>') => return Some(offset + 1),
            (None, b'"' | b'\'') => quote = Some(byte),
            (Some(open), _) if open == byte => quote = None,
            _ => {}
        }
    }
    None
}

fn front_matter(text: &str) -> Option<&str> {
    let (_, rest) = text.split_once("---")?;
    Some(rest.split_once("\n---")?.0)
}

/// In MDX, a line that starts with `import` or `export` opens a script that a blank line ends.
fn module_paragraphs(text: &str) -> Vec<&str> {
    let line_starts = std::iter::once(0).chain(text.match_indices('\n').map(|(end, _)| end + 1));
    (line_starts.map(|start| &text[start..]))
        .filter(|rest| rest.starts_with("import ") || rest.starts_with("export "))
        .filter_map(|rest| rest.split("\n\n").next()?.split("\n\r\n").next())
        .collect()
}

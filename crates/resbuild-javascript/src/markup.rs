//! Finds the scripts inside HTML, Vue, Svelte, Astro and Markdown files.

pub fn script_blocks<'t>(file_name: &str, text: &'t str) -> Vec<&'t str> {
    let mut blocks = script_elements(text);
    if file_name.ends_with(".astro") {
        blocks.extend(front_matter(text));
    }
    if is_markdown(file_name) {
        blocks.extend(module_paragraphs(text));
    }
    blocks
}

pub fn is_markdown(file_name: &str) -> bool {
    [".md", ".mdx", ".svx"].iter().any(|ending| file_name.ends_with(ending))
}

/// Removes fenced code blocks, which are displayed and never run.
pub fn without_examples(markdown: &str) -> String {
    let (mut kept, mut open_fence) = (String::new(), None);
    for line in markdown.split_inclusive('\n') {
        let start = line.trim_start();
        let rest = start.trim_start_matches(['`', '~']);
        let fence = &start[..start.len() - rest.len()];
        match open_fence {
            Some(open) if fence.starts_with(open) && rest.trim().is_empty() => open_fence = None,
            Some(_) => {}
            None if fence.len() >= 3 && !rest.contains('`') => open_fence = Some(fence),
            None => kept.push_str(line),
        }
    }
    kept
}

/// The pieces of `text` around `blocks`, which are slices of it.
pub fn around<'t>(text: &'t str, blocks: &[&'t str]) -> Vec<&'t str> {
    let offset = |block: &str| block.as_ptr().addr() - text.as_ptr().addr();
    let mut spans: Vec<_> =
        blocks.iter().map(|block| (offset(block), offset(block) + block.len())).collect();
    spans.sort_unstable();
    let (mut pieces, mut done) = (Vec::new(), 0);
    for (start, end) in spans.into_iter().chain([(text.len(), text.len())]) {
        pieces.extend(text.get(done..start));
        done = done.max(end);
    }
    pieces
}

/// Whether a piece ends in the opening tag of a script whose `src` is `path`.
pub fn ends_in_script_tag(piece: &str, path: &str) -> bool {
    piece.rsplit_once("<script").is_some_and(|(before, tag)| {
        tag.contains("src") && tag.contains(path) && !before.contains(path)
    })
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

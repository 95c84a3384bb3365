//! A page as prose and fenced blocks. Markdown that could hide an example from the test is refused.

pub struct Page {
    /// From the repository's root.
    pub path: String,
    /// Each with the number of its first line.
    pub parts: Vec<(usize, Part)>,
}

pub enum Part {
    /// One line, with its ending.
    Prose(String),
    Code {
        info: String,
        body: String,
    },
    Console(String),
}

impl Page {
    pub fn parse(path: &str, text: &str) -> Result<Page, String> {
        let (mut lines, mut parts) = ((1..).zip(text.split_inclusive('\n')), Vec::new());
        while let Some((number, line)) = lines.next() {
            let part = match line.strip_prefix("```") {
                Some(info) => block(info.trim(), lines.by_ref().map(|(_, line)| line)),
                None if could_hide_output(line) => Err(UNCHECKED),
                None => Ok(Part::Prose(line.to_owned())),
            };
            parts.push((number, part.map_err(|fault| format!("{path}:{number}: {fault}"))?));
        }
        Ok(Page { path: path.to_owned(), parts })
    }

    pub fn prose(&self) -> impl Iterator<Item = &str> {
        self.parts.iter().filter_map(|(_, part)| match part {
            Part::Prose(line) => Some(line.as_str()),
            _ => None,
        })
    }
}

/// The file that a block names, as in `rescript title="src/A.res"`.
pub fn title(info: &str) -> Option<&str> {
    info.split_once(" title=\"")?.1.strip_suffix('"')
}

const UNCHECKED: &str =
    "this would not be run; start fences at the margin, and show output in a ```console block";

fn block<'t>(info: &str, lines: impl Iterator<Item = &'t str>) -> Result<Part, &'static str> {
    let mut body = String::new();
    for line in lines {
        if line.trim_end() != "```" {
            body += line;
        } else if info == "console" {
            return Ok(Part::Console(body));
        } else {
            let is_plain = ["", "text", "txt"].contains(&info) || info.contains("console");
            return match is_plain || body.lines().any(could_hide_output) {
                true => Err(UNCHECKED),
                false => Ok(Part::Code { info: info.to_owned(), body }),
            };
        }
    }
    Err("this block is not closed")
}

fn could_hide_output(line: &str) -> bool {
    line.contains("```") || line.contains("~~~") || line.trim_start().starts_with("$ ")
}

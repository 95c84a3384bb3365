//! The list of members in `pnpm-workspace.yaml`.
//!
//! It is picked from the stream of events. Building the document would recurse as deep as the file
//! nests, and copy an alias's target at every use.

use camino::Utf8Path;
use resbuild_engine::{Error, Location, Result};
use yaml_rust2::Event;
use yaml_rust2::parser::Parser;

use crate::text::{self, MAX_DEPTH};

/// The patterns under the top-level key `packages`, if there is such a file and such a list.
pub(crate) fn patterns(folder: &Utf8Path) -> Result<Option<Vec<String>>> {
    let path = folder.join("pnpm-workspace.yaml");
    let Some(text) = text::read(&path)? else { return Ok(None) };
    packages(&text).map_err(|cause| {
        Error::new(format!("this is not valid YAML: {cause}"))
            .at(Location::file(&path))
            .with_help("look for a wrong indent, or an unclosed bracket or quote")
    })
}

fn packages(text: &str) -> Result<Option<Vec<String>>, String> {
    let mut parser = Parser::new_from_str(text);
    let (mut depth, mut follows_key) = (0, false);
    let mut list: Option<Vec<String>> = None;
    loop {
        let (event, _) = parser.next_token().map_err(|cause| cause.to_string())?;
        let is_key = depth == 1 && matches!(&event, Event::Scalar(key, ..) if key == "packages");
        match event {
            Event::StreamEnd => return Ok(None),
            Event::SequenceStart(..) | Event::MappingStart(..) if depth == MAX_DEPTH => {
                return Err(format!("it nests deeper than {MAX_DEPTH} levels"));
            }
            Event::SequenceStart(..) if follows_key => (list, depth) = (Some(Vec::new()), 2),
            Event::SequenceStart(..) | Event::MappingStart(..) => depth += 1,
            Event::SequenceEnd if depth == 2 && list.is_some() => return Ok(list),
            Event::SequenceEnd | Event::MappingEnd => depth -= 1,
            Event::Scalar(pattern, ..) if depth == 2 => {
                list.iter_mut().for_each(|list| list.push(pattern.clone()))
            }
            _ => {}
        }
        follows_key = is_key;
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn only_the_top_level_list_counts() {
        let text =
            "catalog:\n  packages: [no]\nname: packages\npackages:\n  - a/*\n  - '!b'\nc: [no]";
        assert_eq!(super::packages(text), Ok(Some(vec!["a/*".to_owned(), "!b".to_owned()])));
        assert_eq!(super::packages("catalog: {}"), Ok(None));
    }
}

//! The manual is true: its examples print what it shows, and its links lead somewhere.
//!
//! `RESBUILD_WRITE_DOCS=1` rewrites the examples' output. docs/contributing.md says how to write one.

mod links;
mod page;
mod shell;

use std::sync::LazyLock;

use resbuild_testkit::{npm, tree};

use page::{Page, Part};
use shell::Shell;

/// Read once, so that no test sees a page while another rewrites it.
static PAGES: LazyLock<Vec<Page>> = LazyLock::new(|| {
    let root = npm::repository_root();
    let docs =
        tree::walk(&root.join("docs")).map(|file| tree::relative(root, file.unwrap().path()));
    let paths = docs.chain(["README.md", "npm/README.md"].map(str::to_owned));
    let read = |path: String| {
        let text = std::fs::read_to_string(root.join(&path)).unwrap().replace("\r\n", "\n");
        Page::parse(&path, &text).unwrap_or_else(|fault| panic!("{fault}"))
    };
    paths.filter(|path| path.ends_with(".md")).map(read).collect()
});

/// Runs a page from top to bottom. Gives its text with the true output, and each block that differs.
fn run(page: &Page) -> Result<(String, Vec<String>), String> {
    let (mut text, mut differences, mut shell) = (String::new(), Vec::new(), None);
    for (line, part) in &page.parts {
        let place = format!("{}:{line}", page.path);
        match part {
            Part::Prose(prose) => {
                if prose.trim() == "<!-- new project -->" {
                    shell = None;
                } else if let Some(link) = prose.trim().strip_prefix("<!-- link ") {
                    shell.get_or_insert_with(Shell::new).link(link.trim_end_matches(" -->"));
                }
                text += prose;
            }
            Part::Code { info, body } => {
                if let Some(path) = page::title(info) {
                    shell.get_or_insert_with(Shell::new).write(path, body);
                }
                text += &format!("```{info}\n{body}```\n");
            }
            Part::Console(shown) => {
                let printed = shell.get_or_insert_with(Shell::new).replay(shown);
                let printed = printed.map_err(|fault| format!("{place}: {fault}"))?;
                if printed != *shown {
                    differences
                        .push(format!("{place} shows\n{shown}\nbut this is printed\n{printed}"));
                }
                text += &format!("```console\n{printed}```\n");
            }
        }
    }
    Ok((text, differences))
}

#[test]
fn the_examples_print_what_the_manual_shows() {
    let writes = std::env::var_os("RESBUILD_WRITE_DOCS").is_some();
    let mut faults = Vec::new();
    for page in PAGES.iter() {
        match run(page) {
            Ok((text, differences)) if writes && !differences.is_empty() => {
                std::fs::write(npm::repository_root().join(&page.path), text).unwrap();
            }
            Ok((_, differences)) => faults.extend(differences),
            Err(fault) => faults.push(fault),
        }
    }
    let cure = "If the new output is right, run this test with RESBUILD_WRITE_DOCS=1.";
    assert!(faults.is_empty(), "{}\n{cure}", faults.join("\n"));
}

#[test]
fn a_wrong_line_is_found_and_rewritten() {
    let text =
        |output| format!("```json title=\"a\"\n1\n```\n\n```console\n$ cat a\n{output}\n```\n");
    let (renewed, differences) = run(&Page::parse("a.md", &text(2)).unwrap()).unwrap();
    assert_eq!((renewed, differences.len()), (text(1), 1));
}

#[test]
fn output_that_would_go_unchecked_is_refused() {
    for text in [
        "```console\n$ npx resbuild\n```\n",
        "```console\n$ resbuild | head\n```\n",
        "```console\nCompiled\n```\n",
        "```console\n```\n",
        "```console\n$ resbuild --no-such-flag\n```\n",
        "```console\n$ resbuild\n",
        "```console title=\"a\"\nCompiled\n```\n",
        "- ```console\n  $ resbuild\n  ```\n",
        "> ```console\n> $ resbuild\n> ```\n",
        "~~~console\n$ resbuild\n~~~\n",
        "```sh\n$ resbuild\n```\n",
        "```\nCompiled\n```\n",
        "    $ resbuild\n",
    ] {
        assert!(Page::parse("a.md", text).and_then(|page| run(&page)).is_err(), "{text}");
    }
}

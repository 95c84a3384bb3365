//! What the project's JavaScript and TypeScript take from ReScript.

mod discover;
mod markup;
mod resolve;
mod scan;
mod stack;
#[cfg(test)]
mod tests;

use oxc_span::SourceType;
use serde::{Deserialize, Serialize};

pub use discover::{discover, is_script};
pub use resolve::Outputs;
use scan::Visibility;
pub use scan::is_constant;

/// One use of another file, which may or may not turn out to be compiled ReScript.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Import {
    /// As written, with `*` for a part that is computed.
    pub specifier: String,
    /// The export and the members read from it. All that lies below is used.
    pub members: Vec<String>,
    pub reach: Reach,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Reach {
    /// By a module loader, which may add the extension.
    Imported,
    /// By a string that spells the file out: a worker's URL, a bundler's alias, a package's `main`.
    Mentioned,
    /// For its effects alone, as by `import "x"`, a `<script src>` or a package's script.
    Loaded,
}

impl Import {
    /// What an `external` takes, given its source text and the name after its `=`.
    pub fn external(declaration: &str, name: &str) -> Option<Import> {
        let after = |attribute| {
            let spellings = [format!("@{attribute}"), format!("@bs.{attribute}")];
            spellings.iter().find_map(|it| Some(declaration.rsplit_once(it)?.1))
        };
        let strings = |rest| {
            let payload = str::strip_prefix(rest, '(').and_then(|it| it.split_once("\")"));
            payload.map_or(rest, |it| it.0).split('"').skip(1).step_by(2)
        };
        let module = after("module")?;
        if !module.starts_with('(') {
            return Some(Import::whole(name, Reach::Imported));
        }
        let members = after("scope").into_iter().flat_map(strings).chain([name]);
        let whole = Import::whole(strings(module).next()?, Reach::Imported);
        Some(Import { members: members.map(str::to_owned).collect(), ..whole })
    }

    /// The argument of an external that is `import` or `require`.
    pub fn loaded_by_call(specifier: &str) -> Import {
        Import::whole(specifier, Reach::Imported)
    }

    /// A relative path that is put together at run time. Any other is more likely an address.
    pub fn computed_mention(pattern: &str) -> Option<Import> {
        (pattern.starts_with('.') && names_a_script(pattern))
            .then(|| Import::whole(pattern, Reach::Mentioned))
    }

    pub fn mention(text: &str) -> Option<Import> {
        // Patterns are left out: Tailwind's or a linter's would keep every module alive.
        (names_a_script(text) && !text.contains(['*', ' ', '\n']))
            .then(|| Import::whole(text, Reach::Mentioned))
    }

    fn whole(specifier: &str, reach: Reach) -> Import {
        Import { specifier: specifier.to_owned(), members: Vec::new(), reach }
    }
}

fn names_a_script(text: &str) -> bool {
    [".js", ".mjs", ".cjs", ".jsx"].iter().any(|ending| text.ends_with(ending))
}

#[derive(Clone, Copy, PartialEq)]
enum Language {
    Script,
    /// HTML, or a component format with `<script>` blocks.
    Markup,
    /// `package.json`, whose strings may name entry points.
    Manifest,
    /// `tsconfig.json`, whose `paths` may hide a file's name behind an alias.
    PathAliases,
}

impl Language {
    fn of(file_name: &str) -> Option<Language> {
        let (stem, extension) = file_name.rsplit_once('.')?;
        match extension {
            "js" | "mjs" | "cjs" | "jsx" | "ts" | "mts" | "cts" | "tsx" => Some(Language::Script),
            "vue" | "svelte" | "astro" | "html" | "htm" | "mdx" => Some(Language::Markup),
            "json" | "jsonc" if matches!(stem, "package" | "deno") => Some(Language::Manifest),
            "json" if stem.starts_with("tsconfig") || stem.starts_with("jsconfig") => {
                Some(Language::PathAliases)
            }
            _ => None,
        }
    }
}

/// The imports of the file called `file_name`, sorted, each once.
pub fn imports_of_file(file_name: &str, text: &str) -> Vec<Import> {
    // UTF-16, which TypeScript and browsers read, arrives with a zero beside each ASCII character.
    let is_wide = text.chars().take(4).any(|it| it == '\0');
    let text = if is_wide { &text.replace('\0', "") } else { text };
    let mut imports = match Language::of(file_name) {
        Some(Language::Script | Language::Markup) if is_wide => all_of_each_file_named(text),
        Some(Language::Script) if !is_compiler_output(text) => {
            let language = SourceType::from_path(file_name).unwrap_or_default();
            imports_of_script(text, language, Visibility::WholeProgram)
        }
        Some(Language::Markup) => (markup::script_blocks(file_name, text).into_iter())
            .flat_map(|block| imports_of_script(block, SourceType::ts(), Visibility::Fragment))
            .collect(),
        Some(Language::Manifest) => quoted(text).filter_map(Import::mention).collect(),
        Some(Language::PathAliases) => (quoted(text.split_once("\"paths\"").map_or("", |it| it.1)))
            .filter(|target| !target.contains('*'))
            .map(|target| Import::whole(target, Reach::Imported))
            .collect(),
        Some(Language::Script) | None => Vec::new(),
    };
    if matches!(Language::of(file_name), Some(Language::Markup | Language::Manifest)) {
        let words = text.split(|it: char| it.is_whitespace() || "\"'=".contains(it));
        let files =
            words.filter_map(Import::mention).map(|it| Import { reach: Reach::Loaded, ..it });
        imports.extend(files);
    }
    // A package's bare name leads to a ReScript file only through a manifest, which keeps it live.
    imports.retain(|import| import.specifier.contains(['/', '.', '#']));
    imports.sort();
    imports.dedup();
    imports
}

/// What a piece of JavaScript takes from other files, and from the scope around it.
pub struct Uses {
    pub imports: Vec<Import>,
    /// Each identifier, followed by the members read from it.
    pub chains: Vec<Vec<String>>,
}

pub fn read_raw(text: &str) -> Uses {
    let scan = |text: &str| scan::scan(text, SourceType::unambiguous(), Visibility::Fragment);
    let scanned = scan(&format!("({text}\n)")).or_else(|| scan(text));
    match scanned {
        Some(raw) if !text.contains("eval") => raw,
        // Then any word may be an identifier.
        _ => {
            let words = text.split(|it: char| !it.is_alphanumeric() && !"_$".contains(it));
            let chains = words.filter(|it| !it.is_empty()).map(|it| vec![it.to_owned()]).collect();
            Uses {
                imports: imports_of_script(text, SourceType::unambiguous(), Visibility::Fragment),
                chains,
            }
        }
    }
}

/// The ReScript name of what the compiler calls `name` in JavaScript.
pub fn rescript_name(name: &str) -> String {
    const ESCAPES: [(&str, &str); 10] = [
        ("$plus", "+"),
        ("$percent", "%"),
        ("$pipe", "|"),
        ("$p", "'"),
        ("$neg", "-"),
        ("$dot", "."),
        ("$slash", "/"),
        ("$at", "@"),
        ("$colon", ":"),
        ("$star", "*"),
    ];
    // Reserved words and JavaScript's globals get a prefix: `$$default`, `$$Array`.
    let name = name.strip_prefix("$$").unwrap_or(name).to_owned();
    if !name.contains('$') {
        return name;
    }
    ESCAPES.iter().fold(name, |name, (escape, character)| name.replace(escape, character))
}

fn imports_of_script(text: &str, language: SourceType, visibility: Visibility) -> Vec<Import> {
    // Plain `.js` files often hold JSX, and Flow annotations mostly read as TypeScript.
    (scan::scan(text, language, visibility))
        .or_else(|| scan::scan(text, SourceType::tsx(), visibility))
        .map(|scanned| scanned.imports)
        .unwrap_or_else(|| all_of_each_file_named(text))
}

/// What to assume of a script that is half typed, garbled, huge, or in a dialect of its own.
fn all_of_each_file_named(text: &str) -> Vec<Import> {
    let paths = quoted(text).filter(|it| it.contains('/') && !it.contains('*'));
    paths.map(|path| Import::whole(path, Reach::Imported)).collect()
}

/// What ReScript wrote says nothing that its sources do not, and may be left from deleted ones.
fn is_compiler_output(text: &str) -> bool {
    text.lines().take(4).any(|line| {
        line.starts_with("// Generated by ReScript") || line.ends_with("by genType. */")
    })
}

/// The stretches of `text` between two quotes that have no space in them.
fn quoted(text: &str) -> impl Iterator<Item = &str> {
    text.split(['"', '\'', '`']).filter(|it| !it.is_empty() && !it.contains(char::is_whitespace))
}

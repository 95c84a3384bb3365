//! What the project's JavaScript and TypeScript take from ReScript.

mod discover;
mod markup;
mod resolve;
mod scan;
#[cfg(test)]
mod tests;

use oxc_span::SourceType;
use serde::{Deserialize, Serialize};

pub use discover::discover;
pub use resolve::Outputs;
use scan::Visibility;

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
}

impl Import {
    /// What `@module(file) @scope(..) external _ = name` takes.
    pub fn external(file: &str, scope: Vec<&str>, name: &str) -> Import {
        let members = scope.into_iter().chain([name]).map(str::to_owned).collect();
        Import { specifier: file.to_owned(), members, reach: Reach::Imported }
    }

    fn mention(text: &str) -> Option<Import> {
        let names_a_script = [".js", ".mjs", ".cjs", ".jsx"].iter().any(|it| text.ends_with(it));
        // Patterns are left out: Tailwind's or a linter's would keep every module alive.
        (names_a_script && !text.contains(['*', ' ', '\n'])).then(|| Import::whole(text, Reach::Mentioned))
    }

    fn whole(specifier: &str, reach: Reach) -> Import {
        Import { specifier: specifier.to_owned(), members: Vec::new(), reach }
    }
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
    let mut imports = match Language::of(file_name) {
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
    // A package's bare name leads to a ReScript file only through a manifest, which keeps it live.
    imports.retain(|import| import.specifier.contains(['/', '.', '#']));
    imports.sort();
    imports.dedup();
    imports
}

/// The imports of the text of a `%raw`, whose bindings the rest of the module may use.
pub fn imports_of_raw(text: &str) -> Vec<Import> {
    if !text.contains("import") && !text.contains("require") && !text.contains("export") {
        return Vec::new();
    }
    imports_of_script(text, SourceType::unambiguous(), Visibility::Fragment)
}

/// The ReScript name of what the compiler calls `name` in JavaScript.
pub fn rescript_name(name: &str) -> String {
    const ESCAPES: [(&str, &str); 10] = [
        ("$plus", "+"), ("$percent", "%"), ("$pipe", "|"), ("$p", "'"), ("$neg", "-"),
        ("$dot", "."), ("$slash", "/"), ("$at", "@"), ("$colon", ":"), ("$star", "*"),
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
    (scan::imports(text, language, visibility))
        .or_else(|| scan::imports(text, SourceType::tsx(), visibility))
        .unwrap_or_else(|| {
            // Half typed, or in a dialect of its own: assume it uses all of any file it names.
            let paths = quoted(text).filter(|it| it.contains('/') && !it.contains('*'));
            paths.map(|path| Import::whole(path, Reach::Imported)).collect()
        })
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

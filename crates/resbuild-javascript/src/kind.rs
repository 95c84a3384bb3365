//! How a file is read for imports, by its name.

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum FileKind {
    Script,
    /// HTML, or a component format with `<script>` blocks.
    Markup,
    /// `package.json`, whose strings may name entry points.
    Manifest,
    /// `tsconfig.json` or `jsconfig.json`, whose `paths` are aliases.
    PathAliases,
    /// The `rescript.json` of another project.
    RescriptConfig,
    /// A format that often runs or names JavaScript, and that is only searched for paths.
    Text,
    /// Any other format, also searched for paths. There can be thousands, so builds read only some.
    Other,
}

const SCRIPTS: &[&str] =
    &["js", "mjs", "cjs", "jsx", "ts", "mts", "cts", "tsx", "es6", "es", "jsm"];
const MARKUP: &[&str] =
    &["vue", "svelte", "astro", "html", "htm", "xhtml", "mdx", "svx", "riot", "webc"];
#[rustfmt::skip]
const TEXT: &[&str] = &[
    "coffee", "litcoffee", "civet", "imba", "ls", "gjs", "gts", "marko", "ejs", "erb", "hbs", "njk",
    "liquid", "pug", "twig", "heex", "sh", "bash", "zsh", "ps1", "cmd", "bat", "mk", "yml", "yaml",
    "toml", "tf", "jsonc", "json5", "importmap",
];
const JSON_CONFIGS: &[&str] = &[
    "deno",
    "vercel",
    "wrangler",
    "tsr.config",
    "manifest",
    "function",
    "project",
    "importmap",
    "import_map",
    "import-map",
];
/// Media, archives, and records that name files without loading them.
#[rustfmt::skip]
const NEVER_READ: &[&str] = &[
    "png", "jpg", "jpeg", "gif", "webp", "avif", "ico", "svg", "pdf", "mp3", "mp4", "webm", "wav",
    "woff", "woff2", "ttf", "otf", "eot", "zip", "gz", "tgz", "wasm", "node", "exe", "db", "sqlite",
    "css", "scss", "lock", "lockb", "log", "map", "snap", "patch", "diff", "txt", "tsbuildinfo",
    "sarif", "resi", "mli", "tmp", "swp",
];
#[rustfmt::skip]
const RECORDS: &[&str] = &[
    "package-lock.json", "npm-shrinkwrap.json", "pnpm-lock.yaml", "resbuild.toml", "CODEOWNERS",
    ".gitattributes", ".eslintcache", ".git", ".pnp.cjs", ".pnp.loader.mjs",
];

impl FileKind {
    pub fn of(file_name: &str) -> Option<FileKind> {
        if RECORDS.contains(&file_name) || file_name.ends_with("ignore") {
            return None;
        }
        let (stem, extension) = file_name.rsplit_once('.').unwrap_or((file_name, ""));
        let is = |known: &[&str]| known.iter().any(|it| it.eq_ignore_ascii_case(extension));
        Some(match (stem, extension) {
            ("package", "json") => FileKind::Manifest,
            ("rescript" | "bsconfig", "json") => FileKind::RescriptConfig,
            (_, "json") if stem.starts_with("tsconfig") || stem.starts_with("jsconfig") => {
                FileKind::PathAliases
            }
            (_, "json") if JSON_CONFIGS.contains(&stem) => FileKind::Text,
            _ if is(SCRIPTS) => FileKind::Script,
            _ if is(MARKUP) => FileKind::Markup,
            _ if is(TEXT) => FileKind::Text,
            _ if is(NEVER_READ) => return None,
            _ => FileKind::Other,
        })
    }

    /// Whether it affects how other files' imports resolve.
    pub fn is_config(self) -> bool {
        matches!(self, FileKind::Manifest | FileKind::PathAliases)
    }
}

/// Whether a file of this name is likely to import anything.
pub fn is_script(name: &str) -> bool {
    FileKind::of(name).is_some_and(|kind| kind != FileKind::Other)
}

/// Whether what follows the last dot of a name is a file's format, and not a part of its stem.
pub fn is_extension(text: &str) -> bool {
    [SCRIPTS, MARKUP, TEXT, NEVER_READ, &["json", "md"]].iter().any(|known| known.contains(&text))
}

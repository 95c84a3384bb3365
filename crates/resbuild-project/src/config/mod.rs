//! `rescript.json` and `bsconfig.json`, as the installed version's builder reads them.

mod keys;
mod namespace;
mod output;
mod repeats;
mod sources;

use camino::{Utf8Path, Utf8PathBuf};
use resbuild_engine::{Diagnostic, Digest, Location, Result};

pub use namespace::Namespace;
pub use output::{Jsx, ModuleSystem, OutputSpec};
pub(crate) use sources::normalise;
pub use sources::{FileChoice, GeneratorEdge, SourceRule};

use crate::json::{Document, Field};
use crate::{Capabilities, Release};

/// In order of preference.
pub const FILE_NAMES: [&str; 2] = ["rescript.json", "bsconfig.json"];

#[derive(Clone, Debug)]
pub struct Config {
    pub path: Utf8PathBuf,
    pub name: String,
    pub namespace: Option<Namespace>,
    pub sources: Vec<SourceRule>,
    pub ignored_dirs: Vec<Utf8PathBuf>,
    pub dependencies: Vec<Dependency>,
    pub dev_dependencies: Vec<Dependency>,
    pub pinned_dependencies: Vec<String>,
    pub allowed_dependents: Option<Vec<String>>,
    pub output_specs: Vec<OutputSpec>,
    pub jsx: Jsx,
    /// `reason.react-jsx`, the old way to ask for JSX 3. Unlike `jsx`, it is not inherited.
    pub legacy_jsx: bool,
    pub uncurried: bool,
    pub experimental_features: Vec<String>,
    pub external_stdlib: Option<Dependency>,
    pub use_stdlib: bool,
    pub external_includes: Vec<String>,
    /// One argument each.
    pub compiler_flags: Vec<String>,
    pub warnings: Warnings,
    pub ppx: Vec<Tool>,
    pub preprocessor: Option<Tool>,
    pub gentype: Option<GenType>,
    pub js_post_build: Option<String>,
    pub reanalyze: Reanalyze,
    /// Warnings about the file itself.
    pub key_warnings: Vec<Diagnostic>,
    /// Those of them that are about the `reanalyze` block, which keeps code from being removed.
    pub reanalyze_key_warnings: Vec<Diagnostic>,
}

#[derive(Clone, Debug)]
pub struct Dependency {
    pub name: String,
    pub location: Location,
}

#[derive(Clone, Debug, Default)]
pub struct Warnings {
    pub number: Option<String>,
    pub error: Option<String>,
}

/// A ppx or preprocessor.
#[derive(Clone, Debug)]
pub struct Tool {
    pub program: String,
    /// The rest of the command line, for the shell to split.
    pub arguments: String,
    pub location: Location,
}

#[derive(Clone, Debug)]
pub struct GenType {
    /// Replaces `.res` in the name of a generated file.
    pub extension: String,
    /// The compiler reads the configuration itself when it runs genType.
    pub config_digest: Digest,
    /// The configuration as plain JSON, if genType could not read the file as it is saved.
    pub plain_copy: Option<String>,
}

/// The `reanalyze` block.
#[derive(Clone, Debug, Default, PartialEq, Eq, serde::Serialize)]
pub struct Reanalyze {
    /// Among `dce`, `exception`, `termination` and `all`; `None` if the key is absent.
    pub analysis: Option<Vec<String>>,
    pub suppress: Vec<String>,
    pub unsuppress: Vec<String>,
    pub transitive: Option<bool>,
}

/// The configuration file of the package in `folder`.
pub fn path_in(folder: &Utf8Path) -> Option<Utf8PathBuf> {
    FILE_NAMES.iter().map(|name| folder.join(name)).find(|path| path.is_file())
}

impl Config {
    pub(crate) fn read(folder: &Utf8Path, release: &'static Release) -> Result<Option<Self>> {
        let document = path_in(folder).map(|path| Document::read(&path)).transpose()?.flatten();
        document.map(|document| Self::parse(&document, release)).transpose()
    }

    fn parse(document: &Document, release: &'static Release) -> Result<Self> {
        let root = document.root().object()?;
        let keys = keys::Keys { root, release };
        let capabilities = keys.capabilities();
        let name = root.require("name")?.string()?;
        Ok(Self {
            path: document.path.clone(),
            namespace: Namespace::parse(&keys, &name)?,
            name,
            sources: sources::parse(&keys)?,
            ignored_dirs: keys.list("ignored-dirs", sources::relative_path)?,
            dependencies: keys.list("dependencies", Dependency::parse)?,
            dev_dependencies: keys.list("dev-dependencies", Dependency::parse)?,
            pinned_dependencies: keys.list("pinned-dependencies", Field::string)?,
            allowed_dependents: keys.read("allowed-dependents", strings)?,
            output_specs: output::parse_specs(&keys)?,
            jsx: Jsx::parse(&keys)?,
            legacy_jsx: keys.get("reason")?.and_then(|block| block.get("react-jsx")?.as_number())
                == Some(3),
            uncurried: keys.read("uncurried", Field::boolean)?.unwrap_or(true),
            experimental_features: keys
                .read("experimental-features", features)?
                .unwrap_or_default(),
            external_stdlib: keys.read("external-stdlib", Dependency::parse)?,
            use_stdlib: keys.read("use-stdlib", Field::boolean)?.unwrap_or(true),
            external_includes: keys.list("bs-external-includes", Field::string)?,
            compiler_flags: keys.list("compiler-flags", |list| flags(list, capabilities))?.concat(),
            warnings: keys
                .read("warnings", |block| Warnings::parse(block, capabilities))?
                .unwrap_or_default(),
            ppx: keys.list("ppx-flags", Tool::parse)?.into_iter().flatten().collect(),
            preprocessor: keys.read("pp-flags", Tool::parse)?.flatten(),
            gentype: keys.read("gentypeconfig", |block| GenType::parse(block, document))?,
            js_post_build: keys.read("js-post-build", |block| block.require("cmd")?.string())?,
            reanalyze: keys.read("reanalyze", Reanalyze::parse)?.unwrap_or_default(),
            key_warnings: [keys.key_warnings(), repeats::check(&keys)?].concat(),
            reanalyze_key_warnings: keys.reanalyze_key_warnings(),
        })
    }

    pub(crate) fn lists(&self, package: &str) -> bool {
        self.dependencies.iter().chain(&self.dev_dependencies).any(|listed| listed.name == package)
    }
}

fn strings(list: Field) -> Result<Vec<String>> {
    list.one_or_many().map(Field::string).collect()
}

fn flags(entry: Field, capabilities: &Capabilities) -> Result<Vec<String>> {
    let line = strings(entry)?.join(" ");
    if capabilities.splits_flags_like_a_shell {
        return shlex::split(&line).ok_or_else(|| entry.expected("close its quotes"));
    }
    Ok(line.split_whitespace().map(str::to_owned).collect())
}

fn features(block: Field) -> Result<Vec<String>> {
    let mut enabled = Vec::new();
    for feature in block.object()?.members() {
        if feature.name != "LetUnwrap" {
            let error = feature.error(format!("`{}` is not an experimental feature", feature.name));
            return Err(error.with_help("the only one is `LetUnwrap`"));
        }
        if feature.boolean()? {
            enabled.push(feature.name.to_owned());
        }
    }
    Ok(enabled)
}

impl Dependency {
    fn parse(field: Field) -> Result<Self> {
        Ok(Self { name: field.string()?, location: field.location() })
    }
}

impl Warnings {
    fn parse(block: Field, capabilities: &Capabilities) -> Result<Self> {
        let error = match block.object()?.get("error") {
            None => None,
            Some(field) => match field.as_bool() {
                Some(all) => all.then(|| "A".to_owned()),
                None => Some(field.string()?),
            },
        };
        let number = block.string_at("number")?.map(|number| {
            let is_bare = number.trim().starts_with(|c: char| c.is_ascii_digit());
            let sign = if is_bare && capabilities.enables_bare_warning_numbers { "+" } else { "" };
            format!("{sign}{}", number.trim())
        });
        let given = |list: &String| !list.is_empty();
        Ok(Self { number: number.filter(given), error: error.filter(given) })
    }
}

impl Tool {
    fn parse(field: Field) -> Result<Option<Self>> {
        let words = strings(field)?;
        let Some((first, rest)) = words.split_first() else { return Ok(None) };
        let (program, arguments) = match first.split_once(' ') {
            Some((program, arguments)) if !field.is_list() => (program, arguments.to_owned()),
            _ => (first.as_str(), rest.join(" ")),
        };
        Ok(Some(Self { program: program.to_owned(), arguments, location: field.location() }))
    }
}

impl GenType {
    fn parse(block: Field, document: &Document) -> Result<Self> {
        let extension = block.object()?.string_at("generatedFileExtension")?;
        let extension = extension.unwrap_or_else(|| ".gen.tsx".to_owned());
        let plain_copy =
            (!document.is_readable_by_compiler()).then(|| document.plain().to_string());
        let config_digest = plain_copy.as_ref().map_or_else(|| document.digest(), Digest::of);
        Ok(Self { extension, config_digest, plain_copy })
    }
}

impl Reanalyze {
    fn parse(block: Field) -> Result<Self> {
        Ok(Self {
            analysis: block.object()?.get("analysis").map(strings).transpose()?,
            suppress: block.list_at("suppress", Field::string)?,
            unsuppress: block.list_at("unsuppress", Field::string)?,
            transitive: block.boolean_at("transitive")?,
        })
    }
}

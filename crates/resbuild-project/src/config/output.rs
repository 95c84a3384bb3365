//! The settings that a root imposes on every package: `package-specs`, `suffix` and `jsx`.

use camino::{Utf8Path, Utf8PathBuf};
use resbuild_engine::Result;

use super::keys::Keys;
use crate::Capabilities;
use crate::json::Field;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ModuleSystem {
    CommonJs,
    EsModule,
    /// ES modules that import other packages by relative path.
    EsModuleGlobal,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct OutputSpec {
    pub system: ModuleSystem,
    /// The folder that mirrors the source tree; empty for output beside the sources.
    pub base: &'static str,
    pub suffix: String,
}

impl OutputSpec {
    /// Where the JavaScript of a source folder goes, relative to the package.
    pub fn folder(&self, source_folder: &Utf8Path) -> Utf8PathBuf {
        Utf8Path::new(self.base).join(source_folder)
    }

    pub(crate) fn collides_with(&self, other: &Self) -> bool {
        self.base == other.base && self.suffix == other.suffix
    }
}

pub(super) fn parse_specs(keys: &Keys) -> Result<Vec<OutputSpec>> {
    let suffix = keys.read("suffix", parse_suffix)?.unwrap_or_else(|| ".js".to_owned());
    let Some(field) = keys.get("package-specs")? else {
        let in_source = keys.capabilities().defaults_to_in_source;
        let (base, suffix) = if in_source { ("", ".js".to_owned()) } else { ("lib/js", suffix) };
        return Ok(vec![OutputSpec { system: ModuleSystem::CommonJs, base, suffix }]);
    };
    let mut specs: Vec<OutputSpec> = Vec::new();
    for entry in field.one_or_many() {
        let spec = parse_spec(entry, &suffix, keys.capabilities())?;
        if specs.contains(&spec) {
            continue;
        }
        if specs.iter().any(|other| other.collides_with(&spec)) {
            return Err(entry
                .error(format!("two package-specs write the same `{}` files", spec.suffix))
                .with_help("give each its own \"suffix\", such as \".cjs\" and \".mjs\""));
        }
        specs.push(spec);
    }
    if specs.is_empty() {
        return Err(field.expected("a list with at least one entry"));
    }
    Ok(specs)
}

fn parse_spec(
    entry: Field,
    default_suffix: &str,
    capabilities: &Capabilities,
) -> Result<OutputSpec> {
    let module = if entry.as_str().is_some() { entry } else { entry.require("module")? };
    let (system, base) = match (module.as_str(), capabilities.has_es6_global_folder) {
        (Some("commonjs"), _) => (ModuleSystem::CommonJs, "lib/js"),
        (Some("esmodule" | "es6"), _) => (ModuleSystem::EsModule, "lib/es6"),
        (Some("es6-global"), true) => (ModuleSystem::EsModuleGlobal, "lib/es6_global"),
        (Some("es6-global"), false) => (ModuleSystem::EsModuleGlobal, "lib/es6"),
        _ => return Err(module.expected("\"esmodule\" or \"commonjs\"")),
    };
    let in_source = entry.boolean_at("in-source")?.unwrap_or(capabilities.defaults_to_in_source);
    let suffix = entry.get("suffix").map(parse_suffix).transpose()?;
    let suffix = suffix.unwrap_or_else(|| default_suffix.to_owned());
    Ok(OutputSpec { system, base: if in_source { "" } else { base }, suffix })
}

fn parse_suffix(field: Field) -> Result<String> {
    let suffix = field.string()?;
    let would_replace_a_source =
        crate::SOURCE_ENDINGS.iter().any(|ending| suffix.ends_with(ending));
    if suffix.is_empty() || suffix.contains(['/', '\\', ':']) || would_replace_a_source {
        return Err(field.expected("the ending of a JavaScript file, such as \".res.mjs\""));
    }
    Ok(suffix)
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Jsx {
    pub version: Option<u32>,
    pub module: Option<String>,
    pub mode: Option<String>,
    pub preserve: bool,
    /// Packages that stay on version 3.
    pub v3_dependencies: Vec<String>,
}

impl Jsx {
    pub(super) fn parse(keys: &Keys) -> Result<Self> {
        let Some(block) = keys.read("jsx", Field::object)? else { return Ok(Self::default()) };
        let Capabilities { has_jsx_3, has_jsx_preserve, .. } = *keys.capabilities();
        let version = |field: Field| match field.as_number() {
            Some(version) if version == 4 || (version == 3 && has_jsx_3) => Ok(version),
            _ => Err(field.expected(if has_jsx_3 { "3 or 4" } else { "4" })),
        };
        let mode = |field: Field| match field.as_str() {
            Some(mode @ ("classic" | "automatic")) => Ok(mode.to_owned()),
            _ => Err(field.expected("\"classic\" or \"automatic\"")),
        };
        Ok(Self {
            version: block.get("version").map(version).transpose()?,
            module: block.string_at("module")?,
            mode: block.get("mode").map(mode).transpose()?,
            preserve: has_jsx_preserve && block.boolean_at("preserve")? == Some(true),
            v3_dependencies: block.list_at("v3-dependencies", Field::string)?,
        })
    }
}

//! Rebuilding by declaration: what a compiled file could observe of other modules, and whether
//! any of that has changed since.

mod capture;
mod closure;
mod conflict;
mod interface;
mod paths;

use resbuild_artifact::{DeclarationKind, Fingerprint};
use resbuild_engine::{Context, Digest, Result};
use serde::{Deserialize, Serialize};

pub use capture::CaptureInput;
pub use interface::Interface;
use interface::Name;

use crate::plan::CompilePlan;
use crate::program::UnitId;

#[derive(Serialize, Deserialize)]
pub struct Observation {
    /// Every name by which the file could reach a declaration, sorted.
    names: Vec<Name>,
    modules: Vec<UsedModule>,
    /// The compiled names that the compiler may have looked for, and that no module of the build
    /// had. It takes a type whose interface it cannot find for abstract.
    missing: Vec<String>,
}

#[derive(Serialize, Deserialize)]
struct UsedModule {
    name: String,
    /// `None` if the file did not wait for it.
    version: Option<Digest>,
    /// The compiler is known to have loaded it, so all the file's names count. Otherwise only a
    /// path leads to it.
    is_listed: bool,
    /// The components of the paths into it, less the names that count anyway.
    path_names: Vec<Name>,
    /// `None` if it was used whole.
    parts: Option<UsedDeclarations>,
}

#[derive(PartialEq, Serialize, Deserialize)]
struct UsedDeclarations {
    module_wide: Fingerprint,
    /// In order, because of two declarations with one name the later wins.
    declarations: Vec<UsedDeclaration>,
}

#[derive(PartialEq, Serialize, Deserialize)]
struct UsedDeclaration {
    kind: DeclarationKind,
    path: String,
    fingerprint: Fingerprint,
}

impl Observation {
    /// The compiled names of the project's modules that the file may have loaded.
    pub fn loaded(&self) -> Vec<&str> {
        self.modules.iter().map(|module| module.name.as_str()).collect()
    }

    /// Those of them that the type checker is known to have loaded.
    pub fn listed(&self) -> impl Iterator<Item = &str> {
        self.modules.iter().filter(|seen| seen.is_listed).map(|seen| seen.name.as_str())
    }

    pub fn missing(&self) -> Vec<&str> {
        self.missing.iter().map(String::as_str).collect()
    }

    /// The modules that the file loaded without waiting for them.
    pub fn unordered(&self) -> impl Iterator<Item = &str> {
        self.modules.iter().filter(|seen| seen.version.is_none()).map(|seen| seen.name.as_str())
    }

    /// Why `unit` would now compile differently, if it could.
    pub fn first_change(
        &self,
        plan: &CompilePlan,
        context: &Context,
        unit: UnitId,
    ) -> Result<Option<String>> {
        if let Some(name) = self.missing.iter().find(|name| plan.view(unit, name).is_some()) {
            return Ok(Some(format!("the module {} was added", display_name(name))));
        }
        for seen in &self.modules {
            let label = display_name(&seen.name);
            let Some(view) = plan.view(unit, &seen.name) else {
                return Ok(Some(format!("the module {label} is gone")));
            };
            let version = plan.version(context, view);
            if version.is_some() && version == seen.version {
                continue;
            }
            let (Some(before), Some(_)) = (&seen.parts, version) else {
                return Ok(Some(format!("{label} changed, and is used whole")));
            };
            let names = if seen.is_listed { &self.names[..] } else { &[] };
            let now = UsedDeclarations::of(&*plan.interface(view)?, names, &seen.path_names);
            if now != *before {
                return Ok(Some(before.describe_change(&now, label)));
            }
        }
        Ok(None)
    }
}

impl UsedDeclarations {
    fn of(interface: &Interface, names: &[Name], path_names: &[Name]) -> Self {
        let declarations = interface.observed(names, path_names).map(|decl| UsedDeclaration {
            kind: decl.kind,
            path: decl.path.clone(),
            fingerprint: decl.fingerprint,
        });
        Self { module_wide: interface.exports.module_wide, declarations: declarations.collect() }
    }

    fn describe_change(&self, now: &Self, module: &str) -> String {
        let has_place = |parts: &Self, wanted: &UsedDeclaration| {
            let mut all = parts.declarations.iter();
            all.any(|decl| decl.kind == wanted.kind && decl.path == wanted.path)
        };
        let mut changes: Vec<_> = (now.declarations.iter())
            .filter(|decl| !self.declarations.contains(decl))
            .map(|decl| (decl, if has_place(self, decl) { "changed" } else { "was added" }))
            .collect();
        let removed = self.declarations.iter().filter(|decl| !has_place(now, decl));
        changes.extend(removed.map(|decl| (decl, "was removed")));
        let describe = |(decl, change): &(&UsedDeclaration, &str)| {
            format!("{} {module}.{} {change}", noun(decl.kind), decl.path)
        };
        match changes.len() {
            0 if self.module_wide == now.module_wide => {
                format!("declarations of {module} changed places")
            }
            0 => format!("the side effects or output location of {module} changed"),
            1..=3 => changes.iter().map(describe).collect::<Vec<_>>().join(", "),
            count => format!("{}, and {} more", describe(&changes[0]), count - 1),
        }
    }
}

fn noun(kind: DeclarationKind) -> &'static str {
    match kind {
        DeclarationKind::Value => "value",
        DeclarationKind::Type | DeclarationKind::Class => "type",
        DeclarationKind::Extension => "exception",
        DeclarationKind::Submodule | DeclarationKind::Module => "module",
        DeclarationKind::ModuleType => "module type",
    }
}

/// A compiled name without its namespace.
pub fn display_name(compiled: &str) -> &str {
    compiled.rsplit_once('-').map_or(compiled, |(name, _)| name).trim_start_matches('@')
}

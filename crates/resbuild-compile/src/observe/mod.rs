//! Rebuilding by declaration: what a compiled file could observe of other modules, and whether
//! any of that has changed since.

mod capture;
mod clash;
mod interface;
mod paths;
mod reach;

use resbuild_artifact::{DeclarationKind, Fingerprint};
use resbuild_engine::{Context, Digest, Result};
use serde::{Deserialize, Serialize};

pub use capture::Evidence;
pub use interface::Interface;
use interface::Name;

use crate::program::UnitId;
use crate::stage::Stage;

#[derive(Serialize, Deserialize)]
pub struct Observation {
    /// Every name by which the file could reach a declaration, sorted.
    names: Vec<Name>,
    modules: Vec<SeenModule>,
    /// The compiled names that the compiler may have looked for, and that no module of the build
    /// had. It takes a type whose interface it cannot find for abstract.
    missing: Vec<String>,
}

#[derive(Serialize, Deserialize)]
struct SeenModule {
    name: String,
    /// `None` if the file did not wait for it.
    version: Option<Digest>,
    /// The compiler is known to have loaded it, so all the file's names count. Otherwise only a
    /// path leads to it.
    is_listed: bool,
    /// The components of the paths into it, less the names that count anyway.
    path_names: Vec<Name>,
    /// `None` if it was used whole.
    parts: Option<Parts>,
}

#[derive(PartialEq, Serialize, Deserialize)]
struct Parts {
    module_wide: Fingerprint,
    /// In order, because of two declarations with one name the later wins.
    declarations: Vec<SeenDeclaration>,
}

#[derive(PartialEq, Serialize, Deserialize)]
struct SeenDeclaration {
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
        stage: &Stage,
        context: &Context,
        unit: UnitId,
    ) -> Result<Option<String>> {
        if let Some(name) = self.missing.iter().find(|name| stage.view(unit, name).is_some()) {
            return Ok(Some(format!("the module {} was added", display_name(name))));
        }
        for seen in &self.modules {
            let label = display_name(&seen.name);
            let Some(view) = stage.view(unit, &seen.name) else {
                return Ok(Some(format!("the module {label} is gone")));
            };
            let version = stage.version(context, view);
            if version.is_some() && version == seen.version {
                continue;
            }
            let (Some(before), Some(_)) = (&seen.parts, version) else {
                return Ok(Some(format!("{label} changed, and is used whole")));
            };
            let names = if seen.is_listed { &self.names[..] } else { &[] };
            let now = Parts::of(&*stage.interface(view)?, names, &seen.path_names);
            if now != *before {
                return Ok(Some(before.describe_change(&now, label)));
            }
        }
        Ok(None)
    }
}

impl Parts {
    fn of(interface: &Interface, names: &[Name], path_names: &[Name]) -> Self {
        let declarations = interface.observed(names, path_names).map(|it| SeenDeclaration {
            kind: it.kind,
            path: it.path.clone(),
            fingerprint: it.fingerprint,
        });
        Self { module_wide: interface.exports.module_wide, declarations: declarations.collect() }
    }

    fn describe_change(&self, now: &Self, module: &str) -> String {
        let has_place = |parts: &Self, wanted: &SeenDeclaration| {
            parts.declarations.iter().any(|it| it.kind == wanted.kind && it.path == wanted.path)
        };
        let mut changes: Vec<_> = (now.declarations.iter())
            .filter(|it| !self.declarations.contains(it))
            .map(|it| (it, if has_place(self, it) { "changed" } else { "was added" }))
            .collect();
        let removed = self.declarations.iter().filter(|it| !has_place(now, it));
        changes.extend(removed.map(|it| (it, "was removed")));
        let describe = |(it, change): &(&SeenDeclaration, &str)| {
            format!("{} {module}.{} {change}", noun(it.kind), it.path)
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

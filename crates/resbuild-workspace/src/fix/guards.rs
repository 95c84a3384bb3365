//! Checks the settings that keep code from `fix`. One that cannot be read, or that matches nothing,
//! would let it remove just what the user meant to keep.

use std::cell::LazyCell;
use std::collections::BTreeSet;

use camino::{Utf8Path, Utf8PathBuf};
use resbuild_engine::{Diagnostic, Error, Location, Result, Severity, files};
use resbuild_input::Pattern;
use resbuild_project::{Package, Project, Selection, Settings, settings, text};

use crate::analysis::{patterns, settings_in_force};
use crate::event::{Event, Listener};

pub fn faults(project: &Project) -> Result<Vec<Diagnostic>> {
    let local = || project.packages.iter().filter(|package| package.local);
    let manifests =
        local().map(|it| resbuild_project::read_manifest(&it.root.join("package.json")));
    let errors = manifests.filter_map(Result::err).chain(project.unreadable_parent_manifests());
    let mut faults: Vec<_> = errors.map(|error| error.diagnostic().clone()).collect();
    if !faults.is_empty() {
        return Ok(faults);
    }
    // Shared settings may name members that are no part of this build.
    let whole = LazyCell::new(|| {
        let selection = Selection { own_sources_only: true, ..Selection::default() };
        (project.root != project.workspace)
            .then(|| Project::load(&project.workspace, &selection).ok())?
    });
    let any_package = |test: &dyn Fn(&Package) -> bool| {
        project.packages.iter().any(test) || whole.iter().flat_map(|it| &it.packages).any(test)
    };
    for settings in settings_in_force(project)? {
        let is_shared = [&project.root, &project.workspace].contains(&&settings.folder);
        let any_own_package = |test: &dyn Fn(&Package) -> bool| {
            any_package(&|it| (it.local && is_shared || it.root == settings.folder) && test(it))
        };
        faults.extend(unmatched_entry_points(&settings, &any_own_package));
        faults.extend(unmatched_libraries(&settings, project, &any_package));
        faults.extend(missing_js_roots(&settings));
    }
    let head = project.package_at(&project.workspace).is_none().then(|| whole.as_ref()).flatten();
    for package in local().chain(head.and_then(|it| it.package_at(&project.workspace))) {
        faults.extend(package.config.reanalyze_key_warnings.iter().cloned());
        faults.extend(unmatched_suppressions(package, &any_package));
    }
    Ok(faults)
}

/// Whether a test holds of some package.
type AnyPackage<'a> = &'a dyn Fn(&dyn Fn(&Package) -> bool) -> bool;

fn unmatched_entry_points(settings: &Settings, any_package: AnyPackage) -> Vec<Diagnostic> {
    let is_unmatched = |pattern: &Pattern| {
        let export_of = pattern.entry_point();
        !any_package(&|package| {
            let namespace = package.config.namespace.as_ref().map(|it| it.name.as_str());
            package.modules().iter().any(|module| {
                let source = || package.root.join(&module.implementation);
                export_of(namespace, &module.name, &source).is_some()
            })
        })
    };
    let unmatched =
        patterns(&settings.folder, &settings.analysis.entry_points).filter(is_unmatched);
    unmatched.map(|pattern| pattern.unmatched_entry_point()).collect()
}

fn unmatched_libraries(
    settings: &Settings,
    project: &Project,
    any_package: AnyPackage,
) -> Vec<Diagnostic> {
    let fault = |message: String, help: String| in_settings(settings, message).with_help(help);
    let local: BTreeSet<_> =
        project.packages.iter().filter(|it| it.local).map(|it| it.name.as_str()).collect();
    let unknown =
        settings.analysis.libraries.iter().filter(|name| !any_package(&|it| it.name == **name));
    let mut faults: Vec<_> = unknown
        .map(|name| {
            let nearest = text::nearest(name, local.iter().copied()).unwrap_or_default();
            fault(
                format!("`{name}` in `libraries` is no package of this project"),
                format!("use the name in its rescript.json, such as `{nearest}`"),
            )
        })
        .collect();
    let has_modules = |it: &Package| it.root == settings.folder && !it.modules().is_empty();
    if settings.analysis.library == Some(true) && !any_package(&has_modules) {
        faults.push(fault(
            "`library = true` is for the package beside this file, and that has no modules"
                .to_owned(),
            "name the packages in `libraries` instead".to_owned(),
        ));
    }
    faults
}

fn missing_js_roots(settings: &Settings) -> impl Iterator<Item = Diagnostic> {
    let missing = settings.analysis.js_roots.iter().filter(|it| !settings.folder.join(it).is_dir());
    missing.map(|root| {
        in_settings(settings, format!("`{root}` in `js-roots` is no folder")).with_help(
            "write a folder's path from this file, with no wildcard, or remove the entry",
        )
    })
}

fn unmatched_suppressions(package: &Package, any_package: AnyPackage) -> Vec<Diagnostic> {
    let is_unmatched = |pattern: &Pattern| {
        let matches = pattern.suppression();
        let holds_a_match = |package: &Package| {
            let mut sources = package.modules().iter().flat_map(|module| module.sources());
            sources.any(|source| matches(&package.root.join(source)))
        };
        !any_package(&holds_a_match) && !holds_no_source(&package.root, &pattern.text, any_package)
    };
    let fault = |pattern: Pattern| {
        Diagnostic::error(format!("`{}` in reanalyze.suppress matches no source", pattern.text))
            .at(Location::file(&package.config.path))
            .with_help("write the start of a path from this file, in the same letter case, or remove the entry")
    };
    patterns(&package.root, &package.config.reanalyze.suppress)
        .filter(is_unmatched)
        .map(fault)
        .collect()
}

/// Whether a path is there, and just has nothing to suppress today.
fn holds_no_source(base: &Utf8Path, path: &str, any_package: AnyPackage) -> bool {
    let is_inside = |real: &Utf8PathBuf, package: &Package| {
        package.modules().iter().any(|it| package.root.join(&it.implementation).starts_with(real))
    };
    files::real_path(base.join(path))
        .is_ok_and(|real| !any_package(&|it| it.local && is_inside(&real, it)))
}

fn in_settings(settings: &Settings, message: String) -> Diagnostic {
    Diagnostic::error(message).at(Location::file(settings.folder.join(settings::FILE_NAME)))
}

/// Reports each fault as an error, and fails if there is any.
pub fn ensure_none(mut faults: Vec<Diagnostic>, listener: &dyn Listener) -> Result<()> {
    if faults.is_empty() {
        return Ok(());
    }
    let mut seen = BTreeSet::new();
    faults.retain(|fault| seen.insert((fault.location.clone(), fault.message.clone())));
    faults.iter_mut().for_each(|fault| fault.severity = Severity::Error);
    listener.on(Event::Diagnostics(&faults));
    Err(Error::new("this may hide code that is in use, so nothing was fixed"))
}

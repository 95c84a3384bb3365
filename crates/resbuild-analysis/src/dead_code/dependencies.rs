//! Packages that a config lists, and that no module and no script uses.

use resbuild_input::{Analysis, Dependency, Input, Key, PackageId};
use rustc_hash::FxHashSet;

use super::entry_points::{Cause, Entry};
use crate::finding::Finding;
use crate::names::name_key;
use crate::program::Program;
use crate::rules::dead_code::UNUSED_DEPENDENCY;

pub fn unused(program: &Program, entries: &[Entry]) -> Vec<Finding> {
    let input = program.input;
    let mut mentioned = vec![FxHashSet::<Key>::default(); input.packages.len()];
    let mut offered = vec![Vec::new(); input.packages.len()];
    for id in input.module_ids() {
        let (module, package) = (&input[id], input.package_of(id));
        // Under `--production` too: the dev sources still have to compile.
        mentioned[module.package.index()].extend(program.resolver.names(id).mentions());
        let name = package.namespace.as_deref().filter(|_| module.name != module.bare_name());
        offered[module.package.index()].push(name_key(name.unwrap_or(&module.name)));
    }
    let mut findings = Vec::new();
    for id in input.package_ids().filter(|&id| input[id].reports(Analysis::DeadCode)) {
        let package = &input[id];
        let mentioned = &mut mentioned[id.index()];
        mentioned.extend(package.implicit_modules.iter().map(|name| name_key(name)));
        let is_named = |listed: &&Dependency| {
            offered[listed.package.index()].iter().any(|name| mentioned.contains(name))
        };
        // The types of a used package may need those of its own dependencies to be in reach.
        let needed: FxHashSet<PackageId> = (package.dependencies.iter().filter(is_named))
            .flat_map(|dependency| input.reachable_from(dependency.package).into_keys())
            .collect();
        let is_unused = |listed: &&Dependency| {
            !needed.contains(&listed.package)
                && !is_loaded_from_outside(input, entries, id, listed.package)
        };
        for dependency in package.dependencies.iter().filter(is_unused) {
            let Some(range) =
                dependency.range.filter(|_| !(dependency.is_dev && input.options.production))
            else {
                continue;
            };
            let name = input[dependency.package].name.clone();
            let message = format!("{name} is a dependency that no module of {} uses", package.name);
            let finding =
                Finding::new(&UNUSED_DEPENDENCY, &package.name, package.config_file.clone(), name);
            findings.push(Finding { range, name_range: range, message, ..finding });
        }
    }
    findings
}

/// Whether a script or an entry point uses a module that is built only because `dependent` lists
/// `dependency`.
fn is_loaded_from_outside(
    input: &Input,
    entries: &[Entry],
    dependent: PackageId,
    dependency: PackageId,
) -> bool {
    let built = input.reachable_from(dependency);
    let lists_it = |package: PackageId| {
        package != dependent
            && input[package].dependencies.iter().any(|listed| listed.package == dependency)
    };
    let is_built_anyway = input.package_ids().any(lists_it);
    entries.iter().any(|entry| {
        let relies_on_dependent = || match &entry.cause {
            Cause::ImportedBy(file) => match input.package_holding(file) {
                // Imports within the dependency itself do not make it used.
                Some(owner) if built.contains_key(&owner) => false,
                owner => owner == Some(dependent) || !is_built_anyway,
            },
            Cause::Declared(_) | Cause::Framework(..) | Cause::Presumed => !is_built_anyway,
            Cause::Library(_) => false,
        };
        let modules = entry.targets.iter().filter_map(|target| target.module());
        let mut packages =
            modules.map(|module| input[module].package).chain(entry.packages.iter().copied());
        packages.any(|package| built.contains_key(&package)) && relies_on_dependent()
    })
}

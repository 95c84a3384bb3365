//! Packages that a config lists and no module uses.

use rustc_hash::FxHashSet;

use crate::finding::{Analysis, Finding, Kind};
use crate::input::{Dependency, PackageId};
use crate::names::name_key;
use crate::program::Program;
use crate::reach::Key;

pub fn unused(program: &Program) -> Vec<Finding> {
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
        let is_named = |it: &&Dependency| {
            offered[it.package.index()].iter().any(|name| mentioned.contains(name))
        };
        // The types of a used package may need those of its own dependencies to be in reach.
        let needed: FxHashSet<PackageId> = (package.dependencies.iter().filter(is_named))
            .flat_map(|dependency| input.reachable_from(dependency.package).into_keys())
            .collect();
        for dependency in package.dependencies.iter().filter(|it| !needed.contains(&it.package)) {
            let Some(range) =
                dependency.range.filter(|_| !(dependency.is_dev && input.options.production))
            else {
                continue;
            };
            let name = input[dependency.package].name.clone();
            let message = format!("{name} is a dependency that no module of {} uses", package.name);
            let finding = Finding::new(
                Kind::UnusedDependency,
                &package.name,
                package.config_file.clone(),
                name,
            );
            findings.push(Finding { range, name_range: range, message, ..finding });
        }
    }
    findings
}

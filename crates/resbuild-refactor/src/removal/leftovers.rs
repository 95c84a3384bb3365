//! Removes what is left once the values are gone: unused types, empty submodules, empty files.

use std::collections::BTreeSet;

use resbuild_analysis::dead_code::Verdict;
use resbuild_analysis::names::{Definition, Space, Symbol, name_key};
use resbuild_analysis::rules::dead_code::{DEAD_FILE, DEAD_MODULE, DEAD_TYPE};
use resbuild_engine::Location;
use resbuild_input::{Analysis, Key, ModuleId, Side};
use rustc_hash::FxHashSet;

use super::Planner;
use super::outline::{Item, ItemKind};
use crate::claim::Claim;
use crate::repair::{RepairTarget, SourcePoint};

impl<'p> Planner<'p> {
    pub(super) fn remove_leftovers(&mut self) {
        let input = self.program.input;
        let spread = input.module_ids().flat_map(|id| &self.outline(id).spread_names);
        let spread: FxHashSet<_> = spread.map(String::as_str).collect();
        let named = input.module_ids().flat_map(|id| self.program.resolver.names(id).mentions());
        let implicit = input.packages.iter().flat_map(|it| &it.implicit_modules);
        let module_names = named.copied().chain(implicit.map(|name| name_key(name))).collect();
        let is_ours = |&module: &ModuleId| {
            input.reports(module, Analysis::DeadCode)
                && !input.package_of(module).settings.is_library
        };
        for module in input.module_ids().filter(is_ours) {
            let items = self.outline(module).items.iter();
            for item in items.filter(|item| !item.is_in_signature && !item.is_under_named_signature)
            {
                match item.kind {
                    _ if self.is_presumed_used(module, item) => {}
                    ItemKind::Type { .. } if !spread.contains(item.bare_name()) => {
                        _ = self.remove_type(module, item)
                    }
                    ItemKind::Module { .. } => _ = self.remove_module(module, item),
                    _ => {}
                }
            }
            self.remove_file(module, &module_names);
        }
    }

    /// Whether it is an export of a module that may be an entry point.
    fn is_presumed_used(&self, module: ModuleId, item: &'p Item) -> bool {
        self.program.input.is_presumed_entry_point(module)
            && (self.outline(module).is_surely_exported(item)
                || self.declared(module, item).next().is_some())
    }

    /// The references that must be removed along with a type. `None` if it has to stay.
    fn type_needs(&self, module: ModuleId, item: &'p Item) -> Option<Vec<SourcePoint>> {
        let symbol @ Symbol::Own(path) = item.symbol.as_ref()? else { return None };
        let is_plain = |part: &Item| matches!(part.kind, ItemKind::Type { is_plain: true, .. });
        // A type that crosses may be required by a functor's parameter, or used by JavaScript.
        let may_go = self.type_of(module, symbol) == Definition::Item(module, path.clone())
            && !self.liveness.crosses(module, path)
            && self.declared(module, item).chain([item]).all(is_plain);
        may_go.then(|| self.mentions_of(module, item))
    }

    /// Removes a submodule once it is empty, with its aliases. If only its declaration in the
    /// interface is, that goes alone.
    fn remove_module(&mut self, module: ModuleId, item: &'p Item) -> Option<()> {
        let declared = Vec::from_iter(self.declared(module, item));
        let is_used_inside = |other: &Item| {
            other.name.strip_prefix(&item.name).is_some_and(|rest| rest.starts_with('.'))
                && matches!(other.kind, ItemKind::Value { .. })
                && self.declaration(module, other).is_some()
                && self.verdict(module, other) == Verdict::Live
        };
        let parts = match (self.outline(module).items.iter().any(is_used_inside), &declared[..]) {
            (true, [only]) if only.side == Side::Interface => vec![*only],
            (true, _) => return None,
            (false, _) => [&declared[..], &[item]].concat(),
        };
        let whole = self.declaration(module, item)?;
        (!self.liveness.has_unseen_users(module, self.facts(module), whole)).then_some(())?;
        let (mut references, mut edits) = (self.mentions_of(module, parts.last()?), Vec::new());
        let Symbol::Own(path) = item.symbol.as_ref()? else { return None };
        let users = self.mentions.users(Space::Module, module, path).iter().map(|it| it.0);
        for user in BTreeSet::from_iter(users)
            .into_iter()
            .filter(|&it| !self.program.input.is_presumed_entry_point(it))
        {
            for (side, alias) in
                self.outline(user).aliases.iter().filter(|it| it.1.name == item.bare_name())
            {
                edits.push(self.cut(user, *side, &alias.bytes));
            }
        }
        (!edits.is_empty()
            || parts.len() == declared.len()
            || matches!(self.verdict(module, item), Verdict::Dead { .. }))
        .then_some(())?;
        let own = parts.iter().map(|part| self.cut(module, part.side, &part.extent));
        edits.extend(own);
        let is_cut = |point: &SourcePoint| {
            edits.iter().any(|(file, edit)| {
                *file == point.file && (edit.range.start..edit.range.end).contains(&point.position)
            })
        };
        references.retain(|point| !is_cut(point));
        for part in parts {
            let ItemKind::Module { contents: Some(contents) } = &part.kind else { return None };
            // Keep a module that is empty only because its code is commented out.
            let body =
                self.outline(module).text(part.side).get(part.name_bytes.end..part.extent.end);
            if contents.is_empty() && body.is_none_or(holds_a_comment) {
                return None;
            }
            references.extend(contents.iter().map(|&offset| self.point(module, part.side, offset)));
        }
        let target = self.target(module, &DEAD_MODULE, item)?;
        let (title, claim) = (format!("remove {}", target.name), Claim::binding(&target.name));
        let repair = self.propose(target, title, claim, Ok(edits))?;
        (repair.references, repair.is_container) = (references, true);
        Some(())
    }

    /// Also removes its declarations in signatures.
    fn remove_type(&mut self, module: ModuleId, item: &'p Item) -> Option<()> {
        let references = self.type_needs(module, item)?;
        let all = self.declared(module, item).chain([item]);
        let edits = all.map(|part| self.cut(module, part.side, &part.extent)).collect();
        let target = self.target(module, &DEAD_TYPE, item)?;
        let title = format!("remove {}", target.name);
        self.propose(target, title, Claim::Nothing, Ok(edits))?.references = references;
        Some(())
    }

    fn remove_file(&mut self, module: ModuleId, module_names: &FxHashSet<Key>) {
        let input = self.program.input;
        let (package, name) = (input.package_of(module), input[module].bare_name());
        let is_namespace_entry = package.namespace.is_some() && name == input[module].name;
        let facts = self.facts(module);
        let itself = facts.declarations.iter().find(|it| it.name.is_empty());
        if !self.outline(module).has_no_code
            || !self.is_on(module, &DEAD_FILE)
            || is_namespace_entry
            || module_names.contains(&name_key(name))
            || itself
                .is_none_or(|whole| self.liveness.verdict(module, facts, whole) == Verdict::Live)
        {
            return;
        }
        let sides = [Side::Implementation, Side::Interface];
        let mut files = sides.map(|side| input.source_file(module, side)).to_vec();
        files.dedup();
        let target = RepairTarget {
            package: package.name.clone(),
            rule: DEAD_FILE.name.to_owned(),
            name: name.to_owned(),
            location: Location::file(&files[0]),
        };
        let has_comments = self.outline(module).texts.iter().any(|text| holds_a_comment(text));
        let edits = if has_comments { Err("its file holds comments") } else { Ok(Vec::new()) };
        if let Some(repair) = self.propose(target, format!("delete {name}"), Claim::Nothing, edits)
        {
            repair.change.deleted_files = files;
        }
    }
}

fn holds_a_comment(text: &str) -> bool {
    resbuild_syntax::comments(text).next().is_some()
}

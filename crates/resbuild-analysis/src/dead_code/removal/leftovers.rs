//! Removes what is left when the values are gone: unused types, empty submodules, empty files.

use resbuild_engine::Location;
use rustc_hash::FxHashSet;

use super::outline::{Item, ItemKind};
use super::{Planner, Subject};
use crate::dead_code::facts::{Aspect, Direction};
use crate::dead_code::link::Linker;
use crate::dead_code::verdict::Verdict;
use crate::finding::Analysis;
use crate::input::{ModuleId, Side};
use crate::names::{Definition, name_key};
use crate::reach::Key;

/// What the whole program uses.
#[derive(Default)]
struct Used<'p> {
    types: FxHashSet<Definition>,
    spread: FxHashSet<&'p str>,
    module_names: FxHashSet<Key>,
}

impl<'p> Planner<'p> {
    pub(super) fn remove_leftovers(&mut self) {
        let (input, outlines) = (self.program.input, self.outlines);
        let mut used = Used::default();
        for module in input.module_ids() {
            let outline = &outlines[module.index()];
            used.types.extend(outline.types_used.iter().map(|it| self.type_of(module, it)));
            used.spread.extend(outline.spread_names.iter().map(String::as_str));
            used.module_names.extend(self.program.resolver.names(module).mentions());
        }
        used.module_names.extend(
            input.packages.iter().flat_map(|it| &it.implicit_modules).map(|it| name_key(it)),
        );
        let is_ours = |&module: &ModuleId| {
            input.reports(module, Analysis::DeadCode)
                && !input.package_of(module).settings.is_library
        };
        for module in input.module_ids().filter(is_ours) {
            let items = outlines[module.index()].items.iter();
            for item in items.filter(|it| !it.is_in_signature && !it.is_under_named_signature) {
                match item.kind {
                    ItemKind::Type { .. } if self.is_unused_type(module, item, &used) => {
                        self.remove_all_of(module, item, "dead-type")
                    }
                    ItemKind::Module { is_empty: true } if self.is_dead(module, item) => {
                        self.remove_all_of(module, item, "dead-module")
                    }
                    _ => {}
                }
            }
            self.remove_file(module, &used);
        }
    }

    fn is_unused_type(&self, module: ModuleId, item: &Item, used: &Used) -> bool {
        let Some(definition @ Definition::Item(owner, path)) =
            &item.symbol.as_ref().map(|it| self.type_of(module, it))
        else {
            return false;
        };
        let linker = Linker { program: self.program, module };
        // A functor's parameter may ask for it, or JavaScript may know of it.
        let is_marked =
            |it| self.pass.graph.marks(linker.key(*owner, &Aspect::Crosses(it), path)) != 0;
        let is_plain = |it: &Item| !matches!(it.kind, ItemKind::Type { is_plain: false, .. });
        let name = item.name.rsplit('.').next().unwrap_or(&item.name);
        !used.types.contains(definition)
            && !used.spread.contains(name)
            && !Direction::BOTH.into_iter().any(is_marked)
            && self.namesakes(module, item).chain([item]).all(is_plain)
    }

    /// Removes a type or a module with its declarations in signatures.
    fn remove_all_of(&mut self, module: ModuleId, item: &'p Item, rule: &'static str) {
        let is_alike = |it: &&Item| {
            it.is_in_signature
                && std::mem::discriminant(&it.kind) == std::mem::discriminant(&item.kind)
        };
        let all: Vec<_> = self.namesakes(module, item).filter(is_alike).chain([item]).collect();
        if all.iter().any(|it| matches!(it.kind, ItemKind::Module { is_empty: false })) {
            return;
        }
        let splices = all.iter().map(|it| self.remove_item(module, it)).collect();
        let file = self.program.input.source_file(module, item.side);
        let name = format!("{}.{}", self.program.input[module].bare_name(), item.name);
        let subject = self.subject(module, rule, name, Location::range(file, item.name_range));
        let title = format!("remove {}", subject.name);
        self.propose(subject, title, Ok(splices));
    }

    fn remove_file(&mut self, module: ModuleId, used: &Used) {
        let input = self.program.input;
        let name = input[module].bare_name();
        let is_namespace_entry =
            input.package_of(module).namespace.is_some() && name == input[module].name;
        if !self.outlines[module.index()].is_hollow
            || is_namespace_entry
            || used.module_names.contains(&name_key(name))
        {
            return;
        }
        let facts = &self.program.summary(module).dead_code;
        let itself = facts.declarations.iter().find(|it| it.name.is_empty());
        if itself.is_none_or(|it| self.judge(module, facts).verdict(it) == Verdict::Live) {
            return;
        }
        let mut files = [Side::Implementation, Side::Interface]
            .map(|side| input.source_file(module, side))
            .to_vec();
        files.dedup();
        let subject = self.subject(module, "dead-file", name.to_owned(), Location::file(&files[0]));
        if let Some(repair) = self.propose(subject, format!("delete {name}"), Ok(Vec::new())) {
            repair.deleted_files = files;
        }
    }

    fn subject(
        &self,
        module: ModuleId,
        rule: &'static str,
        name: String,
        location: Location,
    ) -> Subject {
        Subject {
            package: self.program.input.package_of(module).name.clone(),
            rule,
            name,
            location,
        }
    }
}

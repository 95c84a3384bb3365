//! Removes what is left when the values are gone: unused types, empty submodules, empty files.

use resbuild_engine::Location;
use rustc_hash::FxHashSet;

use super::outline::{Item, ItemKind};
use super::{Planner, Spot, Subject};
use crate::dead_code::facts::{Aspect, Direction};
use crate::dead_code::link::Linker;
use crate::dead_code::verdict::Verdict;
use crate::finding::Analysis;
use crate::input::{ModuleId, Side};
use crate::names::{Definition, Symbol, name_key};
use crate::reach::Key;

impl<'p> Planner<'p> {
    pub(super) fn remove_leftovers(&mut self) {
        let input = self.program.input;
        let spread = input.module_ids().flat_map(|it| &self.outline(it).spread_names);
        let spread: FxHashSet<_> = spread.map(String::as_str).collect();
        let named = input.module_ids().flat_map(|it| self.program.resolver.names(it).mentions());
        let implicit = input.packages.iter().flat_map(|it| &it.implicit_modules);
        let module_names = named.copied().chain(implicit.map(|it| name_key(it))).collect();
        let is_ours = |&module: &ModuleId| {
            input.reports(module, Analysis::DeadCode)
                && !input.package_of(module).settings.is_library
        };
        for module in input.module_ids().filter(is_ours) {
            let items = self.outline(module).items.iter();
            for item in items.filter(|it| !it.is_in_signature && !it.is_under_named_signature) {
                match item.kind {
                    _ if self.is_presumed_used(module, item) => {}
                    ItemKind::Type { .. } if !spread.contains(item.bare_name()) => {
                        self.remove_all_of(module, item, "dead-type", self.type_needs(module, item))
                    }
                    ItemKind::Module { .. } => {
                        let needs = self.module_needs(module, item);
                        self.remove_all_of(module, item, "dead-module", needs)
                    }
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

    /// What has to go before a type can. `None` if it has to stay.
    fn type_needs(&self, module: ModuleId, item: &'p Item) -> Option<Vec<Spot>> {
        let symbol @ Symbol::Own(path) = item.symbol.as_ref()? else { return None };
        let linker = Linker { program: self.program, module };
        // A functor's parameter may ask for it, or JavaScript may know of it.
        let is_marked =
            |it| self.pass.graph.marks(linker.key(module, &Aspect::Crosses(it), path)) != 0;
        let is_plain = |it: &Item| matches!(it.kind, ItemKind::Type { is_plain: true, .. });
        let may_go = self.type_of(module, symbol) == Definition::Item(module, path.clone())
            && !Direction::BOTH.into_iter().any(is_marked)
            && self.declared(module, item).chain([item]).all(is_plain);
        may_go.then(|| self.mentions_of(module, item))
    }

    fn module_needs(&self, module: ModuleId, item: &'p Item) -> Option<Vec<Spot>> {
        matches!(self.verdict(module, item), Verdict::Dead { .. }).then_some(())?;
        let mut spots = self.mentions_of(module, item);
        for part in self.declared(module, item).chain([item]) {
            let ItemKind::Module { contents: Some(contents) } = &part.kind else { return None };
            // Its code may be commented out.
            let body =
                self.outline(module).text(part.side).get(part.name_bytes.end..part.extent.end);
            if contents.is_empty() && body.is_none_or(holds_a_comment) {
                return None;
            }
            spots.extend(contents.iter().map(|&it| self.spot(module, part.side, it)));
        }
        Some(spots)
    }

    /// Removes a type or a module with its declarations in signatures.
    fn remove_all_of(
        &mut self,
        module: ModuleId,
        item: &'p Item,
        rule: &'static str,
        once_gone: Option<Vec<Spot>>,
    ) {
        let Some(once_gone) = once_gone else { return };
        let all = self.declared(module, item).chain([item]);
        let splices = all.map(|it| self.cut(module, it.side, &it.extent)).collect();
        let subject = self.subject(module, rule, item);
        let title = format!("remove {}", subject.name);
        if let Some(repair) = self.propose(subject, title, Ok(splices)) {
            repair.once_gone = once_gone;
            repair.comes_last = matches!(item.kind, ItemKind::Module { .. });
        }
    }

    fn remove_file(&mut self, module: ModuleId, module_names: &FxHashSet<Key>) {
        let input = self.program.input;
        let (package, name) = (input.package_of(module), input[module].bare_name());
        let is_namespace_entry = package.namespace.is_some() && name == input[module].name;
        let judge = self.judge(module);
        let itself = judge.facts.declarations.iter().find(|it| it.name.is_empty());
        if !self.outline(module).is_hollow
            || is_namespace_entry
            || module_names.contains(&name_key(name))
            || itself.is_none_or(|it| judge.verdict(it) == Verdict::Live)
        {
            return;
        }
        let sides = [Side::Implementation, Side::Interface];
        let mut files = sides.map(|side| input.source_file(module, side)).to_vec();
        files.dedup();
        let subject = Subject {
            package: package.name.clone(),
            rule: "dead-file",
            name: name.to_owned(),
            location: Location::file(&files[0]),
        };
        let has_comments = self.outline(module).texts.iter().any(|text| holds_a_comment(text));
        let edits = if has_comments { Err("its file holds comments") } else { Ok(Vec::new()) };
        if let Some(repair) = self.propose(subject, format!("delete {name}"), edits) {
            repair.deleted_files = files;
        }
    }
}

fn holds_a_comment(text: &str) -> bool {
    resbuild_syntax::comments(text).next().is_some()
}

//! Removes values, externals and exceptions, from a signature and its structure together.

use super::outline::{Item, ItemKind};
use super::{Edits, Planner, Splice, Subject};
use crate::finding::Finding;
use crate::input::{ModuleId, Side};
use crate::names::Space;

impl<'p> Planner<'p> {
    pub(super) fn remove_value(&mut self, finding: &Finding, module: ModuleId, side: Side) {
        let items = &self.outlines[module.index()].items;
        let item = items.iter().find(|it| it.side == side && it.name_range == finding.name_range);
        let edits = match item {
            None => Err("it is bound by a pattern"),
            Some(item) if item.is_in_signature => Ok(self.remove_export(module, item)),
            Some(item) if item.is_under_named_signature && self.is_exported(module, item) => {
                Err("a module type may ask for it")
            }
            Some(item) if item.uses > 0 => self.remove_cycle(module, item),
            Some(item @ Item { kind: ItemKind::Exception, .. }) => {
                self.remove_exception(module, item)
            }
            Some(item) => Ok(vec![self.remove_definition(module, item)]),
        };
        let keeps_value = edits.as_ref().is_ok_and(|edits| edits.iter().any(|it| it.text == "_"));
        let title = format!(
            "remove {}{}",
            finding.name,
            if keeps_value { ", but keep its effects" } else { "" }
        );
        if let Some(repair) = self.propose(Subject::of(finding), title, edits) {
            repair.findings.push(finding.clone());
            repair.comes_last = item.is_some_and(|it| it.uses > 0);
        }
    }

    /// Whether a sealed module may have to keep it. The analysis only knows that nobody uses it.
    fn is_exported(&self, module: ModuleId, item: &Item) -> bool {
        let items = &self.outlines[module.index()].items;
        !items.iter().any(|it| {
            it.name == item.name
                && it.name_bytes.start > item.name_bytes.start
                && it.side == item.side
        })
    }

    /// The definition goes with it if nothing else holds that, as it would only draw a warning.
    fn remove_export(&self, module: ModuleId, export: &Item) -> Vec<Splice> {
        let mut splices = vec![self.remove_item(module, export)];
        let is_value = |it: &&Item| matches!(it.kind, ItemKind::Value { .. } | ItemKind::Declared);
        let mut others =
            self.namesakes(module, export).filter(is_value).filter(|it| it.symbol.is_some());
        if others.clone().all(|it| !it.is_in_signature)
            && let Some(definition) = others.next_back()
            && definition.uses == 0
            && !definition.is_under_named_signature
            && self.is_dead(module, definition)
        {
            splices.push(self.remove_definition(module, definition));
        }
        splices
    }

    fn remove_definition(&self, module: ModuleId, item: &Item) -> Splice {
        match &item.kind {
            ItemKind::Value { effect, .. } if !self.purity.is_pure(module, effect) => {
                self.splice(module, item.side, item.name_bytes.clone(), "_")
            }
            ItemKind::Value { ends_block: true, .. } if item.group.is_none() => {
                self.splice(module, item.side, item.extent.clone(), "()")
            }
            _ => self.remove_item(module, item),
        }
    }

    /// Functions that only call each other go together.
    fn remove_cycle(&self, module: ModuleId, item: &Item) -> Edits {
        let group = item
            .group
            .as_ref()
            .map(|(group, _)| &self.outlines[module.index()].items[group.clone()]);
        let goes_whole = |it: &Item| {
            matches!(&it.kind, ItemKind::Value { effect, ends_block: false } if self.purity.is_pure(module, effect))
                && (it.symbol.is_none() || self.is_dead(module, it))
        };
        match group {
            Some(all @ [first, .., last]) if all.iter().all(goes_whole) => {
                Ok(vec![self.splice(module, item.side, first.extent.start..last.extent.end, "")])
            }
            _ => Err("code that stays still names it"),
        }
    }

    fn remove_exception(&self, module: ModuleId, item: &Item) -> Edits {
        let resolver = &self.program.resolver;
        let definition =
            item.symbol.as_ref().map(|it| resolver.resolve(module, Space::Exception, it));
        let catches = |other: ModuleId| {
            let mut caught = self.outlines[other.index()].exceptions_caught.iter();
            caught.any(|it| Some(resolver.resolve(other, Space::Exception, it)) == definition)
        };
        if self.program.input.module_ids().any(catches) {
            return Err("a handler still catches it");
        }
        let declared =
            self.namesakes(module, item).filter(|it| matches!(it.kind, ItemKind::Exception));
        Ok(declared.chain([item]).map(|it| self.remove_item(module, it)).collect())
    }

    pub(super) fn namesakes<'i>(
        &self,
        module: ModuleId,
        item: &'i Item,
    ) -> impl DoubleEndedIterator<Item = &'i Item> + Clone + use<'i>
    where
        'p: 'i,
    {
        let items: &'i [Item] = &self.outlines[module.index()].items;
        items.iter().filter(move |it| it.name == item.name && !std::ptr::eq(*it, item))
    }

    /// The first of a group hands its keyword to the second.
    pub(super) fn remove_item(&self, module: ModuleId, item: &Item) -> Splice {
        let outline = &self.outlines[module.index()];
        let Some((group, keyword)) =
            item.group.as_ref().filter(|it| std::ptr::eq(&outline.items[it.0.start], item))
        else {
            return self.splice(module, item.side, item.extent.clone(), "");
        };
        let next = &outline.items[group.start + 1];
        let lead_in = outline.text(item.side)[item.extent.end..next.name_bytes.start].trim();
        let text = format!("{}{keyword}", lead_in.strip_suffix("and").unwrap_or(lead_in));
        self.splice(module, item.side, item.extent.start..next.name_bytes.start, &text)
    }
}

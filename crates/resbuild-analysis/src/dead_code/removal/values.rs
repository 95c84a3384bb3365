//! Removes values, externals and exceptions, from a signature and its structure together.

use camino::Utf8Path;

use super::effect::Impact;
use super::outline::{Item, ItemKind};
use super::{Edits, Planner, Removals, Repair, Spot, Subject};
use crate::dead_code::verdict::Verdict;
use crate::finding::{Analysis, Finding};
use crate::input::{ModuleId, Side};
use crate::names::{Space, Symbol};

const READS_JAVASCRIPT: &str =
    "it reads from JavaScript, which may have effects, and the compiler drops an unused read";

impl<'p> Planner<'p> {
    pub(super) fn remove_value(&mut self, finding: &Finding, module: ModuleId, side: Side) {
        let subject = Subject::of(finding);
        let Some(&index) = self.modules[module.index()].items.get(&(side, finding.name_range))
        else {
            return self.removals.left.push((subject, "it is bound by a pattern"));
        };
        let item = &self.outline(module).items[index];
        let is_exception = matches!(item.kind, ItemKind::Exception);
        let once_gone = self.mentions_of(module, item);
        let edits = if self.may_be_a_page(module, item) {
            Err("its file has a default export, so a framework may load it")
        } else if item.is_under_named_signature && !self.is_shadowed(module, item) {
            Err("a module type may ask for it")
        } else if once_gone.is_empty()
            && self.verdict(module, item) == (Verdict::Dead { is_mentioned: true })
        {
            Err("its module is used whole")
        } else if is_exception {
            let all = self.declared(module, item).chain([item]);
            Ok(all.map(|it| self.cut(module, it.side, &it.extent)).collect())
        } else if item.is_in_signature {
            self.remove_export(module, item)
        } else {
            self.remove_definition(module, item)
        };
        let warns_if_unused =
            !self.outline(module).is_surely_exported(item) && !item.is_in_signature;
        if let Some(repair) = self.propose_value(subject, edits, once_gone, warns_if_unused) {
            repair.findings.push(finding.clone());
        }
    }

    /// Values that run today, but only for a field or a branch that may go. The compiler would warn
    /// of them, and nothing outside the file can use them.
    pub(super) fn remove_stranded_values(&mut self, module: ModuleId) {
        let outline = self.outline(module);
        let is_hidden = |item: &Item| match &item.symbol {
            Some(Symbol::Own(path)) => outline.lists_exports && path.segments().count() == 1,
            _ => true,
        };
        // The analysis keeps no record of a variable that is in use.
        let is_known = |planner: &Self, item: &Item| {
            item.symbol.is_none() || planner.declaration(module, item).is_some()
        };
        let is_reported = self.program.input.reports(module, Analysis::DeadCode);
        for item in outline.items.iter().filter(|_| is_reported) {
            if matches!(item.kind, ItemKind::Value { is_annotated: false, .. })
                && is_hidden(item)
                && !outline.raw_may_name(item.bare_name())
                && is_known(self, item)
                && self.verdict(module, item) == Verdict::Live
                && let once_gone = self.mentions_of(module, item)
                && once_gone.iter().any(|spot| !item.extent.contains(&spot.offset))
                && let edits @ Ok(_) = self.remove_definition(module, item)
            {
                let subject = self.subject(module, "dead-value", item);
                self.propose_value(subject, edits, once_gone, true);
            }
        }
    }

    /// The compiler drops or inlines a value that is not exported, by how often ReScript uses it.
    pub(super) fn spare_what_raw_needs(&mut self, module: ModuleId) {
        let outline = self.outline(module);
        for item in outline.items.iter().filter(|it| matches!(it.kind, ItemKind::Value { .. })) {
            if !outline.raw_may_name(item.bare_name())
                || outline.is_surely_exported(item)
                || self.verdict(module, item) != Verdict::Live
            {
                continue;
            }
            let uses = self.mentions_of(module, item);
            self.spare_uses(module, item, &uses, "it uses a value that %raw may rely on");
        }
    }

    /// A value that is not exported is computed only while something uses it.
    pub(super) fn spare_last_uses_of_reads(&mut self, module: ModuleId) {
        let outline = self.outline(module);
        let is_here =
            |repair: &&Repair| repair.splices.iter().any(|it| self.is_of(module, &it.file));
        let nearby: Vec<_> = self.removals.repairs.iter().filter(is_here).collect();
        let is_cut = |spot: &Spot| nearby.iter().any(|repair| repair.cuts(&spot.file, spot.offset));
        let mut endangered = Vec::new();
        for item in outline.items.iter().filter(|item| !outline.is_surely_exported(item)) {
            if let ItemKind::Value { effect, .. } = &item.kind
                && let uses = self.mentions_of(module, item)
                && !uses.is_empty()
                && uses.iter().all(is_cut)
                && self.purity.impact(module, effect) == Impact::Reads
            {
                endangered.push((item, uses));
            }
        }
        for (item, uses) in endangered {
            let reason = "it is the last use of a value that is read from JavaScript";
            self.spare_uses(module, item, &uses[..1], reason);
        }
    }

    fn is_of(&self, module: ModuleId, file: &Utf8Path) -> bool {
        self.modules[module.index()].files.iter().any(|own| own.as_str() == file.as_str())
    }

    /// Withdraws the repairs that cut one of `uses` and leave `item` itself.
    fn spare_uses(&mut self, module: ModuleId, item: &Item, uses: &[Spot], reason: &'static str) {
        let itself = self.spot(module, item.side, item.name_bytes.start);
        let endangers = |repair: &mut Repair| {
            let is_cut = |spot: &Spot| repair.cuts(&spot.file, spot.offset);
            uses.iter().any(is_cut) && !is_cut(&itself)
        };
        let Removals { repairs, left, .. } = &mut self.removals;
        let spared = repairs.extract_if(.., endangers).filter(|it| !it.findings.is_empty());
        left.extend(spared.map(|it| (it.subject, reason)));
    }

    fn propose_value(
        &mut self,
        subject: Subject,
        edits: Edits,
        once_gone: Vec<Spot>,
        warns_if_unused: bool,
    ) -> Option<&mut Repair> {
        let keeps_value = edits.as_ref().is_ok_and(|edits| edits.iter().any(|it| it.text == "_"));
        let remark = if keeps_value { ", but keep its effects" } else { "" };
        let title = format!("remove {}{remark}", subject.name);
        let repair = self.propose(subject, title, edits)?;
        (repair.once_gone, repair.warns_if_unused) = (once_gone, warns_if_unused);
        Some(repair)
    }

    /// `default` is of use only to JavaScript, which may find the file by its place alone.
    fn may_be_a_page(&self, module: ModuleId, item: &Item) -> bool {
        let outline = self.outline(module);
        let is_export = |it: &Item| {
            (it.side == Side::Interface || outline.is_surely_exported(it)) && !it.name.contains('.')
        };
        let is_untaken = |it: &Item| self.verdict(module, it) != Verdict::Live;
        is_export(item)
            && outline
                .items
                .iter()
                .any(|it| it.name == "default" && is_export(it) && is_untaken(it))
    }

    fn is_shadowed(&self, module: ModuleId, item: &Item) -> bool {
        self.outline(module).items.iter().any(|it| {
            it.name == item.name
                && it.side == item.side
                && it.symbol.is_some()
                && it.kind.space() == Space::Value
                && it.name_bytes.start > item.name_bytes.start
        })
    }

    /// The definition goes with it if nothing else holds that, so that the user is asked once.
    fn remove_export(&self, module: ModuleId, export: &Item) -> Edits {
        let mut splices = vec![self.cut(module, export.side, &export.extent)];
        let defines = |it: &&Item| {
            it.name == export.name
                && it.symbol.is_some()
                && !it.is_in_signature
                && it.kind.space() == Space::Value
        };
        if let Some(definition) = self.outline(module).items.iter().rfind(defines)
            && !definition.is_under_named_signature
            && matches!(self.verdict(module, definition), Verdict::Dead { .. })
            && let [only] = &self.mentions_of(module, definition)[..]
            && (&only.file, only.offset) == (&splices[0].file, export.name_bytes.start)
        {
            splices.extend(self.remove_definition(module, definition)?);
        }
        Ok(splices)
    }

    fn remove_definition(&self, module: ModuleId, item: &Item) -> Edits {
        let ItemKind::Value { effect, needs_its_name, ends_block, .. } = &item.kind else {
            return Ok(vec![self.cut(module, item.side, &item.extent)]);
        };
        // The compiler already treats a variable that nothing names as a `_`.
        let is_unnamed = item.symbol.is_none() && item.uses.is_empty();
        let (bytes, text) = match self.purity.impact(module, effect) {
            Impact::Pure => (&item.extent, if *ends_block { "()" } else { "" }),
            _ if *needs_its_name => return Err("making this component may have effects"),
            Impact::Reads if !is_unnamed => return Err(READS_JAVASCRIPT),
            Impact::Acts | Impact::Reads => (&item.name_bytes, "_"),
        };
        Ok(vec![self.replace(module, item.side, &(bytes.clone(), text.to_owned()))])
    }
}

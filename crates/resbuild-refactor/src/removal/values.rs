//! Removes values, externals and exceptions, from a signature and its structure together.

use resbuild_analysis::Finding;
use resbuild_analysis::dead_code::Verdict;
use resbuild_analysis::names::{Space, Symbol};
use resbuild_analysis::rules::dead_code::DEAD_VALUE;
use resbuild_input::{Analysis, ModuleId, Side};

use super::effect::Impact;
use super::outline::{Item, ItemKind};
use super::{Edits, Planner};
use crate::claim::Claim;
use crate::repair::{Removals, Repair, RepairTarget, SourcePoint};

const READS_JAVASCRIPT: &str =
    "it reads from JavaScript, which may have effects, and the compiler drops an unused read";

impl<'p> Planner<'p> {
    pub(super) fn remove_value(&mut self, finding: &Finding, module: ModuleId, side: Side) {
        let target = RepairTarget::of(finding);
        let Some(&index) = self.modules[module.index()].items.get(&(side, finding.name_range))
        else {
            return self.removals.left.push((target, "its pattern cannot simply ignore it"));
        };
        let item = &self.outline(module).items[index];
        let is_exception = matches!(item.kind, ItemKind::Exception);
        let references = self.mentions_of(module, item);
        let edits = if self.may_be_framework_entry(module, item) {
            Err("its file has a default export, so a framework may load it")
        } else if item.is_under_named_signature && !self.is_shadowed(module, item) {
            Err("a module type may ask for it")
        } else if references.is_empty()
            && self.verdict(module, item) == (Verdict::Dead { is_mentioned: true })
        {
            Err("its module is used whole")
        } else if is_exception {
            let all = self.declared(module, item).chain([item]);
            Ok(all.map(|part| self.cut(module, part.side, &part.extent)).collect())
        } else if item.is_in_signature {
            self.remove_export(module, item)
        } else {
            self.remove_definition(module, item)
        };
        let warns_if_unused =
            !self.outline(module).is_surely_exported(item) && !item.is_in_signature;
        if let Some(repair) = self.propose_value(target, edits, references, warns_if_unused) {
            repair.findings.push(finding.clone());
        }
    }

    /// Proposes removing the live values that are not exported, in case this round cuts their last
    /// use along with a field or a branch. The compiler would then warn of them.
    pub(super) fn remove_newly_unused_values(&mut self, module: ModuleId) {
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
                && let references = self.mentions_of(module, item)
                && let extent = self.file(module, item.side).lines.range(item.extent.clone())
                && references.iter().any(|at| !(extent.start..extent.end).contains(&at.position))
                && let edits @ Ok(_) = self.remove_definition(module, item)
                && let Some(target) = self.target(module, &DEAD_VALUE, item)
            {
                self.propose_value(target, edits, references, true);
            }
        }
    }

    /// Keeps the uses of a value that `%raw` names. With fewer, the compiler may drop or inline it.
    pub(super) fn keep_uses_needed_by_raw(&mut self, module: ModuleId) {
        let outline = self.outline(module);
        for item in outline.items.iter().filter(|item| matches!(item.kind, ItemKind::Value { .. }))
        {
            if !outline.raw_may_name(item.bare_name())
                || outline.is_surely_exported(item)
                || self.verdict(module, item) != Verdict::Live
            {
                continue;
            }
            let uses = self.mentions_of(module, item);
            self.keep_uses(module, item, &uses, "it uses a value that %raw may rely on");
        }
    }

    /// Keeps one use of `let h = element.offsetHeight`, as the compiler drops an unused read.
    pub(super) fn keep_last_uses_of_reads(&mut self, module: ModuleId) {
        let outline = self.outline(module);
        let is_here = |repair: &&Repair| {
            self.modules[module.index()].files.iter().any(|file| repair.touches(&file.path))
        };
        let nearby: Vec<_> = self.removals.repairs.iter().filter(is_here).collect();
        let is_cut = |point: &SourcePoint| {
            nearby.iter().any(|repair| repair.cuts(&point.file, point.position))
        };
        let mut at_risk = Vec::new();
        for item in outline.items.iter().filter(|item| !outline.is_surely_exported(item)) {
            if let ItemKind::Value { effect, .. } = &item.kind
                && let uses = self.mentions_of(module, item)
                && !uses.is_empty()
                && uses.iter().all(is_cut)
                && self.purity.impact(module, effect) == Impact::ImpureRead
            {
                at_risk.push((item, uses));
            }
        }
        for (item, uses) in at_risk {
            let reason = "it is the last use of a value that is read from JavaScript";
            self.keep_uses(module, item, &uses[..1], reason);
        }
    }

    /// Withdraws the repairs that cut one of `uses` and leave `item` itself.
    fn keep_uses(
        &mut self,
        module: ModuleId,
        item: &Item,
        uses: &[SourcePoint],
        reason: &'static str,
    ) {
        let itself = self.point(module, item.side, item.name_bytes.start);
        let cuts_a_use = |repair: &mut Repair| {
            let is_cut = |point: &SourcePoint| repair.cuts(&point.file, point.position);
            uses.iter().any(is_cut) && !is_cut(&itself)
        };
        let Removals { repairs, left, .. } = &mut self.removals;
        let withdrawn = repairs.extract_if(.., cuts_a_use).filter(|it| !it.findings.is_empty());
        left.extend(withdrawn.map(|repair| (repair.target, reason)));
    }

    fn propose_value(
        &mut self,
        target: RepairTarget,
        edits: Edits,
        references: Vec<SourcePoint>,
        warns_if_unused: bool,
    ) -> Option<&mut Repair> {
        let keeps_value =
            edits.as_ref().is_ok_and(|edits| edits.iter().any(|(_, edit)| edit.text == "_"));
        let remark = if keeps_value { ", but keep its effects" } else { "" };
        let title = format!("remove {}{remark}", target.name);
        let claim = Claim::binding(&target.name);
        let repair = self.propose(target, title, claim, edits)?;
        (repair.references, repair.warns_if_unused) = (references, warns_if_unused);
        Some(repair)
    }

    /// Whether `item` is exported beside an unused `default`, so a framework may load the file.
    fn may_be_framework_entry(&self, module: ModuleId, item: &Item) -> bool {
        let outline = self.outline(module);
        let is_export = |other: &Item| {
            (other.side == Side::Interface || outline.is_surely_exported(other))
                && !other.name.contains('.')
        };
        let is_unused = |other: &Item| self.verdict(module, other) != Verdict::Live;
        let mut defaults = outline.items.iter().filter(|other| other.name == "default");
        is_export(item) && defaults.any(|default| is_export(default) && is_unused(default))
    }

    fn is_shadowed(&self, module: ModuleId, item: &Item) -> bool {
        self.outline(module).items.iter().any(|other| {
            other.name == item.name
                && other.side == item.side
                && other.symbol.is_some()
                && other.kind.space() == Space::Value
                && other.name_bytes.start > item.name_bytes.start
        })
    }

    /// Also removes the definition if nothing else uses that, so that the user is asked once.
    fn remove_export(&self, module: ModuleId, export: &Item) -> Edits {
        let mut edits = vec![self.cut(module, export.side, &export.extent)];
        let defines = |other: &&Item| {
            other.name == export.name
                && other.symbol.is_some()
                && !other.is_in_signature
                && other.kind.space() == Space::Value
        };
        if let Some(definition) = self.outline(module).items.iter().rfind(defines)
            && !definition.is_under_named_signature
            && matches!(self.verdict(module, definition), Verdict::Dead { .. })
            && let [only] = &self.mentions_of(module, definition)[..]
            && (&only.file, only.position) == (&edits[0].0, export.name_range.start)
        {
            edits.extend(self.remove_definition(module, definition)?);
        }
        Ok(edits)
    }

    fn remove_definition(&self, module: ModuleId, item: &Item) -> Edits {
        if let ItemKind::PatternVariable { effect, ignored } = &item.kind {
            return match self.purity.impact(module, effect) {
                Impact::ImpureRead => Err(READS_JAVASCRIPT),
                _ => Ok(vec![self.replace(
                    module,
                    item.side,
                    &(item.extent.clone(), ignored.clone()),
                )]),
            };
        }
        let ItemKind::Value { effect, needs_its_name, ends_block, .. } = &item.kind else {
            return Ok(vec![self.cut(module, item.side, &item.extent)]);
        };
        // The compiler already treats a variable that nothing names as a `_`.
        let is_unnamed = item.symbol.is_none() && item.uses.is_empty();
        let (bytes, text) = match self.purity.impact(module, effect) {
            Impact::Pure => (&item.extent, if *ends_block { "()" } else { "" }),
            _ if *needs_its_name => return Err("making this component may have effects"),
            Impact::ImpureRead if !is_unnamed => return Err(READS_JAVASCRIPT),
            Impact::Effectful | Impact::ImpureRead => (&item.name_bytes, "_"),
        };
        Ok(vec![self.replace(module, item.side, &(bytes.clone(), text.to_owned()))])
    }
}

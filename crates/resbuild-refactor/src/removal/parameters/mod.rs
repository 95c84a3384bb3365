//! Removes the parameters and props that nothing reads or nothing passes, with their arguments.

mod function;
mod props;

use std::ops::Range;

use resbuild_analysis::dead_code::Verdict;
use resbuild_analysis::names::Symbol;
use resbuild_analysis::rules::dead_code::{UNREAD_ARGUMENT, UNUSED_ARGUMENT};
use resbuild_analysis::{Finding, Rule};
use resbuild_input::{Analysis, ModuleId, Side};
use resbuild_syntax::{Element, List};
use rustc_hash::FxHashSet;

use super::outline::{CallSite, Item, ItemKind, words};
use super::{FileEdit, Planner};
use crate::claim::Claim;
use crate::cuts::Cuts;
use crate::repair::{Repair, RepairTarget};
use function::{Function, keeps_only_unit};

impl<'p> Planner<'p> {
    pub(super) fn remove_parameters(&mut self, findings: &[Finding]) {
        let (input, matched) = (self.program.input, self.matched_types());
        let modules = input.module_ids().filter(|&it| input.reports(it, Analysis::DeadCode));
        let items = modules
            .flat_map(|module| self.outline(module).items.iter().map(move |it| (module, it)));
        let mut functions =
            Vec::from_iter(items.filter_map(|(module, item)| self.function(module, item)));
        functions.retain(|function| match function.item.kind {
            ItemKind::Value { needs_its_name: true, .. } => {
                self.remove_props(function, &matched);
                false
            }
            _ => self.remove_unread(function).is_none(),
        });
        // A variable whose last use goes in this round is left for the next, as an unread parameter.
        let cuts = Cuts::of(&self.removals.repairs);
        let keeps_a_use = |function: &Function, name: &str| {
            let (file, body) =
                (self.file(function.module, Side::Implementation), &function.written.body);
            let mut uses = words(&function.text[body.clone()]).filter(|word| *word == name);
            uses.all(|word| {
                !cuts.covers(
                    &file.path,
                    file.position(word.as_ptr().addr() - function.text.as_ptr().addr()),
                )
            })
        };
        let movable = |function: &Function| {
            let stays = |&index: &usize| {
                function.can_move(index)
                    && function.variable(index).is_some_and(|name| keeps_a_use(function, name))
            };
            Vec::from_iter(
                function.indices().filter(|&index| function.is_optional(index)).filter(stays),
            )
        };
        let movable = Vec::from_iter(functions.iter().map(movable));
        functions
            .iter()
            .zip(movable)
            .for_each(|(function, movable)| _ = self.move_defaults(function, movable));
        let planned =
            self.removals.repairs.iter().filter(|it| matches!(it.claim, Claim::Parameters(_)));
        let planned: FxHashSet<_> =
            planned.map(|repair| function_of(&repair.target.name)).collect();
        let left = findings
            .iter()
            .filter(|it| it.is(&UNUSED_ARGUMENT) && !planned.contains(function_of(&it.name)));
        let reason = "its function is local or not only called, or its default cannot be moved";
        let left = Vec::from_iter(left.map(|finding| (RepairTarget::of(finding), reason)));
        self.removals.left.extend(left);
    }

    fn function(&self, module: ModuleId, item: &'p Item) -> Option<Function<'p>> {
        let (Some(Symbol::Own(path)), Some(written), false) =
            (&item.symbol, &item.function, item.is_in_signature)
        else {
            return None;
        };
        let is_free = |part: &Item| {
            let declaration = self.declaration(module, part);
            declaration
                .is_some_and(|it| !self.liveness.has_unseen_users(module, self.facts(module), it))
        };
        let outline = self.outline(module);
        let is_private = is_free(item)
            && self.verdict(module, item) == Verdict::Live
            && !item.is_under_named_signature
            && !outline.raw_may_name(item.bare_name());
        let labels = |list: &'p List| list.elements.iter().map(|element| &element.label);
        let signature = |part: &'p Item| {
            let list = &part.function.as_ref().filter(|_| is_free(part))?.parameters;
            labels(list).eq(labels(&written.parameters)).then_some((part.side, list))
        };
        let signatures = is_private
            .then(|| self.declared(module, item).map(signature).collect::<Option<_>>())??;
        Some(Function { module, item, path, text: outline.text(item.side), written, signatures })
    }

    fn remove_unread(&mut self, function: &Function<'p>) -> Option<()> {
        let mut unread =
            Vec::from_iter(function.indices().filter(|&index| function.is_unread(index)));
        let calls = unread.first().and_then(|_| self.calls(function))?;
        unread.retain(|&index| {
            let is_pure =
                |&(user, call): &(ModuleId, &CallSite)| match function.argument(index, call) {
                    Some(at) => self.purity.is_pure(user, &call.effects[at]),
                    None => function.is_optional(index),
                };
            self.has_pure_default(function, index) && calls.iter().all(is_pure)
        });
        let of_call = |&(user, call): &(ModuleId, &CallSite)| {
            let at =
                Vec::from_iter(unread.iter().filter_map(|&index| function.argument(index, call)));
            // `x->f()` would pass a unit.
            if call.is_piped && !at.is_empty() && at.len() == call.written.elements.len() {
                let Range { start, end } = call.written.inside;
                return vec![self.cut(user, Side::Implementation, &(start - 1..end + 1))];
            }
            self.cuts_in(user, Side::Implementation, &call.written, &at)
        };
        let edits = Vec::from_iter(calls.iter().flat_map(of_call));
        let rule = if edits.is_empty() { &UNUSED_ARGUMENT } else { &UNREAD_ARGUMENT };
        self.propose_without(
            function,
            &unread,
            rule,
            function.claim(&unread, edits.is_empty()),
            edits,
        )
        .map(drop)
    }

    /// Turns those of the optional parameters `moved` that nobody passes into variables.
    fn move_defaults(&mut self, function: &Function<'p>, mut moved: Vec<usize>) -> Option<()> {
        let calls = moved.first().and_then(|_| self.calls(function))?;
        // The compiler makes a loop of a recursion, in which the check cannot follow a parameter.
        let is_inside = |it: &(ModuleId, &CallSite)| {
            it.0 == function.module && function.item.extent.contains(&it.1.written.inside.start)
        };
        let follows_arrow = function.text[..function.written.body.start].trim_end().ends_with("=>");
        (follows_arrow && !calls.iter().any(is_inside)).then_some(())?;
        moved.retain(|&index| {
            self.has_pure_default(function, index)
                && calls.iter().all(|it| function.argument(index, it.1).is_none())
        });
        let bindings = function.with_bindings(&moved);
        let mut edits = Vec::from_iter(
            bindings.iter().map(|it| self.replace(function.module, Side::Implementation, it)),
        );
        if keeps_only_unit(function.text, &function.written.parameters, &moved) {
            let emptied = calls.iter().filter(|it| it.1.written.elements.len() == 1);
            edits.extend(
                emptied.map(|&(user, call)| {
                    self.cut(user, Side::Implementation, &call.written.inside)
                }),
            );
        }
        // Moved code keeps what it names.
        self.propose_without(
            function,
            &moved,
            &UNUSED_ARGUMENT,
            function.claim(&moved, true),
            edits,
        )?
        .removes_code = false;
        Some(())
    }

    fn has_pure_default(&self, function: &Function, index: usize) -> bool {
        function.item.defaults.get(index).is_some_and(|it| self.purity.is_pure(function.module, it))
    }

    /// `None` if it is also used in another way.
    fn calls(&self, function: &Function<'p>) -> Option<Vec<(ModuleId, &'p CallSite)>> {
        let (mut calls, space) = (Vec::new(), function.item.kind.space());
        let declared = self.declared(function.module, function.item);
        let declared = Vec::from_iter(
            declared.map(|part| (function.module, part.side, part.name_bytes.start)),
        );
        for (user, symbol) in self.mentions.users(space, function.module, function.path) {
            let outline = self.outline(*user);
            for &(side, offset) in &outline.mentions[&(space, symbol.clone())] {
                if !declared.contains(&(*user, side, offset)) {
                    calls.push((
                        *user,
                        outline.calls.get(&offset).filter(|_| side == Side::Implementation)?,
                    ));
                }
            }
        }
        let arity = function.parameters().len();
        let is_whole = |it: &(ModuleId, &CallSite)| it.1.arity == arity;
        (!calls.is_empty() && calls.iter().all(is_whole) && function.item.defaults.len() == arity)
            .then_some(calls)
    }

    fn propose_without(
        &mut self,
        function: &Function<'p>,
        removed: &[usize],
        rule: &Rule,
        claim: Claim,
        at_uses: Vec<FileEdit>,
    ) -> Option<&mut Repair> {
        let Function { module, item, text, written, .. } = *function;
        let mut target = removed.first().and_then(|_| self.target(module, rule, item))?;
        let name = |&index: &usize| match &function.parameters()[index] {
            Element { label: Some(label), .. } => format!("~{label}"),
            element => words(&text[element.code.clone()]).take(1).collect(),
        };
        let names = Vec::from_iter(removed.iter().map(name)).join(", ");
        let title = format!("remove {names} from {}", target.name);
        target.name = format!("{}({names})", target.name);
        let lists = [(item.side, &written.parameters)]
            .into_iter()
            .chain(function.signatures.iter().copied());
        let edits =
            lists.flat_map(|(side, list)| self.cuts_in(module, side, list, removed)).chain(at_uses);
        self.propose(target, title, claim, Ok(edits.collect()))
    }

    fn cuts_in(
        &self,
        module: ModuleId,
        side: Side,
        list: &List,
        removed: &[usize],
    ) -> Vec<FileEdit> {
        let cuts = match keeps_only_unit(self.outline(module).text(side), list, removed) {
            true if !removed.is_empty() => vec![&list.inside],
            _ => removed.iter().map(|&index| &list.elements[index].whole).collect(),
        };
        cuts.into_iter().map(|bytes| self.cut(module, side, bytes)).collect()
    }
}

fn function_of(name: &str) -> &str {
    name.split('(').next().unwrap_or(name)
}

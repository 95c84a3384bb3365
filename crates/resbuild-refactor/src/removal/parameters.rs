//! Removes the parameters and props that nothing reads or nothing passes, with their arguments.
//!
//! A parameter counts as read if its name occurs anywhere later in the function, even in a string.

use std::ops::Range;

use resbuild_analysis::dead_code::Verdict;
use resbuild_analysis::names::{Definition, ItemPath, Symbol};
use resbuild_analysis::rules::dead_code::{DEAD_FIELD, UNREAD_ARGUMENT, UNUSED_ARGUMENT};
use resbuild_analysis::{Finding, Rule};
use resbuild_input::{Analysis, ModuleId, Side};
use resbuild_syntax::{Element, FunctionText, List};
use rustc_hash::FxHashSet;

use super::outline::{CallSite, Item, ItemKind, RecordForm, words};
use super::{FileEdit, Planner};
use crate::claim::{Claim, Parameters};
use crate::cuts::Cuts;
use crate::repair::{Repair, RepairTarget};

/// A function whose every use is known.
struct Function<'p> {
    module: ModuleId,
    item: &'p Item,
    path: &'p ItemPath,
    text: &'p str,
    written: &'p FunctionText,
    /// Its parameters as each signature lists them.
    signatures: Vec<(Side, &'p List)>,
}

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

    fn remove_props(
        &mut self,
        component: &Function<'p>,
        matched: &FxHashSet<Definition>,
    ) -> Option<()> {
        let Function { module, path, .. } = *component;
        let props = path
            .segments()
            .rev()
            .skip(1)
            .collect::<Vec<_>>()
            .into_iter()
            .rev()
            .chain(["props"])
            .collect();
        let unread =
            Vec::from_iter(component.indices().filter(|&index| component.is_unread(index)));
        unread.first().filter(|_| !self.liveness.crosses(module, &props))?;
        let ty = self.type_of(module, &Symbol::Own(props));
        let users = self.users_of(&ty).into_iter();
        let sites: Vec<_> =
            users.flat_map(|user| self.sites(user, &ty).map(move |site| (user, site))).collect();
        (!matched.contains(&ty) && sites.iter().all(|it| matches!(it.1.form, RecordForm::Literal)))
            .then_some(())?;
        let (mut removed, mut keys, mut edits) = (Vec::new(), Vec::new(), Vec::new());
        for index in unread {
            let element = &component.parameters()[index];
            // React knows these, and an attribute such as `@as` may give a prop another key.
            let is_plain = |name: &&String| {
                !["children", "key", "ref"].contains(&name.as_str())
                    && !component.text[element.whole.start..element.code.start].contains('@')
                    && element.value.clone().is_none_or(|value| is_inert(&component.text[value]))
            };
            let Some(name) = element.label.as_ref().filter(is_plain) else { continue };
            let setters =
                sites.iter().flat_map(|&(user, site)| site.fields.iter().map(move |it| (user, it)));
            let cuts =
                setters.filter(|(_, field)| field.member.name == *name).map(|(user, field)| {
                    let bytes = field
                        .attribute
                        .as_ref()
                        .filter(|_| self.purity.is_pure(user, &field.effect))?;
                    Some(self.cut(user, Side::Implementation, bytes))
                });
            if let Some(cuts) = cuts.collect::<Option<Vec<_>>>() {
                removed.push(index);
                keys.push(name.clone());
                edits.extend(cuts);
            }
        }
        // The analysis reports a prop that is read only for its default.
        let has_default = |&index: &usize| component.default(index).is_some();
        let rule = if removed.iter().any(has_default) { &DEAD_FIELD } else { &UNREAD_ARGUMENT };
        let is_dead_field =
            |index: &usize| has_default(index) && !self.is_reported_prop(component, *index);
        (!removed.iter().any(is_dead_field)).then_some(())?;
        self.propose_without(component, &removed, rule, Claim::Fields(keys), edits).map(drop)
    }

    /// False if an annotation or a comment keeps it.
    fn is_reported_prop(&self, component: &Function, index: usize) -> bool {
        let Function { module, item, .. } = *component;
        let line =
            self.file(module, item.side).position(component.parameters()[index].code.start).line;
        !self.program.ignores(module, item.side, DEAD_FIELD.name, line)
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

impl Function<'_> {
    fn parameters(&self) -> &[Element] {
        &self.written.parameters.elements
    }

    fn indices(&self) -> Range<usize> {
        // In `(. a, b)` the dot would go with `a`.
        let has_dot =
            self.text[self.written.parameters.inside.clone()].trim_start().starts_with('.');
        usize::from(has_dot)..self.parameters().len()
    }

    /// The variable that it binds. `None` for any other pattern.
    fn variable(&self, index: usize) -> Option<&str> {
        let name = self.text[self.parameters()[index].pattern.clone()].split(':').next()?.trim();
        words(name).eq([name]).then_some(name).filter(|it| !it.starts_with(char::is_uppercase))
    }

    fn default(&self, index: usize) -> Option<&str> {
        Some(&self.text[self.parameters()[index].value.clone()?]).filter(|text| *text != "?")
    }

    fn is_unread(&self, index: usize) -> bool {
        let element = &self.parameters()[index];
        // An underscore says that the author wants it to stay.
        let is_wanted = |name: &str| element.label.as_deref().unwrap_or(name).starts_with('_');
        self.variable(index).is_some_and(|name| {
            let mut later = words(&self.text[element.code.end..self.written.body.end]);
            !is_wanted(name) && (name == "_" || later.all(|word| word != name))
        })
    }

    /// Where among the written arguments a call passes it.
    fn argument(&self, index: usize, call: &CallSite) -> Option<usize> {
        let label = &self.parameters()[index].label;
        let earlier = self.parameters()[..index].iter().filter(|it| it.label == *label).count();
        let mut alike =
            call.written.elements.iter().enumerate().filter(|(_, it)| it.label == *label);
        Some(alike.nth(earlier.checked_sub(usize::from(call.is_piped && label.is_none()))?)?.0)
    }

    /// Whether its default means the same at the start of the body, and no other default needs it.
    fn can_move(&self, index: usize) -> bool {
        let (element, list) = (&self.parameters()[index], &self.written.parameters);
        let later = Vec::from_iter(words(&self.text[element.code.end..list.inside.end]));
        let patterns = self.parameters()[index + 1..]
            .iter()
            .flat_map(|it| words(&self.text[it.pattern.clone()]));
        let default = Vec::from_iter(words(self.default(index).unwrap_or_default()));
        self.variable(index).is_some_and(|name| {
            !later.contains(&name) && !self.is_unread(index) && !name.starts_with('_')
        })             && !patterns.into_iter().any(|word| default.contains(&word))
            // The compiler would fold its sign into the operators around its uses.
            && !self.default(index).is_some_and(|it| it.starts_with('-'))
    }

    /// The edits that start the body with a `let` for each of these parameters.
    fn with_bindings(&self, moved: &[usize]) -> Vec<(Range<usize>, String)> {
        let Range { start, end } = self.written.body;
        let line = self.text[..self.item.name_bytes.start].rsplit('\n').next().unwrap_or_default();
        let indent = &line[..line.len() - line.trim_start().len()];
        let binding = |&index: &usize| {
            let pattern = &self.text[self.parameters()[index].pattern.clone()];
            format!("\n{indent}  let {pattern} = {}", self.default(index).unwrap_or("None"))
        };
        let bindings = String::from_iter(moved.iter().map(binding));
        if self.written.has_braces && !self.item.gives_record {
            let rest = self.text[start + 1..].lines().next().unwrap_or_default();
            let start = start + if rest.trim_start().starts_with("//") { rest.len() } else { 0 };
            let gap = if self.text[start + 1..].starts_with(['\n', '\r']) {
                String::new()
            } else {
                format!("\n{indent}  ")
            };
            return vec![(start + 1..start + 1, bindings + &gap)];
        }
        let arrow_end = self.text[..start].trim_end().len();
        vec![
            (arrow_end..start, format!(" {{{bindings}\n{indent}  ")),
            (end..end, format!("\n{indent}}}")),
        ]
    }

    fn is_optional(&self, index: usize) -> bool {
        self.parameters()[index].value.is_some()
    }

    fn claim(&self, removed: &[usize], are_omitted: bool) -> Claim {
        let (function, arity) = (self.item.bare_name().to_owned(), self.parameters().len());
        Claim::Parameters(Parameters { function, arity, removed: removed.to_vec(), are_omitted })
    }
}

fn keeps_only_unit(text: &str, list: &List, removed: &[usize]) -> bool {
    let kept = list.elements.iter().enumerate().filter(|(index, _)| !removed.contains(index));
    matches!(Vec::from_iter(kept.map(|(_, it)| &text[it.code.clone()]))[..], [] | ["()"])
}

/// Whether a prop's default is plainly a constant, a name or a function.
fn is_inert(code: &str) -> bool {
    let head = code.split("=>").next().unwrap_or(code).trim();
    let is_function = head.len() < code.len() && (head.starts_with('(') || words(head).eq([head]));
    is_function || code == "[]" || !code.contains(['(', '[', '>', '%', '/', '{'])
}

fn function_of(name: &str) -> &str {
    name.split('(').next().unwrap_or(name)
}

//! Removes a component's unread props, with the JSX attributes that pass them.

use resbuild_analysis::names::{Definition, Symbol};
use resbuild_analysis::rules::dead_code::{DEAD_FIELD, UNREAD_ARGUMENT};
use resbuild_input::Side;
use rustc_hash::FxHashSet;

use super::function::Function;
use crate::claim::Claim;
use crate::removal::Planner;
use crate::removal::outline::{RecordForm, words};

impl<'p> Planner<'p> {
    pub(super) fn remove_props(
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
}

/// Whether a prop's default is plainly a constant, a name or a function.
fn is_inert(code: &str) -> bool {
    let head = code.split("=>").next().unwrap_or(code).trim();
    let is_function = head.len() < code.len() && (head.starts_with('(') || words(head).eq([head]));
    is_function || code == "[]" || !code.contains(['(', '[', '>', '%', '/', '{'])
}

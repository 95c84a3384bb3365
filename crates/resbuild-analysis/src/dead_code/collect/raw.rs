//! `%raw` can use any binding of its file by name, so every name in its text counts as a use.

use resbuild_artifact::tree::*;
use rustc_hash::FxHashSet;

use super::{Bound, Collector};
use crate::dead_code::facts::{Aspect, Direction, NodeId};
use crate::dead_code::marks::{RAW, USED_WHOLE};
use crate::javascript;
use crate::names::Symbol;

#[derive(Default)]
pub struct State<'a> {
    /// Every value, exception and module of the file. The compiler hoists them all.
    pub items: Vec<(&'a str, NodeId)>,
    /// The variables of the outermost item being walked.
    pub variables: Vec<(Ident<'a>, TypeId)>,
    in_item: FxHashSet<String>,
    in_file: FxHashSet<String>,
}

impl Collector<'_, '_> {
    pub(super) fn note_raw(&mut self, callee: &ValueDescription, arguments: &[Argument]) {
        if !callee.external.is_some_and(|external| external.name.starts_with("#raw_")) {
            return;
        }
        let Some(ExprKind::Constant(Constant::String(text))) =
            arguments.first().and_then(|it| Some(it.value?.kind))
        else {
            return;
        };
        self.builder.facts.imports.extend(javascript::imports_of_raw(text));
        let is_part = |it: char| it.is_alphanumeric() || "_$.".contains(it);
        for chain in text.split(|it| !is_part(it)).flat_map(|it| it.split("...")) {
            let mut names = chain.split('.');
            let Some(first) = names.next().filter(|it| !it.is_empty()) else { continue };
            if first.starts_with(char::is_uppercase) {
                self.keep_member_of_other_file(first, names);
            }
            // A name that is taken gets a number: `x$1`.
            let numbered = first.rsplit_once('$').filter(|it| it.1.parse::<u32>().is_ok());
            self.raw.in_item.insert(javascript::rescript_name(numbered.map_or(first, |it| it.0)));
        }
    }

    /// `Other.f` works if the compiled file imports `Other` anyway.
    fn keep_member_of_other_file<'t>(&mut self, module: &str, members: impl Iterator<Item = &'t str>) {
        let mut symbol = Symbol::Global([module.replace('$', "-")].iter().collect());
        for member in members.map(javascript::rescript_name) {
            symbol = symbol.child(&member);
            if !member.starts_with(char::is_uppercase) {
                let node = self.builder.named(Aspect::Value, &symbol);
                return self.builder.mark(node, USED_WHOLE | RAW);
            }
        }
    }

    pub(super) fn keep_variables_that_raw_names(&mut self) {
        let names = std::mem::take(&mut self.raw.in_item);
        let mut variables = std::mem::take(&mut self.raw.variables);
        variables.retain(|(ident, _)| names.contains(ident.name));
        for (ident, ty) in variables {
            self.cross(NodeId::ROOT, RAW, ty, Direction::ToJs);
            if let Some(Bound::Local(local)) = self.bound.get(&ident.stamp) {
                self.builder.keep_local(*local);
            }
        }
        self.raw.in_file.extend(names);
    }

    pub(super) fn keep_what_raw_names(&mut self) {
        for (_, node) in self.raw.items.iter().filter(|it| self.raw.in_file.contains(it.0)) {
            self.builder.mark(*node, USED_WHOLE | RAW);
        }
    }
}

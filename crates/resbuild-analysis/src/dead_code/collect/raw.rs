//! `%raw` can use any binding of its file by name, so every identifier in it counts as a use.

use resbuild_artifact::tree::*;
use resbuild_javascript::{self as javascript, rescript_name};
use resbuild_syntax::unquoted;
use rustc_hash::FxHashSet;

use super::{Bound, Collector};
use crate::dead_code::facts::{Aspect, NodeId};
use crate::dead_code::marks::{RAW, USED_WHOLE};
use crate::names::Symbol;

/// The compiler renames a module with one of these names, so in `%raw` they are JavaScript's.
const JS_GLOBALS: &[&str] = &[
    "Array", "BigInt", "Boolean", "Date", "Error", "Function", "Intl", "JSON", "Map", "Math",
    "Number", "Object", "Promise", "Proxy", "Reflect", "RegExp", "Set", "String", "Symbol",
    "WeakMap", "WeakSet",
];

/// With one of these names, `%raw` may reach any variable. The compiler generates the last three.
const ANY_VARIABLE: [&str; 5] = ["arguments", "eval", "param", "match", "tmp"];

#[derive(Default)]
pub struct State<'a> {
    /// Every value, exception and module of the file. The compiler hoists them all.
    pub items: Vec<(&'a str, NodeId)>,
    /// The variables of the outermost item being walked.
    pub variables: Vec<(Ident<'a>, TypeId)>,
    /// The globals named by the `@val` externals used here. A value of the file can shadow
    /// one.
    pub globals: FxHashSet<&'a str>,
    /// The items that are externals, which compile to no variable.
    pub externals: FxHashSet<NodeId>,
    seen: usize,
    in_item: FxHashSet<String>,
    in_file: FxHashSet<String>,
}

impl Collector<'_, '_> {
    pub(super) fn note_raw(&mut self, callee: &ValueDescription, arguments: &[Argument]) {
        if !callee.external.is_some_and(|external| external.name.starts_with("#raw_")) {
            return;
        }
        let Some(ExprKind::Constant(Constant::String(text))) =
            arguments.first().and_then(|first| Some(first.value?.kind))
        else {
            return;
        };
        self.raw.seen += 1;
        let javascript::Uses { imports, chains } = javascript::read_raw(text);
        self.builder.facts.imports.extend(imports);
        for chain in chains.iter().filter(|chain| !JS_GLOBALS.contains(&chain[0].as_str())) {
            self.note_chain(chain);
        }
    }

    /// `Sub.f` in `%raw` uses just `f`, of a submodule or of a file that the output imports.
    fn note_chain(&mut self, chain: &[String]) {
        // The compiler numbers a name that is already in use: `x$1`.
        let numbered = chain[0].rsplit_once('$').filter(|split| split.1.parse::<u32>().is_ok());
        let first = numbered.map_or(chain[0].as_str(), |it| it.0);
        let members = chain[1..].iter().map(String::as_str);
        let mut names: Vec<_> = [first].into_iter().chain(members).map(rescript_name).collect();
        let value = names.iter().position(|name| !name.starts_with(char::is_uppercase));
        if let Some(value @ 1..) = value {
            names[0] = names[0].replace('$', "-");
            let symbol = Symbol::Global(names[..=value].iter().collect());
            let node = self.builder.named(Aspect::Value, &symbol);
            self.builder.mark(node, USED_WHOLE | RAW);
        }
        self.raw.in_item.insert(names.swap_remove(value.unwrap_or(0)));
    }

    /// Walks a function, and then drops its variables unless it holds a `%raw` that could see them.
    pub(super) fn in_function_scope(&mut self, walk: impl FnOnce(&mut Self)) {
        let (variables, seen) = (self.raw.variables.len(), self.raw.seen);
        walk(self);
        if self.raw.seen == seen {
            self.raw.variables.truncate(variables);
        }
    }

    pub(super) fn keep_variables_named_in_raw(&mut self) {
        let names = std::mem::take(&mut self.raw.in_item);
        let mut variables = std::mem::take(&mut self.raw.variables);
        let names_any = ANY_VARIABLE.iter().any(|name| names.contains(*name));
        variables.retain(|(ident, _)| names_any || names.contains(unquoted(ident.name)));
        for (ident, ty) in variables {
            self.cross_both_ways(NodeId::ROOT, RAW, ty);
            if let Some(Bound::Local(local)) = self.bound.get(&ident.stamp) {
                self.builder.keep_local(*local);
            }
        }
        self.raw.in_file.extend(names);
    }

    pub(super) fn keep_items_named_in_raw(&mut self) {
        let State { items, globals, externals, in_file, .. } = &self.raw;
        let names_all = in_file.contains("exports") || in_file.contains("eval");
        for &(name, node) in items {
            // A module named like a global does not shadow it, as the compiler renames the module.
            let is_looked_up = globals.contains(name)
                && !name.starts_with(char::is_uppercase)
                && !externals.contains(&node);
            if names_all || is_looked_up || in_file.contains(unquoted(name)) {
                self.builder.mark(node, USED_WHOLE | RAW);
            }
        }
    }
}

//! What the text of a function says of its parameters.
//!
//! A parameter counts as read if its name occurs anywhere later in the function, even in a string.

use std::ops::Range;

use resbuild_analysis::names::ItemPath;
use resbuild_input::{ModuleId, Side};
use resbuild_syntax::{Element, FunctionText, List};

use crate::claim::{Claim, Parameters};
use crate::removal::outline::{CallSite, Item, words};

/// A function whose every use is known.
pub struct Function<'p> {
    pub module: ModuleId,
    pub item: &'p Item,
    pub path: &'p ItemPath,
    pub text: &'p str,
    pub written: &'p FunctionText,
    /// Its parameters as each signature lists them.
    pub signatures: Vec<(Side, &'p List)>,
}

impl Function<'_> {
    pub fn parameters(&self) -> &[Element] {
        &self.written.parameters.elements
    }

    pub fn indices(&self) -> Range<usize> {
        // In `(. a, b)` the dot would go with `a`.
        let has_dot =
            self.text[self.written.parameters.inside.clone()].trim_start().starts_with('.');
        usize::from(has_dot)..self.parameters().len()
    }

    /// The variable that it binds. `None` for any other pattern.
    pub fn variable(&self, index: usize) -> Option<&str> {
        let name = self.text[self.parameters()[index].pattern.clone()].split(':').next()?.trim();
        words(name).eq([name]).then_some(name).filter(|it| !it.starts_with(char::is_uppercase))
    }

    pub fn default(&self, index: usize) -> Option<&str> {
        Some(&self.text[self.parameters()[index].value.clone()?]).filter(|text| *text != "?")
    }

    pub fn is_unread(&self, index: usize) -> bool {
        let element = &self.parameters()[index];
        // An underscore says that the author wants it to stay.
        let is_wanted = |name: &str| element.label.as_deref().unwrap_or(name).starts_with('_');
        self.variable(index).is_some_and(|name| {
            let mut later = words(&self.text[element.code.end..self.written.body.end]);
            !is_wanted(name) && (name == "_" || later.all(|word| word != name))
        })
    }

    /// Where among the written arguments a call passes it.
    pub fn argument(&self, index: usize, call: &CallSite) -> Option<usize> {
        let label = &self.parameters()[index].label;
        let earlier = self.parameters()[..index].iter().filter(|it| it.label == *label).count();
        let mut alike =
            call.written.elements.iter().enumerate().filter(|(_, it)| it.label == *label);
        Some(alike.nth(earlier.checked_sub(usize::from(call.is_piped && label.is_none()))?)?.0)
    }

    /// Whether its default means the same at the start of the body, and no other default needs it.
    pub fn can_move(&self, index: usize) -> bool {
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
    pub fn with_bindings(&self, moved: &[usize]) -> Vec<(Range<usize>, String)> {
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

    pub fn is_optional(&self, index: usize) -> bool {
        self.parameters()[index].value.is_some()
    }

    pub fn claim(&self, removed: &[usize], are_omitted: bool) -> Claim {
        let (function, arity) = (self.item.bare_name().to_owned(), self.parameters().len());
        Claim::Parameters(Parameters { function, arity, removed: removed.to_vec(), are_omitted })
    }
}

pub fn keeps_only_unit(text: &str, list: &List, removed: &[usize]) -> bool {
    let kept = list.elements.iter().enumerate().filter(|(index, _)| !removed.contains(index));
    matches!(Vec::from_iter(kept.map(|(_, it)| &text[it.code.clone()]))[..], [] | ["()"])
}

//! The edits that a removal makes necessary nearby: to keywords, `open`s and pattern variables.

use resbuild_analysis::{Program, lints};
use resbuild_artifact::tree::*;
use resbuild_input::ModuleId;
use resbuild_syntax::Extent;

use super::Outliner;
use crate::removal::outline::{Cleanup, Replacement};
use crate::texts::NOWHERE;

#[derive(Default)]
pub struct Variable<'a> {
    pub uses: Vec<usize>,
    /// Its index among the outline's items, if a plain `let` binds it.
    pub item: Option<usize>,
    name: &'a str,
    /// For each pattern that binds it, the edit that marks it unused there: `x` to `_x`.
    underscores: Vec<Replacement>,
}

impl<'a> Outliner<'_, 'a> {
    fn add_cleanup(&mut self, references: Vec<usize>, edits: Vec<Replacement>) {
        if !references.is_empty() && !references.contains(&NOWHERE) && !edits.is_empty() {
            self.outline.cleanups.push(Cleanup { side: self.unit.side, references, edits });
        }
    }

    pub(super) fn clean_up_bindings(&mut self, group: Vec<(Extent, Ident)>, recursive: bool) {
        let (extents, names): (Vec<_>, Vec<_>) = group.into_iter().unzip();
        let uses = names.iter().filter_map(|name| self.variables.get(&name.stamp));
        let recursion: Vec<_> = uses.flat_map(|variable| variable.uses.iter().copied()).collect();
        self.move_keywords(&extents, recursive.then_some(recursion));
    }

    /// If `a` is removed from `let rec a = .. and b = ..`, the `and` becomes `let rec`. It becomes
    /// plain `let` once the uses in `recursion` are gone too.
    pub(super) fn move_keywords(&mut self, group: &[Extent], recursion: Option<Vec<usize>>) {
        let Some(first) = group.first() else { return };
        let keywords = &self.unit.source.text[first.keywords.clone()];
        for (index, member) in group.iter().enumerate() {
            let earlier: Vec<_> = group[..index].iter().map(|it| it.keywords.start).collect();
            let edit = |text: &str| vec![(member.keywords.clone(), text.to_owned())];
            if let Some(recursion) = &recursion {
                self.add_cleanup([&earlier[..], recursion].concat(), edit("let "));
            }
            self.add_cleanup(earlier, edit(keywords));
        }
    }

    pub(super) fn note_binders(&mut self, pattern: &Pattern<'a>) {
        match pattern.kind {
            PatternKind::Var(binder) | PatternKind::Alias(_, binder) => {
                self.note_binder(binder, false)
            }
            PatternKind::Record(fields) => {
                for field in fields {
                    if let PatternKind::Var(binder) = field.pattern.kind
                        && binder.span.start == field.spelling.span.start
                    {
                        self.note_binder(binder, true);
                    }
                }
            }
            _ => {}
        }
    }

    pub(super) fn note_binder(&mut self, binder: Binder<'a>, is_punned: bool) {
        let name = binder.ident.name;
        let found = self.syntax.find(self.unit.source.bytes_of(binder.span), name);
        let is_variable = name.starts_with(|it: char| it.is_ascii_lowercase())
            && self.unit.scope.ident(binder.ident).is_none();
        let Some(bytes) = found.filter(|_| is_variable && binder.span.is_written()) else { return };
        let before = |word| self.syntax.word_before(bytes.start, word);
        let underscore = match (is_punned, before("?"), before("~")) {
            (true, Some(mark), _) => (mark..bytes.end, format!("{name}: ?_")),
            (true, None, _) => (bytes, format!("{name}: _")),
            // JSX cannot give a default to `~name as _`.
            (false, _, Some(_)) => (bytes, format!("{name} as _{name}")),
            (false, _, None) => (bytes, format!("_{name}")),
        };
        let variable = self.variables.entry(binder.ident.stamp).or_default();
        variable.name = name;
        if variable.underscores.iter().all(|known| known.0.end != underscore.0.end) {
            variable.underscores.push(underscore);
        }
    }

    pub(super) fn finish_variables(&mut self) {
        for variable in std::mem::take(&mut self.variables).into_values() {
            match variable.item {
                Some(index) => self.outline.items[index].uses = variable.uses,
                None if self.outline.raw_may_name(variable.name) => {}
                None => self.add_cleanup(variable.uses, variable.underscores),
            }
        }
    }

    pub(super) fn clean_up_opens(&mut self, program: &Program, module: ModuleId) {
        for (range, uses) in lints::uses_of_opens(program, module, self.unit) {
            let source = &self.unit.source;
            let bytes = self.syntax.statement(source.offset(range.start)..source.offset(range.end));
            let references = uses.into_iter().map(|span| self.place(span)).collect();
            self.add_cleanup(references, vec![(bytes, String::new())]);
        }
    }
}

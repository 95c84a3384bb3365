//! Syntax that only `%raw` can produce. It is an effect, equal only to the same text and inputs.

use oxc_ast::ast::*;
use oxc_ast_visit::Visit;
use oxc_semantic::SymbolId;
use oxc_span::Span;

use super::Run;
use crate::verify::syntax::Syntax;
use crate::verify::term::{Effect, Op, Term};
use crate::verify::variables::Storage;

/// Finds the variables that some code declares and names.
pub struct Finder<'f, 'a> {
    syntax: &'f Syntax<'a>,
    declared: Vec<SymbolId>,
    named: Vec<(Option<SymbolId>, &'a str)>,
}

impl<'a> Run<'_, 'a> {
    /// `find` walks the code at `span`, which is given `inputs` besides the variables around it.
    pub(super) fn opaque(
        &mut self,
        span: Span,
        inputs: &[Term],
        find: impl FnOnce(&mut Finder<'_, 'a>),
    ) -> Term {
        let (declared, named) = self.find(span, find);
        let mut operands = inputs.to_vec();
        for &(symbol, name) in &named {
            let value = symbol.map(|symbol| self.stored(symbol));
            operands.push(value.unwrap_or_else(|| self.make(Op::Global(name), &[])));
        }
        let result = self.effect(Effect::Opaque(self.text(span)), &operands, span);
        let variables = &self.module.variables;
        let is_assigned = |&symbol: &SymbolId| {
            variables.storage(symbol) == Storage::Reassigned
                && variables.is_written_in(symbol, span)
        };
        let assigned: Vec<_> = named.iter().filter_map(|it| it.0).filter(is_assigned).collect();
        for (index, symbol) in declared.into_iter().chain(assigned).enumerate() {
            let index = self.evaluator.terms.number(index as f64);
            let value = self.make(Op::Result, &[self.here.state, index]);
            self.declare(symbol, value);
        }
        result
    }

    /// What the code declares, and what it names of the code around it.
    fn find(
        &self,
        span: Span,
        find: impl FnOnce(&mut Finder<'_, 'a>),
    ) -> (Vec<SymbolId>, Vec<(Option<SymbolId>, &'a str)>) {
        let syntax = &self.module.syntax;
        let mut finder = Finder { syntax, declared: Vec::new(), named: Vec::new() };
        let stack = resbuild_javascript::stack::needed_for(self.text(span)).unwrap_or(0);
        stacker::maybe_grow(stack, stack, || find(&mut finder));
        let is_inside = |symbol| span.contains_inclusive(syntax.scoping.symbol_span(symbol));
        finder.named.retain(|(symbol, _)| !symbol.is_some_and(is_inside));
        (finder.declared, finder.named)
    }
}

impl<'a> Visit<'a> for Finder<'_, 'a> {
    fn visit_binding_identifier(&mut self, name: &BindingIdentifier<'a>) {
        self.declared.push(name.symbol_id());
    }

    fn visit_identifier_reference(&mut self, name: &IdentifierReference<'a>) {
        self.named.push((self.syntax.symbol(name), name.name.as_str()));
    }
}

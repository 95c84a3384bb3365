//! Says how each variable of a module changes, which decides how it is evaluated.

use oxc_ast::ast::*;
use oxc_ast_visit::{Visit, walk};
use oxc_semantic::{ScopeFlags, SymbolId};
use oxc_span::Span;

use super::syntax::Syntax;

#[derive(Clone, Copy, PartialEq)]
pub enum Storage {
    Constant,
    /// Assigned only by its own function, before any closure captures it.
    Reassigned,
    /// A closure may see it change. It is evaluated as the `contents` of an object.
    Shared,
}

/// By symbol.
pub struct Variables(Vec<Variable>);

#[derive(Clone, Default)]
struct Variable {
    /// How many functions are around its declaration.
    depth: usize,
    declarations: usize,
    /// It starts as `{contents: ..}`.
    is_ref: bool,
    /// It is used other than as `name.contents`.
    escapes: bool,
    /// The offsets of the assignments to it.
    writes: Vec<u32>,
    writes_of_contents: Vec<u32>,
    /// The offset and the depth of each use.
    uses: Vec<(u32, usize)>,
}

impl Variables {
    pub fn of(syntax: &Syntax) -> Variables {
        let variables = vec![Variable::default(); syntax.scoping.symbols_len()];
        let mut finder = Finder { syntax, variables, depth: 0 };
        finder.visit_program(syntax.program);
        Variables(finder.variables)
    }

    pub fn storage(&self, symbol: SymbolId) -> Storage {
        let variable = &self.0[symbol.index()];
        let Some(&last_write) = self.writes(symbol).iter().max() else { return Storage::Constant };
        let sees_a_write = |&(at, depth): &(u32, usize)| depth > variable.depth && at <= last_write;
        if variable.uses.iter().any(sees_a_write) { Storage::Shared } else { Storage::Reassigned }
    }

    /// Whether it is a local `ref` to treat as a plain variable, as the compiler does with some.
    pub fn is_unboxed(&self, symbol: SymbolId) -> bool {
        let variable = &self.0[symbol.index()];
        variable.is_ref && !variable.escapes && variable.depth > 0 && variable.declarations == 1
    }

    pub fn is_written_in(&self, symbol: SymbolId, span: Span) -> bool {
        self.writes(symbol).iter().any(|at| (span.start..span.end).contains(at))
    }

    fn writes(&self, symbol: SymbolId) -> &[u32] {
        let variable = &self.0[symbol.index()];
        if self.is_unboxed(symbol) { &variable.writes_of_contents } else { &variable.writes }
    }
}

/// The `value` of `{contents: value}`.
pub fn contents<'e, 'a>(expression: &'e Expression<'a>) -> Option<&'e Expression<'a>> {
    let Expression::ObjectExpression(object) = expression else { return None };
    let [ObjectPropertyKind::ObjectProperty(only)] = &object.properties[..] else { return None };
    (only.kind == PropertyKind::Init && only.key.is_specific_static_name("contents"))
        .then_some(&only.value)
}

struct Finder<'f, 'a> {
    syntax: &'f Syntax<'a>,
    variables: Vec<Variable>,
    depth: usize,
}

impl Finder<'_, '_> {
    fn note_use(&mut self, reference: &IdentifierReference) -> Option<&mut Variable> {
        let variable = &mut self.variables[self.syntax.symbol(reference)?.index()];
        variable.uses.push((reference.span.start, self.depth));
        Some(variable)
    }
}

fn holder_of_contents<'e, 'a>(
    member: &'e StaticMemberExpression<'a>,
) -> Option<&'e IdentifierReference<'a>> {
    member.object.get_identifier_reference().filter(|_| member.property.name == "contents")
}

impl<'a> Visit<'a> for Finder<'_, 'a> {
    fn visit_function(&mut self, function: &Function<'a>, flags: ScopeFlags) {
        self.depth += 1;
        walk::walk_function(self, function, flags);
        self.depth -= 1;
        if let Some(name) = function.id.as_ref().filter(|_| function.is_declaration()) {
            self.variables[name.symbol_id().index()].depth = self.depth;
        }
    }

    fn visit_arrow_function_expression(&mut self, function: &ArrowFunctionExpression<'a>) {
        self.depth += 1;
        walk::walk_arrow_function_expression(self, function);
        self.depth -= 1;
    }

    fn visit_binding_identifier(&mut self, name: &BindingIdentifier<'a>) {
        let variable = &mut self.variables[name.symbol_id().index()];
        variable.depth = self.depth;
        variable.declarations += 1;
        variable.writes.extend((variable.declarations > 1).then_some(name.span.start));
    }

    fn visit_variable_declarator(&mut self, declarator: &VariableDeclarator<'a>) {
        if let BindingPattern::BindingIdentifier(name) = &declarator.id {
            self.variables[name.symbol_id().index()].is_ref =
                declarator.init.as_ref().and_then(contents).is_some();
        }
        walk::walk_variable_declarator(self, declarator);
    }

    fn visit_identifier_reference(&mut self, reference: &IdentifierReference<'a>) {
        let is_write = self.syntax.scoping.get_reference(reference.reference_id()).is_write();
        if let Some(variable) = self.note_use(reference) {
            variable.escapes = true;
            variable.writes.extend(is_write.then_some(reference.span.start));
        }
    }

    fn visit_static_member_expression(&mut self, member: &StaticMemberExpression<'a>) {
        match holder_of_contents(member) {
            Some(holder) => drop(self.note_use(holder)),
            None => walk::walk_static_member_expression(self, member),
        }
    }

    fn visit_simple_assignment_target(&mut self, target: &SimpleAssignmentTarget<'a>) {
        if let SimpleAssignmentTarget::StaticMemberExpression(member) = target
            && let Some(symbol) =
                holder_of_contents(member).and_then(|name| self.syntax.symbol(name))
        {
            self.variables[symbol.index()].writes_of_contents.push(member.span.start);
        }
        walk::walk_simple_assignment_target(self, target);
    }
}

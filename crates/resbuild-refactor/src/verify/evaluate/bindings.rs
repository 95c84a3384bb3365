//! Declares, reads and assigns variables and properties.

use oxc_ast::ast::*;
use oxc_ast_visit::Visit;
use oxc_semantic::SymbolId;
use oxc_span::{GetSpan, Span};

use super::Run;
use crate::verify::syntax::{COMPUTED_KEY, RECORD_COPY, stem};
use crate::verify::term::{Effect, Op, Term, UNDEFINED};
use crate::verify::variables::{self, Storage};

/// What can be assigned to.
#[derive(Clone, Copy)]
enum Target {
    Variable(SymbolId),
    Property(Term, Term),
    /// A property of the record copy that is being built in a variable.
    OfCopy(SymbolId, Term),
}

impl<'a> Run<'_, 'a> {
    pub(super) fn declaration(&mut self, declaration: &'a VariableDeclaration<'a>) {
        for VariableDeclarator { id, init, .. } in &declaration.declarations {
            let name = id.get_binding_identifier();
            let is_unboxed =
                name.is_some_and(|name| self.module.variables.is_unboxed(name.symbol_id()));
            let init = init.as_ref();
            let init = if is_unboxed { init.and_then(variables::contents) } else { init };
            let value = self.named(name.map_or("", |it| it.name.as_str()), |run| {
                init.map_or(UNDEFINED, |init| run.expression(init))
            });
            self.bind(id, value);
        }
    }

    pub(super) fn bind(&mut self, pattern: &'a BindingPattern<'a>, value: Term) {
        match pattern {
            BindingPattern::BindingIdentifier(name) => self.declare(name.symbol_id(), value),
            _ => _ = self.opaque(pattern.span(), &[value], |it| it.visit_binding_pattern(pattern)),
        }
    }

    pub(super) fn declare(&mut self, symbol: SymbolId, value: Term) {
        let stored = match self.module.variables.storage(symbol) {
            Storage::Reassigned => return self.set(symbol, value, Span::default()),
            Storage::Constant => value,
            Storage::Shared => {
                let key = self.evaluator.terms.string("contents");
                let contents = self.make(Op::Property, &[key, value]);
                self.make(Op::Object, &[contents])
            }
        };
        self.evaluator.frames[self.frame].values.insert(symbol, stored);
    }

    /// The value in the frame. For a shared variable, that is the `{contents}` object around it.
    pub(super) fn stored(&self, symbol: SymbolId) -> Term {
        let frames = &self.evaluator.frames;
        let mut chain = std::iter::successors(Some(self.frame), |&frame| frames[frame].outer);
        let constant = || chain.find_map(|frame| frames[frame].values.get(&symbol));
        self.here.reassigned.get(&symbol).or_else(constant).copied().unwrap_or(UNDEFINED)
    }

    pub(super) fn get(&mut self, symbol: SymbolId) -> Term {
        let stored = self.stored(symbol);
        if self.module.variables.storage(symbol) != Storage::Shared {
            return stored;
        }
        let key = self.evaluator.terms.string("contents");
        self.make(Op::Member, &[stored, key, self.here.state])
    }

    pub(super) fn set(&mut self, symbol: SymbolId, value: Term, span: Span) {
        if self.module.variables.storage(symbol) == Storage::Shared {
            let key = self.evaluator.terms.string("contents");
            self.effect(Effect::Write, &[self.stored(symbol), key, value], span);
        } else {
            self.assignments.push((symbol, value, self.here.state));
            self.here.reassigned.insert(symbol, value);
        }
    }

    pub(super) fn identifier(&mut self, reference: &IdentifierReference<'a>) -> Term {
        match self.module.syntax.symbol(reference) {
            Some(symbol) => self.get(symbol),
            None if reference.name == "undefined" => UNDEFINED,
            None => self.make(Op::Global(reference.name.as_str()), &[]),
        }
    }

    pub(super) fn member(&mut self, member: &'a MemberExpression<'a>, is_callee: bool) -> Term {
        match self.property(member) {
            Some(Target::Property(object, key))
                if !is_callee && self.may_run_getter(object, key) =>
            {
                self.effect(Effect::Read, &[object, key], member.span());
                self.read(Target::Property(object, key))
            }
            Some(target) => self.read(target),
            None => {
                self.opaque(member.span(), &[], |finder| finder.visit_member_expression(member))
            }
        }
    }

    /// Whether a read counts as an effect. The compiler moves and drops reads of records, so only
    /// two kinds count: a read of a global, and of any foreign value while the module loads.
    fn may_run_getter(&mut self, object: Term, key: Term) -> bool {
        let terms = &self.evaluator.terms;
        let mut root = object;
        while terms.op(root) == Op::Member {
            root = terms.operand(root, 0);
        }
        let is_export = matches!(terms.op(object), Op::Import(_));
        let counts = self.is_loading || matches!(terms.op(root), Op::Global(_));
        if terms.as_string(key).is_none() || is_export || !counts {
            return false;
        }
        let object = self.evaluator.definition(self.module.side, object);
        self.evaluator.is_foreign(self.module.side, object)
    }

    fn property(&mut self, member: &'a MemberExpression<'a>) -> Option<Target> {
        let holder = member.object().get_identifier_reference();
        let symbol = holder.and_then(|holder| self.module.syntax.symbol(holder));
        if let Some(symbol) = symbol.filter(|&id| self.module.variables.is_unboxed(id)) {
            return Some(Target::Variable(symbol));
        }
        let (object, key) = match member {
            MemberExpression::StaticMemberExpression(member) => {
                let object = self.expression(&member.object);
                (object, self.evaluator.terms.string(member.property.name.as_str()))
            }
            MemberExpression::ComputedMemberExpression(member) => {
                (self.expression(&member.object), self.expression(&member.expression))
            }
            MemberExpression::PrivateFieldExpression(_) => return None,
        };
        let is_copy = holder.is_some_and(|holder| stem(&holder.name) == RECORD_COPY)
            && self.evaluator.terms.op(object) == Op::Object;
        Some(match symbol.filter(|id| self.evaluator.frames[self.frame].values.contains_key(id)) {
            Some(symbol) if is_copy => Target::OfCopy(symbol, key),
            _ => Target::Property(object, key),
        })
    }

    fn read(&mut self, target: Target) -> Term {
        let (object, key) = match target {
            Target::Variable(symbol) => return self.get(symbol),
            Target::Property(object, key) => (object, key),
            Target::OfCopy(symbol, key) => (self.stored(symbol), key),
        };
        let may_change = match self.evaluator.terms.op(key) {
            _ if matches!(self.evaluator.terms.op(object), Op::Import(_)) => false,
            Op::String(key) => key == "contents" || self.evaluator.written.contains(key),
            // An element of a tuple.
            Op::Number(_) => false,
            _ => self.evaluator.written.contains(COMPUTED_KEY),
        };
        self.make(Op::Member, &[object, key, self.here.state][..2 + usize::from(may_change)])
    }

    fn write(&mut self, target: Target, value: Term, span: Span) {
        match target {
            Target::Variable(symbol) => self.set(symbol, value, span),
            Target::Property(object, key) => {
                self.effect(Effect::Write, &[object, key, value], span);
            }
            Target::OfCopy(symbol, key) => {
                let mut parts = self.evaluator.terms.operands(self.stored(symbol)).to_vec();
                parts.push(self.make(Op::Property, &[key, value]));
                let updated = self.make(Op::Object, &parts);
                self.declare(symbol, updated);
            }
        }
    }

    fn target(&mut self, target: &'a SimpleAssignmentTarget<'a>) -> Option<Target> {
        match target {
            SimpleAssignmentTarget::AssignmentTargetIdentifier(name) => {
                self.module.syntax.symbol(name).map(Target::Variable)
            }
            _ => self.property(target.as_member_expression()?),
        }
    }

    /// `None` for what the compiler never writes.
    pub(super) fn assignment(&mut self, assignment: &'a AssignmentExpression<'a>) -> Option<Term> {
        let left = assignment.left.as_simple_assignment_target();
        let left = left.filter(|_| assignment.operator == AssignmentOperator::Assign)?;
        let target = self.target(left)?;
        let key = left.as_member_expression().and_then(MemberExpression::static_property_name);
        Some(self.named(key.unwrap_or(""), |run| {
            let value = run.expression(&assignment.right);
            run.write(target, value, assignment.span);
            value
        }))
    }

    pub(super) fn update(&mut self, update: &'a UpdateExpression<'a>) -> Option<Term> {
        let target = self.target(&update.argument)?;
        let before = self.read(target);
        let after = self.make(Op::Operator(update.operator.as_str()), &[before]);
        self.write(target, after, update.span);
        Some(if update.prefix { after } else { before })
    }
}

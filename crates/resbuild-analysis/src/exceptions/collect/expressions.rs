//! Expressions other than calls and handlers, and the patterns that take values apart.

use resbuild_artifact::tree::*;
use resbuild_input::Key;

use super::Collector;
use super::annotations::is_silenced;
use super::calls::name_of;
use crate::exceptions::facts::{self, *};

impl<'a> Collector<'_, 'a> {
    pub(super) fn expr(&mut self, expr: &'a Expr<'a>) -> NodeId {
        let mut node = descend(|| self.operation(expr));
        if is_silenced(expr.attributes) {
            node = self.silenced(name_of(expr), expr.span, node);
        }
        if node != NOTHING && !self.may_carry(expr.ty) {
            self.sequence(vec![node], NOTHING)
        } else {
            node
        }
    }

    pub(super) fn exprs(&mut self, exprs: impl IntoIterator<Item = &'a Expr<'a>>) -> Vec<NodeId> {
        exprs.into_iter().map(|expr| self.expr(expr)).collect()
    }

    fn operation(&mut self, expr: &'a Expr<'a>) -> NodeId {
        match expr.kind {
            ExprKind::Constant(_) | ExprKind::ExtensionConstructor(_) | ExprKind::Unreachable => {
                NOTHING
            }
            ExprKind::Ident(reference, value) => self.ident(expr, reference, value),
            ExprKind::Apply { callee, arguments, partial } => {
                self.call(expr, callee, arguments, partial)
            }
            ExprKind::Function(function) => self.function(function),
            ExprKind::Let { recursive, bindings, body } => {
                let steps = vec![self.bindings(bindings, recursive)];
                let body = self.expr(body);
                self.sequence(steps, body)
            }
            ExprKind::LetModule { binder, module, body } => {
                let steps = vec![self.bind_module(binder, module)];
                let body = self.expr(body);
                self.sequence(steps, body)
            }
            ExprKind::LetException { body, .. } | ExprKind::Lazy(body) => self.expr(body),
            ExprKind::Pack(module) => self.module(module),
            ExprKind::Await(operand) => {
                let promise = self.expr(operand);
                self.around(promise, |it| {
                    Node::Await(it.site(operand.span, Role::Await, ""), promise)
                })
            }
            ExprKind::Try { body, handlers } => {
                let (body, mut branches) = self.handled(body, handlers);
                branches.push(body);
                self.any(branches)
            }
            ExprKind::Switch { scrutinee, cases, handlers, exhaustive } => {
                let ((value, mut branches), mut steps) =
                    (self.handled(scrutinee, handlers), Vec::new());
                let value = self.share(value, &mut steps);
                branches
                    .extend(cases.iter().map(|case| self.case(case, value)).collect::<Vec<_>>());
                branches.extend((!exhaustive).then(|| self.check(expr.span, Check::Match)));
                let result = self.any(branches);
                self.sequence(steps, result)
            }
            ExprKind::If { condition, then, otherwise } => {
                let all = self.exprs([condition, then].into_iter().chain(otherwise));
                self.any(all)
            }
            ExprKind::Sequence(first, second) => {
                let (steps, value) = (vec![self.discarded(first)], self.expr(second));
                self.sequence(steps, value)
            }
            ExprKind::While { condition, body } => self.statements([condition, body]),
            ExprKind::For { from, to, body, .. } => self.statements([from, to, body]),
            ExprKind::Assert(condition) => {
                let is_true = matches!(condition.kind, ExprKind::Construct { constructor, .. } if constructor.name == "true");
                let mut steps = vec![self.expr(condition)];
                steps.extend((!is_true).then(|| self.check(expr.span, Check::Assert)));
                self.sequence(steps, NOTHING)
            }
            ExprKind::Tuple(items) => {
                let items = self.exprs(items).into_iter().enumerate();
                self.fields(items.map(|(index, item)| (element(index), item)).collect())
            }
            ExprKind::Array(items) => {
                let items = self.exprs(items);
                let content = self.any(items);
                self.allocate(expr.ty, content)
            }
            ExprKind::Construct { constructor, arguments, .. } => {
                self.payload(constructor.name, arguments)
            }
            ExprKind::PolyVariant(tag, payload) => self.payload(tag, payload),
            ExprKind::Record { fields, base } => self.record(expr, fields, base),
            ExprKind::Field { record, field: FieldDescription { name, .. }, .. } => {
                self.read(record, name)
            }
            ExprKind::Property(object, name) => self.read(object, name),
            ExprKind::SetField { record, field, spelling, value } => {
                self.store(spelling.span, record, field.name, value)
            }
        }
    }

    fn statements<const N: usize>(&mut self, exprs: [&'a Expr<'a>; N]) -> NodeId {
        let steps = self.exprs(exprs);
        self.sequence(steps, NOTHING)
    }

    pub(super) fn discarded(&mut self, expr: &'a Expr<'a>) -> NodeId {
        let value = self.expr(expr);
        match self.shows_promise(expr.ty, 0) {
            true => {
                self.around(value, |it| Node::Discard(it.site(expr.span, Role::Discard, ""), value))
            }
            false => value,
        }
    }

    pub(super) fn function(&mut self, function: &'a Function<'a>) -> NodeId {
        let (id, mut parameters, mut steps) = (self.new_key(), Vec::new(), Vec::new());
        for parameter in function.parameters {
            let variable = *parameters.push_mut(self.new_variable());
            let mut choices = self.exprs(parameter.default);
            choices.extend(
                self.may_carry(parameter.pattern.ty).then(|| self.add(Node::Variable(variable))),
            );
            let value = self.any(choices);
            self.bind(&parameter.pattern, value, &mut steps);
            steps.extend(
                (!parameter.exhaustive).then(|| self.check(parameter.pattern.span, Check::Match)),
            );
        }
        let result = self.expr(function.body);
        let mut body = self.sequence(steps, result);
        if function.is_async {
            body = self.add(Node::Promise(body));
        }
        self.add(Node::Function { id, parameters, body })
    }

    pub(super) fn case(&mut self, case: &'a Case<'a>, scrutinee: NodeId) -> NodeId {
        let mut steps = Vec::new();
        self.bind(&case.pattern, scrutinee, &mut steps);
        steps.extend(self.exprs(case.guard));
        let result = self.expr(case.body);
        self.sequence(steps, result)
    }

    /// Adds the steps that evaluate `value` and bind the pattern's variables.
    pub(super) fn bind(&mut self, pattern: &Pattern<'a>, value: NodeId, steps: &mut Vec<NodeId>) {
        let value = self.share(value, steps);
        let mut found = Vec::new();
        self.destructure(pattern, value, &mut found);
        // The alternatives of a pattern bind the same variables.
        found.sort_by_key(|&(variable, _)| variable);
        for choices in found.chunk_by(|a, b| a.0 == b.0) {
            let value = self.any(choices.iter().map(|&(_, value)| value).collect());
            steps.push(self.add(Node::Bind(choices[0].0, value)));
        }
    }

    fn destructure(
        &mut self,
        pattern: &Pattern<'a>,
        value: NodeId,
        found: &mut Vec<(Variable, NodeId)>,
    ) {
        if value == NOTHING || !self.may_carry(pattern.ty) {
            return;
        }
        let mut parts: Vec<(&Pattern, Option<Key>)> = Vec::new();
        pattern.for_each_child(|child| parts.push((child, None)));
        for (index, (_, key)) in parts.iter_mut().enumerate() {
            *key = match pattern.kind {
                PatternKind::Tuple(_) => Some(element(index)),
                PatternKind::Record(fields) if fields[index].field.owner.last() == "dict" => None,
                PatternKind::Record(fields) => field_key(fields[index].field.name),
                PatternKind::Construct {
                    constructor: &ConstructorDescription { name, .. },
                    ..
                }
                | PatternKind::PolyVariant(name, _) => payload_key(name, index),
                _ => None,
            };
        }
        if let PatternKind::Var(binder) | PatternKind::Alias(_, binder) = pattern.kind {
            found.push((self.variable(binder.ident), value));
        }
        for (child, key) in parts {
            let part = key.map_or(value, |key| self.field(value, key));
            descend(|| self.destructure(child, part, found));
        }
    }

    fn payload(&mut self, case: &str, arguments: impl IntoIterator<Item = &'a Expr<'a>>) -> NodeId {
        let parts = self.exprs(arguments).into_iter().enumerate();
        self.composite(parts.map(|(index, part)| (payload_key(case, index), part)).collect())
    }

    pub(super) fn composite(&mut self, parts: Vec<(Option<Key>, NodeId)>) -> NodeId {
        let keyed = parts.iter().filter_map(|&(key, part)| Some((key?, part)));
        let mut all = vec![self.fields(keyed.collect())];
        all.extend(parts.iter().filter(|(key, _)| key.is_none()).map(|&(_, part)| part));
        self.any(all)
    }

    fn record(
        &mut self,
        record: &Expr,
        fields: &'a [FieldValue<'a>],
        base: Option<&'a Expr<'a>>,
    ) -> NodeId {
        let (mut steps, base) = (Vec::new(), base.map_or(NOTHING, |base| self.expr(base)));
        let (base, mut parts) = (self.share(base, &mut steps), Vec::new());
        for FieldValue { field, value } in fields {
            let key = field_key(field.name);
            parts.push((
                key,
                match value {
                    Some((_, value)) => self.expr(value),
                    None if self.may_carry(field.ty) => {
                        key.map_or(base, |key| self.field(base, key))
                    }
                    None => NOTHING,
                },
            ));
        }
        let mut value = self.composite(parts);
        if fields.iter().any(|entry| entry.field.is_mutable && self.may_carry(entry.field.ty)) {
            value = self.allocate(record.ty, value);
        }
        self.sequence(steps, value)
    }

    pub(super) fn allocate(&mut self, ty: TypeId, content: NodeId) -> NodeId {
        if !self.may_carry(ty) {
            return content;
        }
        let key = self.new_key();
        self.add(Node::Allocate(key, content))
    }

    fn read(&mut self, record: &'a Expr<'a>, name: &str) -> NodeId {
        let record = self.expr(record);
        field_key(name).map_or(record, |key| self.field(record, key))
    }

    pub(super) fn store(
        &mut self,
        span: Span,
        record: &'a Expr<'a>,
        name: &str,
        value: &'a Expr<'a>,
    ) -> NodeId {
        let (target, content) = (self.expr(record), self.expr(value));
        if content == NOTHING || !self.may_carry(value.ty) {
            return self.sequence(vec![target, content], NOTHING);
        }
        let value = self.composite(vec![(field_key(name), content)]);
        let site = self.site(span, Role::Store, name);
        self.add(Node::Store { site, target, value })
    }
}

/// `None` for the field of a ref, which library functions fill too.
pub fn field_key(name: &str) -> Option<Key> {
    (!matches!(name, "contents" | "current")).then(|| facts::field(name))
}

/// `None` for the cases that library functions build and take apart.
fn payload_key(case: &str, index: usize) -> Option<Key> {
    let is_transparent = matches!(case, "Some" | "::" | "Ok" | "Error" | "Value" | "Fulfilled");
    (!is_transparent).then(|| Key::of((case, index)))
}

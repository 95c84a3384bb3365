//! Expressions.

use oxc_ast::ast::*;
use oxc_ast_visit::Visit;
use oxc_span::GetSpan;

use super::{Callable, Run};
use crate::verify::fold::boolean;
use crate::verify::syntax::descend;
use crate::verify::term::{Effect, NULL, Op, Term, UNDEFINED};

impl<'a> Run<'_, 'a> {
    pub(super) fn expression(&mut self, expression: &'a Expression<'a>) -> Term {
        self.evaluator.take_step();
        let value = descend(|| self.constant(expression).or_else(|| self.computed(expression)));
        value.unwrap_or_else(|| {
            self.opaque(expression.span(), &[], |finder| finder.visit_expression(expression))
        })
    }

    fn constant(&mut self, expression: &'a Expression<'a>) -> Option<Term> {
        Some(match expression {
            Expression::BooleanLiteral(literal) => boolean(literal.value),
            Expression::NullLiteral(_) => NULL,
            Expression::NumericLiteral(literal) => self.evaluator.terms.number(literal.value),
            Expression::StringLiteral(literal) => {
                self.evaluator.terms.string(without_position(literal.value.as_str()))
            }
            Expression::BigIntLiteral(_) | Expression::RegExpLiteral(_) => {
                self.make(Op::Literal(self.text(expression.span())), &[])
            }
            Expression::ThisExpression(_) => self.make(Op::Global("this"), &[]),
            Expression::ImportMeta(_) => self.make(Op::Global("import.meta"), &[]),
            Expression::FunctionExpression(function) => self.closure(Callable::Function(function)),
            Expression::ArrowFunctionExpression(arrow) => self.closure(Callable::Arrow(arrow)),
            _ => return None,
        })
    }

    /// `None` for what the compiler never writes.
    fn computed(&mut self, expression: &'a Expression<'a>) -> Option<Term> {
        Some(match expression {
            Expression::Identifier(name) => self.identifier(name),
            Expression::ParenthesizedExpression(inner) => self.expression(&inner.expression),
            Expression::SequenceExpression(sequence) => {
                sequence.expressions.iter().fold(UNDEFINED, |_, part| self.expression(part))
            }
            Expression::ArrayExpression(array) => self.array(array),
            Expression::ObjectExpression(object) => self.object(object)?,
            Expression::TemplateLiteral(template) => {
                let parts = self.template(template);
                self.evaluator.terms.concat(&parts)
            }
            Expression::UnaryExpression(unary) if unary.operator != UnaryOperator::Delete => {
                let value = self.expression(&unary.argument);
                self.evaluator.terms.operator(unary.operator.as_str(), &[value])
            }
            Expression::BinaryExpression(binary) => {
                let operands = [self.expression(&binary.left), self.expression(&binary.right)];
                self.evaluator.terms.operator(binary.operator.as_str(), &operands)
            }
            Expression::LogicalExpression(logical) => self.logical(logical),
            Expression::ConditionalExpression(choice) => {
                let condition = self.expression(&choice.test);
                let then = |run: &mut Self| run.expression(&choice.consequent);
                self.branch(condition, then, |run| run.expression(&choice.alternate))
            }
            Expression::JSXElement(element) => self.element(element),
            Expression::JSXFragment(fragment) => self.fragment(fragment),
            _ => self.effectful(expression)?,
        })
    }

    fn effectful(&mut self, expression: &'a Expression<'a>) -> Option<Term> {
        let (effect, operands) = match expression {
            Expression::AssignmentExpression(assignment) => return self.assignment(assignment),
            Expression::UpdateExpression(update) => return self.update(update),
            Expression::CallExpression(call) => return Some(self.call(call)),
            Expression::NewExpression(new) => (
                Effect::New,
                [vec![self.callee(&new.callee)], self.arguments(&new.arguments)].concat(),
            ),
            Expression::TaggedTemplateExpression(tagged) => (
                Effect::Call,
                [vec![self.callee(&tagged.tag)], self.template(&tagged.quasi)].concat(),
            ),
            Expression::ImportExpression(import) if import.options.is_none() => {
                (Effect::Opaque("import"), vec![self.expression(&import.source)])
            }
            Expression::AwaitExpression(it) => (Effect::Await, vec![self.expression(&it.argument)]),
            _ => return Some(self.member(expression.as_member_expression()?, false)),
        };
        Some(self.effect(effect, &operands, expression.span()))
    }

    fn logical(&mut self, logical: &'a LogicalExpression<'a>) -> Term {
        let left = self.expression(&logical.left);
        let needs_right = match logical.operator {
            LogicalOperator::And => left,
            LogicalOperator::Or => self.evaluator.terms.not(left),
            LogicalOperator::Coalesce => self.evaluator.terms.operator("==", &[left, NULL]),
        };
        self.branch(needs_right, |run| run.expression(&logical.right), |_| left)
    }

    fn template(&mut self, template: &'a TemplateLiteral<'a>) -> Vec<Term> {
        let mut parts = Vec::new();
        for (index, text) in template.quasis.iter().enumerate() {
            let text = text.value.cooked.as_ref().unwrap_or(&text.value.raw);
            parts.push(self.evaluator.terms.string(text.as_str()));
            parts.extend(template.expressions.get(index).map(|part| self.expression(part)));
        }
        parts
    }

    pub(super) fn spread(&mut self, value: &'a Expression<'a>) -> Term {
        let value = self.expression(value);
        self.make(Op::Spread, &[value])
    }

    fn array(&mut self, array: &'a ArrayExpression<'a>) -> Term {
        let element = |element: &'a ArrayExpressionElement<'a>| match element {
            ArrayExpressionElement::SpreadElement(spread) => self.spread(&spread.argument),
            ArrayExpressionElement::Elision(_) => UNDEFINED,
            _ => self.expression(element.to_expression()),
        };
        let mut elements: Vec<_> = array.elements.iter().map(element).collect();
        // `["A.res", 12, 4]` is the place of an `assert` or of `__POS__`, and moves with its line.
        let terms = &self.evaluator.terms;
        if let [file, numbers @ ..] = &elements[..]
            && terms.as_string(*file).is_some_and(|file| file.ends_with(".res"))
            && (2..=3).contains(&numbers.len())
            && numbers.iter().all(|&number| terms.as_number(number).is_some())
        {
            elements.truncate(1);
        }
        self.make(Op::Array, &elements)
    }

    fn object(&mut self, object: &'a ObjectExpression<'a>) -> Option<Term> {
        let is_plain = |part: &ObjectPropertyKind| match part {
            ObjectPropertyKind::ObjectProperty(it) => it.kind == PropertyKind::Init && !it.computed,
            ObjectPropertyKind::SpreadProperty(_) => true,
        };
        object.properties.iter().all(is_plain).then_some(())?;
        let part = |part: &'a ObjectPropertyKind<'a>| match part {
            ObjectPropertyKind::SpreadProperty(spread) => self.spread(&spread.argument),
            ObjectPropertyKind::ObjectProperty(property) => {
                let key = property.key.static_name().unwrap_or_default();
                let key = self.evaluator.terms.allocator.alloc_str(&key);
                let value = self.named(key, |run| run.expression(&property.value));
                let key = self.evaluator.terms.string(key);
                self.make(Op::Property, &[key, value])
            }
        };
        let parts: Vec<_> = object.properties.iter().map(part).collect();
        self.locate(object.span);
        Some(self.make(Op::Object, &parts))
    }
}

/// The texts of `__LOC__` and `%todo` hold a line's number, which moves when lines above it go.
fn without_position(text: &str) -> &str {
    let location = text.starts_with("File \"").then(|| text.split_once(".res\", line ")).flatten();
    let todo = || text.contains(" - Todo").then(|| text.split_once(".res:")).flatten();
    location.or_else(todo).map_or(text, |(file, _)| file)
}

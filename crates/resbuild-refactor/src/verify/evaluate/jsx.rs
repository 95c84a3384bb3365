//! JSX, which compiler 12 can leave in its output. Making an element has no effects.

use oxc_ast::ast::*;
use oxc_span::GetSpan;

use super::Run;
use crate::verify::syntax::descend;
use crate::verify::term::{Op, TRUE, Term, UNDEFINED};

impl<'a> Run<'_, 'a> {
    pub(super) fn element(&mut self, element: &'a JSXElement<'a>) -> Term {
        let opening = &element.opening_element;
        let mut parts = vec![match &opening.name {
            JSXElementName::IdentifierReference(name) => self.identifier(name),
            JSXElementName::MemberExpression(member) => self.component(member),
            name => self.evaluator.terms.string(self.text(name.span())),
        }];
        parts.extend(opening.attributes.iter().map(|attribute| self.attribute(attribute)));
        parts.extend(self.children(&element.children));
        self.make(Op::Operator("element"), &parts)
    }

    pub(super) fn fragment(&mut self, fragment: &'a JSXFragment<'a>) -> Term {
        let children = self.children(&fragment.children);
        self.make(Op::Operator("fragment"), &children)
    }

    fn component(&mut self, member: &'a JSXMemberExpression<'a>) -> Term {
        let object = match &member.object {
            JSXMemberExpressionObject::IdentifierReference(name) => self.identifier(name),
            JSXMemberExpressionObject::MemberExpression(outer) => descend(|| self.component(outer)),
            JSXMemberExpressionObject::ThisExpression(_) => self.make(Op::Global("this"), &[]),
        };
        let key = self.evaluator.terms.string(member.property.name.as_str());
        self.make(Op::Member, &[object, key])
    }

    fn attribute(&mut self, attribute: &'a JSXAttributeItem<'a>) -> Term {
        let attribute = match attribute {
            JSXAttributeItem::SpreadAttribute(spread) => return self.spread(&spread.argument),
            JSXAttributeItem::Attribute(attribute) => attribute,
        };
        let value = descend(|| match &attribute.value {
            None => TRUE,
            Some(JSXAttributeValue::StringLiteral(text)) => {
                self.evaluator.terms.string(text.value.as_str())
            }
            Some(JSXAttributeValue::ExpressionContainer(inner)) => self.contained(inner),
            Some(JSXAttributeValue::Element(element)) => self.element(element),
            Some(JSXAttributeValue::Fragment(fragment)) => self.fragment(fragment),
        });
        let key = self.evaluator.terms.string(self.text(attribute.name.span()));
        self.make(Op::Property, &[key, value])
    }

    fn children(&mut self, children: &'a [JSXChild<'a>]) -> Vec<Term> {
        let child = |child: &'a JSXChild<'a>| {
            Some(match child {
                JSXChild::Text(text) if text.value.trim().is_empty() => return None,
                JSXChild::Text(text) => self.evaluator.terms.string(text.value.as_str().trim()),
                JSXChild::Element(element) => descend(|| self.element(element)),
                JSXChild::Fragment(fragment) => descend(|| self.fragment(fragment)),
                JSXChild::ExpressionContainer(inner) => self.contained(inner),
                JSXChild::Spread(spread) => self.spread(&spread.expression),
            })
        };
        children.iter().filter_map(child).collect()
    }

    fn contained(&mut self, container: &'a JSXExpressionContainer<'a>) -> Term {
        container.expression.as_expression().map_or(UNDEFINED, |inner| self.expression(inner))
    }
}

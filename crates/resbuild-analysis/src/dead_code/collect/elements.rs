//! JavaScript can read and replace the props of a React element, though its type hides them.

use resbuild_artifact::tree::*;

use super::Collector;
use crate::dead_code::facts::{Direction, Node, NodeId};
use crate::dead_code::marks::EXTERNAL;

impl<'a> Collector<'_, 'a> {
    pub(super) fn note_elements(&mut self, call: &'a Expr<'a>) {
        let ExprKind::Apply { callee, arguments, .. } = call.kind else { return };
        // A component in JavaScript may clone the elements among its props with other values.
        if let Some([component, props]) = element(call)
            && javascript_name(component).is_some_and(|name| !OF_REACT.contains(&name))
        {
            let mut inner = Elements::default();
            inner.expr(props);
            for props in inner.0 {
                self.cross_both_ways(NodeId::ROOT, EXTERNAL, props);
            }
        }
        if javascript_name(callee) == Some("cloneElement")
            && let Some(props) = arguments.get(1).and_then(|argument| argument.value)
        {
            let names = match (props.kind, self.unit.tree[props.ty]) {
                (ExprKind::Record { fields, .. }, _) => {
                    fields.iter().map(|it| it.field.name).collect()
                }
                (_, Type::Object { fields, rest: None }) => fields.iter().map(|it| it.0).collect(),
                _ => vec![ANY_PROP],
            };
            for name in names {
                let prop = self.builder.node(Node::Prop(name.to_owned()));
                self.builder.mark(prop, EXTERNAL);
            }
        }
    }

    /// JSX makes each component a function of a record whose type is called `props`.
    pub(super) fn note_props(&mut self, pattern: &Pattern<'a>) {
        let PatternKind::Record(fields) = pattern.kind else { return };
        for FieldPattern { field, pattern, .. } in
            fields.iter().filter(|prop| prop.field.owner.last() == "props")
        {
            for name in [field.name, ANY_PROP] {
                let prop = self.builder.node(Node::Prop(name.to_owned()));
                self.cross(prop, EXTERNAL, pattern.ty, Direction::FromJs);
            }
        }
    }
}

/// React's own components, which render their children as they are.
const OF_REACT: [&str; 4] = ["Fragment", "Profiler", "StrictMode", "Suspense"];

/// Stands for the props of a value whose fields are not known.
const ANY_PROP: &str = "";

fn javascript_name<'a>(expr: &Expr<'a>) -> Option<&'a str> {
    let ExprKind::Ident(_, value) = expr.kind else { return None };
    value.external.filter(|external| external.kind == ExternalKind::JavaScript).map(|it| it.name)
}

/// The component and the props of what JSX compiles to.
fn element<'a>(expr: &Expr<'a>) -> Option<[&'a Expr<'a>; 2]> {
    let ExprKind::Apply { callee, arguments: [component, props, ..], .. } = expr.kind else {
        return None;
    };
    let ExprKind::Ident(Reference { path, .. }, _) = callee.kind else { return None };
    let creates = path.last().starts_with("jsx") || path.last().starts_with("createElement");
    creates.then_some([component.value?, props.value?])
}

/// The types of the props of the outermost elements in an expression.
#[derive(Default)]
struct Elements(Vec<TypeId>);

impl<'a> Visitor<'a> for Elements {
    fn expr(&mut self, expr: &'a Expr<'a>) {
        match element(expr) {
            Some([_, props]) => self.0.push(props.ty),
            None => visit::walk_expr(self, expr),
        }
    }
}

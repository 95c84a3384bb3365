//! The places in expressions that must change when a field or a case goes.

use resbuild_artifact::tree::*;

use super::Survey;
use crate::dead_code::removal::extent;
use crate::dead_code::removal::outline::{Branch, MemberText, RecordSite, Shape};
use crate::names::{Symbol, unquoted};
use crate::source::range_of;

impl<'a> Survey<'_, 'a> {
    pub(super) fn site(&mut self, expr: &'a Expr<'a>) {
        match expr.kind {
            ExprKind::Ident(Reference { path: Path::Ident(ident), .. }, _) => {
                *self.uses.entry(ident.stamp).or_default() += 1
            }
            ExprKind::Construct { constructor, .. } => self.use_type(constructor.owner),
            ExprKind::Field { field, .. } => self.use_type(field.owner),
            ExprKind::Record { fields, base } => self.record(expr, fields, base),
            ExprKind::SetField { record, field, value, .. } => {
                self.assignment(expr, field, [record, value])
            }
            ExprKind::Switch { cases, handlers, .. } => {
                self.switch(expr, cases.iter().chain(handlers).collect())
            }
            ExprKind::Try { handlers, .. } => self.switch(expr, handlers.iter().collect()),
            ExprKind::Function(function) => {
                function.parameters.iter().for_each(|it| self.fixed_pattern(&it.pattern))
            }
            _ => {}
        }
    }

    pub(super) fn pattern_site(&mut self, pattern: &Pattern<'a>) {
        match pattern.kind {
            PatternKind::Construct { constructor, .. } => {
                self.use_type(constructor.owner);
                self.outline
                    .exceptions_caught
                    .extend(constructor.extension.and_then(|it| self.unit.scope.symbol(it)));
            }
            PatternKind::Record([first, ..]) => self.use_type(first.field.owner),
            _ => {}
        }
        for extra in pattern.extras {
            if let PatternExtra::Spread(spread) = extra {
                self.use_type(spread.path);
            }
        }
    }

    /// A pattern that is not one of several to choose from.
    pub(super) fn fixed_pattern(&mut self, pattern: &Pattern<'a>) {
        let branch = self.shape(pattern).map(|pattern| vec![Branch { pattern, bytes: None }]);
        self.outline.switches.extend(branch);
    }

    fn switch(&mut self, switch: &Expr, cases: Vec<&Case<'a>>) {
        let shapes: Vec<_> = cases.iter().map(|case| self.shape(&case.pattern)).collect();
        if shapes.iter().all(Option::is_none) {
            return;
        }
        let source = &self.unit.source;
        let start = |case: &&Case| {
            extent::back_over(
                source.text,
                extent::bytes(source, case.pattern.span).start,
                &["(", "exception", "|"],
            )
        };
        let starts: Vec<_> = cases.iter().map(start).collect();
        let branches =
            extent::elements(source.text, &starts, extent::bytes(source, switch.span).end);
        let branches = branches.filter(|_| switch.span.is_written());
        let branch = |(index, shape): (usize, Option<Shape>)| Branch {
            pattern: shape.unwrap_or(Shape::All(Vec::new())),
            bytes: branches.as_ref().map(|all| all[index].clone()),
        };
        self.outline.switches.push(shapes.into_iter().enumerate().map(branch).collect());
    }

    /// `None` if it has no case that a source file declares.
    fn shape(&self, pattern: &Pattern<'a>) -> Option<Shape> {
        let mut parts = Vec::new();
        descend(|| pattern.for_each_child(|child| parts.push((self.shape(child), child.span))));
        let owner = match pattern.kind {
            PatternKind::Construct { constructor, .. } => {
                self.declared(constructor.owner).map(|it| (it, constructor.name))
            }
            _ => None,
        };
        if owner.is_none() && parts.iter().all(|(shape, _)| shape.is_none()) {
            return None;
        }
        let side = |(shape, span): (Option<Shape>, Span)| {
            (shape.unwrap_or(Shape::All(Vec::new())), extent::bytes(&self.unit.source, span))
        };
        Some(match (pattern.kind, owner) {
            (PatternKind::Or(..), _) => {
                Shape::Either(Box::new(<[_; 2]>::try_from(parts).ok()?.map(side)))
            }
            (_, Some((owner, name))) => Shape::Case(
                owner,
                name.to_owned(),
                parts.into_iter().filter_map(|it| it.0).collect(),
            ),
            _ => Shape::All(parts.into_iter().filter_map(|it| it.0).collect()),
        })
    }

    fn record(&mut self, record: &Expr, fields: &[FieldValue<'a>], base: Option<&'a Expr<'a>>) {
        let Some((owner, _)) = fields.first().and_then(|it| self.member(it.field)) else { return };
        self.outline.types_used.push(owner.clone());
        let source = &self.unit.source;
        let whole = extent::bytes(source, record.span);
        // An optional field that is left out has a value too, but no text.
        let is_written = |field: &FieldDescription, spelling: &Spelling| {
            let text = source.slice(range_of(spelling.span));
            text.trim_end_matches('"').ends_with(unquoted(field.name))
        };
        let is_left_out = |value: &Expr| matches!(value.kind, ExprKind::Construct { constructor, .. } if constructor.name == "None");
        let set: Vec<_> = (fields.iter().filter_map(|it| Some((it.field, it.value?))))
            .filter(|(field, (spelling, value))| !is_left_out(value) || is_written(field, spelling))
            .collect();
        let start =
            |span| extent::back_over(source.text, extent::bytes(source, span).start, &["?"]);
        let starts: Vec<_> = set.iter().map(|(_, (spelling, _))| start(spelling.span)).collect();
        let is_literal = source.text.get(whole.clone()).is_some_and(|it| it.starts_with('{'))
            && starts.iter().all(|start| whole.contains(start));
        let ranges = extent::elements(source.text, &starts, whole.end).filter(|_| is_literal);
        let field =
            |(index, (field, (_, value))): (usize, &(&FieldDescription, (_, &'a Expr<'a>)))| {
                let bytes = ranges.as_ref().map(|all| all[index].clone()).unwrap_or_default();
                Some((
                    MemberText { name: self.member(field)?.1, bytes },
                    self.effects.evaluating(value),
                ))
            };
        let fields = set.iter().enumerate().filter_map(field).collect();
        let base_text = base
            .and_then(|_| source.text.get(whole.start..*starts.iter().min()?)?.split_once("..."));
        let when_empty = base_text.map(|(_, text)| {
            let text = text.trim_end().trim_end_matches(',');
            let is_name = base.is_some_and(|it| matches!(it.kind, ExprKind::Ident(..)));
            if is_name { text.to_owned() } else { format!("({text})") }
        });
        self.outline.records.push(RecordSite {
            owner,
            bytes: ranges.map(|_| whole),
            fields,
            when_empty,
        });
    }

    fn assignment(
        &mut self,
        assignment: &Expr,
        field: &FieldDescription,
        operands: [&'a Expr<'a>; 2],
    ) {
        let Some((owner, name)) = self.member(field) else { return };
        self.outline.types_used.push(owner.clone());
        let [mut effect, value] = operands.map(|operand| self.effects.evaluating(operand));
        effect.add(&value);
        let bytes = extent::bytes(&self.unit.source, assignment.span);
        let fields = vec![(MemberText { name, bytes: bytes.clone() }, effect)];
        let bytes = assignment.span.is_written().then_some(bytes);
        self.outline.records.push(RecordSite {
            owner,
            bytes,
            fields,
            when_empty: Some("()".to_owned()),
        });
    }

    fn member(&self, field: &FieldDescription) -> Option<(Symbol, String)> {
        let (owner, name) = crate::dead_code::collect::member_of(field);
        Some((self.declared(owner)?, name))
    }

    fn declared(&self, path: &Path) -> Option<Symbol> {
        self.unit.scope.symbol(path).filter(|it| matches!(it, Symbol::Own(_) | Symbol::Global(_)))
    }
}

//! Records the expressions and patterns that must change when a field or a case is removed.

use std::ops::Range;

use resbuild_analysis::dead_code::effects::cannot_fail;
use resbuild_analysis::dead_code::member_of;
use resbuild_analysis::names::{Space, Symbol};
use resbuild_artifact::tree::*;
use resbuild_syntax::{Element, range_of, unquoted};

use super::{Outliner, is_constructor};
use crate::removal::effect::{Effect, Impact};
use crate::removal::outline::{
    self, Branch, CallSite, MemberText, RecordForm, RecordSite, SetField, Shape,
};

impl<'a> Outliner<'_, 'a> {
    pub(super) fn site(&mut self, expr: &'a Expr<'a>) {
        match expr.kind {
            ExprKind::Ident(reference, _) => self.refer(Space::Value, &reference),
            ExprKind::ExtensionConstructor(reference) => self.refer(Space::Exception, &reference),
            ExprKind::Construct { constructor, .. } => self.constructor(constructor, expr.span),
            ExprKind::Field { field, spelling, .. } => self.field(field, spelling.span),
            ExprKind::Record { fields, base } => self.record(expr, fields, base),
            ExprKind::SetField { record, field, value, .. } => {
                self.assignment(expr, field, [record, value])
            }
            ExprKind::Switch { cases, handlers, .. } => self.switch(expr, cases, handlers),
            ExprKind::For { index, .. } => {
                self.note_binder(Binder { ident: index, span: expr.span }, false)
            }
            ExprKind::Try { handlers, .. } => self.switch(expr, &[], handlers),
            ExprKind::Function(Function { parameters, .. }) => {
                parameters.iter().for_each(|parameter| self.fixed_pattern(&parameter.pattern))
            }
            ExprKind::Apply { callee, arguments: arguments @ [first, ..], partial } => {
                if !partial {
                    self.call(callee, arguments);
                }
                if let ExprKind::Ident(_, callee) = callee.kind
                    && callee.external.is_some_and(|it| it.name.starts_with("#raw_"))
                    && let Some(ExprKind::Constant(Constant::String(text))) =
                        first.value.map(|it| it.kind)
                {
                    self.outline.raw_words.extend(outline::words(text).map(str::to_owned));
                }
            }
            _ => {}
        }
    }

    fn call(&mut self, callee: &Expr, arguments: &[Argument<'a>]) {
        let ExprKind::Ident(reference, ValueDescription { external: None, .. }) = callee.kind
        else {
            return;
        };
        let (name, source) = (reference.spelling.span, &self.unit.source);
        let values: Option<Vec<_>> = arguments.iter().map(|argument| argument.value).collect();
        let (Some(values), true) =
            (values, name.is_written() && self.declared(reference.path).is_some())
        else {
            return;
        };
        let name = source.bytes_of(name);
        // `x->f` has no parentheses.
        let written = self.syntax.arguments(name.end).unwrap_or_default();
        let effect = |element: &Element| {
            let is_inside = |value: &&&Expr| {
                element.code.contains(&source.bytes_of(value.span).end.saturating_sub(1))
            };
            let is_placeholder =
                &source.text[element.value.clone().unwrap_or(element.code.clone())] == "_";
            let value = values.iter().find(is_inside).filter(|_| !is_placeholder);
            value.map_or(Effect::of(Impact::Effectful), |value| self.effects.evaluating(value))
        };
        let positional = arguments.iter().filter(|it| it.label == ArgLabel::Positional).count();
        let is_piped = positional > written.elements.iter().filter(|it| it.label.is_none()).count();
        let effects = written.elements.iter().map(effect).collect();
        self.outline
            .calls
            .insert(name.start, CallSite { written, effects, arity: values.len(), is_piped });
    }

    pub(super) fn pattern_site(&mut self, pattern: &Pattern<'a>) {
        match pattern.kind {
            PatternKind::Construct { constructor, .. } => {
                self.constructor(constructor, pattern.span)
            }
            PatternKind::Record([first, ..]) => self.field(first.field, pattern.span),
            _ => {}
        }
        for extra in pattern.extras {
            if let PatternExtra::Spread(spread) = extra {
                self.refer(Space::Type, spread);
            }
        }
    }

    fn constructor(&mut self, constructor: &ConstructorDescription, span: Span) {
        self.mention(Space::Type, constructor.owner, span);
        if let Some(exception) = constructor.extension {
            self.mention(Space::Exception, exception, span);
        }
    }

    fn field(&mut self, field: &FieldDescription, span: Span) {
        self.mention(Space::Type, member_of(field).0, span);
    }

    /// A pattern with no alternative branch, as in a `let` or a parameter.
    pub(super) fn fixed_pattern(&mut self, pattern: &Pattern<'a>) {
        let branch = |pattern| vec![Branch { pattern, bytes: None, covers: None }];
        self.outline.switches.extend(self.shape(pattern).map(branch));
    }

    fn switch(&mut self, switch: &Expr, cases: &[Case<'a>], handlers: &[Case<'a>]) {
        let all = || cases.iter().chain(handlers);
        let shapes: Vec<_> = all().map(|case| self.shape(&case.pattern)).collect();
        if shapes.iter().all(Option::is_none) {
            return;
        }
        let start =
            |case: &Case| self.syntax.branch(self.unit.source.bytes_of(case.pattern.span).start);
        let starts: Vec<_> = all().map(start).collect();
        let has_bars = starts.iter().all(|&start| self.unit.source.text[start..].starts_with('|'));
        let list = self.syntax.elements(&starts).filter(|_| switch.span.is_written() && has_bars);
        let branch = |(index, shape): (usize, Option<Shape>)| Branch {
            pattern: shape.unwrap_or(Shape::All(Vec::new())),
            bytes: list.as_ref().map(|(_, all)| all[index].clone()),
            covers: cases.get(index).map(|case| self.covered_by(case)),
        };
        let branches = shapes.into_iter().enumerate().map(branch).collect();
        self.outline.switches.push(branches);
    }

    fn covered_by(&self, case: &Case<'a>) -> Vec<(Symbol, String)> {
        let mut pending = Vec::from_iter(case.guard.is_none().then_some(&case.pattern));
        let mut covered = Vec::new();
        while let Some(pattern) = pending.pop() {
            match pattern.kind {
                PatternKind::Or(left, right) => pending.extend([left, right]),
                PatternKind::Alias(inner, _) => pending.push(inner),
                PatternKind::Construct { constructor, arguments, .. }
                    if arguments.iter().all(cannot_fail) =>
                {
                    let owner = self.declared(constructor.owner);
                    covered.extend(owner.map(|ty| (ty, constructor.name.to_owned())));
                }
                _ => {}
            }
        }
        covered
    }

    /// `None` if it has no case that a source file declares.
    fn shape(&self, pattern: &Pattern<'a>) -> Option<Shape> {
        let mut parts = Vec::new();
        descend(|| pattern.for_each_child(|child| parts.push((self.shape(child), child.span))));
        let owner = match pattern.kind {
            PatternKind::Construct { constructor, .. } => {
                self.declared(constructor.owner).map(|ty| (ty, constructor.name))
            }
            _ => None,
        };
        if owner.is_none() && parts.iter().all(|(shape, _)| shape.is_none()) {
            return None;
        }
        let side = |(shape, span): (Option<Shape>, Span)| {
            (shape.unwrap_or(Shape::All(Vec::new())), self.unit.source.bytes_of(span))
        };
        if let PatternKind::Or(..) = pattern.kind {
            return Some(Shape::Either(Box::new(<[_; 2]>::try_from(parts).ok()?.map(side))));
        }
        let parts = parts.into_iter().filter_map(|(shape, _)| shape).collect();
        Some(match owner {
            Some((owner, name)) => Shape::Case(owner, name.to_owned(), parts),
            None => Shape::All(parts),
        })
    }

    fn record(&mut self, record: &Expr, fields: &[FieldValue<'a>], base: Option<&'a Expr<'a>>) {
        let Some(first) = fields.first() else { return };
        self.field(first.field, record.span);
        let Some((owner, _)) = self.member(first.field) else { return };
        let source = &self.unit.source;
        // An optional field that is left out has a value too, but no text.
        let is_written = |field: &FieldDescription, spelling: &Spelling| {
            let text = source.slice(range_of(spelling.span));
            text.trim_end_matches('"').ends_with(unquoted(field.name))
        };
        let is_left_out = |value: &Expr| is_constructor(value, "None");
        let set: Vec<_> = (fields.iter().filter_map(|entry| Some((entry.field, entry.value?))))
            .filter(|(field, (spelling, value))| !is_left_out(value) || is_written(field, spelling))
            .collect();
        let start = |span| {
            let name = self.unit.source.bytes_of(span).start;
            self.syntax.word_before(name, "?").unwrap_or(name)
        };
        let starts: Vec<_> = set.iter().map(|(_, (spelling, _))| start(spelling.span)).collect();
        let whole = self.unit.source.bytes_of(record.span);
        let list = self.syntax.elements(&starts).filter(|(list, _)| list.start >= whole.start);
        let list = list.filter(|_| source.text[whole.start..].starts_with(['{', '(']));
        let (braces, ranges) = list.unzip();
        let mut set_fields = Vec::new();
        for (index, (field, (spelling, value))) in set.iter().enumerate() {
            let bytes = ranges.as_ref().map(|all| all[index].clone()).unwrap_or_default();
            let Range { start: name_start, end: name_end } =
                self.unit.source.bytes_of(spelling.span);
            // The compiler copies one field's module to the spelling of the others.
            let name = &source.text[name_start..name_end];
            let last_dot = name.rfind('.').filter(|_| name.starts_with(char::is_uppercase));
            set_fields.push(SetField {
                member: MemberText { name: member_of(field).1, bytes },
                effect: self.effects.evaluating(value),
                pun_end: (!self.syntax.is_before(name_end, ":")).then_some(name_end),
                qualifier: last_dot.map_or("", |dot| &name[..=dot]).to_owned(),
                name_start,
                attribute: (ranges.is_none() && value.span.file == FileId::SOURCE)
                    .then(|| {
                        self.syntax.jsx_attribute(field.name, self.unit.source.bytes_of(value.span))
                    })
                    .flatten(),
            });
        }
        let form = base.map_or(RecordForm::Literal, |base| {
            let copied = fields.iter().filter(|it| it.value.is_none());
            // Without its base, the record's type has to be in scope.
            let is_in_scope = matches!(first.field.owner, Path::Ident(_));
            let is_name = matches!(base.kind, ExprKind::Ident(..));
            let braces = braces.clone().filter(|_| is_name && is_in_scope);
            RecordForm::Update {
                base: self.effects.evaluating(base),
                copied: copied.map(|entry| member_of(entry.field).1).collect(),
                spread: braces
                    .zip(starts.iter().min())
                    .and_then(|(braces, &first)| self.syntax.spread(braces.start, first)),
            }
        });
        let site = RecordSite { owner, is_written: braces.is_some(), fields: set_fields, form };
        self.outline.records.push(site);
    }

    fn assignment(
        &mut self,
        assignment: &Expr,
        field: &FieldDescription,
        operands: [&'a Expr<'a>; 2],
    ) {
        self.field(field, assignment.span);
        let Some((owner, name)) = self.member(field) else { return };
        let [mut effect, value] = operands.map(|operand| self.effects.evaluating(operand));
        effect.add(&value);
        let bytes = self.syntax.balanced(self.unit.source.bytes_of(assignment.span));
        let is_written = assignment.span.is_written() && bytes.is_some();
        let member = MemberText { name, bytes: bytes.unwrap_or_default() };
        let set = SetField {
            member,
            effect,
            pun_end: None,
            qualifier: String::new(),
            name_start: 0,
            attribute: None,
        };
        let (fields, form) = (vec![set], RecordForm::Assignment);
        self.outline.records.push(RecordSite { owner, is_written, fields, form });
    }

    fn member(&self, field: &FieldDescription) -> Option<(Symbol, String)> {
        let (owner, name) = member_of(field);
        Some((self.declared(owner)?, name))
    }

    fn declared(&self, path: &Path) -> Option<Symbol> {
        self.unit.scope.symbol(path).filter(Symbol::is_declared)
    }
}

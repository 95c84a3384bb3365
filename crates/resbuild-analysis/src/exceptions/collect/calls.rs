//! Calls, JSX, and the primitives that throw.

use resbuild_artifact::tree::*;
use resbuild_syntax::{range_of, unquoted};

use super::expressions::field_key;
use super::types::is_promise_module;
use super::{Collector, annotations};
use crate::exceptions::exception::{JAVASCRIPT, UNKNOWN};
use crate::exceptions::facts::*;
use crate::names::Symbol;

/// Library functions that give a new container, which functions may be stored in.
const ALLOCATING: [&str; 6] = ["ref", "make", "create", "empty", "useRef", "createRef"];

/// What the compiler implements itself.
#[derive(Clone, Copy, PartialEq)]
pub enum Primitive {
    Throw,
    Divide,
    Index,
    Ignore,
    /// `ref := value`.
    Assign,
    /// `{"name": value}`.
    Object,
    Raw,
    Identity,
    /// `import(M.value)`.
    Import,
    /// It neither calls nor throws, and may give back what it is given.
    Other,
}

pub fn primitive(callee: &Expr) -> Option<Primitive> {
    let ExprKind::Ident(_, ValueDescription { external: Some(external), .. }) = callee.kind else {
        return None;
    };
    Some(match external.name {
        _ if external.kind == ExternalKind::JavaScript => return None,
        _ if external.kind == ExternalKind::ObjectLiteral => Primitive::Object,
        "#raw_expr" | "#raw_stmt" => Primitive::Raw,
        "%raise" | "%raise_notrace" | "%reraise" => Primitive::Throw,
        "%div" | "%divint" | "%divbigint" | "%int32_div" | "%int64_div" => Primitive::Divide,
        "%mod" | "%modint" | "%modbigint" | "%int32_mod" | "%int64_mod" => Primitive::Divide,
        "%array_safe_get" | "%string_safe_get" | "%bytes_safe_get" | "%bytes_safe_set" => {
            Primitive::Index
        }
        "%ignore" => Primitive::Ignore,
        "%import" | "#import" => Primitive::Import,
        "%refset" | "%bs_ref_setfield0" => Primitive::Assign,
        "%identity" | "%component_identity" => Primitive::Identity,
        // These are told by their types and names, as library functions are.
        "%array_safe_set" | "%array_unsafe_set" | "%field0" | "%field1" | "%revapply"
        | "%apply" | "%makedict" => return None,
        name if name.starts_with(['%', '#']) || external.kind == ExternalKind::Constant => {
            Primitive::Other
        }
        _ => return None,
    })
}

/// How a message refers to an expression.
pub fn name_of(expr: &Expr) -> String {
    match expr.kind {
        ExprKind::Ident(reference, _) => reference.path.to_string(),
        ExprKind::Apply { callee, .. } if matches!(callee.kind, ExprKind::Ident(..)) => {
            name_of(callee)
        }
        _ => "expression".into(),
    }
}

/// JSX passes a component to one of these.
fn creates_element(callee: &Path) -> bool {
    let name = callee.last();
    matches!(name, "jsx" | "jsxs" | "jsxKeyed" | "jsxsKeyed")
        || name.starts_with("createElement") && !name.ends_with("NS")
}

impl<'a> Collector<'_, 'a> {
    pub(super) fn ident(
        &mut self,
        expr: &'a Expr<'a>,
        reference: Reference<'a>,
        value: &ValueDescription,
    ) -> NodeId {
        let failure = match primitive(expr) {
            Some(Primitive::Throw) => {
                let use_site = (reference.path.to_string(), range_of(expr.span));
                self.facts.indirect_throws.extend(expr.span.is_written().then_some(use_site));
                return NOTHING;
            }
            Some(Primitive::Divide) => self.division(expr),
            Some(Primitive::Index) => self.check(Span { ghost: false, ..expr.span }, Check::Index),
            Some(_) => NOTHING,
            None if !self.may_carry(expr.ty) => return NOTHING,
            None => return self.value(reference.path, value),
        };
        // A primitive that is passed as a value.
        let id = self.new_key();
        let parameters =
            (0..value.external.map_or(0, |it| it.arity)).map(|_| self.new_variable()).collect();
        self.add(Node::Function { id, parameters, body: failure })
    }

    fn value(&mut self, path: &'a Path<'a>, value: &ValueDescription) -> NodeId {
        if value.external.is_some() {
            self.note_javascript();
        }
        let is_own = matches!(path, Path::Ident(it) if !matches!(self.unit.scope.ident(*it), Some(Symbol::Global(_))));
        if is_own && value.external.is_none() {
            return self.path(path);
        }
        let known = self.state.imports.get(path).copied();
        known.unwrap_or_else(|| self.import(*path, value, None))
    }

    /// `declared` replaces the annotations that the type checker has of it.
    pub(super) fn import(
        &mut self,
        path: Path<'a>,
        value: &ValueDescription,
        declared: Option<Vec<NamedId>>,
    ) -> NodeId {
        let declared = declared.unwrap_or_else(|| {
            let names = annotations::declared(value.attributes);
            names.iter().map(|name| self.named(Named::spelled(name))).collect()
        });
        let arity = value.external.map_or(usize::MAX, |external| external.arity as usize);
        let ((parameters, result), variables) =
            (self.split_arrows(value.ty, arity), &mut Vec::new());
        let import = Import {
            symbol: self.unit.scope.symbol(&path).unwrap_or(Symbol::Opaque),
            value: self.path(&path),
            external: value.external.map(|external| external.name.to_owned()),
            parameters: parameters.iter().map(|&ty| self.shape(ty, variables, 0)).collect(),
            result: self.shape(result, variables, 0),
            declared,
        };
        self.facts.imports.push(import);
        let node = self.add(Node::Import(self.facts.imports.len() - 1));
        *self.state.imports.entry(path).or_insert(node)
    }

    fn note_javascript(&mut self) {
        self.state
            .binding
            .into_iter()
            .for_each(|id| self.facts.bindings[id].calls_javascript = true);
    }

    pub(super) fn call(
        &mut self,
        call: &'a Expr<'a>,
        callee: &'a Expr<'a>,
        arguments: &'a [Argument<'a>],
        is_partial: bool,
    ) -> NodeId {
        let values: Vec<_> = arguments.iter().filter_map(|argument| argument.value).collect();
        if is_partial || values.len() < arguments.len() {
            let callee = self.expr(callee);
            let arguments =
                arguments.iter().map(|it| it.value.map(|value| self.expr(value))).collect();
            return self.add(Node::Partial(callee, arguments));
        }
        let is_silenced = annotations::is_silenced(callee.attributes);
        match (callee.kind, &values[..]) {
            (ExprKind::Property(object, name), [value])
                if let Some(name) = name.strip_suffix("#=") =>
            {
                return self.store(call.span, object, name, value);
            }
            (ExprKind::Ident(it, _), [component, props, rest @ ..]) if creates_element(it.path) => {
                let mut steps = self.exprs(rest.iter().copied());
                steps.push(self.element(call, component, props));
                return self.sequence(steps, NOTHING);
            }
            _ => {}
        }
        match (primitive(callee), &values[..]) {
            (Some(Primitive::Ignore), [value]) => return self.discarded(value),
            (Some(Primitive::Assign), [target, value]) => {
                return self.store(call.span, target, "contents", value);
            }
            _ => {}
        }
        let rejecter = self.note_rejecter(callee, &values);
        let (mut steps, mut nodes) = (Vec::new(), self.exprs(values.iter().copied()));
        if is_silenced {
            nodes = nodes.into_iter().map(|node| self.share(node, &mut steps)).collect();
        }
        let mut node = match primitive(callee) {
            Some(primitive) => self.primitive_call(primitive, call, callee, arguments, nodes),
            None => self.ordinary_call(call, callee, &values, nodes),
        };
        if let Some(throws) = rejecter.and_then(|stamp| self.state.rejections.remove(&stamp)) {
            let throws = self.any(throws);
            let rejected = self.add(Node::Promise(throws));
            node = self.any(vec![node, rejected]);
        }
        if matches!(callee.kind, ExprKind::Ident(it, _) if ALLOCATING.contains(&it.path.last())) {
            node = self.allocate(call.ty, node);
        }
        if is_silenced {
            node = self.silenced(name_of(callee), callee.span, node);
        }
        self.sequence(steps, node)
    }

    fn primitive_call(
        &mut self,
        primitive: Primitive,
        call: &Expr,
        callee: &Expr,
        arguments: &'a [Argument<'a>],
        mut nodes: Vec<NodeId>,
    ) -> NodeId {
        match (primitive, arguments) {
            (Primitive::Throw, [Argument { value: Some(thrown), .. }, ..]) => {
                nodes.push(self.throw(call.span, thrown));
                return self.sequence(nodes, NOTHING);
            }
            (Primitive::Divide, [_, Argument { value: Some(divisor), .. }])
                if is_non_zero(self.constant(divisor)) => {}
            (Primitive::Divide, _) => nodes.push(self.division(callee)),
            (Primitive::Index, _) => {
                nodes.push(self.check(Span { ghost: false, ..callee.span }, Check::Index))
            }
            (Primitive::Object, _) => {
                let key = |argument: &Argument| match argument.label {
                    ArgLabel::Labelled(name) | ArgLabel::Optional(name) => field_key(name),
                    ArgLabel::Positional => None,
                };
                return self.composite(arguments.iter().map(key).zip(nodes).collect());
            }
            (Primitive::Import, [_]) => return self.around(nodes[0], |_| Node::Promise(nodes[0])),
            (Primitive::Raw, _) => self.note_javascript(),
            _ => {}
        }
        self.any(nodes)
    }

    fn ordinary_call(
        &mut self,
        call: &Expr,
        callee: &'a Expr<'a>,
        values: &[&'a Expr<'a>],
        arguments: Vec<NodeId>,
    ) -> NodeId {
        match (callee.kind, values) {
            (ExprKind::Ident(Reference { path: Path::Dot(module, "reject"), .. }, _), [reason])
                if is_promise_module(module) =>
            {
                let throw = self.throw(call.span, reason);
                let rejected = self.add(Node::Promise(throw));
                return self.sequence(arguments, rejected);
            }
            (ExprKind::Ident(Reference { path: Path::Ident(name), .. }, _), [reason])
                if self.state.rejections.contains_key(&name.stamp) =>
            {
                let throw = self.throw(call.span, reason);
                self.state.rejections.entry(name.stamp).or_default().push(throw);
                return self.sequence(arguments, NOTHING);
            }
            _ => {}
        }
        // `expr` would apply the callee's own `@doesNotThrow` to its value alone.
        let function = match callee.kind {
            ExprKind::Ident(reference, value) => self.value(reference.path, value),
            _ => self.expr(callee),
        };
        if function == NOTHING && arguments.iter().all(|&argument| argument == NOTHING) {
            return NOTHING;
        }
        let site = self.call_site(callee, Role::Call);
        self.add(Node::Call { site, callee: function, arguments })
    }

    /// Generated code may carry a real span, which then does not spell its name.
    fn call_site(&mut self, callee: &Expr, role: Role) -> SiteId {
        let (name, label) = match callee.kind {
            ExprKind::Ident(Reference { path, spelling }, _) => {
                let is_own = matches!(self.unit.scope.symbol(path), Some(Symbol::Own(_)));
                let module = self
                    .unit
                    .tree
                    .module_name
                    .split('-')
                    .next()
                    .filter(|_| is_own && spelling.parts.len() == 1);
                (
                    path.last(),
                    Vec::from_iter(module.into_iter().chain(spelling.parts.iter().copied()))
                        .join("."),
                )
            }
            ExprKind::Field { field: &FieldDescription { name, .. }, .. }
            | ExprKind::Property(_, name) => (name, format!("the field {name}")),
            _ => ("", "a function".to_owned()),
        };
        let (text, name) = (self.unit.source.slice(range_of(callee.span)), unquoted(name));
        let is_operator = !name.starts_with(char::is_alphabetic);
        let is_spelled = role == Role::Render
            || is_operator
            || text.trim_end_matches(['"', ']', ')']).ends_with(name);
        let span =
            Span { ghost: callee.span.ghost && role != Role::Render || !is_spelled, ..callee.span };
        self.site(span, role, &label)
    }

    fn element(&mut self, call: &Expr, component: &'a Expr<'a>, props: &'a Expr<'a>) -> NodeId {
        let is_foreign = match component.kind {
            ExprKind::Ident(_, value) => value.external.is_some(),
            kind => matches!(kind, ExprKind::Constant(_)),
        };
        let (true, ExprKind::Record { fields, base }) = (is_foreign, props.kind) else {
            let site = self
                .call_site(component, Role::Render)
                .or_else(|| self.site(call.span, Role::Render, "a component"));
            let (component, props) =
                (if is_foreign { NOTHING } else { self.expr(component) }, self.expr(props));
            return self.add(Node::Render { site, component, props });
        };
        let given = fields.iter().filter_map(|entry| Some((entry.field.name, entry.value?.1)));
        let mut steps = Vec::new();
        for (name, value) in given.chain(base.map(|base| ("props", base))) {
            let node = self.expr(value);
            steps.push(match node != NOTHING && self.may_carry(value.ty) {
                true => self.around(node, |it| {
                    Node::Give(it.site(Span { ghost: false, ..value.span }, Role::Prop, name), node)
                }),
                false => node,
            });
        }
        self.sequence(steps, NOTHING)
    }

    /// The stamp of `reject` in `Promise.make((resolve, reject) => ..)`.
    fn note_rejecter(&mut self, callee: &Expr, values: &[&Expr]) -> Option<u32> {
        let ExprKind::Ident(Reference { path: Path::Dot(module, "make"), .. }, _) = callee.kind
        else {
            return None;
        };
        let ExprKind::Function(Function { parameters: [_, reject], .. }) = values.first()?.kind
        else {
            return None;
        };
        let stamp =
            reject.pattern.binders().pop().filter(|_| is_promise_module(module))?.ident.stamp;
        self.state.rejections.insert(stamp, Vec::new());
        Some(stamp)
    }

    /// One operator divides integers and floats, and only floats cannot fail.
    fn division(&mut self, operator: &Expr) -> NodeId {
        let (_, result) = self.split_arrows(operator.ty, usize::MAX);
        if self.is_predefined(result, "float") {
            NOTHING
        } else {
            self.check(operator.span, Check::Divisor)
        }
    }

    /// Throws the value of `thrown`.
    fn throw(&mut self, span: Span, thrown: &'a Expr<'a>) -> NodeId {
        let thrown = self.constant(thrown);
        let mut any_of = |choices: Vec<&'a Expr<'a>>| {
            let throws =
                choices.into_iter().map(|choice| descend(|| self.throw(span, choice))).collect();
            self.any(throws)
        };
        let exception = match thrown.kind {
            ExprKind::If { then, otherwise, .. } => {
                return any_of(otherwise.into_iter().chain([then]).collect());
            }
            ExprKind::Switch { cases, handlers, .. } => {
                return any_of(cases.iter().chain(handlers).map(|it| it.body).collect());
            }
            _ if !self.is_predefined(thrown.ty, "exn") => self.named(Named::spelled(JAVASCRIPT)),
            ExprKind::Construct { constructor, spelling, .. } => {
                self.constructed(constructor, spelling)
            }
            ExprKind::Ident(Reference { path: Path::Ident(it), .. }, _)
                if self.state.rethrown.contains(&it.stamp) =>
            {
                return NOTHING;
            }
            // A JavaScript error cast to `exn`.
            ExprKind::Apply { callee, .. } if primitive(callee) == Some(Primitive::Identity) => {
                self.named(Named::spelled(JAVASCRIPT))
            }
            _ => self.named(Named::spelled(UNKNOWN)),
        };
        let site = self.site(Span { ghost: false, ..span }, Role::Other, "");
        self.add(Node::Throw(site, exception))
    }

    /// What a variable is bound to, if that is a constant.
    fn constant(&self, expr: &'a Expr<'a>) -> &'a Expr<'a> {
        match expr.kind {
            ExprKind::Ident(Reference { path: Path::Ident(ident), .. }, _) => {
                self.state.constants.get(&ident.stamp).copied().unwrap_or(expr)
            }
            _ => expr,
        }
    }
}

fn is_non_zero(divisor: &Expr) -> bool {
    match divisor.kind {
        ExprKind::Constant(Constant::Int(number)) => number != 0,
        ExprKind::Constant(Constant::BigInt { digits, .. }) => {
            digits.contains(|it| ('1'..='9').contains(&it))
        }
        _ => false,
    }
}

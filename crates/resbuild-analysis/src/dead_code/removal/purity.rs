//! Whether evaluating something can be seen, across functions, modules and packages.
//!
//! An unknown external, a mutation, a possible throw and a possible endless loop all count.

use std::cell::RefCell;

use resbuild_artifact::tree::*;
use rustc_hash::FxHashMap;

use super::library;
use super::outline::Outline;
use crate::input::ModuleId;
use crate::javascript;
use crate::names::{Definition, ItemPath, Space, Symbol};
use crate::program::Program;
use crate::summary::Unit;

/// `None` if there is an effect; otherwise the calls that might have one.
#[derive(Clone, Default)]
pub struct Effect(Option<Vec<Call>>);

#[derive(Clone)]
struct Call {
    function: Symbol,
    arguments: usize,
    /// What calling the functions among its arguments does.
    callbacks: Effect,
}

impl Effect {
    pub const NONE: Effect = Effect(Some(Vec::new()));
    pub const SOME: Effect = Effect(None);

    pub fn add(&mut self, other: &Effect) {
        self.0 = self.0.take().zip(other.0.as_ref()).map(|(mut calls, more)| {
            calls.extend_from_slice(more);
            calls
        });
    }
}

/// Reads effects off one typed tree.
pub struct Reader<'r, 'a> {
    pub unit: &'r Unit<'r, 'a>,
    /// The functions bound inside expressions so far, by stamp, as in [`Outline::functions`].
    pub locals: FxHashMap<u32, (usize, Effect)>,
}

impl<'a> Reader<'_, 'a> {
    pub fn evaluating(&self, expr: &'a Expr<'a>) -> Effect {
        Effect(self.calls(vec![expr]))
    }

    pub fn calling(&self, function: &Function<'a>) -> Effect {
        let parameters = function.parameters.iter();
        let parts = parameters.clone().filter_map(|it| it.default).chain([function.body]).collect();
        Effect(self.calls(parts).filter(|_| parameters.clone().all(|it| it.exhaustive)))
    }

    fn calls(&self, mut pending: Vec<&'a Expr<'a>>) -> Option<Vec<Call>> {
        let mut calls = Vec::new();
        while let Some(expr) = pending.pop() {
            match expr.kind {
                ExprKind::Ident(_, value) => {
                    let reads_javascript =
                        |it: External| it.kind == ExternalKind::JavaScript && it.arity == 0;
                    (!value.external.is_some_and(reads_javascript)).then_some(())?;
                }
                ExprKind::Apply { callee, arguments, .. } => {
                    calls.extend(self.call(callee, arguments)?);
                    pending.extend(arguments.iter().filter_map(|it| it.value));
                }
                ExprKind::Let { bindings, .. }
                    if !bindings.iter().all(|it| cannot_fail(&it.pattern)) =>
                {
                    return None;
                }
                // The compiler wraps `%raw` and object literals in a module of one external.
                ExprKind::LetModule { module, body, .. } if declares_only_externals(module) => {
                    pending.push(body);
                }
                _ => pending.extend(crate::dead_code::collect::operands(expr)?),
            }
        }
        Some(calls)
    }

    fn call(&self, callee: &Expr<'a>, arguments: &[Argument<'a>]) -> Option<Vec<Call>> {
        let ExprKind::Ident(Reference { path, .. }, value) = callee.kind else { return None };
        match value.external {
            Some(External { kind: ExternalKind::ObjectLiteral, .. }) => return Some(Vec::new()),
            Some(External { name: "#raw_expr", .. }) => {
                let ExprKind::Constant(Constant::String(code)) = arguments.first()?.value?.kind
                else {
                    return None;
                };
                return javascript::is_constant(code).then(Vec::new);
            }
            Some(External { kind: ExternalKind::Primitive, name, .. })
                if name.starts_with(['%', '#']) =>
            {
                let divisor = arguments.get(1).and_then(|it| Some(it.value?.kind));
                let divides_safely = (name.starts_with("%div") || name.starts_with("%mod"))
                    && matches!(
                        divisor,
                        Some(ExprKind::Constant(Constant::Int(1..) | Constant::Float(_)))
                    );
                return (divides_safely || library::is_pure_primitive(name)).then(Vec::new);
            }
            _ => {}
        }
        if let Path::Ident(ident) = path
            && let Some((arity, effect)) = self.locals.get(&ident.stamp)
        {
            return effect.0.clone().filter(|_| arguments.len() <= *arity);
        }
        let callbacks = descend(|| self.callbacks(callee.ty, arguments));
        Some(vec![Call {
            function: self.unit.scope.symbol(path)?,
            arguments: arguments.len(),
            callbacks,
        }])
    }

    fn callbacks(&self, mut callee: TypeId, arguments: &[Argument<'a>]) -> Effect {
        let mut effect = Effect::NONE;
        for argument in arguments {
            let (Type::Arrow { parameter, result, .. }, Some(value)) =
                (self.unit.tree[callee], argument.value)
            else {
                return Effect::SOME;
            };
            callee = result;
            match (argument.label, value.kind) {
                (ArgLabel::Optional(_), ExprKind::Construct { arguments: [], .. }) => {}
                // A radix, say, may be out of range.
                (ArgLabel::Optional(_), _) => return Effect::SOME,
                (_, ExprKind::Function(function)) => effect.add(&self.calling(function)),
                _ if matches!(self.unit.tree[parameter], Type::Arrow { .. }) => {
                    effect.add(&Effect(self.call(value, &[])))
                }
                _ => {}
            }
        }
        effect
    }
}

fn declares_only_externals(module: &ModuleExpr) -> bool {
    let ModuleExprKind::Structure(structure) = module.kind else { return false };
    structure.items.iter().all(|item| matches!(item.kind, ItemKind::Value(_)))
}

pub fn cannot_fail(pattern: &Pattern) -> bool {
    let mut all_match = true;
    descend(|| pattern.for_each_child(|child| all_match &= cannot_fail(child)));
    match pattern.kind {
        PatternKind::Any
        | PatternKind::Var(_)
        | PatternKind::Alias(..)
        | PatternKind::Tuple(_)
        | PatternKind::Record(_) => all_match,
        PatternKind::Construct { constructor, .. } => constructor.name == "()",
        _ => false,
    }
}

/// Settles effects across modules.
pub struct Purity<'p> {
    program: &'p Program<'p>,
    outlines: Vec<&'p Outline>,
    known: RefCell<FxHashMap<(ModuleId, ItemPath), bool>>,
}

impl<'p> Purity<'p> {
    pub fn new(program: &'p Program<'p>, outlines: Vec<&'p Outline>) -> Self {
        Purity { program, outlines, known: RefCell::default() }
    }

    pub fn is_pure(&self, module: ModuleId, effect: &Effect) -> bool {
        effect.0.as_ref().is_some_and(|calls| {
            calls.iter().all(|call| descend(|| self.is_pure_call(module, call)))
        })
    }

    fn is_pure_call(&self, from: ModuleId, call: &Call) -> bool {
        let input = self.program.input;
        let (module, path) = match self.program.resolver.resolve(from, Space::Value, &call.function)
        {
            Definition::Item(module, path) if input.package_of(module).name == "@rescript/core" => {
                let path = ItemPath::default().child(&input[module].name).join(&path);
                return library::is_pure_function(&path) && self.is_pure(from, &call.callbacks);
            }
            Definition::Item(module, path)
                if input.package_of(module).name == "@rescript/react"
                    && library::is_pure_in_react(&input[module].name, &path) =>
            {
                return true;
            }
            Definition::Item(module, path) => (module, path),
            Definition::Library(path) => {
                return library::is_pure_function(&path) && self.is_pure(from, &call.callbacks);
            }
            Definition::Opaque => return false,
        };
        let function = self.outlines[module.index()].functions.get(&path);
        let Some((_, effect)) = function.filter(|(arity, _)| call.arguments <= *arity) else {
            return false;
        };
        let key = (module, path);
        if let Some(&is_pure) = self.known.borrow().get(&key) {
            return is_pure;
        }
        // A function that is met again on the way is recursive, and may never return.
        self.known.borrow_mut().insert(key.clone(), false);
        let is_pure = self.is_pure(module, effect);
        self.known.borrow_mut().insert(key, is_pure);
        is_pure
    }
}

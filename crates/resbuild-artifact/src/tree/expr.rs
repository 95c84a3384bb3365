//! Expressions.

use super::{
    ArgLabel, Attributes, Binder, Constant, ConstructorDescription, Extension, FieldDescription,
    Ident, ModuleExpr, Open, Pattern, Reference, Span, Spelling, TypeId, TypeSyntax,
    ValueDescription,
};

#[derive(Debug, Clone, Copy)]
pub struct Expr<'a> {
    pub kind: ExprKind<'a>,
    /// After any coercion among the `extras`.
    pub ty: TypeId,
    pub span: Span,
    /// Those of the extras too.
    pub attributes: Attributes<'a>,
    /// Outermost first.
    pub extras: &'a [ExprExtra<'a>],
}

#[derive(Debug, Clone, Copy)]
pub enum ExprKind<'a> {
    Ident(Reference<'a>, &'a ValueDescription<'a>),
    Constant(Constant<'a>),
    Let {
        recursive: bool,
        bindings: &'a [Binding<'a>],
        body: &'a Expr<'a>,
    },
    Function(&'a Function<'a>),
    Apply {
        callee: &'a Expr<'a>,
        /// In the order of the callee's parameters.
        arguments: &'a [Argument<'a>],
        /// Written `f(a, ...)`, or a curried call that leaves a labelled parameter open.
        partial: bool,
    },
    Await(&'a Expr<'a>),
    Switch {
        scrutinee: &'a Expr<'a>,
        cases: &'a [Case<'a>],
        /// The `| exception E =>` cases.
        handlers: &'a [Case<'a>],
        exhaustive: bool,
    },
    Try {
        body: &'a Expr<'a>,
        handlers: &'a [Case<'a>],
    },
    Tuple(&'a [Expr<'a>]),
    Construct {
        constructor: &'a ConstructorDescription<'a>,
        spelling: Spelling<'a>,
        arguments: &'a [Expr<'a>],
    },
    PolyVariant(&'a str, Option<&'a Expr<'a>>),
    Record {
        /// Every field of the type, in the order declared.
        fields: &'a [FieldValue<'a>],
        /// `{...base, a: 1}`.
        base: Option<&'a Expr<'a>>,
    },
    Field {
        record: &'a Expr<'a>,
        field: &'a FieldDescription<'a>,
        spelling: Spelling<'a>,
    },
    SetField {
        record: &'a Expr<'a>,
        field: &'a FieldDescription<'a>,
        spelling: Spelling<'a>,
        value: &'a Expr<'a>,
    },
    Array(&'a [Expr<'a>]),
    If {
        condition: &'a Expr<'a>,
        then: &'a Expr<'a>,
        otherwise: Option<&'a Expr<'a>>,
    },
    Sequence(&'a Expr<'a>, &'a Expr<'a>),
    While {
        condition: &'a Expr<'a>,
        body: &'a Expr<'a>,
    },
    For {
        index: Ident<'a>,
        from: &'a Expr<'a>,
        to: &'a Expr<'a>,
        body: &'a Expr<'a>,
    },
    /// `object["name"]`.
    Property(&'a Expr<'a>, &'a str),
    LetModule {
        binder: Binder<'a>,
        module: &'a ModuleExpr<'a>,
        body: &'a Expr<'a>,
    },
    LetException {
        exception: &'a Extension<'a>,
        body: &'a Expr<'a>,
    },
    Assert(&'a Expr<'a>),
    /// Compiler 11 only.
    Lazy(&'a Expr<'a>),
    /// `module(M)`.
    Pack(&'a ModuleExpr<'a>),
    /// `%extension_constructor(E)`.
    ExtensionConstructor(Reference<'a>),
    /// The body of a refutation case, in OCaml syntax on compiler 11.
    Unreachable,
}

/// Syntax around an expression that has no node of its own.
#[derive(Debug, Clone, Copy)]
pub enum ExprExtra<'a> {
    Annotation(TypeSyntax<'a>),
    /// `(e :> target)`. The type that `e` had is not recorded: take it from the description of
    /// the value, field or callee, or from an annotation further in.
    Coercion(TypeSyntax<'a>),
    /// An `open` in a block, whose rest is the expression. Its span covers both.
    Open(Open<'a>),
}

/// A function with all its parameters.
#[derive(Debug)]
pub struct Function<'a> {
    pub parameters: &'a [Parameter<'a>],
    pub body: &'a Expr<'a>,
    pub is_async: bool,
    /// Compiler 11's curried functions may be given fewer arguments, or more.
    pub is_curried: bool,
}

#[derive(Debug, Clone, Copy)]
pub struct Parameter<'a> {
    pub label: ArgLabel<'a>,
    pub pattern: Pattern<'a>,
    pub default: Option<&'a Expr<'a>>,
    pub exhaustive: bool,
}

#[derive(Debug, Clone, Copy)]
pub struct Argument<'a> {
    pub label: ArgLabel<'a>,
    /// `None` where a partial application leaves it open. For an optional parameter, `~a=1` is
    /// `Some(1)`, `~a=?x` is `x`, and leaving it out is a `None` with a ghost span.
    pub value: Option<&'a Expr<'a>>,
}

#[derive(Debug, Clone, Copy)]
pub struct FieldValue<'a> {
    pub field: &'a FieldDescription<'a>,
    /// `None` if it is copied from the base. An optional field that is left out is a `None`
    /// constructor with a ghost span.
    pub value: Option<(Spelling<'a>, &'a Expr<'a>)>,
}

#[derive(Debug, Clone, Copy)]
pub struct Case<'a> {
    pub pattern: Pattern<'a>,
    pub guard: Option<&'a Expr<'a>>,
    pub body: &'a Expr<'a>,
}

/// One `let pattern = value`.
#[derive(Debug, Clone, Copy)]
pub struct Binding<'a> {
    pub pattern: Pattern<'a>,
    pub value: &'a Expr<'a>,
    pub span: Span,
    pub attributes: Attributes<'a>,
}

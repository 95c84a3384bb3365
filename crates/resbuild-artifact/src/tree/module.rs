//! Structures, interfaces, module expressions and module types.

use super::{
    Attribute, Attributes, Binder, Binding, Expr, Extension, ExtensionDefinition, Ident, Path,
    Reference, Span, TypeDeclaration, TypeDefinition, TypeExtension, ValueDeclaration,
    ValueDescription,
};

/// The body of a `.res` file or of `module M = { .. }`.
#[derive(Debug)]
pub struct Structure<'a> {
    pub items: &'a [Item<'a>],
    /// What it defines, under the identifiers that its items bind. Of two values with one name,
    /// the later is exported.
    pub signature: Signature<'a>,
}

/// The body of a `.resi` file or of `module type S = { .. }`.
#[derive(Debug)]
pub struct Interface<'a> {
    pub items: &'a [Item<'a>],
    pub signature: Signature<'a>,
}

#[derive(Debug, Clone, Copy)]
pub struct Item<'a> {
    pub kind: ItemKind<'a>,
    pub span: Span,
}

/// An item of a structure or of an interface.
#[derive(Debug, Clone, Copy)]
pub enum ItemKind<'a> {
    /// Structures only.
    Eval(&'a Expr<'a>, Attributes<'a>),
    /// Structures only.
    Let {
        recursive: bool,
        bindings: &'a [Binding<'a>],
    },
    /// An `external`, or an interface's `let`.
    Value(&'a ValueDeclaration<'a>),
    Types(&'a [TypeDeclaration<'a>]),
    TypeExtension(&'a TypeExtension<'a>),
    Exception(&'a Extension<'a>),
    /// Structures only.
    Modules {
        recursive: bool,
        bindings: &'a [ModuleBinding<'a>],
    },
    /// Interfaces only.
    ModuleDeclarations(&'a [ModuleDeclaration<'a>]),
    ModuleType(&'a ModuleTypeDeclaration<'a>),
    Open(&'a Open<'a>),
    /// Structures only. The signature binds new identifiers for all that is included.
    Include(&'a ModuleExpr<'a>, Signature<'a>, Attributes<'a>),
    /// Interfaces only.
    IncludeType(&'a ModuleTypeSyntax<'a>, Signature<'a>, Attributes<'a>),
    /// `@@name`.
    Attribute(&'a Attribute<'a>),
}

#[derive(Debug, Clone, Copy)]
pub struct Open<'a> {
    pub module: Reference<'a>,
    /// `open!`.
    pub overrides: bool,
    pub span: Span,
    pub attributes: Attributes<'a>,
}

#[derive(Debug, Clone, Copy)]
pub struct ModuleBinding<'a> {
    pub binder: Binder<'a>,
    pub module: &'a ModuleExpr<'a>,
    pub span: Span,
    pub attributes: Attributes<'a>,
}

#[derive(Debug, Clone, Copy)]
pub struct ModuleDeclaration<'a> {
    pub binder: Binder<'a>,
    pub syntax: &'a ModuleTypeSyntax<'a>,
    pub span: Span,
    pub attributes: Attributes<'a>,
}

#[derive(Debug)]
pub struct ModuleTypeDeclaration<'a> {
    pub binder: Binder<'a>,
    /// `None` if it is abstract.
    pub syntax: Option<&'a ModuleTypeSyntax<'a>>,
    pub span: Span,
    pub attributes: Attributes<'a>,
}

#[derive(Debug)]
pub struct ModuleExpr<'a> {
    pub kind: ModuleExprKind<'a>,
    pub module_type: &'a ModuleType<'a>,
    pub span: Span,
    pub attributes: Attributes<'a>,
}

#[derive(Debug, Clone, Copy)]
pub enum ModuleExprKind<'a> {
    Ident(Reference<'a>),
    Structure(&'a Structure<'a>),
    Functor {
        parameter: Binder<'a>,
        /// `None` for `() => ..`.
        parameter_type: Option<&'a ModuleTypeSyntax<'a>>,
        body: &'a ModuleExpr<'a>,
    },
    Apply {
        functor: &'a ModuleExpr<'a>,
        argument: &'a ModuleExpr<'a>,
        /// How the argument is cut down to the parameter's type.
        coercion: Coercion<'a>,
    },
    Constraint {
        module: &'a ModuleExpr<'a>,
        /// `None` where the compiler added the constraint, as it does to expand an alias, to
        /// hide shadowed values and to pack a module.
        syntax: Option<&'a ModuleTypeSyntax<'a>>,
        coercion: Coercion<'a>,
    },
    /// `unpack(e)`.
    Unpack(&'a Expr<'a>),
}

/// What is kept of a module at run time when it is given a narrower type.
#[derive(Debug, Clone, Copy)]
pub enum Coercion<'a> {
    /// All of it, or it is not a structure.
    Whole,
    /// Only these values, exceptions and submodules.
    Fields(&'a [(&'a str, Coercion<'a>)]),
}

/// A module type written in the source.
#[derive(Debug)]
pub struct ModuleTypeSyntax<'a> {
    pub kind: ModuleTypeSyntaxKind<'a>,
    pub module_type: &'a ModuleType<'a>,
    pub span: Span,
    pub attributes: Attributes<'a>,
}

#[derive(Debug, Clone, Copy)]
pub enum ModuleTypeSyntaxKind<'a> {
    Ident(Reference<'a>),
    Interface(&'a Interface<'a>),
    Functor {
        parameter: Binder<'a>,
        parameter_type: Option<&'a ModuleTypeSyntax<'a>>,
        result: &'a ModuleTypeSyntax<'a>,
    },
    With(&'a ModuleTypeSyntax<'a>, &'a [WithConstraint<'a>]),
    /// `module type of M`.
    TypeOf(&'a ModuleExpr<'a>),
    /// `module A = M` in an interface.
    Alias(Reference<'a>),
}

/// `with type t = ..` or `with module M = ..`, and their `:=` forms.
#[derive(Debug, Clone, Copy)]
pub enum WithConstraint<'a> {
    Type(Reference<'a>, &'a TypeDeclaration<'a>),
    Module(Reference<'a>, Reference<'a>),
}

/// A module type as the type checker computed it.
#[derive(Debug, Clone, Copy)]
pub enum ModuleType<'a> {
    /// A module type's name, not expanded.
    Named(&'a Path<'a>),
    Signature(Signature<'a>),
    Functor {
        parameter: Ident<'a>,
        parameter_type: Option<&'a ModuleType<'a>>,
        result: &'a ModuleType<'a>,
    },
    /// The very module at this path.
    Alias(&'a Path<'a>),
}

pub type Signature<'a> = &'a [Member<'a>];

#[derive(Debug, Clone, Copy)]
pub struct Member<'a> {
    pub ident: Ident<'a>,
    pub kind: MemberKind<'a>,
}

#[derive(Debug, Clone, Copy)]
pub enum MemberKind<'a> {
    Value(&'a ValueDescription<'a>),
    Type(&'a TypeDefinition<'a>),
    Extension(&'a ExtensionDefinition<'a>),
    Module(&'a ModuleType<'a>),
    /// `None` if it is abstract.
    ModuleType(Option<&'a ModuleType<'a>>),
}

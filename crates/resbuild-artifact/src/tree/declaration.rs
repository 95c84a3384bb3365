//! Declarations of values, types and exceptions.

use super::{
    Attributes, Binder, Ident, Path, Reference, Span, TypeId, TypeSyntax, ValueDescription,
};

/// An `external`, or a `let` in an interface.
#[derive(Debug)]
pub struct ValueDeclaration<'a> {
    pub binder: Binder<'a>,
    pub description: &'a ValueDescription<'a>,
    pub syntax: TypeSyntax<'a>,
    pub span: Span,
    pub attributes: Attributes<'a>,
}

/// A `type` as written.
#[derive(Debug, Clone, Copy)]
pub struct TypeDeclaration<'a> {
    pub binder: Binder<'a>,
    pub definition: &'a TypeDefinition<'a>,
    /// Every type written in it: the manifest, those of fields and of constructors' arguments.
    /// A spread shows here as the type that is spread.
    pub syntax: &'a [TypeSyntax<'a>],
    pub span: Span,
    pub attributes: Attributes<'a>,
}

/// What a type is, with spreads expanded.
#[derive(Debug)]
pub struct TypeDefinition<'a> {
    pub parameters: &'a [TypeId],
    pub shape: TypeShape<'a>,
    /// The type it is equal to: `A.t` in `type t = A.t` and in `type t = A.t = X | Y`.
    pub manifest: Option<TypeId>,
    pub is_private: bool,
    pub is_unboxed: bool,
    pub span: Span,
    pub attributes: Attributes<'a>,
}

#[derive(Debug, Clone, Copy)]
pub enum TypeShape<'a> {
    Abstract,
    Record(&'a [FieldDefinition<'a>]),
    Variant(&'a [ConstructorDefinition<'a>]),
    /// `type t = ..`.
    Extensible,
}

#[derive(Debug, Clone, Copy)]
pub struct FieldDefinition<'a> {
    pub ident: Ident<'a>,
    /// `option<t>` for an optional field.
    pub ty: TypeId,
    pub is_mutable: bool,
    pub is_optional: bool,
    pub span: Span,
    pub attributes: Attributes<'a>,
}

#[derive(Debug, Clone, Copy)]
pub struct ConstructorDefinition<'a> {
    pub ident: Ident<'a>,
    pub arguments: ConstructorArguments<'a>,
    pub span: Span,
    pub attributes: Attributes<'a>,
}

#[derive(Debug, Clone, Copy)]
pub enum ConstructorArguments<'a> {
    Tuple(&'a [TypeId]),
    Record(&'a [FieldDefinition<'a>]),
}

impl<'a> ConstructorArguments<'a> {
    pub fn types(self) -> impl Iterator<Item = TypeId> + use<'a> {
        let (types, fields): (&[_], &[_]) = match self {
            ConstructorArguments::Tuple(types) => (types, &[]),
            ConstructorArguments::Record(fields) => (&[], fields),
        };
        types.iter().copied().chain(fields.iter().map(|field| field.ty))
    }
}

/// An exception, or a case added to an extensible type, as written.
#[derive(Debug, Clone, Copy)]
pub struct Extension<'a> {
    pub binder: Binder<'a>,
    pub definition: &'a ExtensionDefinition<'a>,
    /// `M.E` in `exception F = M.E`.
    pub rebinds: Option<Reference<'a>>,
    /// The types written as its arguments.
    pub syntax: &'a [TypeSyntax<'a>],
    pub span: Span,
    pub attributes: Attributes<'a>,
}

#[derive(Debug)]
pub struct ExtensionDefinition<'a> {
    /// The type it extends: `exn` for an exception.
    pub owner: &'a Path<'a>,
    pub arguments: ConstructorArguments<'a>,
    pub span: Span,
    pub attributes: Attributes<'a>,
}

/// `type t += A | B`.
#[derive(Debug)]
pub struct TypeExtension<'a> {
    pub extended: Reference<'a>,
    pub constructors: &'a [Extension<'a>],
    pub attributes: Attributes<'a>,
}

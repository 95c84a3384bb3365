//! Types, and what the type checker knows of a value, constructor or field where it is used.

use super::{ArgLabel, Attributes, Path, Reference, Span};

/// A type of one tree: `tree[id]` gives it. Types may be cyclic.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct TypeId(pub(crate) u32);

impl TypeId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// Links are followed and compiler 11's `function$` wrapper is removed. Abbreviations are not
/// expanded. Two type variables are the same when their [`TypeId`]s are.
#[derive(Debug, Clone, Copy)]
pub enum Type<'a> {
    Variable,
    /// One parameter; the rest follow in `result`.
    Arrow {
        label: ArgLabel<'a>,
        parameter: TypeId,
        result: TypeId,
    },
    Tuple(&'a [TypeId]),
    Named {
        path: &'a Path<'a>,
        arguments: &'a [TypeId],
    },
    /// `{"name": string}`.
    Object {
        fields: &'a [(&'a str, TypeId)],
        /// The variable that stands for any further fields, as in `{..}`.
        rest: Option<TypeId>,
    },
    /// `[#a | #b(int)]`.
    PolyVariant {
        /// Each with the types of its payload.
        tags: &'a [(&'a str, &'a [TypeId])],
        /// The variable that stands for any further tags, as in `[> #a]`.
        rest: Option<TypeId>,
    },
    /// `module(S with type t = int)`.
    Package {
        module_type: &'a Path<'a>,
        arguments: &'a [TypeId],
    },
}

impl Type<'_> {
    pub fn for_each_child(&self, mut visit: impl FnMut(TypeId)) {
        match *self {
            Type::Variable => {}
            Type::Arrow { parameter, result, .. } => {
                visit(parameter);
                visit(result);
            }
            Type::Tuple(arguments)
            | Type::Named { arguments, .. }
            | Type::Package { arguments, .. } => arguments.iter().copied().for_each(visit),
            Type::Object { fields, rest } => {
                fields.iter().map(|(_, ty)| *ty).chain(rest).for_each(visit);
            }
            Type::PolyVariant { tags, rest } => {
                let payloads = tags.iter().flat_map(|(_, types)| types.iter().copied());
                payloads.chain(rest).for_each(visit);
            }
        }
    }
}

/// A type written in the source.
#[derive(Debug, Clone, Copy)]
pub struct TypeSyntax<'a> {
    pub ty: TypeId,
    pub span: Span,
    pub attributes: Attributes<'a>,
    /// The type that `name<..>` names, or the module type that `module(S)` names.
    pub reference: Option<&'a Reference<'a>>,
    pub children: &'a [TypeSyntax<'a>],
}

#[derive(Debug)]
pub struct ValueDescription<'a> {
    /// The declared type, before it is instantiated.
    pub ty: TypeId,
    pub external: Option<External<'a>>,
    /// The declaration, which may be in another file.
    pub span: Span,
    pub attributes: Attributes<'a>,
}

#[derive(Debug, Clone, Copy)]
pub struct External<'a> {
    /// What follows the `=`: a JavaScript name, or a primitive such as `%identity` or `#raw_expr`.
    pub name: &'a str,
    pub arity: u32,
    pub kind: ExternalKind,
    /// It only reads a variable or a property, as `@get` does. The compiler takes that to have no
    /// effect, and drops it if the value is not used.
    pub only_reads: bool,
    /// The variable that it looks up in the scope of the file that uses it: `window` for
    /// `@val @scope("window")`. `None` for an import, a method or a property.
    pub global: Option<&'a str>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ExternalKind {
    /// Implemented by the compiler.
    Primitive,
    /// Calls, reads or writes something in JavaScript.
    JavaScript,
    /// `@obj`: builds an object from its arguments.
    ObjectLiteral,
    /// `@inline let x = 1`.
    Constant,
}

#[derive(Debug)]
pub struct ConstructorDescription<'a> {
    pub name: &'a str,
    /// The type it belongs to, as seen from this file: `exn` for an exception.
    pub owner: &'a Path<'a>,
    /// The owner applied to its parameters, which `arguments` share.
    pub result: TypeId,
    /// Whether it declares its own result type, as the case of a GADT does.
    pub is_generalized: bool,
    /// Whether its type has no other case, so that matching it cannot fail.
    pub is_only_case: bool,
    /// For an exception or a case of an extensible type, the path of the constructor itself.
    pub extension: Option<&'a Path<'a>>,
    /// The declared argument types, before they are instantiated.
    pub arguments: &'a [TypeId],
    pub has_inline_record: bool,
    /// The declaration, which may be in another file.
    pub span: Span,
    pub attributes: Attributes<'a>,
}

#[derive(Debug)]
pub struct FieldDescription<'a> {
    pub name: &'a str,
    /// The record type, as seen from this file. For an inline record it is the variant's path
    /// and then the constructor (`t.Circle`), or the path of the exception.
    pub owner: &'a Path<'a>,
    /// The owner applied to its parameters, which `ty` shares.
    pub record: TypeId,
    /// The declared type, before it is instantiated.
    pub ty: TypeId,
    pub is_mutable: bool,
    pub in_inline_record: bool,
    /// The declaration, which may be in another file.
    pub span: Span,
    pub attributes: Attributes<'a>,
}

//! Attributes, with the simple payloads that tools give meaning to.

use super::Span;

pub type Attributes<'a> = &'a [Attribute<'a>];

/// `@name(payload)`. A doc comment is the attribute `res.doc`.
#[derive(Debug, Clone, Copy)]
pub struct Attribute<'a> {
    pub name: &'a str,
    /// The span of `@name`, or of the whole doc comment.
    pub span: Span,
    pub payload: Payload<'a>,
    /// The span of what stands between the parentheses.
    pub payload_span: Option<Span>,
}

/// Payloads are not type-checked, so their names are as spelled.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Payload<'a> {
    Empty,
    String(&'a str),
    Number(&'a str),
    /// `f` or `M.f`.
    Ident(&'a [&'a str]),
    /// `Not_found`, `M.E` or `true`, less any arguments.
    Constructor(&'a [&'a str]),
    /// A tuple, array or list.
    Sequence(&'a [Payload<'a>]),
    Other,
}

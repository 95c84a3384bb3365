//! The differences between compiler versions. No other module compares a [`Layout`].

use crate::marshal::{Tag, Value};
use crate::{Error, Result};

/// How a compiler lays out its artifacts. The files themselves do not say: 11 and 12 share their
/// magic numbers.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Layout {
    /// 11.1.
    V11,
    /// 12.0 to 12.3.
    V12,
}

impl Layout {
    pub const NEWEST: Self = Self::V12;

    /// Whether the standard library has the `Stdlib` modules and `JsExn`.
    pub fn has_stdlib(self) -> bool {
        self >= Self::V12
    }

    /// Whether functions and arrows hold their arity, and calls whether they are partial. Otherwise
    /// a `Function$` wrapper and attributes say so, and a function can have several cases.
    pub(crate) fn has_native_arity(self) -> bool {
        self >= Self::V12
    }

    /// Whether a label holds its position, and an arrow pairs it with the parameter in a record.
    pub(crate) fn has_argument_records(self) -> bool {
        self >= Self::V12
    }

    /// Whether declarations say which fields are optional, which records are nested and which
    /// extensions are exceptions.
    pub(crate) fn has_declaration_flags(self) -> bool {
        self >= Self::V12
    }

    /// The indices of the fields that are not read in a polymorphic variant's row.
    pub(crate) fn unused_row_fields(self) -> &'static [usize] {
        if self >= Self::V12 { &[] } else { &[2] }
    }

    /// The indices of the fields of a constructor's description that count its type's cases.
    pub(crate) fn case_count_fields(self) -> &'static [usize] {
        if self >= Self::V12 { &[6, 7] } else { &[6, 7, 8] }
    }

    /// The `N` fields that a record has on 11. On 12 it also has those at the ascending indices
    /// `added`.
    #[inline]
    pub(crate) fn fields<'h, const N: usize>(
        self,
        record: Value<'h>,
        added: &[usize],
    ) -> Result<[Value<'h>; N]> {
        match self {
            Layout::V11 => record.fields(),
            Layout::V12 => fields_without(record, added),
        }
    }

    /// The tag that a constructor has on 11. 12 lacks the ascending tags `removed`.
    #[inline]
    pub(crate) fn tag(self, value: Value<'_>, removed: &[u8]) -> Tag {
        match (self, value.tag()) {
            (Layout::V12, Tag::Block(tag)) => Tag::Block(
                removed.iter().fold(tag, |tag, gap| tag.saturating_add(u8::from(*gap <= tag))),
            ),
            (_, tag) => tag,
        }
    }
}

/// The fields of a record but those at `skipped`, which must leave exactly `N`.
#[inline]
pub(crate) fn fields_without<'h, const N: usize>(
    record: Value<'h>,
    skipped: &[usize],
) -> Result<[Value<'h>; N]> {
    if record.children().len() != N + skipped.len() {
        return Err(Error::Unexpected("a record of another size"));
    }
    let mut kept = record.children().enumerate().filter(|(index, _)| !skipped.contains(index));
    Ok(std::array::from_fn(|_| kept.next().map_or(record, |(_, field)| field)))
}

/// The constructors that 12 removed, by their tags on 11.
pub(crate) mod removed {
    /// Four nodes for objects, `lazy`, and one more for objects.
    pub const EXPRESSIONS: &[u8] = &[19, 20, 21, 22, 26, 27];
    /// Polymorphic methods.
    pub const EXPRESSION_EXTRAS: &[u8] = &[3];
    /// Functions with several cases.
    pub const PARSED_EXPRESSIONS: &[u8] = &[3];
    /// Classes.
    pub const TYPE_SYNTAX: &[u8] = &[5];
    /// Classes and class types.
    pub const STRUCTURE_ITEMS: &[u8] = &[10, 11];
    /// Classes and class types.
    pub const INTERFACE_ITEMS: &[u8] = &[9, 10];
}

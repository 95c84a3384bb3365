//! What removal needs to know of a module: where things are in its text, and what they do.

use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::purity::Effect;
use crate::input::Side;
use crate::names::{ItemPath, Symbol};

/// Ranges are of bytes, in the implementation unless a side is given.
#[derive(Default)]
pub struct Outline {
    pub texts: [Arc<str>; 2],
    pub items: Vec<Item>,
    /// How many parameters each function has, and what calling it does.
    pub functions: FxHashMap<ItemPath, (usize, Effect)>,
    pub on_load: Effect,
    /// Nothing is left in it but `open`s and aliases.
    pub is_hollow: bool,
    pub types_used: Vec<Symbol>,
    /// The names of the types that are spread into variants, and of the cases that this copies.
    pub spread_names: Vec<String>,
    pub exceptions_caught: Vec<Symbol>,
    pub records: Vec<RecordSite>,
    pub switches: Vec<Vec<Branch>>,
}

pub struct Item {
    pub kind: ItemKind,
    /// Its path in the file, with dots.
    pub name: String,
    pub symbol: Option<Symbol>,
    pub side: Side,
    pub is_in_signature: bool,
    /// A module type with a name of its own may ask for it.
    pub is_under_named_signature: bool,
    pub name_range: resbuild_engine::Range,
    pub name_bytes: Range<usize>,
    pub extent: Range<usize>,
    /// The indices of the items that `and` joins it with, itself included, and their keyword.
    pub group: Option<(Range<usize>, &'static str)>,
    /// How often the rest of the file names a value.
    pub uses: usize,
}

pub enum ItemKind {
    /// `ends_block` if it is the last statement of a block, which must not be left without one.
    Value {
        effect: Effect,
        ends_block: bool,
    },
    /// An external, or a value of a signature.
    Declared,
    Exception,
    /// `is_plain` if no attribute or re-export gives it a use that we cannot see.
    Type {
        members: Vec<MemberText>,
        is_plain: bool,
    },
    Module {
        is_empty: bool,
    },
}

pub struct MemberText {
    pub name: String,
    pub bytes: Range<usize>,
}

/// A record literal, or an assignment to a field.
pub struct RecordSite {
    pub owner: Symbol,
    /// `None` if it is not written as a record, like the props of a JSX element.
    pub bytes: Option<Range<usize>>,
    pub fields: Vec<(MemberText, Effect)>,
    /// What stands for it once it has no field: the base of an update, or `()` for an assignment.
    pub when_empty: Option<String>,
}

pub struct Branch {
    pub pattern: Shape,
    /// `None` if it cannot go, like the pattern of a parameter.
    pub bytes: Option<Range<usize>>,
}

/// As much of a pattern as says whether it can still match.
pub enum Shape {
    All(Vec<Shape>),
    Case(Symbol, String, Vec<Shape>),
    Either(Box<[(Shape, Range<usize>); 2]>),
}

impl Outline {
    pub fn text(&self, side: Side) -> &Arc<str> {
        &self.texts[side as usize]
    }
}

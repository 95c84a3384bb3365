//! What removal needs to know of a module: where its items are in the text, and their effects.

use std::ops::Range;
use std::sync::Arc;

use resbuild_analysis::names::{ItemPath, Space, Symbol};
use resbuild_input::Side;
use resbuild_syntax::{FunctionText, List};
use rustc_hash::{FxHashMap, FxHashSet};

use super::effect::Effect;
use crate::claim::Representation;

/// Ranges and offsets are of bytes, in the implementation unless a side is given.
#[derive(Default)]
pub struct Outline {
    pub texts: [Arc<str>; 2],
    pub items: Vec<Item>,
    /// How many parameters each function has, and what calling it does.
    pub functions: FxHashMap<ItemPath, (usize, Effect)>,
    /// The JavaScript module, if any, that a use of each external imports.
    pub externals: FxHashMap<ItemPath, Option<String>>,
    pub on_load: Effect,
    /// Nothing is left in it but `open`s and aliases.
    pub has_no_code: bool,
    /// It has an interface that names each of its exports.
    pub lists_exports: bool,
    pub mentions: FxHashMap<(Space, Symbol), Vec<(Side, usize)>>,
    pub raw_words: FxHashSet<String>,
    /// The names of the types that are spread into variants, and of the cases that this copies.
    pub spread_names: Vec<String>,
    pub records: Vec<RecordSite>,
    pub switches: Vec<Vec<Branch>>,
    pub cleanups: Vec<Cleanup>,
    /// Each `module Name = ..` that only names another module, in either file.
    pub aliases: Vec<(Side, MemberText)>,
    /// The whole calls of functions that have a name, by the offset of that.
    pub calls: FxHashMap<usize, CallSite>,
}

pub struct CallSite {
    pub written: List,
    /// What evaluating each written argument does.
    pub effects: Vec<Effect>,
    /// How many arguments it has, those that are left out or piped included.
    pub arity: usize,
    pub is_piped: bool,
}

pub struct Item {
    pub kind: ItemKind,
    /// Its path in the file, with dots.
    pub name: String,
    /// `None` for a variable.
    pub symbol: Option<Symbol>,
    pub side: Side,
    pub is_in_signature: bool,
    /// It is in a module constrained by a named module type, which may require it.
    pub is_under_named_signature: bool,
    pub name_range: resbuild_engine::Range,
    pub name_bytes: Range<usize>,
    pub extent: Range<usize>,
    /// Where a variable is used.
    pub uses: Vec<usize>,
    pub function: Option<FunctionText>,
    /// For each parameter, what evaluating its default does.
    pub defaults: Vec<Effect>,
    /// Braces around its body would be those of a record or an object.
    pub gives_record: bool,
}

pub enum ItemKind {
    /// `ends_block` if it is the last statement of a block, which must not be left without one.
    Value {
        effect: Effect,
        ends_block: bool,
        is_annotated: bool,
        /// It has an attribute that may not work on `let _`.
        needs_its_name: bool,
    },
    /// A variable in the pattern of a top-level `let`, with the text that ignores it.
    PatternVariable {
        effect: Effect,
        ignored: String,
    },
    /// An external, or a value of a signature.
    Declared,
    Exception,
    /// `is_plain` if no attribute or re-export gives it a use that we cannot see.
    Type {
        members: Vec<MemberText>,
        representation: Representation,
        has_spread: bool,
        is_plain: bool,
    },
    /// The offsets of its items, except `open`s and aliases. `None` unless it is a plain structure.
    Module {
        contents: Option<Vec<usize>>,
    },
}

pub struct MemberText {
    pub name: String,
    pub bytes: Range<usize>,
}

/// Edits that become necessary once all `references` are cut, such as removing an unused `open`.
pub struct Cleanup {
    pub side: Side,
    pub references: Vec<usize>,
    pub edits: Vec<Replacement>,
}

pub type Replacement = (Range<usize>, String);

/// A record literal, or an assignment to a field.
pub struct RecordSite {
    pub owner: Symbol,
    /// Whether it is written as a record, unlike the props of a JSX element.
    pub is_written: bool,
    pub fields: Vec<SetField>,
    pub form: RecordForm,
}

pub struct SetField {
    pub member: MemberText,
    pub effect: Effect,
    /// Where its name ends, if it is punned: the `a` of `{a, b: 1}`.
    pub pun_end: Option<usize>,
    /// The `M.` before its name, or nothing.
    pub qualifier: String,
    pub name_start: usize,
    /// Its text, if it is a JSX attribute.
    pub attribute: Option<Range<usize>>,
}

pub enum RecordForm {
    Literal,
    Update {
        copied: Vec<String>,
        base: Effect,
        /// `...base,` if it could be left out.
        spread: Option<Range<usize>>,
    },
    Assignment,
}

pub struct Branch {
    pub pattern: Shape,
    /// `None` if it cannot be removed, like the pattern of a parameter.
    pub bytes: Option<Range<usize>>,
    /// The cases that it matches whatever their payload. `None` for an `exception` branch.
    pub covers: Option<Vec<(Symbol, String)>>,
}

/// A pattern reduced to its variant cases, which decide whether it can still match.
pub enum Shape {
    All(Vec<Shape>),
    Case(Symbol, String, Vec<Shape>),
    Either(Box<[(Shape, Range<usize>); 2]>),
}

impl Item {
    pub fn bare_name(&self) -> &str {
        self.name.rsplit('.').next().unwrap_or(&self.name)
    }
}

impl ItemKind {
    pub fn space(&self) -> Space {
        match self {
            ItemKind::Value { .. } | ItemKind::PatternVariable { .. } | ItemKind::Declared => {
                Space::Value
            }
            ItemKind::Exception => Space::Exception,
            ItemKind::Type { .. } => Space::Type,
            ItemKind::Module { .. } => Space::Module,
        }
    }
}

impl Outline {
    pub fn text(&self, side: Side) -> &Arc<str> {
        &self.texts[side as usize]
    }

    /// Whether the compiler keeps it, and says nothing, however unused it is.
    pub fn is_surely_exported(&self, item: &Item) -> bool {
        self.text(Side::Interface).is_empty()
            && !self.lists_exports
            && matches!(&item.symbol, Some(Symbol::Own(path)) if path.is_spellable())
    }

    /// The compiler writes `x'` as `x$p`, and may number a name: `x$1`.
    pub fn raw_may_name(&self, name: &str) -> bool {
        let mut words = words(name);
        !self.raw_words.is_empty() && words.next().is_none_or(|word| self.raw_words.contains(word))
    }
}

pub fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|letter: char| !letter.is_alphanumeric() && letter != '_')
        .filter(|word| !word.is_empty())
}

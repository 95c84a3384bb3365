//! What one module contributes to the dead-code graph, and what in it can be reported.

use resbuild_engine::Range;
use resbuild_input::Side;
use resbuild_javascript::Import;
use serde::{Deserialize, Serialize};

use crate::names::{ItemPath, Space, Symbol};
use crate::reach::Marks;

#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Facts {
    pub(super) nodes: Vec<Node>,
    pub(super) edges: Vec<(NodeId, NodeId, Marks)>,
    /// For each edge by which an expression or an external makes a named type cross, its first place.
    pub(super) crossing_sites: Vec<(NodeId, NodeId, Marks, Range)>,
    pub declarations: Vec<Declaration>,
    pub(super) types: Vec<TypeFacts>,
    pub(super) coercions: Vec<TypeCoercion>,
    /// From `@module`, `%raw` and strings, which can name compiled ReScript like any JavaScript.
    pub(super) imports: Vec<Import>,
}

/// An index into [`Facts::nodes`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct NodeId(pub u32);

impl NodeId {
    pub const ROOT: NodeId = NodeId(0);

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Debug, Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Node {
    Root,
    /// Known to this module only: a type variable, or a function inside another.
    Anonymous,
    /// An aspect of the declaration that the symbol resolves to.
    Named(Aspect, Symbol),
    /// An aspect of an item as a signature of this module declares it.
    Declared(Aspect, ItemPath),
    /// All the cases with this name in files with this stem. The compiler keeps nothing else of
    /// where a case that is spread into another variant came from.
    SpreadCase {
        file_stem: String,
        name: String,
    },
    /// The props with this name, of any component. `cloneElement` may set them.
    Prop(String),
}

#[derive(Debug, Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Aspect {
    Value,
    Exception,
    Module,
    /// A type's field or case; `Case.field` for an inline record's.
    Member(String),
    /// Values of a type are passed to JavaScript, or come from it.
    Crosses(Direction),
    /// A polymorphic function passes its type variables' values to or from JavaScript.
    Leaks(Direction),
    /// One of a module's values leaks.
    HasLeak,
    /// Every type that a module declares, or that a module type mentions, crosses both ways.
    Types,
    /// One counted edge for each call that passes a function's optional argument.
    Supplied(String),
    Omitted(String),
}

impl Aspect {
    pub fn space(&self) -> Space {
        match self {
            Aspect::Value | Aspect::Leaks(_) | Aspect::Supplied(_) | Aspect::Omitted(_) => {
                Space::Value
            }
            Aspect::Member(_) | Aspect::Crosses(_) => Space::Type,
            Aspect::Exception => Space::Exception,
            Aspect::Module | Aspect::HasLeak | Aspect::Types => Space::Module,
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Direction {
    ToJs,
    FromJs,
}

impl Direction {
    pub const BOTH: [Direction; 2] = [Direction::ToJs, Direction::FromJs];

    pub fn flipped(self) -> Direction {
        match self {
            Direction::ToJs => Direction::FromJs,
            Direction::FromJs => Direction::ToJs,
        }
    }
}

/// Something the user wrote that may be unused.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Declaration {
    pub kind: DeclarationKind,
    /// Its path within the file, with dots. Empty for the file's own module.
    pub name: String,
    pub side: Side,
    /// All of it, attributes and doc comment included.
    pub range: Range,
    pub name_range: Range,
    pub node: NodeId,
    pub annotation: Annotation,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub enum DeclarationKind {
    Value {
        has_effects: bool,
        optional: Vec<OptionalArgument>,
    },
    /// One of the variables of `let (a, b) = ..`.
    PatternVariable,
    /// A `let` in an expression, whose node is that of the value around it.
    Local {
        has_effects: bool,
        is_used: bool,
        is_mentioned: bool,
    },
    External,
    Exception,
    Field(Crossings),
    Case(Crossings),
    Module,
}

/// The two [`Aspect::Crosses`] nodes of the type that declares a field or a case.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Crossings {
    pub to_js: NodeId,
    pub from_js: NodeId,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct OptionalArgument {
    pub name: String,
    pub supplied: NodeId,
    pub omitted: NodeId,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Annotation {
    #[default]
    None,
    /// A name that starts with `_`, or warning 32 turned off: never reported, even if unused.
    Silenced,
    /// `@live`: code that we cannot see uses it.
    Live,
    GenType,
    Dead,
}

/// As much of a type as it takes to match it with another in a coercion.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum TypeTerm {
    Named(Symbol, Vec<TypeTerm>),
    /// A parameter and a result.
    Function(Box<[TypeTerm; 2]>),
    Tuple(Vec<TypeTerm>),
    /// Any other type, or one that is not known, with the declared types that it may hold.
    Other(Vec<Symbol>),
}

#[derive(Debug, Serialize, Deserialize)]
pub struct TypeFacts {
    pub path: ItemPath,
    pub shape: TypeOutline,
}

#[derive(Debug, Serialize, Deserialize)]
pub enum TypeOutline {
    Abbreviation(TypeTerm),
    Record(Vec<MemberOutline>),
    Variant(Vec<MemberOutline>),
}

#[derive(Debug, Serialize, Deserialize)]
pub struct MemberOutline {
    /// As in [`Aspect::Member`].
    pub name: String,
    pub is_mutable: bool,
    /// A field's type, or a case's arguments.
    pub types: Vec<TypeTerm>,
}

/// `(source :> target)`.
#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct TypeCoercion {
    pub source: TypeTerm,
    pub target: TypeTerm,
    /// One type spreads the other, so the members that they share have the same types.
    pub is_spread: bool,
}

impl Facts {
    /// The types whose members a coercion or a record spread ties to another type's.
    pub fn coerced_types(&self) -> impl Iterator<Item = &Symbol> {
        let sides = self.coercions.iter().flat_map(|coercion| [&coercion.source, &coercion.target]);
        sides.flat_map(TypeTerm::symbols)
    }
}

impl TypeTerm {
    /// Every named type in it.
    pub fn symbols(&self) -> Vec<&Symbol> {
        let (mut pending, mut symbols) = (vec![self], Vec::new());
        while let Some(term) = pending.pop() {
            match term {
                TypeTerm::Named(symbol, arguments) => {
                    symbols.push(symbol);
                    pending.extend(arguments);
                }
                TypeTerm::Function(sides) => pending.extend(&**sides),
                TypeTerm::Tuple(items) => pending.extend(items),
                TypeTerm::Other(held) => symbols.extend(held),
            }
        }
        symbols
    }
}

impl Declaration {
    /// The nodes whose marks decide its findings.
    pub fn nodes_mut(&mut self) -> Vec<&mut NodeId> {
        let mut nodes = vec![&mut self.node];
        match &mut self.kind {
            DeclarationKind::Value { optional, .. } => {
                for OptionalArgument { supplied, omitted, .. } in optional {
                    nodes.extend([supplied, omitted]);
                }
            }
            DeclarationKind::Field(it) | DeclarationKind::Case(it) => {
                nodes.extend([&mut it.to_js, &mut it.from_js]);
            }
            DeclarationKind::PatternVariable
            | DeclarationKind::Local { .. }
            | DeclarationKind::External
            | DeclarationKind::Exception
            | DeclarationKind::Module => {}
        }
        nodes
    }

    pub fn nodes(&self) -> Vec<NodeId> {
        self.clone().nodes_mut().into_iter().map(|node| *node).collect()
    }
}

//! Walks a module's typed trees and collects its [`Facts`].

pub mod annotation;
mod bindings;
mod builder;
mod coercion;
mod crossing;
pub mod effects;
mod elements;
mod expressions;
mod instances;
mod module_types;
mod modules;
mod paths;
mod raw;
mod representation;
mod signatures;
mod types;
mod variance;

use resbuild_artifact::tree::*;
use resbuild_engine::Range;
use resbuild_input::Side;
use resbuild_syntax::{range_of, unquoted};
use rustc_hash::{FxHashMap, FxHashSet};

pub use expressions::{member_of, parameter_labels};

use super::facts::*;
use super::marks::{ANNOTATED, EXPOSED, GENTYPE, IMPORTED, USED_WHOLE};
use crate::names::{ItemPath, Symbol};
use crate::unit::{Unit, Units};
use builder::{Builder, LocalId, Owner};

pub fn collect(units: &Units) -> Facts {
    let mut builder = Builder::new();
    let own = Symbol::Own(ItemPath::default());
    let whole = match units.interface {
        Some(_) => builder.node(Node::Declared(Aspect::Module, ItemPath::interface())),
        None => builder.named(Aspect::Module, &own),
    };
    builder.facts.declarations.push(Declaration {
        kind: DeclarationKind::Module,
        name: String::new(),
        side: Side::Implementation,
        range: Range::default(),
        name_range: Range::default(),
        node: whole,
        annotation: Annotation::None,
    });
    let Root::Implementation(structure) = units.implementation.tree.root else {
        return builder.finish();
    };
    // A framework may load a file with a `default` export by its path, and then sees every export.
    if structure.signature.iter().any(|member| unquoted(member.ident.name) == "default") {
        builder.mark(whole, IMPORTED);
    }
    let mut collector = Collector::new(&mut builder, &units.implementation, whole);
    collector.structure(structure, &own);
    collector.keep_items_named_in_raw();
    collector.note_computed_loads();

    if let Some(unit) = &units.interface
        && let Root::Interface(interface) = unit.tree.root
    {
        let signature = Some((units.implementation.tree, structure.signature));
        let sealed = signatures::Sealed { module: own, signature };
        let mut collector = Collector::new(&mut builder, unit, whole);
        collector.interface(interface, &ItemPath::interface(), &sealed);
    }
    builder.finish()
}

/// The state that is saved on entering a scope and restored on leaving it.
#[derive(Clone, Copy)]
struct Context {
    owner: Owner,
    /// From `@@live`, `@@dead` and the like, and from annotated modules.
    default_annotation: Annotation,
    /// The innermost module that can be reported as dead.
    module: NodeId,
    /// How many items enclose the code.
    depth: u32,
}

/// What an identifier bound by a `let` inside an expression stands for.
#[derive(Clone)]
enum Bound {
    Local(LocalId),
    /// A function with optional arguments, whose calls are counted like any other's.
    Function(Symbol),
    /// The variable into which JSX reads a prop only to apply its default.
    DefaultedProp(NodeId),
}

struct Collector<'c, 'a> {
    builder: &'c mut Builder,
    unit: &'c Unit<'c, 'a>,
    context: Context,
    /// The names of the enclosing modules, as the user wrote them.
    module_names: Vec<&'a str>,
    /// The local variables, by stamp.
    bound: FxHashMap<u32, Bound>,
    /// The stamps of the bindings being walked. A recursive use of one does not count as a mention.
    defining: FxHashSet<u32>,
    crossings: crossing::State,
    paths: paths::State,
    raw: raw::State<'a>,
}

impl<'c, 'a> Collector<'c, 'a> {
    fn new(builder: &'c mut Builder, unit: &'c Unit<'c, 'a>, module: NodeId) -> Self {
        let context =
            Context { owner: Owner::ROOT, default_annotation: Annotation::None, module, depth: 0 };
        let (module_names, bound, defining, crossings, paths, raw) = Default::default();
        Collector { builder, unit, context, module_names, bound, defining, crossings, paths, raw }
    }

    fn within(&mut self, context: Context, walk: impl FnOnce(&mut Self)) {
        let outer = std::mem::replace(&mut self.context, context);
        walk(self);
        self.context = outer;
    }

    fn symbol_of(&self, ident: Ident) -> Symbol {
        self.unit.scope.ident(ident).unwrap_or(Symbol::Opaque)
    }

    fn annotation(&self, attributes: Attributes) -> Annotation {
        annotation::of(attributes).unwrap_or(self.context.default_annotation)
    }

    fn declaration(&self, kind: DeclarationKind, binder: Binder, span: Span) -> Declaration {
        Declaration {
            kind,
            name: self.qualified(binder.ident.name),
            side: self.unit.side,
            range: range_of(span),
            name_range: range_of(binder.span),
            node: NodeId::ROOT,
            annotation: Annotation::None,
        }
    }

    fn qualified(&self, name: &str) -> String {
        self.module_names.iter().copied().chain([name]).collect::<Vec<_>>().join(".")
    }

    fn declare(&mut self, declaration: Declaration, node: NodeId, annotation: Annotation) {
        self.apply_annotation(node, annotation);
        self.builder.facts.declarations.push(Declaration { node, annotation, ..declaration });
    }

    fn apply_annotation(&mut self, node: NodeId, annotation: Annotation) {
        match annotation {
            Annotation::Silenced => self.builder.mark(node, USED_WHOLE),
            Annotation::Live => self.builder.mark(node, USED_WHOLE | ANNOTATED),
            Annotation::GenType => self.builder.mark(node, USED_WHOLE | GENTYPE),
            Annotation::None | Annotation::Dead => {}
        }
    }

    /// When `value` is exposed to JavaScript, its type crosses too.
    fn expose_type(&mut self, value: NodeId, ty: TypeId) {
        self.cross(value, EXPOSED, ty, Direction::ToJs);
    }
}

/// The span of an external with its attributes, which only the span of its description includes.
fn extent_of(value: &ValueDeclaration) -> Span {
    let described = value.description.span;
    if described.contains(&value.span) { described } else { value.span }
}

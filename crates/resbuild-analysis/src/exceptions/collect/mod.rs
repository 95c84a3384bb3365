//! Turns a module's typed tree into [`Facts`].

mod annotations;
mod bindings;
mod calls;
mod expressions;
mod handlers;
mod modules;
mod types;

use resbuild_artifact::tree::*;
use resbuild_engine::Range;
use resbuild_input::Key;
use resbuild_syntax::range_of;
use rustc_hash::{FxHashMap, FxHashSet};

use super::facts::*;
use crate::names::{ItemPath, Symbol};
use crate::unit::{Unit, Units};
use annotations::Annotations;

pub fn collect(units: &Units) -> Facts {
    let unit = &units.implementation;
    let mut collector = Collector {
        unit,
        annotations: Annotations::of(unit),
        interface: units.interface.as_ref().map(Annotations::of).unwrap_or_default(),
        facts: Facts { nodes: vec![Node::Any(Vec::new())], ..Facts::default() },
        state: State::default(),
    };
    if let Root::Implementation(structure) = unit.tree.root {
        let module = collector.structure(structure);
        collector.add(Node::Sequence(vec![module]));
    }
    collector.facts
}

struct Collector<'u, 'a> {
    unit: &'u Unit<'u, 'a>,
    annotations: Annotations,
    interface: Annotations,
    facts: Facts,
    state: State<'a>,
}

/// The maps keyed by a number are keyed by the stamp of an identifier.
#[derive(Default)]
struct State<'a> {
    /// The innermost binding being walked. `None` between top-level items.
    binding: Option<BindingId>,
    /// The name of the top-level item being walked, and how many keys each such name has had.
    item: &'a str,
    key_counts: FxHashMap<&'a str, u32>,
    variables: FxHashMap<u32, Variable>,
    /// The modules that are only other names for something in another file.
    aliases: FxHashMap<u32, ItemPath>,
    imports: FxHashMap<Path<'a>, NodeId>,
    labels: FxHashMap<String, usize>,
    /// Variables bound to a literal or a constructor.
    constants: FxHashMap<u32, &'a Expr<'a>>,
    /// Variables that a handler binds and throws again.
    rethrown: FxHashSet<u32>,
    /// For the `reject` of each `Promise.make`, the throws that its calls amount to.
    rejections: FxHashMap<u32, Vec<NodeId>>,
    /// The names that have a binding to report on. JSX defines a component twice at one place.
    reported: FxHashSet<Range>,
    carriers: FxHashMap<TypeId, bool>,
}

impl Collector<'_, '_> {
    fn add(&mut self, node: Node) -> NodeId {
        self.facts.nodes.push(node);
        self.facts.nodes.len() - 1
    }

    /// `node` around an operand, unless there is nothing to it.
    fn around(&mut self, operand: NodeId, node: impl FnOnce(&mut Self) -> Node) -> NodeId {
        if operand == NOTHING {
            return NOTHING;
        }
        let node = node(self);
        self.add(node)
    }

    fn any(&mut self, mut nodes: Vec<NodeId>) -> NodeId {
        nodes.retain(|&node| node != NOTHING);
        match nodes[..] {
            [] => NOTHING,
            [only] => only,
            _ => self.add(Node::Any(nodes)),
        }
    }

    fn sequence(&mut self, mut steps: Vec<NodeId>, value: NodeId) -> NodeId {
        steps.retain(|&step| {
            step != NOTHING && !matches!(self.facts.nodes[step], Node::Variable(_))
        });
        if steps.is_empty() {
            return value;
        }
        steps.push(value);
        self.add(Node::Sequence(steps))
    }

    fn fields(&mut self, mut fields: Vec<(Key, NodeId)>) -> NodeId {
        fields.retain(|&(_, value)| value != NOTHING);
        if fields.is_empty() { NOTHING } else { self.add(Node::Fields(fields)) }
    }

    fn field(&mut self, value: NodeId, key: Key) -> NodeId {
        self.around(value, |_| Node::Field(value, key))
    }

    fn new_variable(&mut self) -> Variable {
        self.facts.variable_count += 1;
        self.facts.variable_count - 1
    }

    fn variable(&mut self, ident: Ident) -> Variable {
        let known = self.state.variables.get(&ident.stamp).copied();
        let variable = known.unwrap_or_else(|| self.new_variable());
        *self.state.variables.entry(ident.stamp).or_insert(variable)
    }

    /// Evaluates `value` among `steps`, and gives a node that may be used any number of times.
    fn share(&mut self, value: NodeId, steps: &mut Vec<NodeId>) -> NodeId {
        if value == NOTHING || matches!(self.facts.nodes[value], Node::Variable(_)) {
            return value;
        }
        let variable = self.new_variable();
        steps.push(self.add(Node::Bind(variable, value)));
        self.add(Node::Variable(variable))
    }

    fn new_key(&mut self) -> Key {
        let count = self.state.key_counts.entry(self.state.item).or_default();
        *count += 1;
        Key::of((self.unit.tree.module_name, self.state.item, *count))
    }

    fn site(&mut self, span: Span, role: Role, label: &str) -> SiteId {
        if !span.is_written() {
            return None;
        }
        let label = self.state.labels.get(label).copied().unwrap_or_else(|| {
            self.state.labels.insert(label.to_owned(), self.facts.labels.len());
            self.facts.labels.push(label.to_owned());
            self.facts.labels.len() - 1
        });
        let key = self.new_key();
        self.facts.sites.push(Site { key, range: range_of(span), role, label });
        Some(self.facts.sites.len() - 1)
    }

    /// Generated code fails its own checks only through a fault of the generator.
    fn check(&mut self, span: Span, check: Check) -> NodeId {
        let site = self.site(span, Role::Other, "");
        site.map_or(NOTHING, |_| self.add(Node::Check(site, check)))
    }

    fn named(&mut self, exception: Named) -> NamedId {
        self.facts.exceptions.push(exception);
        self.facts.exceptions.len() - 1
    }

    fn constructed(&mut self, constructor: &ConstructorDescription, spelling: Spelling) -> NamedId {
        let symbol = constructor.extension.and_then(|path| self.unit.scope.symbol(path));
        let spelled = Named::spelled(&spelling.parts.join("."));
        self.named(Named { symbol: symbol.unwrap_or(Symbol::Opaque), ..spelled })
    }

    fn silenced(&mut self, name: String, span: Span, node: NodeId) -> NodeId {
        self.facts.silenced.push((name, range_of(span)));
        self.add(Node::Silenced(self.facts.silenced.len() - 1, node))
    }
}

//! Type and exception declarations: their members, and the types that cross along with them.

use resbuild_artifact::tree::*;
use resbuild_engine::Range;
use resbuild_syntax::range_of;

use super::{Collector, annotation, representation};
use crate::dead_code::facts::*;
use crate::dead_code::marks::*;
use crate::names::Symbol;

/// A field, a case, or a field of a case's inline record.
struct TypeMember<'a> {
    ident: Ident<'a>,
    /// The case whose inline record has this field.
    case: Option<&'a ConstructorDefinition<'a>>,
    /// `None` for a field.
    definition: Option<&'a ConstructorDefinition<'a>>,
    is_mutable: bool,
    types: Vec<TypeId>,
    span: Span,
    attributes: Attributes<'a>,
}

impl<'a> TypeMember<'a> {
    fn field(field: &FieldDefinition<'a>, case: Option<&'a ConstructorDefinition<'a>>) -> Self {
        let FieldDefinition { ident, is_mutable, span, attributes, .. } = *field;
        let types = vec![field.ty];
        TypeMember { ident, case, definition: None, is_mutable, types, span, attributes }
    }

    fn case(case: &'a ConstructorDefinition<'a>) -> impl Iterator<Item = Self> {
        let ConstructorDefinition { ident, span, attributes, .. } = *case;
        let (types, fields) = match case.arguments {
            ConstructorArguments::Tuple(types) => (types.to_vec(), &[][..]),
            ConstructorArguments::Record(fields) => (Vec::new(), fields),
        };
        let definition = Some(case);
        let itself =
            Self { ident, case: None, definition, is_mutable: false, types, span, attributes };
        std::iter::once(itself)
            .chain(fields.iter().map(move |field| Self::field(field, Some(case))))
    }

    fn all(definition: &TypeDefinition<'a>) -> Vec<Self> {
        match definition.shape {
            TypeShape::Record(fields) => {
                fields.iter().map(|field| Self::field(field, None)).collect()
            }
            TypeShape::Variant(cases) => cases.iter().flat_map(TypeMember::case).collect(),
            TypeShape::Abstract | TypeShape::Extensible => Vec::new(),
        }
    }

    fn is_case(&self) -> bool {
        self.definition.is_some()
    }

    fn name(&self) -> String {
        match self.case {
            Some(case) => format!("{}.{}", case.ident.name, self.ident.name),
            None => self.ident.name.to_owned(),
        }
    }
}

impl<'a> Collector<'_, 'a> {
    pub(super) fn define_type(&mut self, declaration: &'a TypeDeclaration<'a>) {
        self.define_type_as(declaration, &self.symbol_of(declaration.binder.ident));
    }

    pub(super) fn declare_members(&mut self, declaration: &TypeDeclaration<'a>) {
        self.declare_members_of(declaration, &self.symbol_of(declaration.binder.ident));
    }

    /// Recognises the expansion of `@deriving(abstract)`: a hidden record, an abstract type, and a
    /// getter for each field.
    pub(super) fn abstract_record(&mut self, structure: &'a Structure<'a>) -> bool {
        let [hiding, Item { kind: ItemKind::Types(visible), .. }, accessors @ ..] = structure.items
        else {
            return false;
        };
        let Some(records) = hidden_types(hiding).filter(|types| types.len() == visible.len())
        else {
            return false;
        };
        for (record, visible) in records.iter().zip(*visible) {
            let symbol = self.symbol_of(visible.binder.ident);
            self.define_type_as(record, &symbol);
            for accessor in accessors {
                let ItemKind::Value(getter) = accessor.kind else { continue };
                let name = getter.binder.ident.name;
                let node = self.builder.named(Aspect::Value, &self.symbol_of(getter.binder.ident));
                for field in [Some(name), name.strip_suffix("Get")].into_iter().flatten() {
                    let field = self.builder.named(Aspect::Member(field.to_owned()), &symbol);
                    self.builder.edge(node, field, LIVE);
                }
            }
        }
        true
    }

    pub(super) fn exception(&mut self, exception: &'a Extension<'a>, span: Span) {
        self.extend_type(exception);
        let node = self.builder.named(Aspect::Exception, &self.symbol_of(exception.binder.ident));
        self.raw.items.push((exception.binder.ident.name, node));
        match exception.rebinds {
            Some(_) => self.builder.mark(node, MENTIONED),
            None if self.unit.source.spells(exception.binder) => {
                let declaration =
                    self.declaration(DeclarationKind::Exception, exception.binder, span);
                self.declare(declaration, node, self.annotation(exception.attributes));
            }
            None => {}
        }
    }

    pub(super) fn extend_type(&mut self, extension: &'a Extension<'a>) {
        self.extension(extension);
        let extended = self.unit.scope.symbol(extension.definition.owner);
        for ty in extension.definition.arguments.types() {
            match &extended {
                Some(Symbol::Predefined(_)) | None => {
                    self.cross_both_ways(NodeId::ROOT, THROWN, ty)
                }
                Some(extended) => self.holds(extended, ty),
            }
        }
    }

    fn define_type_as(&mut self, declaration: &'a TypeDeclaration<'a>, symbol: &Symbol) {
        let definition = declaration.definition;
        self.type_declaration(declaration);
        self.declare_members_of(declaration, symbol);
        definition.manifest.into_iter().for_each(|ty| self.equals(symbol, ty));
        let members = TypeMember::all(definition);
        members.iter().flat_map(|member| &member.types).for_each(|&ty| self.holds(symbol, ty));
        self.link_spreads(declaration, symbol, &members);
        if let (Symbol::Own(path), Some(shape)) = (symbol, self.outline(definition, &members)) {
            self.builder.facts.types.push(TypeFacts { path: path.clone(), shape });
        }
    }

    fn equals(&mut self, abbreviation: &Symbol, ty: TypeId) {
        for direction in Direction::BOTH {
            let node = self.builder.named(Aspect::Crosses(direction), abbreviation);
            self.cross(node, ESCAPES, ty, direction);
        }
    }

    /// `outer` contains `inner`, so they cross together. JavaScript can also overwrite the inner
    /// value, whether or not it is `mutable`.
    fn holds(&mut self, outer: &Symbol, inner: TypeId) {
        self.equals(outer, inner);
        let to_js = self.builder.named(Aspect::Crosses(Direction::ToJs), outer);
        self.cross(to_js, TWO_WAY, inner, Direction::FromJs);
    }

    fn crossings(&mut self, symbol: &Symbol) -> Crossings {
        let [to_js, from_js] =
            Direction::BOTH.map(|way| self.builder.named(Aspect::Crosses(way), symbol));
        Crossings { to_js, from_js }
    }

    fn declare_members_of(&mut self, declaration: &TypeDeclaration<'a>, symbol: &Symbol) {
        let crossings = self.crossings(symbol);
        let of_type = self.annotation(declaration.attributes);
        if of_type == Annotation::GenType {
            self.builder.mark(crossings.to_js, GENTYPE);
            self.builder.mark(crossings.from_js, GENTYPE);
        }
        for member in TypeMember::all(declaration.definition) {
            let node = self.builder.named(Aspect::Member(member.name()), symbol);
            let Some(name_range) = self.written_name(declaration, &member) else { continue };
            let inherited = member.case.and_then(|case| annotation::of(case.attributes));
            let annotation =
                match annotation::of(member.attributes).or(inherited).unwrap_or(of_type) {
                    Annotation::GenType => Annotation::None,
                    other => other,
                };
            let kind =
                if member.is_case() { DeclarationKind::Case } else { DeclarationKind::Field };
            let name =
                self.qualified(&format!("{}.{}", declaration.binder.ident.name, member.name()));
            let (side, range) =
                (self.unit.side, self.unit.source.without_bar(range_of(member.span)));
            let kind = kind(crossings);
            let declared = Declaration { kind, name, side, range, name_range, node, annotation };
            self.mark_unseen_uses(declaration, &member, node, annotation);
            self.builder.facts.declarations.push(declared);
            if member.is_case() || member.case.is_some() {
                let spread = self.spread_case(&member);
                self.builder.edge(spread, node, LIVE | ESCAPES | API);
            }
        }
    }

    /// Marks the uses that come from annotations and from the representation at run time.
    fn mark_unseen_uses(
        &mut self,
        declaration: &TypeDeclaration,
        member: &TypeMember,
        node: NodeId,
        annotation: Annotation,
    ) {
        if matches!(annotation, Annotation::Live | Annotation::Silenced) {
            self.builder.mark(node, LIVE);
        }
        if annotation == Annotation::Live {
            member.types.iter().for_each(|&ty| self.cross_both_ways(NodeId::ROOT, ANNOTATED, ty));
        }
        let marks = match member.definition {
            Some(case) => {
                representation::is_ambiguous(case, declaration.definition).then_some(AMBIGUOUS)
            }
            None => representation::is_reserved(member.ident, member.attributes, declaration)
                .then_some(RESERVED),
        };
        self.builder.mark(node, marks.unwrap_or(0));
    }

    /// `None` for a member that a spread or a ppx brought in.
    fn written_name(&self, declaration: &TypeDeclaration, member: &TypeMember) -> Option<Range> {
        // JSX generates the `props` type, but the user wrote each prop.
        let is_props = annotation::has(declaration.attributes, "res.jsxComponentProps")
            || declaration.binder.ident.name == "props"
                && !self.unit.source.spells(declaration.binder);
        // React itself reads the `ref` that `forwardRef` adds.
        let is_inside = if is_props {
            member.ident.name != "ref"
        } else {
            declaration.span.contains(&member.span)
        };
        self.unit.source.name_within(member.span, member.ident.name).filter(|_| is_inside)
    }

    fn spread_case(&mut self, member: &TypeMember) -> NodeId {
        let file = self.unit.tree.file(member.span.file);
        let file_name = file.rsplit(['/', '\\']).next().unwrap_or(file);
        let file_stem = file_name.split('.').next().unwrap_or(file_name).to_owned();
        self.builder.node(Node::SpreadCase { file_stem, name: member.name() })
    }

    /// Using a member that was spread in uses the member that it is a copy of.
    fn link_spreads(
        &mut self,
        declaration: &TypeDeclaration,
        symbol: &Symbol,
        members: &[TypeMember],
    ) {
        let is_copy = |member: &&TypeMember| self.written_name(declaration, member).is_none();
        let copies: Vec<_> = members.iter().filter(is_copy).collect();
        if copies.is_empty() {
            return;
        }
        if matches!(declaration.definition.shape, TypeShape::Record(_)) {
            return self.link_record_spreads(declaration, symbol);
        }
        let ours = self.crossings(symbol);
        for member in copies {
            let copy = self.builder.named(Aspect::Member(member.name()), symbol);
            let original = self.spread_case(member);
            let crossing = if member.is_case() { ours.from_js } else { ours.to_js };
            self.builder.edge(copy, original, LIVE | ESCAPES | API);
            self.builder.edge(crossing, original, ESCAPES | API);
        }
    }

    /// Reading a field of `{...a, b: int}` reads that of `a`, as if `a` had been coerced to it.
    fn link_record_spreads(&mut self, declaration: &TypeDeclaration, symbol: &Symbol) {
        for syntax in
            declaration.syntax.iter().filter(|syntax| self.unit.source.is_spread(syntax.span))
        {
            // A field's type is wrapped in a quantifier, even an empty one.
            if let Some(spread) = syntax.reference.or_else(|| syntax.children.first()?.reference) {
                let source = self.term_at(spread.path);
                let target = TypeTerm::Named(symbol.clone(), Vec::new());
                self.add_coercion(TypeCoercion { source, target, is_spread: true });
            }
        }
    }

    fn outline(
        &mut self,
        definition: &TypeDefinition,
        members: &[TypeMember],
    ) -> Option<TypeOutline> {
        let outline = |member: &TypeMember| MemberOutline {
            name: member.name(),
            is_mutable: member.is_mutable,
            types: member.types.iter().map(|&ty| self.term(ty)).collect(),
        };
        let members = members.iter().map(outline).collect();
        match definition.shape {
            TypeShape::Record(_) => Some(TypeOutline::Record(members)),
            TypeShape::Variant(_) => Some(TypeOutline::Variant(members)),
            TypeShape::Abstract | TypeShape::Extensible => {
                Some(TypeOutline::Abbreviation(self.term(definition.manifest?)))
            }
        }
    }
}

/// The types of `include ({ type t = .. }: {})`.
fn hidden_types<'a>(item: &Item<'a>) -> Option<&'a [TypeDeclaration<'a>]> {
    let ItemKind::Include(module, [], _) = item.kind else { return None };
    let ModuleExprKind::Constraint { module, .. } = module.kind else { return None };
    let ModuleExprKind::Structure(Structure { items: [only], .. }) = module.kind else {
        return None;
    };
    if let ItemKind::Types(types) = only.kind { Some(types) } else { None }
}

//! Where each declaration is named, kept in memory so that questions about it read no file.

use camino::{Utf8Path, Utf8PathBuf};
use rayon::prelude::*;
use resbuild_artifact::tree::*;
use resbuild_engine::{Location, Position, Range};
use resbuild_input::{Analysis, Key, ModuleId};
use resbuild_syntax::unquoted;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use crate::dead_code::member_of;
use crate::finding::Finding;
use crate::names::{Definition, Space};
use crate::pass::Pass;
use crate::program::Program;
use crate::rule::Rule;
use crate::unit::Unit;

#[derive(Default, Serialize, Deserialize)]
pub struct References {
    /// By local module.
    files: FxHashMap<Key, Vec<FileIndex>>,
}

/// The same for a `.res` and its `.resi`, and through aliases and includes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct DeclarationId(Key);

/// One name in a source file.
#[derive(Debug, PartialEq)]
pub struct Occurrence {
    pub declaration: DeclarationId,
    pub location: Location,
    pub is_definition: bool,
}

#[derive(Serialize, Deserialize)]
struct FileIndex {
    file: Utf8PathBuf,
    /// Sorted.
    names: Vec<Name>,
}

/// The flag says whether it is a definition.
type Name = (DeclarationId, Range, bool);

impl Pass for References {
    const NAME: &str = "references";
    const ANALYSIS: Analysis = Analysis::References;

    type Facts = ();

    fn run(&mut self, program: &Program, _: &[&'static Rule]) -> Vec<Finding> {
        program.removed.iter().for_each(|key| drop(self.files.remove(key)));
        let local =
            program.changed.par_iter().filter(|&&module| program.input.package_of(module).is_local);
        self.files.par_extend(local.map(|&module| (program.key(module), index(program, module))));
        Vec::new()
    }
}

impl References {
    pub fn at(&self, file: &Utf8Path, position: Position) -> Option<Occurrence> {
        let index =
            self.files.values().flatten().find(|index| index.file.as_str() == file.as_str())?;
        let name =
            index.names.iter().find(|(_, range, _)| (range.start..=range.end).contains(&position));
        name.map(|name| index.occurrence(name))
    }

    /// Its definitions and uses, by file and place.
    pub fn of(&self, declaration: DeclarationId) -> Vec<Occurrence> {
        let mut found = Vec::new();
        for index in self.files.values().flatten() {
            let first = index.names.partition_point(|name| name.0 < declaration);
            let names = index.names[first..].iter().take_while(|name| name.0 == declaration);
            found.extend(names.map(|name| index.occurrence(name)));
        }
        found.sort_by(|a, b| a.location.cmp(&b.location));
        found
    }
}

impl FileIndex {
    fn occurrence(&self, &(declaration, range, is_definition): &Name) -> Occurrence {
        Occurrence { declaration, location: Location::range(&self.file, range), is_definition }
    }
}

fn index(program: &Program, module: ModuleId) -> Vec<FileIndex> {
    let mut files = Vec::new();
    program.loader.inspect(module, &mut |units| {
        for unit in units.iter() {
            let mut indexer = Indexer { program, module, unit, names: Vec::new() };
            visit::walk_root(&mut indexer, unit.tree.root);
            // JSX repeats a component's name, and the definition is the one to keep.
            let mut names = indexer.names;
            names.sort_unstable_by_key(|&(id, range, is_definition)| (id, range, !is_definition));
            names.dedup_by_key(|&mut (id, range, _)| (id, range));
            files.push(FileIndex { file: program.input.source_file(module, unit.side), names });
        }
    });
    files
}

struct Indexer<'i, 'a> {
    program: &'i Program<'i>,
    module: ModuleId,
    unit: &'i Unit<'i, 'a>,
    names: Vec<Name>,
}

impl Indexer<'_, '_> {
    /// `member` is a field or a case of the type at `path`, or empty.
    fn id(&self, space: Space, path: &Path, member: &str) -> Option<DeclarationId> {
        let Some(symbol) = self.unit.scope.symbol(path) else {
            let local = (self.program.key(self.module), self.unit.side, path);
            return Some(DeclarationId(Key::of(local)));
        };
        Some(DeclarationId(match self.program.resolver.resolve(self.module, space, &symbol) {
            Definition::Item(module, path) => {
                Key::of((self.program.key(module), space, path, member))
            }
            Definition::Library(path) => Key::of((space, path, member)),
            Definition::Opaque => return None,
        }))
    }

    /// Generated code has spans whose text does not end in the name, and is left out.
    fn add(&mut self, id: Option<DeclarationId>, span: Span, name: &str, is_definition: bool) {
        let (source, name) = (&self.unit.source, unquoted(name));
        let bytes = source.bytes_of(span);
        let text = source.text.get(bytes.clone()).unwrap_or_default().trim_end_matches('"');
        if let Some(id) = id.filter(|_| span.file == FileId::SOURCE && text.ends_with(name)) {
            let end = bytes.start + text.len();
            self.names.push((id, source.range(end - name.len()..end), is_definition));
        }
    }

    fn define(&mut self, space: Space, Binder { ident, span }: Binder) {
        self.add(self.id(space, &Path::Ident(ident), ""), span, ident.name, true);
    }

    fn refer(&mut self, space: Space, Reference { path, spelling }: Reference) {
        self.add(self.id(space, path, ""), spelling.span, path.last(), false);
    }

    fn field(&mut self, field: &FieldDescription, spelling: Spelling) {
        let (owner, member) = member_of(field);
        self.add(self.id(Space::Type, owner, &member), spelling.span, field.name, false);
    }

    fn constructor(&mut self, constructor: &ConstructorDescription, spelling: Spelling) {
        let id = match constructor.extension {
            Some(exception) => self.id(Space::Exception, exception, ""),
            None => self.id(Space::Type, constructor.owner, constructor.name),
        };
        self.add(id, spelling.span, constructor.name, false);
    }

    fn define_member(&mut self, owner: Ident, prefix: &str, Ident { name, .. }: Ident, span: Span) {
        let id = self.id(Space::Type, &Path::Ident(owner), &format!("{prefix}{name}"));
        let found = id.zip(self.unit.source.name_within(span, name));
        self.names.extend(found.map(|(id, range)| (id, range, true)));
    }

    fn define_fields(&mut self, owner: Ident, prefix: &str, fields: &[FieldDefinition]) {
        fields.iter().for_each(|field| self.define_member(owner, prefix, field.ident, field.span));
    }
}

impl<'a> Visitor<'a> for Indexer<'_, 'a> {
    fn item(&mut self, item: &'a Item<'a>) {
        match item.kind {
            ItemKind::Value(value) => self.define(Space::Value, value.binder),
            ItemKind::Modules { bindings, .. } => {
                bindings.iter().for_each(|binding| self.define(Space::Module, binding.binder))
            }
            ItemKind::ModuleDeclarations(modules) => {
                modules.iter().for_each(|module| self.define(Space::Module, module.binder))
            }
            _ => {}
        }
        visit::walk_item(self, item);
    }

    fn expr(&mut self, expr: &'a Expr<'a>) {
        match expr.kind {
            ExprKind::Ident(reference, _) => self.refer(Space::Value, reference),
            ExprKind::Construct { constructor, spelling, .. } => {
                self.constructor(constructor, spelling)
            }
            ExprKind::Field { field, spelling, .. }
            | ExprKind::SetField { field, spelling, .. } => self.field(field, spelling),
            ExprKind::Record { fields, .. } => {
                let given = fields.iter().filter_map(|entry| Some((entry.field, entry.value?.0)));
                given.for_each(|(field, spelling)| self.field(field, spelling));
            }
            _ => {}
        }
        visit::walk_expr(self, expr);
    }

    fn pattern(&mut self, pattern: &'a Pattern<'a>) {
        match pattern.kind {
            PatternKind::Var(binder) | PatternKind::Alias(_, binder) => {
                self.define(Space::Value, binder)
            }
            PatternKind::Construct { constructor, spelling, .. } => {
                self.constructor(constructor, spelling)
            }
            PatternKind::Record(fields) => {
                fields.iter().for_each(|entry| self.field(entry.field, entry.spelling))
            }
            _ => {}
        }
        visit::walk_pattern(self, pattern);
    }

    fn module_expr(&mut self, module: &'a ModuleExpr<'a>) {
        if let ModuleExprKind::Ident(reference) = module.kind {
            self.refer(Space::Module, reference);
        }
        visit::walk_module_expr(self, module);
    }

    fn type_syntax(&mut self, syntax: &'a TypeSyntax<'a>) {
        syntax.reference.into_iter().for_each(|reference| self.refer(Space::Type, *reference));
        visit::walk_type_syntax(self, syntax);
    }

    fn type_declaration(&mut self, declaration: &'a TypeDeclaration<'a>) {
        let owner = declaration.binder.ident;
        self.define(Space::Type, declaration.binder);
        match declaration.definition.shape {
            TypeShape::Record(fields) => self.define_fields(owner, "", fields),
            TypeShape::Variant(cases) => {
                for case in cases {
                    self.define_member(owner, "", case.ident, case.span);
                    if let ConstructorArguments::Record(fields) = case.arguments {
                        self.define_fields(owner, &format!("{}.", case.ident.name), fields);
                    }
                }
            }
            TypeShape::Abstract | TypeShape::Extensible => {}
        }
        declaration.syntax.iter().for_each(|syntax| self.type_syntax(syntax));
    }

    fn extension(&mut self, extension: &'a Extension<'a>) {
        self.define(Space::Exception, extension.binder);
        extension.syntax.iter().for_each(|syntax| self.type_syntax(syntax));
    }

    fn open(&mut self, open: &'a Open<'a>) {
        self.refer(Space::Module, open.module);
    }
}

//! Which `open`s of a file are needed, and which repeat an earlier one.

use resbuild_artifact::tree::*;
use resbuild_engine::Range;
use resbuild_syntax::{Token, Tokens, range_of};

use super::context::Context;
use crate::names::{Definition, Space};

pub struct OpenUse<'a> {
    pub open: &'a Open<'a>,
    /// The range of `open M`. `None` if it is generated or has attributes.
    pub range: Option<Range>,
    /// Where a name may come from it.
    pub uses: Vec<Span>,
    /// The index of an `open` of the same module that is still in force.
    pub repeats: Option<usize>,
    /// Whether only other repeats stand between the two, so nothing can have shadowed a name.
    pub is_adjacent: bool,
}

impl OpenUse<'_> {
    /// Errs on the side of true.
    pub fn is_used(&self) -> bool {
        !self.uses.is_empty()
    }

    pub fn name(&self) -> String {
        self.open.module.spelling.parts.join(".")
    }
}

pub fn find<'a>(context: &Context<'_, 'a>) -> Vec<OpenUse<'a>> {
    let mut finder = Finder { context, opens: Vec::new(), in_force: Vec::new() };
    visit::walk_root(&mut finder, context.unit.tree.root);
    finder.opens
}

struct Finder<'f, 'c, 'a> {
    context: &'f Context<'c, 'a>,
    opens: Vec<OpenUse<'a>>,
    /// Indices into `opens`, innermost last.
    in_force: Vec<usize>,
}

/// `path` without its last `count` names.
fn ancestor<'a>(path: &'a Path<'a>, count: usize) -> Option<&'a Path<'a>> {
    (0..count).try_fold(path, |path, _| match path {
        Path::Dot(parent, _) => Some(*parent),
        _ => None,
    })
}

impl<'a> Finder<'_, '_, 'a> {
    fn scoped(&mut self, visit: impl FnOnce(&mut Self)) {
        let outer = self.in_force.len();
        visit(self);
        self.in_force.truncate(outer);
    }

    fn innermost_open_of(&self, module: &Path) -> Option<usize> {
        self.in_force.iter().copied().rfind(|&index| self.opens[index].open.module.path == module)
    }

    /// If `f` resolves to `M.f`, then the missing prefix `M` is the `open` that it uses.
    fn reference(&mut self, reference: Reference<'a>) {
        let Some(opened) = ancestor(reference.path, reference.spelling.parts.len()) else { return };
        if let Some(index) = self.innermost_open_of(opened) {
            self.opens[index].uses.push(reference.spelling.span);
        }
    }

    /// A case or a field has only the path of its type, with aliases already followed.
    fn member(&mut self, owner: &'a Path<'a>, spelling: Spelling<'a>) {
        let (Some(home), Some((_, qualifier))) = (ancestor(owner, 1), spelling.parts.split_last())
        else {
            return;
        };
        let mut candidates: Vec<&Path> = Vec::new();
        for &index in self.in_force.iter().rev() {
            let opened = self.opens[index].open.module.path;
            if !candidates.contains(&opened) {
                candidates.push(opened);
                if self.may_lead_to(opened, qualifier, home) {
                    self.opens[index].uses.push(spelling.span);
                }
            }
        }
    }

    fn may_lead_to(&self, opened: &Path, qualifier: &[&str], home: &Path) -> bool {
        let Context { program, module, unit, .. } = *self.context;
        let Some(opened) = unit.scope.symbol(opened) else { return true };
        let written = qualifier.iter().fold(opened, |symbol, name| symbol.child(name));
        let written = program.resolver.resolve(module, Space::Module, &written);
        match (written, self.context.resolve(Space::Module, home)) {
            // The standard library's aliases are unknown, but none leads to `Pervasives` or `Jsx`.
            (Definition::Library(written), Some(Definition::Library(home))) => {
                let is_implicit =
                    |name: &str| name.starts_with("Pervasives") || name.starts_with("Jsx");
                written == home || !home.segments().any(is_implicit)
            }
            (written, Some(home)) => written == home,
            (_, None) => true,
        }
    }

    fn constructor(&mut self, constructor: &ConstructorDescription<'a>, spelling: Spelling<'a>) {
        self.member(constructor.extension.unwrap_or(constructor.owner), spelling);
    }

    fn field(&mut self, field: &FieldDescription<'a>, spelling: Spelling<'a>) {
        if !field.in_inline_record {
            self.member(field.owner, spelling);
        }
    }

    /// The typed tree does not record the type in `...t`, so it may use any `open`.
    fn spread(&mut self, span: Span) {
        self.in_force.iter().for_each(|&index| self.opens[index].uses.push(span));
    }

    /// In a block, the compiler's span runs to the end of the block.
    fn written_range(&self, open: &Open) -> Option<Range> {
        let (name, source) = (open.module.spelling.span, &self.context.unit.source);
        let before = source.text[..source.offset(range_of(name).start)].trim_end();
        let start = before.trim_end_matches('!').strip_suffix("open")?.len();
        let is_plain = name.is_written()
            && open.attributes.iter().all(|attribute| attribute.name == "res.braces");
        is_plain.then(|| Range { start: source.position(start), end: range_of(name).end })
    }

    fn are_adjacent(&self, first: &Open, second: &Open) -> bool {
        let between = Range {
            start: range_of(first.module.spelling.span).end,
            end: range_of(second.module.spelling.span).start,
        };
        let name = self.context.text(first.module.spelling.span);
        let between = self.context.unit.source.slice(between);
        let is_repeat = |word: &str| word == "open" || name.split('.').any(|part| part == word);
        Tokens::new(between).all(|token| match token {
            Token::Word(word) => is_repeat(word),
            other => matches!(other, Token::Symbol(b'!' | b';' | b'.')),
        })
    }
}

impl<'a> Visitor<'a> for Finder<'_, '_, 'a> {
    fn open(&mut self, open: &'a Open<'a>) {
        self.reference(open.module);
        let repeats = self.innermost_open_of(open.module.path);
        let is_adjacent =
            repeats.is_some_and(|first| self.are_adjacent(self.opens[first].open, open));
        self.in_force.push(self.opens.len());
        let range = self.written_range(open);
        self.opens.push(OpenUse { open, range, uses: Vec::new(), repeats, is_adjacent });
    }

    fn item(&mut self, item: &'a Item<'a>) {
        if let ItemKind::TypeExtension(added) = item.kind {
            self.reference(added.extended);
        }
        visit::walk_item(self, item);
    }

    fn expr(&mut self, expr: &'a Expr<'a>) {
        // Walk first: that visits the `open`s among the extras, which this expression is under.
        self.scoped(|this| {
            visit::walk_expr(this, expr);
            match expr.kind {
                ExprKind::Ident(name, _) | ExprKind::ExtensionConstructor(name) => {
                    this.reference(name)
                }
                ExprKind::Construct { constructor, spelling, .. } => {
                    this.constructor(constructor, spelling)
                }
                ExprKind::Field { field, spelling, .. }
                | ExprKind::SetField { field, spelling, .. } => this.field(field, spelling),
                ExprKind::Record { fields, .. } => {
                    let given =
                        fields.iter().filter_map(|entry| Some((entry.field, entry.value?.0)));
                    given.for_each(|(field, spelling)| this.field(field, spelling));
                }
                _ => {}
            }
        });
    }

    fn pattern(&mut self, pattern: &'a Pattern<'a>) {
        if pattern.attributes.iter().any(|attribute| attribute.name == "res.patFromVariantSpread") {
            self.spread(pattern.span);
        }
        match pattern.kind {
            PatternKind::Construct { constructor, spelling, .. } => {
                self.constructor(constructor, spelling)
            }
            PatternKind::Record(fields) => {
                fields.iter().for_each(|entry| self.field(entry.field, entry.spelling))
            }
            _ => {}
        }
        for extra in pattern.extras {
            if let PatternExtra::Spread(name) | PatternExtra::Open(name) = *extra {
                self.reference(name);
            }
        }
        visit::walk_pattern(self, pattern);
    }

    fn type_syntax(&mut self, syntax: &'a TypeSyntax<'a>) {
        syntax.reference.into_iter().for_each(|name| self.reference(*name));
        visit::walk_type_syntax(self, syntax);
    }

    fn type_declaration(&mut self, declaration: &'a TypeDeclaration<'a>) {
        if self.context.unit.source.hides_spread(declaration) {
            self.spread(declaration.binder.span);
        }
        declaration.syntax.iter().for_each(|syntax| self.type_syntax(syntax));
    }

    fn extension(&mut self, extension: &'a Extension<'a>) {
        extension.rebinds.into_iter().for_each(|name| self.member(name.path, name.spelling));
        extension.syntax.iter().for_each(|syntax| self.type_syntax(syntax));
    }

    fn module_expr(&mut self, module: &'a ModuleExpr<'a>) {
        if let ModuleExprKind::Ident(name) = module.kind {
            self.reference(name);
        }
        self.scoped(|this| visit::walk_module_expr(this, module));
    }

    fn module_type(&mut self, syntax: &'a ModuleTypeSyntax<'a>) {
        match syntax.kind {
            ModuleTypeSyntaxKind::Ident(name) | ModuleTypeSyntaxKind::Alias(name) => {
                self.reference(name)
            }
            ModuleTypeSyntaxKind::With(_, constraints) => {
                for constraint in constraints {
                    if let WithConstraint::Module(_, name) = *constraint {
                        self.reference(name);
                    }
                }
            }
            _ => {}
        }
        self.scoped(|this| visit::walk_module_type(this, syntax));
    }
}

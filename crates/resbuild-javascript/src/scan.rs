//! Finds the imports of one JavaScript or TypeScript program, and the members used of each.
//!
//! Bindings are followed by name, with no regard to scope: a shadowed name can only add uses.

use oxc_allocator::Allocator;
use oxc_ast::ast::*;
use oxc_ast_visit::{Visit, walk};
use oxc_parser::{ParseOptions, Parser};
use oxc_span::SourceType;
use rustc_hash::FxHashMap;

use super::computed::{self, PathEvaluator};
use super::{Import, ImportKind, names_a_script, words};

/// A larger script is taken for a bundle, and its many strings are not tried as paths.
const MAX_HAND_WRITTEN_BYTES: usize = 256 << 10;

/// What a piece of JavaScript imports, and what it uses of the scope around it.
pub struct Uses {
    pub imports: Vec<Import>,
    /// Each identifier with the members read from it: `["a", "b"]` for `a.b`.
    pub chains: Vec<Vec<String>>,
}

/// How much of a file's use of its imports the scan can see.
#[derive(Clone, Copy, PartialEq)]
pub enum Visibility {
    WholeProgram,
    /// A script block, whose imports the markup around it may use too.
    Fragment,
}

/// `None` if the text is not a program of this type, or is past the limits.
pub fn scan(text: &str, language: SourceType, visibility: Visibility) -> Option<Uses> {
    parse(text, language, |program| {
        let is_hand_written = text.len() <= MAX_HAND_WRITTEN_BYTES;
        let paths =
            if is_hand_written { PathEvaluator::of(program) } else { PathEvaluator::default() };
        let mut scan = Scan { paths, is_hand_written, ..Scan::default() };
        scan.visit_program(program);
        scan.found.extend(computed::guess_computed_imports(&scan.loads, &scan.strings, text));
        // `eval` and a `@jsx` pragma can use an import without an identifier in the tree.
        let hides_uses = scan.uses.contains_key("eval") || text.contains("@jsx");
        scan.finish(if hides_uses { Visibility::Fragment } else { visibility })
    })
}

/// Whether the text is one function or literal, so that evaluating it does nothing.
pub fn is_constant(expression: &str) -> bool {
    let check = |program: &Program| match &program.body[..] {
        [Statement::ExpressionStatement(only)] => {
            let value = only.expression.without_parentheses();
            value.is_function() || value.is_literal() || value.is_undefined()
        }
        _ => false,
    };
    parse(&format!("({expression}\n)"), SourceType::unambiguous(), check) == Some(true)
}

fn parse<T>(text: &str, language: SourceType, read: impl FnOnce(&Program) -> T) -> Option<T> {
    let stack = super::stack::needed_for(text)?;
    stacker::maybe_grow(stack, stack, || {
        let allocator = Allocator::default();
        let options = ParseOptions { allow_return_outside_function: true, ..Default::default() };
        let parsed = Parser::new(&allocator, text, language).with_options(options).parse();
        (!parsed.panicked).then(|| read(&parsed.program))
    })
}

/// A module, or a member of one, that an expression stands for.
#[derive(Clone)]
struct Imported {
    specifier: String,
    members: Vec<String>,
}

impl Imported {
    fn module(specifier: impl Into<String>) -> Self {
        Imported { specifier: specifier.into(), members: Vec::new() }
    }

    fn member(mut self, name: &str) -> Self {
        self.members.push(name.to_owned());
        self
    }
}

#[derive(Default)]
struct Scan {
    found: Vec<Import>,
    bound: Vec<(String, Imported)>,
    /// For each identifier, the chains of members read from it. An empty chain uses all of it.
    uses: FxHashMap<String, Vec<Vec<String>>>,
    paths: PathEvaluator,
    is_hand_written: bool,
    /// Every string of a hand-written script.
    strings: Vec<String>,
    /// The argument of each `import()` and `require()`, with `*` for computed parts.
    loads: Vec<String>,
    /// The variables that hold the result of `createRequire`.
    requires: Vec<String>,
}

impl Scan {
    fn add_import(&mut self, Imported { specifier, members }: Imported) {
        self.found.push(Import { specifier, members, reach: ImportKind::Imported });
    }

    fn bind(&mut self, pattern: &BindingPattern, imported: Imported) {
        match pattern {
            BindingPattern::BindingIdentifier(it) => {
                self.bound.push((it.name.to_string(), imported))
            }
            BindingPattern::ObjectPattern(object) if object.rest.is_none() => {
                for property in &object.properties {
                    match property.key.static_name() {
                        Some(name) => self.bind(&property.value, imported.clone().member(&name)),
                        None => self.add_import(imported.clone()),
                    }
                }
            }
            _ => self.add_import(imported),
        }
    }

    fn note_use(&mut self, name: &str, members: Vec<String>) {
        let chains = self.uses.entry(name.to_owned()).or_default();
        if chains.last() != Some(&members) {
            chains.push(members);
        }
    }

    fn finish(mut self, visibility: Visibility) -> Uses {
        for (name, imported) in std::mem::take(&mut self.bound) {
            let chains = self.uses.get(&name).cloned().unwrap_or_default();
            // A named import must exist even if nothing uses it.
            if visibility == Visibility::Fragment
                || chains.is_empty() && !imported.members.is_empty()
            {
                self.add_import(imported);
                continue;
            }
            for chain in chains {
                let members = [&imported.members[..], &chain].concat();
                self.add_import(Imported { members, ..imported.clone() });
            }
        }
        let chains = self.uses.into_iter().flat_map(|(name, chains)| {
            chains.into_iter().map(move |members| [vec![name.clone()], members].concat())
        });
        let mut chains: Vec<_> = chains.collect();
        chains.sort();
        chains.dedup();
        Uses { imports: self.found, chains }
    }

    /// `import("x").then(m => m.f)`, as lazy components are loaded.
    fn bind_then_callback<'a>(&mut self, call: &CallExpression<'a>) -> Option<()> {
        let then = call.callee.as_member_expression()?;
        let Expression::ImportExpression(import) = then.object().get_inner_expression() else {
            return None;
        };
        let Some(Argument::ArrowFunctionExpression(callback)) = call.arguments.first() else {
            return None;
        };
        let parameter = callback.params.items.first()?;
        (then.static_property_name()? == "then").then_some(())?;
        let module = self.load(&import.source);
        self.bind(&parameter.pattern, module);
        self.visit_arguments(&call.arguments);
        Some(())
    }

    /// `import.meta.glob("./pages/*")` and `require.context("./pages")`.
    fn import_globs(&mut self, call: &CallExpression) -> Option<()> {
        let callee = call.callee.as_member_expression()?;
        let argument = call.arguments.first()?.as_expression()?;
        let patterns: Vec<_> = match argument {
            Expression::ArrayExpression(all) => {
                all.elements.iter().filter_map(|it| it.as_expression()).collect()
            }
            one => vec![one],
        };
        let tail = match callee.static_property_name()? {
            "glob" | "globEager" if !callee.object().is_identifier_reference() => "",
            "context" if callee.object().is_specific_id("require") => "/*",
            "webpackContext" => "/*",
            _ => return None,
        };
        for pattern in patterns {
            let pattern = self.load(pattern).specifier;
            if !pattern.starts_with('!') {
                self.add_import(Imported::module(pattern + tail));
            }
        }
        Some(())
    }

    /// The module that the argument of `import` or `require` names.
    fn load(&mut self, source: &Expression) -> Imported {
        if !matches!(source, Expression::StringLiteral(_)) {
            self.visit_expression(source);
        }
        Imported::module(self.loads.push_mut(self.paths.pattern(source)).as_str())
    }

    fn is_require(&self, callee: &Expression) -> bool {
        match callee.get_inner_expression() {
            Expression::Identifier(name) => {
                name.name == "require"
                    || self.requires.iter().any(|known| *known == name.name.as_str())
            }
            other => {
                makes_require(other)
                    || member_chain(other).1.last().is_some_and(|last| last == "require")
            }
        }
    }

    /// What `require("x").a` or `(await import("x")).a` stands for.
    fn loaded(&mut self, expression: &Expression) -> Option<Imported> {
        let (base, members) = member_chain(expression);
        let source = match base {
            Expression::CallExpression(call) if self.is_require(&call.callee) => {
                call.arguments.first()?.as_expression()?
            }
            Expression::AwaitExpression(awaited) => match awaited.argument.get_inner_expression() {
                Expression::ImportExpression(import) => &import.source,
                _ => return None,
            },
            _ => return None,
        };
        Some(Imported { members, ..self.load(source) })
    }

    fn note_string(&mut self, text: &str) {
        let is_wanted = self.is_hand_written || names_a_script(text);
        self.found.extend(Import::path_in(text).filter(|_| is_wanted));
        self.note_part(text);
    }

    /// Text that may be a part of a path, or hold paths.
    fn note_part(&mut self, text: &str) {
        if !self.is_hand_written {
            return;
        }
        if text.contains(char::is_whitespace) {
            // A command line, or the code of a worker or of a virtual module.
            let paths = words::paths_in_text(text);
            self.found.extend(paths.filter(|path| path.reach != ImportKind::Possible));
        } else {
            self.strings.push(text.to_owned());
        }
    }
}

fn makes_require(expression: &Expression) -> bool {
    let Expression::CallExpression(call) = expression.get_inner_expression() else { return false };
    matches!(call.callee_name(), Some("createRequire" | "createJiti"))
}

/// Splits `base.a["b"]` into `base` and the names after it.
fn member_chain<'e, 'a>(expression: &'e Expression<'a>) -> (&'e Expression<'a>, Vec<String>) {
    let mut members = Vec::new();
    let mut base = expression.get_inner_expression();
    while let Some(member) = base.as_member_expression()
        && let Some(name) = member.static_property_name()
    {
        members.push(name.to_owned());
        base = member.object().get_inner_expression();
    }
    members.reverse();
    (base, members)
}

impl<'a> Visit<'a> for Scan {
    fn visit_import_declaration(&mut self, import: &ImportDeclaration<'a>) {
        self.found.push(Import::whole(&import.source.value, ImportKind::Loaded));
        for specifier in import.specifiers.iter().flatten() {
            let module = Imported::module(import.source.value.as_str());
            let imported = match specifier {
                ImportDeclarationSpecifier::ImportSpecifier(it) => {
                    module.member(&it.imported.name())
                }
                ImportDeclarationSpecifier::ImportDefaultSpecifier(_) => module.member("default"),
                ImportDeclarationSpecifier::ImportNamespaceSpecifier(_) => module,
            };
            self.bound.push((specifier.local().name.to_string(), imported));
        }
    }

    fn visit_export_from_declaration(&mut self, export: &ExportFromDeclaration<'a>) {
        for specifier in &export.specifiers {
            let module = Imported::module(export.source.value.as_str());
            self.add_import(module.member(&specifier.local.name()));
        }
    }

    fn visit_export_all_declaration(&mut self, export: &ExportAllDeclaration<'a>) {
        self.add_import(Imported::module(export.source.value.as_str()));
    }

    fn visit_export_declaration(&mut self, export: &ExportDeclaration<'a>) {
        // `export const m = require("x")` re-exports the whole module.
        if let Declaration::VariableDeclaration(variables) = &export.declaration {
            for name in variables.declarations.iter().flat_map(|it| it.id.get_binding_identifiers())
            {
                self.note_use(&name.name, Vec::new());
            }
        }
        walk::walk_export_declaration(self, export);
    }

    fn visit_ts_external_module_reference(&mut self, required: &TSExternalModuleReference<'a>) {
        self.add_import(Imported::module(required.expression.value.as_str()));
    }

    fn visit_variable_declarator(&mut self, declarator: &VariableDeclarator<'a>) {
        match declarator.init.as_ref().and_then(|value| self.loaded(value)) {
            Some(imported) => {
                self.found.push(Import::whole(&imported.specifier, ImportKind::Loaded));
                self.bind(&declarator.id, imported);
                self.visit_binding_pattern(&declarator.id);
            }
            None => walk::walk_variable_declarator(self, declarator),
        }
        if declarator.init.as_ref().is_some_and(makes_require) {
            self.requires.extend(declarator.id.get_identifier_name().map(|name| name.to_string()));
        }
        self.paths.define(declarator);
    }

    fn visit_expression_statement(&mut self, statement: &ExpressionStatement<'a>) {
        // A bare `require("x")` runs the module, but uses none of its exports.
        match self.loaded(&statement.expression) {
            Some(Imported { specifier, members }) if members.is_empty() => {
                self.found.push(Import::whole(&specifier, ImportKind::Loaded))
            }
            Some(member) => self.add_import(member),
            None => walk::walk_expression_statement(self, statement),
        }
    }

    fn visit_expression(&mut self, expression: &Expression<'a>) {
        if let Some(imported) = self.loaded(expression) {
            return self.add_import(imported);
        }
        if self.is_hand_written {
            self.found.extend(self.paths.mention(expression));
        }
        match member_chain(expression) {
            (Expression::Identifier(base), members) => self.note_use(&base.name, members),
            (base, _) => walk::walk_expression(self, base),
        }
    }

    fn visit_call_expression(&mut self, call: &CallExpression<'a>) {
        if self.bind_then_callback(call).or_else(|| self.import_globs(call)).is_none() {
            walk::walk_call_expression(self, call);
        }
    }

    fn visit_import_expression(&mut self, import: &ImportExpression<'a>) {
        let module = self.load(&import.source);
        self.add_import(module);
    }

    fn visit_jsx_member_expression(&mut self, element: &JSXMemberExpression<'a>) {
        let mut members = vec![element.property.name.to_string()];
        let mut object = &element.object;
        while let JSXMemberExpressionObject::MemberExpression(inner) = object {
            members.insert(0, inner.property.name.to_string());
            object = &inner.object;
        }
        if let JSXMemberExpressionObject::IdentifierReference(base) = object {
            self.note_use(&base.name, members);
        }
    }

    fn visit_identifier_reference(&mut self, identifier: &IdentifierReference<'a>) {
        self.note_use(&identifier.name, Vec::new());
    }

    fn visit_string_literal(&mut self, text: &StringLiteral<'a>) {
        self.note_string(&text.value);
    }

    fn visit_template_element(&mut self, text: &TemplateElement<'a>) {
        self.note_part(&text.value.raw);
    }
}

//! What one script or output uses of other modules and of the global scope.

use std::collections::BTreeSet;

use camino::{Utf8Path, Utf8PathBuf};
use oxc_allocator::Allocator;
use oxc_ast::ast::*;
use oxc_ast_visit::{Visit, walk};
use oxc_semantic::SymbolId;
use rustc_hash::{FxHashMap, FxHashSet};

use super::layout::Layout;
use super::syntax::{self, COMPUTED_KEY, RECORD_COPY, Syntax, required, stem};

#[derive(Default)]
pub struct Usage {
    /// What it loads before it runs, in order, each with the variables that it binds.
    pub imports: Vec<(Utf8PathBuf, Vec<String>)>,
    /// By module. One that is only loaded has none.
    pub uses: FxHashMap<Utf8PathBuf, BTreeSet<Use>>,
    pub globals: BTreeSet<String>,
    /// The names that its `export let`, `export type` and the like declare.
    pub declared_exports: BTreeSet<String>,
    pub assigned_keys: FxHashSet<String>,
    pub read_keys: FxHashSet<String>,
}

/// `M.a.b` has the path `a`, `b`.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct Use {
    pub path: Vec<String>,
    /// The value at the path is used as a whole. Otherwise it only has to exist.
    pub is_whole: bool,
}

/// A module, or a member of one.
type Imported = (Utf8PathBuf, Vec<String>);

impl Usage {
    pub fn of(layout: &Layout, file: &Utf8Path, text: &str) -> Option<Usage> {
        syntax::parse(&Allocator::default(), file, text, |syntax| {
            let (usage, bound) = Default::default();
            let mut finder = Finder { layout, file, syntax: &syntax, usage, bound };
            syntax.program.body.iter().for_each(|statement| finder.top_level(statement));
            finder.visit_program(syntax.program);
            let globals = syntax.scoping.root_unresolved_references().keys();
            Usage { globals: globals.map(|name| name.to_string()).collect(), ..finder.usage }
        })
    }
}

struct Finder<'f, 'a> {
    layout: &'f Layout,
    file: &'f Utf8Path,
    syntax: &'f Syntax<'a>,
    usage: Usage,
    bound: FxHashMap<SymbolId, Imported>,
}

impl<'a> Finder<'_, 'a> {
    fn module(&mut self, specifier: &str) -> Imported {
        let module = self.layout.locate(self.file, specifier);
        self.usage.uses.entry(module.clone()).or_default();
        (module, Vec::new())
    }

    fn note(&mut self, (module, path): Imported, is_whole: bool) {
        self.usage.uses.entry(module).or_default().insert(Use { path, is_whole });
    }

    fn top_level(&mut self, statement: &Statement<'a>) {
        match statement {
            Statement::ImportDeclaration(import) => self.import(import),
            Statement::VariableDeclaration(declaration) => {
                declaration.declarations.iter().for_each(|declarator| self.require(declarator))
            }
            Statement::ExportFromDeclaration(export) => {
                for specifier in &export.specifiers {
                    let module = self.module(&export.source.value);
                    self.note(member(module, &specifier.local.name()), true);
                }
            }
            Statement::ExportAllDeclaration(export) => {
                let module = self.module(&export.source.value);
                self.note(module, true);
            }
            Statement::ExportDeclaration(export) => {
                let mut names = Vec::from_iter(export.declaration.id());
                if let Declaration::VariableDeclaration(variables) = &export.declaration {
                    let patterns = variables.declarations.iter().map(|it| &it.id);
                    names.extend(patterns.flat_map(BindingPattern::get_binding_identifiers));
                }
                self.usage.declared_exports.extend(names.iter().map(|it| it.name.to_string()));
            }
            _ => {}
        }
    }

    fn import(&mut self, import: &ImportDeclaration<'a>) {
        let module = self.module(&import.source.value);
        let specifiers = import.specifiers.iter().flatten();
        let names = specifiers.clone().map(|name| name.local().name.to_string());
        self.usage.imports.push((module.0.clone(), names.collect()));
        for specifier in specifiers {
            let imported = match specifier {
                ImportDeclarationSpecifier::ImportSpecifier(it) => {
                    member(module.clone(), &it.imported.name())
                }
                ImportDeclarationSpecifier::ImportDefaultSpecifier(_) => {
                    member(module.clone(), "default")
                }
                ImportDeclarationSpecifier::ImportNamespaceSpecifier(_) => module.clone(),
            };
            self.note(imported.clone(), false);
            self.bound.insert(specifier.local().symbol_id(), imported);
        }
    }

    fn require(&mut self, declarator: &VariableDeclarator<'a>) {
        let Some(init) = &declarator.init else { return };
        let call = init.as_member_expression().map_or(init, MemberExpression::object);
        if let Expression::CallExpression(call) = call
            && let Some(specifier) = required(call)
        {
            let names = declarator.id.get_binding_identifiers();
            let names = names.iter().map(|it| it.name.to_string()).collect();
            self.usage.imports.push((self.layout.locate(self.file, specifier), names));
            self.visit_variable_declarator(declarator);
        }
    }

    fn imported(&mut self, expression: &Expression<'a>) -> Option<Imported> {
        match expression.get_inner_expression() {
            Expression::Identifier(name) => self.bound.get(&self.syntax.symbol(name)?).cloned(),
            Expression::CallExpression(call) => Some(self.module(required(call)?)),
            Expression::AwaitExpression(awaited) => self.promised(&awaited.argument),
            other => self.imported_member(other.as_member_expression()?),
        }
    }

    fn imported_member(&mut self, access: &MemberExpression<'a>) -> Option<Imported> {
        let key = access.static_property_name()?;
        let object = self.imported(access.object())?;
        self.usage.read_keys.insert(key.to_owned());
        Some(member(object, key))
    }

    /// The module of `import("x")`.
    fn promised(&mut self, expression: &Expression<'a>) -> Option<Imported> {
        let Expression::ImportExpression(import) = expression else { return None };
        let Expression::StringLiteral(specifier) = &import.source else { return None };
        Some(self.module(&specifier.value))
    }

    fn bind(&mut self, pattern: &BindingPattern<'a>, imported: Imported) {
        match pattern {
            BindingPattern::BindingIdentifier(name) => {
                self.note(imported.clone(), false);
                self.bound.insert(name.symbol_id(), imported);
            }
            BindingPattern::ObjectPattern(object) if object.rest.is_none() => {
                for property in &object.properties {
                    let key = property.key.static_name();
                    let used = key.map_or(imported.clone(), |key| member(imported.clone(), &key));
                    self.note(used, true);
                }
            }
            _ => self.note(imported, true),
        }
    }
}

fn member((module, mut path): Imported, key: &str) -> Imported {
    path.push(key.to_owned());
    (module, path)
}

/// The `m` and the `import("x")` of `import("x").then(m => ..)`.
fn continuation<'e, 'a>(
    call: &'e CallExpression<'a>,
) -> Option<(&'e BindingPattern<'a>, &'e Expression<'a>)> {
    let then = call.callee.as_member_expression()?;
    let parameters = match call.arguments.first()?.as_expression()?.without_parentheses() {
        Expression::FunctionExpression(function) => &function.params,
        Expression::ArrowFunctionExpression(arrow) => &arrow.params,
        _ => return None,
    };
    (then.static_property_name()? == "then")
        .then_some((&parameters.items.first()?.pattern, then.object()))
}

impl<'a> Visit<'a> for Finder<'_, 'a> {
    fn visit_variable_declarator(&mut self, declarator: &VariableDeclarator<'a>) {
        match declarator.init.as_ref().and_then(|init| self.imported(init)) {
            Some(imported) => self.bind(&declarator.id, imported),
            None => walk::walk_variable_declarator(self, declarator),
        }
    }

    fn visit_identifier_reference(&mut self, name: &IdentifierReference<'a>) {
        if let Some(imported) = self.syntax.symbol(name).and_then(|id| self.bound.get(&id)) {
            self.note(imported.clone(), true);
        }
    }

    fn visit_member_expression(&mut self, access: &MemberExpression<'a>) {
        if let Some(imported) = self.imported_member(access) {
            return self.note(imported, true);
        }
        if let Some(key) =
            access.static_property_name().filter(|key| !self.usage.read_keys.contains(*key))
        {
            self.usage.read_keys.insert(key.to_owned());
        }
        walk::walk_member_expression(self, access);
    }

    fn visit_jsx_member_expression(&mut self, access: &JSXMemberExpression<'a>) {
        if let JSXMemberExpressionObject::IdentifierReference(name) = &access.object
            && let Some(imported) = self.syntax.symbol(name).and_then(|id| self.bound.get(&id))
        {
            return self.note(member(imported.clone(), &access.property.name), true);
        }
        walk::walk_jsx_member_expression(self, access);
    }

    fn visit_binding_property(&mut self, property: &BindingProperty<'a>) {
        self.usage.read_keys.extend(property.key.static_name().map(String::from));
        walk::walk_binding_property(self, property);
    }

    fn visit_call_expression(&mut self, call: &CallExpression<'a>) {
        if let Some((parameter, promise)) = continuation(call)
            && let Some(module) = self.promised(promise)
        {
            self.bind(parameter, module);
            return self.visit_arguments(&call.arguments);
        } else if let Some(specifier) = required(call) {
            let module = self.module(specifier);
            self.note(module, true);
        }
        walk::walk_call_expression(self, call);
    }

    fn visit_expression_statement(&mut self, statement: &ExpressionStatement<'a>) {
        // A module that is only loaded.
        if self.imported(&statement.expression).is_none_or(|(_, path)| !path.is_empty()) {
            walk::walk_expression_statement(self, statement);
        }
    }

    fn visit_import_expression(&mut self, import: &ImportExpression<'a>) {
        if let Expression::StringLiteral(specifier) = &import.source {
            let module = self.module(&specifier.value);
            self.note(module, true);
        }
        walk::walk_import_expression(self, import);
    }

    fn visit_simple_assignment_target(&mut self, target: &SimpleAssignmentTarget<'a>) {
        if let Some(access) = target.as_member_expression() {
            let holder = access.object().get_identifier_reference();
            if holder.is_none_or(|name| stem(&name.name) != RECORD_COPY && name.name != "exports") {
                let key = access.static_property_name().unwrap_or(COMPUTED_KEY);
                self.usage.assigned_keys.insert(key.to_owned());
            }
        }
        walk::walk_simple_assignment_target(self, target);
    }
}

//! A module's top level, with its imports and exports in either module system.

use std::rc::Rc;

use oxc_ast::ast::*;

use super::Run;
use super::evaluator::{Evaluator, Module, Outcome};
use super::flow::FlowState;
use crate::verify::syntax::required;
use crate::verify::term::{Op, START, Term, UNDEFINED};

/// Evaluates a module's top level, without loading its imports. The value is its exports.
pub fn module<'a>(evaluator: &mut Evaluator<'a>, module: Rc<Module<'a>>) -> Outcome {
    let body = &module.syntax.program.body;
    let here = FlowState { state: START, reassigned: Default::default() };
    let mut run = Run { is_loading: true, ..Run::new(evaluator, module, None, here) };
    run.hoist(body);
    let rest: Vec<_> = body.iter().filter(|statement| run.import(statement).is_none()).collect();
    let mut exports = Vec::new();
    for statement in rest {
        match run.exports(statement) {
            Some(more) => exports.extend(more),
            None => run.statement(statement),
        }
    }
    let value = run.make(Op::Object, &exports);
    Outcome { value, ..run.finish() }
}

impl<'a> Run<'_, 'a> {
    /// `None` unless it is an import as the compiler writes them.
    fn import(&mut self, statement: &'a Statement<'a>) -> Option<()> {
        match statement {
            Statement::ImportDeclaration(import) => {
                for specifier in import.specifiers.as_ref()? {
                    let member = match specifier {
                        ImportDeclarationSpecifier::ImportSpecifier(it) => {
                            Some(it.imported.name().as_str())
                        }
                        ImportDeclarationSpecifier::ImportDefaultSpecifier(_) => Some("default"),
                        ImportDeclarationSpecifier::ImportNamespaceSpecifier(_) => None,
                    };
                    self.declare_import(specifier.local(), &import.source.value, member);
                }
            }
            Statement::VariableDeclaration(declaration) => {
                let [only] = &declaration.declarations[..] else { return None };
                let (call, member) = match only.init.as_ref()? {
                    Expression::StaticMemberExpression(it) if it.property.name == "default" => {
                        (&it.object, Some("default"))
                    }
                    call => (call, None),
                };
                let Expression::CallExpression(call) = call else { return None };
                self.declare_import(only.id.get_binding_identifier()?, required(call)?, member);
            }
            _ => return None,
        }
        Some(())
    }

    fn declare_import(
        &mut self,
        name: &BindingIdentifier,
        specifier: &str,
        member: Option<&'a str>,
    ) {
        let module =
            self.evaluator.outputs(self.module.side).layout.locate(self.module.file, specifier);
        let mut value =
            self.make(Op::Import(self.evaluator.terms.allocator.alloc_str(module.as_str())), &[]);
        if let Some(member) = member {
            let key = self.evaluator.terms.string(member);
            value = self.make(Op::Member, &[value, key]);
        }
        self.declare(name.symbol_id(), value);
    }

    /// The properties that a statement adds to the exports. `None` if it does anything else.
    fn exports(&mut self, statement: &'a Statement<'a>) -> Option<Vec<Term>> {
        match statement {
            Statement::ExportNamedDeclaration(export) => {
                Some(export.specifiers.iter().map(|name| self.export_variable(name)).collect())
            }
            Statement::ExpressionStatement(statement) => {
                let Expression::AssignmentExpression(assignment) = &statement.expression else {
                    return None;
                };
                let member = assignment.left.as_member_expression()?;
                member.object().is_specific_id("exports").then_some(())?;
                let name = member.static_property_name()?;
                let value = self.expression(&assignment.right);
                Some(vec![self.export(name, value)])
            }
            _ => None,
        }
    }

    fn export_variable(&mut self, specifier: &'a ExportSpecifier<'a>) -> Term {
        let value = match &specifier.local {
            ModuleExportName::IdentifierReference(name) => self.identifier(name),
            _ => UNDEFINED,
        };
        self.export(specifier.exported.name().as_str(), value)
    }

    fn export(&mut self, name: &'a str, value: Term) -> Term {
        let key = self.evaluator.terms.string(name);
        self.make(Op::Property, &[key, value])
    }
}

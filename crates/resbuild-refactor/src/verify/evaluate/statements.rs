//! Statements.

use oxc_ast::ast::*;
use oxc_ast_visit::Visit;
use oxc_span::GetSpan;

use super::flow::Jump;
use super::{Callable, Run};
use crate::verify::syntax::descend;
use crate::verify::term::{Effect, FALSE, NEVER, Op, TRUE, Term, UNDEFINED};

impl<'a> Run<'_, 'a> {
    pub(super) fn block(&mut self, statements: &'a [Statement<'a>]) {
        self.hoist(statements);
        statements.iter().for_each(|statement| self.statement(statement));
    }

    pub(super) fn hoist(&mut self, statements: &'a [Statement<'a>]) {
        for statement in statements {
            if let Statement::FunctionDeclaration(function) = statement
                && let Some(name) = &function.id
            {
                let code = Callable::Function(function);
                let closure = self.named(name.name.as_str(), |run| run.closure(code));
                self.declare(name.symbol_id(), closure);
            }
        }
    }

    pub(super) fn statement(&mut self, statement: &'a Statement<'a>) {
        if self.is_reachable {
            self.locate(statement.span());
            descend(|| self.reachable_statement(statement));
        }
    }

    fn reachable_statement(&mut self, statement: &'a Statement<'a>) {
        match statement {
            Statement::EmptyStatement(_) => {}
            Statement::BlockStatement(block) => self.block(&block.body),
            Statement::ExpressionStatement(statement) => _ = self.expression(&statement.expression),
            Statement::VariableDeclaration(declaration) => self.declaration(declaration),
            Statement::FunctionDeclaration(function) => self.capture(function),
            Statement::IfStatement(branch) => {
                let condition = self.expression(&branch.test);
                let then = |run: &mut Self| run.optional(Some(&branch.consequent));
                self.branch(condition, then, |run| run.optional(branch.alternate.as_ref()));
            }
            Statement::SwitchStatement(switch) => {
                let (value, mark) = (self.expression(&switch.discriminant), self.exits.len());
                self.cases(value, &switch.cases, 0);
                self.join(mark, Jump::Break);
            }
            Statement::ReturnStatement(statement) => {
                let value = statement.argument.as_ref().map(|value| self.expression(value));
                self.jump(Jump::Return, value.unwrap_or(UNDEFINED));
            }
            Statement::ThrowStatement(statement) => {
                let value = self.expression(&statement.argument);
                self.effect(Effect::Throw, &[value], statement.span);
                self.jump(Jump::Throw, NEVER);
            }
            Statement::BreakStatement(it) if it.label.is_none() => {
                self.jump(Jump::Break, UNDEFINED)
            }
            Statement::ContinueStatement(it) if it.label.is_none() => {
                self.jump(Jump::Continue, UNDEFINED)
            }
            Statement::WhileStatement(it) => {
                self.run_loop(it.span, |run| run.iteration(Some(&it.test), &it.body, None))
            }
            Statement::ForStatement(statement) => self.for_loop(statement),
            Statement::TryStatement(it)
                if let (Some(handler), None) = (&it.handler, &it.finalizer) =>
            {
                self.try_catch(&it.block.body, handler)
            }
            _ => _ = self.opaque(statement.span(), &[], |finder| finder.visit_statement(statement)),
        }
    }

    fn optional(&mut self, statement: Option<&'a Statement<'a>>) -> Term {
        statement.into_iter().for_each(|statement| self.statement(statement));
        UNDEFINED
    }

    /// Gives a hoisted function the variables as they are where it is written.
    fn capture(&mut self, function: &'a Function<'a>) {
        let symbol = function.id.as_ref().map(BindingIdentifier::symbol_id);
        let value = symbol.and_then(|id| self.evaluator.frames[self.frame].values.get(&id));
        if let Some(Op::Closure(closure)) = value.map(|&term| self.evaluator.terms.op(term)) {
            self.evaluator.closures[closure].reassigned = self.here.reassigned.clone();
        }
    }

    /// Tries the cases from `start` on, as a chain of `if`s with the default last.
    fn cases(&mut self, value: Term, cases: &'a [SwitchCase<'a>], start: usize) -> Term {
        if start == cases.len() {
            let default = cases.iter().position(|case| case.test.is_none());
            let labels =
                cases.iter().filter_map(|case| case.test.as_ref()).filter(|it| it.is_literal());
            let labels = Vec::from_iter(labels.map(|label| self.expression(label)));
            let switch =
                super::Switch { side: self.module.side, labels, has_default: default.is_some() };
            if switch.labels.len() + usize::from(switch.has_default) == cases.len()
                && !self.evaluator.switches.contains(&switch)
            {
                self.evaluator.switches.push(switch);
            }
            return self.fall_through(&cases[default.unwrap_or(start)..]);
        }
        let shares_body = |case: &&SwitchCase| case.consequent.is_empty();
        let end =
            cases.len().min(start + cases[start..].iter().take_while(shares_body).count() + 1);
        let mut matches = FALSE;
        for label in cases[start..end].iter().rev().filter_map(|case| case.test.as_ref()) {
            let label = self.expression(label);
            let is_it = self.evaluator.terms.operator("===", &[value, label]);
            matches = self.evaluator.terms.or(is_it, matches);
        }
        let then = |run: &mut Self| run.fall_through(&cases[start..]);
        self.branch(matches, then, |run| descend(|| run.cases(value, cases, end)))
    }

    fn fall_through(&mut self, cases: &'a [SwitchCase<'a>]) -> Term {
        for case in cases {
            if self.is_reachable {
                self.block(&case.consequent);
            }
        }
        self.jump(Jump::Break, UNDEFINED);
        UNDEFINED
    }

    fn for_loop(&mut self, statement: &'a ForStatement<'a>) {
        match &statement.init {
            Some(ForStatementInit::VariableDeclaration(declaration)) => {
                self.declaration(declaration)
            }
            Some(start) => _ = self.expression(start.to_expression()),
            None => {}
        }
        let ForStatement { test, body, update, span, .. } = statement;
        self.run_loop(*span, |run| run.iteration(test.as_ref(), body, update.as_ref()));
    }

    fn iteration(
        &mut self,
        test: Option<&'a Expression<'a>>,
        body: &'a Statement<'a>,
        update: Option<&'a Expression<'a>>,
    ) {
        let goes_on = test.map_or(TRUE, |test| self.expression(test));
        let leave = |run: &mut Self| {
            run.jump(Jump::Break, UNDEFINED);
            UNDEFINED
        };
        self.branch(goes_on, |_| UNDEFINED, leave);
        let mark = self.exits.len();
        self.statement(body);
        self.join(mark, Jump::Continue);
        if let Some(update) = update {
            self.expression(update);
        }
    }
}

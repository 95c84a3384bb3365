//! Follows every path through a recursion, looking for a recursive call before any progress.

use std::fmt;

use resbuild_artifact::tree::*;
use rustc_hash::FxHashMap;

use super::Problem;
use super::group::{Definition, FunctionId, Group, function_argument};
use crate::rule::Rule;
use crate::rules::termination::{INFINITE_LOOP, TERMINATION_HYGIENE, UNCHECKED_LOOP};

/// Whether progress is certain since the function was entered, by its result. A parser may return
/// `None` with no progress, as long as its caller goes on only after `Some`.
#[derive(Clone, Copy)]
struct Progress {
    if_some: bool,
    if_none: bool,
}

impl Progress {
    fn plain(is_made: bool) -> Progress {
        Progress { if_some: is_made, if_none: is_made }
    }

    fn is_made(self) -> bool {
        self.if_some && self.if_none
    }

    fn either(self, other: Progress) -> Progress {
        Progress { if_some: self.if_some && other.if_some, if_none: self.if_none && other.if_none }
    }

    fn before_matching(self, pattern: &Pattern) -> bool {
        match pattern.kind {
            PatternKind::Construct { constructor, .. } if constructor.name == "Some" => {
                self.if_some
            }
            PatternKind::Construct { constructor, .. } if constructor.name == "None" => {
                self.if_none
            }
            _ => self.is_made(),
        }
    }
}

/// A function, specialised to the functions that it gets as labelled arguments.
#[derive(Clone)]
struct Instance<'a> {
    function: Definition<'a>,
    /// `outer$inner` for a recursion within another.
    name: String,
    passed: Vec<FunctionArgument<'a>>,
}

#[derive(Clone, Copy)]
struct FunctionArgument<'a> {
    label: &'a str,
    /// The variable that receives it.
    parameter: Option<u32>,
    function: Definition<'a>,
}

impl<'a> FunctionArgument<'a> {
    /// The same argument, under the name that a call site uses for the function.
    fn spelled(self, name: &'a str) -> Self {
        FunctionArgument { function: Definition { name, ..self.function }, ..self }
    }
}

impl<'a> Instance<'a> {
    fn plain(function: Definition<'a>) -> Self {
        Instance { function, name: function.name.to_owned(), passed: Vec::new() }
    }

    fn key(&self) -> Vec<FunctionId> {
        self.passed.iter().map(|it| it.function.id).chain([self.function.id]).collect()
    }

    fn parameter(&self, path: &Path) -> Option<Definition<'a>> {
        let Path::Ident(variable) = path else { return None };
        Some(self.passed.iter().find(|given| given.parameter == Some(variable.stamp))?.function)
    }
}

impl fmt::Display for Instance<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let show = |given: &FunctionArgument| format!("{}:{}", given.label, given.function.name);
        let passed: Vec<_> = self.passed.iter().map(show).collect();
        match passed.is_empty() {
            true => f.write_str(&self.name),
            false => write!(f, "{}<{}>", self.name, passed.join(",")),
        }
    }
}

/// A call that has not returned.
struct Frame<'a> {
    instance: Instance<'a>,
    line: u32,
    /// The frames below this index have made progress since they were entered.
    progressed: usize,
}

struct Explorer<'g, 'a> {
    group: &'g Group<'g, 'a>,
    stack: Vec<Frame<'a>>,
    known: FxHashMap<Vec<FunctionId>, Progress>,
    /// The `let rec`s met inside functions, with their full names.
    inner: FxHashMap<FunctionId, (Definition<'a>, String)>,
    problems: Vec<Problem>,
}

pub fn loops(group: &Group) -> Vec<Problem> {
    let (known, inner) = Default::default();
    let mut explorer = Explorer { group, stack: Vec::new(), known, inner, problems: Vec::new() };
    for &entry in &group.entries {
        if group.labels(entry.id).next().is_some() {
            let message = format!("{} cannot be analyzed directly as it is parametric", entry.name);
            let problem = Problem::new(&TERMINATION_HYGIENE, entry.code.span, entry.name, message);
            explorer.problems.push(problem);
        } else {
            explorer.enter(Instance::plain(entry), entry.code.span, 0);
        }
    }
    explorer.problems
}

/// The parameter `made` says whether the current function has already made progress.
impl<'a> Explorer<'_, 'a> {
    fn current(&self) -> &Frame<'a> {
        self.stack.last().expect("code is only explored inside a call")
    }

    fn report(&mut self, rule: &'static Rule, span: Span, message: String) {
        let function = self.current().instance.function.name;
        self.problems.push(Problem::new(rule, span, function, message));
    }

    fn enter(&mut self, instance: Instance<'a>, call: Span, progressed: usize) -> Progress {
        let (key, code) = (instance.key(), instance.function.code);
        self.stack.push(Frame { instance, line: call.start.line, progressed });
        let progress = self.expr(code, false);
        self.stack.pop();
        *self.known.entry(key).or_insert(progress)
    }

    fn expr(&mut self, expr: &'a Expr<'a>, made: bool) -> Progress {
        descend(|| match expr.kind {
            ExprKind::Apply { callee, arguments, .. } => {
                self.apply(expr.span, callee, arguments, made)
            }
            ExprKind::Let { recursive, bindings, body } => {
                let made = bindings
                    .iter()
                    .fold(made, |made, binding| self.binding(recursive, binding, made));
                self.expr(body, made)
            }
            // As in reanalyze, a function counts as called where it is defined.
            ExprKind::Function(function) => self.expr(function.body, made),
            ExprKind::Sequence(first, second) => {
                let made = self.expr(first, made).is_made();
                self.expr(second, made)
            }
            ExprKind::If { condition, then, otherwise } => {
                let made = self.expr(condition, made).is_made();
                let then = self.expr(then, made);
                then.either(otherwise.map_or(Progress::plain(made), |other| self.expr(other, made)))
            }
            ExprKind::Switch { scrutinee, cases, handlers, .. } => {
                let before = self.expr(scrutinee, made);
                self.cases(cases, before).either(self.cases(handlers, before))
            }
            ExprKind::Try { body, handlers } => {
                let before = self.expr(body, made);
                before.either(self.cases(handlers, before))
            }
            ExprKind::Construct { constructor, arguments, .. } => {
                let (made, name) = (self.any_order(arguments, made), constructor.name);
                Progress { if_some: made || name == "None", if_none: made || name == "Some" }
            }
            ExprKind::While { condition, body } => {
                self.while_loop(expr.span, condition, body, made)
            }
            ExprKind::For { from, to, body, .. } => {
                let made = self.any_order([from, to], made);
                self.expr(body, made);
                Progress::plain(made)
            }
            ExprKind::LetModule { body, .. } | ExprKind::LetException { body, .. } => {
                self.expr(body, made)
            }
            ExprKind::Assert(_) | ExprKind::Pack(_) => Progress::plain(made),
            _ => Progress::plain(self.any_order(operands(expr), made)),
        })
    }

    /// No operand can count on another's progress, since their order is not defined.
    fn any_order(&mut self, operands: impl IntoIterator<Item = &'a Expr<'a>>, made: bool) -> bool {
        operands.into_iter().fold(made, |any, operand| self.expr(operand, made).is_made() | any)
    }

    fn binding(&mut self, is_recursive: bool, binding: &Binding<'a>, made: bool) -> bool {
        let Some(inner) = Definition::of(binding).filter(|_| is_recursive) else {
            return self.expr(binding.value, made).is_made();
        };
        self.inner
            .insert(inner.id, (inner, format!("{}${}", self.current().instance.name, inner.name)));
        made
    }

    fn cases(&mut self, cases: &'a [Case<'a>], before: Progress) -> Progress {
        cases.iter().fold(Progress::plain(true), |all, case| {
            let made = self.any_order(case.guard, before.before_matching(&case.pattern));
            all.either(self.expr(case.body, made))
        })
    }

    fn while_loop(
        &mut self,
        span: Span,
        condition: &'a Expr<'a>,
        body: &'a Expr<'a>,
        made: bool,
    ) -> Progress {
        // Each iteration needs its own progress, but earlier progress allows a recursive call.
        let (top, progressed) = (self.stack.len() - 1, self.progressed(made));
        let before = std::mem::replace(&mut self.stack[top].progressed, progressed);
        let in_condition = self.expr(condition, false).is_made();
        if !self.expr(body, in_condition).is_made() {
            let message = "Texp_while: this loop may go round without progress";
            self.report(&UNCHECKED_LOOP, span, message.into());
        }
        self.stack[top].progressed = before;
        Progress::plain(made || in_condition)
    }

    fn progressed(&self, made: bool) -> usize {
        if made { self.stack.len() } else { self.current().progressed }
    }

    fn apply(
        &mut self,
        span: Span,
        callee: &'a Expr<'a>,
        arguments: &'a [Argument<'a>],
        made: bool,
    ) -> Progress {
        // A function passed as an argument runs later, when the callee calls its parameter.
        let evaluated = arguments.iter().filter(|argument| function_argument(argument).is_none());
        let made = self.any_order(evaluated.filter_map(|it| it.value), made);
        let ExprKind::Ident(reference, _) = callee.kind else { return self.expr(callee, made) };
        match self.instance(span, reference, arguments) {
            Some((instance, written)) => {
                let after = self.call(instance, written, span, self.progressed(made));
                Progress { if_some: made || after.if_some, if_none: made || after.if_none }
            }
            None => Progress::plain(made || self.group.is_progress(reference)),
        }
    }

    /// What a call runs, if that takes part in the recursion, and the call as it is written.
    fn instance(
        &mut self,
        span: Span,
        callee: Reference,
        arguments: &[Argument<'a>],
    ) -> Option<(Instance<'a>, String)> {
        let caller = &self.current().instance;
        if let Some(function) = caller.parameter(callee.path) {
            return Some((Instance::plain(function), callee.path.to_string()));
        }
        if let Path::Ident(ident) = callee.path
            && let Some((function, name)) = self.inner.get(&ident.stamp).cloned()
        {
            let instance = Instance { function, name, passed: caller.passed.clone() };
            let passed = instance.passed.iter().map(|given| given.spelled(given.label));
            let written = Instance { passed: passed.collect(), ..instance.clone() }.to_string();
            return Some((instance, written));
        }
        let function = self.group.member(callee.path)?;
        let (mut instance, mut written) = (Instance::plain(function), Instance::plain(function));
        for label in self.group.labels(function.id) {
            let (spelled, passed) = self.resolve_argument(span, label, arguments)?;
            let passed =
                FunctionArgument { label, parameter: function.parameter(label), function: passed };
            instance.passed.push(passed);
            written.passed.push(passed.spelled(spelled));
        }
        Some((instance, written.to_string()))
    }

    /// The function that a call passes as `~label`, and the name that it uses for it.
    fn resolve_argument(
        &mut self,
        span: Span,
        label: &str,
        arguments: &[Argument<'a>],
    ) -> Option<(&'a str, Definition<'a>)> {
        let mut functions = arguments.iter().filter_map(function_argument);
        let Some((_, Reference { path, .. })) = functions.find(|(given, _)| *given == label) else {
            let message = format!("Call must have named argument {label}");
            self.report(&TERMINATION_HYGIENE, span, message);
            return None;
        };
        let function = self.group.member(path).or_else(|| self.current().instance.parameter(path));
        if function.is_none() {
            let message = format!("Named argument {label} must be passed a recursive function");
            self.report(&TERMINATION_HYGIENE, span, message);
        }
        Some((path.last(), function?))
    }

    fn call(
        &mut self,
        instance: Instance<'a>,
        written: String,
        span: Span,
        progressed: usize,
    ) -> Progress {
        let key = instance.key();
        if let Some(known) = self.known.get(&key) {
            return *known;
        }
        match self.stack.iter().position(|frame| frame.instance.key() == key) {
            None => self.enter(instance, span, progressed),
            Some(index) if index < progressed => Progress::plain(true),
            Some(_) => {
                let mut message = format!("Possible infinite loop when calling {written}");
                if written != instance.to_string() {
                    message.push_str(&format!(" which is {instance}"));
                }
                let frames = self.stack[progressed..].iter();
                let stack = frames.map(|frame| (frame.instance.to_string(), frame.line)).collect();
                let problem = Problem::new(&INFINITE_LOOP, span, instance.function.name, message);
                self.problems.push(Problem { stack, ..problem });
                Progress::plain(false)
            }
        }
    }
}

/// The expressions directly inside one.
fn operands<'a>(expr: &'a Expr<'a>) -> Vec<&'a Expr<'a>> {
    struct Operands<'a>(Vec<&'a Expr<'a>>);

    impl<'a> Visitor<'a> for Operands<'a> {
        fn expr(&mut self, operand: &'a Expr<'a>) {
            self.0.push(operand);
        }
    }

    let mut operands = Operands(Vec::new());
    visit::walk_expr(&mut operands, expr);
    operands.0
}

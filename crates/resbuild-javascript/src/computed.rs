//! Evaluates path expressions as far as a script's text allows:
//! `path.join(__dirname, "jobs", name)` is `./jobs/*`.

use oxc_ast::ast::*;
use oxc_ast_visit::Visit;
use rustc_hash::FxHashMap;

use super::{Import, ImportKind, MAX_PATH_BYTES, names_a_script};

/// Placeholder for a part known only at run time. Not `*`, which a string may really contain.
const UNKNOWN: &str = "\0";
/// Placeholder for the script's own path.
const OWN_FILE: &str = "./\u{1}";
/// Deeper parts count as computed, so that a long chain of `+` takes linear time.
const MAX_DEPTH: usize = 16;

/// Evaluates a script's path expressions, using its variables that are assigned only once.
#[derive(Default)]
pub struct PathEvaluator {
    /// How often each name is bound or assigned. Scopes are not told apart.
    writes: FxHashMap<String, usize>,
    constants: FxHashMap<String, String>,
}

impl PathEvaluator {
    pub fn of(program: &Program) -> PathEvaluator {
        let mut paths = PathEvaluator::default();
        paths.visit_program(program);
        paths
    }

    pub fn define(&mut self, declarator: &VariableDeclarator) {
        if let (BindingPattern::BindingIdentifier(variable), Some(value)) =
            (&declarator.id, &declarator.init)
            && self.writes.get(variable.name.as_str()) == Some(&1)
            && let value = self.evaluate(value, MAX_DEPTH)
            && value != UNKNOWN
            && value.len() <= MAX_PATH_BYTES
        {
            self.constants.insert(variable.name.to_string(), value);
        }
    }

    /// The text of a path, with `*` for each part that is computed.
    pub fn pattern(&self, expression: &Expression) -> String {
        self.evaluate(expression, MAX_DEPTH).replace(UNKNOWN, "*")
    }

    /// A path that is built outside `import` or `require`, such as the URL of a worker.
    pub fn mention(&self, expression: &Expression) -> Option<Import> {
        use Expression::{BinaryExpression, CallExpression, NewExpression, TemplateLiteral};
        let (BinaryExpression(_) | CallExpression(_) | NewExpression(_) | TemplateLiteral(_)) =
            expression
        else {
            return None;
        };
        let path = self.evaluate(expression, MAX_DEPTH);
        if !path.contains(UNKNOWN) {
            return Import::path_in(&path);
        }
        let is_path = !path.contains(['*', '\n']) && !path.contains("://") && path.contains('/');
        let (pattern, is_script) = (path.replace(UNKNOWN, "*"), names_a_script(&path));
        // After a computed folder, a path with no ending may be an entry point in a config.
        let rest = path.strip_prefix("\0/").filter(|rest| !rest.contains(UNKNOWN) && !is_script);
        match rest {
            Some(rest) => Import::path_in(&format!("./{rest}")),
            None => (is_path && is_script).then(|| Import::whole(&pattern, ImportKind::Mentioned)),
        }
    }

    fn evaluate(&self, expression: &Expression, depth: usize) -> String {
        let known = depth.checked_sub(1).and_then(|depth| self.known_parts(expression, depth));
        known.unwrap_or_else(|| UNKNOWN.to_owned())
    }

    fn known_parts(&self, expression: &Expression, depth: usize) -> Option<String> {
        Some(match expression.get_inner_expression() {
            Expression::StringLiteral(text) => text.value.to_string(),
            Expression::TemplateLiteral(template) => {
                let mut computed =
                    template.expressions.iter().map(|part| self.evaluate(part, depth));
                let part = |fixed: &TemplateElement| {
                    fixed.value.raw.to_string() + &computed.next().unwrap_or_default()
                };
                template.quasis.iter().map(part).collect()
            }
            Expression::BinaryExpression(sum) if sum.operator == BinaryOperator::Addition => {
                self.evaluate(&sum.left, depth) + &self.evaluate(&sum.right, depth)
            }
            Expression::Identifier(variable) => match variable.name.as_str() {
                "__dirname" => ".".to_owned(),
                "__filename" => OWN_FILE.to_owned(),
                name => self.constants.get(name)?.clone(),
            },
            Expression::StaticMemberExpression(member) => match member.property.name.as_str() {
                "dirname" | "dir" if is_import_meta(&member.object) => ".".to_owned(),
                "url" | "filename" if is_import_meta(&member.object) => OWN_FILE.to_owned(),
                "href" | "pathname" => self.evaluate(&member.object, depth),
                _ => return None,
            },
            Expression::NewExpression(url) if url.callee.is_specific_id("URL") => {
                match &self.arguments(&url.arguments, depth)[..] {
                    [path, base] if base == OWN_FILE && path.starts_with(['.', '/']) => {
                        path.clone()
                    }
                    [path, base] if base == OWN_FILE => format!("./{path}"),
                    [path, _] => format!("{UNKNOWN}/{path}"),
                    [path] => path.clone(),
                    _ => return None,
                }
            }
            Expression::CallExpression(call) => self.call(call, depth)?,
            _ => return None,
        })
    }

    fn call(&self, call: &CallExpression, depth: usize) -> Option<String> {
        let (receiver, name) = match call.callee.get_inner_expression() {
            Expression::Identifier(function) => (None, function.name.as_str()),
            Expression::StaticMemberExpression(method) => {
                (Some(method.object.get_inner_expression()), method.property.name.as_str())
            }
            _ => return None,
        };
        let arguments = || self.arguments(&call.arguments, depth);
        Some(match (receiver, name) {
            (Some(Expression::ArrayExpression(parts)), "join") => {
                let parts =
                    parts.elements.iter().map(|part| self.part(part.as_expression(), depth));
                parts.collect::<Vec<_>>().join(arguments().first()?)
            }
            // A `join` with one argument is more likely `Array.join` than `path.join`.
            (_, "join") if call.arguments.len() < 2 => return None,
            (_, "join" | "resolve") if !call.arguments.is_empty() => arguments().join("/"),
            (_, "dirname") if arguments() == [OWN_FILE] => ".".to_owned(),
            (_, "fileURLToPath" | "pathToFileURL" | "normalize") => {
                arguments().into_iter().next()?
            }
            (Some(receiver), "toString") => self.evaluate(receiver, depth),
            _ => return None,
        })
    }

    fn arguments(&self, arguments: &[Argument], depth: usize) -> Vec<String> {
        arguments.iter().map(|argument| self.part(argument.as_expression(), depth)).collect()
    }

    /// `None` is a spread.
    fn part(&self, part: Option<&Expression>, depth: usize) -> String {
        part.map_or(UNKNOWN.to_owned(), |part| self.evaluate(part, depth))
    }
}

impl<'a> Visit<'a> for PathEvaluator {
    fn visit_binding_identifier(&mut self, variable: &BindingIdentifier<'a>) {
        *self.writes.entry(variable.name.to_string()).or_default() += 1;
    }

    fn visit_simple_assignment_target(&mut self, target: &SimpleAssignmentTarget<'a>) {
        if let SimpleAssignmentTarget::AssignmentTargetIdentifier(variable) = target {
            *self.writes.entry(variable.name.to_string()).or_default() += 1;
        }
        oxc_ast_visit::walk::walk_simple_assignment_target(self, target);
    }

    fn visit_assignment_target_property_identifier(
        &mut self,
        target: &AssignmentTargetPropertyIdentifier<'a>,
    ) {
        *self.writes.entry(target.binding.name.to_string()).or_default() += 1;
    }
}

fn is_import_meta(expression: &Expression) -> bool {
    matches!(expression, Expression::ImportMeta(_))
}

/// Guesses what a fully computed load such as `require(name)` may import. `loads` are the patterns
/// of a script's loads. Any of its `strings` may be the file's name, or the name of its folder.
pub fn guess_computed_imports(loads: &[String], strings: &[String], script: &str) -> Vec<Import> {
    let unknown: Vec<_> =
        loads.iter().map(String::as_str).filter(|load| is_fully_computed(load)).collect();
    if unknown.is_empty() {
        return Vec::new();
    }
    let may_be_folder = unknown.iter().any(|&pattern| pattern != "*") || lists_folders(script);
    let mut patterns = Vec::new();
    for part in strings.iter().filter(|string| string.len() <= MAX_PATH_BYTES) {
        let inner = part.trim_matches(['.', '/']);
        if part.contains('*') {
            patterns.extend(may_be_folder.then(|| part.clone()));
        } else if inner.contains(char::is_alphanumeric) {
            patterns.push(format!("*/{inner}"));
            let is_folder = may_be_folder || part.ends_with('/');
            patterns.extend(is_folder.then(|| format!("*/{inner}/*")));
        }
    }
    patterns.iter().map(|pattern| Import::whole(pattern, ImportKind::Mentioned)).collect()
}

fn is_fully_computed(pattern: &str) -> bool {
    let (folder, file) = pattern.rsplit_once('/').unwrap_or(("", pattern));
    let has_fixed_folder = folder.starts_with('.') || folder.contains(char::is_alphanumeric);
    file.contains('*') && !has_fixed_folder
}

fn lists_folders(script: &str) -> bool {
    let script = script.to_lowercase().replace("global", "");
    ["readdir", "opendir", "glob", "walk"].iter().any(|function| script.contains(function))
}

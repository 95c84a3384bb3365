//! What a type says of the functions and promises that its values can hold.

use resbuild_artifact::tree::*;

use super::Collector;
use crate::exceptions::facts::Shape;

/// Types may be cyclic, and library types are shallower than this.
const MAX_DEPTH: usize = 6;

impl Collector<'_, '_> {
    /// Whether a value of this type may hold a function or a promise. In doubt, true.
    pub(super) fn may_carry(&mut self, ty: TypeId) -> bool {
        if let Some(&known) = self.state.carriers.get(&ty) {
            return known;
        }
        self.state.carriers.insert(ty, true);
        let carries = match self.unit.tree[ty] {
            Type::Variable | Type::Arrow { .. } | Type::Package { .. } => true,
            Type::Named { path, .. } if is_promise(path) => true,
            Type::Named { path, .. } if is_plain_data(path) => false,
            Type::Named { path, .. } if !matches!(path, Path::Ident(name) if name.is_predefined()) => {
                true
            }
            composite => {
                let mut carries = false;
                descend(|| composite.for_each_child(|child| carries |= self.may_carry(child)));
                carries
            }
        };
        self.state.carriers.insert(ty, carries);
        carries
    }

    /// Whether the type shows a promise, itself or as in `option<array<promise<t>>>`.
    pub(super) fn shows_promise(&self, ty: TypeId, depth: usize) -> bool {
        let inner = match self.unit.tree[ty] {
            Type::Named { path, .. } if is_promise(path) => return true,
            Type::Named { arguments, .. } | Type::Tuple(arguments) => arguments,
            _ => &[],
        };
        depth < MAX_DEPTH && inner.iter().any(|&ty| self.shows_promise(ty, depth + 1))
    }

    pub(super) fn is_predefined(&self, ty: TypeId, name: &str) -> bool {
        matches!(self.unit.tree[ty], Type::Named { path: Path::Ident(it), .. } if it.is_predefined() && it.name == name)
    }

    /// The types of a function's first `limit` parameters, and of what is left.
    pub(super) fn split_arrows(&self, mut ty: TypeId, limit: usize) -> (Vec<TypeId>, TypeId) {
        let mut parameters = Vec::new();
        while let Type::Arrow { parameter, result, .. } = self.unit.tree[ty]
            && parameters.len() < limit.min(self.unit.tree.type_count())
        {
            parameters.push(parameter);
            ty = result;
        }
        (parameters, ty)
    }

    /// `variables` are the type variables met so far.
    pub(super) fn shape(&self, ty: TypeId, variables: &mut Vec<TypeId>, depth: usize) -> Shape {
        let mut shapes = |types: &[TypeId]| {
            Vec::from_iter(types.iter().map(|&ty| self.shape(ty, variables, depth + 1)))
        };
        match self.unit.tree[ty] {
            _ if depth > MAX_DEPTH => Shape::Container(Vec::new()),
            Type::Arrow { .. } => {
                let (parameters, result) = self.split_arrows(ty, usize::MAX);
                Shape::Function(shapes(&parameters), Box::new(shapes(&[result]).remove(0)))
            }
            Type::Tuple(items) => Shape::Tuple(shapes(items)),
            Type::Named { path, arguments } if is_promise(path) => {
                Shape::Promise(Box::new(Shape::Container(shapes(arguments))))
            }
            Type::Named { arguments, .. } => Shape::Container(shapes(arguments)),
            Type::Variable => {
                let known = variables.iter().position(|&known| known == ty);
                variables.extend(known.is_none().then_some(ty));
                Shape::Variable(known.unwrap_or(variables.len() - 1))
            }
            Type::Object { .. } | Type::PolyVariant { .. } | Type::Package { .. } => {
                Shape::Container(Vec::new())
            }
        }
    }
}

fn is_promise(ty: &Path) -> bool {
    match *ty {
        Path::Dot(module, "t") => is_promise_module(module),
        _ => ty.last() == "promise",
    }
}

/// `Promise`, `Js.Promise2`, `Stdlib_Promise`, `Js_promise`, `Core__Promise`.
pub fn is_promise_module(module: &Path) -> bool {
    let name = module.last().trim_end_matches('2');
    name.ends_with("Promise") || name.ends_with("_promise")
}

/// JSON and elements are everywhere, and nothing in them can be called.
fn is_plain_data(ty: &Path) -> bool {
    match *ty {
        Path::Dot(module, "t") => {
            ["JSON", "Json", "_json"].iter().any(|it| module.last().ends_with(it))
        }
        Path::Dot(module, "element") => matches!(module.last(), "React" | "Jsx" | "JsxU" | "JsxC"),
        _ => false,
    }
}

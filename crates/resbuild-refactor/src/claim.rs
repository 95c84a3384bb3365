//! How a repair is expected to change the JavaScript. `verify` rejects any other change.

use std::collections::BTreeSet;

use resbuild_artifact::tree::*;
use resbuild_syntax::unquoted;

#[derive(Debug, Clone)]
pub enum Claim {
    /// The JavaScript stays as it is.
    Nothing,
    /// A value, an exception or a module of this name is removed.
    Binding(String),
    /// Objects lose these keys.
    Fields(Vec<String>),
    /// A variant type loses the `removed` cases, and no value has one of them.
    Cases { removed: Vec<CaseForm>, kept: Vec<CaseForm> },
    /// A function loses parameters, and its calls lose those arguments.
    Parameters(Parameters),
    /// The code is written in another way, and means the same.
    Rewrite,
}

#[derive(Debug, Clone)]
pub struct Parameters {
    pub function: String,
    /// How many it had.
    pub arity: usize,
    pub removed: Vec<usize>,
    /// Every call passed `undefined` for them. Otherwise the function never read them.
    pub are_omitted: bool,
}

/// What a case of a variant is at run time.
#[derive(Debug, Clone)]
pub enum CaseForm {
    Constant(Literal),
    /// An object that has `tag` under `key`.
    Tagged {
        key: String,
        tag: Literal,
    },
    /// An `@unboxed` case is just its payload. This is its `typeof` or "array", if known.
    Untagged(Option<&'static str>),
}

#[derive(Debug, Clone)]
pub enum Literal {
    String(String),
    Number(f64),
    Bool(bool),
    Null,
    Undefined,
}

/// The members of one type at run time, by their names in the source: `field`, `Case.field`, `Case`.
#[derive(Default)]
pub struct Representation {
    keys: Vec<(String, String)>,
    cases: Vec<(String, CaseForm)>,
}

impl Claim {
    /// The claim that the declaration at this dotted path is removed.
    pub(crate) fn binding(path: &str) -> Claim {
        let name = match path.split_once("\\\"") {
            Some((_, quoted)) => quoted,
            None => path.rsplit('.').next().unwrap_or(path),
        };
        Claim::Binding(name.to_owned())
    }
}

impl Parameters {
    pub(crate) fn without_removed<T: Copy>(&self, all: &[T]) -> Vec<T> {
        (0..all.len())
            .filter(|index| !self.removed.contains(index))
            .map(|index| all[index])
            .collect()
    }
}

impl Representation {
    pub(crate) fn of<'a>(tree: &TypedTree<'a>, declaration: &TypeDeclaration<'a>) -> Self {
        let mut all = Representation::default();
        match declaration.definition.shape {
            TypeShape::Record(fields) => all.add_fields("", fields),
            TypeShape::Variant(cases) => {
                for case in cases {
                    if let ConstructorArguments::Record(fields) = case.arguments {
                        all.add_fields(&format!("{}.", case.ident.name), fields);
                    }
                    all.cases.push((case.ident.name.to_owned(), form(tree, declaration, case)));
                }
            }
            TypeShape::Abstract | TypeShape::Extensible => {}
        }
        all
    }

    fn add_fields(&mut self, prefix: &str, fields: &[FieldDefinition]) {
        for FieldDefinition { ident, attributes, .. } in fields {
            let key = match payload(attributes, "as") {
                Some(Payload::String(key)) => key,
                _ => unquoted(ident.name),
            };
            self.keys.push((format!("{prefix}{}", ident.name), key.to_owned()));
        }
    }

    /// The claim that the members with these names are removed.
    pub(crate) fn without(&self, names: &BTreeSet<&str>) -> Claim {
        let goes = |name: &String| names.contains(name.as_str());
        let cases = |are_going: bool| {
            let chosen = self.cases.iter().filter(|(name, _)| goes(name) == are_going);
            chosen.map(|(_, form)| form.clone()).collect::<Vec<_>>()
        };
        let keys = self.keys.iter().filter(|(name, _)| goes(name)).map(|(_, key)| key.clone());
        match cases(true) {
            removed if removed.is_empty() => Claim::Fields(keys.collect()),
            removed => Claim::Cases { removed, kept: cases(false) },
        }
    }
}

fn payload<'a>(attributes: Attributes<'a>, name: &str) -> Option<Payload<'a>> {
    let is_it = |attribute: &&Attribute| {
        attribute.name.strip_prefix("bs.").unwrap_or(attribute.name) == name
    };
    attributes.iter().find(is_it).map(|attribute| attribute.payload)
}

fn form<'a>(
    tree: &TypedTree<'a>,
    declaration: &TypeDeclaration<'a>,
    case: &ConstructorDefinition<'a>,
) -> CaseForm {
    let Some(tag) = tag(case) else { return CaseForm::Untagged(None) };
    let is_untagged =
        declaration.definition.is_unboxed || payload(declaration.attributes, "unboxed").is_some();
    match (case.arguments, payload(declaration.attributes, "tag")) {
        (ConstructorArguments::Tuple([]), _) => CaseForm::Constant(tag),
        (ConstructorArguments::Tuple([only]), _) if is_untagged => {
            CaseForm::Untagged(type_of(tree[*only]))
        }
        (ConstructorArguments::Record([_, _, ..]), _) if is_untagged => {
            CaseForm::Untagged(Some("object"))
        }
        _ if is_untagged => CaseForm::Untagged(None),
        (_, Some(Payload::String(key))) => CaseForm::Tagged { key: key.to_owned(), tag },
        _ => CaseForm::Tagged { key: "TAG".to_owned(), tag },
    }
}

/// `None` if its `@as` is not understood.
fn tag(case: &ConstructorDefinition) -> Option<Literal> {
    Some(match payload(case.attributes, "as") {
        None => Literal::String(unquoted(case.ident.name).to_owned()),
        Some(Payload::String(text)) => Literal::String(text.to_owned()),
        Some(Payload::Number(digits)) => Literal::Number(digits.parse().ok()?),
        Some(Payload::Constructor([name])) => Literal::Bool(name.parse().ok()?),
        Some(Payload::Ident(["null"])) => Literal::Null,
        Some(Payload::Ident(["undefined"])) => Literal::Undefined,
        Some(_) => return None,
    })
}

fn type_of(payload: Type) -> Option<&'static str> {
    let Type::Named { path: Path::Ident(name), .. } = payload else { return None };
    match name.is_predefined().then_some(name.name)? {
        "int" | "float" => Some("number"),
        "string" => Some("string"),
        "bool" => Some("boolean"),
        "array" => Some("array"),
        _ => None,
    }
}

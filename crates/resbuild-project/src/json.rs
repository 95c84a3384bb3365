//! JSON with comments, read through a cursor whose errors point at the offending value.

use camino::{Utf8Path, Utf8PathBuf};
use jsonc_parser::ast::{ObjectProp, Value};
use jsonc_parser::common::Ranged as _;
use jsonc_parser::{CollectOptions, ParseOptions};
use resbuild_engine::{Digest, Error, Location, Result};
use resbuild_syntax::LineIndex;
use rustc_hash::FxHashSet;

use crate::text::{self, MAX_DEPTH};

#[derive(Debug)]
pub(crate) struct Document {
    pub path: Utf8PathBuf,
    text: String,
    root: Node,
}

#[derive(Debug)]
struct Node {
    offset: usize,
    value: Json,
}

#[derive(Debug)]
enum Json {
    Null,
    Bool(bool),
    Number(String),
    String(String),
    List(Vec<Node>),
    Object(Vec<(String, Node)>),
}

/// The value in a JSON file of at most `max_mib` MiB, however it was saved. `None` if it is missing.
pub fn read_json(path: &Utf8Path, max_mib: u64) -> Result<Option<serde_json::Value>> {
    let text = text::read_up_to(path, max_mib)?;
    text.map(|text| Ok(Document::parse(path, text)?.plain())).transpose()
}

impl Document {
    pub fn read(path: &Utf8Path) -> Result<Option<Self>> {
        text::read(path)?.map(|text| Self::parse(path, text)).transpose()
    }

    fn parse(path: &Utf8Path, text: String) -> Result<Self> {
        let fault = |offset: usize, cause: &dyn std::fmt::Display| {
            Error::new(format!("this is not valid JSON: {cause}"))
                .at(Location::point(path, LineIndex::new(&text).position(offset)))
                .with_help("look for a missing or extra brace, bracket, comma or quote")
        };
        if let Some(offset) = too_deep(&text) {
            return Err(fault(offset, &format!("it nests deeper than {MAX_DEPTH} levels")));
        }
        let options = ParseOptions { allow_missing_commas: false, ..ParseOptions::default() };
        let parsed = jsonc_parser::parse_to_ast(&text, &CollectOptions::default(), &options)
            .map_err(|error| fault(error.range().start, error.kind()))?;
        let root = Node::from(parsed.value.ok_or_else(|| fault(0, &"the file is empty"))?);
        Ok(Self { path: path.to_owned(), text, root })
    }

    pub fn digest(&self) -> Digest {
        Digest::of(&self.text)
    }

    /// The compiler's own reader takes UTF-8, comments and trailing commas, and nothing looser.
    pub fn is_readable_by_compiler(&self) -> bool {
        let options = ParseOptions {
            allow_comments: true,
            allow_trailing_commas: true,
            allow_loose_object_property_names: false,
            allow_missing_commas: false,
            allow_single_quoted_strings: false,
            allow_hexadecimal_numbers: false,
            allow_unary_plus_numbers: false,
            allow_bare_decimal_point_numbers: false,
            allow_non_finite_numbers: false,
            allow_extended_string_escapes: false,
        };
        let is_odd_space = |c: char| c.is_whitespace() && !" \t\n".contains(c);
        text::unreadable_for("genType", &self.path).is_none()
            && !self.text.replace("\r\n", "\n").contains(is_odd_space)
            && jsonc_parser::parse_to_ast(&self.text, &CollectOptions::default(), &options).is_ok()
    }

    pub fn plain(&self) -> serde_json::Value {
        self.root.plain()
    }

    pub fn root(&self) -> Field<'_> {
        Field { document: self, name: "the configuration", node: &self.root }
    }
}

fn too_deep(text: &str) -> Option<usize> {
    use jsonc_parser::tokens::Token::{CloseBrace, CloseBracket, OpenBrace, OpenBracket};
    let mut scanner = jsonc_parser::Scanner::new(text, &jsonc_parser::ScannerOptions::default());
    let mut depth = 0_usize;
    while let Ok(Some(token)) = scanner.scan() {
        match token {
            OpenBrace | OpenBracket if depth == MAX_DEPTH => return Some(scanner.token_start()),
            OpenBrace | OpenBracket => depth += 1,
            CloseBrace | CloseBracket => depth = depth.saturating_sub(1),
            _ => {}
        }
    }
    None
}

impl Node {
    fn plain(&self) -> serde_json::Value {
        match &self.value {
            Json::Null => serde_json::Value::Null,
            Json::Bool(value) => (*value).into(),
            Json::Number(digits) => digits.trim_start_matches('+').parse().unwrap_or_default(),
            Json::String(text) => text.as_str().into(),
            Json::List(items) => items.iter().map(Self::plain).collect(),
            Json::Object(members) => {
                members.iter().map(|(name, node)| (name.clone(), node.plain())).collect()
            }
        }
    }
}

impl From<Value<'_>> for Node {
    fn from(value: Value) -> Self {
        let offset = value.range().start;
        let value = match value {
            Value::NullKeyword(_) => Json::Null,
            Value::BooleanLit(literal) => Json::Bool(literal.value),
            Value::NumberLit(literal) => Json::Number(literal.value.to_owned()),
            Value::StringLit(literal) => Json::String(literal.value.into_owned()),
            Value::Array(array) => Json::List(array.elements.into_iter().map(Self::from).collect()),
            Value::Object(object) => {
                let member = |prop: ObjectProp| (prop.name.into_string(), prop.value.into());
                Json::Object(object.properties.into_iter().map(member).collect())
            }
        };
        Self { offset, value }
    }
}

/// A value, with the key it was found under.
#[derive(Clone, Copy)]
pub(crate) struct Field<'a> {
    document: &'a Document,
    pub name: &'a str,
    node: &'a Node,
}

impl<'a> Field<'a> {
    /// A member of an object. Of two with one key the last counts, and `null` counts as absent.
    pub fn get(self, key: &str) -> Option<Self> {
        let last = self.members().filter(|member| member.name == key).last();
        last.filter(|member| !matches!(member.node.value, Json::Null))
    }

    /// The members, at any depth, whose key an earlier member of their object has too.
    pub fn repeated_keys(self) -> Vec<Self> {
        if self.is_list() {
            return self.one_or_many().flat_map(Self::repeated_keys).collect();
        }
        let mut seen = FxHashSet::default();
        let mut repeated: Vec<_> =
            self.members().filter(|member| !seen.insert(member.name)).collect();
        repeated.extend(self.members().flat_map(Self::repeated_keys));
        repeated
    }

    pub fn is(self, other: Self) -> bool {
        std::ptr::eq(self.node, other.node)
    }

    pub fn require(self, key: &str) -> Result<Self> {
        self.object()?.get(key).ok_or_else(|| {
            self.error(format!("`{key}` is missing")).with_help(format!("add \"{key}\" here"))
        })
    }

    pub fn members(self) -> impl Iterator<Item = Self> {
        let members = if let Json::Object(members) = &self.node.value { &members[..] } else { &[] };
        members.iter().map(move |(name, node)| Self { name, node, ..self })
    }

    /// The items of a list, or the value alone if it is not one.
    pub fn one_or_many(self) -> impl Iterator<Item = Self> {
        let nodes = match &self.node.value {
            Json::List(items) => items,
            _ => std::slice::from_ref(self.node),
        };
        nodes.iter().map(move |node| Self { node, ..self })
    }

    pub fn as_str(self) -> Option<&'a str> {
        if let Json::String(text) = &self.node.value { Some(text) } else { None }
    }

    pub fn as_bool(self) -> Option<bool> {
        if let Json::Bool(value) = self.node.value { Some(value) } else { None }
    }

    pub fn as_number(self) -> Option<u32> {
        if let Json::Number(digits) = &self.node.value { digits.parse().ok() } else { None }
    }

    pub fn is_list(self) -> bool {
        matches!(self.node.value, Json::List(_))
    }

    pub fn string(self) -> Result<String> {
        self.as_str().map(str::to_owned).ok_or_else(|| self.expected("a string"))
    }

    pub fn boolean(self) -> Result<bool> {
        self.as_bool().ok_or_else(|| self.expected("true or false"))
    }

    pub fn object(self) -> Result<Self> {
        let is_object = matches!(self.node.value, Json::Object(_));
        is_object.then_some(self).ok_or_else(|| self.expected("an object"))
    }

    pub fn string_at(self, key: &str) -> Result<Option<String>> {
        self.get(key).map(Self::string).transpose()
    }

    pub fn boolean_at(self, key: &str) -> Result<Option<bool>> {
        self.get(key).map(Self::boolean).transpose()
    }

    /// Reads each item of a list that may be absent.
    pub fn list_at<T>(self, key: &str, read: impl Fn(Self) -> Result<T>) -> Result<Vec<T>> {
        self.get(key).into_iter().flat_map(Self::one_or_many).map(read).collect()
    }

    pub fn location(self) -> Location {
        let position = LineIndex::new(&self.document.text).position(self.node.offset);
        Location::point(&self.document.path, position)
    }

    pub fn error(self, message: impl Into<String>) -> Error {
        Error::new(message).at(self.location())
    }

    pub fn expected(self, shape: &str) -> Error {
        self.error(format!("`{}` has a value that resbuild cannot use", self.name))
            .with_help(format!("make it {shape}"))
    }
}

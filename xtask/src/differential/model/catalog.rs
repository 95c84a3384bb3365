//! The kinds of item and their forms, read from `testdata/differential.toml`.

use std::sync::LazyLock;

use fastrand::Rng;
use serde::Deserialize;

pub const ALIAS: &str = "alias";
pub const FAULT: &str = "fault";
pub const FILE: &str = "file";
pub const HOLDER: &str = "holder";
pub const IDENTITY: &str = "identity";
pub const INDIRECT_USE: &str = "indirect-use";
pub const JSX_RUNTIME: &str = "jsx-runtime";
pub const MODULE: &str = "module";
pub const OPEN: &str = "open";
pub const TRIVIA: &str = "trivia";
pub const UNTAGGED: &str = "untagged";
pub const USE: &str = "use";

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Kind {
    pub name: String,
    /// What its items may be called. Empty if they declare nothing.
    #[serde(default)]
    pub names: Vec<String>,
    /// Whether a structure may hold a name only once.
    #[serde(default)]
    pub unique: bool,
    /// Whether its items prefer to name declarations of other files.
    #[serde(default)]
    pub distant: bool,
    /// How often it is drawn as a new declaration.
    #[serde(default)]
    pub weight: usize,
    #[serde(default)]
    pub attributes: Vec<String>,
    /// If there are any, forms are expressions and one of these makes a statement of each.
    #[serde(default)]
    pub wrappers: Vec<String>,
    pub forms: Vec<Form>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Form {
    pub code: String,
    /// Its line in an interface. `=` repeats the code.
    pub sig: Option<String>,
    /// The kinds that `$a` and `$b` stand for.
    #[serde(default)]
    pub needs: Vec<String>,
    pub role: Option<Role>,
    pub only: Option<Condition>,
    /// Likely to break its users, so never in a new declaration.
    #[serde(default)]
    pub breaks: bool,
}

/// What a form does to the names in scope.
#[derive(Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Role {
    Open,
    Include,
    Alias,
    Structure,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Condition {
    Jsx,
    V11,
    V12,
}

#[derive(Deserialize)]
struct Catalog {
    kind: Vec<Kind>,
}

static CATALOG: LazyLock<Catalog> = LazyLock::new(|| {
    let text = include_str!("../../../../testdata/differential.toml");
    toml::from_str(text).unwrap_or_else(|error| panic!("differential.toml: {error}"))
});

pub fn kind(name: &str) -> &'static Kind {
    let kind = CATALOG.kind.iter().find(|kind| kind.name == name);
    kind.unwrap_or_else(|| panic!("differential.toml has no kind {name}"))
}

/// A kind to declare, drawn by weight.
pub fn declaration(rng: &mut Rng) -> &'static Kind {
    let lots = CATALOG.kind.iter().flat_map(|kind| std::iter::repeat_n(kind, kind.weight));
    rng.choice(lots.collect::<Vec<_>>()).expect("some kind has a weight")
}

impl Form {
    pub fn signature(&self) -> Option<&str> {
        self.sig.as_deref().map(|sig| if sig == "=" { &self.code } else { sig })
    }
}

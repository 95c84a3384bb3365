//! Which exception is which.

use resbuild_artifact::Layout;
use serde::{Deserialize, Serialize};

use resbuild_input::Key;

/// Stands for whatever JavaScript throws, in both layouts.
pub(super) const JAVASCRIPT: &str = "JsExn";
/// Stands for a value of type `exn` whose constructor is not known.
pub(super) const UNKNOWN: &str = "genericException";

const JAVASCRIPT_ON_11: &str = "Js.Exn.Error";

/// The other ways to spell those two, after [`without_library_prefix`].
const SYNONYMS: [(&str, &str); 8] = [
    (JAVASCRIPT_ON_11, JAVASCRIPT),
    ("Js_exn.Error", JAVASCRIPT),
    ("Caml_js_exceptions.Error", JAVASCRIPT),
    ("Exn.Error", JAVASCRIPT),
    ("Exn.t", JAVASCRIPT),
    ("Js.Exn.t", JAVASCRIPT),
    ("JsError", JAVASCRIPT),
    ("TODO_from_raise1", UNKNOWN),
];

/// Those that are in scope everywhere.
const BUILT_IN: [&str; 11] = [
    JAVASCRIPT,
    UNKNOWN,
    "Assert_failure",
    "Division_by_zero",
    "End_of_file",
    "Exit",
    "Failure",
    "Invalid_argument",
    "Match_failure",
    "Not_found",
    "Undefined_recursive_module",
];

#[derive(Debug, Clone, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Exception {
    /// With the module that defines it, if that is known: `Parser.Unexpected`.
    name: String,
    home: Home,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
enum Home {
    /// Identifies its definition.
    Defined(Key),
    BuiltIn,
    /// In a module of the standard library or a functor's parameter, or only in an annotation.
    Elsewhere,
}

impl Exception {
    pub fn defined(name: String, definition: Key) -> Exception {
        Exception { name, home: Home::Defined(definition) }
    }

    /// One with no definition in this build.
    pub fn named(name: &str) -> Exception {
        let name = without_library_prefix(name);
        let name = SYNONYMS.iter().find(|(synonym, _)| *synonym == name).map_or(name, |it| it.1);
        let home = if BUILT_IN.contains(&name) { Home::BuiltIn } else { Home::Elsewhere };
        Exception { name: name.to_owned(), home }
    }

    pub fn is_unknown(&self) -> bool {
        self.home == Home::BuiltIn && self.name == UNKNOWN
    }

    pub fn is_javascript(&self) -> bool {
        self.home == Home::BuiltIn && self.name == JAVASCRIPT
    }

    /// By definition where both have one, and otherwise by the end of the name.
    pub fn is_same(&self, other: &Exception) -> bool {
        let may_abbreviate = |short: &Exception, long: &Exception| {
            let name = if long.is_javascript() { JAVASCRIPT_ON_11 } else { &long.name };
            let qualifier = name.strip_suffix(&short.name);
            short.home == Home::Elsewhere
                && qualifier.is_some_and(|it| it.is_empty() || it.ends_with('.'))
        };
        self == other || may_abbreviate(self, other) || may_abbreviate(other, self)
    }

    /// As an annotation in `module` would spell it.
    pub fn spelling(&self, module: &str, layout: Layout) -> &str {
        if self.is_javascript() && !layout.has_stdlib() {
            return JAVASCRIPT_ON_11;
        }
        self.name.strip_prefix(module).and_then(|it| it.strip_prefix('.')).unwrap_or(&self.name)
    }
}

/// Removes what the compiler opens for every file.
pub(super) fn without_library_prefix(path: &str) -> &str {
    const PREFIXES: [&str; 4] = ["Stdlib.", "Stdlib_", "Pervasives.", "PervasivesU."];
    PREFIXES.iter().find_map(|prefix| path.strip_prefix(prefix)).unwrap_or(path)
}

/// An exception as an annotation or a handler names it.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Meaning {
    pub exception: Exception,
    /// What else an annotation may mean, through an `open`.
    pub others: Vec<Exception>,
}

impl Meaning {
    pub fn covers(&self, thrown: &Exception) -> bool {
        self.exception.is_same(thrown) || self.others.contains(thrown)
    }
}

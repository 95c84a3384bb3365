//! What is known of JavaScript's built-ins, of ReScript's run-time libraries and of React.

use camino::Utf8Path;

/// What a call does, if it does not change, print or throw anything by itself.
#[derive(Clone, Copy, PartialEq)]
pub enum Purity {
    Pure,
    CallsFirstArgument,
    CallsLastArgument,
    /// `reduce(items, start, f)` and `reduce(items, f, start)` both exist.
    CallsSomeArgument,
}

const RUNTIME_PACKAGES: [&str; 3] = ["rescript/", "@rescript/runtime/", "@rescript/std/"];
const REACT_PACKAGES: [&str; 3] = ["react", "react/jsx-runtime", "react/jsx-dev-runtime"];

/// Globals that only compute with what they are given, or keep it and hand it back.
const TRANSPARENT_GLOBALS: &str = "\
    Array BigInt Boolean Date Error Infinity Map Math NaN Number Object Promise RegExp Set String \
    Symbol WeakMap WeakSet isFinite isNaN parseFloat parseInt";
/// The members of `Object` that read or write properties without naming them.
const REFLECTION: &str = "assign entries keys values getOwnPropertyNames";

const PURE_GLOBALS: &str = "Boolean Number String Symbol isFinite isNaN parseFloat parseInt";
const PURE_CONSTRUCTORS: &str = "Date Error Map Set WeakMap WeakSet";
const PURE_STATICS: &str = "\
    entries fromEntries keys values of isArray isFinite isInteger isNaN parseFloat parseInt \
    fromCharCode now";
const PURE_METHODS: &str = "\
    at charAt charCodeAt concat endsWith includes indexOf join lastIndexOf slice split startsWith \
    substring toLowerCase toReversed toString toUpperCase trim trimEnd trimStart";
const CALLING_METHODS: &str = "every filter find findIndex flatMap map reduce some";

const CONTAINERS: &str = "\
    array dict float int list map mapint mapstring math null nullable option pervasives \
    pervasivesu result set setint setstring string";
const PURE_FUNCTIONS: &str = "\
    abs concat fromArray fromFloat fromInt fromList fromString getOr getWithDefault head includes \
    indexOf isError isNone isOk isSome length max min orElse reverse size slice tail toArray \
    toFloat toString";
const CALLING_FUNCTIONS: &str = "\
    every filter filterMap flatMap keep keepMap map mapOr mapWithDefault mapWithIndex some";

fn lists(words: &str, word: &str) -> bool {
    words.split(' ').any(|listed| listed == word)
}

/// The name of a module of the run-time library, of Core or of React, in lower case.
pub fn module(import: &str) -> Option<String> {
    let name = || Utf8Path::new(import).file_name()?.split('.').next().map(str::to_lowercase);
    let is_in = |folder: &str| Utf8Path::new(import).ancestors().any(|it| it.ends_with(folder));
    match import {
        _ if REACT_PACKAGES.contains(&import) => Some("react".to_owned()),
        _ if RUNTIME_PACKAGES.iter().any(|package| import.starts_with(package)) => name(),
        _ if import.contains("Core__") && is_in("@rescript/core") => name(),
        _ => None,
    }
}

pub fn is_transparent_global(name: &str) -> bool {
    lists(TRANSPARENT_GLOBALS, name)
}

pub fn is_reflection(global: &str, member: &str) -> bool {
    global == "Object" && lists(REFLECTION, member)
}

/// Whether it compares whole values, field by field.
pub fn is_comparison(module: &str, function: &str) -> bool {
    matches!(module, "caml_obj" | "primitive_object")
        && lists("equal notequal compare lessthan lessequal greaterthan greaterequal", function)
}

pub fn is_pure_global(name: &str) -> bool {
    lists(PURE_GLOBALS, name)
}

pub fn is_pure_constructor(name: &str) -> bool {
    lists(PURE_CONSTRUCTORS, name)
}

pub fn is_pure_static(global: &str, member: &str) -> bool {
    global == "Math" || is_transparent_global(global) && lists(PURE_STATICS, member)
}

/// Of a string, a number or an array.
pub fn method(name: &str) -> Option<Purity> {
    let calls = lists(CALLING_METHODS, name).then_some(Purity::CallsFirstArgument);
    lists(PURE_METHODS, name).then_some(Purity::Pure).or(calls)
}

/// `module` is as [`module`] gives it.
pub fn function(module: &str, name: &str) -> Option<Purity> {
    let (family, subject) = module.rsplit_once('_').unwrap_or(("", module));
    let name = name.strip_suffix('U').unwrap_or(name);
    let is_pure = match (family, subject) {
        ("", "react") => {
            lists("createContext createElement createRef forwardRef jsx jsxs memo", name)
        }
        ("", "caml") | ("caml" | "primitive", "option") => true,
        ("caml" | "primitive", "exceptions") => name == "create",
        ("primitive", "int" | "float" | "string" | "bool") => lists("compare min max", name),
        _ if is_comparison(module, name) => true,
        _ if !lists(CONTAINERS, subject) => return None,
        _ if name == "reduce" => return Some(Purity::CallsSomeArgument),
        // `Js.Option.map` and its like take the function first.
        ("js", _) if lists(CALLING_FUNCTIONS, name) => return Some(Purity::CallsFirstArgument),
        _ if lists(CALLING_FUNCTIONS, name) => return Some(Purity::CallsLastArgument),
        _ => lists(PURE_FUNCTIONS, name),
    };
    is_pure.then_some(Purity::Pure)
}

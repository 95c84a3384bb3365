//! Which polymorphic externals and library functions can look inside what they are given.
//!
//! `Array.map` is an external too, but it only passes elements along. Taking it for a way out
//! would leave nearly every field uncertain.

use resbuild_artifact::tree::{External, ExternalKind};

use super::facts::Direction;
use super::marks::{CAST, COMPARED, EXTERNAL, RAW, STORED};
use crate::names::ItemPath;
use crate::reach::Marks;

/// Modules that hold and hand back values of any type without examining them.
const CONTAINERS: &[&str] = &[
    "Array",
    "Array2",
    "ArrayLabels",
    "AsyncIterator",
    "Belt",
    "Curry",
    "Dict",
    "Internal",
    "Iterable",
    "Iterator",
    "Jsx",
    "Lazy",
    "List",
    "ListLabels",
    "Map",
    "Null",
    "Nullable",
    "Option",
    "Pair",
    "Pervasives",
    "PervasivesU",
    "Promise",
    "Promise2",
    "Queue",
    "React",
    "Result",
    "Set",
    "Stack",
    "Undefined",
    "WeakMap",
    "WeakSet",
];

/// The functions of those modules that compare structurally.
const COMPARING: &[&str] =
    &["mem", "assoc", "assoc_opt", "mem_assoc", "remove_assoc", "min", "max"];

/// How the names start of those that change a container in place.
const STORING: &[&str] =
    &["add", "assign", "blit", "fill", "push", "set", "splice", "unsafe_set", "unshift"];

/// What JSX calls in the module that `jsx.module` names.
const JSX_RUNTIME: &[&str] = &["jsx", "jsxs", "jsxKeyed", "jsxsKeyed"];

/// How the types in an external's declaration get out of sight.
pub fn of_external(external: &External) -> Marks {
    match (external.kind, external.name) {
        (ExternalKind::Constant, _) => 0,
        (ExternalKind::JavaScript | ExternalKind::ObjectLiteral, _) => EXTERNAL,
        (_, "%identity") => CAST,
        (_, "%equal" | "%notequal" | "%compare" | "%hash" | "%min" | "%max") => COMPARED,
        (_, "%lessthan" | "%lessequal" | "%greaterthan" | "%greaterequal") => COMPARED,
        (_, "%bs_min" | "%bs_max") => COMPARED,
        (_, "%refset" | "%bs_ref_setfield0" | "%array_safe_set" | "%array_unsafe_set") => STORED,
        (_, name) if name.starts_with("#raw_") => RAW,
        (_, name) if name.starts_with(['%', '#']) => 0,
        _ => EXTERNAL,
    }
}

/// How a function of the standard library leaks the values of its type variables.
pub fn of_library(path: &ItemPath, direction: Direction) -> Marks {
    of_container(path.segments(), direction).unwrap_or_else(|| match path.segments().next_back() {
        Some("magic") => CAST,
        Some("ignore" | "import" | "typeof") => 0,
        _ => EXTERNAL,
    })
}

/// The same for the packages that stand in for the standard library. `None` for any other function.
pub fn of_package(
    package: &str,
    module: &str,
    path: &ItemPath,
    direction: Direction,
) -> Option<Marks> {
    if JSX_RUNTIME.contains(&path.segments().next_back()?) {
        return Some(0);
    }
    let is_standard = package == "@rescript/core" || module == "React";
    of_container(std::iter::once(module).chain(path.segments()), direction).filter(|_| is_standard)
}

fn of_container<'p>(
    mut path: impl DoubleEndedIterator<Item = &'p str>,
    direction: Direction,
) -> Option<Marks> {
    let function = path.next_back()?;
    // `Belt_Array`, `Js_dict`, `Core__Map`.
    let mut modules = path.flat_map(|module| module.split('_'));
    modules.find(|module| CONTAINERS.iter().any(|it| it.eq_ignore_ascii_case(module)))?;
    Some(match direction {
        _ if function == "cloneElement" => EXTERNAL,
        Direction::ToJs if COMPARING.contains(&function) => COMPARED,
        Direction::ToJs if STORING.iter().any(|start| function.starts_with(start)) => STORED,
        _ => 0,
    })
}

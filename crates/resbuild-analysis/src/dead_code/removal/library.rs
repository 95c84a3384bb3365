//! The primitives and standard functions that are known to have no effects.

use crate::names::ItemPath;

/// The primitives that neither throw nor change anything, by how their names start.
const PURE_PRIMITIVES: &str = "\
    %add %sub %mul %neg %plus %succ %pred %and %or %xor %lsl %lsr %asr %bool %sequ %eq %noteq \
    %less %greater %compare %identity %ignore %make %field %refget %bs_ref_field0 \
    %string_concat #string_append %floatofint %intoffloat %divfloat %array_length \
    %string_length %min %max";

/// The standard modules in which the functions below do nothing but call their callbacks.
const PURE_MODULES: &str = "\
    Array Array2 List Option Result Dict Map Set String String2 Int Float Math Null Nullable \
    Pervasives PervasivesU";
const PURE_FUNCTIONS: &str = "\
    length size map mapWithIndex filter filterMap keep keepMap reduce some every concat \
    flatMap isSome isNone getOr getWithDefault mapOr mapWithDefault toString fromInt toFloat \
    includes indexOf slice trim toUpperCase toLowerCase startsWith endsWith fromArray toArray \
    empty abs min max fst snd";

/// What React builds without calling the component that it is given.
const PURE_IN_REACT: [&str; 5] =
    ["memo", "memoCustomCompareProps", "forwardRef", "createContext", "createRef"];

pub fn is_pure_in_react(module: &str, path: &ItemPath) -> bool {
    module == "React" && PURE_IN_REACT.iter().any(|name| path.segments().eq([*name]))
}

pub fn is_pure_primitive(name: &str) -> bool {
    PURE_PRIMITIVES.split(' ').any(|start| name.starts_with(start))
}

pub fn is_pure_function(path: &ItemPath) -> bool {
    let mut names = path.segments().rev();
    let (Some(function), Some(module)) = (names.next(), names.next()) else { return false };
    let module = module.rsplit('_').next().unwrap_or(module);
    let makes_container = function == "make" && matches!(module, "Dict" | "Map" | "Set");
    makes_container
        || PURE_FUNCTIONS.split(' ').any(|it| it == function)
            && PURE_MODULES.split(' ').any(|it| it.eq_ignore_ascii_case(module))
}

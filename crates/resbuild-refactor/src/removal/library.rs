//! The primitives and standard functions that are known to have no effects.

use resbuild_analysis::dead_code::lists;
use resbuild_analysis::names::ItemPath;

/// The primitives that neither throw nor change anything.
const PURE_PRIMITIVES: &str = "\
    %add %addint %addfloat %sub %subint %subfloat %mul %mulint %mulfloat %divfloat %neg %negint \
    %negfloat %plus %succint %predint %andint %orint %xorint %bitand %bitor %bitxor %bitnot \
    %bitnot_int %lsl %lslint %lsr %lsrint %asr %asrint %boolnot %sequand %sequor %eq %noteq \
    %identity %ignore %makemutable %makeref %makedict %field0 %field1 %refget %bs_ref_field0 \
    %string_concat #string_append %floatofint %intoffloat %array_length %string_length";

/// Those that throw only if their second operand is zero.
const DIVISIONS: &str = "%div %divint %mod %modint %modfloat";

/// The standard modules in which the functions below do nothing but call their callbacks.
const PURE_MODULES: &str = "\
    Array Array2 List Option Result Dict Map Set String String2 Int Float Math Null Nullable";
const PURE_FUNCTIONS: &str = "\
    length size map mapWithIndex filter filterMap keep keepMap reduce some every concat \
    flatMap isSome isNone getOr getWithDefault mapOr mapWithDefault fromInt toFloat \
    includes indexOf slice trim toUpperCase toLowerCase startsWith endsWith fromArray toArray \
    empty abs";

/// Those that are pure in some modules only. `Array.toString` runs its elements' own.
const PURE_ONLY_IN: [(&str, &str); 4] =
    [("make", "Dict Map Set"), ("toString", "Int Float"), ("min", "Math Int"), ("max", "Math Int")];

/// What React builds without calling the component that it is given.
const PURE_IN_REACT: [&str; 6] = [
    "Context.provider",
    "memo",
    "memoCustomCompareProps",
    "forwardRef",
    "createContext",
    "createRef",
];

pub fn is_pure_in_react(module: &str, path: &ItemPath) -> bool {
    module == "React" && PURE_IN_REACT.iter().any(|name| path.segments().eq(name.split('.')))
}

pub fn is_pure_primitive(name: &str) -> bool {
    lists(PURE_PRIMITIVES, name)
}

pub fn is_division(primitive: &str) -> bool {
    lists(DIVISIONS, primitive)
}

/// Whether a standard function of this name, in some module, does nothing but call its callbacks.
pub fn may_be_pure(function: &str) -> bool {
    lists(PURE_FUNCTIONS, function) || PURE_ONLY_IN.iter().any(|(name, _)| *name == function)
}

pub fn is_pure_function(path: &ItemPath) -> bool {
    let mut names = path.segments().rev();
    let (Some(function), Some(module)) = (names.next(), names.next()) else { return false };
    let module = module.rsplit('_').next().unwrap_or(module);
    let is_among = |modules: &str| modules.split(' ').any(|it| it.eq_ignore_ascii_case(module));
    lists(PURE_FUNCTIONS, function) && is_among(PURE_MODULES)
        || PURE_ONLY_IN.iter().any(|(name, modules)| *name == function && is_among(modules))
}

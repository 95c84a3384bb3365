//! What the functions of each compiler's standard library throw, and when they call their callbacks.
//!
//! Only throws that depend on the caller's arguments are listed. An external that has `@throws`
//! needs no entry, and nor do `throw`, division and indexing, which are primitives.

use resbuild_artifact::Layout;
use serde::{Deserialize, Serialize};

use super::exception::{JAVASCRIPT, without_library_prefix};
use crate::dead_code::lists;

const NOT_FOUND: &str = "Not_found";
const INVALID: &str = "Invalid_argument";
const FAILURE: &str = "Failure";

/// Modules, functions, and the exception. A module is in lower case with no `.` or `_`, since
/// `Belt.Map.Int` is also `Belt_MapInt`. It may end with `*`; `-` is the top level.
type Row = (&'static str, &'static str, &'static str);

const BOTH: &[Row] = &[
    ("-", "failwith", FAILURE),
    ("-", "invalid_arg char_of_int bool_of_string", INVALID),
    ("beltarray", "getExn getOrThrow setExn setOrThrow", "Assert_failure"),
    ("beltlist", "headExn headOrThrow tailExn tailOrThrow getExn getOrThrow", NOT_FOUND),
    ("beltmap* beltmutablemap* beltset* beltmutableset*", "getExn getOrThrow", NOT_FOUND),
    ("beltoption beltresult", "getExn getOrThrow", NOT_FOUND),
    ("beltmutablequeue", "peekExn peekOrThrow popExn popOrThrow", NOT_FOUND),
    ("jsnull jsundefined jsoption", "getExn", JAVASCRIPT),
    ("jsjson", "parseExn serializeExn", JAVASCRIPT),
    ("jsbigint", "fromStringExn", JAVASCRIPT),
    ("jsexn exn", "raiseError raiseEvalError raiseRangeError raiseReferenceError", JAVASCRIPT),
    ("jsexn exn", "raiseSyntaxError raiseTypeError raiseUriError", JAVASCRIPT),
];

const ONLY_11: &[Row] = &[
    ("-", "int_of_string float_of_string", FAILURE),
    ("array arraylabels", "init sub fill blit iter2 map2", INVALID),
    ("list listlabels", "hd tl nth", FAILURE),
    ("list listlabels", "nth nth_opt init map2 rev_map2 iter2 combine", INVALID),
    ("list listlabels", "fold_left2 fold_right2 for_all2 exists2", INVALID),
    ("list listlabels", "assoc assq find", NOT_FOUND),
    ("string* bytes*", "index rindex index_from rindex_from", NOT_FOUND),
    ("string* bytes*", "index_from index_from_opt rindex_from rindex_from_opt", INVALID),
    ("string* bytes*", "contains_from rcontains_from sub sub_string extend fill", INVALID),
    ("string* bytes*", "blit blit_string", INVALID),
    ("buffer", "sub blit nth add_substring add_subbytes truncate", INVALID),
    ("char", "chr", INVALID),
    ("uchar", "succ pred of_int to_char", INVALID),
    ("digest", "substring subbytes to_hex from_hex", INVALID),
    ("filename", "chop_suffix chop_extension", INVALID),
    ("int32 int64", "of_string", FAILURE),
    ("hashtbl*", "find", NOT_FOUND),
    ("mapmake* setmake*", "find find_first find_last choose", NOT_FOUND),
    ("mapmake* setmake*", "min_binding max_binding min_elt max_elt", NOT_FOUND),
    ("queue", "peek top take pop", "Queue.Empty"),
    ("stack", "pop top", "Stack.Empty"),
    ("stream", "next empty", "Stream.Failure"),
];

const ONLY_12: &[Row] = &[
    ("- error jserror", "panic", JAVASCRIPT),
    ("-", "assertEqual", "Assert_failure"),
    ("jserror*", "throwWithMessage", JAVASCRIPT),
    ("option result", "getExn getOrThrow", JAVASCRIPT),
    ("null nullable", "getExn getOrThrow", INVALID),
    ("list", "headExn headOrThrow tailExn tailOrThrow getExn getOrThrow", NOT_FOUND),
    ("bool", "fromStringExn fromStringOrThrow", INVALID),
    ("bigint", "fromStringExn fromStringOrThrow fromFloatOrThrow", JAVASCRIPT),
    ("json", "parseExn parseOrThrow parseExnWithReviver", JAVASCRIPT),
    ("intl", "getCanonicalLocalesExn getCanonicalLocalesManyExn supportedValuesOfExn", JAVASCRIPT),
];

/// The names of the exceptions that the library's function at `path` may throw.
pub(super) fn thrown_by(path: &str, layout: Layout) -> impl Iterator<Item = &'static str> {
    let path = without_library_prefix(path);
    let (module, function) = path.rsplit_once('.').unwrap_or(("-", path));
    let module = module.replace(['.', '_'], "").to_ascii_lowercase();
    let is_module = move |pattern: &str| match pattern.strip_suffix('*') {
        Some(start) => module.starts_with(start),
        None => module == pattern,
    };
    let own = if layout.has_stdlib() { ONLY_12 } else { ONLY_11 };
    (BOTH.iter().chain(own))
        .filter(move |(modules, functions, _)| {
            functions.split(' ').any(|it| it == function) && modules.split(' ').any(&is_module)
        })
        .map(|(.., exception)| *exception)
}

/// The same for an external of `@rescript/core`.
pub(super) fn thrown_by_core(path: &str) -> impl Iterator<Item = &'static str> {
    thrown_by(path, Layout::NEWEST)
}

/// What a native function does with the functions and promises that it is given.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Model {
    /// It calls them before it returns, and its type says where their values go: `Array.map`.
    Now,
    /// The same, but after it has returned: `setTimeout`, `React.useEffect`.
    Later,
    /// The same, and what they throw rejects its promise: `Promise.then`.
    Chains,
    /// The same, but the promise that it is given is handled: `Promise.catch`.
    Handles,
    /// It puts them into the container that it is given: `Array.push`.
    Stores,
    /// It returns the first as it is: `React.useCallback`.
    Wraps,
    /// It leaves a promise to itself: `Promise.done`.
    Discards,
    /// An external that nothing is known of, which may call them at any time.
    Foreign,
}

const LATER: &str = "\
    setTimeout setTimeoutFloat setInterval setIntervalFloat queueMicrotask requestAnimationFrame \
    useEffect useEffectOnEveryRender useLayoutEffect useLayoutEffectOnEveryRender useInsertionEffect \
    useInsertionEffectOnEveryRender useImperativeHandle useImperativeHandleOnEveryRender useReducer \
    useSyncExternalStore useSyncExternalStoreWithServerSnapshot useActionState useOptimistic \
    callbackDomRef lazy_";
const WRAPS: &str = "useCallback memo memoCustomCompareProps forwardRef component magic";
const STORES: &str = "\
    add assign fill fillAll fillInPlace push pushMany set setExn setOrThrow setUnsafe splice \
    spliceInPlace unsafe_set unshift unshiftMany";
/// The methods of arrays, maps, sets, strings and node lists that call back at once.
const METHODS: &str = "\
    every filter find findIndex findLast findLastIndex flatMap flushSync forEach from map reduce \
    reduceRight replace replaceAll some sort startTransition toSorted";

impl Model {
    /// Of the function at `path` in the standard library, in `@rescript/core` or in React.
    pub(super) fn of_standard(path: &str) -> Model {
        let (module, name) = path.rsplit_once('.').unwrap_or(("", path));
        match name.trim_end_matches(|letter: char| letter.is_ascii_digit()) {
            "done" | "ignore" if module.to_lowercase().contains("promise") => Model::Discards,
            name if module.to_lowercase().contains("promise") => Model::of_promise(name),
            name if lists(LATER, name) => Model::Later,
            name if lists(WRAPS, name) => Model::Wraps,
            name if lists(STORES, name) => Model::Stores,
            _ => Model::Now,
        }
    }

    /// Of any other external, by its name in JavaScript.
    pub(super) fn of_external(name: &str) -> Model {
        match name.rsplit('.').next().unwrap_or(name) {
            name @ ("then" | "catch" | "finally" | "Promise" | "allSettled") => {
                Model::of_promise(name)
            }
            name if lists(METHODS, name) || name == "useMemo" => Model::Now,
            name if lists(LATER, name) => Model::Later,
            name if lists(WRAPS, name) => Model::Wraps,
            _ => Model::Foreign,
        }
    }

    fn of_promise(name: &str) -> Model {
        if name.trim_start_matches('_').starts_with("catch") || name == "allSettled" {
            Model::Handles
        } else {
            Model::Chains
        }
    }
}

//! What the functions of each compiler's standard library throw.
//!
//! Only throws that depend on the caller's arguments are listed. An external that has `@throws`
//! needs no entry, and nor do `throw`, division and indexing, which are primitives.

use resbuild_artifact::Layout;

use super::exception::{JAVASCRIPT, without_library_prefix};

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
    let own = if layout == Layout::V11 { ONLY_11 } else { ONLY_12 };
    (BOTH.iter().chain(own))
        .filter(move |(modules, functions, _)| {
            functions.split(' ').any(|it| it == function) && modules.split(' ').any(&is_module)
        })
        .map(|(.., exception)| *exception)
}

//! Which primitives and library functions let their polymorphic arguments escape to JavaScript.
//!
//! `Array.map` is an external too, but it only passes elements along. Counting that as an escape
//! would leave nearly every field uncertain. So the tables here list what is known to be harmless,
//! and any other function may read, change and create any value.

use resbuild_artifact::tree::{External, ExternalKind};

use super::facts::Direction;
use super::marks::{CAST, EXTERNAL, INSPECTED, RAW, STORED, THROWN};
use crate::names::ItemPath;
use crate::reach::Marks;

/// The primitives that compare or hash by content.
const COMPARING_PRIMITIVES: &str = "\
    %equal %notequal %compare %hash %min %max %bs_min %bs_max \
    %lessthan %lessequal %greaterthan %greaterequal";

/// The primitives of `Pervasives` that hand values on without looking inside them.
const PASSING_PRIMITIVES: &str = "\
    %eq %noteq %raise %raise_notrace %revapply %apply %field0 %field1 \
    %makemutable %makeref %refget %bs_ref_field0 %loc_LOC %loc_LINE %loc_POS";

/// The modules whose functions the next three lists are about. `Js_dict`, `Core__Dict` and
/// `Belt.Map.String` count by the parts of their names.
const CONTAINERS: &str = "\
    Array Array2 ArrayLabels AsyncIterator Belt Curry Dict Internal Iterable Iterator Jsx \
    JsxPPXReactSupport JsxPPXReactSupportU Lazy List ListLabels Map Null Nullable Option Pair \
    Promise Promise2 Queue React Result Set Stack Undefined WeakMap WeakSet";

/// Functions that look at values by content, or turn them into text. Names are as [`stem`] gives.
const INSPECTING: &str = "\
    assoc join joinWith mem mem_assoc remove_assoc sortInPlace toLocaleString toString";

/// Functions that put a value into a container that already exists.
const STORING: &str = "\
    add addCheck assign blit fill fillAll fillFromInPlace fillInPlace fillRangeInPlace fillToEnd \
    mergeMany push pushMany set setCurrent splice spliceInPlace transfer unsafe_set unshift \
    unshiftMany";

/// Functions that only hold values, hand them back, or give them to their callbacks.
const PASSING: &str = "\
    _ __ addKeyProp all allSettled andThen any append asNullable assq at binarySearchBy bind \
    bindings cardinal catch choose clear cmp cmpByLength combine compare compareLength component \
    concat concatMany cons copy copyAllWithin copyWithin copyWithinFrom copyWithinFromRange \
    copyWithinToEnd countBy create createContext createElement createElementVariadic \
    createElementVariadicWithKey createElementWithKey createRef current default delete diff \
    difference displayName done drop dynamicPopIter empty entries eq equal every everyi exists \
    fast_sort filter filterMap filteri finally find findFirstBy findIndex findIndexi findLast \
    findLastIndex findMap find_all findi first firstSome flat flatMap flatMapErrorAsync \
    flatMapOkAsync flatten fold foldLeft foldRight fold_left fold_right forEach forEachWithKey \
    forEachi for_all force force_val from fromArray fromArrayLike fromArrayLikeWithMap \
    fromInitializer fromIterator fromList fromMap fromNull fromNullable fromOption \
    fromSortedArray from_fun from_val get getAssoc getBy getData getId getIndexBy getOr \
    getWithDefault has hasAssoc hd head ignore includes indexOf indexOfFrom init intersect \
    intersection isArray isDisjointFrom isEmpty isError isEvaluated isNone isNullable isOk isSome \
    isSomeValue isSorted isSubsetOf isSupersetOf is_empty is_val iter iteri jsx jsxKeyed \
    jsxNotKeyed jsxs jsxsKeyed jsxsNotKeyed keep keepMap keepMapInPlace keepSome keys keysToArray \
    last lastIndexOf lastIndexOfFrom lazy_ length make makeBy makeByAndShuffle makeUninitialized \
    map mapError mapErrorAsync mapOkAsync mapOr mapRev mapReverse mapValues mapWithDefault \
    mapWithKey mapi maxKey maximum memo memoCustomCompareProps memq merge minKey minimum next nth \
    null of_list opaque opaqueFullApply orElse packIdData partition peek pop provider race reduce \
    reduceReverse reduceRight reduceRighti reducei reject remove removeAssoc removeCheck \
    removeCountInPlace removeFromInPlace removeInPlace removeMany resolve return rev revAppend \
    rev_append rev_map reverse reverseConcat reverseInPlace run second setAssoc setDisplayName \
    shift shuffle shuffleInPlace singleton size slice sliceFrom sliceToEnd some somei sort \
    sortInPlaceWith split splitAt stableSortBy stableSortInPlaceBy stable_sort sub subset \
    symmetricDifference tail take test testAny then thenResolve then_ tl toArray \
    toArrayWithMapper toList toOption toReversed toShuffled toSorted toSpliced toVector to_list \
    top truncateToLength undefined union unsafeGet unsafe_async unsafe_await unsafe_get unzip \
    update useCallback useContext useDeferredValue useEffect \
    useEffectOnEveryRender useInsertionEffect useLayoutEffect useMemo useOptimistic usePromise \
    useReducer useReducerWithMapState useRef useState useSyncExternalStore \
    useSyncExternalStoreWithServerSnapshot value values valuesToArray with withResolvers zip zipBy";

/// Outside the containers: they take any value and ignore its content, or never return.
const PASSING_ANYWHERE: &str = "\
    @ exit failwith ignore import invalid_arg panic raise raiseError raiseEvalError \
    raiseRangeError raiseReferenceError raiseSyntaxError raiseTypeError raiseUriError \
    throwWithMessage typeof";

/// The marks that the project's own external puts on the types in its signature.
pub fn of_external(external: &External) -> Marks {
    match external.kind {
        ExternalKind::Constant => 0,
        ExternalKind::JavaScript | ExternalKind::ObjectLiteral => EXTERNAL,
        ExternalKind::Primitive => match external.name {
            "%ignore" => 0,
            name if compares_by_content(name) => INSPECTED,
            name if name.starts_with("#raw_") => RAW,
            // The user chose its type, so any primitive may serve as a cast.
            name if name.starts_with(['%', '#']) => CAST,
            _ => EXTERNAL,
        },
    }
}

/// The same for an external of `Pervasives`, whose type can be trusted.
pub fn of_pervasive(external: &External) -> Marks {
    match external.name {
        "%refset" | "%bs_ref_setfield0" => STORED,
        name if lists(PASSING_PRIMITIVES, name) => 0,
        _ => of_external(external),
    }
}

pub fn compares_by_content(primitive: &str) -> bool {
    lists(COMPARING_PRIMITIVES, primitive)
}

/// How a function of the standard library leaks the values of its type variables.
pub fn of_library(path: &ItemPath, direction: Direction) -> Marks {
    let names: Vec<_> = path.segments().collect();
    known(&names, direction).unwrap_or(if names.ends_with(&["magic"]) { CAST } else { EXTERNAL })
}

/// The same for the packages that stand in for the standard library. `None` for any other function,
/// whose own summary says how it leaks.
pub fn of_package(
    package: &str,
    module: &str,
    path: &ItemPath,
    direction: Direction,
) -> Option<Marks> {
    let is_standard =
        matches!((package, module), ("@rescript/core", _) | ("@rescript/react", "React"));
    let names = || Vec::from_iter(std::iter::once(module).chain(path.segments()));
    is_standard.then(|| known(&names(), direction))?
}

fn known(path: &[&str], direction: Direction) -> Option<Marks> {
    let (function, modules) = path.split_last()?;
    let function = stem(function);
    let is_in = |names: &str| {
        let mut parts = modules.iter().flat_map(|module| module.split('_'));
        parts.any(|part| names.split(' ').any(|name| name.eq_ignore_ascii_case(part)))
    };
    let prints = is_in("Console") || function == "log" || function == "logMany";
    // Any value can be thrown, or given to the `reject` of a new promise.
    let throws = function == "throw" || function == "make" && is_in("Promise Promise2");
    let marks = if throws {
        THROWN
    } else if prints || is_in("Json") && function.starts_with("stringifyAny") {
        INSPECTED
    } else if !is_in(CONTAINERS) {
        lists(PASSING_ANYWHERE, function).then_some(0)?
    } else if lists(INSPECTING, function) {
        INSPECTED
    } else if lists(STORING, function) {
        STORED
    } else {
        lists(PASSING, function).then_some(0)?
    };
    Some(if direction == Direction::ToJs { marks } else { 0 })
}

/// A function's name without the endings that only say how it is called or how it fails.
fn stem(mut name: &str) -> &str {
    const ENDINGS: [&str; 8] =
        ["U", "Exn", "OrThrow", "Unsafe", "Undefined", "WithIndex", "Opt", "_opt"];
    loop {
        name = name.trim_end_matches(|it: char| it.is_ascii_digit());
        match ENDINGS.iter().find_map(|ending| name.strip_suffix(ending)) {
            Some(shorter) => name = shorter,
            None => return name,
        }
    }
}

/// Whether `name` is one of the space-separated `names`.
pub fn lists(names: &str, name: &str) -> bool {
    names.split(' ').any(|listed| listed == name)
}

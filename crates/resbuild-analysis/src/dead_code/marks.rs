//! What the marks that travel through the dead-code graph mean.

use crate::reach::Marks;

/// A value that running code uses, a field that is read, a case that is constructed.
pub const LIVE: Marks = 1 << 0;
/// Named by other code, even dead code, which would not compile without it.
pub const MENTIONED: Marks = 1 << 1;
/// A function used other than by a call that we see, so its arguments are unknown.
pub const INDIRECT: Marks = 1 << 2;
/// A module that is opened, aliased, used for a type, or has effects of its own.
pub const REFERENCED: Marks = 1 << 3;
/// A type of a library's public interface.
pub const API: Marks = 1 << 4;

// This mark and the next nine say how values of a type escape the analysis, or enter from outside.
pub const EXTERNAL: Marks = 1 << 5;
pub const CAST: Marks = 1 << 6;
pub const RAW: Marks = 1 << 7;
pub const GENTYPE: Marks = 1 << 8;
pub const IMPORTED: Marks = 1 << 9;
/// Annotated `@live`, which says that code we cannot see uses it.
pub const ANNOTATED: Marks = 1 << 10;
/// Given to a functor, a first-class module or an existential type.
pub const ABSTRACTED: Marks = 1 << 11;
/// In an exception, which any JavaScript on the stack may catch.
pub const THROWN: Marks = 1 << 12;
/// Compared or printed: read whole, but neither changed nor called.
pub const INSPECTED: Marks = 1 << 13;
/// Put into something mutable, which matters only if JavaScript holds that too.
pub const STORED: Marks = 1 << 14;
/// On a case: another value of its type may be the same at run time.
pub const AMBIGUOUS: Marks = 1 << 15;
/// On a field: JavaScript or React looks for its name by itself, as with `then`.
pub const RESERVED: Marks = 1 << 16;

/// The ways in which a value itself is handed to JavaScript.
pub const EXPOSED: Marks = RAW | GENTYPE | IMPORTED | ANNOTATED;
/// The escapes through which JavaScript may have created a value.
pub const FOREIGN: Marks = EXTERNAL | CAST | EXPOSED;
/// The escapes that work in both directions: the other side may call a function or change a record.
pub const TWO_WAY: Marks = FOREIGN | ABSTRACTED | THROWN;
pub const ESCAPES: Marks = TWO_WAY | INSPECTED | STORED;

/// What a value gets from being used as part of its whole module.
pub const USED_WHOLE: Marks = LIVE | MENTIONED | INDIRECT;
/// What a module passes on to its values, and to its submodules.
pub const TO_VALUES: Marks = USED_WHOLE | EXPOSED;
pub const TO_SUBMODULES: Marks = TO_VALUES | API;

const ESCAPE_NAMES: [(Marks, &str); 11] = [
    (EXTERNAL, "an external"),
    (CAST, "an unchecked cast"),
    (RAW, "%raw"),
    (GENTYPE, "genType"),
    (IMPORTED, "an export that JavaScript imports"),
    (ANNOTATED, "something marked @live"),
    (ABSTRACTED, "a functor, first-class module or existential type"),
    (THROWN, "an exception"),
    (INSPECTED, "a structural comparison or printing"),
    (AMBIGUOUS, "another value that is the same at run time"),
    (RESERVED, "a name that JavaScript or React looks for"),
];

/// Names the escapes among `marks`, to follow "through" in a message. `None` if there are none.
pub fn escapes(marks: Marks) -> Option<String> {
    let escapes: Vec<_> =
        ESCAPE_NAMES.iter().filter(|(escape, _)| marks & escape != 0).map(|it| it.1).collect();
    (!escapes.is_empty()).then(|| escapes.join(" and "))
}

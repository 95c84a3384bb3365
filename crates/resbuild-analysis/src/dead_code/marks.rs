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

// The rest say how values of a type get out of the analysis's sight, or come from there.
pub const EXTERNAL: Marks = 1 << 5;
pub const CAST: Marks = 1 << 6;
pub const RAW: Marks = 1 << 7;
pub const GENTYPE: Marks = 1 << 8;
pub const IMPORTED: Marks = 1 << 9;
pub const COMPARED: Marks = 1 << 10;
/// Given to a functor, a first-class module or an existential type.
pub const ABSTRACTED: Marks = 1 << 11;
/// Put into something mutable, which matters only if JavaScript holds that too.
pub const STORED: Marks = 1 << 12;

/// The ways in which a value itself is handed to JavaScript.
pub const EXPOSED: Marks = RAW | GENTYPE | IMPORTED;
/// The ways that work in both directions, so that they follow a function to its parameters.
pub const TWO_WAY: Marks = EXTERNAL | CAST | EXPOSED | ABSTRACTED;
pub const ESCAPES: Marks = TWO_WAY | COMPARED | STORED;

/// What a value gets from being used as part of its whole module.
pub const USED_WHOLE: Marks = LIVE | MENTIONED | INDIRECT;
/// What a module passes on to its values, and to its submodules.
pub const TO_VALUES: Marks = USED_WHOLE | EXPOSED;
pub const TO_SUBMODULES: Marks = TO_VALUES | ABSTRACTED | API;

const WAYS: [(Marks, &str); 7] = [
    (EXTERNAL, "an external"),
    (CAST, "an unchecked cast"),
    (RAW, "%raw"),
    (GENTYPE, "genType"),
    (IMPORTED, "an export that JavaScript imports"),
    (ABSTRACTED, "a functor, first-class module or existential type"),
    (COMPARED, "a structural comparison"),
];

/// Completes "through ...". `None` if no mark is a way out of sight.
pub fn ways(marks: Marks) -> Option<String> {
    let ways: Vec<_> = WAYS.iter().filter(|(way, _)| marks & way != 0).map(|it| it.1).collect();
    (!ways.is_empty()).then(|| ways.join(" and "))
}

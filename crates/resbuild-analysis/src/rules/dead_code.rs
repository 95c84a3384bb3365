//! The rules that the dead-code pass reports.

use resbuild_input::Analysis;

use crate::rule::Rule;

const BASE: Rule = Rule { analysis: Analysis::DeadCode, ..Rule::LINT };

pub const DEAD_VALUE: Rule = Rule {
    name: "dead-value",
    reanalyze_name: Some("Warning Dead Value"),
    doc: "\
No running code uses a value.

    let spare = 1

In a `.resi` or a signature, it is an export that nothing outside uses. By default a value is reported
only once nothing names it; with `transitive`, so is all that only dead code uses.",
    fix: Some("Removes it from `.res` and `.resi`. If it has effects, `let x = f()` becomes `let _ = f()`."),
    ..BASE
};

pub const DEAD_FIELD: Rule = Rule {
    name: "dead-field",
    reanalyze_name: Some("Warning Dead Type"),
    doc: "\
A record field or a component's prop is never read.

    type item = {price: int, note: string}
    Console.log({price: 1, note: \"\"}.price)

Setting it, or applying its default, is not reading.",
    fix: Some("Removes the field, with the places that set it."),
    ..BASE
};

pub const DEAD_CASE: Rule = Rule {
    name: "dead-case",
    reanalyze_name: Some("Warning Dead Type"),
    doc: "\
A variant case is never constructed.

    type size = Small | Large
    Console.log(switch Small { | Small => 1 | Large => 2 })",
    fix: Some("Removes the case, with the branches that match it."),
    ..BASE
};

pub const DEAD_EXCEPTION: Rule = Rule {
    name: "dead-exception",
    reanalyze_name: Some("Warning Dead Exception"),
    doc: "\
An exception is never thrown or passed as a value.

    exception Empty",
    fix: Some("Removes it, unless a handler catches it."),
    ..BASE
};

pub const DEAD_TYPE: Rule = Rule {
    name: "dead-type",
    doc: "\
Nothing names, builds or matches a type.

    type id = string

Only `resbuild fix` and `resbuild analyze --advice` look for these.",
    fix: Some("Removes the type."),
    ..BASE
};

pub const DEAD_MODULE: Rule = Rule {
    name: "dead-module",
    reanalyze_name: Some("Warning Dead Module"),
    doc: "\
A module has only dead items, and no effects.

    module Legacy = { let spare = 1 }

It is reported only with `transitive`.",
    fix: Some("Removes a submodule once nothing is left in it, unless it holds comments."),
    ..BASE
};

pub const DEAD_FILE: Rule = Rule {
    name: "dead-file",
    doc: "\
Nothing is left in a file, and no module, script or `package.json` names it.

    open Belt

Only `resbuild fix` and `resbuild analyze --advice` look for these.",
    fix: Some("Deletes the file, unless it holds comments."),
    ..BASE
};

pub const WRONG_DEAD: Rule = Rule {
    name: "wrong-dead",
    reanalyze_name: Some("Incorrect Dead Annotation"),
    doc: "\
Something that is annotated `@dead` is live.

    @dead let label = \"cart\"
    Console.log(label)

Remove the annotation.",
    ..BASE
};

pub const UNUSED_ARGUMENT: Rule = Rule {
    name: "unused-argument",
    reanalyze_name: Some("Warning Unused Argument"),
    doc: "\
No live call passes an optional argument.

    let total = (~discount=0, price) => price - discount
    Console.log(total(5))

A function that is also used as a value is left alone.",
    fix: Some(
        "Removes the parameter. If the function reads it, the body starts with `let discount = 0`.",
    ),
    ..BASE
};

pub const UNREAD_ARGUMENT: Rule = Rule {
    name: "unread-argument",
    is_advice: true,
    doc: "\
A function or a component never reads an argument or a prop that it is given.

    let total = (~currency as _, price) => price * 2
    Console.log(total(~currency=\"EUR\", 5))

A label, or a parameter without one, is left alone if it starts with `_`. Only `resbuild fix` and
`resbuild analyze --advice` look for these.",
    fix: Some("Removes it, with the places that pass it, unless computing it there has effects."),
    ..BASE
};

pub const REDUNDANT_OPTIONAL: Rule = Rule {
    name: "redundant-optional",
    is_advice: true,
    reanalyze_name: Some("Warning Redundant Optional Argument"),
    doc: "\
Every live call passes an optional argument.

    let total = (~tax=0, price) => price + tax
    Console.log(total(~tax=1, 5))

It could be required. A function that is also used as a value is left alone.",
    ..BASE
};

pub const UNUSED_DEPENDENCY: Rule = Rule {
    name: "unused-dependency",
    reanalyze_name: Some("Warning Unused Dependency"),
    doc: "\
Nothing uses a package that `rescript.json` lists.

    \"dependencies\": [\"@rescript/react\"]

No module names it, no script imports it, and no flag, ppx or JSX setting needs it. The members that a
monorepo's root lists are exempt.",
    fix: Some("Removes the entry. `package.json` is left alone."),
    ..BASE
};

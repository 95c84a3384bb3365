//! Building, end to end: the real binary drives the real compilers, and the official builders
//! say what is right. Tests whose fixtures hold shell scripts run on Unix only.

mod as_saved;
mod clean;
mod code_generation;
mod commands;
mod compiler;
mod declarations;
mod dependencies;
mod editors;
mod errors;
#[cfg(unix)]
mod faults;
mod flags;
mod format;
mod gentype;
#[cfg(unix)]
mod hooks;
mod layouts;
mod namespaces;
mod order;
mod other_tools;
mod outputs;
#[cfg(unix)]
mod ppx;
mod sources;
mod stale;
mod switching;
mod warnings;

/// What [`resbuild_testkit::Project::rebuild`] gives when there was nothing to do.
const NOTHING: [&str; 0] = [];

/// B uses A.
const PAIR: &str = "
    //- src/A.res
    let double = x => x * 2
    //- src/B.res
    let four = A.double(2)
";

/// A function that draws warning 26, for an unused variable.
const WARNS: &str = "let f = () => {\n  let unused = 1\n  2\n}\n";

const TYPE_ERROR: &str = "let wrong: int = \"text\"\n";

//! Scratch projects and real compilers for tests and benchmarks.
//!
//! ```no_run
//! use resbuild_testkit::{Compiler, Project};
//!
//! for compiler in Compiler::BOTH {
//!     let project = Project::new(
//!         compiler,
//!         "
//!         //- src/A.res
//!         let x = 1
//!         //- src/B.res
//!         Js.log(A.x)
//!         ",
//!     );
//!     project.resbuild(&["build"]).assert_success();
//!     project.replace("src/B.res", "A.x", "A.x + 1");
//!     assert_eq!(project.rebuild(), ["src/B.res"]);
//!     project.assert_matches_official();
//! }
//! ```
//!
//! This is test support: a failed check, and a failure to set one up, both panic with the cause.

mod background;
mod compiler;
mod compiler_log;
mod fixture;
pub mod npm;
mod outputs;
mod project;
mod run;
pub mod servers;
pub mod system;
pub mod tree;

pub use background::{Background, wait_until};
pub use compiler::{Compiler, Library};
pub use compiler_log::Logged;
pub use outputs::Outputs;
pub use project::Project;
pub use run::{Run, without_timings};

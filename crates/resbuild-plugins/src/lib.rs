//! Runs the commands that users declare in `resbuild.toml`: generators before compiling, and
//! checks after it. Both are ordinary engine steps, so each runs only when its inputs changed.

mod check;
mod command;
mod generate;
mod protocol;

pub use check::check;
pub use generate::generate;

//! Plugins that look at the program once it is built.

use crate::Diagnostic;

/// An analysis of a `Program`: the facts that steps gathered, and which of them changed since
/// the pass last ran. A pass does no I/O, and keeps its state so that it can redo only its share.
pub trait Pass<Program: ?Sized, Finding = Diagnostic>: Send {
    fn name(&self) -> &'static str;

    /// Every finding that now holds, not only the new ones.
    fn run(&mut self, program: &Program) -> Vec<Finding>;
}

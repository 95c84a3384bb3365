//! The trait of an analysis of the whole program.

use std::any::Any;

use resbuild_input::Analysis;
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::finding::Finding;
use crate::program::Program;
use crate::rule::Rule;
use crate::summary::Facts;

/// A pass does no I/O. Its state is stored between runs, so that it need only redo the modules in
/// [`Program::changed`]. It either sees every change or starts afresh.
pub trait Pass: Default + Serialize + DeserializeOwned + Send + Sync + 'static {
    /// Change it to discard stored state that the code no longer understands.
    const NAME: &str;
    /// It runs if some package asks for this.
    const ANALYSIS: Analysis;

    /// What it needs of each module.
    type Facts: Facts;

    /// Every finding that now holds, not only the new ones. `rules` are all that are registered.
    fn run(&mut self, program: &Program, rules: &[&'static Rule]) -> Vec<Finding>;

    /// The size of its graph, for `-v`.
    fn node_count(&self) -> usize {
        0
    }
}

/// A [`Pass`] of any type.
pub(crate) trait AnyPass: Any + Send + Sync {
    fn run(&mut self, program: &Program, rules: &[&'static Rule]) -> Vec<Finding>;
    fn node_count(&self) -> usize;
    fn encode(&self) -> Vec<u8>;
}

impl<P: Pass> AnyPass for P {
    fn run(&mut self, program: &Program, rules: &[&'static Rule]) -> Vec<Finding> {
        Pass::run(self, program, rules)
    }

    fn node_count(&self) -> usize {
        Pass::node_count(self)
    }

    fn encode(&self) -> Vec<u8> {
        resbuild_engine::encode(self)
    }
}

//! The passes and the rules that a session runs.

use resbuild_engine::Digest;
use resbuild_input::Analysis;

use crate::dead_code::DeadCode;
use crate::exceptions::Exceptions;
use crate::lints::Lints;
use crate::pass::{AnyPass, Pass};
use crate::references::References;
use crate::rule::Rule;
use crate::rules;
use crate::summary::Summary;
use crate::termination::Termination;
use crate::unit::Units;

#[derive(Clone)]
pub struct Registry {
    pub(crate) passes: Vec<PassType>,
    pub rules: Vec<&'static Rule>,
}

#[derive(Clone, Copy)]
pub(crate) struct PassType {
    pub name: &'static str,
    pub analysis: Analysis,
    pub create: fn() -> Box<dyn AnyPass>,
    pub decode: fn(&[u8]) -> Option<Box<dyn AnyPass>>,
    add_facts: fn(&mut Summary, &Units),
}

/// All that is built in.
impl Default for Registry {
    fn default() -> Self {
        Registry { passes: Vec::new(), rules: rules::ALL.to_vec() }
            .with_pass::<DeadCode>()
            .with_pass::<Exceptions>()
            .with_pass::<Termination>()
            .with_pass::<Lints>()
            .with_pass::<References>()
    }
}

impl Registry {
    pub fn with_rule(mut self, rule: &'static Rule) -> Self {
        self.rules.push(rule);
        self
    }

    pub fn with_pass<P: Pass>(mut self) -> Self {
        self.passes.push(PassType {
            name: P::NAME,
            analysis: P::ANALYSIS,
            create: || Box::new(P::default()),
            decode: |bytes| Some(Box::new(postcard::from_bytes::<P>(bytes).ok()?)),
            add_facts: Summary::add::<P::Facts>,
        });
        self
    }

    pub fn rule(&self, name: &str) -> Option<&'static Rule> {
        self.rules.iter().copied().find(|rule| rule.name == name)
    }

    pub fn summarise(&self, units: &Units) -> Summary {
        let mut summary = Summary::new(units);
        self.passes.iter().for_each(|pass| (pass.add_facts)(&mut summary, units));
        summary
    }

    /// Summaries and state hold only for a registry with the same digest.
    pub fn digest(&self) -> Digest {
        let names = self.passes.iter().map(|it| it.name).chain(self.rules.iter().map(|it| it.name));
        Digest::of_value(&Vec::from_iter(names))
    }
}

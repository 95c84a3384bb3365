//! The list of rules. Each has one file, with its documentation, its check and its fix.

mod boolean_switch;
mod constant_ref;
mod duplicate_open;
mod empty_module;
mod identical_branches;
mod needless_bool;
mod prefer_stdlib;
mod repeated_expression;
mod single_use_variable;
mod unused_open;

use serde::{Deserialize, Serialize};

pub(super) use constant_ref::note_objections;

use super::context::{Context, Hit};

const RULES: [Definition; 10] = [
    duplicate_open::RULE,
    unused_open::RULE,
    empty_module::RULE,
    constant_ref::RULE,
    needless_bool::RULE,
    boolean_switch::RULE,
    identical_branches::RULE,
    prefer_stdlib::RULE,
    repeated_expression::RULE,
    single_use_variable::RULE,
];

struct Definition {
    name: &'static str,
    level: Level,
    /// Markdown. Its first line is a summary.
    doc: &'static str,
    check: fn(&Context) -> Vec<Hit>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
pub enum Level {
    Off,
    Warn,
    Error,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Rule(usize);

impl Rule {
    pub fn all() -> impl Iterator<Item = Rule> {
        (0..RULES.len()).map(Rule)
    }

    pub fn named(name: &str) -> Option<Rule> {
        Rule::all().find(|rule| rule.name() == name)
    }

    pub fn name(self) -> &'static str {
        RULES[self.0].name
    }

    pub fn default_level(self) -> Level {
        RULES[self.0].level
    }

    pub fn doc(self) -> &'static str {
        RULES[self.0].doc
    }

    pub(super) fn check(self, context: &Context) -> Vec<Hit> {
        (RULES[self.0].check)(context)
    }
}

//! The list of rules. `explain`, the settings' schema, SARIF and the manual's page all come from it.

mod boolean_switch;
mod constant_ref;
pub mod dead_code;
mod duplicate_open;
mod empty_module;
pub mod exceptions;
mod identical_branches;
mod needless_bool;
mod prefer_stdlib;
mod repeated_expression;
mod single_use_variable;
pub mod termination;
mod unused_open;

use crate::rule::Rule;

pub const ALL: &[&Rule] = &[
    &dead_code::DEAD_VALUE,
    &dead_code::DEAD_FIELD,
    &dead_code::DEAD_CASE,
    &dead_code::DEAD_EXCEPTION,
    &dead_code::DEAD_TYPE,
    &dead_code::DEAD_MODULE,
    &dead_code::DEAD_FILE,
    &dead_code::WRONG_DEAD,
    &dead_code::UNUSED_ARGUMENT,
    &dead_code::UNREAD_ARGUMENT,
    &dead_code::REDUNDANT_OPTIONAL,
    &dead_code::UNUSED_DEPENDENCY,
    &exceptions::MIGHT_THROW,
    &exceptions::REDUNDANT_THROWS,
    &exceptions::REDUNDANT_DOES_NOT_THROW,
    &exceptions::INDIRECT_THROW,
    &termination::INFINITE_LOOP,
    &termination::TERMINATION_HYGIENE,
    &termination::UNCHECKED_LOOP,
    &duplicate_open::RULE,
    &unused_open::RULE,
    &empty_module::RULE,
    &constant_ref::RULE,
    &needless_bool::RULE,
    &boolean_switch::RULE,
    &identical_branches::RULE,
    &prefer_stdlib::RULE,
    &repeated_expression::RULE,
    &single_use_variable::RULE,
];

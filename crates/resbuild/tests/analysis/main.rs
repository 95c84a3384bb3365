//! The analyses, through the real binary and the real compilers.

mod check;
mod commands;
mod dead_modules;
mod dead_types;
mod dead_values;
mod exceptions;
mod exceptions_under_node;
mod first_run;
mod frameworks;
mod graph;
mod incremental;
mod javascript;
mod lints;
mod next;
mod robustness;
mod rules;
mod termination;
mod uncertain;
mod workspaces;

//! The analyses, through the real binary and the real compilers.

mod check;
mod commands;
mod dead_modules;
mod dead_types;
mod dead_values;
mod incremental;
mod javascript;
mod robustness;
mod uncertain;
mod workspaces;

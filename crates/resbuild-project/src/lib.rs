//! Finds and reads ReScript packages, their sources and their compiler.

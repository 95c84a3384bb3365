//! A build orchestrator for ReScript.

fn main() {}

//! Runs steps in dependency order and remembers what they did.

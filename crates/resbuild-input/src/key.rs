//! Stable hashes that identify things in the state stored between runs.

use std::hash::{Hash, Hasher};

use serde::{Deserialize, Serialize};

/// A name, hashed. Stable across runs.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Key(#[serde(with = "postcard::fixint::le")] u64);

impl Key {
    /// No name hashes to this. In a graph it is the root.
    pub const ROOT: Key = Key(0);

    pub fn of(name: impl Hash) -> Key {
        let mut hasher = xxhash_rust::xxh3::Xxh3Default::new();
        name.hash(&mut hasher);
        Key(hasher.finish().max(1))
    }
}

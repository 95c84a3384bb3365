//! A module's summaries. They are most of the stored state, and an edit looks at few of them.

use std::collections::BTreeMap;
use std::sync::OnceLock;

use resbuild_input::Key;
use serde::{Deserialize, Serialize};

use super::value::Value;

/// Each is kept encoded, and decoded when it is first used.
#[derive(Default, Serialize, Deserialize)]
pub struct Exports(BTreeMap<Key, Encoded>);

#[derive(Serialize, Deserialize)]
struct Encoded {
    #[serde(with = "serde_bytes")]
    bytes: Vec<u8>,
    #[serde(skip)]
    value: OnceLock<Value>,
}

impl Exports {
    pub fn new(values: BTreeMap<Key, Value>) -> Exports {
        let encode = |(name, value): (Key, Value)| {
            let bytes = postcard::to_stdvec(&value).expect("a value is plain data");
            (name, Encoded { bytes, value: value.into() })
        };
        Exports(values.into_iter().map(encode).collect())
    }

    pub fn get(&self, name: Key) -> Option<&Value> {
        let Encoded { bytes, value } = self.0.get(&name)?;
        Some(value.get_or_init(|| postcard::from_bytes(bytes).unwrap_or_default()))
    }

    /// The names that only one of the two has, or that they differ in.
    pub fn differences<'e>(&'e self, other: &'e Exports) -> impl Iterator<Item = Key> + 'e {
        let bytes = |all: &'e Exports, name: &Key| all.0.get(name).map(|encoded| &encoded.bytes);
        let names = self.0.keys().chain(other.0.keys()).copied();
        names.filter(move |name| bytes(self, name) != bytes(other, name))
    }
}

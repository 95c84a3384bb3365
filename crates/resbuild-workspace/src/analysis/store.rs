//! Files of analysis state. One that is damaged, or from another version, reads as missing.

use camino::Utf8Path;
use resbuild_engine::{Digest, Result, files};
use serde::Serialize;
use serde::de::DeserializeOwned;

/// Changes with the code; see `crates/fingerprint.rs`.
pub const FORMAT: &str = env!("SOURCE_FINGERPRINT");

pub fn save(path: &Utf8Path, value: &impl Serialize) -> Result<()> {
    let mut bytes = postcard::to_extend(value, FORMAT.as_bytes().to_vec())
        .expect("analysis state holds only sequences of known length");
    bytes.extend(*Digest::of(&bytes).as_bytes());
    files::write(path, &bytes)
}

pub fn load<T: DeserializeOwned>(path: &Utf8Path) -> Option<T> {
    let bytes = files::read(path).ok()?;
    let (content, checksum) = bytes.split_last_chunk()?;
    let payload = content.strip_prefix(FORMAT.as_bytes())?;
    (Digest::of(content).as_bytes() == checksum).then(|| postcard::from_bytes(payload).ok())?
}

//! What is stored under one key: its candidates, newest first, in one file.
//!
//! One file a key costs one request, which can be made before anything has run.

use resbuild_engine::{Digest, Hasher, Result, encode};
use serde::{Deserialize, Serialize};
use serde_bytes::{ByteBuf, Bytes};

const MAGIC: &[u8] = b"resbuild cache 1\n";

/// Nothing larger is stored or read.
pub const MAX_BYTES: u64 = 256 << 20;

/// LZ4's best ratio. A header that claims more is damaged.
const MAX_COMPRESSION: usize = 255;

/// One result of a step, and the condition under which it is right.
#[derive(Clone, Serialize, Deserialize)]
pub struct Candidate {
    #[serde(with = "serde_bytes")]
    condition: Vec<u8>,
    #[serde(with = "serde_bytes")]
    compressed_blobs: Vec<u8>,
}

/// How well a candidate suits the build at hand.
#[derive(Clone, Copy, PartialEq)]
pub enum Match {
    Wrong,
    /// Usable, but an exact one is preferred.
    Equivalent,
    Exact,
}

impl Candidate {
    /// Blobs have no names: the step knows what each is, so an entry cannot choose a path.
    pub fn new(condition: &impl Serialize, blobs: &[Vec<u8>]) -> Self {
        let blobs: Vec<_> = blobs.iter().map(|blob| Bytes::new(blob)).collect();
        let compressed_blobs = lz4_flex::block::compress_prepend_size(&encode(&blobs));
        Self { condition: encode(condition), compressed_blobs }
    }

    pub fn condition<'a, T: Deserialize<'a>>(&'a self) -> Option<T> {
        postcard::from_bytes(&self.condition).ok()
    }

    pub fn blobs(&self) -> Option<Vec<Vec<u8>>> {
        let (size, compressed) = lz4_flex::block::uncompressed_size(&self.compressed_blobs).ok()?;
        if size / MAX_COMPRESSION > compressed.len() {
            return None;
        }
        let bytes = lz4_flex::block::decompress(compressed, size).ok()?;
        let blobs: Vec<ByteBuf> = postcard::from_bytes(&bytes).ok()?;
        Some(blobs.into_iter().map(ByteBuf::into_vec).collect())
    }

    pub(crate) fn has_condition_of(&self, other: &Self) -> bool {
        self.condition == other.condition
    }
}

pub fn best(
    candidates: Vec<Candidate>,
    mut check_match: impl FnMut(&Candidate) -> Result<Match>,
) -> Result<Option<Candidate>> {
    let mut equivalent = None;
    for candidate in candidates {
        match check_match(&candidate)? {
            Match::Exact => return Ok(Some(candidate)),
            Match::Equivalent => equivalent = equivalent.or(Some(candidate)),
            Match::Wrong => {}
        }
    }
    Ok(equivalent)
}

/// A file with `new` and the newest of the `old`, at most `limit` in all. `None` if too large.
pub fn pack(key: Digest, new: Candidate, mut old: Vec<Candidate>, limit: usize) -> Option<Vec<u8>> {
    old.retain(|other| !other.has_condition_of(&new));
    old.insert(0, new);
    old.truncate(limit);
    let content = encode(&old);
    let file = [MAGIC, checksum(key, &content).as_bytes(), &content].concat();
    (file.len() as u64 <= MAX_BYTES).then_some(file)
}

/// `None` if any byte is wrong, or if the file belongs under another key.
pub fn unpack(key: Digest, file: &[u8]) -> Option<Vec<Candidate>> {
    let (sum, content) = file.strip_prefix(MAGIC)?.split_first_chunk()?;
    (checksum(key, content).as_bytes() == sum).then(|| postcard::from_bytes(content).ok())?
}

fn checksum(key: Digest, content: &[u8]) -> Digest {
    Hasher::default().add_digest(key).add(content).finish()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_damage_is_noticed() {
        let (key, blobs) = (Digest::of("key"), [b"one".to_vec(), vec![], vec![7; 9000]]);
        let file = pack(key, Candidate::new(&1, &blobs), vec![], 1).unwrap();
        assert_eq!(unpack(key, &file).unwrap()[0].blobs().unwrap(), blobs);
        assert!(unpack(Digest::of("another key"), &file).is_none());
        for index in 0..file.len() {
            let mut flipped = file.clone();
            flipped[index] ^= 1;
            assert!(unpack(key, &flipped).is_none() && unpack(key, &file[..index]).is_none());
        }
    }

    #[test]
    fn the_newest_distinct_candidates_stay() {
        let key = Digest::of("key");
        let add = |old, condition: u8| {
            unpack(key, &pack(key, Candidate::new(&condition, &[]), old, 3).unwrap()).unwrap()
        };
        let kept = [1, 2, 3, 2, 4].into_iter().fold(vec![], add);
        let conditions: Vec<u8> = kept.iter().filter_map(Candidate::condition).collect();
        assert_eq!(conditions, [4, 2, 3]);
    }

    #[test]
    fn a_false_size_allocates_nothing() {
        let compressed_blobs = vec![0xff, 0xff, 0xff, 0xff, 0];
        assert!(Candidate { condition: vec![], compressed_blobs }.blobs().is_none());
    }
}

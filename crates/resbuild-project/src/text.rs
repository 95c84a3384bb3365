//! Reads configuration files however an editor saved them.

use std::fs;

use camino::Utf8Path;
use resbuild_engine::{Error, Location, Result, files};

/// Far above any real configuration, and small enough to parse at once.
const MAX_BYTES: u64 = 4 << 20;

/// The text of a UTF-8 or UTF-16 file without its byte-order mark, or `None` if it is missing.
pub fn read(path: &Utf8Path) -> Result<Option<String>> {
    let fault = |message: &str| Error::new(message).at(Location::file(path));
    match fs::metadata(path) {
        Ok(metadata) if !metadata.is_file() => return Ok(None),
        Ok(metadata) if metadata.len() > MAX_BYTES => {
            return Err(fault("this file is larger than 4 MiB, the limit for configuration")
                .with_help("check that it was not overwritten by mistake"));
        }
        _ => {}
    }
    let Some(bytes) = files::read_if_present(path)? else { return Ok(None) };
    // Configuration starts with an ASCII character, which gives UTF-16 away even with no mark.
    let guess = match bytes[..] {
        [1..=255, 0, ..] => encoding_rs::UTF_16LE,
        [0, 1..=255, ..] => encoding_rs::UTF_16BE,
        _ => encoding_rs::UTF_8,
    };
    match guess.decode(&bytes) {
        (text, _, false) => Ok(Some(text.into_owned())),
        _ => Err(fault("this file is neither UTF-8 nor UTF-16").with_help("save it as UTF-8")),
    }
}

/// The candidate that `word` is most likely a misspelling of.
pub fn nearest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let distance = |candidate: &&str| strsim::damerau_levenshtein(word, candidate);
    candidates.into_iter().min_by_key(distance)
}

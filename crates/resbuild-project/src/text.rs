//! Reads configuration files however an editor saved them.

use std::fs;
use std::io::Read as _;

use camino::Utf8Path;
use resbuild_engine::{Diagnostic, Error, Location, Result, files};

/// Far above any real configuration, and small enough to parse at once.
pub const MAX_MIB: u64 = 4;
/// Parsers recurse, and real configuration nests a handful of levels.
pub(crate) const MAX_DEPTH: usize = 64;

/// The text of a UTF-8 or UTF-16 file without its byte-order mark, or `None` if it is missing.
pub fn read(path: &Utf8Path) -> Result<Option<String>> {
    read_up_to(path, MAX_MIB)
}

pub(crate) fn read_up_to(path: &Utf8Path, max_mib: u64) -> Result<Option<String>> {
    let fault = |message: &str| Error::new(message).at(Location::file(path));
    match fs::metadata(path) {
        Ok(metadata) if !metadata.is_file() => return Ok(None),
        Ok(metadata) if metadata.len() > max_mib << 20 => {
            return Err(fault(&format!(
                "this file is larger than {max_mib} MiB, the limit for its kind"
            ))
            .with_help("check that it was not overwritten by mistake"));
        }
        _ => {}
    }
    let Some(bytes) = files::read_if_present(path)? else { return Ok(None) };
    match encoding(&bytes).decode(&bytes) {
        (text, _, false) => Ok(Some(text.into_owned())),
        _ => Err(fault("this file is neither UTF-8 nor UTF-16").with_help("save it as UTF-8")),
    }
}

/// Code and configuration start with an ASCII character, so a zero byte there means UTF-16.
fn encoding(bytes: &[u8]) -> &'static encoding_rs::Encoding {
    match bytes {
        [0xff, 0xfe, ..] | [1..=255, 0, ..] => encoding_rs::UTF_16LE,
        [0xfe, 0xff, ..] | [0, 1..=255, ..] => encoding_rs::UTF_16BE,
        _ => encoding_rs::UTF_8,
    }
}

/// The error for a file that is saved in a way that `reader`, a part of the compiler, cannot take.
pub fn unreadable_for(reader: &str, path: &Utf8Path) -> Option<Error> {
    let mut start = Vec::new();
    fs::File::open(path).ok()?.take(3).read_to_end(&mut start).ok()?;
    let cause = if encoding(&start) != encoding_rs::UTF_8 {
        "is saved as UTF-16"
    } else if start == "\u{feff}".as_bytes() {
        "starts with a byte-order mark"
    } else {
        return None;
    };
    let error = Error::new(format!("this file {cause}, which {reader} cannot read"));
    Some(error.at(Location::file(path)).with_help("save it as UTF-8, without a byte-order mark"))
}

/// A warning for a source that is saved in a way that the compiler reads, but often misreads.
pub fn likely_misread(path: &Utf8Path) -> Option<Diagnostic> {
    let bytes = files::read(path).ok()?;
    let (cause, help) = if str::from_utf8(&bytes).is_err() {
        ("is not UTF-8", "save it as UTF-8")
    } else if bytes.contains(&b'\r') && !bytes.contains(&b'\n') {
        ("ends its lines with carriage returns alone", "save it with LF or CRLF line endings")
    } else {
        return None;
    };
    let warning = Diagnostic::warning(format!("this file {cause}, which may be why it has errors"));
    Some(warning.at(Location::file(path)).with_help(help))
}

/// The candidate that `word` is most likely a misspelling of.
pub fn nearest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let distance = |candidate: &&str| strsim::damerau_levenshtein(word, candidate);
    candidates.into_iter().min_by_key(distance)
}

//! The ledger's file: a header, then checksummed frames of changes.
//!
//! Appending keeps the cost of a build in proportion to what ran, and a killed build keeps what
//! it had done. Reading stops at the first damaged frame; any prefix is a valid, older ledger.

use std::fs::File;
use std::io::Write as _;
use std::sync::Arc;

use camino::Utf8PathBuf;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::{Entry, FileState, Output};
use crate::os::Stamp;
use crate::step::encode;
use crate::{Digest, Error, Result, files};

/// Raise the number when [`Change`] changes. Step data is versioned by its `code_version`.
const HEADER: &[u8] = concat!("resbuild ledger 2 ", env!("CARGO_PKG_VERSION"), "\n").as_bytes();

/// Frames of this size load in parallel, and their checksums cost next to nothing.
const CHANGES_PER_FRAME: usize = 1024;

#[derive(Serialize, Deserialize)]
pub(super) enum Change {
    Record { kind: Box<str>, subject: Box<str>, entry: Arc<Entry> },
    Forget { kind: Box<str>, subject: Box<str> },
    Hashed(Box<str>, FileState),
    Orphaned(Output),
    Swept(Utf8PathBuf),
}

pub(super) struct Journal {
    path: Utf8PathBuf,
    file: Option<File>,
    /// How many changes the file holds, or `None` if it must be written afresh.
    pub length: Option<usize>,
    /// The file as this process left it.
    stamp_at_close: Option<Stamp>,
}

impl Journal {
    pub fn load(path: Utf8PathBuf) -> Result<(Self, Vec<Vec<Change>>)> {
        // Taken first, so that a write during the read shows.
        let stamp_at_close = Stamp::of(&path);
        let bytes = files::read_if_present(&path)?.unwrap_or_default();
        let mut rest = bytes.strip_prefix(HEADER).unwrap_or_default();
        let frames: Vec<_> = std::iter::from_fn(|| split_frame(&mut rest)).collect();
        let decoded: Vec<Option<Vec<Change>>> = frames.par_iter().map(decode_frame).collect();
        let changes: Vec<_> = decoded.into_iter().map_while(|frame| frame).collect();
        let whole = bytes.starts_with(HEADER) && rest.is_empty() && changes.len() == frames.len();
        let length = whole.then(|| changes.iter().map(Vec::len).sum());
        Ok((Self { path, file: None, length, stamp_at_close }, changes))
    }

    pub fn append(&mut self, changes: &[Change]) -> Result<()> {
        // If the write fails half way, nothing may follow the torn frame.
        let length = self.length.take();
        let failure = |cause| Error::io("write", &self.path, &cause);
        let file = match &mut self.file {
            Some(file) => file,
            none => none.insert(File::options().append(true).open(&self.path).map_err(failure)?),
        };
        file.write_all(&encode_frames(changes)).map_err(failure)?;
        self.length = length.map(|length| length + changes.len());
        Ok(())
    }

    pub fn replace(&mut self, changes: &[Change]) -> Result<()> {
        (self.file, self.length) = (None, None);
        files::write(&self.path, &[HEADER, &encode_frames(changes)].concat())?;
        self.length = Some(changes.len());
        Ok(())
    }

    pub fn close(&mut self) {
        self.file = None;
        self.stamp_at_close = Stamp::of(&self.path);
    }

    /// Whether nobody else wrote or removed the file since [`Self::close`].
    pub fn is_unchanged_since_close(&self) -> bool {
        self.stamp_at_close.is_some() && self.stamp_at_close == Stamp::of(&self.path)
    }
}

fn encode_frames(changes: &[Change]) -> Vec<u8> {
    let mut bytes = Vec::new();
    for frame in changes.chunks(CHANGES_PER_FRAME) {
        let body = encode(&frame);
        bytes.extend((body.len() as u32).to_le_bytes());
        bytes.extend(Digest::of(&body).as_bytes());
        bytes.extend(body);
    }
    bytes
}

type Frame<'a> = (&'a [u8; 16], &'a [u8]);

fn split_frame<'a>(bytes: &mut &'a [u8]) -> Option<Frame<'a>> {
    let (length, rest) = bytes.split_first_chunk()?;
    let (checksum, rest) = rest.split_first_chunk()?;
    let (body, rest) = rest.split_at_checked(u32::from_le_bytes(*length) as usize)?;
    *bytes = rest;
    Some((checksum, body))
}

fn decode_frame(&(checksum, body): &Frame) -> Option<Vec<Change>> {
    (Digest::of(body).as_bytes() == checksum).then(|| postcard::from_bytes(body).ok())?
}

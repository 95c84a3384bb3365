//! What every kind of shared store can do.

use resbuild_engine::{Digest, Error, Result};

use super::http::Http;
use crate::folder::Folder;
use crate::{SharedConfig, StoreAddress};

pub const TOO_SLOW: &str = "it answers too slowly";

/// An error is shown to the user, so it must hold no credential and no signed address.
pub trait Store: Send + Sync {
    fn read(&self, key: Digest) -> Result<Option<Vec<u8>>>;
    fn write(&self, key: Digest, file: &[u8]) -> Result<()>;
}

pub fn open(config: &SharedConfig) -> Result<Box<dyn Store>> {
    Ok(match &config.address {
        // A missing folder is more likely a drive that is not mounted than an empty store.
        StoreAddress::Folder(root) if !config.may_write && !root.is_dir() => {
            return Err(Error::new("there is no such folder"));
        }
        StoreAddress::Folder(root) => Box::new(Folder { root: root.clone() }),
        StoreAddress::Http { url, authorization } => {
            Box::new(Http::plain(config, url, authorization.as_ref())?)
        }
        StoreAddress::S3(address) => Box::new(Http::s3(config, address)?),
    })
}

impl Store for Folder {
    fn read(&self, key: Digest) -> Result<Option<Vec<u8>>> {
        Folder::read(self, key)
    }

    fn write(&self, key: Digest, file: &[u8]) -> Result<()> {
        Folder::write(self, key, file)
    }
}

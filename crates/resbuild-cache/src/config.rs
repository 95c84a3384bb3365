//! Where the stores are. No type here is `Debug`, so that credentials cannot be printed.

use std::fmt;
use std::time::Duration;

use camino::Utf8PathBuf;

#[derive(Clone, PartialEq)]
pub struct Config {
    pub folder: Utf8PathBuf,
    pub max_bytes: u64,
    pub shared: Option<SharedConfig>,
}

#[derive(Clone, PartialEq)]
pub struct SharedConfig {
    pub address: StoreAddress,
    pub may_write: bool,
    /// The limit for one request, and for all the waiting of a build that gains it nothing.
    pub timeout: Duration,
    /// A PEM file of the authorities to trust in place of the usual ones.
    pub certificates: Option<Utf8PathBuf>,
}

#[derive(Clone, PartialEq)]
pub enum StoreAddress {
    Folder(Utf8PathBuf),
    /// Plain HTTP or WebDAV.
    Http {
        url: String,
        authorization: Option<Authorization>,
    },
    S3(S3Address),
}

#[derive(Clone, PartialEq)]
pub enum Authorization {
    Bearer(String),
    Basic { user: String, password: String },
}

#[derive(Clone, PartialEq)]
pub struct S3Address {
    pub bucket: String,
    pub prefix: String,
    pub region: String,
    /// `None` for Amazon's own.
    pub endpoint: Option<String>,
    pub credentials: Option<S3Credentials>,
}

#[derive(Clone, PartialEq)]
pub struct S3Credentials {
    pub key: String,
    pub secret: String,
    pub session_token: Option<String>,
}

impl fmt::Display for StoreAddress {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Folder(path) => path.fmt(f),
            Self::Http { url, .. } => url.fmt(f),
            Self::S3(S3Address { bucket, prefix, .. }) => write!(f, "s3://{bucket}/{prefix}"),
        }
    }
}

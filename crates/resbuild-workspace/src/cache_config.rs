//! Works out the cache's configuration. The environment wins over `resbuild.toml`, and is the only
//! source of credentials.

use std::num::NonZeroU64;
use std::time::Duration;

use bytesize::ByteSize;
use camino::Utf8PathBuf;
use etcetera::BaseStrategy as _;
use resbuild_cache::{Authorization, Config, S3Address, S3Credentials, SharedConfig, StoreAddress};
use resbuild_engine::{Error, Location, Result};
use resbuild_project::Settings;
use resbuild_project::settings::FILE_NAME;

const DEFAULT_MAX_BYTES: u64 = 2_000_000_000;
const DEFAULT_TIMEOUT_SECONDS: u64 = 10;

/// A value, and where it was given.
struct Given {
    text: String,
    /// The name of a variable or a setting.
    name: String,
    /// The folder of the `resbuild.toml`, for a setting.
    folder: Option<Utf8PathBuf>,
}

/// `None` if the cache is switched off, or this user has no folder for it.
pub fn config(settings: &Settings) -> Result<Option<Config>> {
    let is_on = switch("RESBUILD_CACHE")?.or(settings.cache.enabled).unwrap_or(true);
    let Some(folder) = folder().filter(|_| is_on) else { return Ok(None) };
    Ok(Some(Config { folder, max_bytes: max_bytes(settings)?, shared: shared(settings)? }))
}

pub fn folder() -> Option<Utf8PathBuf> {
    variable("RESBUILD_CACHE_DIR").map(Utf8PathBuf::from).or_else(|| {
        let caches = etcetera::base_strategy::choose_native_strategy().ok()?.cache_dir();
        caches.join("resbuild").try_into().ok()
    })
}

pub fn max_bytes(settings: &Settings) -> Result<u64> {
    let given =
        Given::find("RESBUILD_CACHE_MAX_SIZE", settings, "max-size", &settings.cache.max_size);
    let Some(given) = given else { return Ok(DEFAULT_MAX_BYTES) };
    let size = given.text.parse::<ByteSize>();
    Ok(size.map_err(|_| given.fault("is not a size", "write it as in 500MB or 2GB"))?.as_u64())
}

pub fn shared(settings: &Settings) -> Result<Option<SharedConfig>> {
    let cache = &settings.cache;
    let given = Given::find("RESBUILD_CACHE_SHARED", settings, "shared", &cache.shared);
    let Some(given) = given.filter(|given| given.text != "off") else { return Ok(None) };
    let seconds = Given::variable("RESBUILD_CACHE_TIMEOUT").map(|given| {
        let seconds = given.text.parse::<NonZeroU64>();
        seconds.map_err(|_| given.fault("is not a time", "give whole seconds, at least 1"))
    });
    let seconds = seconds.transpose()?.or(cache.timeout);
    let seconds = seconds.map_or(DEFAULT_TIMEOUT_SECONDS, |it| it.get().min(u32::MAX.into()));
    Ok(Some(SharedConfig {
        address: address(&given, settings)?,
        may_write: switch("RESBUILD_CACHE_WRITE")?.unwrap_or(cache.write),
        timeout: Duration::from_secs(seconds),
        certificates: variable("RESBUILD_CACHE_CA_FILE").map(Utf8PathBuf::from),
    }))
}

fn address(given: &Given, settings: &Settings) -> Result<StoreAddress> {
    match given.text.split_once("://") {
        None => {
            Ok(StoreAddress::Folder(given.folder.clone().unwrap_or_default().join(&given.text)))
        }
        Some(("http" | "https", _)) => {
            Ok(StoreAddress::Http { url: given.url()?, authorization: authorization() })
        }
        Some(("s3", place)) => given.url().and_then(|_| s3(place, settings)).map(StoreAddress::S3),
        Some(_) => Err(given.fault("is no kind of store", "give a folder, https://… or s3://…")),
    }
}

fn authorization() -> Option<Authorization> {
    variable("RESBUILD_CACHE_TOKEN").map(Authorization::Bearer).or_else(|| {
        let password = variable("RESBUILD_CACHE_PASSWORD").unwrap_or_default();
        Some(Authorization::Basic { user: variable("RESBUILD_CACHE_USER")?, password })
    })
}

fn s3(place: &str, settings: &Settings) -> Result<S3Address> {
    let (bucket, prefix) = place.split_once('/').unwrap_or((place, ""));
    let cache = &settings.cache;
    let endpoint = Given::find("RESBUILD_CACHE_ENDPOINT", settings, "endpoint", &cache.endpoint);
    let endpoint = endpoint.or_else(|| Given::variable("AWS_ENDPOINT_URL"));
    let region = variable("RESBUILD_CACHE_REGION").or_else(|| cache.region.clone());
    let keys = variable("AWS_ACCESS_KEY_ID").zip(variable("AWS_SECRET_ACCESS_KEY"));
    let session_token = variable("AWS_SESSION_TOKEN");
    Ok(S3Address {
        bucket: bucket.to_owned(),
        prefix: prefix.trim_matches('/').to_owned(),
        region: region.or_else(|| variable("AWS_REGION")).unwrap_or_else(|| "us-east-1".into()),
        endpoint: endpoint.as_ref().map(Given::url).transpose()?,
        credentials: keys.map(|(key, secret)| S3Credentials { key, secret, session_token }),
    })
}

fn switch(name: &str) -> Result<Option<bool>> {
    let read = |given: Given| match given.text.to_lowercase().as_str() {
        "1" | "on" | "true" => Ok(true),
        "0" | "off" | "false" => Ok(false),
        _ => Err(given.fault("is not a switch", "set it to on or off")),
    };
    Given::variable(name).map(read).transpose()
}

/// CI systems give an empty value for a secret that is not available.
fn variable(name: &str) -> Option<String> {
    std::env::var(name).ok().filter(|value| !value.is_empty())
}

impl Given {
    fn variable(name: &str) -> Option<Self> {
        Some(Self { text: variable(name)?, name: name.to_owned(), folder: None })
    }

    fn find(name: &str, settings: &Settings, key: &str, value: &Option<String>) -> Option<Self> {
        Self::variable(name).or_else(|| {
            let (name, folder) = (format!("`{key}` under [cache]"), Some(settings.folder.clone()));
            Some(Self { text: value.clone()?, name, folder })
        })
    }

    /// An address is printed in messages, so it may hold no secret.
    fn url(&self) -> Result<String> {
        if self.text.contains(['@', '?', '#']) {
            let cure = "credentials go in RESBUILD_CACHE_TOKEN, in RESBUILD_CACHE_USER and \
                        RESBUILD_CACHE_PASSWORD, or in the AWS_ variables";
            return Err(self.fault("must not hold a login or a query", cure));
        }
        Ok(self.text.clone())
    }

    /// Never quotes the value.
    fn fault(&self, fault: &str, cure: &str) -> Error {
        let error = Error::new(format!("{} {fault}", self.name)).with_help(cure);
        match &self.folder {
            Some(folder) => error.at(Location::file(folder.join(FILE_NAME))),
            None => error,
        }
    }
}

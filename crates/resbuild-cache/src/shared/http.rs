//! Stores that take GET and PUT: plain HTTP, WebDAV and S3.

use std::time::Duration;

use base64::prelude::{BASE64_STANDARD, Engine as _};
use camino::Utf8Path;
use resbuild_engine::{Digest, Error, Result, files};
use rusty_s3::{Bucket, Credentials, S3Action as _, UrlStyle};
use ureq::Agent;
use ureq::http::{Request, StatusCode, header};
use ureq::tls::{self, PemItem, RootCerts, TlsConfig};

use super::store::{Store, TOO_SLOW};
use super::transfers::CONNECTIONS;
use crate::bundle::MAX_BYTES;
use crate::{Authorization, S3Address, SharedConfig};

/// Long enough for a clock that is somewhat wrong.
const SIGNATURE_LIFE: Duration = Duration::from_secs(900);

pub struct Http {
    agent: Agent,
    target: Target,
}

enum Target {
    Plain { folder: String, authorization: Option<String> },
    S3 { bucket: Box<Bucket>, prefix: String, credentials: Option<Credentials> },
}

struct Response {
    status: StatusCode,
    body: Vec<u8>,
}

impl Http {
    pub fn plain(config: &SharedConfig, url: &str, login: Option<&Authorization>) -> Result<Self> {
        let authorization = login.map(|login| match login {
            Authorization::Bearer(token) => format!("Bearer {token}"),
            Authorization::Basic { user, password } => {
                format!("Basic {}", BASE64_STANDARD.encode(format!("{user}:{password}")))
            }
        });
        let folder = format!("{}/", url.trim_end_matches('/'));
        Ok(Self { agent: agent(config)?, target: Target::Plain { folder, authorization } })
    }

    pub fn s3(config: &SharedConfig, address: &S3Address) -> Result<Self> {
        let S3Address { bucket, prefix, region, endpoint, credentials } = address.clone();
        // Amazon's certificate does not cover a bucket with a dot in its name.
        let is_host = endpoint.is_none() && !bucket.contains('.');
        let style = if is_host { UrlStyle::VirtualHost } else { UrlStyle::Path };
        let endpoint = endpoint.unwrap_or_else(|| format!("https://s3.{region}.amazonaws.com"));
        let endpoint = format!("{}/", endpoint.trim_end_matches('/')).parse().ok();
        let bucket = endpoint.and_then(|url| Bucket::new(url, style, bucket, region).ok());
        let bucket = bucket.ok_or_else(|| Error::new("its endpoint or bucket is not valid"))?;
        let credentials = credentials.map(|login| match login.session_token {
            Some(token) => Credentials::new_with_token(login.key, login.secret, token),
            None => Credentials::new(login.key, login.secret),
        });
        let target = Target::S3 { bucket: Box::new(bucket), prefix, credentials };
        Ok(Self { agent: agent(config)?, target })
    }

    fn url(&self, key: Digest, is_write: bool) -> String {
        match &self.target {
            Target::Plain { folder, .. } => format!("{folder}{key}"),
            Target::S3 { bucket, prefix, credentials } => {
                let name = format!("{prefix}/{key}");
                let (name, credentials) = (name.trim_start_matches('/'), credentials.as_ref());
                if is_write {
                    bucket.put_object(credentials, name).sign(SIGNATURE_LIFE).into()
                } else {
                    bucket.get_object(credentials, name).sign(SIGNATURE_LIFE).into()
                }
            }
        }
    }

    /// Tries twice, because servers close idle connections and shed load.
    fn send(&self, method: &str, url: &str, body: Option<&[u8]>) -> Result<Response> {
        let attempt = || {
            let mut request = Request::builder().method(method).uri(url);
            if let Target::Plain { authorization: Some(value), .. } = &self.target {
                request = request.header(header::AUTHORIZATION, value);
            }
            let mut response = match body {
                Some(body) => {
                    let request = request.header(header::CONTENT_TYPE, "application/octet-stream");
                    self.agent.run(request.body(body)?)?
                }
                None => self.agent.run(request.body(())?)?,
            };
            let body = response.body_mut().with_config().limit(MAX_BYTES).read_to_vec()?;
            Ok(Response { status: response.status(), body })
        };
        let response = match attempt() {
            Err(ureq::Error::Io(_) | ureq::Error::Protocol(_)) => attempt(),
            Ok(response) if response.status.is_server_error() => attempt(),
            response => response,
        };
        response.map_err(describe)
    }
}

impl Store for Http {
    fn read(&self, key: Digest) -> Result<Option<Vec<u8>>> {
        let response = self.send("GET", &self.url(key, false), None)?;
        if response.status != StatusCode::NOT_FOUND {
            return response.into_body().map(Some);
        }
        if String::from_utf8_lossy(&response.body).contains("<Code>NoSuchBucket</Code>") {
            return Err(Error::new("there is no such bucket"));
        }
        Ok(None)
    }

    fn write(&self, key: Digest, file: &[u8]) -> Result<()> {
        let put = || self.send("PUT", &self.url(key, true), Some(file));
        let mut response = put()?;
        // WebDAV servers have three ways to say that the folder must be made first.
        if let Target::Plain { folder, .. } = &self.target
            && matches!(response.status.as_u16(), 404 | 409 | 500)
        {
            self.send("MKCOL", folder, None)?;
            response = put()?;
        }
        response.into_body().map(drop)
    }
}

impl Response {
    fn into_body(self) -> Result<Vec<u8>> {
        let refusal = || Error::new(format!("it answered {}", self.status));
        if self.status.is_success() { Ok(self.body) } else { Err(refusal()) }
    }
}

/// Follows no redirect, so that requests go to the configured server alone.
fn agent(config: &SharedConfig) -> Result<Agent> {
    let roots = config.certificates.as_deref().map(root_certificates).transpose()?;
    #[allow(deprecated, reason = "it lacks post-quantum ciphers, but builds without CMake")]
    let tls = TlsConfig::builder()
        .root_certs(roots.unwrap_or(RootCerts::WebPki))
        .unversioned_rustls_crypto_provider(rustls::crypto::ring::default_provider().into());
    let settings = Agent::config_builder()
        .tls_config(tls.build())
        .timeout_global(Some(config.timeout))
        .max_redirects(0)
        .http_status_as_error(false)
        .allow_non_standard_methods(true)
        .max_idle_connections(CONNECTIONS)
        .max_idle_connections_per_host(CONNECTIONS)
        .user_agent(concat!("resbuild/", env!("CARGO_PKG_VERSION")));
    Ok(settings.build().into())
}

fn root_certificates(path: &Utf8Path) -> Result<RootCerts> {
    let text = files::read(path)?;
    let certificates = tls::parse_pem(&text).filter_map(|item| match item {
        Ok(PemItem::Certificate(certificate)) => Some(certificate),
        _ => None,
    });
    Ok(certificates.into())
}

/// Other errors can quote the address, which for S3 is signed.
fn describe(error: ureq::Error) -> Error {
    use ureq::Error::*;
    Error::new(match error {
        Timeout(_) => TOO_SLOW.to_owned(),
        Io(cause) => cause.to_string(),
        HostNotFound | ConnectionFailed | BodyExceedsLimit(_) | Tls(_) | Rustls(_) => {
            error.to_string()
        }
        Http(_) | BadUri(_) => "its address or credentials are malformed".to_owned(),
        InvalidProxyUrl | ConnectProxyFailed(_) => "the proxy failed".to_owned(),
        _ => "its answer is not valid HTTP".to_owned(),
    })
}

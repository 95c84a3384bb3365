//! `resbuild cache`. It works on this machine's cache, and never contacts a shared one.

use bytesize::ByteSize;
use clap::Subcommand;
use resbuild_cache::{Local, Usage};
use resbuild_engine::{Error, Result};
use resbuild_project::Settings;
use resbuild_workspace::cache_config;

use crate::exit::Exit;
use crate::terminal::Terminal;

#[derive(Subcommand)]
pub enum CacheCommand {
    /// Show where the cache is and how full
    Stats {
        /// Print JSON, with sizes in bytes
        #[arg(long)]
        json: bool,
    },
    /// Remove the least recently used entries until the rest fit
    Prune {
        /// As in 500MB [default: the cache's limit]
        #[arg(long, value_name = "SIZE")]
        max_size: Option<ByteSize>,
    },
    /// Remove every entry
    Clear,
}

pub fn run(command: &CacheCommand, terminal: &Terminal) -> Result<Exit> {
    let root = resbuild_project::find_root(".".into()).ok();
    let settings =
        root.map(|root| Settings::read(&root)).transpose()?.flatten().unwrap_or_default();
    let folder = cache_config::folder().ok_or_else(|| {
        Error::new("this user has no cache folder").with_help("name one in RESBUILD_CACHE_DIR")
    })?;
    let limit = cache_config::max_bytes(&settings)?;
    let local = Local::new(&folder, limit);
    let bytes = match *command {
        CacheCommand::Prune { max_size } => max_size.map_or(limit, |size| size.as_u64()),
        CacheCommand::Clear => 0,
        CacheCommand::Stats { json } => {
            let stats = Stats { folder: folder.as_str(), usage: local.usage()?, limit };
            let shared =
                cache_config::shared(&settings)?.map(|it| (it.address.to_string(), it.may_write));
            terminal.data(if json { stats.json(shared) } else { stats.text(shared) }.as_bytes());
            return Ok(Exit::Success);
        }
    };
    let (removed, kept) = local.prune(bytes)?;
    terminal.status(&format!("Removed {}; kept {}", describe(removed), describe(kept)));
    Ok(Exit::Success)
}

struct Stats<'a> {
    folder: &'a str,
    usage: Usage,
    limit: u64,
}

/// Its address, and whether it may be written.
type SharedStore = Option<(String, bool)>;

impl Stats<'_> {
    fn text(&self, shared: SharedStore) -> String {
        let shared = match shared {
            Some((address, true)) => format!("{address} (read and write)"),
            Some((address, false)) => format!("{address} (read-only)"),
            None => "none".to_owned(),
        };
        let (folder, holds, limit) = (self.folder, describe(self.usage), size(self.limit));
        format!("Folder  {folder}\nHolds   {holds}\nLimit   {limit}\nShared  {shared}\n")
    }

    fn json(&self, shared: SharedStore) -> String {
        let shared =
            shared.map(|(address, write)| serde_json::json!({"address": address, "write": write}));
        let stats = serde_json::json!({
            "version": 1,
            "folder": self.folder,
            "entries": self.usage.entries,
            "bytes": self.usage.bytes,
            "maxBytes": self.limit,
            "shared": shared,
        });
        format!("{stats:#}\n")
    }
}

fn describe(usage: Usage) -> String {
    let noun = if usage.entries == 1 { "entry" } else { "entries" };
    format!("{} {noun} ({})", usage.entries, size(usage.bytes))
}

fn size(bytes: u64) -> String {
    ByteSize(bytes).display().si().to_string()
}

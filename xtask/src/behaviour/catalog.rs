//! The parts in `testdata/behaviour.toml`, whose header explains them.

use std::collections::BTreeMap;

use anyhow::Result;
use resbuild_testkit::{Compiler, npm};
use serde::Deserialize;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Catalog {
    pub payloads: BTreeMap<String, Part>,
    pub containers: BTreeMap<String, Part>,
    pub channels: BTreeMap<String, Part>,
    pub wrappers: BTreeMap<String, Part>,
    pub statements: BTreeMap<String, Part>,
}

#[derive(Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Direction {
    ToJs,
    FromJs,
}

/// Each kind of part uses some of these.
#[derive(Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct Part {
    pub only: Option<Direction>,
    pub compiler: Option<u8>,
    pub declare: String,
    #[serde(rename = "type")]
    pub ty: String,
    pub make: String,
    pub make_js: String,
    #[serde(rename = "use")]
    pub consume: String,
    #[serde(rename = "use-js")]
    pub consume_js: String,
    pub inner: String,
    pub inner_js: String,
    pub flips: bool,
    pub call: String,
    pub polymorphic: bool,
    pub needs_polymorphic: bool,
    pub files: BTreeMap<String, String>,
}

impl Catalog {
    pub fn read() -> Result<Catalog> {
        let path = npm::repository_root().join("testdata/behaviour.toml");
        Ok(toml::from_str(&fs_err::read_to_string(path)?)?)
    }
}

impl Direction {
    pub fn flipped(self) -> Direction {
        match self {
            Direction::ToJs => Direction::FromJs,
            Direction::FromJs => Direction::ToJs,
        }
    }
}

impl Part {
    pub fn suits(&self, compiler: Compiler, direction: Direction) -> bool {
        self.only.is_none_or(|only| only == direction)
            && self.compiler.is_none_or(|major| (major == 11) == (compiler == Compiler::V11))
    }
}

//! All that the analyses keep of one module: a function of its own typed trees and sources.

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;

use crate::ignore::{self, Ignore};
use crate::names::{ModuleNames, Symbol, qualifiers};
use crate::unit::Units;

/// What one pass keeps of one module.
pub trait Facts: Default + Serialize + DeserializeOwned + Send + Sync + 'static {
    /// The key of these facts in a summary.
    const NAME: &str;

    fn collect(units: &Units) -> Self;

    /// The symbols that it needs resolved, if the typed trees do not show them all.
    fn symbols(&self) -> Vec<&Symbol> {
        Vec::new()
    }
}

/// For a pass that reads the typed trees themselves.
impl Facts for () {
    const NAME: &str = "";

    fn collect(_: &Units) {}
}

#[derive(Default, Serialize, Deserialize)]
pub struct Summary {
    pub header: Header,
    /// Encoded apart, so that a pass decodes only its own.
    facts: Vec<(String, ByteBuf)>,
}

/// The part of a summary that stays in memory.
#[derive(Default, Serialize, Deserialize)]
pub struct Header {
    pub(crate) names: ModuleNames,
    /// Indexed by `Side`.
    pub(crate) ignores: [Vec<Ignore>; 2],
}

impl Summary {
    pub(crate) fn new(units: &Units) -> Summary {
        let Units { implementation, interface } = units;
        let names =
            implementation.scope.names(implementation.tree, interface.as_ref().map(|it| it.tree));
        let mut header = Header { names, ..Header::default() };
        for unit in units.iter() {
            header.names.add_mentions(qualifiers(unit.source.text));
            header.ignores[unit.side as usize] = ignore::comments_in(unit.source.text);
        }
        Summary { header, facts: Vec::new() }
    }

    pub(crate) fn add<F: Facts>(&mut self, units: &Units) {
        let facts = F::collect(units);
        self.header.names.add_symbols(facts.symbols());
        self.facts.push((F::NAME.to_owned(), resbuild_engine::encode(&facts).into()));
    }

    pub(crate) fn facts<F: Facts>(&self) -> F {
        let encoded = self.facts.iter().find(|(name, _)| name == F::NAME);
        encoded.and_then(|(_, bytes)| postcard::from_bytes(bytes).ok()).unwrap_or_default()
    }
}

//! What a `.cmj` says of each declaration: its arity, and its value if that can be inlined.

use rustc_hash::FxHashMap;

use super::member_name;
use crate::Result;
use crate::marshal::{Heap, Tag, Value};

/// Stands both for an unknown arity and for no inlinable value.
const NOTHING: Tag = Tag::Constant(0);

#[derive(Default)]
pub(super) struct Runtime<'h> {
    /// An export of which nothing is known is left out.
    exports: FxHashMap<&'h [u8], Slot<'h>>,
    pub module_wide: Vec<Value<'h>>,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Slot<'h> {
    arity: Option<Value<'h>>,
    /// For a submodule, an array of arities by position.
    member_arities: Option<Value<'h>>,
    inlinable: Option<Value<'h>>,
}

impl<'h> Runtime<'h> {
    pub fn read(cmj: Option<&'h Heap<'h>>) -> Result<Self> {
        let Some(cmj) = cmj else { return Ok(Runtime::default()) };
        let [values, pure, package, case] = cmj.root().fields()?;
        let mut exports = FxHashMap::default();
        for value in values.children() {
            let [name, arity, inlinable] = value.fields()?;
            let mut slot = Slot { inlinable: known(inlinable), ..Slot::default() };
            match arity.tag() {
                Tag::Block(0) => slot.arity = known(arity.only()?),
                _ => slot.member_arities = Some(arity.only()?),
            }
            exports.insert(name.bytes()?, slot);
        }
        Ok(Runtime { exports, module_wide: vec![pure, package, case] })
    }

    /// A slot for each member of the module's own signature.
    pub fn top_level(&self, signature: Value<'h>) -> Result<Vec<Slot<'h>>> {
        let slot = |member| {
            let name = if exists_at_run_time(member)? { member_name(member)? } else { None };
            Ok(name.and_then(|name| self.exports.get(name)).copied().unwrap_or_default())
        };
        signature.list()?.map(slot).collect()
    }
}

impl<'h> Slot<'h> {
    pub fn facts(&self) -> impl Iterator<Item = Option<Value<'h>>> {
        [self.arity, self.member_arities, self.inlinable].into_iter()
    }

    /// A slot for each member of this slot's submodule. What cannot be traced to one member goes to
    /// all.
    pub fn members(&self, signature: Value<'h>) -> Result<Vec<Slot<'h>>> {
        let present: Vec<bool> =
            signature.list()?.map(exists_at_run_time).collect::<Result<_>>()?;
        let count = present.iter().filter(|present| **present).count();
        let by_position = self.member_arities.filter(|array| array.children().len() == count);
        let mut arities = by_position.map(Value::children);
        let slot = |present| match (present, &mut arities) {
            (false, _) => Slot::default(),
            (true, None) => *self,
            (true, Some(arities)) => {
                Slot { arity: arities.next().and_then(known), member_arities: None, ..*self }
            }
        };
        Ok(present.into_iter().map(slot).collect())
    }
}

fn known(fact: Value<'_>) -> Option<Value<'_>> {
    (fact.tag() != NOTHING).then_some(fact)
}

/// Values that are not externals, exceptions and modules each take a position.
fn exists_at_run_time(member: Value<'_>) -> Result<bool> {
    Ok(match member.tag() {
        Tag::Block(0) => member.field(1)?.field(1)?.option()?.is_none(),
        Tag::Block(2 | 3) => true,
        _ => false,
    })
}

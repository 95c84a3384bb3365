//! The paths in an artifact, split into the file that they lead to and the names within it.

use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

use crate::marshal::{Heap, Tag, Value};

/// A depth limit: a damaged path can be cyclic.
const MAX_COMPONENTS: usize = 1_000;

/// A path such as `User.Id.t`, by which the compiler can find a declaration.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Reference {
    /// The compiled name of the module that it starts at, unless it starts within its own file.
    pub file: Option<String>,
    /// The other components, outermost first.
    pub names: Vec<String>,
    /// It is an alias's target or a functor's argument, so paths through other modules' names can
    /// lead to its members.
    pub is_alias: bool,
}

/// Distinct references, as they are gathered.
#[derive(Default)]
pub(crate) struct References<'h>(FxHashSet<Borrowed<'h>>);

#[derive(PartialEq, Eq, Hash)]
struct Borrowed<'h> {
    file: Option<&'h [u8]>,
    innermost_first: Vec<&'h [u8]>,
    is_alias: bool,
}

impl<'h> References<'h> {
    /// Every path, wherever it stands. It goes by shape and decodes no tree, so no kind of node
    /// can hide one.
    pub fn in_heap(heap: &'h Heap<'h>) -> Vec<Reference> {
        let mut found = Self::default();
        for block in heap.blocks() {
            match (block.tag(), block.children().len()) {
                (Tag::Block(0), 1) if block.only().ok().and_then(ident).is_some_and(|it| it.1) => {
                    found.add(block, false);
                }
                (Tag::Block(1), 3) => found.add(block, false),
                (Tag::Block(3), 2) => {
                    block.children().skip(1).for_each(|path| found.add(path, true))
                }
                _ => {}
            }
        }
        found.take()
    }

    /// Ignores a value that is no path.
    pub fn add(&mut self, path: Value<'h>, is_alias: bool) {
        let mut arguments = Vec::new();
        self.0.extend(split(path, is_alias, &mut arguments));
        for _ in 0..MAX_COMPONENTS {
            let Some(argument) = arguments.pop() else { break };
            self.0.extend(split(argument, true, &mut arguments));
        }
    }

    /// Sorted.
    pub fn take(&mut self) -> Vec<Reference> {
        let owned = |name: &[u8]| String::from_utf8_lossy(name).into_owned();
        let reference = |Borrowed { file, innermost_first, is_alias }| Reference {
            file: file.map(owned),
            names: innermost_first.into_iter().rev().map(owned).collect(),
            is_alias,
        };
        let mut references: Vec<_> = self.0.drain().map(reference).collect();
        references.sort_unstable();
        references
    }
}

/// Adds the arguments of the functors that the path applies to `arguments`.
fn split<'h>(
    mut path: Value<'h>,
    is_alias: bool,
    arguments: &mut Vec<Value<'h>>,
) -> Option<Borrowed<'h>> {
    let mut innermost_first = Vec::new();
    for _ in 0..MAX_COMPONENTS {
        match path.tag() {
            Tag::Block(0) => {
                let (name, is_file) = ident(path.only().ok()?)?;
                innermost_first.extend((!is_file).then_some(name));
                return Some(Borrowed { file: is_file.then_some(name), innermost_first, is_alias });
            }
            Tag::Block(1) => {
                let [parent, name, _position] = path.fields().ok()?;
                innermost_first.push(name.bytes().ok()?);
                path = parent;
            }
            Tag::Block(2) => {
                let [functor, argument] = path.fields().ok()?;
                arguments.push(argument);
                path = functor;
            }
            _ => return None,
        }
    }
    None
}

/// An identifier's name, and whether it is that of a file.
fn ident(ident: Value<'_>) -> Option<(&[u8], bool)> {
    let [stamp, name, flags] = ident.fields().ok()?;
    flags.int().ok()?;
    Some((name.bytes().ok()?, stamp.int().ok()? == 0))
}

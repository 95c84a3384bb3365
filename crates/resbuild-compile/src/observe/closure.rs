//! Works out which declarations of the interfaces that a file loaded it can have looked at.
//!
//! The type checker finds a declaration by a name in the file, or by a path in a declaration that
//! it has already found. So the names of the file, closed under those paths, reach all of them.
//! Names are not told apart by module, which errs on the side of compiling.

use std::sync::Arc;

use resbuild_artifact::Declaration;

use super::interface::{Interface, Name};

pub struct Loaded {
    pub name: String,
    pub interface: Arc<Interface>,
    pub is_namespace_map: bool,
    /// The file depends on every byte of it, positions included.
    pub is_whole: bool,
}

/// Both lists are sorted once [`NameClosure::close`] returns.
pub struct NameClosure {
    pub names: Vec<Name>,
    /// The names of the modules that are used whole.
    pub whole: Vec<Name>,
}

impl NameClosure {
    pub fn close(&mut self, loaded: &mut [Loaded]) {
        let mut size = self.sort_and_count();
        loop {
            let (mut names, mut whole) = (Vec::new(), Vec::new());
            for module in &mut *loaded {
                module.is_whole |= self.uses_whole(module);
                let mut follow = |declaration: &Declaration| {
                    names.extend(declaration.refers_to.iter().map(Name::of));
                    if module.is_whole || declaration.names.iter().any(|name| self.is_whole(name)) {
                        whole.extend(declaration.alias_targets.iter().map(Name::of));
                    }
                };
                if module.is_whole {
                    module.interface.exports.declarations.iter().for_each(&mut follow);
                } else {
                    module.interface.reached_by(&self.names).for_each(&mut follow);
                }
            }
            self.names.append(&mut names);
            self.whole.append(&mut whole);
            if std::mem::replace(&mut size, self.sort_and_count()) == size {
                return;
            }
        }
    }

    /// `include Ui.Button` names the namespace too, but only `include Ui` brings the name of
    /// every one of its modules into the typed tree.
    fn uses_whole(&self, module: &Loaded) -> bool {
        let count = module.interface.exports.declarations.len();
        self.is_whole(&module.name)
            && (!module.is_namespace_map
                || module.interface.reached_by(&self.names).count() == count)
    }

    fn is_whole(&self, name: &str) -> bool {
        self.whole.binary_search(&Name::of(name)).is_ok()
    }

    fn sort_and_count(&mut self) -> usize {
        for list in [&mut self.names, &mut self.whole] {
            list.sort();
            list.dedup();
        }
        self.names.len() + self.whole.len()
    }
}

//! The project's JavaScript as one build left it.

use std::sync::{Arc, OnceLock};

use camino::{Utf8Path, Utf8PathBuf};
use rayon::prelude::*;
use resbuild_engine::os::Stamp;
use resbuild_engine::{Result, files};
use rustc_hash::{FxHashMap, FxHashSet};

use super::difference::{Cause, Difference};
use super::layout::{Layout, OutputFile};
use super::usage::Usage;

/// What the compiler writes at the end of a module if neither it nor its imports have effects.
const NO_EFFECTS: &str = "/* No side effect */";

#[derive(Default)]
pub struct Outputs {
    pub layout: Arc<Layout>,
    by_path: FxHashMap<Utf8PathBuf, Arc<Output>>,
    assigned_keys: FxHashSet<String>,
}

pub struct Output {
    pub file: OutputFile,
    pub text: String,
    /// `None` if it does not parse.
    pub usage: Option<Usage>,
    stamp: Option<Stamp>,
    /// Caches [`Outputs::has_pure_top_level`].
    pub(super) has_pure_top_level: OnceLock<bool>,
}

impl Outputs {
    /// Reads and parses only the files that changed since `earlier`.
    pub fn read(layout: &Arc<Layout>, earlier: &Outputs) -> Result<Outputs> {
        let read = |file: &OutputFile| {
            let stamp = Stamp::of(&file.path);
            let known = earlier.by_path.get(&file.path);
            if let Some(known) =
                known.filter(|old| old.stamp == stamp && stamp.is_some_and(|old| !old.is_coarse()))
            {
                return Ok(Some(Arc::clone(known)));
            }
            let Some(bytes) = files::read_if_present(&file.path)? else { return Ok(None) };
            let text = String::from_utf8_lossy(&bytes).into_owned();
            let same = known.filter(|known| known.text == text).cloned();
            Ok(Some(same.unwrap_or_else(|| Arc::new(Output::new(layout, file, text, stamp)))))
        };
        let all: Vec<_> = layout.files.par_iter().map(read).collect::<Result<_>>()?;
        Ok(Outputs::of(layout, all.into_iter().flatten()))
    }

    pub fn of(layout: &Arc<Layout>, all: impl Iterator<Item = Arc<Output>>) -> Outputs {
        let by_path: FxHashMap<_, _> =
            all.map(|output| (output.file.path.clone(), output)).collect();
        let usages = by_path.values().filter_map(|output| output.usage.as_ref());
        let assigned_keys = usages.flat_map(|usage| usage.assigned_keys.iter().cloned()).collect();
        Outputs { layout: Arc::clone(layout), by_path, assigned_keys }
    }

    pub fn get(&self, path: &Utf8Path) -> Option<&Output> {
        self.by_path.get(path).map(|output| &**output)
    }

    pub fn iter(&self) -> impl Iterator<Item = &Output> {
        self.by_path.values().map(|output| &**output)
    }

    /// Those that `later` has changed or deleted, in the order of their paths.
    pub fn changed_in(&self, later: &Outputs) -> Vec<&Output> {
        let is_kept = |output: &Output| {
            later.get(&output.file.path).is_some_and(|new| std::ptr::eq(new, output))
        };
        let mut changed: Vec<_> = self.iter().filter(|output| !is_kept(output)).collect();
        changed.sort_by_key(|output| &output.file.path);
        changed
    }

    /// Whether any of them assigns to a property of this name.
    pub fn assigns_to(&self, key: &str) -> bool {
        self.assigned_keys.contains(key)
    }
}

impl Output {
    pub fn new(layout: &Layout, file: &OutputFile, text: String, stamp: Option<Stamp>) -> Output {
        let usage = Usage::of(layout, &file.path, &text);
        Output { file: file.clone(), text, usage, stamp, has_pure_top_level: OnceLock::new() }
    }

    pub fn difference(&self, message: String, cause: Cause) -> Difference {
        let (source, output) = (self.file.source.clone(), self.file.path.clone());
        Difference { source, output, message, cause, names: Vec::new() }
    }

    /// How many steps one evaluation and comparison of it may take.
    pub fn step_limit(&self) -> usize {
        200_000 + 8 * self.text.len()
    }

    pub fn compiler_saw_no_effects(&self) -> bool {
        self.text.trim_end().ends_with(NO_EFFECTS)
    }
}

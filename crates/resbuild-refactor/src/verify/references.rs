//! Finds the code that still uses what a round removed.

use camino::{Utf8Path, Utf8PathBuf};
use rustc_hash::FxHashMap;

use super::difference::{Cause, Difference};
use super::layout::OutputKind;
use super::outputs::{Output, Outputs};
use super::usage::{Usage, Use};
use super::{library, scripts};

/// What a round removed from one output.
#[derive(Default)]
pub struct Losses {
    /// The paths of the exports, and of the members of exports.
    pub exports: Vec<Vec<String>>,
    /// The keys that any of its objects lost.
    pub fields: Vec<String>,
}

pub struct References<'r> {
    pub before: &'r Outputs,
    pub after: &'r Outputs,
    /// By output.
    pub losses: &'r FxHashMap<&'r Utf8Path, Losses>,
}

impl References<'_> {
    pub fn broken(&self, scripts: &[(Utf8PathBuf, Usage)]) -> Vec<Difference> {
        let outputs =
            self.after.iter().filter_map(|new| Some((&new.file.path, new.usage.as_ref()?)));
        let mut users: Vec<_> =
            outputs.chain(scripts.iter().map(|script| (&script.0, &script.1))).collect();
        users.sort_by_key(|user| user.0);
        users.into_iter().flat_map(|(user, usage)| self.broken_in(user, usage)).collect()
    }

    fn broken_in(&self, user: &Utf8Path, usage: &Usage) -> Vec<Difference> {
        let is_compiled =
            self.after.get(user).is_some_and(|output| output.file.kind != OutputKind::GenType);
        let name = user.strip_prefix(&self.after.layout.workspace).unwrap_or(user);
        let mut differences = Vec::new();
        for (module, uses) in &usage.uses {
            let completed = (!is_compiled).then(|| scripts::output_at(self.before, module));
            let module = completed.as_ref().and_then(Option::as_ref).unwrap_or(module);
            let Some((losses, output)) = self.losses.get(&**module).zip(self.before.get(module))
            else {
                continue;
            };
            let mut report = |message, cause| differences.push(output.difference(message, cause));
            if self.after.get(module).is_none() {
                report(format!("{name} still imports it"), Cause::DeletedFile);
            }
            let takes_all = |used: &Use| {
                !is_compiled || used.path.is_empty() && self.was_used_whole(user, module)
            };
            let needs = |lost: &[String], used: &Use| {
                used.path.starts_with(lost)
                    || used.is_whole && lost.starts_with(&used.path) && takes_all(used)
            };
            for lost in
                losses.exports.iter().filter(|lost| uses.iter().any(|used| needs(lost, used)))
            {
                let cause = lost.last().cloned().map_or(Cause::Unknown, Cause::Name);
                report(format!("{name} still uses `{}`", lost.join(".")), cause);
            }
            for key in
                losses.fields.iter().filter(|key| !is_compiled && usage.read_keys.contains(*key))
            {
                report(format!("{name} imports it, and reads `.{key}`"), Cause::Name(key.clone()));
            }
        }
        differences
    }

    /// Whether `user` already passed the whole module as a value. If not, it only does now because
    /// the compiler stopped copying a module that exactly fits a signature.
    fn was_used_whole(&self, user: &Utf8Path, module: &Utf8Path) -> bool {
        let uses = self.before.get(user).and_then(|output| output.usage.as_ref()?.uses.get(module));
        uses.is_some_and(|uses| uses.contains(&Use { path: Vec::new(), is_whole: true }))
    }
}

/// The variables that an output names and no longer declares.
pub fn unresolved(before: &Output, after: &Output) -> Vec<Difference> {
    let Some((old, new)) = before.usage.as_ref().zip(after.usage.as_ref()) else {
        return Vec::new();
    };
    let is_built_in = |name: &str| name == "undefined" || library::is_transparent_global(name);
    let lost = new.globals.difference(&old.globals).filter(|name| !is_built_in(name));
    let difference = |name: &String| {
        before.difference(format!("`{name}` is no longer defined"), Cause::Name(name.clone()))
    };
    lost.map(difference).collect()
}

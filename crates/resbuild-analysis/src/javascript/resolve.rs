//! Says which modules' output a specifier may name.
//!
//! Aliases come from tsconfig, bundler configs that are programs, import maps and more. They all
//! keep the file's name, so a specifier that is no exact path names every module with that name.

use camino::{Utf8Path, Utf8PathBuf};
use resbuild_engine::files::beside;
use rustc_hash::FxHashMap;

use super::{Import, Reach};
use crate::input::{Input, ModuleId};

pub struct Outputs<'i> {
    input: &'i Input,
    by_stem: FxHashMap<&'i str, Vec<ModuleId>>,
}

impl<'i> Outputs<'i> {
    pub fn new(input: &'i Input) -> Self {
        let mut by_stem = FxHashMap::<_, Vec<_>>::default();
        for id in input.module_ids() {
            let stem = input[id].implementation.source.file_stem().unwrap_or("");
            // For `./View`, React Native takes `View.ios` or `View.web`.
            let shared = stem.match_indices('.').map(|(dot, _)| &stem[..dot]);
            shared.chain([stem]).for_each(|name| by_stem.entry(name).or_default().push(id));
        }
        Outputs { input, by_stem }
    }

    /// `importer` is the file that holds the import.
    pub fn named_by(&self, import: &Import, importer: &Utf8Path) -> Vec<ModuleId> {
        // `?worker` and the like are for the bundler.
        let specifier = import.specifier.split('?').next().unwrap_or("");
        let (folder, file) = specifier.rsplit_once('/').unwrap_or(("", specifier));
        if let Some((fixed, _)) = specifier.split_once('*') {
            return self.matching(fixed, file, importer);
        }
        let mut named = self.in_folder(folder, file, import, importer);
        if specifier.starts_with('.') && import.reach != Reach::Mentioned {
            let index = |name| self.in_folder(specifier, name, import, importer);
            named.extend(["index", "Index"].into_iter().flat_map(index));
        }
        named
    }

    fn in_folder(
        &self,
        folder: &str,
        file: &str,
        import: &Import,
        importer: &Utf8Path,
    ) -> Vec<ModuleId> {
        let exact = folder.starts_with('.').then(|| beside(importer, folder));
        let mut named = Vec::new();
        for (stem, is_distinctive) in self.stems(file.trim_start_matches('#'), import.reach) {
            let all = self.by_stem.get(stem).into_iter().flatten().copied();
            let is_exact = |id: &ModuleId| {
                exact.as_ref().is_some_and(|it| self.folders(*id).any(|at| at == *it))
            };
            let in_package =
                |id: &ModuleId| Utf8Path::new(folder).starts_with(&self.input.package_of(*id).name);
            if all.clone().any(|id| is_exact(&id)) {
                named.extend(all.filter(is_exact));
            } else if all.clone().any(|id| in_package(&id)) {
                named.extend(all.filter(in_package));
            } else if is_distinctive
                || exact.is_none() && !folder.is_empty()
                || folder.contains("node_modules")
            {
                named.extend(all);
            } else if import.reach == Reach::Mentioned {
                // Whoever is given the string decides what it is relative to.
                let tail = folder.trim_start_matches(['.', '/']);
                let ends_alike = |id: &ModuleId| self.folders(*id).any(|at| at.ends_with(tail));
                named.extend(all.filter(|id| !tail.is_empty() && ends_alike(id)));
            }
        }
        named
    }

    /// What the source of `file` would be called, and whether only ReScript's files end like it.
    fn stems<'f>(&self, file: &'f str, reach: Reach) -> Vec<(&'f str, bool)> {
        let suffixes = self.input.options.output_formats.iter().map(|it| it.suffix.as_str());
        let mut endings: Vec<_> = suffixes.collect();
        if reach != Reach::Mentioned {
            endings.extend([".res", ".bs", ""]);
        }
        let is_distinctive =
            |ending: &str| !matches!(ending, "" | ".js" | ".mjs" | ".cjs" | ".jsx");
        endings
            .into_iter()
            .filter_map(|it| Some((file.strip_suffix(it)?, is_distinctive(it))))
            .collect()
    }

    /// The modules that a specifier with a computed part may name. `fixed` precedes that part.
    fn matching(&self, fixed: &str, file: &str, importer: &Utf8Path) -> Vec<ModuleId> {
        let ending = file.rsplit('*').next().unwrap_or("");
        let fits = |suffix: &str| {
            suffix.ends_with(ending) || ending.ends_with(suffix) || ending.contains('{')
        };
        let suffixes = self.input.options.output_formats.iter().map(|it| it.suffix.as_str());
        let Some((folder, _)) =
            fixed.rsplit_once('/').filter(|_| suffixes.chain([".res"]).any(fits))
        else {
            return Vec::new();
        };
        let (exact, innermost) =
            (beside(importer, folder), folder.rsplit('/').next().unwrap_or(folder));
        let holds = |at: Utf8PathBuf| match folder.starts_with('.') {
            true => at.starts_with(&exact),
            // An alias such as `@` or `~` may stand for any folder.
            false => {
                !innermost.starts_with(char::is_alphanumeric) || at.iter().any(|it| it == innermost)
            }
        };
        self.by_stem.values().flatten().copied().filter(|&id| self.folders(id).any(holds)).collect()
    }

    /// The folder of a module's source, and those of its outputs.
    fn folders(&self, module: ModuleId) -> impl Iterator<Item = Utf8PathBuf> {
        let root = &self.input.package_of(module).root;
        let inside = self.input[module].implementation.source.parent().unwrap_or("".into());
        let outputs = self.input.options.output_formats.iter().map(|it| it.folder.as_path());
        outputs.chain(["".into()]).map(move |output| root.join(output).join(inside))
    }
}

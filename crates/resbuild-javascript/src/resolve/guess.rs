//! Guesses which modules a specifier may mean, where exact resolution is not enough.
//!
//! Aliases and copying steps keep a file's name, so a specifier that leads to no module may mean
//! every module with that name.

use camino::{Utf8Path, Utf8PathBuf};
use resbuild_input::{Input, ModuleId};
use rustc_hash::FxHashMap;

use super::file_system::key;
use super::{is_relative, join};
use crate::ImportKind;
use crate::kind::is_extension;

const WILDCARDS: [char; 4] = ['*', '{', '[', '('];

pub struct Guesser<'i> {
    pub input: &'i Input,
    pub index: &'i ModuleIndex,
}

pub struct ModuleIndex {
    /// By the source's stem in lower case. `View.ios.res` is under both `view.ios` and `view`.
    by_stem: FxHashMap<String, Vec<ModuleId>>,
    /// By module, the [`key`]s of the folders of its source and its outputs, each with a last `/`.
    folders: Vec<Vec<String>>,
    /// The suffixes of the outputs, in lower case.
    suffixes: Vec<String>,
}

impl ModuleIndex {
    pub fn new(input: &Input) -> Self {
        let (mut by_stem, mut folders) = (FxHashMap::<_, Vec<_>>::default(), Vec::new());
        for module in input.module_ids() {
            let source = input.source_file(module, resbuild_input::Side::Implementation);
            let stem = source.file_stem().unwrap_or("").to_lowercase();
            let shared = stem.match_indices('.').map(|(dot, _)| &stem[..dot]);
            shared
                .chain([&*stem])
                .for_each(|name| by_stem.entry(name.to_owned()).or_default().push(module));
            let files = input.outputs(module).chain([source]);
            folders.push(files.filter_map(|file| Some(folder_key(file.parent()?))).collect());
        }
        let suffixes = input.options.output_formats.iter().map(|it| it.suffix.to_lowercase());
        ModuleIndex { by_stem, folders, suffixes: suffixes.collect() }
    }
}

impl Guesser<'_> {
    pub fn in_local_package(&self, name: &str) -> impl Iterator<Item = ModuleId> {
        self.input.module_ids().filter(move |&module| {
            let package = self.input.package_of(module);
            package.is_local && package.name == name && !self.input[module].is_dev
        })
    }

    /// A quick test, as most strings with a slash are no paths.
    pub fn may_name_a_module(&self, specifier: &str) -> bool {
        let stem = split(specifier).1.split('.').next().unwrap_or("");
        self.index.by_stem.contains_key(&stem.to_lowercase())
            || self.index.by_stem.contains_key("index")
    }

    /// For `./View`, React Native takes `View.ios` or `View/index.web`. An output may also be
    /// copied beside its source.
    pub fn variants(&self, from: &Utf8Path, specifier: &str, reach: ImportKind) -> Vec<ModuleId> {
        if !is_relative(specifier) || reach == ImportKind::Possible {
            return Vec::new();
        }
        let in_folder = |folder: &str, file: &str| {
            let folder = folder_key(&join(from, folder));
            let named = self.named(file).into_iter().map(|(module, _)| module);
            named.filter(move |module| self.index.folders[module.index()].contains(&folder))
        };
        let (folder, file) = split(specifier);
        in_folder(folder, file).chain(in_folder(specifier, "index")).collect()
    }

    /// Guesses by file name, for an unresolved specifier. `is_missing`: no script matches either.
    pub fn by_name(&self, specifier: &str, reach: ImportKind, is_missing: bool) -> Vec<ModuleId> {
        let (folder, file) = split(specifier);
        // `next/link` is a package's file, and `@/link` is the project's.
        let scope = specifier.strip_prefix('@').unwrap_or(specifier);
        let is_package = scope.starts_with(char::is_alphanumeric) && !specifier.contains(':');
        let may_be_meant = |&(module, ending): &(ModuleId, Ending)| match ending {
            _ if reach == ImportKind::Possible => false,
            Ending::Distinctive => true,
            Ending::Plain => is_missing || !is_relative(specifier),
            Ending::Absent if is_relative(specifier) => folder.contains("node_modules"),
            Ending::Absent => !is_package || self.has_stem(module, file),
        };
        let mut named: Vec<_> =
            self.named(file).into_iter().filter(may_be_meant).map(|it| it.0).collect();
        let in_package = |&module: &ModuleId| self.is_in_package(module, specifier);
        if named.iter().any(in_package) {
            named.retain(in_package);
        } else if !is_relative(specifier) && reach != ImportKind::Possible {
            // `@/widgets/chart` may be the index of a folder.
            let folder = format!("/{}/", file.to_lowercase());
            let is_there = |module: &ModuleId| {
                self.index.folders[module.index()].iter().any(|own| own.ends_with(&folder))
            };
            let indexes = self.index.by_stem.get("index").into_iter().flatten();
            named.extend(indexes.copied().filter(is_there));
        }
        named
    }

    /// The modules that match a specifier with a `*`. `aliased` are its expansions by tsconfig.
    pub fn matching(
        &self,
        from: &Utf8Path,
        pattern: &str,
        reach: ImportKind,
        aliased: &[Utf8PathBuf],
    ) -> Vec<ModuleId> {
        let mut matches = Vec::new();
        for path in aliased.iter().filter(|path| self.may_be_output(split(path.as_str()).1)) {
            matches.extend(self.below(fixed_folder(path.as_str()).into()));
        }
        let (folder, file) = split(pattern);
        if self.may_be_output(file) {
            if is_relative(pattern) {
                matches.extend(self.below(&join(from, fixed_folder(pattern))));
            }
            // A path in a plain string may be relative to any folder.
            if !is_relative(pattern) || reach == ImportKind::Mentioned {
                matches.extend(self.anywhere(folder, file, reach));
            }
        }
        matches
    }

    /// The matches of a pattern whose start leads to no known place.
    fn anywhere(&self, folder: &str, file: &str, reach: ImportKind) -> Vec<ModuleId> {
        if !file.contains(WILDCARDS) {
            return self.named(file).into_iter().map(|(module, _)| module).collect();
        }
        let is_fixed = |name: &&str| !name.contains(WILDCARDS) && !matches!(*name, "" | "." | "..");
        let innermost = folder.rsplit('/').find(is_fixed).map(str::to_lowercase);
        let mut suffixes = self.index.suffixes.iter().filter(|suffix| file.ends_with(*suffix));
        let has_own_suffix = suffixes.any(|suffix| Ending::of(suffix) == Ending::Distinctive);
        let may_hold = |&module: &ModuleId| match &innermost {
            Some(name) if name.starts_with(char::is_alphanumeric) && !name.contains(':') => {
                let (package, source) =
                    (self.input.package_of(module), &self.input[module].implementation.source);
                let outputs = self.input.options.output_formats.iter().flat_map(|it| &it.folder);
                let mut folders = source.iter().chain(outputs).chain(package.root.file_name());
                folders.any(|folder| folder.to_lowercase() == *name)
                    || self.is_in_package(module, folder)
            }
            // An alias such as `@` or `~` may stand for any folder.
            Some(_) => reach != ImportKind::Mentioned,
            None => reach != ImportKind::Mentioned && has_own_suffix,
        };
        let is_local = |&module: &ModuleId| self.input.package_of(module).is_local;
        self.input.module_ids().filter(is_local).filter(may_hold).collect()
    }

    fn below(&self, folder: &Utf8Path) -> impl Iterator<Item = ModuleId> {
        let folder = folder_key(folder);
        let is_below = move |own: &String| {
            own.strip_prefix(&folder).is_some_and(|rest| !rest.contains("node_modules/"))
        };
        let modules = self.input.module_ids();
        modules.filter(move |module| self.index.folders[module.index()].iter().any(&is_below))
    }

    /// Whether a file name with `*` in it can end in the suffix of an output.
    fn may_be_output(&self, file: &str) -> bool {
        let ending = file.rsplit('*').next().unwrap_or("").to_lowercase();
        let is_complete = ending.rsplit_once('.').is_some_and(|(_, last)| is_extension(last));
        let overlaps = |suffix: &String| suffix.ends_with(&ending) || ending.ends_with(suffix);
        !is_complete || self.index.suffixes.iter().any(overlaps)
    }

    /// The modules that `file` may be the output of, each with the kind of ending that makes it so.
    fn named(&self, file: &str) -> Vec<(ModuleId, Ending)> {
        let file = file.trim_start_matches('#').to_lowercase();
        let endings = self.index.suffixes.iter().map(String::as_str).chain([".res", ".bs", ""]);
        let with_ending = |ending| {
            let modules = file.strip_suffix(ending).and_then(|stem| self.index.by_stem.get(stem));
            modules.into_iter().flatten().map(move |&module| (module, Ending::of(ending)))
        };
        endings.flat_map(with_ending).collect()
    }

    fn has_stem(&self, module: ModuleId, stem: &str) -> bool {
        self.input[module].implementation.source.file_name().is_some_and(|it| it.starts_with(stem))
    }

    fn is_in_package(&self, module: ModuleId, specifier: &str) -> bool {
        Utf8Path::new(specifier).starts_with(&self.input.package_of(module).name)
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Ending {
    Absent,
    /// A suffix that hand-written files have too, such as `.js`.
    Plain,
    Distinctive,
}

impl Ending {
    fn of(suffix: &str) -> Ending {
        match suffix {
            "" => Ending::Absent,
            ".js" | ".mjs" | ".cjs" | ".jsx" => Ending::Plain,
            _ => Ending::Distinctive,
        }
    }
}

/// The folder and the file. An alias may also end in a colon or a tilde.
fn split(specifier: &str) -> (&str, &str) {
    let start = specifier.rfind(['/', ':', '~']).map_or(0, |last| last + 1);
    (specifier[..start].trim_end_matches('/'), &specifier[start..])
}

/// The folder that precedes the first computed part.
fn fixed_folder(pattern: &str) -> &str {
    let fixed = pattern.split(WILDCARDS).next().unwrap_or("");
    fixed.rsplit_once(['/', '\\']).map_or("", |(folder, _)| folder)
}

fn folder_key(folder: &Utf8Path) -> String {
    key(folder) + "/"
}

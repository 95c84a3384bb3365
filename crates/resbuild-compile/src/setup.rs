//! What all the files of a package have in common, worked out once a build.

use std::collections::hash_map::Entry;
use std::sync::Arc;

use camino::Utf8PathBuf;
use resbuild_engine::{Digest, Hasher, Result, files};
use resbuild_project::{Compiler, Package};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::cache::PathRemapper;
use crate::flags::{FileOptions, Flags};
use crate::{BuildContext, layout, ppx};

/// Modules that the parser's own rewriting can name: `a[0]` is `Array.get`, and so on.
const REWRITE_TARGETS: &str = "Array String List Obj Js Belt Pervasives Dict Promise \
     React ReactDOM ReactDOMRe ReasonReact Jsx";

pub struct Setup<'a> {
    pub package: &'a Package,
    pub flags: Flags<'a>,
    pub compiler: Digest,
    /// Artifacts and messages hold absolute paths.
    pub location: Digest,
    /// The flags of ordinary and of dev modules, and artifacts from outside the build.
    pub compile_flags: [Digest; 2],
    /// What [`Self::compile_flags`] covers besides the command line and the hook.
    pub environment: Digest,
    pub remapper: Arc<PathRemapper<'a>>,
    pub parse_flags: Digest,
    pub ppx_programs: Digest,
    pub ppx_inputs: Digest,
    pub declared_ppx_inputs: Option<Vec<Utf8PathBuf>>,
    /// What genType reads for itself: the configuration, and the [list of files](listed_files).
    pub gentype: Digest,
    /// The path of each module that every file opens.
    pub opened: Vec<String>,
    pub standard_modules: Arc<FxHashSet<String>>,
    /// Modules that a file can use without their names being in its text.
    pub implied: Vec<String>,
    pub always_parses: bool,
    pub sees_beyond_interfaces: bool,
}

/// What is known of one installed compiler.
struct Installation {
    digest: Digest,
    /// The capitalised names of the standard library's modules.
    modules: Arc<FxHashSet<String>>,
}

impl<'a> Setup<'a> {
    /// One for each package, in the project's order.
    pub fn all(build: BuildContext<'a>) -> Result<Vec<Self>> {
        let mut installations = FxHashMap::default();
        let mut setups = Vec::new();
        let remapper = Arc::new(PathRemapper::new(build.project));
        for package in &build.project.packages {
            let compiler = &package.profile.compiler;
            let installation = match installations.entry((&compiler.bsc, &compiler.runtime)) {
                Entry::Occupied(known) => known.into_mut(),
                Entry::Vacant(slot) => slot.insert(Installation::read(build, compiler)?),
            };
            setups.push(Self::new(build, package, installation, Arc::clone(&remapper))?);
        }
        Ok(setups)
    }

    fn new(
        build: BuildContext<'a>,
        package: &'a Package,
        installed: &Installation,
        remapper: Arc<PathRemapper<'a>>,
    ) -> Result<Self> {
        let BuildContext { project, options, .. } = build;
        let ledger = build.ledger(package);
        let flags = Flags { project, package, warn_error: options.warn_error.as_deref() };
        let foreign = ledger.digest_of_files(&foreign_artifacts(&flags)?)?;
        let shadowed = shadowed_standard_modules(&flags, installed);
        let environment = Digest::of_value(&(package.developed, foreign, shadowed));
        let declared_ppx_inputs = ppx::declared_inputs(project, package)?;
        let compile_flags = [false, true].map(|dev| {
            let line = flags.compile(FileOptions { dev, ..FileOptions::default() }, "".into(), "");
            let hook = &package.config.js_post_build;
            Digest::of_value(&(line, hook, environment))
        });
        let gentype = package.config.gentype.as_ref();
        let gentype = gentype.map(|config| (config.config_digest, listed_files(&flags)));
        Ok(Self {
            package,
            flags,
            compiler: installed.digest,
            location: Digest::of(package.root.as_str()),
            compile_flags,
            environment,
            remapper,
            parse_flags: Digest::of_value(&(flags.parse(&[], None), package.developed)),
            ppx_programs: ppx::programs_digest(package, ledger)?,
            ppx_inputs: ledger
                .digest_of_files(declared_ppx_inputs.as_deref().unwrap_or_default())?,
            declared_ppx_inputs,
            gentype: Digest::of_value(&gentype),
            opened: flags.opened_modules(),
            standard_modules: Arc::clone(&installed.modules),
            implied: implied_modules(&flags),
            always_parses: flags.needs_separate_parse(),
            sees_beyond_interfaces: flags.sees_beyond_interfaces(),
        })
    }
}

impl Installation {
    fn read(build: BuildContext, compiler: &Compiler) -> Result<Self> {
        let names = files::list(&compiler.standard_library())?.into_iter();
        let modules = names
            .filter_map(|(name, _)| name.strip_suffix(".cmi").map(resbuild_project::capitalise));
        Ok(Self { digest: compiler_digest(build, compiler)?, modules: Arc::new(modules.collect()) })
    }
}

/// The modules that a file can use without their names being in its text.
pub fn implied_modules(flags: &Flags) -> Vec<String> {
    let jsx_module = flags.jsx_settings().module;
    let jsx_module = jsx_module.iter().filter_map(|path| path.split('.').next());
    REWRITE_TARGETS.split(' ').chain(jsx_module).map(resbuild_project::capitalise).collect()
}

pub fn compiler_digest(build: BuildContext, compiler: &Compiler) -> Result<Digest> {
    let parts = [compiler.bsc.clone(), compiler.runtime.join("package.json")];
    let files = build.ledgers[&build.project.root].digest_of_files(&parts)?;
    Ok(Hasher::default().add(compiler.version.to_string()).add_digest(files).finish())
}

fn foreign_artifacts(flags: &Flags) -> Result<Vec<Utf8PathBuf>> {
    let mut paths = Vec::new();
    for folder in flags.foreign_includes() {
        paths.extend(files::list(&folder)?.into_iter().map(|(name, _)| folder.join(name)));
    }
    paths.retain(|path| matches!(path.extension(), Some("cmi" | "cmj")));
    paths.sort_unstable();
    Ok(paths)
}

/// Records omit the standard library, so shadowing part of it is treated like a change of flags.
fn shadowed_standard_modules<'a>(
    flags: &Flags<'a>,
    installed: &Installation,
) -> Vec<(String, &'static str)> {
    let mut names = Vec::new();
    for package in visible_packages(flags) {
        let map = package.config.namespace.as_ref().map(|namespace| namespace.map_name());
        names.extend(map.map(|name| (name, layout::PUBLIC)));
        let shadows =
            package.modules().iter().filter(|module| installed.modules.contains(&module.name));
        let locate = |module| (package.compiled_name(module), layout::flat_folder(package, module));
        names.extend(shadows.map(locate));
    }
    names.retain(|(name, _)| installed.modules.contains(name));
    names
}

/// The files among which genType looks for a type's module. It goes by the name up to the first
/// dot, and also seeks names that no source mentions, such as `RescriptPervasives` for `list`. So
/// any new file can change an import.
fn listed_files<'a>(flags: &Flags<'a>) -> Vec<(&'a str, Vec<&'a Utf8PathBuf>)> {
    let list = |package: &'a Package| {
        let sources = package.modules().iter().map(|module| &module.implementation);
        (package.name.as_str(), sources.chain(&package.sources.shims).collect())
    };
    visible_packages(flags).map(list).collect()
}

fn visible_packages<'a>(flags: &Flags<'a>) -> impl Iterator<Item = &'a Package> {
    let Flags { project, package, .. } = *flags;
    [package].into_iter().chain(package.visible_dependencies(true).map(|id| &project[id]))
}

//! What all the files of a package have in common, worked out once a build.

use std::sync::Arc;

use camino::Utf8PathBuf;
use resbuild_engine::{Digest, Hasher, Result, files};
use resbuild_project::{Compiler, Package};
use rustc_hash::FxHashSet;

use crate::cache::Places;
use crate::flags::{Flags, Traits};
use crate::{BuildContext, layout, ppx};

/// Modules that the parser's own rewriting can name: `a[0]` is `Array.get`, and so on.
const REWRITE_TARGETS: [&str; 14] = [
    "Array",
    "String",
    "List",
    "Obj",
    "Js",
    "Belt",
    "Pervasives",
    "Dict",
    "Promise",
    "React",
    "ReactDOM",
    "ReactDOMRe",
    "ReasonReact",
    "Jsx",
];

pub struct Setup<'a> {
    pub package: &'a Package,
    pub flags: Flags<'a>,
    pub compiler: Digest,
    /// Artifacts and messages hold absolute paths.
    pub location: Digest,
    /// The flags of ordinary and of dev modules, and artifacts from outside the build.
    pub compile_flags: [Digest; 2],
    /// What [`Self::compile_flags`] covers besides the command line and the hook.
    pub surroundings: Digest,
    pub places: Arc<Places<'a>>,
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
struct Installation<'a> {
    compiler: &'a Compiler,
    digest: Digest,
    /// The capitalised names of the standard library's modules.
    modules: Arc<FxHashSet<String>>,
}

impl<'a> Setup<'a> {
    /// One for each package, in the project's order.
    pub fn all(build_context: BuildContext<'a>) -> Result<Vec<Self>> {
        let mut installations: Vec<Installation> = Vec::new();
        let mut setups = Vec::new();
        let places = Arc::new(Places::new(build_context.project));
        for package in &build_context.project.packages {
            let compiler = &package.profile.compiler;
            let known = installations.iter().position(|it| it.compiler == compiler);
            if known.is_none() {
                installations.push(Installation::read(build_context, compiler)?);
            }
            let installation = &installations[known.unwrap_or(installations.len() - 1)];
            setups.push(Self::new(build_context, package, installation, Arc::clone(&places))?);
        }
        Ok(setups)
    }

    fn new(
        build_context: BuildContext<'a>,
        package: &'a Package,
        installed: &Installation,
        places: Arc<Places<'a>>,
    ) -> Result<Self> {
        let BuildContext { project, options, .. } = build_context;
        let ledger = build_context.ledger(package);
        let flags = Flags { project, package, warn_error: options.warn_error.as_deref() };
        let foreign = ledger.digest_of_files(&foreign_artifacts(&flags)?)?;
        let shadowed = shadowed_standard_modules(&flags, installed);
        let surroundings = Digest::of_value(&(package.developed, foreign, shadowed));
        let declared_ppx_inputs = ppx::declared_inputs(project, package)?;
        let compile_flags = [false, true].map(|dev| {
            let line = flags.compile(Traits::typical(dev), "".into(), "");
            let hook = &package.config.js_post_build;
            Digest::of_value(&(line, hook, surroundings))
        });
        let gentype = package.config.gentype.as_ref();
        let gentype = gentype.map(|it| (it.config_digest, listed_files(&flags)));
        Ok(Self {
            package,
            flags,
            compiler: installed.digest,
            location: Digest::of(package.root.as_str()),
            compile_flags,
            surroundings,
            places,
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

impl<'a> Installation<'a> {
    fn read(build_context: BuildContext, compiler: &'a Compiler) -> Result<Self> {
        let names = files::list(&compiler.standard_library())?.into_iter();
        let modules = names
            .filter_map(|(name, _)| name.strip_suffix(".cmi").map(resbuild_project::capitalise));
        Ok(Self {
            compiler,
            digest: compiler_digest(build_context, compiler)?,
            modules: Arc::new(modules.collect()),
        })
    }
}

/// The modules that a file can use without their names being in its text.
pub fn implied_modules(flags: &Flags) -> Vec<String> {
    let jsx_module = flags.jsx_settings().module;
    let jsx_module = jsx_module.iter().filter_map(|path| path.split('.').next());
    REWRITE_TARGETS.into_iter().chain(jsx_module).map(resbuild_project::capitalise).collect()
}

pub fn compiler_digest(build_context: BuildContext, compiler: &Compiler) -> Result<Digest> {
    let parts = [compiler.bsc.clone(), compiler.runtime.join("package.json")];
    let files = build_context.ledgers[&build_context.project.root].digest_of_files(&parts)?;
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

/// Records leave out the standard library, so a module that hides part of it is a change of flags.
fn shadowed_standard_modules<'a>(
    flags: &Flags<'a>,
    installed: &Installation,
) -> Vec<(String, &'static str)> {
    let dependencies = flags.package.visible_dependencies(true).map(|id| &flags.project[id]);
    let mut names = Vec::new();
    for package in [flags.package].into_iter().chain(dependencies) {
        let map = package.config.namespace.as_ref().map(|namespace| namespace.map_name());
        names
            .extend(map.filter(|it| installed.modules.contains(it)).map(|it| (it, layout::PUBLIC)));
        let shadows = package.modules().iter().filter(|it| installed.modules.contains(&it.name));
        names.extend(
            shadows.map(|it| (package.compiled_name(it), layout::flat_folder(package, it))),
        );
    }
    names.retain(|(name, _)| installed.modules.contains(name));
    names
}

/// The files among which genType looks for a type's module. It goes by the name up to the first
/// dot, and also seeks names that no source mentions, such as `RescriptPervasives` for `list`. So
/// any new file can change an import.
fn listed_files<'a>(flags: &Flags<'a>) -> Vec<(&'a str, Vec<&'a Utf8PathBuf>)> {
    let dependencies = flags.package.visible_dependencies(true).map(|id| &flags.project[id]);
    let list = |package: &'a Package| {
        let sources = package.modules().iter().map(|module| &module.implementation);
        (package.name.as_str(), sources.chain(&package.sources.shims).collect())
    };
    [flags.package].into_iter().chain(dependencies).map(list).collect()
}

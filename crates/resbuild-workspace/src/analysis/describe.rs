//! Describes a built project to the analyses.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};

use camino::{Utf8Path, Utf8PathBuf};

use resbuild_analysis::rules::dead_code::UNUSED_DEPENDENCY;
use resbuild_analysis::{Registry, ignore};
use resbuild_compile::{Compilation, CompiledModule};
use resbuild_engine::{Error, Location, Position, Range, Result};
use resbuild_input::*;
use resbuild_project::config::ModuleSystem;
use resbuild_project::settings::LintLevel;
use resbuild_project::{self as project, Project};

use crate::options::AnalysisOptions;

/// What a build runs if no config says otherwise.
const DEFAULT_ANALYSES: [Analysis; 2] = [Analysis::DeadCode, Analysis::Exceptions];

/// `compilation` must have succeeded.
pub fn describe(
    project: &Project,
    compilation: &Compilation,
    registry: &Registry,
    overrides: &AnalysisOptions,
    production: bool,
) -> Result<Input> {
    let module_count: usize = project.packages.iter().map(|it| it.modules().len()).sum();
    if compilation.modules.len() < module_count {
        return Err(Error::new(
            "the compiler wrote no typed tree for some modules, so nothing was analysed",
        )
        .with_help("remove -bs-no-bin-annot from the compiler flags, or pass --no-analyze"));
    }
    let describer = Describer {
        project,
        registry,
        overrides,
        production,
        root: project.package_at(&project.root),
        settings: settings_in_force(project)?,
        workspace_suppress: if overrides.is_for_removal {
            workspace_suppress(project)?
        } else {
            Vec::new()
        },
    };
    let mut input = Input {
        layout: resbuild_compile::artifact_layout(project),
        options: describer.options(),
        packages: project.packages.iter().map(|it| describer.package(it)).collect::<Result<_>>()?,
        modules: compilation.modules.iter().map(|it| describe_module(project, it)).collect(),
        presumed_entry_points: Vec::new(),
    };
    let presumed = &overrides.presumed_entry_points;
    let is_presumed = |&module: &ModuleId| {
        !presumed.is_empty() && presumed.contains(&input.source_file(module, Side::Implementation))
    };
    input.presumed_entry_points = input.module_ids().filter(is_presumed).collect();
    Ok(input)
}

/// Why this build does not hold all the code that may use a local package.
pub fn why_unseen(package: &project::Package, production: bool) -> Option<&'static str> {
    if package.used_outside_build {
        Some("a workspace package outside this build uses it")
    } else if !production && !package.sources.skipped_folders.is_empty() {
        Some("this build leaves its dev sources out")
    } else {
        None
    }
}

/// Each `resbuild.toml` whose entry points, libraries and script roots count. Those of the
/// workspace do even in a member with a file of its own, as they only ever keep code alive.
pub fn settings_in_force(project: &Project) -> Result<Vec<Cow<'_, project::Settings>>> {
    let own = project.packages.iter().map(|package| &package.settings).chain([&project.settings]);
    let mut all: Vec<_> = own.filter(|it| it.folder != "").map(Cow::Borrowed).collect();
    if project.root != project.workspace && project.settings.folder != project.workspace {
        all.extend(project::Settings::read(&project.workspace)?.map(Cow::Owned));
    }
    all.sort_by(|a, b| a.folder.cmp(&b.folder));
    all.dedup_by(|a, b| a.folder == b.folder);
    Ok(all)
}

/// As real paths.
pub fn js_roots(settings: &[Cow<project::Settings>]) -> Vec<Utf8PathBuf> {
    let roots =
        settings.iter().flat_map(|it| it.analysis.js_roots.iter().map(|root| it.folder.join(root)));
    roots.map(|root| resbuild_engine::files::real_path(&root).unwrap_or(root)).collect()
}

/// What the monorepo's own config suppresses, when one of its members is built alone.
fn workspace_suppress(project: &Project) -> Result<Vec<Pattern>> {
    let config =
        project::config::path_in(&project.workspace).filter(|_| project.root != project.workspace);
    let config =
        config.map(|path| project::read_json(&path, project::text::MAX_MIB)).transpose()?;
    let listed = &config.flatten().unwrap_or_default()["reanalyze"]["suppress"];
    let texts =
        listed.as_array().into_iter().flatten().chain([listed]).filter_map(|it| it.as_str());
    Ok(texts
        .map(|text| Pattern { base: project.workspace.clone(), text: text.to_owned() })
        .collect())
}

/// Whether npm would publish it, and the settings do not say whether it is a library.
pub fn may_be_published(project: &Project, package: &project::Package) -> bool {
    let is_unsaid = package.settings.analysis.library.is_none()
        && !project.settings.analysis.libraries.contains(&package.name);
    let is_public = || match project::read_manifest(&package.root.join("package.json")) {
        Ok(Some(it)) => {
            it["private"] != true && it["name"].is_string() && it["version"].is_string()
        }
        Ok(None) => false,
        Err(_) => true,
    };
    package.local && !package.modules().is_empty() && is_unsaid && is_public()
}

fn describe_module(project: &Project, compiled: &CompiledModule) -> Module {
    let package = &project[compiled.package];
    let module = &package.modules()[compiled.index];
    let side = |source: &Utf8Path, extension, tree_digest| Compiled {
        source: source.to_owned(),
        tree: package.artifact(module, extension),
        tree_digest,
    };
    Module {
        package: PackageId(compiled.package.0 as u32),
        name: package.compiled_name(module),
        is_dev: module.dev,
        portable_id: compiled.portable_id,
        implementation: side(&module.implementation, "cmt", compiled.cmt),
        interface: (module.interface.as_deref().zip(compiled.cmti))
            .map(|(source, digest)| side(source, "cmti", digest)),
    }
}

struct Describer<'d> {
    project: &'d Project,
    registry: &'d Registry,
    overrides: &'d AnalysisOptions,
    production: bool,
    /// Whose `reanalyze` block applies where a package's own is silent.
    root: Option<&'d project::Package>,
    settings: Vec<Cow<'d, project::Settings>>,
    workspace_suppress: Vec<Pattern>,
}

impl Describer<'_> {
    /// The folder of the `resbuild.toml` that the root's settings came from.
    fn settings_folder(&self) -> &Utf8Path {
        let Project { root, workspace, .. } = self.project;
        let is_inherited = root != workspace && !root.join(project::settings::FILE_NAME).exists();
        if is_inherited { workspace } else { root }
    }

    fn options(&self) -> Options {
        let Self { project, production, .. } = self;
        let AnalysisOptions { transitive, externals, .. } = self.overrides;
        let flags = [
            (*production, "production"),
            (*transitive == Some(true), "transitive"),
            (*transitive == Some(false), "intransitive"),
            (*externals || self.overrides.is_for_removal, "externals"),
            (self.overrides.is_for_removal, "removal"),
        ];
        let formats: BTreeSet<_> = (project.packages.iter().flat_map(|it| &it.profile.specs))
            .map(|spec| (&spec.suffix, spec.base, spec.system == ModuleSystem::CommonJs))
            .collect();
        let format = |(suffix, folder, is_commonjs): (&String, &str, _)| OutputFormat {
            suffix: suffix.clone(),
            folder: folder.into(),
            is_commonjs,
        };
        let folder = self.settings_folder();
        let gentype = project.packages.iter().filter_map(|it| it.config.gentype.as_ref());
        let gentype_suffixes: BTreeSet<_> = gentype.map(|it| it.extension.clone()).collect();
        Options {
            root: project.root.clone(),
            production: *production,
            overrides: flags.iter().filter(|(is_on, _)| *is_on).map(|(_, name)| *name).collect(),
            output_formats: formats.into_iter().map(format).collect(),
            gentype_suffixes: gentype_suffixes.into_iter().collect(),
            build_folders: &project::BUILD_FOLDERS,
            // JavaScript anywhere in the monorepo may import from this part of it.
            js_roots: [js_roots(&self.settings), vec![project.workspace.clone()]].concat(),
            reads_every_file: self.overrides.is_for_removal,
            js_ignore: patterns(folder, &project.settings.analysis.js_ignore).collect(),
        }
    }

    fn package(&self, package: &project::Package) -> Result<Package> {
        let is_reported = package.local && why_unseen(package, self.production).is_none();
        Ok(Package {
            name: package.name.clone(),
            root: package.root.clone(),
            config_file: package.config.path.clone(),
            namespace: package.config.namespace.as_ref().map(|it| it.name.clone()),
            is_local: package.local,
            is_reported,
            dependencies: self.dependencies(package),
            implicit_modules: implicit_modules(&package.config),
            settings: match is_reported {
                true => self.settings(package)?,
                // Code that we cannot see may use any of it, and so all that it uses.
                false => Settings { is_library: package.local, ..Settings::default() },
            },
        })
    }

    fn dependencies(&self, package: &project::Package) -> Vec<Dependency> {
        let config = &package.config;
        let is_worth_reading = package.local && !package.dependencies.is_empty()
            || !package.dev_dependencies.is_empty();
        let text = is_worth_reading.then(|| project::text::read(&config.path).ok()?).flatten();
        let ignores = ignore::comments_in(&text.unwrap_or_default());
        let is_reported = |range: &Range| {
            !ignores.iter().any(|it| it.covers(UNUSED_DEPENDENCY.name, range.start.line))
        };
        let dependency = |id: &project::PackageId, is_dev| {
            let dependency = &self.project[*id];
            let mut listed = config.dependencies.iter().chain(&config.dev_dependencies);
            let range =
                listed.find(|it| it.name == dependency.name).and_then(|it| it.location.range);
            let range = range.filter(is_reported).map(|Range { start, .. }| {
                let quoted = dependency.name.encode_utf16().count() as u32 + 2;
                Range { start, end: Position { column: start.column + quoted, ..start } }
            });
            // A monorepo's root lists its members to have them built.
            let is_member = dependency.local && package.root == self.project.workspace;
            Dependency {
                package: PackageId(id.0 as u32),
                is_dev,
                range: range.filter(|_| !is_member && !is_tool_of(config, &dependency.name)),
            }
        };
        let ordinary = package.dependencies.iter().map(|id| dependency(id, false));
        ordinary.chain(package.dev_dependencies.iter().map(|id| dependency(id, true))).collect()
    }

    fn settings(&self, package: &project::Package) -> Result<Settings> {
        let nearest_first =
            [package].into_iter().chain(self.root.filter(|it| it.root != package.root));
        let blocks = nearest_first.map(|it| (&it.config, &it.config.reanalyze, it.root.as_path()));
        let (own, shared) = (&package.settings.analysis, &self.project.settings.analysis);
        let configured =
            blocks.clone().find_map(|(config, block, _)| Some((config, block.analysis.as_ref()?)));
        let applies = |it: &&Cow<project::Settings>| {
            [&package.root, &self.project.root, &self.project.workspace].contains(&&it.folder)
        };
        let in_force = self.settings.iter().filter(applies);
        let entry_points: BTreeSet<_> =
            in_force.flat_map(|it| patterns(&it.folder, &it.analysis.entry_points)).collect();
        let mut analyses = match configured {
            _ if !self.overrides.analyses.is_empty() => self.overrides.analyses.clone(),
            Some((config, names)) => analyses(names, &config.path)?,
            None => DEFAULT_ANALYSES.into(),
        };
        analyses.extend(self.overrides.indexes_references.then_some(Analysis::References));
        Ok(Settings {
            analyses,
            transitive: (self.overrides.transitive)
                .or_else(|| blocks.clone().find_map(|(_, block, _)| block.transitive))
                .unwrap_or(false),
            externals: self.overrides.externals
                || own.externals.or(shared.externals).unwrap_or(self.overrides.is_for_removal),
            levels: levels(self.registry, [&self.project.settings, &package.settings])?,
            is_library: own.library == Some(true)
                || self.overrides.is_for_removal && may_be_published(self.project, package)
                || self.settings.iter().any(|it| it.analysis.libraries.contains(&package.name)),
            entry_points: entry_points.into_iter().collect(),
            suppress: blocks
                .clone()
                .flat_map(|(_, it, root)| patterns(root, &it.suppress))
                .chain(self.workspace_suppress.iter().cloned())
                .collect(),
            unsuppress: blocks.flat_map(|(_, it, root)| patterns(root, &it.unsuppress)).collect(),
        })
    }
}

/// The modules that flags such as `-open` name, and the one that JSX compiles to.
fn implicit_modules(config: &project::config::Config) -> Vec<String> {
    let has_jsx = config.legacy_jsx || config.jsx.version.is_some();
    let jsx = config.jsx.module.as_deref().or(has_jsx.then_some("React"));
    let flags = config.compiler_flags.iter().map(String::as_str);
    let names = flags.chain(jsx).flat_map(|text| text.split(['.', '=', ' ']));
    names.filter(|name| name.starts_with(char::is_alphabetic)).map(project::capitalise).collect()
}

/// Whether the config runs something of the package, or points the compiler at it.
fn is_tool_of(config: &project::config::Config, package: &str) -> bool {
    let tools = config.ppx.iter().chain(&config.preprocessor);
    let generators = config.sources.iter().flat_map(|rule| &rule.generators);
    let commands = (tools.flat_map(|tool| [&tool.program, &tool.arguments]))
        .chain(generators.map(|edge| &edge.command))
        .chain(&config.js_post_build)
        .chain(&config.compiler_flags)
        .chain(&config.external_includes)
        .chain(config.external_stdlib.as_ref().map(|it| &it.name));
    let mut words = commands.flat_map(|command| command.split([' ', '=', '"', '\'']));
    words.any(|word| format!("/{word}/").contains(&format!("/{package}/")))
}

pub fn patterns<'p>(base: &'p Utf8Path, texts: &'p [String]) -> impl Iterator<Item = Pattern> + 'p {
    texts.iter().map(|text| Pattern { base: base.to_owned(), text: text.clone() })
}

fn analyses(names: &[String], config: &Utf8Path) -> Result<BTreeSet<Analysis>> {
    let mut analyses = BTreeSet::new();
    for name in names {
        match name.as_str() {
            "dce" => analyses.extend([Analysis::DeadCode]),
            "exception" => analyses.extend([Analysis::Exceptions]),
            "termination" => analyses.extend([Analysis::Termination]),
            "all" => analyses.extend(Analysis::ALL),
            _ => {
                return Err(Error::new(format!(
                    "`{name}` in reanalyze.analysis is not an analysis"
                ))
                .at(Location::file(config))
                .with_help("use dce, exception, termination or all"));
            }
        }
    }
    Ok(analyses)
}

/// Later settings win.
fn levels(
    registry: &Registry,
    all: [&project::Settings; 2],
) -> Result<BTreeMap<&'static str, Level>> {
    let mut levels = BTreeMap::new();
    for settings in all {
        for (name, level) in &settings.lint {
            let rule = registry.rule(name).ok_or_else(|| {
                Error::new(format!("`{name}` under [lint] is not a rule"))
                    .at(Location::file(settings.folder.join(project::settings::FILE_NAME)))
                    .with_help(format!(
                        "choose from {}",
                        registry.rules.iter().map(|rule| rule.name).collect::<Vec<_>>().join(", ")
                    ))
            })?;
            levels.insert(
                rule.name,
                match level {
                    LintLevel::Off => Level::Off,
                    LintLevel::Warn => Level::Warn,
                    LintLevel::Error => Level::Error,
                },
            );
        }
    }
    Ok(levels)
}

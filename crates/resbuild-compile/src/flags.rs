//! The compiler's command lines. No other module knows a `bsc` flag.

use camino::{Utf8Path, Utf8PathBuf};
use resbuild_engine::{Error, Result, files};
use resbuild_project::config::{Jsx, ModuleSystem, OutputSpec};
use resbuild_project::{Module, Package, Project};
use serde::Serialize;

use crate::layout::{self, from_build_folder};
use crate::ppx::{self, Markers};

/// Flags under which output can depend on modules whose interfaces were never loaded.
pub const BEYOND_INTERFACES: [&str; 2] = ["-bs-cross-module-opt", "-no-alias-deps"];

/// Flags with which the compiler reads or writes files that no step declares.
const UNKNOWN_EFFECTS: [&str; 4] = ["-ppx", "-pp", "-bs-package-output", "-bs-gentype"];

/// Whether a source may give itself such a flag.
pub fn may_set_unknown_effects(source: &[u8]) -> bool {
    let holds = |flag| memchr::memmem::find(source, format!("\"{flag}").as_bytes()).is_some();
    UNKNOWN_EFFECTS.into_iter().any(holds)
}

/// The warnings that are errors unless a flag says otherwise.
const ONLY_FATAL_WARNINGS: &str = "-a+5+6+101+109";

/// The flags of one package.
#[derive(Clone, Copy)]
pub struct Flags<'a> {
    pub project: &'a Project,
    pub package: &'a Package,
    pub warn_error: Option<&'a str>,
}

/// The options that differ between the files of one package.
#[derive(Clone, Copy, Default, Serialize)]
pub struct FileOptions {
    pub dev: bool,
    pub is_interface: bool,
    pub has_interface: bool,
    pub is_namespace_entry: bool,
    pub gentype: bool,
    /// The input is a parse tree, not the source.
    pub from_ast: bool,
}

impl FileOptions {
    pub fn of(package: &Package, module: &Module, is_interface: bool) -> Self {
        Self {
            dev: module.dev,
            is_interface,
            has_interface: module.interface.is_some(),
            is_namespace_entry: package.is_namespace_entry(module),
            gentype: package.config.gentype.is_some(),
            from_ast: true,
        }
    }
}

#[derive(Default)]
struct Arguments(Vec<String>);

impl Arguments {
    fn flag(&mut self, name: &str, enabled: bool) -> &mut Self {
        self.0.extend(enabled.then(|| name.to_owned()));
        self
    }

    fn each(&mut self, name: &str, values: impl IntoIterator<Item: ToString>) -> &mut Self {
        self.0.extend(values.into_iter().flat_map(|value| [name.to_owned(), value.to_string()]));
        self
    }

    fn words(&mut self, words: impl IntoIterator<Item: ToString>) -> &mut Self {
        self.0.extend(words.into_iter().map(|word| word.to_string()));
        self
    }

    fn finish(&mut self) -> Vec<String> {
        std::mem::take(&mut self.0)
    }
}

impl Flags<'_> {
    /// Flags to parse a file, after running the `ppx` commands on it.
    pub fn parse(&self, ppx: &[String], preprocessor: Option<&str>) -> Vec<String> {
        let mut line = Arguments::default();
        line.each("-ppx", ppx).each("-pp", preprocessor).words(self.jsx()).words(self.dialect());
        line.words(self.warnings()).words(self.user_flags()).words(["-absname", "-bs-ast"]).finish()
    }

    /// Flags to compile a file of `folder`. `ending` is added to the name of its JavaScript.
    pub fn compile(&self, options: FileOptions, folder: &Utf8Path, ending: &str) -> Vec<String> {
        let Package { config, profile, name, .. } = self.package;
        let mut line = Arguments::default();
        let map = config.namespace.as_ref().map(|namespace| namespace.map_name());
        line.each(if options.is_namespace_entry { "-open" } else { "-bs-ns" }, map);
        line.flag("-bs-read-cmi", options.has_interface && !options.is_interface);
        let folders = layout::own_flat_folders(self.package, options.dev);
        line.each("-I", folders.map(|folder| from_build_folder(folder.into())))
            .words(self.runtime());
        let dependencies = self.package.visible_dependencies(options.dev);
        line.each("-I", dependencies.map(|id| self.project[id].root.join(layout::PUBLIC)));
        line.each("-I", config.external_includes.iter().map(|dir| self.package.root.join(dir)));
        line.flag("-nostdlib", !config.use_stdlib);
        if !options.from_ast || self.package.capabilities().repeats_jsx_flags {
            line.words(self.jsx());
        }
        line.words(self.user_flags()).words(self.warnings()).flag("-bs-gentype", options.gentype);
        line.words(self.dialect()).each("-bs-package-name", [name]);
        if !options.is_interface {
            let outputs = profile.specs.iter().map(|spec| output(spec, folder, ending));
            line.each("-bs-package-output", outputs).each("-runtime", &profile.external_stdlib);
        }
        line.flag("-absname", !options.from_ast).finish()
    }

    /// Flags to compile a file without writing JavaScript, with the artifacts in `first` hiding
    /// all others.
    pub fn probe(&self, options: FileOptions, folder: &Utf8Path, first: &Utf8Path) -> Vec<String> {
        let ordinary = self.compile(options, folder, "");
        Arguments::default().each("-I", [first]).words(ordinary).words(["-bs-cmj"]).finish()
    }

    /// Flags to compile the map of a namespace, whose modules do not exist yet.
    pub fn namespace_map(&self) -> Vec<String> {
        Arguments::default().words(self.runtime()).words(["-w", "-49", "-no-alias-deps"]).finish()
    }

    /// The path of each module that every file opens.
    pub fn opened_modules(&self) -> Vec<String> {
        self.user_values("-open").collect()
    }

    /// Folders of artifacts that no package of this build wrote.
    pub fn foreign_includes(&self) -> Vec<Utf8PathBuf> {
        let root = &self.package.root;
        let external = self.package.config.external_includes.iter().map(|dir| root.join(dir));
        let flagged = self.user_values("-I").map(|dir| root.join(layout::BUILD).join(dir));
        external.chain(flagged).collect()
    }

    pub fn has_unknown_effects(&self) -> bool {
        self.has_user_flag(&UNKNOWN_EFFECTS)
    }

    pub fn sees_beyond_interfaces(&self) -> bool {
        self.has_user_flag(&BEYOND_INTERFACES)
    }

    /// Whether parsing must be a process of its own, as in the official builders. They order the
    /// warning flags differently for the two phases, and flags can do what a scan cannot see.
    pub fn needs_separate_parse(&self) -> bool {
        let warns_twice = self.has_user_flag(&["-w", "-warn-error"]) && !self.warnings().is_empty();
        warns_twice || self.has_user_flag(&["-ppx", "-pp", "-bs-jsx-module"])
    }

    /// The package's own flags. `-bs-no-bin-annot` is dropped, since rebuilding needs typed trees.
    fn user_flags(&self) -> impl Iterator<Item = &str> {
        let flags = self.package.config.compiler_flags.iter().map(String::as_str);
        let compatibility = self.stays_on_jsx_3().then_some(["-open", "ReactV3"]);
        compatibility.into_iter().flatten().chain(flags.filter(|flag| *flag != "-bs-no-bin-annot"))
    }

    fn has_user_flag(&self, names: &[&str]) -> bool {
        self.user_flags().any(|flag| names.contains(&flag))
    }

    fn user_values(&self, name: &str) -> impl Iterator<Item = String> {
        let pairs = self.user_flags().zip(self.user_flags().skip(1));
        pairs.filter(move |(flag, _)| *flag == name).map(|(_, value)| value.to_owned())
    }

    fn runtime(&self) -> Vec<String> {
        let compiler = &self.package.profile.compiler;
        let runtime = compiler.capabilities().has_runtime_package.then_some(&compiler.runtime);
        Arguments::default().each("-runtime-path", runtime).finish()
    }

    fn dialect(&self) -> Vec<String> {
        let profile = &self.package.profile;
        Arguments::default()
            .flag("-uncurried", profile.uncurried && self.package.capabilities().has_curried_mode)
            .each("-enable-experimental", &profile.experimental_features)
            .finish()
    }

    fn stays_on_jsx_3(&self) -> bool {
        let listed = self.package.profile.jsx.v3_dependencies.contains(&self.package.name);
        listed && self.package.capabilities().has_jsx_3
    }

    /// The JSX settings in force: the root's, but for packages that it leaves on version 3.
    pub fn jsx_settings(&self) -> Jsx {
        let Package { config, profile, .. } = self.package;
        if self.stays_on_jsx_3() {
            return Jsx { version: Some(3), ..config.jsx.clone() };
        }
        let version = profile.jsx.version.or(config.legacy_jsx.then_some(3));
        Jsx { version, ..profile.jsx.clone() }
    }

    fn jsx(&self) -> Vec<String> {
        let jsx = self.jsx_settings();
        Arguments::default()
            .each("-bs-jsx", jsx.version)
            .each("-bs-jsx-module", jsx.module)
            .each("-bs-jsx-mode", jsx.mode)
            .flag("-bs-jsx-preserve", jsx.preserve)
            .finish()
    }

    fn warnings(&self) -> Vec<String> {
        let (config, capabilities) = (&self.package.config.warnings, self.package.capabilities());
        let (number, error) = match (self.package.developed, self.warn_error) {
            (false, _) if capabilities.silences_dependencies => (Some("a".to_owned()), None),
            (false, _) if self.has_user_flag(&["-w", "-warn-error"]) => (None, None),
            // Nobody sees its warnings, and printing them can take longer than compiling.
            (false, _) => (Some(ONLY_FATAL_WARNINGS.to_owned()), None),
            (true, None) => (config.number.clone(), config.error.clone()),
            (true, Some(list)) if capabilities.extends_warn_error => {
                let list = format!("{}{list}", config.error.as_deref().unwrap_or_default());
                (Some(list.clone()), Some(list))
            }
            (true, Some(list)) => (None, Some(list.to_owned())),
        };
        Arguments::default().each("-w", number).each("-warn-error", error).finish()
    }
}

fn output(spec: &OutputSpec, source_folder: &Utf8Path, ending: &str) -> String {
    let system = match spec.system {
        ModuleSystem::CommonJs => "commonjs",
        ModuleSystem::EsModule => "esmodule",
        ModuleSystem::EsModuleGlobal => "es6-global",
    };
    let folder = spec.folder(source_folder);
    let folder = folder.as_str().trim_end_matches(['/', '\\']);
    format!("{system}:{}:{}{ending}", if folder.is_empty() { "." } else { folder }, spec.suffix)
}

/// The end of a command line. Colours are always asked for, and stripped where unwanted.
pub fn target(output: &Utf8Path, input: &Utf8Path) -> [String; 5] {
    ["-color", "always", "-o", output.as_str(), input.as_str()].map(str::to_owned)
}

/// Prints the formatted source.
pub fn format(source: &Utf8Path) -> [String; 4] {
    ["-color", "always", "-format", source.as_str()].map(str::to_owned)
}

/// The two commands of a ninja file, from which the language server takes its flags.
pub fn ninja_rules(flags: &Flags, ppx: &[String]) -> [Vec<String>; 2] {
    let options = FileOptions { from_ast: true, dev: true, ..FileOptions::default() };
    [flags.parse(ppx, None), flags.compile(options, "src".into(), "")]
}

/// The answer of `compiler-args`, in the official builder's shape.
#[derive(Serialize)]
pub struct CompilerArguments {
    compiler_args: Vec<String>,
    parser_args: Vec<String>,
}

/// The arguments that parse and compile the source at the real path `file`, run in `lib/bs`.
pub fn official_arguments(project: &Project, file: &Utf8Path) -> Result<CompilerArguments> {
    let (package, module, source) = project.module_of(file).ok_or_else(|| {
        Error::new(format!("{file} is not a source of this project"))
            .with_help("add its folder to \"sources\" in rescript.json")
    })?;
    let is_interface = source != module.implementation;
    let ast = source.with_extension(if is_interface { "iast" } else { "ast" });
    let flags = Flags { project, package, warn_error: None };
    let ppx = ppx::commands(package, Markers::of(&files::read(file)?))?;
    let mut parser_args = flags.parse(&ppx, ppx::preprocessor(package)?.as_deref());
    parser_args.extend(["-o".to_owned(), ast.to_string(), format!("../../{source}")]);
    let options = FileOptions::of(package, module, is_interface);
    let mut compiler_args = flags.compile(options, module.folder(), "");
    compiler_args.push(ast.into());
    Ok(CompilerArguments { compiler_args, parser_args })
}

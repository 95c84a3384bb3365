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

/// What sets one file's compilation apart from that of its neighbours.
#[derive(Clone, Copy, Serialize)]
pub struct Traits {
    pub dev: bool,
    pub is_interface: bool,
    pub has_interface: bool,
    pub is_namespace_entry: bool,
    pub gentype: bool,
    /// The input is a parse tree, not the source.
    pub from_ast: bool,
}

impl Traits {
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

    /// An ordinary file, for when the flags of a whole package are wanted.
    pub const fn typical(dev: bool) -> Self {
        let (is_interface, has_interface, is_namespace_entry) = (false, false, false);
        Self {
            dev,
            is_interface,
            has_interface,
            is_namespace_entry,
            gentype: false,
            from_ast: false,
        }
    }
}

#[derive(Default)]
struct Line(Vec<String>);

impl Line {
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
        let mut line = Line::default();
        line.each("-ppx", ppx).each("-pp", preprocessor).words(self.jsx()).words(self.dialect());
        line.words(self.warnings()).words(self.own()).words(["-absname", "-bs-ast"]).finish()
    }

    /// Flags to compile a file of `folder`. `ending` is added to the name of its JavaScript.
    pub fn compile(&self, traits: Traits, folder: &Utf8Path, ending: &str) -> Vec<String> {
        let Package { config, profile, name, .. } = self.package;
        let mut line = Line::default();
        let map = config.namespace.as_ref().map(|namespace| namespace.map_name());
        line.each(if traits.is_namespace_entry { "-open" } else { "-bs-ns" }, map);
        line.flag("-bs-read-cmi", traits.has_interface && !traits.is_interface);
        let own = layout::own_flat_folders(self.package, traits.dev);
        line.each("-I", own.map(|folder| from_build_folder(folder.into()))).words(self.runtime());
        let dependencies = self.package.visible_dependencies(traits.dev);
        line.each("-I", dependencies.map(|id| self.project[id].root.join(layout::PUBLIC)));
        line.each("-I", config.external_includes.iter().map(|it| self.package.root.join(it)));
        line.flag("-nostdlib", !config.use_stdlib);
        if !traits.from_ast || self.package.capabilities().repeats_jsx_flags {
            line.words(self.jsx());
        }
        line.words(self.own()).words(self.warnings()).flag("-bs-gentype", traits.gentype);
        line.words(self.dialect()).each("-bs-package-name", [name]);
        if !traits.is_interface {
            let outputs = profile.specs.iter().map(|spec| output(spec, folder, ending));
            line.each("-bs-package-output", outputs).each("-runtime", &profile.external_stdlib);
        }
        line.flag("-absname", !traits.from_ast).finish()
    }

    /// Flags to compile a file without writing JavaScript, with the artifacts in `first` hiding
    /// all others.
    pub fn probe(&self, traits: Traits, folder: &Utf8Path, first: &Utf8Path) -> Vec<String> {
        let mut line = Line::default();
        line.each("-I", [first]).words(self.compile(traits, folder, "")).words(["-bs-cmj"]).finish()
    }

    /// Flags to compile the map of a namespace, whose modules do not exist yet.
    pub fn namespace_map(&self) -> Vec<String> {
        Line::default().words(self.runtime()).words(["-w", "-49", "-no-alias-deps"]).finish()
    }

    /// The path of each module that every file opens.
    pub fn opened_modules(&self) -> Vec<String> {
        self.own_values("-open").collect()
    }

    /// Folders of artifacts that no package of this build wrote.
    pub fn foreign_includes(&self) -> Vec<Utf8PathBuf> {
        let root = &self.package.root;
        let external = self.package.config.external_includes.iter().map(|it| root.join(it));
        external.chain(self.own_values("-I").map(|it| root.join(layout::BUILD).join(it))).collect()
    }

    pub fn has_unknown_effects(&self) -> bool {
        self.has_own(&UNKNOWN_EFFECTS)
    }

    pub fn sees_beyond_interfaces(&self) -> bool {
        self.has_own(&BEYOND_INTERFACES)
    }

    /// Whether parsing must be a process of its own, as in the official builders. They order the
    /// warning flags differently for the two phases, and flags can do what a scan cannot see.
    pub fn needs_separate_parse(&self) -> bool {
        let warns_twice = self.has_own(&["-w", "-warn-error"]) && !self.warnings().is_empty();
        warns_twice || self.has_own(&["-ppx", "-pp", "-bs-jsx-module"])
    }

    /// Without typed trees there is no telling what a module uses, so they are always written.
    fn own(&self) -> impl Iterator<Item = &str> {
        let flags = self.package.config.compiler_flags.iter().map(String::as_str);
        let compatibility = self.stays_on_jsx_3().then_some(["-open", "ReactV3"]);
        compatibility.into_iter().flatten().chain(flags.filter(|it| *it != "-bs-no-bin-annot"))
    }

    fn has_own(&self, names: &[&str]) -> bool {
        self.own().any(|flag| names.contains(&flag))
    }

    fn own_values(&self, name: &str) -> impl Iterator<Item = String> {
        let pairs = self.own().zip(self.own().skip(1));
        pairs.filter(move |(flag, _)| *flag == name).map(|(_, value)| value.to_owned())
    }

    fn runtime(&self) -> Vec<String> {
        let compiler = &self.package.profile.compiler;
        let runtime = compiler.capabilities().has_runtime_package.then_some(&compiler.runtime);
        Line::default().each("-runtime-path", runtime).finish()
    }

    fn dialect(&self) -> Vec<String> {
        let profile = &self.package.profile;
        Line::default()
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
        Line::default()
            .each("-bs-jsx", jsx.version)
            .each("-bs-jsx-module", jsx.module)
            .each("-bs-jsx-mode", jsx.mode)
            .flag("-bs-jsx-preserve", jsx.preserve)
            .finish()
    }

    fn warnings(&self) -> Vec<String> {
        let (own, capabilities) = (&self.package.config.warnings, self.package.capabilities());
        let (number, error) = match (self.package.developed, self.warn_error) {
            (false, _) if capabilities.silences_dependencies => (Some("a".to_owned()), None),
            (false, _) if self.has_own(&["-w", "-warn-error"]) => (None, None),
            // Nobody sees its warnings, and printing them can take longer than compiling.
            (false, _) => (Some(ONLY_FATAL_WARNINGS.to_owned()), None),
            (true, None) => (own.number.clone(), own.error.clone()),
            (true, Some(list)) if capabilities.extends_warn_error => {
                let list = format!("{}{list}", own.error.as_deref().unwrap_or_default());
                (Some(list.clone()), Some(list))
            }
            (true, Some(list)) => (None, Some(list.to_owned())),
        };
        Line::default().each("-w", number).each("-warn-error", error).finish()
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
    let traits = Traits { from_ast: true, ..Traits::typical(true) };
    [flags.parse(ppx, None), flags.compile(traits, "src".into(), "")]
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
    let traits = Traits::of(package, module, is_interface);
    let mut compiler_args = flags.compile(traits, module.folder(), "");
    compiler_args.push(ast.into());
    Ok(CompilerArguments { compiler_args, parser_args })
}

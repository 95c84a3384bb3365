//! The step that compiles one source file.

mod cached;
mod hook;
mod invoke;
mod mirror;
mod probe;
mod publish;
mod record;
mod recorded;
mod shadowing;

use camino::{Utf8Path, Utf8PathBuf};
use resbuild_artifact::{Uses, ast};
use resbuild_engine::{
    Context, Diagnostic, Digest, Entry, Error, Hasher, Inputs, Location, Outcome, Recheck, Result,
    Step, files,
};
use resbuild_project::settings::Rebuild;
use resbuild_project::{Module, Package, STATE_FOLDER};
use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

pub use publish::publish_artifacts;
pub use record::{Record, portable_id};
pub use recorded::{RecordedInputs, recorded_inputs};

use crate::flags::FileOptions;
use crate::observe::{CaptureInput, Observation, display_name};
use crate::plan::{CompilePlan, ExportDigests, ModuleView};
use crate::program::UnitId;
use crate::setup::Setup;
use crate::{COMPILE, graph, layout, parse, scan};

/// What starting the compiler costs, as a number of source bytes that take as long.
const START_COST: u64 = 4_000;

const OBSERVATION_ENDING: &str = "bin";

/// What is read from a compile's artifacts. It is cached with them, to save reading it again.
#[derive(Serialize, Deserialize)]
struct ArtifactSummary {
    observation: Observation,
    shape: Digest,
    has_types: bool,
    compiled_against: Option<Digest>,
}

pub struct CompileStep<'a> {
    plan: &'a CompilePlan<'a>,
    unit: UnitId,
    setup: &'a Setup<'a>,
    package: &'a Package,
    module: &'a Module,
    source: &'a Utf8Path,
    options: FileOptions,
}

impl<'a> CompileStep<'a> {
    /// `None` for the map of a namespace.
    pub fn new(plan: &'a CompilePlan<'a>, unit: UnitId) -> Option<Self> {
        let (program, sources) = (plan.program, plan.sources);
        let (linked, setup) = (&program[program[unit].module], sources.setup(unit));
        let (package, module) = (setup.package, linked.source?);
        let may_annotate = |unit| sources[unit].mentions_gentype || sources[unit].has_ppx;
        let options = FileOptions::of(package, module, program[unit].is_interface);
        // genType reads the typed tree back, which is wasted on a module without annotations.
        let gentype = options.gentype
            && !options.is_interface
            && (may_annotate(unit) || may_annotate(linked.interface));
        let options = FileOptions { gentype, from_ast: sources[unit].from_ast, ..options };
        Some(Self { plan, unit, setup, package, module, source: program[unit].source?, options })
    }

    fn view(&self) -> ModuleView {
        let module = self.plan.program[self.unit].module;
        ModuleView { module, with_code: !self.options.is_interface }
    }

    fn artifact(&self, extension: &str) -> Utf8PathBuf {
        self.package.artifact(self.module, extension)
    }

    /// The file that the compiler is told to write. It puts the others beside it.
    fn main_artifact(&self) -> Utf8PathBuf {
        self.artifact(if self.options.is_interface { "cmi" } else { "cmj" })
    }

    fn typed_tree(&self) -> Utf8PathBuf {
        self.artifact(if self.options.is_interface { "cmti" } else { "cmt" })
    }

    fn observation_path(&self) -> Utf8PathBuf {
        layout::private_file("seen", self.source, OBSERVATION_ENDING)
    }

    fn read_observation(&self, previous: &Entry) -> Option<Observation> {
        let path = self.observation_path();
        let bytes = files::read(&self.package.root.join(&path)).ok()?;
        (previous.output(&path)? == Digest::of(&bytes))
            .then(|| postcard::from_bytes(&bytes).ok())?
    }

    fn input_path(&self) -> Utf8PathBuf {
        let input = if self.options.from_ast { &parse::ast_path(self.source) } else { self.source };
        self.package.root.join(input)
    }

    /// One digest for the versions of the `loaded` modules, if they are all there and none of the
    /// `missing` ones is.
    fn versions(&self, context: &Context, loaded: &[&str], missing: &[&str]) -> Option<Digest> {
        if missing.iter().any(|name| self.plan.view(self.unit, name).is_some()) {
            return None;
        }
        let mut hasher = Hasher::default();
        for name in loaded {
            hasher.add_digest(self.plan.version(context, self.plan.view(self.unit, name)?)?);
        }
        Some(hasher.finish())
    }

    fn observe(&self, context: &Context, diagnostics: &[Diagnostic]) -> Result<ArtifactSummary> {
        let tree_path = self.package.root.join(self.typed_tree());
        let input_path = self.input_path();
        let (tree, input) = (files::read(&tree_path)?, files::read(&input_path)?);
        let uses =
            Uses::read(&tree, self.package.artifact_layout()).map_err(unreadable(&tree_path))?;
        let text;
        let words = if self.options.from_ast {
            ast::strings(&input).map_err(unreadable(&input_path))?
        } else {
            text = String::from_utf8_lossy(&input);
            scan::words(&text).collect()
        };
        let own = &*self.plan.interface(self.view())?;
        let probe = |name: &str| self.loads(context, name);
        let captured = CaptureInput { uses, words, own, diagnostics, probe: &probe };
        let observation = Observation::capture(self.plan, context, self.unit, &captured)?;
        let compiled_against =
            self.versions(context, &observation.loaded(), &observation.missing());
        let (shape, has_types) = (own.shape(), own.has_types());
        Ok(ArtifactSummary { observation, shape, has_types, compiled_against })
    }

    /// Moves outputs into place and records the result, after a compile or a cache restore.
    fn publish(
        &self,
        context: &Context,
        diagnostics: Vec<Diagnostic>,
        restored: Option<ArtifactSummary>,
    ) -> Result<Outcome> {
        let mut outcome = Outcome::new(vec![self.typed_tree()], diagnostics);
        outcome.outputs.extend(self.gentype_output());
        // The output of a half-saved file must not reach a dev server. The engine reruns the step.
        let is_outdated = self.ledger().observe(self.source)? != self.plan.sources[self.unit].state;
        outcome.diagnostics.extend(self.shadowing_warnings(&outcome.diagnostics));
        if is_outdated || outcome.has_errors() {
            return self.discard_javascript().map(|()| outcome);
        }
        let exact = publish_artifacts(self.plan, self.unit, &mut outcome.outputs)?;
        let is_new = restored.is_none();
        let summary = restored.map_or_else(|| self.observe(context, &outcome.diagnostics), Ok)?;
        if let Some(fault) = self.find_wrong_module(context, &summary.observation)? {
            outcome.diagnostics.push(fault);
            return self.discard_javascript().map(|()| outcome);
        }
        if is_new {
            self.store(context, &summary, &outcome.diagnostics);
        }
        outcome.outputs.append(&mut self.publish_javascript(context)?);
        outcome.diagnostics.extend(self.run_hook(context)?);
        let ArtifactSummary { observation, shape, has_types, compiled_against } = summary;
        let path = self.observation_path();
        files::write(&self.package.root.join(&path), &resbuild_engine::encode(&observation))?;
        outcome.outputs.push(path);
        let (loaded, missing) = (observation.loaded(), observation.missing());
        Ok(outcome.with_data(&Record {
            exports: ExportDigests { exact, shape, has_types },
            portable_id: self.portable_id(context, compiled_against),
            source: Record::source_digest(self.plan.sources[self.unit].state),
            unscanned: self.unscanned(&loaded),
            direct: self.direct_dependencies(context, &observation),
            compiled_against,
            checked_against: self.versions(context, &loaded, &missing),
            loaded,
            missing,
        }))
    }

    /// The error for a compile that loaded the wrong package's module, or one that it had not
    /// waited for. In the second case the build adds the edge and compiles again.
    fn find_wrong_module(
        &self,
        context: &Context,
        observation: &Observation,
    ) -> Result<Option<Diagnostic>> {
        let (plan, probe) = (self.plan, |name: &str| self.loads(context, name));
        if let Some(conflict) = observation.find_conflict(plan, context, self.unit, &probe)? {
            return Ok(Some(conflict));
        }
        let views = observation.unordered().filter_map(|name| plan.view(self.unit, name));
        let modules: Vec<_> = views.map(|view| view.module).collect();
        let Some(first) = modules.first() else { return Ok(None) };
        let name = display_name(&plan.program[*first].name);
        let message = format!("this file needs {name}, which cannot be compiled before it");
        plan.unordered[self.unit.0].get_or_init(|| modules);
        Ok(Some(Diagnostic::error(message).at(Location::file(plan.program.path(self.unit)))))
    }

    /// The `loaded` modules that the scan missed, so that the next build waits for them too.
    fn unscanned<'n>(&self, loaded: &[&'n str]) -> Vec<&'n str> {
        let source = &self.plan.sources[self.unit];
        let names = source.discovered.iter().chain(&source.discovered_earlier);
        let names: Vec<_> = names.map(|module| self.plan.program[*module].name.as_str()).collect();
        loaded.iter().copied().filter(|name| names.contains(name)).collect()
    }

    fn direct_dependencies<'n>(&self, context: &Context, seen: &'n Observation) -> Vec<&'n str> {
        let plan = self.plan;
        let record = |name| {
            let interface = plan.program[plan.view(self.unit, name)?.module].interface;
            plan.entry(context, interface)?.data::<Record>()
        };
        let records = seen.loaded().into_iter().filter_map(record);
        let indirect: FxHashSet<_> = records.flat_map(|record| record.loaded).collect();
        seen.listed().filter(|name| !indirect.contains(name)).collect()
    }

    /// The text and the artifact of an implementation's interface file.
    fn own_interface(&self, context: &Context) -> Option<Digest> {
        (self.options.has_interface && !self.options.is_interface).then(|| {
            let interface = self.plan.program[self.view().module].interface;
            let text = self.plan.sources[interface].state.map(|state| state.digest);
            let compiled = self.plan.export_digests(context, interface).map(|it| it.exact);
            Digest::of_value(&(text, compiled))
        })
    }

    /// Whether the file can see more than the interfaces that it loads.
    fn reads_transitive_dependencies(&self) -> bool {
        self.options.gentype || self.plan.sees_beyond_interfaces
    }

    fn transitive_digest(&self, context: &Context) -> Option<Digest> {
        let node = graph::node(self.unit);
        self.reads_transitive_dependencies()
            .then(|| self.plan.transitive_digest(context, node, self.options.gentype))
    }
}

impl Step for CompileStep<'_> {
    resbuild_engine::step_identity!(
        self,
        COMPILE,
        self.plan.build.ledger(self.package),
        self.source
    );

    fn cost(&self) -> u64 {
        START_COST + self.plan.sources[self.unit].state.map_or(0, |state| state.size())
    }

    fn inputs(&self, context: &Context) -> Result<Inputs<'_>> {
        let Self { plan, setup, options, unit, .. } = *self;
        let source = &plan.sources[unit];
        let flags = setup.compile_flags[usize::from(options.dev)];
        let mut inputs = Inputs::default()
            .observed_file("the source", self.ledger(), self.source, source.state)
            .value("the compiler", setup.compiler)
            .value("the package's location", setup.location);
        if let Some(interface) = self.own_interface(context) {
            inputs = inputs.value("its interface", interface);
        }
        inputs = inputs.value("the flags", Digest::of_value(&(flags, options, self.module.public)));
        if let Some(parse) = source.input_parse() {
            let tree = parse.output(&parse::ast_path(self.source));
            inputs = inputs.value("the parse tree", tree.unwrap_or_default());
        }
        if options.gentype {
            inputs = inputs.value("genType's configuration or list of files", setup.gentype);
        }
        if let Some(transitive_digest) = self.transitive_digest(context) {
            inputs = inputs.value("a transitive dependency", transitive_digest);
        }
        Ok(inputs)
    }

    fn recheck(&self, previous: &Entry, context: &Context) -> Result<Recheck> {
        let damaged = || Ok(Recheck::Stale("its record is damaged".to_owned()));
        let Some(record) = previous.data::<Record>() else { return damaged() };
        let current = self.versions(context, &record.loaded, &record.missing);
        let by_module = self.plan.build.options.rebuild == Rebuild::Modules;
        let known = if by_module { record.compiled_against } else { record.checked_against };
        if current.is_some() && current == known {
            return Ok(Recheck::Fresh);
        }
        let Some(observation) = self.read_observation(previous) else { return damaged() };
        Ok(match observation.first_change(self.plan, context, self.unit)? {
            Some(change) => Recheck::Stale(change),
            None if by_module => Recheck::Stale("a module that it loaded changed".to_owned()),
            None => Recheck::refreshed(&Record { checked_against: current, ..record }),
        })
    }

    fn checks_itself(&self, output: &Utf8Path) -> bool {
        output.as_str().ends_with(OBSERVATION_ENDING) && output.as_str().starts_with(STATE_FOLDER)
    }

    /// A skipped file's artifacts hold old positions, so only its exports are compared.
    fn differences(&self, one: &Entry, other: &Entry) -> Vec<Utf8PathBuf> {
        let mut paths = one.differing_outputs(other);
        let folders = [layout::BUILD, layout::PUBLIC, STATE_FOLDER];
        paths.retain(|path| !folders.iter().any(|folder| path.starts_with(folder)));
        let [one, other] =
            [one, other].map(|entry| entry.data::<ExportDigests>().map(|it| it.shape));
        if paths.is_empty() && one != other {
            paths.push(self.source.to_owned());
        }
        paths
    }

    fn key(&self) -> Option<Digest> {
        self.slot().map(|slot| slot.key)
    }

    fn restore(&self, context: &Context) -> Result<Option<Outcome>> {
        self.restore_from_cache(context)
    }

    fn run(&self, context: &Context) -> Result<Outcome> {
        self.prepare()?;
        let root = &self.package.root;
        let diagnostics = self.keeping_gentype_time(|| match self.plain_config() {
            Some(config) => self.compile_in_mirror(context, config),
            None => self.run_compiler(context, root, &self.input_path(), self.options),
        });
        let diagnostics = diagnostics.inspect_err(|_| drop(self.discard_javascript()))?;
        if !self.options.gentype {
            self.remove_gentype_output()?;
        }
        self.publish(context, diagnostics, None)
    }
}

/// The error for an artifact that the compiler has just written, or whose digest was checked.
pub fn unreadable(path: &Utf8Path) -> impl FnOnce(resbuild_artifact::Error) -> Error {
    move |cause| {
        Error::new(format!("cannot read {path}: {cause}"))
            .with_help("check that the disk is not full and the compiler is an official release")
    }
}

//! One pass over a project: scan, order, compile.

use std::sync::OnceLock;

use petgraph::visit::EdgeRef as _;
use rayon::prelude::*;
use resbuild_engine::{Diagnostic, Digest, Hasher, Plan, Result, Step, StepStatus};
use resbuild_project::PackageId;
use resbuild_project::settings::FormatMode;

use crate::compile::{CompileStep, portable_id};
use crate::format::{self, Formatting};
use crate::graph::{Graph, Sources};
use crate::namespace::NamespaceStep;
use crate::plan::CompilePlan;
use crate::program::{ModuleId, Program, ProgramModule, UnitId};
use crate::setup::Setup;
use crate::{BuildContext, COMPILE, editor, stale};

#[derive(Default)]
pub struct Compilation {
    /// Those of this build and those replayed from earlier ones, in the order of the files.
    pub diagnostics: Vec<Diagnostic>,
    /// The modules that are up to date, by package and name.
    pub modules: Vec<CompiledModule>,
    /// How many of them had to be compiled.
    pub compiled_count: usize,
    /// How many came from the cache instead.
    pub restored_count: usize,
    /// How many modules wait for one with errors.
    pub blocked_count: usize,
    pub formatted_count: usize,
    /// A file changed meanwhile, so the project must be loaded and compiled again.
    pub is_superseded: bool,
}

pub struct CompiledModule {
    pub package: PackageId,
    /// An index into the package's modules.
    pub index: usize,
    pub cmt: Digest,
    pub cmti: Option<Digest>,
    /// Identifies both typed trees across checkouts. `None` without a cache.
    pub portable_id: Option<[Digest; 2]>,
}

pub fn compile(build: BuildContext) -> Result<Compilation> {
    let BuildContext { project, engine, options, .. } = build;
    let mut compilation = Compilation::default();
    if options.format == FormatMode::Write {
        // Formatting moves every position, so it comes first. Syntax errors show when compiling.
        compilation.formatted_count = format::run(build, &[], true)?.unformatted.len();
    }
    let program = &engine.phase("index", || Program::new(project));
    let setups = &engine.phase("prepare", || prepare(build, program))?;
    let mut sources = engine.phase("scan", || Sources::read(build, program, setups))?;
    let Some(PlanRun { graph, wanted, statuses, formatting }) = compile_in_order(&mut sources)?
    else {
        return Ok(Compilation { is_superseded: true, ..compilation });
    };
    compilation.diagnostics.extend(graph.cycle_errors.iter().cloned());
    for unit in program.unit_ids().filter(|unit| wanted[unit.0]) {
        compilation.add_diagnostics(&sources[unit], &statuses[unit.0]);
    }
    compilation.diagnostics.extend(formatting.errors());
    compilation.is_superseded |= sources.is_superseded;
    compilation.add_modules(program, &statuses, &wanted);
    engine.phase("finish", || finish(&sources, &statuses))?;
    Ok(compilation)
}

/// The result of running the compile plan once.
struct PlanRun {
    graph: Graph,
    /// For each node, whether it is to be built.
    wanted: Vec<bool>,
    /// How each unit ended.
    statuses: Vec<StepStatus>,
    formatting: Formatting,
}

/// Orders the units and compiles them, again if the compiler shows that the order was wrong.
/// `None` if a file changed meanwhile.
fn compile_in_order(sources: &mut Sources) -> Result<Option<PlanRun>> {
    let Sources { build: build @ BuildContext { engine, .. }, program, .. } = *sources;
    let mut earlier_statuses = Vec::new();
    loop {
        let graph = engine.phase("graph", || Graph::build(sources))?;
        if sources.is_superseded {
            return Ok(None);
        }
        let wanted =
            graph.needed_by(program.unit_ids().filter(|unit| is_selected(build, program, *unit)));
        let (mut statuses, formatting, unordered) =
            engine.phase("compile", || run_plan(sources, &graph, &wanted))?;
        keep_earlier_statuses(&mut statuses, earlier_statuses);
        let mut has_new_edges = sources.check_scans(&graph, &statuses)?;
        for (unit, modules) in program.unit_ids().zip(unordered) {
            has_new_edges |=
                sources.add_discovered(unit, &modules.into_inner().unwrap_or_default());
        }
        if !has_new_edges && !sources.check_blocked(&graph, &wanted, &statuses)? {
            return Ok(Some(PlanRun { graph, wanted, statuses, formatting }));
        }
        earlier_statuses = statuses;
    }
}

/// A unit that an earlier run of this build compiled or restored is reported so, not as fresh.
fn keep_earlier_statuses(statuses: &mut [StepStatus], earlier_statuses: Vec<StepStatus>) {
    for (status, earlier) in statuses.iter_mut().zip(earlier_statuses) {
        if matches!(status, StepStatus::Fresh(_)) && earlier.success().is_some() {
            *status = earlier;
        }
    }
}

fn prepare<'a>(build: BuildContext<'a>, program: &Program) -> Result<Vec<Setup<'a>>> {
    let packages: Vec<_> = build.project.package_ids().collect();
    let remove_stale_files =
        || packages.par_iter().try_for_each(|id| stale::remove_stale_files(build, program, *id));
    let set_up = || editor::write_source_dirs(build.project).and_then(|()| Setup::all(build));
    let (removed, setups) = rayon::join(remove_stale_files, set_up);
    removed.and(setups)
}

fn is_selected(build: BuildContext, program: &Program, unit: UnitId) -> bool {
    let Some(filter) = &build.options.filter else { return true };
    let module = program[unit].module;
    let sources = program[module].source.into_iter().flat_map(|source| source.sources());
    let mut names = sources.filter_map(|source| source.file_name());
    program.package_of(module).local && names.any(|name| filter.is_match(name))
}

/// Each unit's status, the format checks, and what each unit loaded without waiting for it.
type PlanResults = (Vec<StepStatus>, Formatting, Vec<OnceLock<Vec<ModuleId>>>);

/// A unit that was not wanted or cannot compile is blocked.
fn run_plan(sources: &Sources, graph: &Graph, wanted: &[bool]) -> Result<PlanResults> {
    let Sources { build, program, .. } = *sources;
    let stuck = graph.needing(sources.uncompilable(graph));
    let planned: Vec<_> = wanted.iter().zip(stuck).map(|(wanted, stuck)| wanted & !stuck).collect();
    let plan = &CompilePlan::new(sources, graph, &planned);
    let step = |unit| -> Box<dyn Step> {
        match CompileStep::new(plan, unit) {
            Some(step) => Box::new(step),
            None => Box::new(NamespaceStep::new(plan, unit)),
        }
    };
    let nodes = graph.nodes.node_indices().filter(|node| planned[node.index()]);
    let steps: Vec<_> = nodes.map(|node| graph.unit_at(node).map(step)).collect();
    let checks = match build.options.format {
        FormatMode::Check => format::steps(build, &[], false)?,
        FormatMode::Off | FormatMode::Write => Vec::new(),
    };
    let mut schedule = Plan::default();
    for step in &steps {
        match step {
            Some(step) => schedule.add(&**step),
            None => schedule.add_barrier(),
        };
    }
    for edge in graph.nodes.edge_references() {
        let ends = plan.steps[edge.target().index()].zip(plan.steps[edge.source().index()]);
        ends.into_iter().for_each(|(earlier, later)| schedule.order(earlier, later));
    }
    let check_ids: Vec<_> = checks.iter().map(|check| schedule.add(check)).collect();
    let report = build.engine.run(&schedule)?;
    let formatting = Formatting::of(checks.iter().zip(check_ids.iter().map(|id| &report[*id])));
    let status =
        |unit: UnitId| plan.steps[unit.0].map_or(StepStatus::Blocked, |id| report[id].clone());
    let statuses = program.unit_ids().map(status).collect();
    Ok((statuses, formatting, plan.unordered.clone()))
}

fn finish(sources: &Sources, statuses: &[StepStatus]) -> Result<()> {
    let Sources { build, program, setups, .. } = *sources;
    let mut typed_trees = Hasher::default();
    for (unit, status) in program.units.iter().zip(statuses) {
        let ledger = || build.ledger(program.package_of(unit.module));
        let has_tree = |source: &&camino::Utf8Path| match status.entry() {
            Some(entry) => !entry.outputs.is_empty(),
            None => ledger().entry(COMPILE, source).is_some(),
        };
        typed_trees.add(unit.source.filter(has_tree).map_or("", |source| source.as_str()));
    }
    for setup in setups {
        stale::sweep(build.ledger(setup.package))?;
        if setup.package.local {
            editor::write_flags(&setup.flags, typed_trees.finish())?;
        }
    }
    Ok(())
}

impl Compilation {
    pub fn succeeded(&self) -> bool {
        !self.diagnostics.iter().any(Diagnostic::is_error)
    }

    fn add_diagnostics(&mut self, source: &crate::graph::Source, status: &StepStatus) {
        // Compiling from the source repeats what its parse said.
        let parse_counts = source.from_ast || matches!(status, StepStatus::Blocked);
        let parse = source.parse.iter().filter(|_| parse_counts);
        self.diagnostics.extend(parse.chain([status]).flat_map(StepStatus::diagnostics).cloned());
        self.is_superseded |= matches!(status, StepStatus::Superseded(_));
    }

    fn add_modules(&mut self, program: &Program, statuses: &[StepStatus], wanted: &[bool]) {
        for package in program.project.package_ids() {
            let modules = program.modules_of(package).filter(|id| program[*id].source.is_some());
            for (index, module) in modules.enumerate() {
                if wanted[program[module].implementation.0] {
                    self.add_module(&program[module], index, statuses);
                }
            }
        }
    }

    fn add_module(&mut self, module: &ProgramModule, index: usize, statuses: &[StepStatus]) {
        let [interface, code] =
            [module.interface, module.implementation].map(|unit| &statuses[unit.0]);
        let typed_tree = |status: &StepStatus, extension| {
            let mut outputs = status.success()?.outputs.iter();
            outputs.find(|output| output.path.extension() == Some(extension)).map(|it| it.digest)
        };
        if let Some(cmt) = typed_tree(code, "cmt") {
            let cmti = typed_tree(interface, "cmti");
            let portable_id = [interface, code].map(|status| portable_id(status.success()?));
            let portable_id = portable_id[0].zip(portable_id[1]).map(Into::into);
            let package = module.package;
            self.modules.push(CompiledModule { package, index, cmt, cmti, portable_id });
            let ran = |status: &StepStatus| matches!(status, StepStatus::Ran(_));
            let restored = |status: &StepStatus| matches!(status, StepStatus::Restored(_));
            if ran(interface) || ran(code) {
                self.compiled_count += 1;
            } else if restored(interface) || restored(code) {
                self.restored_count += 1;
            }
        } else if matches!(code, StepStatus::Blocked)
            && interface.entry().is_none_or(|entry| entry.succeeded())
        {
            self.blocked_count += 1;
        }
    }
}

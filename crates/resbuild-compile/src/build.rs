//! One pass over a project: scan, order, compile.

use std::sync::OnceLock;

use petgraph::visit::EdgeRef as _;
use rayon::prelude::*;
use resbuild_engine::{Diagnostic, Digest, Hasher, Plan, Report, Result, Step, StepId, StepStatus};
use resbuild_project::PackageId;
use resbuild_project::settings::FormatMode;

use crate::compile::{CompileStep, provenance};
use crate::format::{self, Formatting};
use crate::graph::{Graph, Sources};
use crate::namespace::NamespaceStep;
use crate::program::{ModuleId, Program, UnitId};
use crate::setup::Setup;
use crate::stage::Stage;
use crate::{BuildContext, COMPILE, editor, handover};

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
    /// Stands for both typed trees in any checkout, if the cache knows them.
    pub provenance: Option<[Digest; 2]>,
}

pub fn compile(build_context: BuildContext) -> Result<Compilation> {
    let BuildContext { project, engine, options, .. } = build_context;
    let mut compilation = Compilation::default();
    if options.format == FormatMode::Write {
        // Formatting moves every position, so it comes first. Syntax errors show when compiling.
        compilation.formatted_count = format::run(build_context, &[], true)?.unformatted.len();
    }
    let program = &engine.phase("index", || Program::new(project));
    let setups = &engine.phase("prepare", || prepare(build_context, program))?;
    let mut sources = engine.phase("scan", || Sources::read(build_context, program, setups))?;
    let Some(Pass { graph, wanted, ends, formatting }) =
        compile_in_order(build_context, program, &mut sources)?
    else {
        return Ok(Compilation { is_superseded: true, ..compilation });
    };
    compilation.diagnostics.extend(graph.cycle_errors.iter().cloned());
    for unit in program.unit_ids().filter(|unit| wanted[unit.0]) {
        compilation.add_diagnostics(&sources[unit], &ends[unit.0]);
    }
    compilation.diagnostics.extend(formatting.complaints());
    compilation.is_superseded |= sources.is_superseded;
    compilation.add_modules(program, &ends, &wanted);
    engine.phase("finish", || finish(build_context, program, setups, &ends))?;
    Ok(compilation)
}

/// One run through the graph.
struct Pass {
    graph: Graph,
    /// For each node, whether it is to be built.
    wanted: Vec<bool>,
    /// How each unit ended.
    ends: Vec<StepStatus>,
    formatting: Formatting,
}

/// Orders the units and compiles them, again if the compiler shows that the order was wrong.
/// `None` if a file changed meanwhile.
fn compile_in_order(
    build_context: BuildContext,
    program: &Program,
    sources: &mut Sources,
) -> Result<Option<Pass>> {
    let engine = build_context.engine;
    let mut earlier_ends = Vec::new();
    loop {
        let graph = engine.phase("graph", || Graph::build(program, sources))?;
        if sources.is_superseded {
            return Ok(None);
        }
        let wanted = graph
            .needed_by(program.unit_ids().filter(|it| is_selected(build_context, program, *it)));
        let (mut ends, formatting, unordered) = engine
            .phase("compile", || run_plan(build_context, program, sources, &graph, &wanted))?;
        keep_earlier_work(&mut ends, earlier_ends);
        let mut has_learned = sources.check_scans(&graph, &ends)?;
        for (unit, modules) in program.unit_ids().zip(unordered) {
            has_learned |= sources.learn(unit, &modules.into_inner().unwrap_or_default());
        }
        if !has_learned && !sources.check_blocked(&graph, &wanted, &ends)? {
            return Ok(Some(Pass { graph, wanted, ends, formatting }));
        }
        earlier_ends = ends;
    }
}

/// What an earlier pass of this build compiled or restored still counts as that.
fn keep_earlier_work(ends: &mut [StepStatus], earlier_ends: Vec<StepStatus>) {
    for (end, earlier) in ends.iter_mut().zip(earlier_ends) {
        if matches!(end, StepStatus::Fresh(_)) && earlier.success().is_some() {
            *end = earlier;
        }
    }
}

fn prepare<'a>(build_context: BuildContext<'a>, program: &Program) -> Result<Vec<Setup<'a>>> {
    let packages: Vec<_> = build_context.project.package_ids().collect();
    let take_over =
        || packages.par_iter().try_for_each(|id| handover::take_over(build_context, program, *id));
    let set_up = || {
        editor::write_source_dirs(build_context.project).and_then(|()| Setup::all(build_context))
    };
    let (taken, setups) = rayon::join(take_over, set_up);
    taken.and(setups)
}

fn is_selected(build_context: BuildContext, program: &Program, unit: UnitId) -> bool {
    let Some(filter) = &build_context.options.filter else { return true };
    let module = program[unit].module;
    let sources = program[module].source.into_iter().flat_map(|source| source.sources());
    let mut names = sources.filter_map(|source| source.file_name());
    program.package_of(module).local && names.any(|name| filter.is_match(name))
}

/// What each unit loaded without waiting for it.
type Unordered = Vec<OnceLock<Vec<ModuleId>>>;

/// Returns how each unit ended. One that was not wanted or cannot compile is blocked.
fn run_plan(
    build_context: BuildContext,
    program: &Program,
    sources: &Sources,
    graph: &Graph,
    wanted: &[bool],
) -> Result<(Vec<StepStatus>, Formatting, Unordered)> {
    let hopeless = graph.needing(sources.uncompilable(graph));
    let planned: Vec<_> =
        wanted.iter().zip(hopeless).map(|(it, hopeless)| *it && !hopeless).collect();
    let stage = &Stage::new(build_context, program, sources, graph, &planned);
    let step = |unit| -> Box<dyn Step> {
        match CompileStep::new(stage, unit) {
            Some(step) => Box::new(step),
            None => Box::new(NamespaceStep::new(stage, unit)),
        }
    };
    let nodes = graph.nodes.node_indices().filter(|node| planned[node.index()]);
    let steps: Vec<_> = nodes.map(|node| graph.unit_at(node).map(step)).collect();
    let checks = match build_context.options.format {
        FormatMode::Check => format::steps(build_context, &[], false)?,
        FormatMode::Off | FormatMode::Write => Vec::new(),
    };
    let mut plan = Plan::default();
    for step in &steps {
        match step {
            Some(step) => plan.add(&**step),
            None => plan.add_barrier(),
        };
    }
    for edge in graph.nodes.edge_references() {
        let ends = stage.steps[edge.target().index()].zip(stage.steps[edge.source().index()]);
        ends.into_iter().for_each(|(earlier, later)| plan.order(earlier, later));
    }
    let check_ids: Vec<_> = checks.iter().map(|check| plan.add(check)).collect();
    let report = build_context.engine.run(&plan)?;
    let formatting = Formatting::of(checks.iter().zip(check_ids.iter().map(|id| &report[*id])));
    let ends = statuses(&report, &stage.steps[..program.units.len()]);
    Ok((ends, formatting, stage.unordered.clone()))
}

fn statuses(report: &Report, steps: &[Option<StepId>]) -> Vec<StepStatus> {
    steps.iter().map(|step| step.map_or(StepStatus::Blocked, |id| report[id].clone())).collect()
}

fn finish(
    build_context: BuildContext,
    program: &Program,
    setups: &[Setup],
    ends: &[StepStatus],
) -> Result<()> {
    let mut typed_trees = Hasher::default();
    for (unit, end) in program.units.iter().zip(ends) {
        let ledger = || build_context.ledger(program.package_of(unit.module));
        let has_tree = |source: &&camino::Utf8Path| match end.entry() {
            Some(entry) => !entry.outputs.is_empty(),
            None => ledger().entry(COMPILE, source).is_some(),
        };
        typed_trees.add(unit.source.filter(has_tree).map_or("", |source| source.as_str()));
    }
    for setup in setups {
        handover::sweep(build_context.ledger(setup.package))?;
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

    fn add_diagnostics(&mut self, source: &crate::graph::Source, end: &StepStatus) {
        // Compiling from the source repeats what its parse said.
        let parse_counts = source.from_ast || matches!(end, StepStatus::Blocked);
        let parse = source.parse.iter().filter(|_| parse_counts);
        self.diagnostics.extend(parse.chain([end]).flat_map(StepStatus::diagnostics).cloned());
        self.is_superseded |= matches!(end, StepStatus::Superseded(_));
    }

    fn add_modules(&mut self, program: &Program, ends: &[StepStatus], wanted: &[bool]) {
        for package in program.project.package_ids() {
            let modules = program.modules_of(package).filter(|it| program[*it].source.is_some());
            for (index, module) in modules.enumerate() {
                if wanted[program[module].implementation.0] {
                    self.add_module(program, ends, module, index);
                }
            }
        }
    }

    fn add_module(&mut self, program: &Program, ends: &[StepStatus], id: ModuleId, index: usize) {
        let module = &program[id];
        let [interface, code] = [module.interface, module.implementation].map(|it| &ends[it.0]);
        let typed_tree = |end: &StepStatus, extension| {
            let mut outputs = end.success()?.outputs.iter();
            outputs.find(|it| it.path.extension() == Some(extension)).map(|it| it.digest)
        };
        if let Some(cmt) = typed_tree(code, "cmt") {
            let cmti = typed_tree(interface, "cmti");
            let provenance = [interface, code].map(|end| provenance(end.success()?));
            let provenance = provenance[0].zip(provenance[1]).map(Into::into);
            self.modules.push(CompiledModule {
                package: module.package,
                index,
                cmt,
                cmti,
                provenance,
            });
            let ran = |end: &StepStatus| matches!(end, StepStatus::Ran(_));
            let restored = |end: &StepStatus| matches!(end, StepStatus::Restored(_));
            if ran(interface) || ran(code) {
                self.compiled_count += 1;
            } else if restored(interface) || restored(code) {
                self.restored_count += 1;
            }
        } else if matches!(code, StepStatus::Blocked) && interface.diagnostics().is_empty() {
            self.blocked_count += 1;
        }
    }
}

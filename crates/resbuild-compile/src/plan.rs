//! The state that the compile steps of one plan share.

use std::sync::{Arc, OnceLock};

use petgraph::graph::NodeIndex;
use resbuild_artifact::Exports;
use resbuild_engine::{Context, Digest, Entry, Hasher, Result, StepId, files};
use serde::{Deserialize, Serialize};

use crate::BuildContext;
use crate::compile::unreadable;
use crate::graph::{Graph, Sources};
use crate::observe::Interface;
use crate::program::{ModuleId, Program, UnitId};

/// The start of every unit's ledger data: digests of what its dependents can load.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct ExportDigests {
    /// The `.cmi` and `.cmj` that it wrote, positions included, with paths remapped.
    pub exact: Digest,
    /// Its exports, without positions.
    pub shape: Digest,
    /// It exports a type or a module, which genType may look up in its typed tree.
    pub has_types: bool,
}

/// A module as one unit sees it.
#[derive(Clone, Copy)]
pub struct ModuleView {
    pub module: ModuleId,
    /// Whether the `.cmj` counts. It does not where the unit may run before that is written.
    pub with_code: bool,
}

pub struct CompilePlan<'a> {
    pub build: BuildContext<'a>,
    pub program: &'a Program<'a>,
    pub sources: &'a Sources<'a>,
    pub graph: &'a Graph,
    /// For each node of the graph, its step, if it is in the plan.
    pub steps: Vec<Option<StepId>>,
    /// Code inlined from one package can lead any other to modules that it never loaded.
    pub sees_beyond_interfaces: bool,
    /// For each unit, the modules that it loaded without waiting for them, if there were any.
    pub unordered: Vec<OnceLock<Vec<ModuleId>>>,
    /// By module, then by [`ModuleView::with_code`].
    versions: Vec<[OnceLock<Digest>; 2]>,
    interfaces: Vec<[OnceLock<Arc<Interface>>; 2]>,
    /// By node, then by whether it is for genType.
    transitive_digests: Vec<[OnceLock<Digest>; 2]>,
}

impl<'a> CompilePlan<'a> {
    /// `planned` says which nodes of the graph are in the plan, which adds them in order.
    pub fn new(sources: &'a Sources<'a>, graph: &'a Graph, planned: &[bool]) -> Self {
        let Sources { build, program, .. } = *sources;
        let mut ids = (0..).map(StepId::from_index);
        Self {
            build,
            program,
            sources,
            graph,
            steps: planned.iter().map(|planned| planned.then(|| ids.next()).flatten()).collect(),
            sees_beyond_interfaces: program.unit_ids().any(|id| sources[id].sees_beyond_interfaces),
            unordered: program.unit_ids().map(|_| OnceLock::new()).collect(),
            versions: program.module_ids().map(|_| Default::default()).collect(),
            interfaces: program.module_ids().map(|_| Default::default()).collect(),
            transitive_digests: planned.iter().map(|_| Default::default()).collect(),
        }
    }

    pub fn entry<'c>(&self, context: &'c Context, unit: UnitId) -> Option<&'c Arc<Entry>> {
        context.success(self.steps[unit.0]?)
    }

    pub fn export_digests(&self, context: &Context, unit: UnitId) -> Option<ExportDigests> {
        self.entry(context, unit)?.data()
    }

    /// The project's module that the compiler finds for `name` while it compiles `unit`.
    pub fn view(&self, unit: UnitId, name: &str) -> Option<ModuleView> {
        let module = self.program.find_compiled(self.program[unit].module, name)?;
        let with_code = self.graph.waits_for_code(self.program, unit, module);
        Some(ModuleView { module, with_code })
    }

    /// The unit that writes the last of a view's artifacts.
    pub fn last_unit(&self, view: ModuleView) -> UnitId {
        let module = &self.program[view.module];
        if view.with_code { module.implementation } else { module.interface }
    }

    /// Changes with any byte of the artifacts. `None` while they are not complete.
    pub fn version(&self, context: &Context, view: ModuleView) -> Option<Digest> {
        let slot = &self.versions[view.module.0][usize::from(view.with_code)];
        if let Some(version) = slot.get() {
            return Some(*version);
        }
        let (interface, last) = (self.program[view.module].interface, self.last_unit(view));
        let parts = [self.export_digests(context, interface)?, self.export_digests(context, last)?];
        Some(*slot.get_or_init(|| Digest::of_value(&parts.map(|digests| digests.exact))))
    }

    /// The declarations of a module whose artifacts are complete.
    pub fn interface(&self, view: ModuleView) -> Result<Arc<Interface>> {
        let slot = &self.interfaces[view.module.0][usize::from(view.with_code)];
        if let Some(interface) = slot.get() {
            return Ok(Arc::clone(interface));
        }
        let package = self.program.package_of(view.module);
        let path =
            |extension| package.root.join(self.program.flat_artifact(view.module, extension));
        let cmi = files::read(&path("cmi"))?;
        let cmj = view.with_code.then(|| files::read(&path("cmj"))).transpose()?;
        let exports = Exports::read(&cmi, cmj.as_deref(), package.artifact_layout());
        let interface = Interface::new(exports.map_err(unreadable(&path("cmi")))?);
        Ok(Arc::clone(slot.get_or_init(|| Arc::new(interface))))
    }

    /// A digest of the path and exports of everything that `node` waits for, however indirectly.
    ///
    /// genType reads other modules' types as they are written, doc comments and order included,
    /// from the `.cmti` or else the `.cmt`. Exports do not show that, so for it the sources count.
    pub fn transitive_digest(
        &self,
        context: &Context,
        node: NodeIndex,
        for_gentype: bool,
    ) -> Digest {
        let slot = &self.transitive_digests[node.index()][usize::from(for_gentype)];
        if let Some(known) = slot.get() {
            return *known;
        }
        let mut hasher = Hasher::default();
        for needed in self.graph.nodes.neighbors(node) {
            hasher.add_digest(self.transitive_digest(context, needed, for_gentype));
            // A namespace's map is left out, or adding any module would change every digest.
            if let Some(unit) = self.graph.unit_at(needed)
                && let Some(source) = self.program[unit].source
                && let Some(exports) = self.export_digests(context, unit)
            {
                hasher.add(source.as_str()).add_digest(exports.shape);
                let is_interface = self.program[self.program[unit].module].interface == unit;
                if for_gentype && is_interface && exports.has_types {
                    hasher.add_digest(self.sources[unit].content_digest());
                }
            }
        }
        *slot.get_or_init(|| hasher.finish())
    }
}

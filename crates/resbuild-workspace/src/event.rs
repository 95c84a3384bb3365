//! What a session tells its caller while it works.

use std::sync::Arc;
use std::time::Duration;

use camino::{Utf8Path, Utf8PathBuf};
use resbuild_compile::Compilation;
use resbuild_engine::{Diagnostic, Observer, Step, StepStatus};

use crate::analysis::Report;

pub enum Event<'e> {
    /// A watcher is about to look at some changes.
    FilesChanged,
    /// Another process is building in this folder.
    WaitingForLock(&'e Utf8Path),
    /// The edits of a `fix` that was killed have been taken back.
    RecoveredFromFix,
    PlanStarted {
        steps: usize,
    },
    /// `subject` is relative to the root, if it is inside it.
    StepStarted {
        kind: &'e str,
        subject: &'e Utf8Path,
        reason: &'e str,
        is_restored: bool,
    },
    StepFinished,
    PlanFinished,
    /// What a generator, a hook or a plugin printed.
    ToolOutput(&'e str),
    /// Those that are no part of a compilation, such as the shared cache's.
    Diagnostics(&'e [Diagnostic]),
    /// Left out if it would repeat the last build's.
    Compiled {
        compilation: &'e Compilation,
        elapsed: Duration,
    },
    /// An audit wrote other bytes to this output, and an edit explains that.
    OutputChanged(&'e Utf8Path),
    /// `is_news` if the analysis accompanies a build, and either had something new to say.
    Analysed {
        report: &'e Report,
        is_news: bool,
    },
}

/// Called from any of the session's threads.
pub trait Listener: Send + Sync {
    fn on(&self, event: Event);
}

impl Listener for () {
    fn on(&self, _: Event) {}
}

/// Turns the engine's calls into events.
pub(crate) struct StepEvents {
    pub listener: Arc<dyn Listener>,
    pub root: Utf8PathBuf,
}

impl StepEvents {
    fn started(&self, step: &dyn Step, reason: &str, is_restored: bool) {
        let path = step.ledger().root().join(step.subject());
        let subject = path.strip_prefix(&self.root).unwrap_or(&path);
        self.listener.on(Event::StepStarted { kind: step.kind(), subject, reason, is_restored });
    }
}

impl Observer for StepEvents {
    fn plan_started(&self, steps: usize) {
        self.listener.on(Event::PlanStarted { steps });
    }

    fn step_started(&self, step: &dyn Step, reason: &str) {
        self.started(step, reason, false);
    }

    fn step_restored(&self, step: &dyn Step, reason: &str) {
        self.started(step, reason, true);
    }

    fn step_finished(&self, _: &dyn Step, _: &StepStatus) {
        self.listener.on(Event::StepFinished);
    }

    fn tool_output(&self, text: &str) {
        self.listener.on(Event::ToolOutput(text));
    }

    fn plan_ended(&self) {
        self.listener.on(Event::PlanFinished);
    }
}

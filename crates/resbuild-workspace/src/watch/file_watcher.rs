//! Keeps the system's watches in line with a [`WatchSet`], or polls where it cannot.

use std::collections::HashSet;
use std::sync::Arc;
use std::time::Duration;

use camino::{Utf8Path, Utf8PathBuf};
use notify::event::{AccessKind, ModifyKind, RenameMode};
use notify::{
    Config, ErrorKind, Event, EventKind, EventKindMask, PathOp, PollWatcher, RecommendedWatcher,
    Watcher,
};
use parking_lot::{Mutex, RwLock};
use resbuild_engine::{Diagnostic, Error, Result, os};

use super::queue::ChangeQueue;
use super::watch_set::WatchSet;
use crate::event::{self, Listener};

const POLL_INTERVAL: Duration = Duration::from_millis(300);

pub struct FileWatcher {
    watcher: Box<dyn Watcher>,
    handler: Handler,
    watched: HashSet<Utf8PathBuf>,
    listener: Arc<dyn Listener>,
}

/// The part that runs on the watcher's thread.
#[derive(Clone)]
struct Handler {
    watch_set: Arc<RwLock<WatchSet>>,
    changes: Arc<ChangeQueue>,
    /// Paths that went or came. A watch stays with the old folder, not with its name.
    replaced: Arc<Mutex<Vec<Utf8PathBuf>>>,
    polls: bool,
}

impl FileWatcher {
    pub fn new(
        changes: Arc<ChangeQueue>,
        polls: bool,
        listener: Arc<dyn Listener>,
    ) -> Result<Self> {
        let (watch_set, replaced) = Default::default();
        let mut handler = Handler { watch_set, changes, replaced, polls };
        let watcher = handler.start().or_else(|cause| handler.fall_back(&cause, &*listener))?;
        Ok(Self { watcher, handler, watched: HashSet::new(), listener })
    }

    pub fn watch_set(&self) -> WatchSet {
        self.handler.watch_set.read().clone()
    }

    /// Forgets which watches there are, for when events that ended some may have been lost.
    pub fn start_over(&self) {
        self.handler.replaced.lock().extend(self.watched.iter().cloned());
    }

    /// Returns whether it now looks at something else. Whatever happened to that went unseen.
    pub fn watch(&mut self, watch_set: WatchSet) -> Result<bool> {
        let wanted = self.wanted(&watch_set);
        let is_other = *self.handler.watch_set.read() != watch_set;
        *self.handler.watch_set.write() = watch_set;
        let replaced: HashSet<_> = self.handler.replaced.lock().drain(..).collect();
        let is_outdated = |folder: &Utf8PathBuf| {
            !wanted.contains(folder) || folder.ancestors().any(|it| replaced.contains(it))
        };
        let mut changes: Vec<_> =
            self.watched.extract_if(is_outdated).map(PathOp::unwatch).collect();
        let mut missing: Vec<_> =
            wanted.difference(&self.watched).filter(|it| it.is_dir()).cloned().collect();
        let watch = if self.watches_trees() {
            PathOp::watch_recursive
        } else {
            PathOp::watch_non_recursive
        };
        changes.extend(missing.iter().map(watch));
        let has_added = !missing.is_empty();
        self.watched.extend(missing.drain(..));
        if let Err(cause) = self.apply(changes) {
            self.watcher = self.handler.fall_back(&cause, &*self.listener)?;
            self.watched.clear();
            return self.watch(self.watch_set());
        }
        Ok(is_other || has_added)
    }

    fn wanted(&self, watch_set: &WatchSet) -> HashSet<Utf8PathBuf> {
        let all: HashSet<&Utf8Path> = watch_set.folders().collect();
        let is_covered = |folder: &Utf8Path| {
            self.watches_trees() && folder.ancestors().skip(1).any(|above| all.contains(above))
        };
        all.iter().filter(|folder| !is_covered(folder)).map(|it| it.to_path_buf()).collect()
    }

    fn watches_trees(&self) -> bool {
        os::WATCHES_TREES && !self.handler.polls
    }

    /// A folder that has just gone, or may not be read, is passed over.
    fn apply(&mut self, mut changes: Vec<PathOp>) -> notify::Result<()> {
        while !changes.is_empty()
            && let Err(failure) = self.watcher.update_paths(changes)
        {
            if matches!(failure.source.kind, ErrorKind::MaxFilesWatch) || failure.origin.is_none() {
                return Err(failure.source);
            }
            changes = failure.remaining;
        }
        Ok(())
    }
}

impl Handler {
    fn start(&self) -> notify::Result<Box<dyn Watcher>> {
        let config = Config::default()
            .with_event_kinds(EventKindMask::CORE | EventKindMask::ACCESS_CLOSE)
            .with_poll_interval(POLL_INTERVAL);
        let handler = self.clone();
        let handle = move |event| handler.handle(event);
        Ok(if self.polls {
            Box::new(PollWatcher::new(handle, config)?)
        } else {
            Box::new(RecommendedWatcher::new(handle, config)?)
        })
    }

    fn fall_back(
        &mut self,
        cause: &notify::Error,
        listener: &dyn Listener,
    ) -> Result<Box<dyn Watcher>> {
        let fatal = |cause: &notify::Error| Error::new(format!("cannot watch files: {cause}"));
        if std::mem::replace(&mut self.polls, true) {
            return Err(fatal(cause));
        }
        let warning = Diagnostic::warning(format!(
            "the system cannot watch these files ({}), so resbuild is polling them",
            describe(cause)
        ));
        let warning = warning.with_help(
            "for quicker builds on Linux, raise fs.inotify.max_user_watches and max_user_instances",
        );
        listener.on(event::Event::Diagnostics(&[warning]));
        self.start().map_err(|cause| fatal(&cause))
    }

    fn handle(&self, event: notify::Result<Event>) {
        match event {
            // Each half of a rename has had an event of its own.
            Ok(Event { kind: EventKind::Modify(ModifyKind::Name(RenameMode::Both)), .. }) => {}
            Ok(event) if !event.need_rescan() => {
                let paths = event.paths.iter().filter_map(|path| Utf8Path::from_path(path));
                paths.for_each(|path| self.consider(event.kind, path));
            }
            // Polling complains, time and again, of a folder that has gone.
            Err(_) if self.polls => {}
            _ => self.changes.add_unknown(),
        }
    }

    fn consider(&self, kind: EventKind, path: &Utf8Path) {
        let Some(relevance) = self.watch_set.read().relevance(path) else { return };
        let is_replaced = matches!(
            kind,
            EventKind::Create(_) | EventKind::Remove(_) | EventKind::Modify(ModifyKind::Name(_))
        );
        // A folder's own date moves with every file that a build writes in it.
        if !is_replaced && path.is_dir() {
            return;
        }
        if is_replaced {
            self.replaced.lock().push(path.to_owned());
        }
        let awaits_closing = os::REPORTS_CLOSING && !self.polls;
        let is_finished = match kind {
            EventKind::Access(AccessKind::Close(_)) => true,
            EventKind::Create(_) | EventKind::Modify(ModifyKind::Data(_)) if awaits_closing => {
                false
            }
            // Some editors move a file aside, or empty it, before they write the new one.
            _ => path.metadata().is_ok_and(|file| file.len() > 0),
        };
        self.changes.add(path, relevance, is_finished);
    }
}

fn describe(cause: &notify::Error) -> String {
    match &cause.kind {
        ErrorKind::MaxFilesWatch => "its limit on watches is reached".to_owned(),
        _ => cause.to_string(),
    }
}

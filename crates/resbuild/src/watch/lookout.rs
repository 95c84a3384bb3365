//! Keeps the system's watches in line with what is of interest, or polls where it cannot.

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

use super::changes::Changes;
use super::interest::Interest;
use crate::terminal::Terminal;

const POLL_INTERVAL: Duration = Duration::from_millis(300);

pub struct Lookout {
    watcher: Box<dyn Watcher>,
    listener: Listener,
    watched: HashSet<Utf8PathBuf>,
    terminal: Arc<Terminal>,
}

/// The part that runs on the watcher's thread.
#[derive(Clone)]
struct Listener {
    interest: Arc<RwLock<Interest>>,
    changes: Arc<Changes>,
    /// Paths that went or came. A watch stays with the old folder, not with its name.
    replaced: Arc<Mutex<Vec<Utf8PathBuf>>>,
    polls: bool,
}

impl Lookout {
    pub fn new(changes: Arc<Changes>, polls: bool, terminal: Arc<Terminal>) -> Result<Self> {
        let (interest, replaced) = Default::default();
        let mut listener = Listener { interest, changes, replaced, polls };
        let watcher = listener.start().or_else(|cause| listener.fall_back(&cause, &terminal))?;
        Ok(Self { watcher, listener, watched: HashSet::new(), terminal })
    }

    pub fn interest(&self) -> Interest {
        self.listener.interest.read().clone()
    }

    /// Forgets which watches there are, for when events that ended some may have been lost.
    pub fn start_over(&self) {
        self.listener.replaced.lock().extend(self.watched.iter().cloned());
    }

    /// Returns whether it now looks at something else. Whatever happened to that went unseen.
    pub fn cover(&mut self, interest: Interest) -> Result<bool> {
        let wanted = self.wanted(&interest);
        let is_other = *self.listener.interest.read() != interest;
        *self.listener.interest.write() = interest;
        let replaced: HashSet<_> = self.listener.replaced.lock().drain(..).collect();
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
            self.watcher = self.listener.fall_back(&cause, &self.terminal)?;
            self.watched.clear();
            return self.cover(self.interest());
        }
        Ok(is_other || has_added)
    }

    fn wanted(&self, interest: &Interest) -> HashSet<Utf8PathBuf> {
        let all: HashSet<&Utf8Path> = interest.folders().collect();
        let is_covered = |folder: &Utf8Path| {
            self.watches_trees() && folder.ancestors().skip(1).any(|above| all.contains(above))
        };
        all.iter().filter(|folder| !is_covered(folder)).map(|it| it.to_path_buf()).collect()
    }

    fn watches_trees(&self) -> bool {
        os::WATCHES_TREES && !self.listener.polls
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

impl Listener {
    fn start(&self) -> notify::Result<Box<dyn Watcher>> {
        let config = Config::default()
            .with_event_kinds(EventKindMask::CORE | EventKindMask::ACCESS_CLOSE)
            .with_poll_interval(POLL_INTERVAL);
        let listener = self.clone();
        let hear = move |event| listener.hear(event);
        Ok(if self.polls {
            Box::new(PollWatcher::new(hear, config)?)
        } else {
            Box::new(RecommendedWatcher::new(hear, config)?)
        })
    }

    fn fall_back(
        &mut self,
        cause: &notify::Error,
        terminal: &Terminal,
    ) -> Result<Box<dyn Watcher>> {
        let fatal = |cause: &notify::Error| Error::new(format!("cannot watch files: {cause}"));
        if std::mem::replace(&mut self.polls, true) {
            return Err(fatal(cause));
        }
        let warning = Diagnostic::warning(format!(
            "the system cannot watch these files ({}), so resbuild is polling them",
            describe(cause)
        ));
        terminal.diagnostic(&warning.with_help(
            "for quicker builds on Linux, raise fs.inotify.max_user_watches and max_user_instances",
        ));
        self.start().map_err(|cause| fatal(&cause))
    }

    fn hear(&self, event: notify::Result<Event>) {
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
        let Some(concern) = self.interest.read().concern(path) else { return };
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
        self.changes.add(path, concern, is_finished);
    }
}

fn describe(cause: &notify::Error) -> String {
    match &cause.kind {
        ErrorKind::MaxFilesWatch => "its limit on watches is reached".to_owned(),
        _ => cause.to_string(),
    }
}

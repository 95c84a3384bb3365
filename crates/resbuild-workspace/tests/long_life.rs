//! One process that builds, is cancelled and answers questions, over and over.
//!
//! It counts the threads and files of the whole process, so this file holds one test.

#![cfg(target_os = "linux")]

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

use camino::Utf8Path;
use resbuild_engine::Position;
use resbuild_testkit::{Compiler, Project, wait_until};
use resbuild_workspace::*;

/// Cancels as soon as a compile starts, when it is told to.
#[derive(Default)]
struct Interrupter {
    canceller: Mutex<Option<Canceller>>,
    is_armed: AtomicBool,
}

impl Listener for Interrupter {
    fn on(&self, event: Event) {
        if matches!(event, Event::StepStarted { kind: "compile", .. })
            && self.is_armed.swap(false, Ordering::SeqCst)
        {
            self.canceller.lock().unwrap().as_ref().unwrap().cancel();
        }
    }
}

/// Threads, open files, and the settings that all threads share.
fn process_state() -> (usize, usize, String) {
    let count = |folder| std::fs::read_dir(folder).unwrap().count();
    let status = std::fs::read_to_string("/proc/self/status").unwrap();
    let umask = status.lines().find(|line| line.starts_with("Umask")).unwrap();
    let shared = format!("{umask} {:?}", std::env::current_dir());
    (count("/proc/self/task"), count("/proc/self/fd"), shared)
}

#[track_caller]
fn assert_returns_to(expected: &(usize, usize, String)) {
    wait_until(
        || process_state() == *expected,
        || format!("{:?} is not {expected:?}", process_state()),
    );
}

#[test]
fn threads_and_open_files_stay_flat() {
    let project = Project::new(Compiler::V12, "//- src/Main.res\nConsole.log(Price.vat)");
    let root = Utf8Path::from_path(project.root()).unwrap();
    let price = root.join("src/Price.res");
    let listener = Arc::new(Interrupter::default());
    let open = || {
        let options = SessionOptions { no_cache: true, is_long_lived: true, ..Default::default() };
        Session::new(root, options, listener.clone()).unwrap()
    };
    let options =
        BuildOptions::analysing(AnalysisOptions { indexes_references: true, ..Default::default() });
    // Rayon's global pool has a fixed size, and lasts as long as the process.
    rayon::broadcast(|_| ());
    let at_start = process_state();

    let mut session = open();
    listener.canceller.lock().unwrap().replace(session.canceller());
    let mut with_session = None;
    for round in 0..200 {
        project.write("src/Price.res", &format!("let vat = {round}\nlet spare{round} = 0\n"));
        if round % 4 == 1 {
            listener.is_armed.store(true, Ordering::SeqCst);
        } else if round % 4 == 2 {
            session.canceller().cancel();
        }
        if matches!(round % 4, 1 | 2) {
            assert!(session.build(&options).is_err_and(|error| error.is_cancelled()));
            assert!(session.findings_in(&price).is_empty());
        }
        assert_eq!(session.build(&options).unwrap().status, Status::Success);
        assert!(project.read("src/Price.res.mjs").contains(&format!("vat = {round};")));

        // The answers come from memory.
        project.rename("lib", "away");
        let names: Vec<_> = session.findings_in(&price).iter().map(|it| it.name.clone()).collect();
        assert_eq!(names, [format!("Price.spare{round}")]);
        let vat = session.name_at(&price, Position { line: 0, column: 5 }).unwrap();
        assert_eq!(session.references(vat.declaration).len(), 2);
        project.rename("away", "lib");
        // A thread that has been joined may be listed for a moment longer.
        let now = process_state();
        let first = with_session.get_or_insert_with(|| now.clone());
        assert!(now.0 <= first.0 + 2 && now.1 == first.1 && now.2 == first.2, "{now:?} {first:?}");
    }
    listener.canceller.lock().unwrap().take();
    drop(session);
    assert_returns_to(&at_start);

    for _ in 0..5 {
        let watch = WatchOptions { build: options.clone(), ..Default::default() };
        let mut watcher = Watcher::new(open(), watch).unwrap();
        assert!(matches!(watcher.next_turn().unwrap(), Turn::Built(_)));
        watcher.handle().stop();
        assert!(matches!(watcher.next_turn().unwrap(), Turn::Stopped));
    }
    assert_returns_to(&at_start);
}

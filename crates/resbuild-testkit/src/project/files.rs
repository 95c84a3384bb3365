//! Reading and editing a scratch project's files.

use std::path::{Path, PathBuf};
use std::time::SystemTime;

use fs_err as fs;
use serde_json::Value;

use crate::fixture::{self, Entry};
use crate::outputs::is_script;
use crate::{Project, tree};

impl Project {
    pub fn exists(&self, path: &str) -> bool {
        self.path(path).exists()
    }

    #[track_caller]
    pub fn read(&self, path: &str) -> String {
        fs::read_to_string(self.path(path)).unwrap()
    }

    /// The `.res` and `.resi` files outside `node_modules`, sorted.
    pub fn sources(&self) -> Vec<String> {
        let files = tree::walk(&self.root).map(|entry| entry.unwrap().into_path());
        let sources = files.filter(|file| tree::is_source(file));
        let paths = sources.map(|file| tree::relative(&self.root, &file));
        paths.filter(|path| !path.contains("node_modules/")).collect()
    }

    #[track_caller]
    pub fn modified(&self, path: &str) -> SystemTime {
        fs::metadata(self.path(path)).and_then(|found| found.modified()).unwrap()
    }

    #[track_caller]
    pub fn set_modified(&self, path: &str, time: SystemTime) {
        let file = fs::OpenOptions::new().write(true).open(self.path(path)).unwrap();
        file.file().set_modified(time).unwrap();
    }

    /// Writes the files of a fixture: `//- path` starts a file, `//- path -> target` is a link.
    pub fn add(&self, fixture: &str) {
        for entry in fixture::parse(fixture) {
            match entry {
                Entry::File { path, text } => self.write(&path, &text),
                Entry::Link { path, target } => {
                    tree::link(Path::new(&target), &self.path(&path)).unwrap();
                }
            }
        }
    }

    /// Writes a file, and makes it executable if it starts with `#!`.
    #[track_caller]
    pub fn write(&self, path: &str, text: &str) {
        let file = self.writable_path(path);
        fs::write(&file, text).unwrap();
        if text.starts_with("#!") {
            tree::make_executable(&file).unwrap();
        }
        if is_script(&file) {
            self.given_scripts.borrow_mut().0.insert(path.to_owned(), text.into());
        }
    }

    /// Replaces the first `old` in a file, which must have one.
    #[track_caller]
    pub fn replace(&self, path: &str, old: &str, new: &str) {
        let text = self.read(path);
        assert!(text.contains(old), "no `{old}` in {path}:\n{text}");
        self.write(path, &text.replacen(old, new, 1));
    }

    #[track_caller]
    pub fn prepend(&self, path: &str, text: &str) {
        self.write(path, &format!("{text}{}", self.read(path)));
    }

    #[track_caller]
    pub fn append(&self, path: &str, text: &str) {
        self.write(path, &format!("{}{text}", self.read(path)));
    }

    #[track_caller]
    pub fn rename(&self, from: &str, to: &str) {
        fs::rename(self.path(from), self.writable_path(to)).unwrap();
    }

    /// Removes a file, link or folder, which must exist.
    #[track_caller]
    pub fn remove(&self, path: &str) {
        fs::symlink_metadata(self.path(path)).unwrap();
        tree::remove(&self.path(path)).unwrap();
        self.given_scripts.borrow_mut().0.retain(|given, _| !Path::new(given).starts_with(path));
    }

    /// Sets keys of the root's rescript.json from a JSON object. A `null` removes its key.
    #[track_caller]
    pub fn configure(&self, keys: &str) {
        let keys: serde_json::Map<String, Value> = serde_json::from_str(keys).unwrap();
        self.edit_json("rescript.json", |config| {
            let config = config.as_object_mut().expect("a config is an object");
            config.extend(keys);
            config.retain(|_, value| !value.is_null());
        });
    }

    #[track_caller]
    pub fn edit_json(&self, path: &str, edit: impl FnOnce(&mut Value)) {
        let mut value = serde_json::from_str(&self.read(path)).unwrap();
        edit(&mut value);
        self.write(path, &format!("{value:#}\n"));
    }

    /// Makes room for a file, and refuses a path that leads into the shared install.
    #[track_caller]
    fn writable_path(&self, path: &str) -> PathBuf {
        let file = self.path(path);
        let existing = file.ancestors().skip(1).find_map(|dir| dunce::canonicalize(dir).ok());
        let is_inside = existing.is_some_and(|dir| dir.starts_with(self.tree()));
        assert!(is_inside, "{path} is outside the scratch folder");
        fs::create_dir_all(file.parent().expect("a file has a parent")).unwrap();
        if file.is_symlink() {
            tree::remove(&file).unwrap();
        }
        file
    }
}

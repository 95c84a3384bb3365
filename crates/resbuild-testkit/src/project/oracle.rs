//! Comparing a scratch project's outputs with those of a clean official build.

use crate::outputs::is_script;
use crate::{Outputs, Project, Run, tree};

impl Project {
    /// The JavaScript and genType files that builders made or changed.
    pub fn outputs(&self) -> Outputs {
        let given = self.given_scripts.borrow();
        let mut outputs = self.scripts();
        outputs.0.retain(|path, bytes| given.0.get(path) != Some(bytes));
        outputs
    }

    /// The same sources in a new folder where nothing was ever built.
    pub fn clean_copy(&self) -> Project {
        let mut copy = Project::bare(self.compiler, "");
        copy.binary = self.binary.clone();
        tree::copy(self.tree(), copy.tree(), |file| !is_script(file)).unwrap();
        for (path, bytes) in &self.given_scripts.borrow().0 {
            copy.write(path, &String::from_utf8_lossy(bytes));
        }
        copy
    }

    /// A [clean copy](Project::clean_copy) that shares this project's local cache.
    pub fn checkout(&self) -> Project {
        let copy = self.clean_copy().with_cache();
        std::fs::create_dir_all(self.cache_dir()).unwrap();
        tree::link(&self.cache_dir(), &copy.cache_dir()).unwrap();
        copy
    }

    /// Checks that the JavaScript and genType files are those of a clean official build of the
    /// same sources: byte for byte, none extra, none missing.
    #[track_caller]
    pub fn assert_matches_official(&self) {
        self.assert_matches_official_in(".");
    }

    /// Builds, checks the outputs against the official builder's, and checks that a second build
    /// finds nothing to do. Returns the first build.
    #[track_caller]
    pub fn build_like_official(&self) -> Run {
        let run = self.build();
        self.assert_matches_official();
        let again = self.build();
        assert!(again.compiled().is_empty(), "a second build had work to do\n{again}");
        run
    }

    /// [`Project::assert_matches_official`], with the official builder started in `dir`.
    #[track_caller]
    pub fn assert_matches_official_in(&self, dir: &str) {
        let clean = self.clean_copy();
        clean.official_in(dir, &["build"]).assert_success();
        if let Some(difference) = self.scripts().difference_from(&clean.scripts()) {
            panic!("not what the official {} builder writes: {difference}", self.compiler);
        }
    }

    /// Every JavaScript and TypeScript file, whoever made it.
    pub fn scripts(&self) -> Outputs {
        let from_root = |path: String| match path.strip_prefix("project/") {
            Some(inside) => inside.to_owned(),
            None => format!("../{path}"),
        };
        let files = Outputs::read(self.tree()).unwrap().0;
        Outputs(files.into_iter().map(|(path, bytes)| (from_root(path), bytes)).collect())
    }
}

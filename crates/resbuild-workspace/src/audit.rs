//! `--rebuild all`: says which outputs came out different, and which of those were resbuild's
//! fault.

use camino::Utf8PathBuf;
use resbuild_engine::{Diagnostic, Digest, Discrepancy, Location, Result, files};
use resbuild_project::Project;

use crate::build::Status;
use crate::event::{Event, Listener};

/// The JavaScript and genType files that were there before the build.
pub struct Snapshot(Vec<(Utf8PathBuf, Digest)>);

impl Snapshot {
    pub fn of(project: &Project) -> Result<Self> {
        let mut found = Vec::new();
        for package in &project.packages {
            for module in package.modules() {
                let specs = package.profile.specs.iter();
                let outputs = specs.map(|spec| package.javascript(module, spec));
                for output in outputs.chain(package.gentype_output(module)) {
                    let path = package.root.join(output);
                    found.extend(files::read_if_present(&path)?.map(|it| (path, Digest::of(it))));
                }
            }
        }
        Ok(Self(found))
    }

    /// An output that an edit explains is only named. One that an ordinary build would have got
    /// wrong fails the command, though it is right by now.
    pub fn report(self, discrepancies: &[Discrepancy], listener: &dyn Listener) -> Result<Status> {
        for (path, before) in self.0 {
            let is_explained = discrepancies.iter().all(|it| it.path != path || it.is_in_cache);
            if is_explained && files::read_if_present(&path)?.map(Digest::of) != Some(before) {
                listener.on(Event::OutputChanged(&path));
            }
        }
        if discrepancies.is_empty() {
            return Ok(Status::Success);
        }
        let results = match discrepancies.len() {
            1 => "1 result".to_owned(),
            count => format!("{count} results"),
        };
        let error = Diagnostic::error(format!(
            "an ordinary build would have kept {results} that did not hold"
        ));
        let error = error.with_help(
            "the outputs are right now; declare what each ppx and generator reads, and if that \
             is done, report this as a bug in resbuild",
        );
        listener.on(Event::Diagnostics(&Vec::from_iter(
            discrepancies.iter().map(describe).chain([error]),
        )));
        Ok(Status::Errors)
    }
}

fn describe(Discrepancy { path, is_in_cache }: &Discrepancy) -> Diagnostic {
    let warning = if *is_in_cache {
        Diagnostic::warning("this came out different from what the cache held")
            .with_help("the entry is replaced; in a shared cache, only by a build that may write")
    } else {
        Diagnostic::warning("this came out different, though it counted as up to date")
    };
    warning.at(Location::file(path))
}

//! The supported compiler versions, and how each one's official builder behaves.
//!
//! No other code compares a version. To add one, add a row to [`RELEASES`], and a [`Layout`] if its
//! artifacts differ. The files do not show that, so an unknown version is refused.

use std::sync::LazyLock;

use resbuild_artifact::Layout;

/// The ways in which versions differ.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Capabilities {
    /// The top-level keys of `rescript.json` that it reads, besides those that all versions do.
    pub config_keys: &'static [&'static str],

    /// `bsc` is in `@rescript/<platform>`, not in a folder of `rescript`.
    pub has_platform_packages: bool,
    /// The standard library is in `@rescript/runtime`, and a flag tells `bsc` where.
    pub has_runtime_package: bool,
    /// `rescript-tools` asks a socket for findings.
    pub has_analyzer_client: bool,

    /// Otherwise the last of two equal keys counts.
    pub rejects_repeated_keys: bool,
    /// Otherwise spaces split compiler flags, and quotes mean nothing.
    pub splits_flags_like_a_shell: bool,
    /// `"number": "44"` means `+44`.
    pub enables_bare_warning_numbers: bool,
    /// `"namespace": "true"` means `true`, not the name `True`.
    pub reads_quoted_true_namespace: bool,
    /// Output goes beside the sources, and ends in `.js` if there are no `package-specs`.
    pub defaults_to_in_source: bool,
    /// `es6-global` output goes to `lib/es6_global`, not `lib/es6`.
    pub has_es6_global_folder: bool,
    pub has_jsx_3: bool,
    pub has_jsx_preserve: bool,
    /// Functions are curried unless `bsc` is told otherwise.
    pub has_curried_mode: bool,

    pub reads_ocaml_syntax: bool,
    /// A source folder takes `files`, `public` and `generators`.
    pub has_source_options: bool,
    /// A nested folder has a `type` of its own, and any but `dev` is an error.
    pub checks_source_types: bool,
    /// A file whose name is no module name is ignored.
    pub checks_module_names: bool,
    /// A missing folder or implementation is an error, not a warning.
    pub rejects_missing_sources: bool,
    /// Only dev modules of the same package can see a dev module.
    pub hides_dev_modules: bool,

    /// A package that the `rescript.json` above it lists takes its output settings.
    pub inherits_parent_config: bool,
    /// Local packages that the root lists are built with warnings and dev sources.
    pub develops_listed_packages: bool,
    /// So is every other local package below the root.
    pub develops_nested_packages: bool,
    pub rejects_package_cycles: bool,
    /// A dependency installed under another name than its own is an error.
    pub rejects_misnamed_dependencies: bool,
    /// It warns if `package.json` and `rescript.json` name a package differently.
    pub checks_manifest_name: bool,

    /// The JSX flags are passed again when a parse tree is compiled.
    pub repeats_jsx_flags: bool,
    /// Dependencies are built with all warnings off, even those that are errors by default.
    pub silences_dependencies: bool,
    /// `--warn-error` adds to the configured list, and enables those warnings.
    pub extends_warn_error: bool,
    /// Well-known ppx run only on files that hold their marker.
    pub filters_ppx: bool,
    /// `js-post-build` runs in `lib/bs` on one output, not in the package on each.
    pub runs_hook_once_per_module: bool,
    /// An interface mismatch names the `.cmi` in the folder of its source.
    pub names_interface_by_folder: bool,
    /// `.sourcedirs.json` lists one package and exists before genType runs.
    pub gentype_reads_source_dirs: bool,
    /// The builder shows the standard output of `bsc`, where genType warns.
    pub shows_gentype_warnings: bool,
    /// Editors read `compiler-info.json`, and expect `lib/rescript.lock`.
    pub has_compiler_info: bool,
}

#[derive(Debug, PartialEq, Eq)]
pub struct Release {
    /// Major and minor, ascending.
    pub versions: &'static [(u32, u32)],
    pub layout: Layout,
    pub capabilities: Capabilities,
}

/// Oldest first.
pub(crate) static RELEASES: LazyLock<Vec<Release>> = LazyLock::new(|| {
    let v11 = Capabilities {
        config_keys: KEYS_11,
        splits_flags_like_a_shell: true,
        enables_bare_warning_numbers: true,
        has_es6_global_folder: true,
        has_jsx_3: true,
        has_curried_mode: true,
        reads_ocaml_syntax: true,
        has_source_options: true,
        checks_source_types: true,
        checks_module_names: true,
        rejects_missing_sources: true,
        hides_dev_modules: true,
        rejects_package_cycles: true,
        rejects_misnamed_dependencies: true,
        silences_dependencies: true,
        extends_warn_error: true,
        runs_hook_once_per_module: true,
        names_interface_by_folder: true,
        gentype_reads_source_dirs: true,
        shows_gentype_warnings: true,
        ..Capabilities::default()
    };
    let v12 = Capabilities {
        config_keys: KEYS_12,
        has_platform_packages: true,
        has_runtime_package: true,
        has_analyzer_client: true,
        rejects_repeated_keys: true,
        reads_quoted_true_namespace: true,
        defaults_to_in_source: true,
        has_jsx_preserve: true,
        inherits_parent_config: true,
        develops_listed_packages: true,
        checks_manifest_name: true,
        repeats_jsx_flags: true,
        filters_ppx: true,
        has_compiler_info: true,
        ..Capabilities::default()
    };
    let v12_3 = Capabilities { develops_nested_packages: true, ..v12 };
    vec![
        Release { versions: &[(11, 1)], layout: Layout::V11, capabilities: v11 },
        Release { versions: &[(12, 0), (12, 1), (12, 2)], layout: Layout::V12, capabilities: v12 },
        Release { versions: &[(12, 3)], layout: Layout::V12, capabilities: v12_3 },
    ]
});

#[rustfmt::skip]
const KEYS_11: &[&str] = &[
    "bs-dependencies", "bs-dev-dependencies", "bsc-flags", "pinned-dependencies", "pp-flags",
    "reason", "uncurried", "ignored-dirs", "generators", "cut-generators", "bs-external-includes",
    "external-stdlib", "use-stdlib",
];

#[rustfmt::skip]
const KEYS_12: &[&str] = &[
    "bs-dependencies", "bs-dev-dependencies", "bsc-flags", "dependencies", "dev-dependencies",
    "compiler-flags", "namespace-entry", "allowed-dependents", "experimental-features",
];

impl Release {
    /// For a package whose compiler is unknown: one that reads both spellings of `dependencies`.
    pub(crate) fn fallback() -> &'static Self {
        let is_lenient = |row: &&Self| row.capabilities.config_keys.contains(&"dependencies");
        RELEASES.iter().find(is_lenient).expect("the table has such a release")
    }
}

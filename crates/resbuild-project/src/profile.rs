//! What a root decides for every package that it builds.

use camino::Utf8PathBuf;
use resbuild_engine::{Error, Result};

use crate::config::{Config, Jsx, OutputSpec};
use crate::{Compiler, node};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Profile {
    pub compiler: Compiler,
    pub specs: Vec<OutputSpec>,
    pub jsx: Jsx,
    pub uncurried: bool,
    pub experimental_features: Vec<String>,
    /// The package that the JavaScript imports the standard library from.
    pub external_stdlib: Option<Utf8PathBuf>,
}

impl Profile {
    pub(crate) fn of_root(config: &Config, compiler: Compiler) -> Result<Self> {
        let find = |stdlib: &crate::config::Dependency| {
            node::find_package(&config.path, &stdlib.name).ok_or_else(|| {
                Error::new(format!("the package `{}` is not installed", stdlib.name))
                    .at(stdlib.location.clone())
                    .with_help(format!("run `npm install {}`", stdlib.name))
            })
        };
        Ok(Self {
            compiler,
            specs: config.output_specs.clone(),
            jsx: config.jsx.clone(),
            uncurried: config.uncurried,
            experimental_features: config.experimental_features.clone(),
            external_stdlib: config.external_stdlib.as_ref().map(find).transpose()?,
        })
    }

    /// A profile that serves two roots which share a package, or the setting that rules it out.
    pub(crate) fn merge(&self, other: &Self) -> Result<Self, &'static str> {
        let has_jsx = |profile: &Self| profile.jsx.version.is_some();
        if self.compiler.version != other.compiler.version {
            return Err("the compiler version");
        } else if self.uncurried != other.uncurried {
            return Err("`uncurried`");
        } else if self.external_stdlib != other.external_stdlib {
            return Err("`external-stdlib`");
        }
        let mut merged = self.clone();
        if !has_jsx(self) {
            merged.jsx = other.jsx.clone();
        } else if has_jsx(other) && self.jsx.effective() != other.jsx.effective() {
            return Err("`jsx`");
        }
        merged.experimental_features.extend_from_slice(&other.experimental_features);
        merged.experimental_features.dedup();
        for spec in other.specs.iter().filter(|spec| !self.specs.contains(spec)) {
            // An importer takes the first spec of its module system, so there can be only one.
            if self.specs.iter().any(|own| own.system == spec.system || own.collides_with(spec)) {
                return Err("`package-specs` or `suffix`");
            }
            merged.specs.push(spec.clone());
        }
        Ok(merged)
    }
}

impl Jsx {
    fn effective(&self) -> impl PartialEq {
        let (module, mode) = (self.module.as_deref(), self.mode.as_deref());
        (self.version, module.unwrap_or("react"), mode.unwrap_or("automatic"), self.preserve)
    }
}

//! Draws new items and files that fit where they are put.

use fastrand::Rng;
use resbuild_testkit::Compiler;

use super::catalog::{self, Condition, Form, Kind, Role};
use super::scope::Scope;
use super::{File, Item, Model, Package, STANDARD_PATH, Target};

/// The module that JSX compiles to.
pub const JSX_MODULE: &str = "H";

/// Where a new item is to go.
pub struct Site {
    pub file: usize,
    pub scope: Scope,
    pub is_nested: bool,
    /// Whether it takes the place of an item that may have users.
    pub replaces: bool,
}

impl Model {
    pub fn site(&self, file: usize, position: usize) -> Site {
        let scope = self.outer_scopes()[file].after(&self.files[file].items[..position]);
        Site { file, scope, is_nested: false, replaces: false }
    }

    /// An item of `kind` in a random form, unless no form that was tried has its needs in scope.
    pub fn draw_item(&mut self, kind: &'static Kind, site: &Site, rng: &mut Rng) -> Option<Item> {
        let forms: Vec<_> = kind.forms.iter().filter(|form| self.allows(form, site)).collect();
        let (form, targets) = (0..8).find_map(|_| {
            let form = *rng.choice(&forms)?;
            let targets =
                form.needs.iter().map(|need| draw_target(need, kind.distant, &site.scope, rng));
            Some((form, targets.collect::<Option<_>>()?))
        })?;
        let is_structure = form.role == Some(Role::Structure);
        let body = if is_structure { self.draw_body(site, rng) } else { Vec::new() };
        let name = self.draw_name(kind, site, rng);
        let attribute = if rng.u8(..6) == 0 { self.draw_attribute(kind, rng) } else { "" };
        let (constant, serial) = (rng.u8(1..100), self.next_serial());
        Some(Item { kind, form, name, targets, body, attribute, hidden: false, constant, serial })
    }

    pub fn draw_attribute(&self, kind: &'static Kind, rng: &mut Rng) -> &'static str {
        let mut attributes: Vec<_> = kind.attributes.iter().map(String::as_str).collect();
        if self.settings.gentype && attributes.contains(&"@genType") && rng.bool() {
            return "@genType";
        }
        attributes.retain(|attribute| *attribute != "@genType");
        rng.choice(attributes).unwrap_or_default()
    }

    fn allows(&self, form: &Form, site: &Site) -> bool {
        let file = &self.files[site.file];
        let is_11 = self.settings.compiler == Compiler::V11;
        let holds = |condition| match condition {
            Condition::Jsx => self.settings.jsx && file.package == Package::App && !site.is_nested,
            Condition::V11 => is_11,
            Condition::V12 => !is_11,
        };
        form.only.is_none_or(holds)
            && (site.replaces || !form.breaks)
            && !(site.is_nested && form.role == Some(Role::Structure))
    }

    fn draw_name(&self, kind: &Kind, site: &Site, rng: &mut Rng) -> String {
        // A submodule may hide a file, for whoever opens its parent. A later file would look
        // like a cycle.
        let mut files: Vec<_> = self.files[..site.file].iter().map(|file| &file.name).collect();
        files.retain(|name| *name != JSX_MODULE);
        let hidden = rng.choice(files).filter(|_| kind.name == catalog::MODULE && rng.u8(..5) == 0);
        hidden.or(rng.choice(&kind.names)).cloned().unwrap_or_default()
    }

    fn draw_body(&mut self, site: &Site, rng: &mut Rng) -> Vec<Item> {
        let site = Site { scope: site.scope.clone(), is_nested: true, replaces: false, ..*site };
        let mut kinds = vec![catalog::kind(catalog::IDENTITY)];
        kinds.extend((0..3).map(|_| catalog::declaration(rng)));
        kinds.into_iter().filter_map(|kind| self.draw_item(kind, &site, rng)).collect()
    }

    /// Inserts an item of `kind` among a file's top-level items, and returns it.
    pub fn insert(
        &mut self,
        kind: &'static Kind,
        (file, position): (usize, usize),
        rng: &mut Rng,
    ) -> Option<&mut Item> {
        let item = self.draw_item(kind, &self.site(file, position), rng)?;
        self.files[file].items.insert(position, item);
        self.files[file].items.get_mut(position)
    }

    /// Early files mostly declare, and late ones mostly use. Some use very little, or every
    /// edit would rightly recompile them all.
    pub fn add_file(&mut self, index: usize, package: Package, rng: &mut Rng) {
        let name = self.new_file_name(package);
        self.files.insert(index, File::new(package, name, rng.u8(..4) == 0));
        let declarations = 14_usize.saturating_sub(index * 2).max(2);
        let mut kinds = vec![catalog::kind(catalog::IDENTITY)];
        kinds.extend((0..rng.usize(..3)).map(|_| catalog::kind(catalog::OPEN)));
        kinds.extend((0..declarations).map(|_| catalog::declaration(rng)));
        let types = [catalog::ALIAS, catalog::UNTAGGED, catalog::HOLDER];
        kinds.extend(types.into_iter().filter(|_| rng.bool()).map(catalog::kind));
        kinds.extend((0..(index * 4).min(rng.usize(2..18))).map(|_| catalog::kind(catalog::USE)));
        for kind in kinds {
            self.insert(kind, (index, self.files[index].items.len()), rng);
        }
    }

    /// A last file that names few modules, and so loads few before its code is generated.
    pub fn add_indirect_user(&mut self, rng: &mut Rng) {
        let name = match self.settings.opens_standard_path {
            true => STANDARD_PATH[1].to_owned(),
            false => self.new_file_name(Package::App),
        };
        let index = self.files.len();
        self.files.push(File::new(Package::App, name, false));
        for kind in [catalog::IDENTITY, catalog::INDIRECT_USE, catalog::INDIRECT_USE] {
            self.insert(catalog::kind(kind), (index, self.files[index].items.len()), rng);
        }
    }

    pub fn add_jsx_runtime(&mut self, rng: &mut Rng) {
        self.files.push(File::new(Package::App, JSX_MODULE.to_owned(), false));
        self.insert(catalog::kind(catalog::JSX_RUNTIME), (self.files.len() - 1, 0), rng);
    }

    pub fn new_file_name(&mut self, package: Package) -> String {
        let initial = if package == Package::App { 'M' } else { 'L' };
        format!("{initial}{}", self.next_serial())
    }

    fn next_serial(&mut self) -> u32 {
        self.serial += 1;
        self.serial
    }
}

impl File {
    fn new(package: Package, name: String, has_interface: bool) -> File {
        File { package, name, folder: "src", items: Vec::new(), has_interface, indent: 0 }
    }
}

/// Unless it is to be distant, prefers a bare name, which an edit elsewhere can capture.
fn draw_target(kind: &str, is_distant: bool, scope: &Scope, rng: &mut Rng) -> Option<Target> {
    let mut targets = scope.targets(kind);
    targets.retain(|target| target.name != JSX_MODULE);
    let is_preferred = |target: &Target| match target.modules.first() {
        Some(module) => is_distant && !catalog::kind(catalog::MODULE).names.contains(module),
        None => !is_distant,
    };
    if (is_distant || rng.u8(..5) < 2) && targets.iter().any(is_preferred) {
        targets.retain(is_preferred);
    }
    rng.choice(targets)
}

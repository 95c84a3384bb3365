//! The edits to a generated project. One that finds nothing to work on changes nothing.

use std::ops::Range;

use fastrand::Rng;

use super::catalog::{self, Role};
use super::items::{JSX_MODULE, Site};
use super::{Item, Model, Package, Target};

/// `None` only cuts an edit short.
type Edit = fn(&mut Model, &mut Rng) -> Option<()>;

const EDITS: [(&str, usize, Edit); 21] = [
    ("change a declaration's form", 40, change_form),
    ("change or hide a type behind another", 16, change_indirect_type),
    ("add an indirect use", 3, |model, rng| add(model, catalog::INDIRECT_USE, rng)),
    ("change a constant", 8, change_constant),
    ("change an attribute", 8, change_attribute),
    ("add a declaration", 9, add_declaration),
    ("shadow through open", 20, shadow),
    ("add a use", 4, |model, rng| add(model, catalog::USE, rng)),
    ("add an open", 2, |model, rng| add(model, catalog::OPEN, rng)),
    ("add a comment", 5, |model, rng| add(model, catalog::TRIVIA, rng)),
    ("break the build", 3, |model, rng| add(model, catalog::FAULT, rng)),
    ("remove an item", 7, remove),
    ("rename a declaration", 3, rename),
    ("reorder two items", 4, reorder),
    ("hide or expose an item", 3, toggle_hidden),
    ("add or remove an interface", 3, toggle_interface),
    ("reformat a file", 2, reformat),
    ("move or rename a file", 2, move_file),
    ("add or remove a file", 2, add_or_remove_file),
    ("change the config", 1, change_config),
    ("edit several files", 5, several),
];

pub fn choose(rng: &mut Rng) -> (&'static str, Edit) {
    let lots = EDITS.iter().flat_map(|&(name, weight, edit)| vec![(name, edit); weight]);
    rng.choice(lots.collect::<Vec<_>>()).expect("there are edits")
}

fn several(model: &mut Model, rng: &mut Rng) -> Option<()> {
    for _ in 0..3 {
        choose(rng).1(model, rng);
    }
    Some(())
}

/// Favours early files, which have the most users.
fn any_file(model: &Model, rng: &mut Rng) -> usize {
    (rng.f64().powf(1.6) * model.files.len() as f64) as usize
}

/// Any file but the JSX runtime, which must keep its name and its one item.
fn ordinary_file(model: &Model, rng: &mut Rng) -> Option<usize> {
    Some(any_file(model, rng)).filter(|&file| model.files[file].name != JSX_MODULE)
}

fn any_gap(model: &Model, rng: &mut Rng) -> Option<(usize, usize)> {
    let file = ordinary_file(model, rng)?;
    Some((file, rng.usize(..=model.files[file].items.len())))
}

/// An item, at the top level or in a submodule.
struct Place {
    file: usize,
    top: usize,
    nested: Option<usize>,
}

impl Place {
    /// Mostly a declaration that another file uses, since the rest matter to nobody else.
    fn draw(model: &Model, rng: &mut Rng) -> Option<Place> {
        if rng.u8(..4) > 0 {
            return Place::used(model, rng);
        }
        let file = any_file(model, rng);
        rng.choice(Place::all(model, file)).map(|(place, _)| place)
    }

    /// A declaration that a random use may well mean.
    fn used(model: &Model, rng: &mut Rng) -> Option<Place> {
        let user = rng.usize(..model.files.len());
        let targets: Vec<_> = model.files[user].items.iter().flat_map(|it| &it.targets).collect();
        Place::meant(model, rng.choice(targets)?, 0..user, rng)
    }

    /// A declaration in one of `files` that `target` may well mean.
    fn meant(model: &Model, target: &Target, files: Range<usize>, rng: &mut Rng) -> Option<Place> {
        let named = files.clone().find(|&file| target.modules.contains(&model.files[file].name));
        let files = named.map_or(files, |file| file..file + 1);
        let mut places: Vec<_> = files.flat_map(|file| Place::all(model, file)).collect();
        places.retain(|(_, item)| item.name == target.name);
        rng.choice(places).map(|(place, _)| place)
    }

    fn all(model: &Model, file: usize) -> Vec<(Place, &Item)> {
        let mut places = Vec::new();
        for (top, item) in model.files[file].items.iter().enumerate() {
            places.push((Place { file, top, nested: None }, item));
            let body = item.body.iter().enumerate();
            places.extend(body.map(|(at, item)| (Place { file, top, nested: Some(at) }, item)));
        }
        places
    }

    /// The list that holds the item, and its index there.
    fn siblings<'a>(&self, model: &'a mut Model) -> (&'a mut Vec<Item>, usize) {
        let items = &mut model.files[self.file].items;
        match self.nested {
            Some(index) => (&mut items[self.top].body, index),
            None => (items, self.top),
        }
    }

    fn item<'a>(&self, model: &'a mut Model) -> &'a mut Item {
        let (items, index) = self.siblings(model);
        &mut items[index]
    }

    fn site(&self, model: &Model) -> Site {
        Site { is_nested: self.nested.is_some(), ..model.site(self.file, self.top) }
    }
}

/// Every module keeps its identity, on which functors and packing rely.
fn is_essential(item: &Item) -> bool {
    [catalog::IDENTITY, catalog::JSX_RUNTIME].contains(&item.kind.name.as_str())
}

fn change_form(model: &mut Model, rng: &mut Rng) -> Option<()> {
    redraw(model, &Place::draw(model, rng)?, rng)
}

/// Follows an indirect use two or more declarations deep, and changes the type there.
fn change_indirect_type(model: &mut Model, rng: &mut Rng) -> Option<()> {
    let mut places: Vec<_> =
        (0..model.files.len()).flat_map(|file| Place::all(model, file)).collect();
    places.retain(|(_, item)| item.kind.name == catalog::INDIRECT_USE);
    let mut place = rng.choice(places)?.0;
    for _ in 0..rng.usize(2..4) {
        let Some(target) = place.item(model).targets.first().cloned() else { break };
        place = Place::meant(model, &target, 0..place.file + 1, rng)?;
    }
    redraw(model, &place, rng)?;
    let form = place.item(model).form;
    let is_hidden = form.signature().is_some_and(|signature| signature != form.code);
    model.files[place.file].has_interface |= is_hidden;
    Some(())
}

fn redraw(model: &mut Model, place: &Place, rng: &mut Rng) -> Option<()> {
    let site = Site { replaces: rng.u8(..3) == 0, ..place.site(model) };
    let kind = place.item(model).kind;
    let Item { form, targets, body, .. } = model.draw_item(kind, &site, rng)?;
    let item = place.item(model);
    (item.form, item.targets, item.body) = (form, targets, body);
    Some(())
}

fn change_constant(model: &mut Model, rng: &mut Rng) -> Option<()> {
    Place::draw(model, rng)?.item(model).constant = rng.u8(1..100);
    Some(())
}

fn change_attribute(model: &mut Model, rng: &mut Rng) -> Option<()> {
    let place = Place::draw(model, rng)?;
    let Item { kind, attribute, .. } = *place.item(model);
    let keeps_one = attribute.is_empty() || rng.bool();
    place.item(model).attribute = if keeps_one { model.draw_attribute(kind, rng) } else { "" };
    Some(())
}

fn add(model: &mut Model, kind: &str, rng: &mut Rng) -> Option<()> {
    model.insert(catalog::kind(kind), any_gap(model, rng)?, rng).map(drop)
}

fn add_declaration(model: &mut Model, rng: &mut Rng) -> Option<()> {
    let place = Place::draw(model, rng).filter(|at| model.files[at.file].name != JSX_MODULE)?;
    let item = model.draw_item(catalog::declaration(rng), &place.site(model), rng)?;
    let (items, index) = place.siblings(model);
    items.insert(index, item);
    Some(())
}

/// Gives an opened file a declaration whose name the opener already uses for something else.
fn shadow(model: &mut Model, rng: &mut Rng) -> Option<()> {
    let user = rng.choice(&model.files)?;
    let opens = user.items.iter().filter(|item| item.form.role == Some(Role::Open));
    let by_flag = model.settings.opened.iter().filter(|_| user.package == Package::App);
    let opened: Vec<_> = opens.map(|item| &item.targets[0].name).chain(by_flag).collect();
    let opened = rng.choice(opened)?;
    let file = model.files.iter().position(|file| file.name == *opened)?;

    let uses = user.items.iter().flat_map(|item| item.form.needs.iter().zip(&item.targets));
    let (kind, target) = rng.choice(uses.collect::<Vec<_>>())?;
    let (kind, name) = match target.modules.first() {
        Some(module) => (catalog::MODULE, module.clone()),
        None => (kind.as_str(), target.name.clone()),
    };
    // A submodule named after its own or a later file would look like a cycle.
    if model.files[file..].iter().any(|file| file.name == name) {
        return None;
    }
    let gap = (file, model.files[file].items.len());
    model.insert(catalog::kind(kind), gap, rng)?.name = name;
    Some(())
}

fn remove(model: &mut Model, rng: &mut Rng) -> Option<()> {
    let (items, index) = Place::draw(model, rng)?.siblings(model);
    (!is_essential(&items[index])).then(|| drop(items.remove(index)))
}

fn rename(model: &mut Model, rng: &mut Rng) -> Option<()> {
    let item = Place::draw(model, rng)?.item(model);
    item.name = rng.choice(&item.kind.names)?.clone();
    Some(())
}

fn reorder(model: &mut Model, rng: &mut Rng) -> Option<()> {
    let (items, index) = Place::draw(model, rng)?.siblings(model);
    let other = rng.usize(..items.len());
    items.swap(index, other);
    Some(())
}

fn toggle_hidden(model: &mut Model, rng: &mut Rng) -> Option<()> {
    let item = Place::draw(model, rng)?.item(model);
    item.hidden = !item.hidden && !is_essential(item) && item.form.role != Some(Role::Open);
    Some(())
}

fn toggle_interface(model: &mut Model, rng: &mut Rng) -> Option<()> {
    let file = ordinary_file(model, rng)?;
    model.files[file].has_interface ^= true;
    Some(())
}

fn reformat(model: &mut Model, rng: &mut Rng) -> Option<()> {
    let file = any_file(model, rng);
    model.files[file].indent = rng.usize(..4);
    Some(())
}

/// Moves a file to another folder, or renames it together with every mention of it.
fn move_file(model: &mut Model, rng: &mut Rng) -> Option<()> {
    let file = ordinary_file(model, rng)?;
    if rng.bool() {
        model.files[file].folder = rng.choice(["src", "src/inner", "src/inner/deep"])?;
        return Some(());
    }
    let new = model.new_file_name(model.files[file].package);
    let old = std::mem::replace(&mut model.files[file].name, new.clone());
    let mut names: Vec<_> = model.settings.opened.iter_mut().collect();
    model.files.iter_mut().for_each(|file| collect_names(&mut file.items, &mut names));
    names.into_iter().filter(|name| **name == old).for_each(|name| name.clone_from(&new));
    Some(())
}

fn collect_names<'a>(items: &'a mut [Item], names: &mut Vec<&'a mut String>) {
    for Item { name, targets, body, .. } in items {
        names.push(name);
        for target in targets {
            names.extend(target.modules.iter_mut().chain([&mut target.name]));
        }
        collect_names(body, names);
    }
}

/// Leaves the first file, which the `-open` flag may name.
fn add_or_remove_file(model: &mut Model, rng: &mut Rng) -> Option<()> {
    let file = ordinary_file(model, rng).filter(|&file| file > 0)?;
    if rng.bool() && model.files.len() > 6 {
        model.files.remove(file);
    } else {
        model.add_file(file + 1, model.files[file].package, rng);
    }
    Some(())
}

fn change_config(model: &mut Model, rng: &mut Rng) -> Option<()> {
    let settings = &mut model.settings;
    match rng.u8(..5) {
        0 => settings.suffix = rng.choice([".res.mjs", ".bs.js"])?,
        1 => settings.app_namespace ^= true,
        2 => settings.opens_by_path ^= true,
        3 => settings.opens_standard_path ^= true,
        _ => settings.opened = settings.opened.take().xor(Some(model.files[0].name.clone())),
    }
    Some(())
}

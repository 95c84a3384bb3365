//! Removes fields with the places that set them, and cases with the branches that match them.
//!
//! All the dead members of one type go in one repair, as their edits depend on each other.

use std::collections::BTreeSet;
use std::ops::Range;

use resbuild_artifact::tree::descend;
use rustc_hash::{FxHashMap, FxHashSet};

use super::outline::{Branch, Item, ItemKind, MemberText, RecordSite, Shape};
use super::{Edits, Planner, Splice, Subject};
use crate::finding::{Finding, Kind};
use crate::input::{ModuleId, Side};
use crate::names::{Definition, Space, Symbol};

/// The dead fields, or the dead cases, of one type.
struct Doomed<'f> {
    ty: Definition,
    is_case: bool,
    names: BTreeSet<&'f str>,
    findings: Vec<&'f Finding>,
}

/// The modules that declare, build or match each type.
type Users = FxHashMap<Definition, BTreeSet<ModuleId>>;

impl<'p> Planner<'p> {
    pub(super) fn remove_members(&mut self, findings: Vec<(&Finding, ModuleId, Side)>) {
        let mut all: Vec<Doomed> = Vec::new();
        for (finding, module, side) in findings {
            let Some((ty, name)) = self.member_of(finding, module, side) else {
                self.removals.left.push((Subject::of(finding), "it is a component's prop"));
                continue;
            };
            let is_case = finding.kind == Kind::DeadCase;
            let index = all
                .iter()
                .rposition(|it| it.ty == ty && it.is_case == is_case)
                .unwrap_or_else(|| {
                    all.push(Doomed { ty, is_case, names: BTreeSet::new(), findings: Vec::new() });
                    all.len() - 1
                });
            all[index].names.insert(name);
            all[index].findings.push(finding);
        }
        if all.is_empty() {
            return;
        }
        let (users, matched) = (self.users_of_types(), self.matched_types());
        for mut doomed in all {
            let users = users.get(&doomed.ty).cloned().unwrap_or_default();
            let is_matched = matched.contains(&doomed.ty);
            self.spare(&mut doomed, &users, is_matched);
            let Some(first) = doomed.findings.first() else { continue };
            let edits = users
                .iter()
                .map(|&module| self.edits_in(module, &doomed))
                .collect::<Result<Vec<_>, _>>();
            let (subject, names) = (Subject::of(first), Vec::from_iter(doomed.names).join(", "));
            let owner = first.name.rsplit_once('.').map_or("", |it| it.0);
            if let Some(repair) = self.propose(
                subject,
                format!("remove {names} from {owner}"),
                edits.map(|it| it.concat()),
            ) {
                repair.findings = doomed.findings.into_iter().cloned().collect();
            }
        }
    }

    fn member_of(
        &self,
        finding: &Finding,
        module: ModuleId,
        side: Side,
    ) -> Option<(Definition, &'p str)> {
        let outline = &self.outlines[module.index()];
        let at = finding.name_range.start.offset_in(outline.text(side));
        outline.items.iter().filter(|it| it.side == side).find_map(|item| {
            let ItemKind::Type { members, .. } = &item.kind else { return None };
            // An inline record's fields come before the case that holds them.
            let member = members.iter().find(|member| member.bytes.contains(&at))?;
            Some((self.type_of(module, item.symbol.as_ref()?), member.name.as_str()))
        })
    }

    pub(super) fn type_of(&self, module: ModuleId, symbol: &Symbol) -> Definition {
        self.program.resolver.resolve(module, Space::Type, symbol)
    }

    fn users_of_types(&self) -> Users {
        let mut users = Users::default();
        for module in self.program.input.module_ids() {
            let outline = &self.outlines[module.index()];
            let declared =
                outline.items.iter().filter(|it| matches!(it.kind, ItemKind::Type { .. }));
            for symbol in declared.filter_map(|it| it.symbol.as_ref()).chain(&outline.types_used) {
                users.entry(self.type_of(module, symbol)).or_default().insert(module);
            }
        }
        users
    }

    /// The types whose members a coercion or a record spread ties to another type's.
    fn matched_types(&self) -> FxHashSet<Definition> {
        let mut matched = FxHashSet::default();
        for module in self.pass.consulted.keys().filter_map(|&key| self.program.module(key)) {
            for coercion in &self.program.summary(module).dead_code.coercions {
                matched.extend(
                    coercion
                        .source
                        .iter()
                        .chain(&coercion.target)
                        .map(|it| self.type_of(module, &it.0)),
                );
            }
        }
        matched
    }

    /// Takes the members that have to stay out of `doomed`.
    fn spare(&mut self, doomed: &mut Doomed, users: &BTreeSet<ModuleId>, is_matched: bool) {
        let declarations: Vec<_> =
            users.iter().flat_map(|&module| self.declarations(module, &doomed.ty)).collect();
        let sites: Vec<_> = users
            .iter()
            .flat_map(|&module| self.sites(module, &doomed.ty).map(move |it| (module, it)))
            .collect();
        for name in doomed.names.clone() {
            let case = name.split('.').next().unwrap_or(name);
            let group = |it: &str| it.rsplit_once('.').map(|(case, _)| case.to_owned());
            let has_company = |members: &[MemberText]| {
                members.iter().any(|it| {
                    group(&it.name) == group(name) && !doomed.names.contains(it.name.as_str())
                })
            };
            let mut setters = sites.iter().flat_map(|(module, site)| {
                site.fields
                    .iter()
                    .filter(|it| it.0.name == name)
                    .map(move |it| (*module, site, &it.1))
            });
            let reason = if is_matched
                || self.outlines.iter().any(|it| it.spread_names.iter().any(|it| it == case))
            {
                "its type takes part in a spread or a coercion"
            } else if declarations.iter().any(|(item, _)| item.is_under_named_signature) {
                "a module type may ask for it"
            } else if setters.clone().any(|(_, site, _)| site.bytes.is_none()) {
                "JSX or generated code sets it"
            } else if setters.any(|(module, _, effect)| !self.purity.is_pure(module, effect)) {
                "computing its value may have effects"
            } else if !declarations
                .iter()
                .all(|(_, members)| members.is_empty() || has_company(members))
            {
                "its type would have no member left"
            } else {
                continue;
            };
            doomed.names.remove(name);
            let spared = doomed.findings.extract_if(.., |it| {
                it.name.strip_suffix(name).is_some_and(|it| it.ends_with('.'))
            });
            self.removals.left.extend(spared.map(|finding| (Subject::of(finding), reason)));
        }
    }

    fn declarations(&self, module: ModuleId, ty: &Definition) -> Vec<(&'p Item, &'p [MemberText])> {
        let declares = |item: &'p Item| match &item.kind {
            ItemKind::Type { members, .. }
                if self.type_of(module, item.symbol.as_ref()?) == *ty =>
            {
                Some((item, &members[..]))
            }
            _ => None,
        };
        self.outlines[module.index()].items.iter().filter_map(declares).collect()
    }

    fn sites(
        &self,
        module: ModuleId,
        ty: &Definition,
    ) -> impl Iterator<Item = &'p RecordSite> + use<'p> {
        let records = self.outlines[module.index()].records.iter();
        records
            .filter(|site| self.type_of(module, &site.owner) == *ty)
            .collect::<Vec<_>>()
            .into_iter()
    }

    fn edits_in(&self, module: ModuleId, doomed: &Doomed) -> Edits {
        let mut splices = Vec::new();
        for (item, members) in self.declarations(module, &doomed.ty) {
            let members = members.iter().filter(|it| doomed.names.contains(it.name.as_str()));
            splices.extend(
                members.map(|member| self.splice(module, item.side, member.bytes.clone(), "")),
            );
        }
        if doomed.is_case {
            let is_doomed = |ty: &Symbol, name: &str| {
                doomed.names.contains(name) && self.type_of(module, ty) == doomed.ty
            };
            for branches in &self.outlines[module.index()].switches {
                let cuts = cuts_in_switch(branches, &is_doomed)?;
                splices.extend(
                    cuts.into_iter().map(|it| self.splice(module, Side::Implementation, it, "")),
                );
            }
        } else {
            splices.extend(
                self.sites(module, &doomed.ty)
                    .flat_map(|site| self.unset(module, site, &doomed.names)),
            );
        }
        Ok(splices)
    }

    fn unset(&self, module: ModuleId, site: &RecordSite, names: &BTreeSet<&str>) -> Vec<Splice> {
        let fields = site
            .fields
            .iter()
            .map(|(field, _)| field)
            .filter(|it| names.contains(it.name.as_str()));
        let splice = |bytes: &Range<usize>, text| {
            self.splice(module, Side::Implementation, bytes.clone(), text)
        };
        match (&site.bytes, &site.when_empty) {
            (Some(whole), Some(rest)) if fields.clone().count() == site.fields.len() => {
                vec![splice(whole, rest)]
            }
            _ => fields.map(|field| splice(&field.bytes, "")).collect(),
        }
    }
}

type IsDoomed<'d> = &'d dyn Fn(&Symbol, &str) -> bool;

fn cuts_in_switch(
    branches: &[Branch],
    is_doomed: IsDoomed,
) -> Result<Vec<Range<usize>>, &'static str> {
    let pruned: Vec<_> = branches.iter().map(|branch| prune(&branch.pattern, is_doomed)).collect();
    let has_branch_left = pruned.iter().any(Option::is_some);
    let cuts = branches
        .iter()
        .zip(pruned)
        .map(|(branch, cuts)| cuts.or_else(|| Some(vec![branch.bytes.clone()?])));
    let cuts = cuts.collect::<Option<Vec<_>>>().filter(|_| has_branch_left);
    cuts.map(|cuts| cuts.concat()).ok_or("a pattern would have nothing left to match")
}

/// The alternatives to cut from a pattern, or `None` if it can never match.
fn prune(shape: &Shape, is_doomed: IsDoomed) -> Option<Vec<Range<usize>>> {
    descend(|| match shape {
        Shape::Case(ty, name, _) if is_doomed(ty, name) => None,
        Shape::Case(_, _, parts) | Shape::All(parts) => Some(
            parts.iter().map(|part| prune(part, is_doomed)).collect::<Option<Vec<_>>>()?.concat(),
        ),
        Shape::Either(sides) => {
            let [(left, on_left), (right, on_right)] = &**sides;
            let (mut cuts, cut) = match (prune(left, is_doomed), prune(right, is_doomed)) {
                (None, None) => return None,
                (Some(left), Some(right)) => return Some([left, right].concat()),
                (None, Some(cuts)) => (cuts, on_left.start..on_right.start),
                (Some(cuts), None) => (cuts, on_left.end..on_right.end),
            };
            cuts.push(cut);
            Some(cuts)
        }
    })
}

//! Removes fields with the places that set them, and cases with the branches that match them.
//!
//! All the dead members of one type go in one repair, as their edits depend on each other.

use std::collections::BTreeSet;

use resbuild_analysis::Finding;
use resbuild_analysis::names::{Definition, Space, Symbol};
use resbuild_analysis::rules::dead_code::DEAD_CASE;
use resbuild_input::{ModuleId, Side};
use rustc_hash::FxHashSet;

use super::outline::{Item, ItemKind, MemberText, RecordForm, RecordSite, SetField};
use super::switches::CaseRemoval;
use super::{Edits, FileEdit, Planner};
use crate::claim::Claim;
use crate::repair::RepairTarget;

/// The dead fields, or the dead cases, of one type.
struct DeadMembers<'f> {
    ty: Definition,
    is_case: bool,
    names: BTreeSet<&'f str>,
    findings: Vec<&'f Finding>,
}

impl<'p> Planner<'p> {
    pub(super) fn remove_members(&mut self, findings: Vec<(&Finding, ModuleId, Side)>) {
        let mut all: Vec<DeadMembers> = Vec::new();
        for (finding, module, side) in findings {
            let Some((ty, name)) = self.member_of(finding, module, side) else {
                let reason = "it is a prop that some use needs, or in a nested record";
                self.removals.left.push((RepairTarget::of(finding), reason));
                continue;
            };
            let is_case = finding.is(&DEAD_CASE);
            let known = all.iter().rposition(|dead| dead.ty == ty && dead.is_case == is_case);
            let index = known.unwrap_or_else(|| {
                all.push(DeadMembers { ty, is_case, names: BTreeSet::new(), findings: Vec::new() });
                all.len() - 1
            });
            all[index].names.insert(name);
            all[index].findings.push(finding);
        }
        if all.is_empty() {
            return;
        }
        let matched = self.matched_types();
        for mut dead in all {
            let users = self.users_of(&dead.ty);
            let is_matched = matched.contains(&dead.ty);
            self.keep_needed(&mut dead, &users, is_matched);
            let Some(first) = dead.findings.first() else { continue };
            let (kept, claim) = (self.kept_cases(&dead), self.claim(&dead));
            let edits = users.iter().map(|&module| self.edits_in(module, &dead, kept.as_ref()));
            let edits = edits.collect::<Result<Vec<_>, _>>().map(|by_module| by_module.concat());
            let (target, names) = (RepairTarget::of(first), Vec::from_iter(dead.names).join(", "));
            let owner = first.name.rsplit_once('.').map_or("", |it| it.0);
            let title = format!("remove {names} from {owner}");
            if let Some(repair) = self.propose(target, title, claim, edits) {
                repair.findings = dead.findings.into_iter().cloned().collect();
            }
        }
    }

    fn member_of(
        &self,
        finding: &Finding,
        module: ModuleId,
        side: Side,
    ) -> Option<(Definition, &'p str)> {
        let outline = self.outline(module);
        let at = self.file(module, side).lines.offset(finding.name_range.start);
        outline.items.iter().filter(|item| item.side == side).find_map(|item| {
            let ItemKind::Type { members, .. } = &item.kind else { return None };
            // A member's text includes the fields of its inline record, so check the name too.
            let mut around = members.iter().filter(|member| member.bytes.contains(&at));
            let member = around.find(|member| is_about(finding, &member.name))?;
            Some((self.type_of(module, item.symbol.as_ref()?), member.name.as_str()))
        })
    }

    pub(super) fn type_of(&self, module: ModuleId, symbol: &Symbol) -> Definition {
        self.program.resolver.resolve(module, Space::Type, symbol)
    }

    /// The modules that declare, build or match a type. One that re-exports it names it.
    pub(super) fn users_of(&self, ty: &Definition) -> BTreeSet<ModuleId> {
        let Definition::Item(module, path) = ty else { return BTreeSet::new() };
        let users = self.mentions.users(Space::Type, *module, path).iter();
        users.map(|it| it.0).chain([*module]).collect()
    }

    fn claim(&self, dead: &DeadMembers) -> Claim {
        let Definition::Item(module, _) = dead.ty else { return Claim::Nothing };
        let mut all = self.declarations(module, &dead.ty).into_iter();
        match all.find(|(item, _)| !item.is_in_signature).map(|(item, _)| &item.kind) {
            Some(ItemKind::Type { representation, .. }) => representation.without(&dead.names),
            _ => Claim::Nothing,
        }
    }

    fn kept_cases(&self, dead: &DeadMembers) -> Option<BTreeSet<&'p str>> {
        let Definition::Item(module, _) = dead.ty else { return None };
        let mut all = self.declarations(module, &dead.ty).into_iter();
        let (item, members) = all.find(|(item, _)| !item.is_in_signature)?;
        let names = members.iter().map(|it| it.name.as_str());
        let kept = names.filter(|name| !name.contains('.') && !dead.names.contains(name));
        matches!(item.kind, ItemKind::Type { has_spread: false, .. }).then(|| kept.collect())
    }

    /// The types whose members a coercion or a record spread ties to another type's.
    pub(super) fn matched_types(&self) -> FxHashSet<Definition> {
        let of_module =
            |module| self.facts(module).coerced_types().map(move |ty| self.type_of(module, ty));
        self.liveness.coercing_modules().flat_map(of_module).collect()
    }

    /// Removes from `dead` the members that have to stay, and records why.
    fn keep_needed(
        &mut self,
        dead: &mut DeadMembers,
        users: &BTreeSet<ModuleId>,
        is_matched: bool,
    ) {
        let declarations: Vec<_> =
            users.iter().flat_map(|&module| self.declarations(module, &dead.ty)).collect();
        let sites_in = |&module| self.sites(module, &dead.ty).map(move |site| (module, site));
        let sites: Vec<_> = users.iter().flat_map(sites_in).collect();
        for name in dead.names.clone() {
            let case = name.split('.').next().unwrap_or(name);
            let group = |path: &str| path.rsplit_once('.').map(|(case, _)| case.to_owned());
            let stays = |other: &MemberText| {
                group(&other.name) == group(name) && !dead.names.contains(other.name.as_str())
            };
            let is_emptied =
                |members: &[MemberText]| !members.is_empty() && !members.iter().any(stays);
            let mut setters = sites.iter().flat_map(|(module, site)| {
                let fields = site.fields.iter().filter(|field| field.member.name == name);
                fields.map(move |field| (*module, site, &field.effect))
            });
            // `{...r}` is not valid, and plain `r` would alias the record instead of copying it.
            let only_copies = |site: &RecordSite| {
                let is_dead = |field: &SetField| dead.names.contains(field.member.name.as_str());
                matches!(site.form, RecordForm::Update { .. }) && site.fields.iter().all(is_dead)
            };
            // The compiler does not evaluate a base from which nothing is copied.
            let drops_base = |&(module, site): &(ModuleId, &RecordSite)| {
                let RecordForm::Update { copied, base, .. } = &site.form else { return false };
                copied.iter().any(|field| field == name)
                    && copied.iter().all(|field| dead.names.contains(field.as_str()))
                    && !self.purity.is_pure(module, base)
            };
            let mut spread_names = self.modules.iter().flat_map(|it| &it.outline.spread_names);
            let reason = if is_matched || spread_names.any(|spread| spread == case) {
                "its type takes part in a spread or a coercion"
            } else if declarations.iter().any(|(item, _)| item.is_under_named_signature) {
                "a module type may ask for it"
            } else if setters.clone().any(|(_, site, _)| !site.is_written) {
                "JSX or generated code sets it"
            } else if setters.clone().any(|(_, site, _)| only_copies(site)) {
                "a record update would have nothing left to set"
            } else if sites.iter().any(drops_base) {
                "a record update would no longer evaluate its base"
            } else if setters.any(|(module, _, effect)| !self.purity.is_pure(module, effect)) {
                "computing its value may have effects"
            } else if declarations.iter().any(|(_, members)| is_emptied(members)) {
                "its type would have no member left"
            } else {
                continue;
            };
            dead.names.remove(name);
            let withdrawn = dead.findings.extract_if(.., |finding| is_about(finding, name));
            self.removals.left.extend(withdrawn.map(|finding| (RepairTarget::of(finding), reason)));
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
        self.outline(module).items.iter().filter_map(declares).collect()
    }

    pub(super) fn sites(
        &self,
        module: ModuleId,
        ty: &Definition,
    ) -> impl Iterator<Item = &'p RecordSite> + use<'p> {
        let records = self.outline(module).records.iter();
        Vec::from_iter(records.filter(|site| self.type_of(module, &site.owner) == *ty)).into_iter()
    }

    fn edits_in(
        &self,
        module: ModuleId,
        dead: &DeadMembers,
        kept: Option<&BTreeSet<&str>>,
    ) -> Edits {
        let mut edits = Vec::new();
        for (item, members) in self.declarations(module, &dead.ty) {
            let members = members.iter().filter(|member| dead.names.contains(member.name.as_str()));
            edits.extend(members.map(|member| self.cut(module, item.side, &member.bytes)));
        }
        if dead.is_case {
            let is_the_type = &|ty: &Symbol| self.type_of(module, ty) == dead.ty;
            let removal = CaseRemoval { is_the_type, dead: &dead.names, kept };
            for branches in &self.outline(module).switches {
                let cuts = removal.cuts(branches)?;
                edits.extend(cuts.iter().map(|cut| self.cut(module, Side::Implementation, cut)));
            }
        } else {
            let sites = self.sites(module, &dead.ty);
            edits.extend(sites.flat_map(|site| self.unset(module, site, &dead.names)));
        }
        Ok(edits)
    }

    fn unset(&self, module: ModuleId, site: &RecordSite, names: &BTreeSet<&str>) -> Vec<FileEdit> {
        let (gone, kept): (Vec<_>, Vec<_>) =
            site.fields.iter().partition(|field| names.contains(field.member.name.as_str()));
        let rest = if matches!(site.form, RecordForm::Assignment) { "()" } else { "" };
        let mut edits: Vec<_> =
            gone.iter().map(|field| (field.member.bytes.clone(), rest.to_owned())).collect();
        let mut has_spread = false;
        if let RecordForm::Update { copied, spread, .. } = &site.form {
            // The compiler warns of an update that copies nothing.
            let is_unused =
                !copied.is_empty() && copied.iter().all(|field| names.contains(field.as_str()));
            let idle = spread.clone().filter(|_| is_unused);
            has_spread = idle.is_none();
            edits.extend(idle.map(|bytes| (bytes, String::new())));
        }
        // In `{M.a: 1, b: 2}` the `M.` also resolves `b`, so move it to a field that stays.
        if let Some(qualified) = gone.iter().find(|it| !it.qualifier.is_empty())
            && let Some(first) = kept.iter().min_by_key(|it| it.name_start)
            && kept.iter().all(|it| it.qualifier.is_empty())
        {
            edits.push((first.name_start..first.name_start, qualified.qualifier.clone()));
        }
        // `{a}` is a block, and not a record.
        if let [SetField { member, pun_end: Some(end), .. }] = kept[..]
            && !has_spread
            && !edits.is_empty()
            && !self.outline(module).text(Side::Implementation)[member.bytes.clone()]
                .starts_with('?')
        {
            let name = member.name.rsplit('.').next().unwrap_or(&member.name);
            edits.push((*end..*end, format!(": {name}")));
        }
        edits.iter().map(|edit| self.replace(module, Side::Implementation, edit)).collect()
    }
}

fn is_about(finding: &Finding, member: &str) -> bool {
    let plain = |name: &str| name.replace(['\\', '"'], "");
    plain(&finding.name).ends_with(&format!(".{}", plain(member)))
}

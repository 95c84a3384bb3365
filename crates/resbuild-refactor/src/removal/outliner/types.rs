//! The types of a file, with the text of each field and case.

use resbuild_artifact::tree::*;
use resbuild_syntax::range_of;

use super::Outliner;
use crate::claim::Representation;
use crate::removal::outline::{ItemKind, MemberText};

impl<'a> Outliner<'_, 'a> {
    pub(super) fn types(&mut self, types: &'a [TypeDeclaration<'a>]) {
        let mut group = Vec::new();
        for declaration in types {
            let definition = declaration.definition;
            let is_re_export =
                definition.manifest.is_some() && !matches!(definition.shape, TypeShape::Abstract);
            let is_harmless =
                |name| matches!(name, "unboxed" | "tag" | "deprecated" | "completeFrom");
            let attributes =
                self.syntax.attributes_of(self.unit.source.bytes_of(declaration.binder.span).start);
            let is_plain = !is_re_export && attributes.into_iter().all(is_harmless);
            let spread_before = self.outline.spread_names.len();
            let members = self.members(declaration);
            self.note_hidden_spreads(declaration);
            let has_spread = self.outline.spread_names.len() > spread_before;
            let representation = Representation::of(self.unit.tree, declaration);
            let kind = ItemKind::Type { members, representation, has_spread, is_plain };
            group.extend(self.add(kind, declaration.binder, declaration.span));
            self.type_declaration(declaration);
        }
        self.move_keywords(&group, None);
    }

    fn note_hidden_spreads(&mut self, declaration: &TypeDeclaration) {
        let source = &self.unit.source;
        let spreads = source.slice(range_of(declaration.span)).split("...").skip(1);
        for spread in spreads.filter(|_| source.hides_spread(declaration)) {
            let is_in_path = |letter: char| letter.is_alphanumeric() || "._'".contains(letter);
            let path = spread.trim_start().split(|letter| !is_in_path(letter)).next();
            let name = path.and_then(|path| path.rsplit('.').next());
            self.outline.spread_names.extend(name.map(str::to_owned));
        }
    }

    fn members(&mut self, declaration: &TypeDeclaration<'a>) -> Vec<MemberText> {
        let syntax = &self.syntax;
        // What a spread copies keeps the span that it had in the other type.
        let name_and_end = |span: Span, name: &str| {
            let bytes = Some(self.unit.source.bytes_of(span))
                .filter(|_| declaration.span.contains(&span))?;
            Some((syntax.find(bytes.clone(), name)?.start, bytes.end))
        };
        let field = |prefix: &str, definition: &FieldDefinition| {
            let (name, end) = name_and_end(definition.span, definition.ident.name)?;
            let bytes = syntax.field(name, end);
            Some(MemberText { name: format!("{prefix}{}", definition.ident.name), bytes })
        };
        let cases = match declaration.definition.shape {
            TypeShape::Record(fields) => {
                return fields.iter().filter_map(|entry| field("", entry)).collect();
            }
            TypeShape::Variant(cases) => cases,
            TypeShape::Abstract | TypeShape::Extensible => return Vec::new(),
        };
        let mut members = Vec::new();
        for case in cases {
            let name = case.ident.name.to_owned();
            let Some((start, end)) = name_and_end(case.span, &name) else {
                self.outline.spread_names.push(name);
                continue;
            };
            if let ConstructorArguments::Record(fields) = case.arguments {
                members.extend(fields.iter().filter_map(|entry| field(&format!("{name}."), entry)));
            }
            members.push(MemberText { name, bytes: syntax.case(start, end) });
        }
        members
    }
}

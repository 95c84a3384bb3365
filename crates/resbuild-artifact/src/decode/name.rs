//! Strings, spans, identifiers and paths.

use super::Decoder;
use crate::marshal::{Tag, Value};
use crate::tree::*;
use crate::{Error, Result};

impl<'a, 'h> Decoder<'a, 'h> {
    pub(super) fn text(&mut self, string: Value<'h>) -> Result<&'a str> {
        let bytes = &self.data[string.string_range()?];
        str::from_utf8(bytes).or_else(|_| {
            self.spend(bytes.len() / 16)?;
            Ok(self.arena.alloc_str(&String::from_utf8_lossy(bytes)))
        })
    }

    pub(super) fn span(&mut self, location: Value<'h>) -> Result<Span> {
        let [start, end, ghost] = location.fields()?;
        let (file, start) = position(start)?;
        Ok(Span { file: self.file(file)?, start, end: position(end)?.1, ghost: ghost.bool()? })
    }

    fn file(&mut self, name: Value<'h>) -> Result<FileId> {
        if let Some((latest, id)) = self.latest_file
            && latest.is(name)
        {
            return Ok(id);
        }
        let text = self.text(name)?;
        let index = self.files.iter().position(|known| *known == text).unwrap_or_else(|| {
            self.files.push(text);
            self.files.len() - 1
        });
        let id = FileId(index as u32);
        self.latest_file = Some((name, id));
        Ok(id)
    }

    pub(super) fn ident(&mut self, ident: Value<'h>) -> Result<Ident<'a>> {
        let [stamp, name, _flags] = ident.fields()?;
        Ok(Ident { stamp: stamp.int()? as u32, name: self.text(name)? })
    }

    pub(super) fn binder(&mut self, ident: Value<'h>, name: Value<'h>) -> Result<Binder<'a>> {
        let [_text, location] = name.fields()?;
        Ok(Binder { ident: self.ident(ident)?, span: self.span(location)? })
    }

    pub(super) fn path(&mut self, path: Value<'h>) -> Result<&'a Path<'a>> {
        self.shared(
            path,
            |this| &mut this.paths,
            |this| this.new_path(path).map(|path| this.alloc(path)),
        )
    }

    fn new_path(&mut self, path: Value<'h>) -> Result<Path<'a>> {
        Ok(match path.tag() {
            Tag::Block(0) => Path::Ident(self.ident(path.only()?)?),
            Tag::Block(1) => {
                let [parent, name, _position] = path.fields()?;
                Path::Dot(self.path(parent)?, self.text(name)?)
            }
            Tag::Block(2) => {
                let [functor, argument] = path.fields()?;
                Path::Apply(self.path(functor)?, self.path(argument)?)
            }
            _ => return Err(Error::Unexpected("a path")),
        })
    }

    pub(super) fn spelling(&mut self, located: Value<'h>) -> Result<Spelling<'a>> {
        let [name, location] = located.fields()?;
        Ok(Spelling { parts: self.long_name(name)?, span: self.span(location)? })
    }

    pub(super) fn long_name(&mut self, name: Value<'h>) -> Result<&'a [&'a str]> {
        self.shared(name, |this| &mut this.long_names, |this| this.new_long_name(name))
    }

    /// A functor application, which only OCaml syntax can spell, is spelled as its functor.
    fn new_long_name(&mut self, name: Value<'h>) -> Result<&'a [&'a str]> {
        let (parent, last) = match name.tag() {
            Tag::Block(0) => (&[][..], name.only()?),
            Tag::Block(1) => (self.long_name(name.field(0)?)?, name.field(1)?),
            Tag::Block(2) => return self.long_name(name.field(0)?),
            _ => return Err(Error::Unexpected("a name")),
        };
        self.spend(parent.len())?;
        let last = self.text(last)?;
        let part = |index| parent.get(index).copied().unwrap_or(last);
        Ok(self.arena.alloc_slice_fill_with(parent.len() + 1, part))
    }

    pub(super) fn reference(&mut self, path: Value<'h>, name: Value<'h>) -> Result<Reference<'a>> {
        Ok(Reference { path: self.path(path)?, spelling: self.spelling(name)? })
    }

    pub(super) fn label(&mut self, label: Value<'h>) -> Result<ArgLabel<'a>> {
        let kind = match label.tag() {
            Tag::Constant(0) => return Ok(ArgLabel::Positional),
            Tag::Block(0) => ArgLabel::Labelled,
            Tag::Block(1) => ArgLabel::Optional,
            _ => return Err(Error::Unexpected("an argument's label")),
        };
        let name = match self.layout.has_argument_records() {
            false => label.only()?,
            true => label.only()?.field(0)?,
        };
        Ok(kind(self.text(name)?))
    }
}

/// The file's name and the position in it. A position that is nowhere has a negative offset.
fn position(position: Value<'_>) -> Result<(Value<'_>, Position)> {
    let [file, line, line_start, offset] = position.fields()?;
    let count = |number: i64| u32::try_from(number).unwrap_or(0);
    let line_start = line_start.int()?;
    let column = count(offset.int()?.saturating_sub(line_start));
    Ok((file, Position { line: count(line.int()?), column, line_start: count(line_start) }))
}

//! The calls that lead from a finding down to the throw, as notes.

use resbuild_engine::{Location, Note};

use super::exception::{Exception, without_library_prefix};
use super::facts::Check;
use super::solve::Lookup;
use super::{Next, Step};
use crate::program::Program;
use resbuild_input::{ModuleId, Side};

/// Keeps the work for a finding constant, however deep the program is.
const MAX_FOLLOWED: usize = 100;
/// A longer chain is shown by its two ends.
const MAX_SHOWN: usize = 10;

struct Link<'s> {
    module: ModuleId,
    step: &'s Step,
    /// The name of what it calls, if that is in the build and has one.
    callee: Option<&'s str>,
    /// Whether the chain ends at the callee's annotation.
    is_declared: bool,
}

pub(super) fn notes<'s>(
    program: &Program,
    lookup: Lookup<'s>,
    module: ModuleId,
    (exception, first): &'s (Exception, Step),
) -> Vec<Note> {
    let links = follow(program, lookup, module, exception, first);
    let name = exception.spelling(program.input[module].bare_name(), program.input.layout);
    let note = |link: &Link| Note {
        location: Some(Location {
            file: program.input.source_file(link.module, Side::Implementation),
            range: Some(link.step.range),
        }),
        message: describe(link, name),
    };
    let remark = |message| Note { location: None, message };
    let hidden = links.len().saturating_sub(MAX_SHOWN);
    let (start, rest) = links.split_at(links.len().min(MAX_SHOWN / 2));
    let mut notes: Vec<_> = start.iter().map(note).collect();
    notes.extend((hidden > 0).then(|| remark(format!("through {hidden} more calls"))));
    notes.extend(rest[hidden..].iter().map(note));
    if links.last().is_some_and(|link| matches!(link.step.next, Next::Call(..)))
        && links.len() == MAX_FOLLOWED
    {
        notes.push(remark(format!("and so on, down to the throw of {name}")));
    }
    notes
}

fn follow<'s>(
    program: &Program,
    lookup: Lookup<'s>,
    mut module: ModuleId,
    exception: &Exception,
    mut step: &'s Step,
) -> Vec<Link<'s>> {
    let mut links = Vec::new();
    while links.len() < MAX_FOLLOWED {
        let Next::Call(item, channel) = step.next else {
            links.push(Link { module, step, callee: None, is_declared: false });
            break;
        };
        let Some((callee, home)) = lookup(item).zip(program.module(item.module)) else { break };
        let Some(escape) = callee.escapes.iter().find(|it| it.outcome() == (exception, channel))
        else {
            break;
        };
        if !callee.name.is_empty() {
            let is_declared = escape.step.next == Next::Declared;
            links.push(Link { module, step, callee: Some(&callee.name), is_declared });
            if is_declared {
                break;
            }
        }
        (module, step) = (home, &escape.step);
    }
    links
}

fn describe(link: &Link, exception: &str) -> String {
    let callee = link.callee.unwrap_or_default();
    match &link.step.next {
        Next::Call(..) if link.is_declared => {
            format!("calls {callee}, which is annotated to throw {exception}")
        }
        Next::Call(..) => format!("calls {callee}"),
        Next::Described(name) if name.is_empty() => {
            format!("calls a function that is annotated to throw {exception}")
        }
        Next::Described(name) => {
            format!("calls {}, which throws {exception}", without_library_prefix(name))
        }
        Next::Throw | Next::Declared => format!("throws {exception}"),
        Next::Check(check) => format!(
            "throws {exception} if {}",
            match check {
                Check::Match => "no pattern matches",
                Check::Assert => "the assertion fails",
                Check::Divisor => "the divisor is zero",
                Check::Index => "the index is out of bounds",
            }
        ),
    }
}

//! A diagram as Mermaid, Graphviz or JSON. The first two number their nodes, so that a name only
//! ever stands inside a quoted label.

use std::collections::BTreeMap;

use petgraph::visit::EdgeRef as _;
use serde_json::json;

use super::{Diagram, Node};

const CYCLE: &str = "#d62728";
const DEAD: &str = "#888888";
const INSTALLED: &str = "#eeeeee";

pub fn mermaid(diagram: &Diagram) -> String {
    let mut lines = vec!["flowchart LR".to_owned()];
    for (number, (package, nodes)) in groups(diagram).into_iter().enumerate() {
        lines.extend(
            package.map(|name| format!("  subgraph p{number}[\"{}\"]", mermaid_text(name))),
        );
        for (index, node) in nodes {
            let marks = [
                (node.in_cycle, ":::cycle"),
                (node.is_dead, ":::dead"),
                (node.is_installed, ":::installed"),
            ];
            let class = marks.iter().find(|(is_on, _)| *is_on).map_or("", |(_, class)| class);
            let label = label(&mermaid_text(&node.name), node);
            lines.push(format!("  n{index}[\"{label}\"]{class}"));
        }
        lines.extend(package.map(|_| "  end".to_owned()));
    }
    let arrow = |in_cycle| if in_cycle { "==>" } else { "-->" };
    lines.extend(
        edges(diagram).map(|(from, to, in_cycle)| format!("  n{from} {} n{to}", arrow(in_cycle))),
    );
    lines.push(format!("  classDef cycle stroke:{CYCLE},stroke-width:2px"));
    lines.push(format!("  classDef dead stroke:{DEAD},color:{DEAD},stroke-dasharray:4"));
    lines.push(format!("  classDef installed fill:{INSTALLED}\n"));
    lines.join("\n")
}

/// Mermaid reads a label as Markdown and HTML, and finds `direction TB` even between quotes.
fn mermaid_text(name: &str) -> String {
    let escape = |(at, character): (usize, char)| {
        let (before, after) = (&name[..at], &name[at + character.len_utf8()..]);
        let is_plain = match character {
            '/' => true,
            '@' => before.is_empty(),
            ' ' => !before.is_empty() && !before.ends_with("direction"),
            '_' | '-' => {
                before.ends_with(char::is_alphanumeric) && after.starts_with(char::is_alphanumeric)
            }
            _ => character.is_alphanumeric(),
        };
        if is_plain { character.to_string() } else { format!("#{};", u32::from(character)) }
    };
    // An empty label is a syntax error.
    if name.is_empty() { " ".to_owned() } else { name.char_indices().map(escape).collect() }
}

/// Whether Mermaid draws so large a diagram with its default limits, which no diagram can raise.
pub fn fits_mermaid(diagram: &Diagram, text: &str) -> bool {
    diagram.0.edge_count() <= 500 && text.encode_utf16().count() <= 50_000
}

pub fn dot(diagram: &Diagram) -> String {
    let quoted = |name: &str| {
        format!("\"{}\"", name.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;"))
    };
    let in_cycle_style =
        |is_on| if is_on { format!(" color=\"{CYCLE}\" penwidth=2") } else { String::new() };
    let mut lines = vec![
        "digraph {".to_owned(),
        "  graph [rankdir=LR labeljust=l fontname=\"Helvetica\" color=\"#bbbbbb\"]".to_owned(),
        "  node [shape=box style=rounded fontname=\"Helvetica\"]".to_owned(),
    ];
    for (number, (package, nodes)) in groups(diagram).into_iter().enumerate() {
        lines.extend(
            package.map(|name| format!("  subgraph cluster_{number} {{ label={}", quoted(name))),
        );
        for (index, node) in nodes {
            let style = match (node.is_dead, node.is_installed) {
                (true, _) => {
                    format!(" style=\"rounded,dashed\" color=\"{DEAD}\" fontcolor=\"{DEAD}\"")
                }
                (_, true) => format!(" style=\"rounded,filled\" fillcolor=\"{INSTALLED}\""),
                _ => String::new(),
            };
            lines.push(format!(
                "  n{index} [label={}{style}{}]",
                quoted(&label(&node.name, node)),
                in_cycle_style(node.in_cycle)
            ));
        }
        lines.extend(package.map(|_| "  }".to_owned()));
    }
    lines.extend(edges(diagram).map(|(from, to, in_cycle)| match in_cycle {
        true => format!("  n{from} -> n{to} [{}]", in_cycle_style(true).trim_start()),
        false => format!("  n{from} -> n{to}"),
    }));
    lines.push("}\n".to_owned());
    lines.join("\n")
}

pub fn json(Diagram(graph): &Diagram) -> String {
    let node = |it: &Node| {
        json!({
            "id": it.id(),
            "name": it.name,
            "package": it.package.as_ref().unwrap_or(&it.name),
            "path": it.path,
            "installed": it.is_installed,
            "dead": it.is_dead,
            "cycle": it.in_cycle,
        })
    };
    let nodes: Vec<_> = graph.node_weights().map(node).collect();
    let edges: Vec<_> = (graph.edge_references())
        .map(|it| json!({"from": graph[it.source()].id(), "to": graph[it.target()].id(), "cycle": it.weight()}))
        .collect();
    format!("{:#}\n", json!({"version": 1, "nodes": nodes, "edges": edges}))
}

/// Colour alone would not reach every reader.
fn label(name: &str, node: &Node) -> String {
    let marks = [(node.is_dead, " (dead)"), (node.in_cycle, " (cycle)")];
    marks.iter().filter(|(is_on, _)| *is_on).fold(name.to_owned(), |label, (_, mark)| label + mark)
}

/// The numbered nodes of each package, or all under `None` if there is nothing to tell apart.
fn groups(Diagram(graph): &Diagram) -> BTreeMap<Option<&str>, Vec<(usize, &Node)>> {
    let first = graph.node_weights().next().map(|node| &node.package);
    let is_one_package = graph.node_weights().all(|node| Some(&node.package) == first);
    let mut groups = BTreeMap::<_, Vec<_>>::new();
    for (index, node) in graph.node_weights().enumerate() {
        groups
            .entry(node.package.as_deref().filter(|_| !is_one_package))
            .or_default()
            .push((index, node));
    }
    groups
}

fn edges(Diagram(graph): &Diagram) -> impl Iterator<Item = (usize, usize, bool)> {
    graph.edge_references().map(|it| (it.source().index(), it.target().index(), *it.weight()))
}

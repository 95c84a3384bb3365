//! The solver against a naive fixed point, and the amount of work it does.

use std::collections::BTreeMap;

use super::*;

fn node(number: u32) -> Key {
    if number == 0 { Key::ROOT } else { Key::of(number) }
}

fn edge(from: u32, to: u32) -> Edge {
    Edge { from: node(from), to: node(to), passes: 1 }
}

fn naive(edges: &[Edge]) -> BTreeMap<Key, Marks> {
    let mut marks = BTreeMap::from([(Key::ROOT, ALL_MARKS)]);
    loop {
        let before = marks.clone();
        for edge in edges {
            let carried = marks.get(&edge.from).unwrap_or(&0) & edge.passes;
            *marks.entry(edge.to).or_default() |= carried;
        }
        if marks == before {
            return marks;
        }
    }
}

#[test]
fn any_edits_give_the_marks_of_a_fresh_graph() {
    const NODES: u32 = 24;
    let watcher = Key::of("watcher");
    for seed in 0..40 {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut graph = Graph::default();
        graph.replace(watcher, &[], &[node(1)]);
        let mut by_owner = vec![Vec::new(); 8];
        for _ in 0..200 {
            let watched_before = graph.marks(node(1));
            for _ in 0..random.u32(1..3) {
                let owner = random.usize(..by_owner.len());
                by_owner[owner].retain(|_| random.bool());
                for _ in 0..random.u32(..8) {
                    let (from, to) = (random.u32(..NODES), random.u32(1..NODES));
                    by_owner[owner].push(Edge { passes: random.u32(1..8), ..edge(from, to) });
                }
                graph.replace(Key::of(("owner", owner)), &by_owner[owner], &[]);
            }
            let solved = graph.solve();
            let expected = naive(&by_owner.concat());
            for key in (1..NODES).map(node) {
                assert_eq!(graph.marks(key), *expected.get(&key).unwrap_or(&0), "seed {seed}");
            }
            assert!(solved.notified.contains(&watcher) || graph.marks(node(1)) == watched_before);
            if random.u8(..50) == 0 {
                graph = postcard::from_bytes(&postcard::to_stdvec(&graph).unwrap()).unwrap();
            }
        }
    }
}

#[test]
fn losing_one_of_two_callers_visits_nothing_beyond_the_callee() {
    let mut graph = Graph::default();
    let chain: Vec<_> = (3..100_000).map(|from| edge(from, from + 1)).collect();
    graph.replace(Key::of("library"), &chain, &[]);
    graph.replace(Key::of("a"), &[edge(0, 1), edge(1, 3)], &[]);
    graph.replace(Key::of("b"), &[edge(0, 2), edge(2, 3)], &[]);
    graph.solve();

    graph.replace(Key::of("a"), &[edge(0, 1)], &[]);
    assert_eq!(graph.solve().visited, 2);
    assert_eq!(graph.marks(node(100_000)), 1);

    graph.replace(Key::of("b"), &[], &[]);
    graph.solve();
    assert_eq!(graph.marks(node(100_000)), 0);
}

#[test]
fn a_counted_edge_notifies_when_its_source_changes() {
    let mut graph = Graph::default();
    let calls = [1, 2].map(|from| Edge { passes: 1 | COUNTED, ..edge(from, 3) });
    graph.replace(Key::of("callers"), &calls, &[]);
    graph.replace(Key::of("callee"), &[], &[node(3)]);
    graph.replace(Key::of("main"), &[edge(0, 1), edge(0, 2)], &[]);
    graph.solve();
    assert_eq!(graph.count_incoming(node(3), 1), 2);

    graph.replace(Key::of("main"), &[edge(0, 1)], &[]);
    assert!(graph.solve().notified.contains(&Key::of("callee")));
    assert_eq!(graph.count_incoming(node(3), 1), 1);
}

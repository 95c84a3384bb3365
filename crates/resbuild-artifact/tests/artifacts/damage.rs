//! Seeded fuzzing: a damaged artifact gives a value or an error, never a panic or a hang.
//!
//! `RESBUILD_FUZZ_ROUNDS=1000000 cargo test --release -p resbuild-artifact damage` runs longer.

use fastrand::Rng;
use resbuild_artifact::tree::{Arena, TypedTree};
use resbuild_artifact::{Exports, Uses, ast, cmi, cmj, cmt};

use crate::folder::Folder;

const SOURCE: &str = r##"
type rec t<'a> = {id: int, next?: t<'a>, tag: [> #a(int)] as 'a}
type shape = Dot | Circle({radius: float})
exception Oops(string)
@val external now: unit => float = "Date.now"
module type S = { type t; let make: unit => t }
module Make = (X: S) => { let made = X.make() }
module M = Make({ type t = int; let make = () => 1 })
include M
module Inner = { let yes = true; let f = (~a=1, o) => o["k"] + a }
@throws([Oops, Not_found])
let area = async shape =>
  switch await shape {
  | Dot | Circle({radius: 0.}) => list{1, 2}
  | Circle(_) => try raise(Oops("no")) catch { | Oops(_) => list{} }
  }
"##;

/// Most changes keep the length and the kind of a token, or the reader would refuse nearly all of
/// them and the decoders would see none.
fn damage(bytes: &[u8], rng: &mut Rng) -> Vec<u8> {
    let mut bytes = bytes.to_vec();
    for _ in 0..rng.usize(1..4) {
        let at = rng.usize(1..bytes.len());
        match (rng.u8(..20), bytes[at - 1], bytes[at]) {
            (0, ..) => return bytes[..at].to_vec(),
            (1, ..) => bytes[at] = rng.u8(..),
            (2, ..) => bytes.swap(at, at / 2),
            // A reference to another object, which makes cycles.
            (_, 0x04 | 0x05, _) => bytes[at] = rng.u8(..32),
            (_, _, block @ 0x80..) => bytes[at] = block & 0xf0 | rng.u8(..16),
            (_, _, 0x40..) => bytes[at] = 0x40 | rng.u8(..4),
            _ => bytes[at] ^= 1,
        }
    }
    bytes
}

#[test]
fn damaged_artifacts_never_panic() {
    let rounds = std::env::var("RESBUILD_FUZZ_ROUNDS").map_or(500, |it| it.parse().unwrap());
    for folder in Folder::each() {
        folder.compile("A.res", SOURCE).try_compile("A.res", SOURCE, &["-bs-ast"]).unwrap();
        let originals = ["A.cmt", "A.cmi", "A.cmj", "A.ast"].map(|file| folder.read(file));
        let (layout, longer) = (folder.layout, |text: &[u8]| Some([text, b"!"].concat()));
        let mut decoded = 0;
        for seed in 0..rounds {
            let mut rng = Rng::with_seed(seed);
            let [tree, interface, compiled, parsed] =
                originals.each_ref().map(|bytes| damage(bytes, &mut rng));
            let outcome = std::panic::catch_unwind(|| {
                _ = Uses::read(&tree, layout);
                _ = Exports::read(&interface, Some(&originals[2]), layout);
                _ = Exports::read(&originals[1], Some(&compiled), layout);
                _ = (cmi::detach(&interface), cmj::replace_suffix(&compiled, ".mjs", ""));
                _ = (cmt::replace_strings(&tree, longer), ast::replace_strings(&parsed, longer));
                _ = (ast::mentioned_modules(&parsed), ast::strings(&parsed));
                TypedTree::read(&tree, layout, &Arena::default()).is_ok()
            });
            decoded += u64::from(outcome.unwrap_or_else(|_| panic!("seed {seed} on {layout:?}")));
        }
        assert!(rounds / 20 < decoded && decoded < rounds * 19 / 20, "{decoded} were decoded");
    }
}

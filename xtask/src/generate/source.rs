//! Writes the text of a generated module from the parts in `testdata/generator.toml`.

use std::collections::BTreeSet;
use std::sync::LazyLock;

use fastrand::Rng;
use resbuild_testkit::Compiler;
use serde::Deserialize;

use super::plan::Module;

#[derive(Deserialize)]
struct Parts {
    base: Part,
    extra: Vec<Part>,
    #[serde(rename = "use")]
    uses: Vec<Part>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Part {
    code: String,
    #[serde(default)]
    interface: String,
    /// An `int` expression over `item` that keeps the part alive. Without one it is dead code.
    call: Option<String>,
}

static PARTS: LazyLock<Parts> = LazyLock::new(|| {
    toml::from_str(include_str!("../../../testdata/generator.toml")).expect("generator.toml")
});

#[derive(Default)]
pub struct Source {
    pub implementation: String,
    pub interface: String,
    calls: Vec<String>,
}

impl Source {
    fn add(&mut self, part: &Part, dependency: &str, rng: &mut Rng) {
        let number = rng.u32(2..100).to_string();
        let fill = |text: &str| text.replace("$Dependency", dependency).replace("$number", &number);
        self.implementation += &fill(&part.code);
        self.implementation.push('\n');
        self.interface += &fill(&part.interface);
        self.calls.extend(part.call.as_deref().map(fill));
    }
}

pub fn module(module: &Module, plan: &[Module], compiler: Compiler, rng: &mut Rng) -> Source {
    let mut source = Source::default();
    source.add(&PARTS.base, "", rng);
    for part in &PARTS.extra {
        if rng.u8(..3) == 0 {
            source.add(part, "", rng);
        }
    }
    for &dependency in &module.dependencies {
        let part = &PARTS.uses[rng.usize(..PARTS.uses.len())];
        source.add(part, &plan[dependency].name, rng);
    }
    let calls: String = source.calls.iter().map(|call| format!("    {call},\n")).collect();
    let sum = "Belt.Array.reduce(0, (sum, part) => sum + part)";
    source.implementation += &format!("let score = (item: t) =>\n  [\n{calls}  ]->{sum}\n");
    source.interface += "let score: t => int\n";
    let throw = if compiler == Compiler::V11 { "raise" } else { "throw" };
    source.implementation = source.implementation.replace("$throw", throw);
    source
}

/// The entry point. It runs the modules that no other uses, but leaves one in twenty dead.
pub fn main(plan: &[Module]) -> String {
    let used: BTreeSet<_> = plan.iter().flat_map(|module| &module.dependencies).collect();
    let tops = plan.iter().enumerate().filter(|(index, _)| !used.contains(index));
    let mut text = String::from("@val external log: int => unit = \"console.log\"\n\n");
    for (index, Module { name, .. }) in tops.filter(|(index, _)| index % 20 != 0) {
        text += &format!("log({name}.score({name}.make({index})))\n");
    }
    text
}

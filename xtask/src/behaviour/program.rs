//! Puts a program together from the catalog's parts.

use std::collections::BTreeMap;

use fastrand::Rng;
use resbuild_testkit::{Compiler, Project};

use super::catalog::{Catalog, Direction, Part};

const FLOWS: usize = 7;
const MAX_STATEMENTS: usize = 4;

/// Dead by any measure, so that a `fix` that does nothing cannot pass.
const DEAD_CODE: &str = "\
type plain = {used: int, removable: int}
type plainCase = Used | Removable
let removableValue = n => n + 1
say(0, switch Used { | Used => {used: 1, removable: 2}.used | Removable => 0 })";

const HOST: &str = "\
globalThis.say = (flow, value) => console.log(`${flow}: ${JSON.stringify(value)}`);
globalThis.attempt = (run, caught) => { try { run() } catch (error) { caught(error) } };";

const RUN: &str = "\
import './host.mjs';
import './src/Main.res.mjs';
const [Live, Page] = await Promise.all(process.env.LOADED.split(' ').map(path => import(path)));";

pub struct Program {
    files: BTreeMap<String, Vec<String>>,
    /// By the number that a flow or a statement starts its lines with.
    parts: BTreeMap<usize, Vec<String>>,
}

/// A type, with code that makes a value on one side and uses it on the other.
struct Value {
    ty: String,
    make: String,
    /// Has `$X` for the value.
    consume: String,
}

struct Generator<'g> {
    catalog: &'g Catalog,
    compiler: Compiler,
    rng: Rng,
    program: Program,
    flow: usize,
    /// Keeps the names of one part apart from another's.
    serial: usize,
}

impl Program {
    pub fn generate(catalog: &Catalog, compiler: Compiler, seed: u64) -> Program {
        let program = Program { files: BTreeMap::new(), parts: BTreeMap::new() };
        let rng = Rng::with_seed(seed);
        let mut generator = Generator { catalog, compiler, rng, program, flow: 0, serial: 0 };
        generator.start();
        for flow in 1..=FLOWS + generator.rng.usize(..=MAX_STATEMENTS) {
            generator.flow = flow;
            if flow <= FLOWS { generator.add_flow() } else { generator.add_statement() }
        }
        generator.program
    }

    pub fn write_to(&self, project: &Project) {
        self.files.iter().for_each(|(path, lines)| project.write(path, &(lines.join("\n") + "\n")));
    }

    /// The names of the parts of the flow with this number.
    pub fn parts_of(&self, flow: &str) -> String {
        let parts = flow.parse().ok().and_then(|flow| self.parts.get(&flow));
        parts.map_or("the code that every program has".to_owned(), |parts| parts.join(", "))
    }

    pub fn has_dead_code(project: &Project) -> bool {
        project.read("src/Lib.res").to_lowercase().contains("removable")
    }
}

impl<'g> Generator<'g> {
    fn start(&mut self) {
        self.add("host.mjs", HOST);
        self.add("run.mjs", RUN);
        self.add(
            "src/Lib.res",
            "@@warning(\"-3\")\n@val external say: (int, int) => unit = \"say\"",
        );
        self.add("src/Lib.res", DEAD_CODE);
        for module in ["Main", "Api", "Live", "Page"] {
            self.add(&format!("src/{module}.res"), "@@warning(\"-3\")\nopen! Lib");
        }
        // `Live` has an importer, so only its annotations keep its exports.
        self.add("src/Live.res", "let loaded = () => say(0, 2)");
        self.add("src/Main.res", "Live.loaded()");
        self.add("src/Page.res", "let title = \"page\"");
    }

    fn add_flow(&mut self) {
        let direction = *self.rng.choice(&[Direction::ToJs, Direction::FromJs]).expect("not empty");
        let depth = self.rng.usize(..3);
        let value = self.value(direction, depth);
        let channel = self.pick("channel", &self.catalog.channels, |_| true, direction);
        let fill = |text: &str| fill_types(text, direction, &value.ty);
        self.add("src/Lib.res", &fill(&channel.declare));
        let call = self.wrapped(&channel, direction, &fill);
        let (host, statement) = match direction {
            Direction::ToJs => (
                format!("value => {{ {} }}", value.consume.replace("$X", "value")),
                call.replace("$X", &value.make),
            ),
            Direction::FromJs => (
                format!("() => ({})", value.make),
                value.consume.replace("$X", &call.replace("$X", "()")),
            ),
        };
        let flow = self.flow;
        self.add("host.mjs", &format!("globalThis.h{flow} = {host};"));
        let accessor = format!(
            "Object.defineProperty(globalThis, 'p{flow}', {{ get: h{flow}, set: h{flow} }});"
        );
        self.add("host.mjs", &accessor);
        for (path, text) in &channel.files {
            let text = fill(text).replace("$MAKE", &value.make);
            self.add(path, &text.replace("$USE", &value.consume.replace("$X", "value")));
        }
        if !call.is_empty() {
            self.add("src/Main.res", &format!("let () = {statement}"));
        }
    }

    /// A call of the channel, through up to two wrappers.
    fn wrapped(
        &mut self,
        channel: &Part,
        direction: Direction,
        fill: &dyn Fn(&str) -> String,
    ) -> String {
        let (mut call, mut is_polymorphic) = (fill(&channel.call), channel.polymorphic);
        for _ in 0..if call.is_empty() { 0 } else { self.rng.usize(..3) } {
            let fits = |part: &Part| is_polymorphic || !part.needs_polymorphic;
            let wrapper = self.pick("wrapper", &self.catalog.wrappers, fits, direction);
            let body = call.replace("$X", "x");
            self.add("src/Lib.res", &fill(&wrapper.declare).replace("$CALL", &body));
            call = fill(&wrapper.call).replace("$CALL", &body);
            is_polymorphic &= wrapper.polymorphic;
        }
        call
    }

    /// A payload in `depth` containers, which goes in `direction`.
    fn value(&mut self, direction: Direction, depth: usize) -> Value {
        let (part, held) = match depth {
            0 => (self.pick("payload", &self.catalog.payloads, |_| true, direction), None),
            _ => {
                let part = self.pick("container", &self.catalog.containers, |_| true, direction);
                let way = if part.flips { direction.flipped() } else { direction };
                (part, Some(self.value(way, depth - 1)))
            }
        };
        let (make, consume) = match direction {
            Direction::ToJs => (&part.make, &part.consume_js),
            Direction::FromJs => (&part.make_js, &part.consume),
        };
        // Whichever side uses what is held: the one that uses the container, unless that flips.
        let is_used_in_js = (direction == Direction::ToJs) != part.flips;
        let inner = if is_used_in_js { &part.inner_js } else { &part.inner };
        let fill = |text: &str| match &held {
            Some(held) => (text.replace("$T", &held.ty).replace("$MAKE", &held.make))
                .replace("$USE", &held.consume.replace("$X", inner)),
            None => text.to_owned(),
        };
        self.add("src/Lib.res", &fill(&part.declare));
        Value { ty: fill(&part.ty), make: fill(make), consume: fill(consume) }
    }

    fn add_statement(&mut self) {
        let statement = self.pick("statement", &self.catalog.statements, |_| true, Direction::ToJs);
        self.add("src/Lib.res", &statement.declare);
        statement.files.iter().for_each(|(path, text)| self.add(path, text));
    }

    /// A random part, with its numbers filled in.
    fn pick(
        &mut self,
        kind: &str,
        parts: &'g BTreeMap<String, Part>,
        fits: impl Fn(&Part) -> bool,
        direction: Direction,
    ) -> Part {
        let suits =
            |(_, part): &(&String, &Part)| part.suits(self.compiler, direction) && fits(part);
        let candidates: Vec<_> = parts.iter().filter(suits).collect();
        let (name, part) = candidates[self.rng.usize(..candidates.len())];
        self.program.parts.entry(self.flow).or_default().push(format!("{kind} {name}"));
        self.serial += 1;
        let mut part = part.clone();
        let Part {
            declare,
            ty,
            make,
            make_js,
            consume,
            consume_js,
            inner,
            inner_js,
            call,
            files,
            ..
        } = &mut part;
        let texts = [declare, ty, make, make_js, consume, consume_js, inner, inner_js, call];
        for text in texts.into_iter().chain(files.values_mut()) {
            *text =
                text.replace("$N", &self.serial.to_string()).replace("$F", &self.flow.to_string());
        }
        part
    }

    fn add(&mut self, path: &str, text: &str) {
        if !text.is_empty() {
            self.program.files.entry(path.to_owned()).or_default().push(text.trim().to_owned());
        }
    }
}

/// Fills in the type of a channel or a wrapper, which takes a value or gives one.
fn fill_types(text: &str, direction: Direction, ty: &str) -> String {
    let function = |ty: &str| match direction {
        Direction::ToJs => [format!("({ty})"), "unit".to_owned()],
        Direction::FromJs => ["unit".to_owned(), format!("({ty})")],
    };
    let names = [("$A", "$R", ty), ("$PA", "$PR", "'a"), ("$LA", "$LR", "a"), ("$SA", "$SR", "t")];
    let text = names.iter().fold(text.to_owned(), |text, (argument, result, ty)| {
        let [taken, given] = function(ty);
        text.replace(argument, &taken).replace(result, &given)
    });
    text.replace("$T", ty)
}

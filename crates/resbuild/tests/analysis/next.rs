//! A Next.js App Router project as pnpm lays it out, checked by the real TypeScript compiler.

use std::process::Command;

use resbuild_testkit::{Compiler, Library, Project, npm, tree};

use crate::check::messages;

const SITE: &str = r#"
    //- rescript.json
    {
      "name": "site",
      "sources": "src",
      "package-specs": {"module": "esmodule", "in-source": true},
      "suffix": ".res.mjs",
      "jsx": {"version": 4},
      "bs-dependencies": ["@rescript/react"],
      "gentypeconfig": {"moduleResolution": "bundler"}
    }
    //- tsconfig.json
    {
      "compilerOptions": {
        "strict": true, "noEmit": true, "allowJs": true, "skipLibCheck": true, "jsx": "preserve",
        "target": "es2022", "module": "esnext", "moduleResolution": "bundler",
        "paths": {"@/*": ["./*"]}
      },
      "include": ["**/*.ts", "**/*.tsx"]
    }
    //- src/Card.res
    @genType type tone = Plain | Loud
    @genType @react.component
    let make = (~title: string, ~tone: tone=Plain, ~children: React.element) =>
      <section className={tone == Plain ? "" : "loud"}> {React.string(title)} children </section>
    //- src/Counter.res
    @@directive("'use client'")
    module Button = {
      @react.component
      let make = (~label: string, ~onClick) => <button onClick> {React.string(label)} </button>
    }
    @genType @react.component
    let make = (~start: int) => {
      let (count, setCount) = React.useState(() => start)
      let shared: Button.props<_, _> = {label: "", onClick: _ => setCount(n => n + 1)}
      <Button {...shared} label={Belt.Int.toString(count)} />
    }
    //- src/Hello.res
    type request = {url: string}
    type reply = {greeting: string}
    type response
    @scope("Response") @val external json: reply => response = "json"
    let greet = name => "Hello, " ++ name
    let forgotten = 1
    let get = async request => json({greeting: greet(request.url)})
    //- src/About.res
    type metadata = {title: string}
    let metadata = {title: "About"}
    @react.component
    let make = () => <p> {React.string("About us")} </p>
    let default = make
    //- app/page.tsx
    import { make as Card } from "@/src/Card.gen";
    import { make as Counter } from "@/src/Counter.gen";
    const props = { title: "Home", tone: "Loud" } as const;
    export default () => <Card {...props}><Counter start={3} /></Card>;
    //- app/about/page.ts
    export { default, metadata } from "../../src/About.res.mjs";
    //- app/api/[name]/route.ts
    export { get as GET } from "@/src/Hello.res.mjs";
"#;

fn site(compiler: Compiler) -> Project {
    let project = Project::new(compiler, SITE);
    let react = project.install(Library::React.spec(compiler));
    let in_store = format!("node_modules/.pnpm/@rescript+react/node_modules/{react}");
    let link = format!("node_modules/{react}");
    project.rename(&link, &in_store);
    tree::link(&project.path(&in_store), &project.path(&link)).unwrap();
    project.link_package("@types/react@19.3.4");
    project
}

fn tsc(project: &Project) -> resbuild_testkit::Run {
    let typescript = npm::install("typescript@5.9.3").unwrap();
    project.run(Command::new("node").arg(typescript.join("typescript/bin/tsc")))
}

#[test]
fn its_types_hold_and_only_what_nothing_uses_is_dead() {
    for compiler in Compiler::BOTH {
        let project = site(compiler);
        assert_eq!(messages(&project, &["--transitive"]), ["forgotten is never used"]);

        let sources = || project.sources().iter().map(|it| project.read(it)).collect::<String>();
        let expected = sources().replace("let forgotten = 1\n", "");
        project.resbuild(&["fix", "--all", "--allow-no-vcs"]).assert_success();
        assert_eq!(sources(), expected);
        tsc(&project).assert_success();

        project.replace("src/Card.res", "Loud", "Bold");
        project.build();
        tsc(&project).assert_code(2).assert_stdout("app/page.tsx");
    }
}

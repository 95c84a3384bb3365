//! Turns the model into source files and configs.

use resbuild_testkit::Compiler;
use serde_json::{Value, json};

use super::items::JSX_MODULE;
use super::scope::LIBRARY_NAMESPACE;
use super::{Files, Item, Model, Package, STANDARD_PATH, Target};

const LIBRARY_DIR: &str = "packages/library/";

#[derive(Clone, Copy, PartialEq)]
enum Half {
    Implementation,
    Interface,
}

impl Model {
    pub fn render(&self) -> Files {
        let mut files = self.configs();
        for (file, outer) in self.files.iter().zip(self.outer_scopes()) {
            let package = if file.package == Package::App { "" } else { LIBRARY_DIR };
            let path = format!("{package}{}/{}.res", file.folder, file.name);
            if file.has_interface {
                let text = self.text(&file.interface(&outer).0, Half::Interface, file.indent);
                files.insert(format!("{path}i"), text);
            }
            files.insert(path, self.text(&file.items, Half::Implementation, file.indent));
        }
        files
    }

    fn text(&self, items: &[Item], half: Half, indent: usize) -> String {
        let code: String = items.iter().map(|item| self.item(item, half) + "\n").collect();
        code.lines().map(|line| format!("{:indent$}{line}\n", "")).collect()
    }

    fn item(&self, item: &Item, half: Half) -> String {
        let wrappers = &item.kind.wrappers;
        let mut code = match half {
            Half::Interface => item.form.signature().unwrap_or_default().to_owned(),
            Half::Implementation if wrappers.is_empty() => item.form.code.clone(),
            Half::Implementation => {
                wrappers[item.serial as usize % wrappers.len()].replace("$code", &item.form.code)
            }
        };
        for (target, [name, prefix]) in item.targets.iter().zip([["$a", "$A"], ["$b", "$B"]]) {
            code = code.replace(name, &(target.prefix() + &target.name));
            code = code.replace(prefix, &target.prefix());
        }
        let (log, throw) = match self.settings.compiler {
            Compiler::V11 => ("Js.log", "raise"),
            _ => ("Console.log", "throw"),
        };
        format!("{} {code}", item.attribute)
            .trim_start_matches(' ')
            .replace("$name", &item.name)
            .replace("$k", &item.constant.to_string())
            .replace("$even", &item.constant.is_multiple_of(2).to_string())
            .replace("$serial", &item.serial.to_string())
            .replace("$log", log)
            .replace("$throw", throw)
            .replace("$items", &self.text(&item.body, half, 2))
    }

    fn configs(&self) -> Files {
        let settings = &self.settings;
        let mut library = self.config("library", settings.library_namespace, Vec::new());
        let mut opens = match (&settings.opened, settings.library_namespace, settings.opens_by_path)
        {
            (None, ..) => Vec::new(),
            (Some(module), false, _) => vec![module.clone()],
            (Some(module), true, false) => vec![LIBRARY_NAMESPACE.to_owned(), module.clone()],
            (Some(module), true, true) => vec![format!("{LIBRARY_NAMESPACE}.{module}")],
        };
        opens.extend(settings.opens_standard_path.then(|| STANDARD_PATH.join(".")));
        let flags = opens.iter().map(|path| format!("-open {path}")).collect();
        let mut app = self.config("app", settings.app_namespace, flags);
        app["bs-dependencies"] = json!(["library"]);
        if settings.compiler == Compiler::V11 {
            app["pinned-dependencies"] = json!(["library"]);
        }
        if settings.jsx {
            app["jsx"] = json!({"version": 4, "module": JSX_MODULE});
        }
        if settings.gentype {
            app["gentypeconfig"] = json!({"generatedFileExtension": ".gen.ts"});
            library["gentypeconfig"] = app["gentypeconfig"].clone();
        }
        let mut files = Files::new();
        for (dir, config) in [("", app), (LIBRARY_DIR, library)] {
            files.insert(format!("{dir}package.json"), json!({"name": config["name"]}).to_string());
            files.insert(format!("{dir}rescript.json"), format!("{config:#}\n"));
        }
        files
    }

    fn config(&self, name: &str, namespace: bool, mut flags: Vec<String>) -> Value {
        flags.extend(self.settings.cross_module_opt.then(|| "-bs-cross-module-opt".to_owned()));
        json!({
            "name": name,
            "namespace": namespace,
            "sources": {"dir": "src", "subdirs": true},
            "package-specs": {"module": "esmodule", "in-source": true},
            "suffix": self.settings.suffix,
            "warnings": {"number": self.settings.warnings},
            "bsc-flags": flags,
        })
    }
}

impl Target {
    fn prefix(&self) -> String {
        self.modules.iter().map(|module| format!("{module}.")).collect()
    }
}

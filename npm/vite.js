// A Vite plugin that builds before Vite starts, keeps watching, and shows errors in the page.
// @ts-check
"use strict";

const { spawn } = require("node:child_process");
const { EventEmitter, once } = require("node:events");
const { createInterface } = require("node:readline");
const { stripVTControlCharacters } = require("node:util");
const binaryPath = require("./binary.js");

/** The lines that end a build. */
const FAILED = /^Failed with \d+ error/;
const PASSED = /^(Compiled \d+|Restored \d+|Up to date:) /;
/** Where a compiler's or resbuild's own error begins. */
const ERROR = /^(error: |  We've found a bug|  Syntax error|  Warning number .*as error)/;

/** Emits "built" after each build. */
class Watcher extends EventEmitter {
  /** The errors of the last build, or "". */
  errors = "";
  /** @type {string[]} */
  #lines = [];

  /** @param {string} root @param {string[]} flags */
  constructor(root, flags) {
    super();
    const child = spawn(binaryPath(), ["watch", "--exit-on-eof", ...flags], {
      cwd: root,
      stdio: "pipe",
    });
    child.stdout.on("data", (data) => process.stdout.write(data));
    createInterface(child.stderr).on("line", (line) => this.#read(line));
    // It ends with its input, and so with Vite, which it must not keep alive.
    const release = () => {
      const handles = /** @type {unknown[]} */ ([child, child.stdout, child.stderr]);
      handles.forEach((handle) => /** @type {{ unref(): void }} */ (handle).unref());
    };
    this.ready = Promise.race([once(this, "watching"), once(child, "close")]).then(release);
  }

  /** @param {string} line */
  #read(line) {
    console.error(line);
    const text = stripVTControlCharacters(line);
    if (FAILED.test(text) || PASSED.test(text)) {
      this.errors = FAILED.test(text) ? this.#lines.join("\n").trim() || text : "";
      this.#lines = [];
      this.emit("built");
    } else if (text.startsWith("Watching for changes")) {
      this.emit("watching");
    } else if (this.#lines.length > 0 || ERROR.test(text)) {
      this.#lines.push(text);
    }
  }
}

/**
 * By folder. Vite makes the plugin anew whenever it restarts, while the old one is still running.
 * @type {Map<string, Watcher>}
 */
const watchers = new Map();

/** @param {import("vite").ResolvedConfig} config */
function watcherOf({ root, server }) {
  const flags = server.watch?.usePolling ? ["--poll"] : [];
  const watcher = watchers.get(root) ?? new Watcher(root, flags);
  watchers.set(root, watcher);
  return watcher;
}

/** @param {import("vite").ViteDevServer} server @param {Watcher} watcher */
function showErrors(server, watcher) {
  const show = () => server.ws.send({ type: "error", err: { message: watcher.errors, stack: "" } });
  // A mended file may compile to what it was before, so no other update would lift the overlay.
  const hide = () => server.ws.send({ type: "update", updates: [] });
  let isShown = watcher.errors !== "";
  watcher.removeAllListeners("built").on("built", () => {
    if (watcher.errors) show();
    else if (isShown) hide();
    isShown = watcher.errors !== "";
  });
  server.ws.on("connection", () => watcher.errors && show());
}

/** @type {typeof import("./vite")} */
module.exports = function resbuild() {
  /** @type {import("vite").ResolvedConfig} */
  let config;
  const watches = () =>
    config.command === "serve" ? config.server.watch !== null : config.build.watch;
  return {
    name: "resbuild",
    configResolved(resolved) {
      config = resolved;
    },
    async configureServer(server) {
      if (watches()) {
        await watcherOf(config).ready;
        showErrors(server, watcherOf(config));
      }
    },
    async buildStart() {
      if (watches()) return watcherOf(config).ready;
      const child = spawn(binaryPath(), ["build"], { cwd: config.root, stdio: "inherit" });
      const [code] = await once(child, "close");
      if (code !== 0) this.error("the ReScript build failed");
    },
  };
};

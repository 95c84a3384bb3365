// Puts the binary in the launcher's place, so that a run does not pay for starting Node.
// It downloads nothing, and resbuild works without it.
// @ts-check
"use strict";

const fs = require("node:fs");
const path = require("node:path");

// Windows shims and Yarn hand a package's `bin` to Node, whatever it holds.
const needsLauncher =
  process.platform === "win32" || /\byarn\//.test(process.env.npm_config_user_agent ?? "");

/** @param {string} launcher */
function replaceWithBinary(launcher) {
  const temporary = `${launcher}.new`;
  try {
    fs.copyFileSync(require("./binary.js")(), temporary, fs.constants.COPYFILE_FICLONE);
    // Writing to the launcher itself would change it in pnpm's shared store.
    fs.renameSync(temporary, launcher);
  } catch (error) {
    fs.rmSync(temporary, { force: true });
    console.warn(`resbuild: ${error instanceof Error ? error.message : error}`);
  }
}

if (!needsLauncher) {
  replaceWithBinary(path.join(__dirname, "bin", "resbuild"));
}

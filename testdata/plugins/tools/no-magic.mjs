// @ts-check
// A check: warns of each `Obj.magic` in the modules that changed.
import { readFileSync } from "node:fs";

/**
 * @typedef {{ source: string }} Module
 * @typedef {{ severity: "error" | "warning", message: string, file: string, range: number[] }} Diagnostic
 */

const FORBIDDEN = "Obj.magic";

/**
 * @param {Module} module
 * @returns {Diagnostic[]}
 */
function check({ source }) {
  return readFileSync(source, "utf8")
    .split("\n")
    .map((text, line) => ({ line, column: text.indexOf(FORBIDDEN) }))
    .filter(({ column }) => column >= 0)
    .map(({ line, column }) => ({
      severity: "warning",
      message: `${FORBIDDEN} switches the type checker off`,
      file: source,
      range: [line, column, line, column + FORBIDDEN.length],
    }));
}

/** @type {{ version: number, modules: Module[] }} */
const request = JSON.parse(readFileSync(0, "utf8"));
console.log(JSON.stringify({ version: 1, diagnostics: request.modules.flatMap(check) }));

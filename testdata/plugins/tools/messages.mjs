// @ts-check
// A generator: turns a JSON file of texts into a module, so that a missing text is a type error.
import { readFileSync, writeFileSync } from "node:fs";

const [input, output] = process.argv.slice(2);

/** @type {Record<string, string>} */
const messages = JSON.parse(readFileSync(input, "utf8"));

/** @type {string[]} */
const lines = Object.entries(messages).map(([name, text]) => `let ${name} = ${JSON.stringify(text)}\n`);
writeFileSync(output, lines.join(""));

// Runs the installed plugin in a real Vite, and listens to it as a page does.
import assert from "node:assert/strict";
import { readFileSync, readdirSync, writeFileSync } from "node:fs";
import { setTimeout } from "node:timers/promises";
import { build, createServer } from "vite";

const save = (value) => writeFileSync("src/A.res", `let a: string = ${value}\nConsole.log(a)\n`);
const options = { logLevel: "warn", server: { host: "127.0.0.1", port: 0 } };
writeFileSync("index.html", `<script type="module" src="/src/A.res.mjs"></script>`);
writeFileSync(
  "vite.config.mjs",
  `import resbuild from "resbuild/vite";\nexport default { plugins: [resbuild()] };\n`,
);

save("1");
await assert.rejects(build(options), /the ReScript build failed/);
save(`"bundled"`);
await build(options);
assert.match(readFileSync(`dist/assets/${readdirSync("dist/assets")[0]}`, "utf8"), /bundled/);

async function until(what, condition) {
  for (let tries = 0; !(await condition()); tries++) {
    assert(tries < 6000, `gave up waiting for ${what}`);
    await setTimeout(20);
  }
}

save("2");
const server = await createServer(options);
await server.listen();
for (const round of ["first", "restarted"]) {
  const address = `127.0.0.1:${server.httpServer.address().port}`;
  const page = new WebSocket(`ws://${address}`, "vite-hmr");
  const heard = [];
  page.onmessage = ({ data }) => heard.push(JSON.parse(data));
  const hear = (type) => until(type, () => heard.some((message) => message.type === type));

  // The build is broken before the page opens.
  await hear("error");
  assert.match(heard.find(({ err }) => err).err.message, /A\.res:1:17[^]*This has type: int/);
  save(`"${round}"`);
  await hear("update");
  const script = async () => (await fetch(`http://${address}/src/A.res.mjs`)).text();
  await until("the new script", async () => (await script()).includes(`"${round}"`));
  heard.length = 0;
  save("3");
  await hear("error");
  page.close();
  await (round === "first" ? server.restart() : server.close());
}
// The process must now end by itself.

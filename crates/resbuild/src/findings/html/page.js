// @ts-check
// Source text only ever goes into text nodes.

/** @typedef {{path: string, line: number, source: string[]}} Place */
/** @typedef {{text: string, place: Place | null}} Note */
/** @typedef {{rule: string, title: string, place: Place | null, notes: Note[], help: string | null}} Entry */
/** @typedef {{path: string, lines: number, dead: number}} Size */
/** @typedef {{x: number, y: number, width: number, height: number}} Box */

const PAGE_SIZE = 100;

/** @param {string} id */
const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/** @type {{name: string, files: Size[], entries: Entry[]}} */
const data = JSON.parse(byId("data").textContent ?? "");
const search = /** @type {HTMLInputElement} */ (byId("search"));
const view = { folder: "", rule: "", shown: PAGE_SIZE };

/** @type {(tag: string, className: string, ...children: (Node | string)[]) => HTMLElement} */
const element = (tag, className, ...children) => {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...children);
  return made;
};

/** @type {(label: Node | string, change: Partial<typeof view>) => HTMLElement} */
const button = (label, change) =>
  Object.assign(element("button", "", label), { onclick: () => show(change) });

/** @param {string} path */
const isInView = (path) => !view.folder || path === view.folder || path.startsWith(`${view.folder}/`);

/** @param {{lines: number, dead: number}} size */
const describe = ({ lines, dead }) => `${dead.toLocaleString()} of ${lines.toLocaleString()} lines dead`;

/**
 * The files and folders one level below `folder`, largest first.
 * @param {string} folder
 * @returns {Size[]}
 */
function children(folder) {
  /** @type {Map<string, Size>} */
  const sizes = new Map();
  const depth = folder ? folder.split("/").length + 1 : 1;
  for (const file of data.files.filter((it) => it.lines > 0 && isInView(it.path))) {
    const path = file.path.split("/").slice(0, depth).join("/");
    const { lines, dead } = sizes.get(path) ?? { lines: 0, dead: 0 };
    sizes.set(path, { path, lines: lines + file.lines, dead: dead + file.dead });
  }
  const all = [...sizes.values()].sort((a, b) => b.lines - a.lines);
  return all.length === 1 && all[0].path !== folder ? children(all[0].path) : all;
}

/** @param {Size[]} sizes @param {"lines" | "dead"} key */
const sum = (sizes, key) => sizes.reduce((total, size) => total + size[key], 0);

/**
 * Halves the sizes by weight, and the box across its longer side, which keeps tiles near square.
 * @param {Size[]} sizes
 * @param {Box} box
 * @returns {[Size, Box][]}
 */
function layOut(sizes, box) {
  if (sizes.length < 2) return sizes.map((size) => [size, box]);
  const total = sum(sizes, "lines");
  let [split, weight] = [1, sizes[0].lines];
  while (split < sizes.length - 1 && weight + sizes[split].lines / 2 < total / 2) weight += sizes[split++].lines;
  /** @type {["x" | "y", "width" | "height"]} */
  const [start, side] = box.width > box.height ? ["x", "width"] : ["y", "height"];
  const length = (box[side] * weight) / total;
  return [
    ...layOut(sizes.slice(0, split), { ...box, [side]: length }),
    ...layOut(sizes.slice(split), { ...box, [start]: box[start] + length, [side]: box[side] - length }),
  ];
}

function drawMap() {
  const [map, sizes] = [byId("map"), children(view.folder)];
  const tiles = layOut(sizes, { x: 0, y: 0, width: map.clientWidth, height: map.clientHeight }).map(([size, box]) => {
    const share = (100 * size.dead) / size.lines;
    const label = `${size.path.split("/").pop()}\n${size.dead ? `${size.dead.toLocaleString()} dead` : ""}`;
    const tile = button(element("span", "", box.width > 44 && box.height > 18 ? label : ""), { folder: size.path });
    tile.title = `${size.path}: ${describe(size)}`;
    tile.style.cssText = `left: ${box.x}px; top: ${box.y}px; width: ${box.width}px; height: ${box.height}px;
      background: linear-gradient(to top, var(--dead) ${share}%, var(--live) ${share}%)`;
    return tile;
  });
  map.replaceChildren(...tiles);
  const names = view.folder ? view.folder.split("/") : [];
  const folders = names.map((name, index) => button(name, { folder: names.slice(0, index + 1).join("/") }));
  byId("folders").replaceChildren(button("All", { folder: "" }), ...folders);
  byId("totals").textContent = describe({ lines: sum(sizes, "lines"), dead: sum(sizes, "dead") });
}

/** @param {Place | null} place */
function source(place) {
  if (!place?.source.length) return "";
  const indent = Math.min(...place.source.filter((it) => it.trim()).map((it) => it.search(/\S/)));
  return element("pre", "", place.source.map((line) => line.slice(indent)).join("\n"));
}

/** @param {Place | null} place */
const position = (place) => (place ? ` ${place.path}:${place.line}` : "");

/** @param {Entry} entry */
function article({ rule, title, place, notes, help }) {
  const steps = notes.map((it) => element("li", "", it.text, element("span", "faint", position(it.place)), source(it.place)));
  return element("article", "",
    element("h2", "", title),
    element("p", "faint", rule + position(place)),
    source(place),
    steps.length ? element("ul", "", ...steps) : "",
    help ? element("p", "faint", `Next: ${help}`) : "",
  );
}

function drawEntries() {
  const text = search.value.toLowerCase();
  const found = data.entries.filter(({ title, place, notes }) =>
    isInView(place?.path ?? "") && [title, place?.path, ...notes.map((it) => it.text)].some((it) => it?.toLowerCase().includes(text)));
  const rules = [...new Set(data.entries.map((entry) => entry.rule))].map((rule) => {
    const count = found.filter((entry) => entry.rule === rule).length;
    const chip = button(`${rule} ${count}`, { rule: view.rule === rule ? "" : rule });
    chip.setAttribute("aria-pressed", String(view.rule === rule));
    return chip;
  });
  const listed = found.filter((entry) => !view.rule || entry.rule === view.rule);
  byId("rules").replaceChildren(...rules);
  byId("count").textContent = `${listed.length} of ${data.entries.length} entries`;
  byId("entries").replaceChildren(...listed.slice(0, view.shown).map(article));
  byId("more").hidden = listed.length <= view.shown;
}

/** @param {Partial<typeof view>} change */
function show(change) {
  Object.assign(view, { shown: PAGE_SIZE }, change);
  drawMap();
  drawEntries();
}

document.title = byId("name").textContent = `Findings in ${data.name}`;
search.oninput = () => show({});
byId("more").onclick = () => show({ shown: view.shown + PAGE_SIZE });
window.onresize = drawMap;
show({});

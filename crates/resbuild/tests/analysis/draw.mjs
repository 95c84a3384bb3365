// Has Mermaid draw the diagram on standard input, and prints the labels and the number of arrows.
import { readFileSync } from "node:fs";
import { JSDOM } from "jsdom";

const { window } = new JSDOM("<body></body>", { pretendToBeVisual: true });
const { document, Element, SVGElement } = window;
Object.assign(globalThis, { window, document, Element });
// jsdom lays nothing out.
SVGElement.prototype.getBBox = () => ({ x: 0, y: 0, width: 10, height: 10 });

const { default: mermaid } = await import("mermaid");
document.body.innerHTML = (await mermaid.render("graph", readFileSync(0, "utf8"))).svg;
const labels = [...document.querySelectorAll(".nodeLabel")].map((label) => label.textContent);
const arrows = document.querySelectorAll("path.flowchart-link").length;
console.log(JSON.stringify({ labels, arrows }));

import type { Plugin } from "vite";

/** Builds before Vite starts, keeps watching, and shows errors in the page. */
declare function resbuild(): Plugin;

export = resbuild;

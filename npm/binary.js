// Finds the binary that the package manager installed for this platform.
// @ts-check
"use strict";

/** @returns {string} */
module.exports = function binaryPath() {
  const { platform } = process;
  // Windows on ARM runs x64 binaries, and the ReScript compiler has no others.
  const name = `@resbuild/${platform}-${platform === "win32" ? "x64" : process.arch}`;
  try {
    return require.resolve(`${name}/resbuild${platform === "win32" ? ".exe" : ""}`);
  } catch {
    const isOffered = name in require("./package.json").optionalDependencies;
    throw new Error(
      isOffered
        ? `the package ${name} is missing; install again, with optional dependencies`
        : `there is no binary for ${platform} ${process.arch}; build one with cargo`,
    );
  }
};

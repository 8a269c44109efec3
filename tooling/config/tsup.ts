import { readFileSync } from "node:fs";
import { basename } from "node:path";
import { defineConfig } from "tsup";
import { buildOptions } from "./build-options.ts";

// Shared by every package: one entry per JavaScript file that its package.json points to.
const manifest = JSON.parse(readFileSync("package.json", "utf8"));
const published = JSON.stringify([manifest.exports, manifest.bin]);
const entries = [...new Set(Array.from(published.matchAll(/dist\/([\w-]+)\.js/g), (match) => match[1]))];
// One run of tsc has declared all the packages, which is ten times as fast as a run for each.
const declarations = `../../.declarations/${basename(process.cwd())}/src`;

export default defineConfig({
  ...buildOptions,
  entry: entries.map((name) => `src/${name}.ts`),
  dts: entries.includes("index") && {
    entry: Object.fromEntries(
      entries
        .filter((name) => !name.startsWith("browser"))
        .map((name) => [name, `${declarations}/${name}.d.ts`]),
    ),
  },
});

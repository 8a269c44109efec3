import { readFileSync } from "node:fs";
import { defineConfig } from "tsup";
import { buildOptions } from "./build-options.ts";

// Shared by every package: one entry per JavaScript file that its package.json points to.
const manifest = JSON.parse(readFileSync("package.json", "utf8"));
const published = JSON.stringify([manifest.exports, manifest.bin]);
const entries = new Set(Array.from(published.matchAll(/dist\/([\w-]+)\.js/g), (match) => match[1]));

export default defineConfig({
  ...buildOptions,
  entry: [...entries].map((name) => `src/${name}.ts`),
  dts: entries.has("index") && {
    entry: ["index", "tasks"].filter((name) => entries.has(name)).map((name) => `src/${name}.ts`),
  },
});

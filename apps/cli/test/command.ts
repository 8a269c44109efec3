import { spawnSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll } from "vitest";

/** The command, in a folder that lasts as long as the test file. */
export function scratch() {
  const folder = mkdtempSync(join(tmpdir(), "covary-"));
  afterAll(() => rmSync(folder, { recursive: true }));
  const covary = (line, ...more) =>
    spawnSync(process.execPath, [join(import.meta.dirname, "../dist/bin.js"), ...line.split(" "), ...more], {
      cwd: folder,
      encoding: "utf8",
    });
  return {
    folder,
    covary,
    json: (...args) => JSON.parse(covary(...args, "--json").stdout),
    write: (name, content) => writeFileSync(join(folder, name), content),
    read: (name) => readFileSync(join(folder, name)),
  };
}

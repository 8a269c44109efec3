import { spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { thorough } from "@covary/testing";
import { expect, test, vi } from "vitest";
import { scratch } from "./command.ts";

const { covary, folder, read, write } = scratch();
write("train.csv", "x,y\n1,1\n2,2.5\n3,2.75\n4,4.5");
covary("gp train.csv --y y --kernel matern32 -o model");
const start = (line) =>
  spawn(process.execPath, [join(import.meta.dirname, "../dist/bin.js"), ...line.split(" ")], { cwd: folder });
const PADDING = ",".repeat(98);
const HEADER = `x,${Array.from({ length: 98 }, (_, j) => `c${j}`)}\n`;
const ROWS = `2${PADDING}\nNA${PADDING}\n`.repeat(8000);

test.runIf(thorough)(
  "predict answers standard input before it ends, keeps the rows in order, and counts the gaps of all batches",
  async () => {
    const child = start("predict model -");
    const [out, errors] = [[], []];
    child.stdout.on("data", (piece) => out.push(piece));
    child.stderr.on("data", (piece) => errors.push(piece));
    child.stdin.write(HEADER + ROWS);
    await once(child.stdout, "data");
    child.stdin.end(ROWS);
    await once(child, "close");
    const lines = out.join("").trimEnd().split("\n").slice(1);
    expect([lines.length, lines.every((line, i) => line === lines[i % 2])]).toEqual([32_000, true]);
    expect(errors.join("")).toMatch(
      /^warning: Standard input: 16000 of 32000 rows lack[^\n]*line 3,[^\n]*\n$/,
    );
  },
);

test.runIf(thorough)(
  "an interrupted or failed command leaves the earlier output, and nothing else",
  async () => {
    write("out.csv", "earlier");
    const partial = () => readdirSync(folder).filter((name) => name.endsWith(".partial"));
    const child = start("predict model - -o out.csv");
    await vi.waitUntil(() => partial().length > 0, { timeout: 30_000 });
    child.kill("SIGINT");
    expect((await once(child, "close"))[1]).toBe("SIGINT");
    write("late.csv", `${HEADER}${ROWS}oops${PADDING}\n`);
    expect(covary("predict model late.csv -o out.csv").stderr).toContain("line 16002");
    expect([`${read("out.csv")}`, partial()]).toEqual(["earlier", []]);
  },
);

test.runIf(thorough)("draws are written as CSV or netCDF", () => {
  const model = join(
    import.meta.dirname,
    "../../../packages/regression/test/fixtures/format-1/multilevel.covary",
  );
  expect(covary("draws", model).stdout).toMatch(/^\.chain,\.iteration,\.draw,Intercept.*\n1,1,1,/);
  covary("draws -o draws.nc", model);
  expect(`${read("draws.nc").subarray(1, 4)}`).toBe("HDF");
  expect(covary("draws model").stderr).toContain("no chains");
});

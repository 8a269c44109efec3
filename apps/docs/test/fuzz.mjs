// Damages files at random and opens them. Prints whatever was neither a result nor a CovaryError, or took too long.
import { readdirSync, readFileSync } from "node:fs";
import { CovaryError, decodeModelFile, encodeModelFile, randomStream } from "@covary/core";
import { loadDecision } from "@covary/decision";
import { loadGp } from "@covary/gp";
import { loadPosterior } from "@covary/inference";
import { readTable, toColumns } from "@covary/io";
import { inline } from "@covary/parallel";
import { loadProcess } from "@covary/point-process";
import { loadRegression } from "@covary/regression";
import { kalman, loadEachSeries, loadSeries } from "@covary/state-space";

const [what, rounds, seed] = process.argv.slice(2);
const MOST_SECONDS = 20;
const random = randomStream(Number(seed), "fuzz");
const pick = (items) => items[random.integer(items.length)];
const call = { executor: inline() };
const outcome = { opened: 0, refused: 0, faults: [] };

function filesIn(folder) {
  const url = new URL(`../../../packages/${folder}/`, import.meta.url);
  return readdirSync(url)
    .filter((name) => !name.endsWith(".json"))
    .map((name) => [name, readFileSync(new URL(name, url))]);
}

async function attempt(label, work) {
  const start = performance.now();
  try {
    await work();
    outcome.opened++;
  } catch (error) {
    if (error instanceof CovaryError) outcome.refused++;
    else outcome.faults.push(`${label}: ${error.stack.split("\n", 2).join("")}`);
  }
  if (performance.now() - start > 1000 * MOST_SECONDS) outcome.faults.push(`${label}: too slow`);
}

function damaged(bytes) {
  const at = random.integer(bytes.length);
  const inserted = pick([
    "",
    '"',
    ",",
    "\n",
    "[",
    "}",
    "\0",
    "1e999",
    "\xff\xff\xff\x7f",
    String.fromCharCode(random.integer(256)),
  ]);
  const removed = pick([inserted.length, inserted.length, 1, 0, bytes.length]);
  return Buffer.concat([
    bytes.subarray(0, at),
    Buffer.from(inserted, "latin1"),
    bytes.subarray(at + removed),
  ]);
}

/** Changes one value somewhere inside, and says which. */
function alter(holder, path = "") {
  const key = pick(Object.keys(holder));
  const value = holder[key];
  if (typeof value === "object" && value !== null && Object.keys(value).length > 0 && random.uniform() < 0.97)
    return alter(value, `${path}.${key}`);
  const others =
    typeof value === "number"
      ? [0, -1, 0.5, value + 1, 1e9, Number.NaN, Infinity]
      : [null, "", "constructor", [], {}, value?.slice?.(1) ?? 1];
  holder[key] = pick(others);
  return `${path}.${key} = ${`${holder[key]}`.slice(0, 20)}`;
}

const USES = {
  async gp(bytes) {
    const fit = loadGp(bytes, { methods: [kalman()] });
    return [fit.summary(), await fit.predict(fit.grid({ points: 2 }), call)];
  },
  posterior: async (bytes) => `${loadPosterior(bytes)}${await loadPosterior(bytes).predict(call)}`,
  regression: async (bytes) => [
    `${loadRegression(bytes)}`,
    await loadRegression(bytes).predict(undefined, call),
  ],
  series: async (bytes) => [`${loadSeries(bytes)}`, await loadSeries(bytes).forecast(2)],
  "series-collection": async (bytes) => [await loadEachSeries(bytes).forecast(2)],
  "point-process": (bytes) => [`${loadProcess(bytes)}`, loadProcess(bytes).rate([1])],
  decision: (bytes) => [`${loadDecision(bytes)}`, loadDecision(bytes).trials()],
};

if (what === "tables") {
  const texts = [
    'a;b;c\n1,5;"x\ny";2020-01-02\n2;z;NA\n',
    '[{"a":1,"b":{"c":"x"}},{"a":2.5}]',
    '{"a":[1,2],"b":["x",null]}',
    '{"a":1}\n{"a":2}\n',
  ];
  const files = [...filesIn("io/test/fixtures"), ...texts.map((text, i) => [`text ${i}`, Buffer.from(text)])];
  for (let round = 0; round < rounds; round++)
    for (const [name, bytes] of files)
      await attempt(name, async () => toColumns(await readTable(damaged(bytes))));
} else {
  const files = ["gp", "inference", "regression", "state-space", "point-process", "decision"].flatMap(
    (name) => filesIn(`${name}/test/fixtures/format-1`),
  );
  for (let round = 0; round < rounds; round++)
    for (const [name, bytes] of files) {
      const { kind, content } = decodeModelFile(bytes);
      await attempt(name, () => decodeModelFile(damaged(bytes)));
      // The checksum is made again, so that the loader's own checks are reached.
      const label = `${name}${alter(content)}`;
      if (process.env.TRACE) console.error(label);
      await attempt(label, () => USES[kind](encodeModelFile({ kind, content })));
    }
}
console.log(JSON.stringify({ ...outcome, megabytes: process.resourceUsage().maxRSS / 1024 }));

import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { warning } from "@covary/core/internal";
import { parseTable } from "@covary/io";
import { findLikelihood, likelihoodNames } from "@covary/likelihoods/internal";
import { expectClose } from "@covary/testing";
import { expect, test } from "vitest";
import {
  gpKind,
  MODEL_KINDS,
  openModel,
  predictBatches,
  READING_OPTIONS,
  regressionKind,
  scoreTable,
  withTerms,
  worded,
} from "../src/index.ts";

const term = (option, value) => `<${option}${value === undefined ? "" : ` ${value}`}>`;

function frontEnd() {
  const warnings = [];
  return { call: {}, term, warnings, warn: (more) => warnings.push(...more) };
}

async function csvOf(...args) {
  let text = "";
  for await (const piece of predictBatches(...args)) text += piece;
  return text;
}

test("the kinds import no Node, no terminal, and no model's package until it is used", () => {
  const source = join(import.meta.dirname, "../src");
  const imported = readdirSync(source, { recursive: true })
    .filter((file) => file.endsWith(".ts"))
    .flatMap((file) => [
      ...readFileSync(join(source, file), "utf8").matchAll(/^import (?!type)[^;]*?"([^."][^"]*)";/gm),
    ])
    .map(([, specifier]) => specifier.replace("/internal", ""));
  expect([...new Set(imported)].sort()).toEqual(["@covary/core", "@covary/io", "@covary/likelihoods"]);
});

test.each(MODEL_KINDS)(
  "the options of $name are plain data, and refer only to options that exist",
  ({ options, data }) => {
    expect(JSON.parse(JSON.stringify(options))).toEqual(options);
    const named = Object.values(options).flatMap(({ conflicts = [] }) => conflicts);
    for (const text of [data, ...Object.values(options).map(({ help = "" }) => help)])
      withTerms(text, (name) => named.push(name));
    expect([...Object.keys({ ...options, ...READING_OPTIONS }), "where"]).toEqual(
      expect.arrayContaining(named),
    );
  },
);

test("a GP and a regression offer each likelihood of the catalogue", () => {
  for (const { choices } of [gpKind.options.likelihood, regressionKind.options.family])
    expect(Object.keys(choices).map((name) => findLikelihood("name", name).name)).toEqual(likelihoodNames());
});

const line = parseTable(
  `x,y\n${Array.from({ length: 40 }, (_, i) => `${i},${2 * i + Math.sin(i * i)}`).join("\n")}`,
);

test.each([
  ["gp", { y: ["y"], kernel: "matern52" }],
  ["regress", { formula: ["y ~ x"], method: "laplace", draws: 200 }],
  ["series", { time: "x", y: "y" }],
])("%s fits a line, and its saved model predicts and gives the common scores", async (name, values) => {
  const fitted = await MODEL_KINDS.find((kind) => kind.name === name).fit(
    async () => line,
    values,
    frontEnd(),
  );
  const model = await openModel(fitted.save());
  const next = parseTable("x,y\n40,80\n41,82");
  const rows = (await csvOf(model.predictor, [next], {}, frontEnd())).trim().split("\n");
  expect(rows[0]).toBe("x,y,mean,sd,lower,upper");
  // The noise has an sd of 0.7.
  expectClose(Number(rows[1].split(",")[2]), 80, 2);
  const [{ scores }] = await scoreTable(model, next, frontEnd());
  expect(Object.keys(scores)).toEqual(["n", "mae", "rmse", "crps", "intervalScore", "coverage", "logLoss"]);
});

test("a kind names options in the front end's terms", async () => {
  await expect(gpKind.fit(async () => line, { y: ["y"], trials: "x" }, frontEnd())).rejects.toThrow(
    "<likelihood binomial> and <trials COLUMN> go together",
  );
});

test("the warnings of batches are added up, and point to lines of the file", async () => {
  const predictor = {
    inputs: [{ name: "x" }],
    async predict({ x }) {
      const rows = [...x.keys()].filter((i) => x[i] < 0);
      const found = warning("ill-conditioned", `${rows.length} are negative.`, "Check.", {
        rows,
        count: rows.length,
      });
      return { added: [["twice", (i) => 2 * x[i]]], warnings: [found, warning("coarse-basis", "Coarse.")] };
    },
  };
  const batches = ["x\nNA\n1\n-1", "x\n-2\nNA\n-3\nNA"].map((text) => parseTable(text, { source: "t.csv" }));
  const own = frontEnd();
  expect(await csvOf(predictor, batches, {}, own)).toBe("x,twice\nNA,\n1,2\n-1,-2\n-2,-4\nNA,\n-3,-6\nNA,\n");
  expect(own.warnings.map(({ message }) => message)).toEqual([
    't.csv: 3 of 7 rows lack a value and have empty predictions. The first is line 2, column "x".',
    "t.csv, first at line 4: 1 are negative. That is in one batch of the rows, and there are 3 in all. Check.",
    "Coarse.",
  ]);
});

test("a remedy names an option in a front end's terms only if it has that option", () => {
  const sheets = warning("several-sheets", "There are two.", "Name another with the sheet option.", {
    options: ["sheet"],
  });
  const few = warning("no-signal", "It is flat.", "Try another seed.", { options: ["seed", "optimizer"] });
  expect(worded(sheets, term, () => true)).toBe("There are two. Name another with <sheet>.");
  expect(worded(sheets, term, () => false)).toBe(sheets.message);
  expect(worded(few, term, (option) => option === "seed")).toBe("It is flat. Try another seed. See <seed>.");
});

import { readdirSync } from "node:fs";
import { normal } from "@covary/distributions";
import { loadGp } from "@covary/gp";
import { model, sample } from "@covary/inference";
import { expectClose, hasShared, sharedPath, thorough } from "@covary/testing";
import { beforeAll, describe, expect, test } from "vitest";
import { scratch } from "./command.ts";

const { folder, covary, json, write, read } = scratch();

const height = (east, north) => Math.sin(east) + 0.3 * north;
const rows = Array.from({ length: 80 }, (_, i) => [i % 10, Math.floor(i / 10)]).map(
  ([east, north], i) => `s${i},${east},${height(east, north) + 0.05 * Math.sin(i * i)},${north}`,
);
let fitted;

beforeAll(() => {
  write("train.csv", `site,east,height,north\n${rows.join("\n")}\nlast,1,,1\n`);
  write("word.csv", "a,y\n1,1\n2,2\nten,3\n");
  write("repeats.csv", "a,y\n1,1\n\n2,2\n1,3\n");
  write("globe.csv", "lon,lat,y\n1,1,1\n10,120,2\n");
  write("either.csv", "a;y\n1,234;1\n2,345;2\n");
  write("header.csv", "east,north,height\n");
  write("escape.csv", "a,y\n1,1\n2,\u001b[2J\n");
  fitted = covary("gp train.csv --y height -o m.covary");
  write("cut.covary", read("m.covary").subarray(0, -9));
});

test("gp uses the numeric columns, says what it left out, and draws no progress into a pipe", () => {
  expect(fitted.status).toBe(0);
  expect(fitted.stdout).toContain("height from east, north (80 rows)");
  expect(fitted.stderr).toMatch(
    /not numeric are not used: "site".*\n.*1 of 81 rows lack a value.*line 82, column "height"/,
  );
  expect(fitted.stderr).not.toContain("\r");
});

test("predict keeps the rows and columns, finds inputs by name, and agrees with the library", async () => {
  write("new.csv", "north,mean,east\n2.5,=cmd(),4.5\n,b,1\n");
  const { mean, sd, lower, upper } = await loadGp(read("m.covary")).predict([[4.5, 2.5]]);
  const expected = `north,mean_input,east,mean,sd,lower,upper\n2.5,'=cmd(),4.5,${[mean, sd, lower, upper].join()}\n,b,1,,,,\n`;
  expect(covary("predict m.covary new.csv").stdout).toBe(expected);
  expect(covary("predict m.covary new.csv -o out.csv").stdout).toBe("");
  expect(`${read("out.csv")}`).toBe(expected);
  expectClose(mean, height(4.5, 2.5), 0.1);
});

test("score and summary print the documented JSON", () => {
  const scores = json("score m.covary train.csv");
  expect(Object.keys(scores)).toEqual(["n", "mae", "rmse", "crps", "intervalScore", "coverage", "logLoss"]);
  expect(scores).toMatchObject({ n: 80, rmse: expect.toSatisfy((rmse) => rmse < 0.05) });
  const summary = json("summary m.covary");
  expect(summary).toMatchObject({ kind: "gp", warnings: expect.any(Array), converged: true });
  expect(summary.parameters).toContainEqual({
    name: "lengthScale[east]",
    mean: expect.any(Number),
    standardError: expect.any(Number),
  });
});

test("the options reach the model", () => {
  covary(
    "gp train.csv --y HEIGHT --x north,east --method muygps --neighbors 9 --kernel matern52 --anisotropy full --mean -1.5 --noise-sd 0.2 --seed 3 --threads 1 -o o.covary",
  );
  const { setup, parameters } = loadGp(read("o.covary"));
  expect(setup).toMatchObject({
    method: "muygps",
    neighbors: 9,
    kernel: "matern(nu=2.5, anisotropy=full)",
    inputs: [{ name: "north" }, { name: "east" }],
  });
  expect(parameters).toMatchObject({ mean: -1.5, noiseSd: 0.2 });
});

test.each([
  ["gp absent.csv --y y -o m.covary", /Cannot read absent.csv: there is no such file/],
  ["gp train.csv --y depth -o m.covary", /train.csv has no column "depth".*"height"/],
  ["gp word.csv --y y -o m.covary", /word.csv, line 4, column "a": "ten" is not a number. Correct it/],
  ["gp escape.csv --y y -o m.covary", /"\\u001b\[2J" is not a number/],
  ["gp repeats.csv --y y --noise-sd 0 -o m.covary", /repeats.csv, line 2, line 5: .*share a location/],
  [
    "gp globe.csv --y y --kernel matern32 --sphere -o m.covary",
    /globe.csv, line 3, column "lat": .*latitude/,
  ],
  ["gp train.csv --y height --x east,height -o m.covary", /"height" is named twice/],
  ["gp train.csv --y height --anisotropy full -o m.covary", /--anisotropy describes a kernel/],
  ["gp train.csv --y height --method magic -o m.covary", /exact, vecchia, muygps/],
  ["gp train.csv --y height --seed 1.5 -o m.covary", /whole number/],
  ["gp train.csv --y height -o train.csv", /would replace the input/],
  ["gp train.csv --y height -o nowhere/m.covary", /Cannot write nowhere\/m.covary/],
  ["gp either.csv --y y -o m.covary", /line 2, column "a".* decimal mark with --decimal\.$/m],
  ["events train.csv --time east --windows word.csv -o word.csv", /would replace the input word.csv/],
  ["gp train.csv -o m.covary", /--y/],
  ["gp header.csv --y height -o m.covary", /header but no rows/],
  ["score m.covary header.csv", /header.csv has no row/],
  ["predict train.csv m.covary", /train.csv: This is not a whole Covary model file/],
  ["summary cut.covary", /cut.covary: .*cut short/],
])("covary %s exits with 2 and one message, and touches no file", (line, message) => {
  const state = () => [readdirSync(folder), read("m.covary"), read("train.csv")];
  const before = state();
  const { status, stdout, stderr } = covary(line);
  expect([status, stdout, stderr.trimEnd().split("\n").length]).toEqual([2, "", 1]);
  expect(stderr).toMatch(message);
  expect(state()).toEqual(before);
});

describe.skipIf(!hasShared)("on the satellite temperatures of Heaton et al. (2019)", () => {
  const fitAndScore = (name, options = "") => {
    covary(`gp --y temp -o heaton.covary ${options}`.trim(), sharedPath("data", `${name}_train.csv`));
    return json("score heaton.covary", sharedPath("data", `${name}_test.csv`));
  };

  test.runIf(thorough)("the defaults match the published nearest-neighbour result", () => {
    const { rmse, crps, coverage } = fitAndScore("heaton");
    expect(rmse).toBeLessThanOrEqual(1.64);
    expect(crps).toBeLessThanOrEqual(0.85);
    expectClose(coverage, 0.945, 0.025);
  });

  test.runIf(thorough)(
    "an exponential kernel with full anisotropy and a linear mean reaches an RMSE of 1.42",
    () => {
      expect(
        fitAndScore("heaton", "--kernel matern12 --anisotropy full --mean linear --neighbors 60").rmse,
      ).toBeLessThanOrEqual(1.42);
    },
  );

  test.runIf(thorough)("the defaults are calibrated on the simulated set", () =>
    expectClose(fitAndScore("heaton_sim").coverage, 0.95, 0.02),
  );
});

test("summary reads a saved posterior too", async () => {
  const posterior = await sample(model((m) => m.sample("x", normal(3, 1))));
  write("posterior.covary", posterior.save());
  expect(json("summary posterior.covary")).toMatchObject({
    kind: "posterior",
    parameters: posterior.summary(),
    warnings: [],
  });
  expect(covary("summary posterior.covary").stdout).toContain(`${posterior}`);
});

test("gp takes a drift, a root and its toggles, and ends with its verdict", () => {
  const sites = Array.from({ length: 90 }, (_, i) => [(i * 37) % 90, (i * 11) % 7]);
  const lines = sites.map(
    ([t, dist], i) => `${t},${dist},${Math.exp(1.5 * Math.sin(t / 8) - 0.3 * dist + 0.3 * Math.cos(i * i))}`,
  );
  write("zinc.csv", `t,dist,zinc\n${lines.join("\n")}\n`);
  const setupWith = (flags) => {
    expect(covary(`gp zinc.csv --y zinc ${flags} -o z.covary`).stdout).toMatch(
      /RMSE .* withheld rows.*\n50%, 80%, 95% intervals held/,
    );
    return loadGp(read("z.covary")).setup;
  };
  expect(setupWith("--drift dist")).toMatchObject({
    drift: ["dist"],
    calibrated: true,
    warps: [{ floor: 0 }],
  });
  expect(setupWith("--no-warp --no-calibrate --noise-by t")).toMatchObject({ calibrated: false, warps: [] });
  expect(setupWith("--kernel matern32 --calibrate --sqrt zinc")).toMatchObject({
    calibrated: true,
    outputs: [{ transform: "sqrt" }],
  });
  expect(setupWith("--sphere").kernel).toMatch(/sphere/);
});

import { expectClose, thorough } from "@covary/testing";
import { expect, test } from "vitest";
import { scratch } from "./command.ts";

const { covary, json, read, write } = scratch();
const rows = Array.from({ length: 48 }, (_, i) => [
  i % 8,
  Math.floor(i / 8),
  3 + 2 * (i % 8) + Math.cos(Math.floor(i / 8)) + 0.3 * Math.sin(i * i),
]);
write("plots.csv", `Day,plot,height\n${rows.join("\n")}\n3,1,\n`);
write("new.csv", "plot,day\n1.0,2\n99,2\n");
write("pairs.csv", "plot,next\n0,1\n1,2\n2,3\n3,4\n4,5\n");

test.runIf(thorough)(
  "a multilevel model is fitted, summarised, scored, reported, and predicts a new group more widely",
  () => {
    const fitted = covary("regress plots.csv -o m.covary --chains 2 --formula", "height ~ day + (1 | plot)");
    expect(fitted).toMatchObject({
      status: 0,
      stdout: expect.stringMatching(/Priors:.*sd\(1\|plot\)/s),
      stderr: expect.stringContaining("1 of 49 rows"),
    });
    const { kind, parameters } = json("summary m.covary");
    expect([kind, ...parameters.map(({ name }) => name)]).toEqual([
      "regression",
      "Intercept",
      "day",
      "sd(1|plot)",
      "sigma",
    ]);
    expectClose(parameters[1].mean, 2, 0.05);
    expect(Object.keys(json("score m.covary plots.csv"))).toEqual([
      "n",
      "mae",
      "rmse",
      "crps",
      "intervalScore",
      "coverage",
      "logLoss",
    ]);
    const { stdout, stderr } = covary("predict m.covary new.csv");
    const [known, fresh] = stdout
      .trim()
      .split("\n")
      .slice(1)
      .map((line) => Number(line.split(",")[3]));
    expect([fresh > 2 * known, stderr.includes('"99"')]).toEqual([true, true]);
    covary("report m.covary -o m.html --data plots.csv");
    expect(`${read("m.html")}`).toMatch(/Effects.*held-out/s);
  },
);

test("regions come from a file, and a syntax error points at its place", () => {
  expect(
    covary(
      "regress plots.csv -o r.covary --method laplace --neighbors pairs.csv --formula",
      'height ~ Day + s(plot, bs = "mrf", neighbors = neighbors)',
    ).stdout,
  ).toContain("sd(s(plot))");
  expect(covary("regress plots.csv -o no.covary --formula", "height ~ * Day")).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("  height ~ * Day\n           ^"),
  });
});

test.runIf(thorough)("both commands take ordered classes, an exposure and a detection limit", () => {
  const line = ([day, plot, height]) => [
    day,
    plot + 1,
    Math.max(height, 6),
    (plot + 1) * day,
    ["low", "mid", "top"][Math.floor((height + plot) / 9)],
  ];
  write("survey.csv", `day,area,height,n,grade\n${rows.map(line).join("\n")}\n`);
  const meanOf = (model, name) => json(`summary ${model}`).parameters.find((row) => row.name === name).mean;
  const regress = "regress survey.csv -o r.covary --method laplace";

  expect(covary(`${regress} --censored-below 6 --formula height~day`).status).toBe(0);
  expectClose(meanOf("r.covary", "day"), 2, 0.15);
  expect(covary(`${regress} --family ordinal --formula grade~day`).stderr).toMatch(/levels/);
  expect(covary(`${regress} --family ordinal --levels low,mid,top --formula grade~day`).status).toBe(0);
  expect(covary("predict r.covary new.csv").stdout).toMatch(/,class\n.*,low\n/);

  expect(covary("gp survey.csv --y n --x day --likelihood poisson --exposure area -o g.covary").status).toBe(
    0,
  );
  write("areas.csv", "day,area\n4,100\n");
  expectClose(Number(covary("predict g.covary areas.csv").stdout.split("\n")[1].split(",")[2]), 400, 40);
  expect(covary("predict g.covary new.csv")).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/area/),
  });
});

test("effects gives slopes, contrasts and means as a table, JSON, CSV and a figure", () => {
  const lines = rows.map(([day, plot, height]) => [
    day,
    ["=a", "b,c"][plot % 2].replace(/.*,.*/, '"$&"'),
    height + 4 * (plot % 2),
  ]);
  write("feeds.csv", `day,feed,height\n${lines.join("\n")}\n`);
  expect(
    covary("regress feeds.csv -o e.covary --method laplace --formula", "height ~ day * feed").status,
  ).toBe(0);
  const [slope, contrast] = json("effects e.covary").effects;
  expectClose([slope.rows[0].mean, contrast.rows[0].mean], [2, 4], 0.15);
  expect(contrast.rows[0].name).toBe("b,c - =a");
  expect(covary("effects e.covary day --by feed").stdout).toMatch(
    /^Slope of height in day.*\nfeed +mean.*\n=a /,
  );
  expect(covary("effects e.covary feed --type means --at day=0,7 -o e.csv --plot e.svg").status).toBe(0);
  expect(`${read("e.csv")}`).toMatch(/^quantity,name,feed,day,mean,sd,lower,upper\nMean of height,,'=a,0,/);
  expect(`${read("e.svg")}`).toContain("Mean of height");
  expect(json("effects e.covary day --type means --at", 'feed="b,c"').effects[0].rows[0].at.feed).toBe("b,c");
  for (const [flags, message] of [
    ["weight", /no input/],
    ["--at day=soon", /finite numbers/],
    ["--plot e.pdf", /svg/],
    ["--type slopes --ratio", /contrasts/],
  ])
    expect(covary(`effects e.covary ${flags}`)).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(message),
    });
});

test("a nonlinear formula reads only its data from the table", () => {
  const formulas = ["--formula", "height ~ a + b * Day", "--formula", "a + b ~ 1"];
  expect(covary("regress plots.csv -o n.covary --method laplace", ...formulas).status).toBe(0);
  expectClose(json("summary n.covary").parameters[1].mean, 2, 0.1);
});

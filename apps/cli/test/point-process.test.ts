import { expectClose, thorough } from "@covary/testing";
import { expect, test } from "vitest";
import { scratch } from "./command.ts";

const { covary, json, read, write } = scratch();
const sizes = Array.from({ length: 120 }, (_, i) => 20 * 1.03 ** i);
const isSeen = (size, i) => (i * 0.618) % 1 < 1 / (1 + (100 / size) ** 3);
write(
  "tests.csv",
  `site,flow,seen\n${sizes.map((size, i) => `a,${size},${isSeen(size, i) ? "Yes" : "no"}`).join("\n")}\nb,1,maybe\n`,
);
write(
  "log.csv",
  `when,flow\n${sizes.map((_, i) => `${new Date(Date.UTC(2021, 2, 1, 6 * i + ((i * i) % 5))).toISOString()},${sizes[(i * 37) % 120] + 60}`).join("\n")}\n`,
);
const meanOf = (model, name) => json(`summary ${model}`).parameters.find((row) => row.name === name).mean;

test.runIf(thorough)("a detection curve is fitted, predicts and is reported", () => {
  expect(covary("detection tests.csv --rate flow --detected seen -o d.covary").stderr).toMatch(
    /line 122, column "seen": "maybe"/,
  );
  covary("detection tests.csv --rate flow --detected seen --where site=a -o d.covary");
  expectClose(meanOf("d.covary", "q50"), 100, 10);
  write("ask.csv", "flow\n100\n");
  expectClose(Number(covary("predict d.covary ask.csv").stdout.split(/[,\n]/)[6]), 0.5, 0.08);
  covary("report d.covary -o d.html");
  expect(`${read("d.html")}`).toContain("probability of detection");
  expect(covary("score d.covary ask.csv")).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("scores no rows"),
  });
});

test.runIf(thorough)("dated events give their rate, which a known sensor raises", () => {
  const command =
    "events log.csv --time when --start 2021-03-01 --end 2021-03-31 --intensity constant --chains 2 -o e.covary";
  covary(command);
  expectClose(meanOf("e.covary", "intensity.rate"), 4, 0.1);
  covary(`${command} --rate flow --set detection.q50=100 --set detection.slope=3`);
  expect(meanOf("e.covary", "intensity.rate")).toBeGreaterThan(4.5);
  expect(covary(`${command} --end 2021-03-02`).stderr).toMatch(/log.csv, line 6: .* outside every window/);
});

test.runIf(thorough)("a catalogue is fitted within its limits", () => {
  expect(covary("plumes log.csv --rate flow --upper 500 -o p.covary").stderr).toMatch(
    /line 5: .* outside the limits/,
  );
  expect(covary("plumes log.csv --rate flow --set alpha=2 --draws 100 -o p.covary").stdout).toMatch(
    /from 10 to 1000000.*x0/s,
  );
});

import { simulateDecisions } from "@covary/decision";
import { thorough } from "@covary/testing";
import { expect, test } from "vitest";
import { scratch } from "./command.ts";

const { covary, json, read, write } = scratch();
const trials = simulateDecisions({ v: [0, 1.5], a: 1, z: 0.5, t: 0.3 }, { count: 200, deadline: 2 });
write(
  "trials.csv",
  `Level,RT,Response\n${trials.map(({ rt, response }, i) => `${i < 200 ? "hard" : "easy"},${response ? rt : ""},${response ?? ""}`).join("\n")}`,
);

test.runIf(thorough)("trials with a deadline are fitted, reported, and give each row's drift", () => {
  const fitted = covary(
    "decision trials.csv -o m --deadline 2 --set z=0.5 --method laplace --formula",
    "v ~ level",
  );
  expect([fitted.status, fitted.stdout]).toEqual([0, expect.stringMatching(/Trials: +400/)]);
  const slope = json("summary m").parameters.find(({ name }) => name.includes("hard"));
  expect(Math.abs(slope.mean + 1.5) / slope.sd).toBeLessThan(3.5);
  expect(covary("report m -o m.html").status).toBe(0);
  expect(`${read("m.html")}`).toContain("Observed and predicted trials");
  expect(covary("predict m trials.csv").stdout).toMatch(/^Level,RT,Response,v_mean,v_sd,v_lower,v_upper\n/);
});

test("a trial with no response is not dropped", () => {
  const { status, stderr } = covary("decision trials.csv -o none");
  expect([status, stderr]).toEqual([2, expect.stringMatching(/line \d+: .*give the deadline/)]);
});

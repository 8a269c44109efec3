// A task at three difficulties, with a deadline. The drift falls as the task gets harder.
import { writeFileSync } from "node:fs";
import { fitDecision, simulateDecisions } from "@covary/decision";
import { panels, quantileProbabilityPlot, responseTimePlot, toPng } from "@covary/plot";

const drifts = { easy: 1.5, medium: 0.8, hard: 0.2 };
const trials = Object.entries(drifts).flatMap(([task, v], seed) =>
  simulateDecisions({ v, a: 0.9, z: 0.5, t: 0.3 }, { count: 300, deadline: 4, seed }).map((trial) => ({
    ...trial,
    task,
  })),
);

const fit = await fitDecision(trials, { formulas: "v ~ 0 + task", parameters: { lapse: 0 }, deadline: 4 });
console.log(`${fit}`);

// Given a file's name, this also draws the observed trials beside predicted ones.
const [, , output] = process.argv;
if (output) {
  const decisions = {
    observed: trials,
    predicted: await fit.simulate(),
    conditions: trials.map(({ task }) => task),
  };
  writeFileSync(
    output,
    await toPng(
      panels([responseTimePlot(decisions), quantileProbabilityPlot(decisions, { width: 960, height: 360 })]),
    ),
  );
}

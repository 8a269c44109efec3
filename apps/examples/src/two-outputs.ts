// A costly measurement stops halfway. A cheap one that goes on fills it in.
import { randomStream } from "@covary/core";
import { fitGp } from "@covary/gp";

const random = randomStream(2);
const days = Array.from({ length: 120 }, (_, day) => {
  const bloom = Math.sin(day / 6) + 0.6 * Math.cos(day / 15);
  return {
    day,
    turbidity: 20 + 5 * bloom + 0.5 * random.normal(),
    algae: Math.exp(3 + 0.8 * bloom + 0.1 * random.normal()),
  };
});
const measured = days.map((row) => ({ ...row, algae: row.day < 70 ? row.algae : null }));

for (const outputs of ["correlated", "separate"] as const) {
  const fit = await fitGp(measured, ["turbidity", "algae"], { outputs, transform: { algae: "log" } });
  const { crps, coverage } = await fit.score(days.slice(70), undefined, { output: "algae" });
  const { lower, upper } = await fit.predict([{ day: 100 }], { output: "algae" });
  console.log(
    `${outputs}: CRPS ${crps.toFixed(2)}, coverage ${(100 * coverage).toFixed(0)}%; day 100 is ${lower[0].toFixed(1)} to ${upper[0].toFixed(1)} (true: ${days[100].algae.toFixed(1)})`,
  );
}

// Counts from plots of unequal area, and a concentration with a detection limit, on one simulated landscape.
import { logNormal, poisson, randomStream } from "@covary/distributions";
import { fitGp } from "@covary/gp";
import { logNormalLikelihood, poissonLikelihood } from "@covary/likelihoods";

const LIMIT = 0.7;
const random = randomStream(1);

function survey(plots: number) {
  const [east, north, area] = [0, 0, 0.5].map((from) =>
    Array.from({ length: plots }, () => from + random.uniform()),
  );
  const truth = east.map((at, i) => Math.sin(25 * at) * Math.cos(20 * north[i]));
  const nests = poisson(truth.map((value, i) => 2 * area[i] * Math.exp(value))).draw(random, [plots]);
  const lead = logNormal(truth, 0.4)
    .draw(random, [plots])
    .map((value) => Math.max(value, LIMIT));
  return { east, north, area, truth, nests, lead };
}

const [seen, unseen] = [survey(4000), survey(1000)];
const x = ["east", "north"];

const counts = await fitGp(seen, "nests", {
  x,
  likelihood: poissonLikelihood(),
  given: { exposure: "area" },
});
const amounts = await fitGp(seen, "lead", {
  x,
  likelihood: logNormalLikelihood(),
  given: { censoredBelow: LIMIT },
});

for (const [name, fit, level] of [
  ["Nests", counts, Math.log(2)],
  ["Lead", amounts, 0],
] as const) {
  const { lower, upper } = await fit.predict(unseen, { latent: true });
  const covered = unseen.truth.filter((value, i) => value + level >= lower[i] && value + level <= upper[i]);
  console.log(
    `${name}, by ${fit.setup.method}: 95% intervals cover ${covered.length / 10}% of the true surface`,
  );
}

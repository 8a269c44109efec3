// Coaching effects in eight schools (Rubin 1981): a hierarchical model, compared with complete pooling.
import { halfCauchy, normal } from "@covary/distributions";
import { compare, fitVariational, model, sample } from "@covary/inference";

const effects = [28, 8, -3, 7, -1, 1, 18, 12];
const standardErrors = [15, 10, 16, 11, 9, 11, 10, 18];

const hierarchical = model((m) => {
  const mu = m.sample("mu", normal(0, 5));
  const tau = m.sample("tau", halfCauchy(5));
  const z = m.sample("z", normal(0, 1), { shape: [8] });
  const theta = m.track("theta", z.mul(tau).add(mu));
  m.observe("y", normal(theta, standardErrors), effects);
});
const pooled = model((m) => m.observe("y", normal(m.sample("mu", normal(0, 5)), standardErrors), effects));

const posterior = await sample(hierarchical, { seed: 1 });
console.log(`${posterior}\n`);
for (const { message } of posterior.warnings) console.log(`Warning: ${message}`);

const [first] = (await posterior.predict()).summary({ variables: ["y"] });
console.log(`A new study in the first school: ${first.hdiLow.toFixed(1)} to ${first.hdiHigh.toFixed(1)}`);

const [mu] = (await fitVariational(hierarchical)).summary();
console.log(`mu by variational inference: ${mu.mean.toFixed(2)} ± ${mu.sd.toFixed(2)}`);

const ranking = compare({ hierarchical: posterior.loo(), pooled: (await sample(pooled)).loo() });
for (const { name, elpd, differenceError } of ranking)
  console.log(
    `LOO of the ${name} model: ${elpd.toFixed(1)} (error of the difference ${differenceError.toFixed(1)})`,
  );

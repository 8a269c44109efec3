// Yields follow a curve in the dose, differ by farm, and vary more at high doses.
import { randomStream } from "@covary/core";
import { compare, regress, regressionModel } from "@covary/regression";

const random = randomStream(1);
const farms = Array.from({ length: 10 }, () => random.normal());
const trial = Array.from({ length: 200 }, (_, i) => {
  const dose = 10 * random.uniform();
  return {
    farm: `farm ${i % 10}`,
    dose,
    yield: 20 + 5 * Math.sin(dose / 3) + farms[i % 10] + 0.3 * Math.exp(dose / 5) * random.normal(),
  };
});

const planned = await regressionModel(trial, ["yield ~ s(dose) + (1 | farm)", "sigma ~ dose"]);
const fit = await planned.fit();
console.log(`${fit}\n`);

const { lower, upper } = await fit.predict([
  { farm: "farm 0", dose: 4 },
  { farm: "a new one", dose: 4 },
]);
console.log(
  `At farm 0: ${lower[0].toFixed(1)} to ${upper[0].toFixed(1)}. At a new farm: ${lower[1].toFixed(1)} to ${upper[1].toFixed(1)}.`,
);

console.log(`\n${await fit.slopes("dose", { at: { dose: [1, 5, 9] } })}\n`);
console.log(`${await fit.contrasts("dose", { at: { dose: [0.5, 4.5] } })}\n`);

const straight = await regress(trial, "yield ~ dose + (1 | farm)");
console.log(`Best by LOO: ${compare({ curved: fit.loo(), straight: straight.loo() })[0].name}`);

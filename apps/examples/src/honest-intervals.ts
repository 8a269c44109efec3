// A concentration that is positive and skewed, falls with the distance from a river, and is noisier in the east.
import { randomStream } from "@covary/core";
import { fitGp } from "@covary/gp";

const random = randomStream(1);
const samples = (count: number) =>
  Array.from({ length: count }, () => {
    const east = random.uniform();
    const north = random.uniform();
    const dist = random.uniform();
    const level = Math.sin(6 * east) * Math.cos(4 * north) - 1.5 * dist;
    return { east, north, dist, zinc: 400 * Math.exp(level + (0.1 + 0.5 * east) * random.normal()) };
  });
const train = samples(500);
const test = samples(3000);

for (const isOn of [false, undefined]) {
  const fit = await fitGp(train, "zinc", { drift: ["dist"], warp: isOn, calibrate: isOn });
  const { lower } = await fit.predict(test);
  const { crps } = await fit.score(test);
  const { coverage } = await fit.score(test.filter(({ east }) => east > 0.8));
  console.log(isOn === false ? "The textbook GP" : "The defaults");
  console.log(
    `  CRPS ${crps.toFixed(1)}, coverage in the east ${coverage.toFixed(2)}, lowest limit ${Math.min(...lower).toFixed(0)}`,
  );
  console.log(`  ${fit.checks[0].verdict}`);
  for (const { message } of fit.warnings) console.log(`  Warning: ${message}`);
}

// Tells two interlocking arcs apart, and says where it is unsure.
import { randomStream } from "@covary/core";
import { fitGp } from "@covary/gp";

const random = randomStream(1);
const arcs = (count: number) =>
  Array.from({ length: count }, (_, i) => {
    const [angle, side] = [Math.PI * random.uniform(), i % 2 ? 1 : -1];
    return {
      east: side * (Math.cos(angle) - 0.5) + 0.25 * random.normal(),
      north: side * (Math.sin(angle) - 0.25) + 0.25 * random.normal(),
      arc: side > 0 ? "upper" : "lower",
    };
  });

const fit = await fitGp(arcs(300), "arc");
const held = arcs(2000);
const { accuracy = 0, logLoss } = await fit.score(held);
console.log(`Accuracy ${(100 * accuracy).toFixed(1)}%, log loss ${logLoss.toFixed(3)}`);

const { labels, ambiguous } = await fit.classify(held);
const sure = held.flatMap(({ arc }, i) => (ambiguous[i] ? [] : [arc === fit.setup.classes?.[labels[i]]]));
console.log(
  `On the ${sure.length} of ${held.length} not flagged as ambiguous: ${((100 * sure.filter(Boolean).length) / sure.length).toFixed(1)}%`,
);

const { data } = await fit.draw([{ east: 0, north: 0 }], { expected: true, count: 5 });
console.log(
  `Draws of the probability of "upper" at the centre: ${Array.from(data, (p) => p.toFixed(2)).join(", ")}`,
);

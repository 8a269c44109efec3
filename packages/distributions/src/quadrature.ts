import { type Traced, toTraced } from "@covary/autodiff";

const STEP = 1 / 32;
/** Beyond this many steps, a node rounds to 1. */
const STEPS = 100;

/** ∫₀¹ f(p) dp by the tanh-sinh rule, which copes with an f that grows without limit at the ends. */
export function expectation(f: (p: Traced) => Traced, rank: number): Traced {
  const steps = Array.from({ length: 2 * STEPS + 1 }, (_, i) => (i - STEPS) * STEP);
  const column = (values: number[]): Traced =>
    toTraced(values).reshape([steps.length, ...new Array<number>(rank).fill(1)]);
  const nodes = steps.map((t) => 1 / (1 + Math.exp(-Math.PI * Math.sinh(t))));
  const weights = steps.map((t, i) => STEP * Math.PI * Math.cosh(t) * nodes[i] * nodes[2 * STEPS - i]);
  return f(column(nodes)).mul(column(weights)).sum(0);
}

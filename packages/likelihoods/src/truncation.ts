import { type Traced, toTraced, where } from "@covary/autodiff";
import { indexList } from "@covary/core/internal";
import { type Distribution, truncated } from "@covary/distributions";
import { gaussLegendre } from "./quadrature.ts";

const NODES = 96;

/** Points that cover nearly all of `kept`, along a new first axis, with the logarithms of their weights. */
function nodesOver(base: Distribution, kept: Distribution): { x: Traced; logWeights: Traced } {
  const { lower, upper, discrete } = kept.support;
  const column = (values: ArrayLike<number>): Traced =>
    toTraced(values).reshape([NODES, ...kept.shape.map(() => 1)]);
  const finiteOr = (value: Traced, otherwise: number): Traced =>
    where(value.abs().less(Infinity), value, otherwise);
  const centre = finiteOr(toTraced(base.mean()), 0).maximum(lower).minimum(upper);
  const sd = finiteOr(toTraced(base.variance()).sqrt(), 1).maximum(1e-100);
  if (discrete) {
    const first = centre.sub(sd.mul(7)).floor().maximum(lower);
    const last = centre.add(sd.mul(12)).add(12).minimum(upper);
    // A wide range is taken in strides, each at its middle.
    const stride = last.sub(first).div(NODES).floor().add(1);
    const x = column(indexList(NODES)).add(0.5).mul(stride).floor().add(first);
    return { x, logWeights: toTraced(0) };
  }
  const { nodes, weights } = gaussLegendre(NODES);
  const scale = sd.div(2);
  const [from, to] = [lower, upper].map((end) =>
    end.sub(centre).div(scale).maximum(-1e3).minimum(1e3).asinh(),
  );
  const t = column(nodes).mul(to.sub(from)).add(from);
  return {
    x: t.sinh().mul(scale).add(centre),
    logWeights: t.cosh().mul(column(weights)).mul(to.sub(from)).mul(scale).log(),
  };
}

/** As `truncated`, with moments and draws that are cheap enough for every row and draw of a fit. */
export function truncatedRows(
  base: Distribution,
  lower: Traced | undefined,
  upper: Traced | undefined,
): Distribution {
  const kept = truncated(base, { lower, upper });
  const { support } = kept;
  const expect = (f: (x: Traced) => Traced): Traced => {
    const { x, logWeights } = nodesOver(base, kept);
    const logs = base.logDensity(x).add(where(support.contains(x), logWeights, -Infinity));
    const shares = logs.sub(logs.logSumExp(0)).exp();
    const above = base.massAtLower ? kept.survival(base.support.lower) : toTraced(1);
    return shares
      .mul(f(x))
      .sum(0)
      .mul(above)
      .add(base.massAtLower ? above.neg().add(1).mul(f(base.support.lower)) : 0);
  };
  const mean = (): Traced => expect((x) => x).broadcastTo(kept.shape);
  return {
    ...kept,
    mean,
    variance: () => expect((x) => x.sub(mean()).square()).broadcastTo(kept.shape),
    drawFrom(uniform, shape = kept.shape) {
      const from = lower ? base.cdf(lower.sub(lower.abs().mul(1e-15)).sub(1e-300)) : toTraced(0);
      const level = uniform(shape).mul(base.cdf(support.upper).sub(from)).add(from);
      return base
        .quantile(level.maximum(1e-300).minimum(1 - 2 ** -53))
        .maximum(support.lower)
        .minimum(support.upper);
    },
  };
}

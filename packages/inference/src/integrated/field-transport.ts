import { compile, evaluate, gradient, matmul, toTraced } from "@covary/autodiff";
import { inputsOf, placeholder, Substitution, toGraph } from "@covary/autodiff/internal";
import { transpose } from "@covary/core";
import { choleskyInverse } from "@covary/linalg";
import { multiplySparseTransposed } from "@covary/linalg/internal";
import type { ScaleWarp } from "../mcmc/scale-warp.ts";
import type { Transport } from "../mcmc/transport.ts";
import { atPosition, ownersOf } from "../model/binding.ts";
import type { OpenSite } from "../model/site.ts";
import { gather } from "../optimize/vectors.ts";
import type { LatentField } from "./field.ts";
import type { Marginal } from "./marginal.ts";
import type { MarginalMode } from "./marginal-mode.ts";

/** As a multiple of a scale's mode. */
const KNEE = 2;

/** For each hyperparameter that is one number, sampled as its logarithm. */
function scaleWarps(
  sites: readonly OpenSite[],
  { outer }: Marginal,
  { hyperparameters, factor }: MarginalMode,
): ScaleWarp[] {
  const owners = ownersOf(sites);
  const logScales = [...outer.keys()].filter((j) => {
    const { shape, constrained, free } = owners[outer[j]];
    if (shape.length > 0 || inputsOf(constrained).some((input) => input !== free)) return false;
    return [-1, 2].every(
      (at) =>
        Math.abs(evaluate(new Substitution([[free, toTraced(at)]]).apply(constrained).log())[0] - at) < 1e-9,
    );
  });
  const covariance = logScales.length > 0 ? choleskyInverse(factor).data : [];
  return logScales.map((j) => ({
    coordinate: outer[j],
    knee: KNEE * Math.exp(hyperparameters[j]),
    width: Math.sqrt(covariance[j * (outer.length + 1)]) / KNEE,
  }));
}

/**
 * The Cholesky factor at the mode draws each effect given the coarser ones, with the finer ones integrated out. Its squared
 * pivot is then the data's information plus the prior's precision, and only that sum follows the hyperparameters. So an
 * effect is non-centred as its scale shrinks, and the finer effects take up what it leaves.
 */
export function fieldTransport(
  sites: readonly OpenSite[],
  field: LatentField,
  marginal: Marginal,
  mode: MarginalMode,
): Transport {
  const { conditional } = mode;
  const { position, factor } = conditional;
  const { order, diagonal } = factor.pattern;
  const { outer } = marginal;
  const inner = order.map((variable) => marginal.inner[variable]);
  const whitened = (vector: Float64Array): Float64Array =>
    multiplySparseTransposed(factor, gather(vector, inner, new Float64Array(inner.length)));

  const point = placeholder([position.length]);
  const { prior, data } = field.precisions(atPosition(sites, point).values);
  const precisions = compile(toGraph({ point }, { prior, data }));
  const atMode = precisions.run({ point: position });
  const pivots = Float64Array.from(order, (variable) => factor.values[diagonal[variable]]);
  const information = pivots.map((pivot, k) =>
    Math.max(pivot ** 2 - atMode.prior[order[k]], 1e-9 * pivot ** 2),
  );
  const sharpening = data.div(atMode.data[0]);
  const squared = prior.take(order).div(sharpening).add(information);

  // Any other hyperparameter, such as a cut point or a coefficient with a prior of its own, shifts the field.
  const shifting = marginal.sensitivities(conditional).flatMap((slope, j) => {
    const moved = precisions.run({ point: position.with(outer[j], position[outer[j]] + 0.1) });
    const isScale =
      moved.data[0] !== atMode.data[0] || moved.prior.some((value, k) => value !== atMode.prior[k]);
    return isScale ? [] : [{ coordinate: outer[j], shift: whitened(slope) }];
  });
  let centre = toTraced(whitened(position));
  if (shifting.length > 0) {
    const shifts = {
      rows: shifting.length,
      cols: inner.length,
      data: new Float64Array(shifting.length * inner.length),
    };
    for (const [j, { shift }] of shifting.entries()) shifts.data.set(shift, j * inner.length);
    const changes = point.sub(position).take(shifting.map(({ coordinate }) => coordinate));
    centre = centre.add(matmul(toTraced(transpose(shifts)), changes));
  }

  const parts = {
    pivots: squared.div(pivots),
    centre,
    spread: squared.div(sharpening).sqrt().div(pivots),
    logJacobian: squared.mul(sharpening).log().sum().mul(-0.5),
  };
  const [ofPivots, ofRight] = [placeholder([inner.length]), placeholder([inner.length])];
  const right = centre.add(parts.spread.mul(point.take(inner)));
  const total = parts.logJacobian.add(parts.pivots.dot(ofPivots)).add(right.dot(ofRight));
  return {
    factor,
    inner,
    outer,
    warps: scaleWarps(sites, marginal, mode),
    graph: toGraph({ point }, parts),
    pullBack: toGraph({ point, ofPivots, ofRight }, { gradient: gradient(total, [point])[0] }),
  };
}

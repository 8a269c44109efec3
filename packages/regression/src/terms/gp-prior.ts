import { type Graph, type Traced, toTraced, where } from "@covary/autodiff";
import { placeholder, toGraph } from "@covary/autodiff/internal";
import { type Matrix, transpose } from "@covary/core";
import { checkChoice, checkCount } from "@covary/core/internal";
import { hilbertApproximation, inducingApproximation, latentGpWithKernel } from "@covary/gp-priors/internal";
import type { ModelContext } from "@covary/inference";
import { recordSites } from "@covary/inference/internal";
import { type Kernel, matern } from "@covary/kernels";
import { checkKernel, overRows } from "@covary/kernels/internal";
import { GP_OPTIONS, type GpBlock } from "../design/blocks.ts";
import { argumentsOf, type Scope } from "../design/scope.ts";
import { parse } from "../formula/syntax.ts";
import { rowsOf } from "../smooths/subspaces.ts";

const SMOOTHNESS = { matern12: 0.5, matern32: 1.5, matern52: 2.5, squaredExponential: Infinity };
const BLOCK = 128;

type Gp = ReturnType<typeof latentGpWithKernel>;

/** The least and the greatest value of each column. */
export function boxOf(x: Matrix): { low: number[]; high: number[] } {
  const columns = rowsOf(transpose(x));
  return {
    low: columns.map((column) => column.reduce((a, b) => Math.min(a, b))),
    high: columns.map((column) => column.reduce((a, b) => Math.max(a, b))),
  };
}

/** As a share of the data's range: how far inside the edge the second anchor lies. */
const INSET = 0.03;

/**
 * A series is a GP only over the data, and mirrors itself further out. So outside the data's box, the kernel itself is
 * conditioned on the series at two anchors: the nearest point of the box, and one just inside it, which carries the slope.
 */
function continued(gp: Gp, x: Matrix, points: Traced, bySeries: boolean): { mean: Traced; sd: Traced } {
  const { low, high } = boxOf(x);
  const at = (some: Traced) => gp.conditional(some, { independent: true });
  const edge = points.maximum(low).minimum(high);
  const beyond = points.sub(edge);
  const distance = beyond
    .div(high.map((end, j) => end - low[j] || 1))
    .square()
    .sum(1)
    .sqrt();
  const isOutside = distance.greater(0);
  if (!bySeries)
    return { mean: toTraced(at(points).mean()), sd: toTraced(at(points).variance()).sqrt().mul(isOutside) };
  const inner = edge.sub(beyond.mul(distance.maximum(1e-100).pow(-1).mul(INSET).reshape([BLOCK, 1])));
  const variance = overRows(gp.covariance, edge);
  const correlation = (a: Traced, b: Traced): Traced => overRows(gp.covariance, a, b).div(variance);
  const [between, withEdge] = [correlation(edge, inner), correlation(points, edge)];
  // What the inner anchor adds once the edge is known.
  const partial = correlation(points, inner).sub(withEdge.mul(between));
  const gain = partial.div(
    between
      .square()
      .neg()
      .add(1 + 1e-8),
  );
  const [first, second] = [edge, inner].map((anchor) => toTraced(at(anchor).mean()));
  const left = withEdge.square().neg().add(1).sub(gain.mul(partial)).maximum(0);
  return {
    mean: where(isOutside, first.mul(withEdge).add(second.sub(first.mul(between)).mul(gain)), first),
    sd: left.mul(variance).sqrt().mul(isOutside),
  };
}

/**
 * Declares a GP at the distinct points. A named kernel on one or two inputs uses a series of `k` functions along each, and
 * any other `k` inducing points. The graph gives the term's `values` at a block of new points, from its sites and their
 * `points`, and the `sd` of what the sites leave open there.
 */
export function declareGp(
  m: ModelContext,
  name: string,
  block: GpBlock,
  x: Matrix,
  spread: number,
  scope: Scope,
): { sites: Record<string, Traced>; graph: Graph } {
  const call = parse(block.text);
  const given = call.kind === "call" ? argumentsOf(call, GP_OPTIONS, 0) : {};
  const chosen = given.kernel ? scope.constant(given.kernel) : "matern52";
  const isNamed = typeof chosen === "string";
  // The keys of the table are the names, and checkKernel checks anything else.
  const kernel = isNamed
    ? matern({
        nu: SMOOTHNESS[
          checkChoice("kernel", chosen, Object.keys(SMOOTHNESS) as Array<keyof typeof SMOOTHNESS>)
        ],
        anisotropy: x.cols > 1 ? "diagonal" : "none",
      })
    : checkKernel(`The kernel of ${block.name}`, chosen as Kernel);
  const bySeries = isNamed && x.cols <= 2;
  const k = checkCount(
    `The k of ${block.name}`,
    given.k ? scope.constant(given.k) : bySeries && x.cols === 2 ? 12 : 30,
  );
  const sites: Record<string, Traced> = {};
  const gp = latentGpWithKernel(recordSites(m, "", sites), name, x, {
    kernel,
    spread,
    method: bySeries
      ? hilbertApproximation({ basis: k, boundary: 1.5 })
      : inducingApproximation({ inducing: k }),
  });
  const points = placeholder([BLOCK, x.cols]);
  const level = gp.values.mean().mul(Number(!block.by || block.by.level !== undefined));
  const { mean, sd } = continued(gp, x, points, bySeries);
  return { sites, graph: toGraph({ ...sites, points }, { values: mean.sub(level), sd }) };
}

import { type Graph, type Traced, toTraced } from "@covary/autodiff";
import { placeholder, toGraph } from "@covary/autodiff/internal";
import type { Matrix } from "@covary/core";
import { checkChoice, checkCount } from "@covary/core/internal";
import { latentGp } from "@covary/gp-priors";
import { hilbertApproximation, inducingApproximation } from "@covary/gp-priors/internal";
import type { ModelContext } from "@covary/inference";
import { recordSites } from "@covary/inference/internal";
import { type Kernel, matern } from "@covary/kernels";
import { checkKernel } from "@covary/kernels/internal";
import { GP_OPTIONS, type GpBlock } from "../design/blocks.ts";
import { argumentsOf, type Scope } from "../design/scope.ts";
import { parse } from "../formula/syntax.ts";

const SMOOTHNESS = { matern12: 0.5, matern32: 1.5, matern52: 2.5, squaredExponential: Infinity };
const BLOCK = 128;

/**
 * Declares a GP at the distinct points. A named kernel on one or two inputs uses a series of `k` functions along each, and
 * any other `k` inducing points. The graph gives the term's `values` at a block of new points, from its sites and their `points`.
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
  const gp = latentGp(recordSites(m, "", sites), name, x, {
    kernel,
    spread,
    method: bySeries
      ? hilbertApproximation({ basis: k, boundary: 1.5 })
      : inducingApproximation({ inducing: k }),
  });
  const points = placeholder([BLOCK, x.cols]);
  const level = gp.values.mean().mul(Number(!block.by || block.by.level !== undefined));
  return {
    sites,
    graph: toGraph(
      { ...sites, points },
      { values: toTraced(gp.conditional(points, { independent: true }).mean()).sub(level) },
    ),
  };
}

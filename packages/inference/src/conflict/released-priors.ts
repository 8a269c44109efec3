import { compile, gradient, matmul, toTraced } from "@covary/autodiff";
import { inputsOf, placeholder, toGraph } from "@covary/autodiff/internal";
import { type Matrix, zeros } from "@covary/core";
import { columnMoments } from "@covary/core/internal";
import { multiply, tryCholesky } from "@covary/linalg";
import { pause } from "@covary/parallel/internal";
import { atRow, Binding, dimensionOf, joined, piecesOf, rowCount } from "../model/binding.ts";
import { entryNames } from "../model/names.ts";
import { isUnknown, type Unknown } from "../model/site.ts";
import { lbfgs } from "../optimize/lbfgs.ts";
import { MOST_ENTRIES, type Sample } from "./sample.ts";

/** The normal quantile of a false alarm in 10,000 fits. */
const RARE = 3.72;

/** Of a χ², by Wilson and Hilferty (1931). */
const rareChiSquare = (k: number): number => k * (1 - 2 / (9 * k) + RARE * Math.sqrt(2 / (9 * k))) ** 3;

/** Other unknowns set only the mean of such a prior, so it can move with them and no scale can collapse. */
function hasFixedCurvature({ value, logDensity = toTraced(0) }: Unknown): boolean {
  const [first] = gradient(logDensity.sum(), [value]);
  return inputsOf(gradient(first.sum(), [value])[0]).length === 0;
}

/** A root of the covariance of some points, or the identity if they are too few. */
function rootOf(points: readonly Float64Array[]): Matrix {
  const size = points[0].length;
  const matrix = {
    rows: points.length,
    cols: size,
    data: Float64Array.from(points.flatMap((each) => [...each])),
  };
  const { mean } = columnMoments(matrix);
  const centred = {
    ...matrix,
    data: matrix.data.map((value, at) => (value - mean[at % size]) / Math.sqrt(points.length)),
  };
  const root = points.length > 2 * size && tryCholesky(multiply(centred, centred, { transposeA: true }));
  if (root) return root;
  const identity = zeros(size, size);
  for (let i = 0; i < size; i++) identity.data[i * (size + 1)] = 1;
  return identity;
}

/**
 * A likelihood ratio test: the mode of the small unknowns with their top-level priors, against that without. The other
 * unknowns are held at a draw. If the priors are true, twice the gain is below a χ² with a degree for each entry set free.
 * Returns the gain in log likelihood, and the entries whose priors resist it most.
 */
export async function gainWithoutPriors(
  sample: Sample,
  signal: AbortSignal | undefined,
): Promise<{ gain: number; names: string[] } | undefined> {
  const { sites, rows, small, topLevel } = sample;
  const moving: Unknown[] = [];
  // With nearly an unknown for each row, the likelihood alone has no maximum.
  const room = Math.min(MOST_ENTRIES, Math.max(1, rowCount(sites) / 3));
  for (const site of small)
    if (dimensionOf([...moving, site]) <= room && (topLevel.includes(site) || hasFixedCurvature(site)))
      moving.push(site);
  const released = moving.filter((site) => topLevel.includes(site) && site.logDensity);
  if (released.length === 0) return undefined;
  const unconstrained = sample.compile((binding) =>
    moving.map((site) => binding.resolve(site.unconstrained)),
  );
  const points = rows.map(unconstrained).filter((point) => point.every(Number.isFinite));
  if (points.length < rows.length) return undefined;

  const [step, weight] = [placeholder([dimensionOf(moving)]), placeholder([])];
  const held = atRow(sites, toTraced(rows[0]));
  const binding = new Binding(
    sites,
    (site) => (moving.includes(site) ? site.constrained : held.resolve(site.value)),
    piecesOf(moving, matmul(toTraced(rootOf(points)), step).add(points[0])),
  );
  const kept = sites.filter((site) => isUnknown(site) && !released.includes(site));
  const rest = binding.logLikelihood().add(binding.total("logDensity", kept));
  const logPrior = binding.total("logDensity", released).add(binding.total("logJacobian", released));
  const loss = rest.add(logPrior.mul(weight)).neg();
  const terms = released.map(({ name, logDensity = toTraced(0) }) => ({
    name,
    shape: logDensity.shape,
    logDensity,
  }));
  const program = compile(
    toGraph(
      { step, weight },
      {
        loss,
        gradient: gradient(loss, [step])[0],
        rest,
        terms: joined(terms.map(({ logDensity }) => binding.resolve(logDensity))),
      },
    ),
  );
  const best = async (from: Float64Array, own: number) => {
    const at = (point: Float64Array) => program.run({ step: point, weight: [own] });
    const evaluate = async (point: Float64Array, into: Float64Array): Promise<number> => {
      await pause(signal);
      const found = at(point);
      into.set(found.gradient);
      return found.loss[0];
    };
    const first = at(from);
    const point = [...first.loss, ...first.gradient].every(Number.isFinite)
      ? (await lbfgs({ maxIterations: 60, tolerance: 1e-3 }).minimize({ evaluate }, from, { signal })).point
      : from;
    return { point, at: at(point) };
  };
  const withPriors = await best(new Float64Array(step.shape[0]), 1);
  const without = await best(withPriors.point, 0);
  const gain = without.at.rest[0] - withPriors.at.rest[0];
  const drops = withPriors.at.terms.map((value, k) => value - without.at.terms[k]);
  const most = Math.max(...drops);
  // A search that had not ended also gains, but at no cost in the priors.
  if (!(2 * gain > rareChiSquare(dimensionOf(released)) && most > gain / drops.length)) return undefined;
  return { gain, names: entryNames(terms).filter((_, k) => drops[k] >= most / 10) };
}

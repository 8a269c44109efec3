import {
  cholesky,
  evaluate,
  type Hyperparameter,
  isParam,
  isTraced,
  matmul,
  type Operand,
  positive,
  positiveDefinite,
  solveTriangular,
  type Traced,
  toTraced,
} from "@covary/autodiff";
import { CovaryError, type Points, toVector } from "@covary/core";
import { checkOptions } from "@covary/core/internal";
import { type Distribution, multivariateNormal, multivariateStudentT } from "@covary/distributions";
import type { ModelContext } from "@covary/inference";
import { overPairs, overRows } from "@covary/kernels/internal";
import { type Conditioned, distributionOf, tailsGiven } from "./conditional.ts";
import { diagonalMatrix } from "./diagonal.ts";
import type { Expansion } from "./expansions/expansion.ts";
import {
  type ConditionalOptions,
  type GpPartOptions,
  type GpPrior,
  gpPrior,
  PART_OPTIONS,
  type PriorAt,
} from "./gp-prior.ts";
import { JITTER, noiseTerms } from "./noise.ts";

export interface MarginalGpOptions extends GpPartOptions {
  /** One value, or one per row. If omitted, it is an unknown with a default prior. */
  readonly noiseSd?: Hyperparameter;
}

export interface MarginalGp {
  /**
   * The function at new points, given the data; with `noise`, new observations there. `noise` may be their
   * standard deviation. Pass it to `m.observe` with no data.
   */
  conditional(
    x: Points | Traced,
    options?: ConditionalOptions & { readonly noise?: boolean | Operand },
  ): Distribution;
}

type Conditioner = (target: PriorAt) => Omit<Conditioned, "x" | "covariance">;

function observeExactly(
  m: ModelContext,
  name: string,
  { x, functions, meanAt }: GpPrior,
  y: Traced,
  noise: Traced,
  nu: GpPartOptions["nu"],
): Conditioner {
  const matrix = overPairs(functions.covariance, x, x).add(
    diagonalMatrix(noise.maximum(overRows(functions.covariance, x).mul(JITTER))),
  );
  m.observe(
    name,
    nu === undefined
      ? multivariateNormal(meanAt(x), { covariance: matrix })
      : multivariateStudentT(nu, meanAt(x), { scale: matrix }),
    y,
  );
  return (target) => {
    const factor = cholesky(matrix);
    const [whitened, whitenedCross] = [
      solveTriangular(factor, y.sub(meanAt(x))),
      solveTriangular(factor, overPairs(target.covariance, x, target.x)),
    ];
    return {
      mean: matmul(whitened, whitenedCross).add(target.mean),
      whitenedCross,
      tails: tailsGiven(nu, y.shape[0], whitened.square().sum()),
    };
  };
}

/** The weights are integrated out, in O(n m²) time. */
function observeThroughWeights(
  m: ModelContext,
  name: string,
  { x, functions, meanAt }: GpPrior,
  expansion: Expansion,
  y: Traced,
  noise: Traced,
): Conditioner {
  const features = expansion.features(x);
  const explained = features.square().sum(0);
  const { variance, penalty } = noiseTerms(
    expansion,
    noise,
    expansion.complete ? explained : overRows(functions.covariance, x),
    explained,
  );
  const [scaled, residuals] = [features.div(variance.sqrt()), y.sub(meanAt(x)).div(variance.sqrt())];
  const precision = matmul(scaled, scaled.transpose()).add(
    diagonalMatrix(toTraced(1).broadcastTo([expansion.size])),
  );
  const { logDeterminant, solve } = positiveDefinite(precision);
  const shifts = matmul(scaled, residuals);
  const weights = solve(shifts.reshape([expansion.size, 1])).reshape([expansion.size]);
  m.factor(
    name,
    residuals
      .square()
      .add(penalty)
      .add(Math.log(2 * Math.PI))
      .sum()
      .sub(shifts.dot(weights))
      .add(logDeterminant)
      .div(-2),
  );
  return (target) => {
    const at = target.features ?? expansion.features(target.x);
    return {
      mean: matmul(weights, at).add(target.mean),
      whitenedCross: expansion.complete ? undefined : at,
      correction: solveTriangular(cholesky(precision), at),
    };
  };
}

/** Observes `y` as a GP plus Gaussian noise, with the function integrated out. */
export function marginalGp(
  m: ModelContext,
  name: string,
  points: Points | Traced,
  responses: Points | Traced,
  options: MarginalGpOptions = {},
): MarginalGp {
  checkOptions("marginalGp", options, [...PART_OPTIONS, "noiseSd"]);
  const y = isTraced(responses) ? responses : toTraced(toVector(responses));
  const centre =
    typeof options.mean === "number" || options.mean === undefined ? (options.mean ?? 0) : y.mean();
  const variance = (y.isConstant && evaluate(y.sub(centre).square().mean())[0]) || 1;
  const prior = gpPrior(m, name, points, options, variance);
  const { expansion, x } = prior;
  if (`${y.shape}` !== `${x.shape[0]}`)
    throw new CovaryError(
      "shape-mismatch",
      `y has the shape [${y.shape}] but x has ${x.shape[0]} rows. Give one response per row.`,
    );
  if (expansion && (expansion.values || options.nu !== undefined))
    throw new CovaryError(
      "unsupported",
      "marginalGp takes nu only with the exact method, and takes no grid. Use latentGp, or fitGp.",
    );
  const { noiseSd: given } = options;
  const sd =
    given === undefined || typeof given === "number" || isParam(given)
      ? prior.source.add("noiseSd", given, positive(0.3 * Math.sqrt(variance), { valid: [0, Infinity] }))
      : toTraced(given);
  const noise = sd.square().broadcastTo(y.shape);
  const condition = expansion
    ? observeThroughWeights(m, name, prior, expansion, y, noise)
    : observeExactly(m, name, prior, y, noise, options.nu);

  return {
    conditional(at, settings = {}) {
      checkOptions("conditional", settings, ["component", "independent", "noise"]);
      const target = prior.at(at, settings);
      const { noise: added = false } = settings;
      const own = added === false ? undefined : added === true ? noise.mean() : toTraced(added).square();
      return distributionOf({ ...target, ...condition(target), noise: own }, settings.independent);
    },
  };
}

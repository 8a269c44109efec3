import { constraints, matmul, stack, type Traced } from "@covary/autodiff";
import { CovaryError } from "@covary/core";
import { type Distribution, lkjCholesky } from "@covary/distributions";
import { effectsOf, type GroupBlock, groupingOf } from "../design/blocks.ts";
import type { TermContext } from "./term.ts";

/** The names of a group term's correlations. */
export interface CorrelationNames {
  readonly size: number;
  /** That of the prior of the whole matrix, and the sites of its Cholesky factor and of its entries. */
  readonly key: string;
  readonly factor: string;
  readonly site: string;
  readonly pairs: ReadonlyArray<{ readonly name: string; readonly at: number }>;
}

export function correlationNames(block: GroupBlock, prefix: string): CorrelationNames {
  const names = effectsOf(block).map(({ name }) => name);
  const grouping = groupingOf(block);
  return {
    size: names.length,
    key: `cor(${prefix}${grouping})`,
    factor: `${prefix}${block.name} correlation factor`,
    site: `${prefix}${block.name} correlations`,
    pairs: names.flatMap((name, i) =>
      names.slice(0, i).map((other, j) => ({
        name: `cor(${prefix}${other.slice(0, -grouping.length - 1)}, ${name})`,
        at: i * names.length + j,
      })),
    ),
  };
}

const entriesOf = (factor: Traced, { size, pairs }: CorrelationNames): Traced =>
  matmul(factor, factor.transpose())
    .reshape([size * size])
    .take(pairs.map(({ at }) => at));

export function reportCorrelations(
  { m, report }: TermContext,
  names: CorrelationNames,
  factor: Traced,
): void {
  report(names.factor, factor);
  report(
    names.site,
    m.track(names.site, entriesOf(factor, names)),
    names.pairs.map(({ name }) => name),
  );
}

/** With two effects, the one correlation r is itself a site, and the factor is [[1, 0], [r, √(1 − r²)]]. */
function factorOfPair({ m, report }: TermContext, name: string, prior: Distribution | number): Traced {
  if (typeof prior === "number" && !(Math.abs(prior) < 1))
    throw new CovaryError("invalid-option", `${name} is fixed at ${prior}. Give a number between -1 and 1.`);
  const r =
    typeof prior === "number"
      ? m.track(name, prior)
      : m.sample(name, prior, {
          constraint: constraints.bounded(prior.support.lower.maximum(-1), prior.support.upper.minimum(1)),
        });
  report(name, r);
  return stack([1, 0, r, r.square().neg().add(1).sqrt()]).reshape([2, 2]);
}

/** Declares the Cholesky factor of the correlation matrix as `site`. A number as the prior of the whole is LKJ's η. */
export function declareCorrelations(
  context: TermContext,
  names: CorrelationNames,
  site = names.factor,
): Traced {
  const { m, priors } = context;
  const whole = priors.given(names.key) ?? 1;
  const pairs = names.pairs.map(({ name }) => ({ name, prior: priors.given(name) }));
  const [only] = pairs;
  if (pairs.length === 1 && only.prior !== undefined) {
    priors.note(only.name, only.prior);
    return m.track(site, factorOfPair(context, only.name, only.prior));
  }
  const lkj = typeof whole === "number" ? lkjCholesky(names.size, whole) : whole;
  priors.note(names.key, site === names.factor ? lkj : `${lkj}, standardised`);
  const factor = m.sample(site, lkj);
  for (const [k, { name, prior }] of pairs.entries()) {
    if (prior === undefined) continue;
    if (typeof prior === "number")
      throw new CovaryError(
        "unsupported",
        `${name} is one of several correlations in a matrix, so it cannot be fixed. Give it a narrow prior, or split the group term.`,
      );
    priors.note(name, prior);
    // The matrix must stay positive definite, so this prior multiplies that of the whole matrix.
    m.factor(`prior of ${name}`, prior.logDensity(entriesOf(factor, names).at(k)));
  }
  return factor;
}

// Bürkner and Charpentier (2020), Modelling monotonic effects of ordinal predictors in Bayesian regression models.

import { matmul, toTraced } from "@covary/autodiff";
import { CovaryError } from "@covary/core";
import { columnMoments } from "@covary/core/internal";
import { dirichlet } from "@covary/distributions";
import type { MonotonicBlock } from "../design/blocks.ts";
import { labels } from "../design/evaluate.ts";
import { levelIndices } from "../design/product.ts";
import type { Scope } from "../design/scope.ts";
import type { Gathered } from "../design/smooth-block.ts";
import { parse } from "../formula/syntax.ts";
import { WIDTH } from "../model/named-priors.ts";
import { fromRows } from "../smooths/subspaces.ts";
import { atRows } from "./curve.ts";
import { linearDraws } from "./draws.ts";
import type { Term, TermContext } from "./term.ts";

/** Its coefficient is the average step from one level to the next, and a simplex shares the whole rise among the steps. */
export function monotonicTerm(block: MonotonicBlock, prefix: string): Term {
  const { text, levels } = block;
  const name = prefix + block.name;
  const site = `${name} steps`;
  const steps = levels.slice(1);
  const designAt = (scope: Scope): Gathered => ({
    basis: fromRows(levels.map((_, i) => steps.map((__, k) => Number(k < i)))),
    index: levelIndices(parse(text), labels(parse(text), scope).cells, levels),
    multiplier: undefined,
  });
  const declare = ({ index }: Gathered, { m, priors, spread, ...context }: TermContext): void => {
    const unit =
      spread / columnMoments({ rows: index.length, cols: 1, data: Float64Array.from(index) }).sd[0];
    const slope = context.scalar(
      name,
      priors.find(name, [`${prefix}common`], () => context.usualPrior(WIDTH * unit)),
      unit / 2,
    );
    const key = `${name}.share`;
    const prior = priors.find(key, [], () => dirichlet(steps.map(() => 1)));
    if (typeof prior === "number")
      throw new CovaryError(
        "invalid-option",
        `${key} cannot be fixed. Give a Dirichlet prior, or use a plain term.`,
      );
    priors.note(key, prior);
    const shares = context.report(
      key,
      m.sample(key, prior, { shape: [steps.length] }),
      steps.map((level) => `${key}[${level}]`),
    );
    context.report(site, m.track(site, shares.mul(slope.mul(steps.length))));
  };
  return {
    block,
    name,
    written: block.name,
    columns: [],
    roles: [{ text, levels }],
    train({ scope }) {
      const design = designAt(scope);
      return {
        part: {
          name,
          site,
          shape: [steps.length],
          design,
          penalties: [],
          isCurve: false,
          declare: (context) => declare(design, context),
          contribution: (value) => atRows(design, matmul(toTraced(design.basis), value)),
        },
      };
    },
    draws: (scope, source) => linearDraws(designAt(scope), source, site),
    isWhole: (sizes) => sizes.get(site) === steps.length,
  };
}

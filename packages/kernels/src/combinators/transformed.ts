import type { Traced } from "@covary/autodiff";
import { placeholder } from "@covary/autodiff/internal";
import { CovaryError } from "@covary/core";
import { describeValue } from "@covary/core/internal";
import { dataScale, scaleOfColumns, unitScale } from "../data-scale.ts";
import type { Kernel, KernelContext, KernelTerm, Recipe, Transform } from "../kernel.ts";
import { asFactor } from "./algebra.ts";

/** The context that a kernel sees behind a transform. */
function behind(context: KernelContext, { apply, columns }: ReturnType<Transform["build"]>): KernelContext {
  const { scale } = context;
  if (columns) {
    return {
      ...context,
      dimension: columns.length,
      scale: scale && scaleOfColumns(scale, columns),
      restrict: (range) => context.restrict({ ...range, column: columns[range.column] }),
    };
  }
  const [dimension] = apply(placeholder([context.dimension])).shape;
  const sample = scale && context.onSample(apply, scale.sample);
  return {
    ...context,
    dimension,
    scale: scale && {
      ...(sample ? dataScale(sample) : unitScale(dimension)),
      variance: scale.variance,
      reach: scale.reach,
    },
    restrict() {},
  };
}

export function transformed(inner: Kernel, transform: Transform): Recipe {
  if (typeof transform?.build !== "function" || "matrix" in transform)
    throw new CovaryError(
      "invalid-option",
      `on got ${describeValue(transform)}. Give a transform, such as columns([0, 2]).`,
    );
  return {
    description: `${`${inner}`.includes(" × ") ? `(${inner})` : asFactor(inner)} on ${transform}`,
    parts: [...transform.parts, ...inner.parts],
    build(context) {
      const map = transform.build(context);
      const { apply, columns } = map;
      const functions = inner.build(behind(context, map));
      const through = ({ covariance, series }: Omit<KernelTerm, "name">): Omit<KernelTerm, "name"> => ({
        covariance: (x, y) => covariance(apply(x), apply(y)),
        series:
          series &&
          columns &&
          ((options) => {
            const { basis, weights } = series(options);
            return { weights, basis: (x: Traced) => basis(x.transpose().take(columns).transpose()) };
          }),
      });
      return {
        ...through(functions),
        embed: (x) => functions.embed(apply(x)),
        weight: functions.weight,
        amplitudes: functions.amplitudes,
        terms: functions.terms?.map((term) => ({ name: `${term.name} on ${transform}`, ...through(term) })),
      };
    },
  };
}

import { evaluate, type Hyperparameter, isParam, param, type Traced } from "@covary/autodiff";
import { ParameterSet, Substitution } from "@covary/autodiff/internal";
import { checkDistribution } from "@covary/distributions/internal";
import type { ModelContext } from "@covary/inference";
import type { DataScale, ParameterSource } from "@covary/kernels";
import { defaultPrior, vaguePrior } from "./default-priors.ts";

/** Declares each parameter that is not fixed as a site of the model. A mean's unbounded parameters get no prior, since the data's level is not known. */
export function sitesOf(
  m: ModelContext,
  scale: DataScale,
  owner: "kernel" | "mean" = "kernel",
): ParameterSource {
  const starts = new Map<Traced, Traced>();
  const shared = new Map<Hyperparameter, Traced>();
  return {
    atStart: (value) => new Substitution(starts).apply(value),
    add(name, given, declaration) {
      // The set checks what was given, and gives it the declared shape.
      const set = new ParameterSet();
      const plain = set.add(name, given, declaration);
      if (given !== undefined && !isParam(given)) return plain;
      const known = given && shared.get(given);
      if (known) return known;
      const start = set.atStart(plain);
      const own = given?.prior ?? declaration.prior;
      const prior = own
        ? "drawFrom" in own
          ? checkDistribution(`The prior of ${name}`, own)
          : undefined
        : (defaultPrior(name, declaration, scale) ??
          (owner === "kernel" ? vaguePrior(declaration) : undefined));
      const { valid, support } = declaration;
      const [low, high] = [
        Math.max(given?.bounds?.[0] ?? -Infinity, valid[0], support === "positive" ? 0 : -Infinity),
        Math.min(given?.bounds?.[1] ?? Infinity, valid[1]),
      ];
      const bounds =
        low === -Infinity && high === Infinity
          ? undefined
          : ([low === Number.MIN_VALUE ? 0 : low, high] as const);
      const scopes = name.split(".");
      const [context, stem] = [
        scopes.slice(0, -1).reduce((outer, scope) => outer.scope(scope), m),
        scopes[scopes.length - 1],
      ];
      const value = context.param(
        stem,
        param(evaluate(start), { shape: start.shape, bounds, prior, guide: given?.guide }),
      );
      if (own && !prior && typeof own !== "function")
        context.factor(`${stem}Prior`, own.logDensity(value).sum());
      starts.set(value, start);
      if (given) shared.set(given, value);
      return value;
    },
  };
}

import { CovaryError } from "@covary/core";
import { checkOptions, describeValue, listNames } from "@covary/core/internal";
import type { Draws } from "@covary/inference";
import type { Entry } from "../model/declarations.ts";
import { drawsOf } from "../terms/draws.ts";
import { type Estimates, estimatesOf } from "./estimates.ts";

type Derived = number | boolean;

export function derive(
  entries: readonly Entry[],
  draws: Draws,
  of: (parameters: Readonly<Record<string, number>>) => Derived | Readonly<Record<string, Derived>>,
  options: { readonly probability?: number } = {},
): Estimates {
  checkOptions("derive", options, ["probability"]);
  if (typeof of !== "function")
    throw new CovaryError(
      "invalid-option",
      `derive got ${describeValue(of)}. Give a function, such as (p) => p.dose / p.sigma.`,
    );
  const count = draws.chains * draws.drawsPerChain;
  const byName = new Map(entries.map((entry) => [entry.name, entry]));
  let draw = 0;
  // A misspelt name would otherwise turn into NaN, or into a comparison that is never true.
  const parameters = new Proxy(Object.fromEntries(entries.map(({ name }) => [name, 0])), {
    get(_, name) {
      if (typeof name !== "string") return undefined;
      const entry = byName.get(name);
      if (entry) return drawsOf(draws, entry.site).data[entry.index * count + draw];
      throw new CovaryError(
        "invalid-option",
        `There is no parameter "${name}". There are ${listNames([...byName.keys()])}.`,
      );
    },
  });
  const found = new Map<string, Float64Array>();
  for (; draw < count; draw++) {
    const result = of(parameters);
    const given = new Map(
      typeof result === "object" && result !== null ? Object.entries(result) : [["", result]],
    );
    if (draw === 0)
      for (const name of given.size > 0 ? given.keys() : [""]) found.set(name, new Float64Array(count));
    for (const [name, values] of found) {
      const value = given.get(name);
      if (typeof value !== "boolean" && !Number.isFinite(value))
        throw new CovaryError(
          "not-finite",
          `The function gave ${describeValue(value)}${name && ` for ${name}`} at draw ${draw}. Return a finite number, or an object of them.`,
        );
      values[draw] = Number(value);
    }
  }
  const drawn = Array.from(found, ([name, values]) => ({ name, at: {}, draws: values }));
  return estimatesOf("Derived from the parameters", drawn, options, { warnings: [] });
}

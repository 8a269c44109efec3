import {
  compile,
  gradient,
  type Operand,
  runGraph,
  type Traced,
  toTraced,
  trace,
  where,
} from "@covary/autodiff";
import { Substitution } from "@covary/autodiff/internal";
import { CovaryError, type RandomStream } from "@covary/core";
import { checkOptions } from "@covary/core/internal";
import { cutter } from "@covary/distributions/internal";
import { atPosition, Binding, dimensionOf, joined, logPosterior, ownersOf } from "./binding.ts";
import { unknownsOf } from "./model.ts";
import { entryName, entryNames } from "./names.ts";
import type { OpenSite, Unknown } from "./site.ts";

/** Starting values for some of the unknowns, in their own units. A key is an unknown, such as `rho`, or one entry, such as `rho[0]`. */
export type Init = Readonly<Record<string, Operand>>;

const ATTEMPTS = 100;
/** Attempts take turns with these multiples of the usual spread. */
const WIDTHS = [1, 0.3, 0.03, 3];

/** Within 2 of zero on the unconstrained scale, as far as the prior finds that plausible, and else near the prior's middle. */
function scattered({ plausible, discrete }: Unknown, offset: Traced): Traced {
  if (!plausible) return offset.mul(2);
  const ends = [plausible.at(0), plausible.at(1)];
  const [first, last] = ends.map((end, i) => where(end.equal(end), end, i === 0 ? -Infinity : Infinity));
  const [low, high] = [first.minimum(last), first.maximum(last)];
  const middle = low.add(high).div(2);
  if (discrete) return offset.minimum(1).maximum(-1).mul(high.sub(low).div(2)).add(middle).add(0.5).floor();
  const nearest = low.add(2).maximum(0).minimum(high.sub(2));
  const centre = where(
    low.less(-0.1).mul(high.greater(0.1)),
    0,
    where(middle.abs().less(Infinity), middle, nearest),
  );
  const start = offset.mul(centre.sub(low).minimum(high.sub(centre)).div(2).minimum(2)).add(centre);
  return where(start.abs().less(Infinity), start, offset.mul(2));
}

/**
 * Returns a function that proposes unconstrained starts until `accept` takes one. An unknown with a
 * start of its own is moved from it by up to `jitter`, and one in `init` is not moved. With `fromMiddle`, the
 * first attempt is not scattered.
 */
export function startFinder(
  sites: readonly OpenSite[],
  init: Init = {},
  jitter = 0,
): (random: RandomStream, accept: (position: Float64Array) => boolean, fromMiddle?: boolean) => Float64Array {
  const unknowns = unknownsOf(sites);
  const names = unknowns.map(({ name }) => name);
  const others = Object.keys(init ?? {}).filter((key) => !names.includes(key));
  const hasEntries = others.length > 0;
  const known = new Set(hasEntries ? entryNames(unknowns) : []);
  checkOptions("init", init, [...names, ...others.filter((key) => known.has(key))]);
  const dimension = dimensionOf(unknowns);
  const graph = trace({ offsets: [dimension] }, ({ offsets }) => {
    const next = cutter(offsets);
    const starts = new Map(
      unknowns.map((site): [Unknown, Traced] => {
        const offset = next(site.free.shape);
        const unconstrained = (value: Traced): Traced =>
          new Substitution([[site.value, value]]).apply(site.unconstrained);
        const entries = hasEntries ? entryNames([site]) : [];
        const isPartial = site.shape.length > 0 && entries.some((name) => Object.hasOwn(init, name));
        const isWhole = Object.hasOwn(init, site.name);
        if (isWhole && !isPartial) {
          const given = toTraced(init[site.name]);
          return [
            site,
            unconstrained(
              given.shape.length === 0 ? given.broadcastTo(site.shape) : given.reshape(site.shape),
            ),
          ];
        }
        const usual = site.init
          ? unconstrained(site.init).add(offset.mul(site.discrete ? 0 : jitter))
          : scattered(site, offset);
        if (!isPartial) return [site, usual];
        const value = isWhole
          ? joined([toTraced(init[site.name])]).broadcastTo([entries.length])
          : joined([new Substitution([[site.free, usual]]).apply(site.constrained)]);
        const mixed = entries.map((name, i) =>
          Object.hasOwn(init, name) ? toTraced(init[name]) : value.at(i),
        );
        return [site, unconstrained(joined(mixed).reshape(site.shape))];
      }),
    );
    const binding = new Binding(sites, (site) =>
      new Substitution([[site.free, starts.get(site) ?? site.free]]).apply(site.constrained),
    );
    return { position: joined([...starts.values()].map((start) => binding.resolve(start))) };
  });
  const program = compile(graph);

  return (random, accept, fromMiddle = false) => {
    let position: Float64Array = new Float64Array(dimension);
    for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
      const width = fromMiddle && attempt === 0 ? 0 : WIDTHS[attempt % WIDTHS.length];
      const offsets = position.map(() => (2 * random.uniform() - 1) * width);
      position = program.run({ offsets }).position;
      if (position.every(Number.isFinite) && accept(position)) return position;
    }
    throw new CovaryError(
      "not-finite",
      `No usable start was found in ${ATTEMPTS} attempts: ${blame(sites, position)}. Check its parameters and its data, or give a start with init.`,
    );
  };
}

/** Names the first part of the model that is not finite at a position. */
function blame(sites: readonly OpenSite[], at: Float64Array): string {
  const owners = ownersOf(sites);
  const coordinateOwner = (values: Float64Array): string | undefined =>
    owners[values.findIndex((value) => !Number.isFinite(value))]?.name;
  const outside = coordinateOwner(at);
  if (outside) return `${outside} starts outside its constraint, or on the edge`;

  const terms = sites.flatMap(({ name, logDensity }) =>
    logDensity ? [{ name, shape: logDensity.shape, logDensity }] : [],
  );
  const graph = trace({ position: [at.length] }, ({ position }) => {
    const binding = atPosition(sites, position);
    const numbered = Object.fromEntries(terms.map(({ logDensity }, i) => [i, binding.resolve(logDensity)]));
    return { ...numbered, gradient: gradient(logPosterior(binding), [position])[0] };
  });
  const results = runGraph(graph, { position: at });
  for (const [i, term] of terms.entries()) {
    const position = results[i].findIndex((value) => !Number.isFinite(value));
    if (position >= 0) return `the log density of ${entryName(term, position)} is ${results[i][position]}`;
  }
  const steep = coordinateOwner(results.gradient);
  return steep
    ? `the gradient with respect to ${steep} is not finite`
    : "the objective is not finite near the start";
}

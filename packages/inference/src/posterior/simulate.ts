import { compile, type Traced, toTraced, trace } from "@covary/autodiff";
import { formatShape, sameShape, sizeOf } from "@covary/autodiff/internal";
import { CovaryError, randomStream } from "@covary/core";
import { checkCount, checkOptions } from "@covary/core/internal";
import { cutter } from "@covary/distributions/internal";
import type { CallOptions } from "@covary/parallel";
import { beginCall, CALL_OPTIONS, pause } from "@covary/parallel/internal";
import { Binding, joined } from "../model/binding.ts";
import { checkModel } from "../model/model.ts";
import { entryNames, type Variable, widthOf } from "../model/names.ts";
import { openSites } from "../model/packing.ts";
import { isUnknown, type ModelData, type OpenSite, type Unknown } from "../model/site.ts";
import { allocateDraws, createDraws, type Draws } from "./draws.ts";

/** Posterior draws to condition on. Each is used `repeats` times. */
export interface Given {
  readonly variables: readonly Variable[];
  readonly chains: number;
  readonly values: Float64Array;
  readonly repeats: number;
}

/** A constraint narrower than its prior is met by drawing again, up to this often. */
const MAX_TRIES = 10_000;

function drawOf(site: OpenSite): Traced {
  if (site.draw) return site.draw;
  throw new CovaryError(
    "unsupported",
    `${site.name} cannot be simulated, since ${site.distribution} has no draws. Give it a proper distribution.`,
  );
}

/** Draws each site in turn, except the unknowns that are given. Factors play no part. */
export async function simulate(model: ModelData, given: Given, options: CallOptions): Promise<Draws> {
  const { signal, report } = beginCall(options)("simulating", 0, 1);
  const sites = openSites(model);
  const names = new Set(given.variables.map(({ name }) => name));
  const isGiven = (site: OpenSite): boolean => isUnknown(site) && names.has(site.name);
  const shown = sites.filter((site) => site.role !== "factor" && !isGiven(site));
  if (shown.length === 0)
    throw new CovaryError(
      "invalid-option",
      "There is nothing to draw. Give the model an observed or a tracked site.",
    );
  const noises = shown.flatMap(({ noise }) => noise ?? []);
  const fresh = shown.filter(isUnknown);
  const givenWidth = widthOf(given.variables);
  const uniforms = new Float64Array(noises.reduce((length, { shape }) => length + sizeOf(shape), 1));

  const graph = trace({ known: [Math.max(givenWidth, 1)], noise: [uniforms.length] }, ({ known, noise }) => {
    const [nextKnown, nextNoise] = [cutter(known), cutter(noise)];
    const values = new Map(given.variables.map(({ name, shape }) => [name, nextKnown(shape)]));
    const choose = (site: Unknown): Traced => {
      const value = values.get(site.name);
      if (!value) return site.role === "parameter" ? (site.init ?? site.value) : drawOf(site);
      if (sameShape(value.shape, site.shape)) return value;
      throw new CovaryError(
        "shape-mismatch",
        `${site.name} was fitted with the shape ${formatShape(value.shape)}, but here has ${formatShape(site.shape)}. Give new groups a site of their own.`,
      );
    };
    const binding = new Binding(
      sites,
      choose,
      noises.map((each) => [each, nextNoise(each.shape)]),
    );
    return {
      row: joined(shown.map((site) => binding.resolve(site.value ?? drawOf(site)))),
      outside: joined([...fresh.map(({ inside }) => binding.resolve(inside).equal(0).sum()), toTraced(0)]),
    };
  });

  const program = compile(graph);
  const width = widthOf(shown);
  const count = (givenWidth > 0 ? given.values.length / givenWidth : 1) * given.repeats;
  const values = allocateDraws(count, width);
  const random = randomStream(options.seed ?? 0, "simulate");
  const outputs: Record<string, Float64Array> = {};
  for (let i = 0, tries = 0; i < count; ) {
    const first = Math.floor(i / given.repeats) * givenWidth;
    const known = givenWidth > 0 ? given.values.subarray(first, first + givenWidth) : [0];
    const { row, outside } = program.run({ known, noise: random.fillUniform(uniforms) }, outputs);
    const stray = outside.findIndex((entries) => entries > 0);
    if (stray >= 0 && ++tries < MAX_TRIES) continue;
    if (stray >= 0) {
      throw new CovaryError(
        "unsupported",
        `In ${MAX_TRIES} draws, the prior of ${fresh[stray].name} never met its constraint. Check its parameters, or use a prior that keeps to it, such as truncated().`,
      );
    }
    if (row.some(Number.isNaN)) {
      const name = entryNames(shown)[row.findIndex(Number.isNaN)];
      throw new CovaryError(
        "not-finite",
        `A draw of ${name} is NaN, so a value that it depends on is out of range. Constrain that value, or narrow its prior.`,
      );
    }
    values.set(row, i++ * width);
    tries = 0;
    if (i % 16 === 0) {
      report(i / count);
      await pause(signal);
    }
  }
  report(1);
  return Object.freeze(createDraws(shown, given.chains, values));
}

/** Draws the unknowns from their priors, and the observations given those. A `param` with no prior keeps its start. */
export async function samplePrior(
  model: ModelData,
  options: CallOptions & { readonly draws?: number } = {},
): Promise<Draws> {
  checkOptions("samplePrior", options, ["draws", ...CALL_OPTIONS]);
  const repeats = checkCount("draws", options.draws ?? 1000);
  return simulate(
    checkModel(model),
    { variables: [], chains: 1, values: new Float64Array(0), repeats },
    options,
  );
}

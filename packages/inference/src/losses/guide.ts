import {
  concat,
  evaluate,
  isParam,
  matmul,
  type Operand,
  type Param,
  type Shape,
  scatterAdd,
  type Traced,
  toTraced,
} from "@covary/autodiff";
import { placeholder } from "@covary/autodiff/internal";
import { CovaryError } from "@covary/core";
import { indexRange } from "@covary/core/internal";
import type { Distribution } from "@covary/distributions";
import { checkDistribution, traceDraw } from "@covary/distributions/internal";
import { dimensionOf, piecesOf } from "../model/binding.ts";
import type { Module, ValuesOf } from "../model/module.ts";
import { checkName, findByName } from "../model/names.ts";
import { domainOf } from "../model/param-domain.ts";
import type { Unknown } from "../model/site.ts";

/** What a guide's function declares its parts with. An unknown that it leaves out gets the automatic guide. */
export interface GuideContext {
  /** A parameter of the guide. It has no prior. */
  param(name: string, given: Param | Operand): Traced;
  /** The distribution that stands for one of the model's unknowns, in its own units. Returns a draw. */
  sample(name: string, distribution: Distribution): Traced;
  /** A module of the model in guide mode: its values as their own guides draw them. */
  use<Tree>(module: Module<Tree>): ValuesOf<Tree>;
}

/** A piece of the vector that is optimised. */
export interface Piece {
  readonly stand: Traced;
  /** From the unconstrained start of each unknown, and the standard deviation to start with. */
  start(positions: ReadonlyMap<Unknown, Float64Array>, spread: number): ArrayLike<number>;
  /** A placeholder for a step in the guide's own units, and where that step leads. */
  readonly step: Traced;
  moved: Traced;
}

/** A correlated normal of this dimension has half a million parameters. */
const MAX_CORRELATED = 1000;
const NORMAL_ENTROPY = 0.5 * Math.log(2 * Math.PI * Math.E);

/** Gathers a guide: its parameters, its random numbers, and what it gives for each unknown. */
export class GuideBuilder {
  readonly pieces: Piece[] = [];
  readonly parameters = new Map<string, Traced>();
  readonly normals: Traced[] = [];
  readonly uniforms: Traced[] = [];
  /** Values in the unknowns' own units, and unconstrained ones. */
  readonly values = new Map<Unknown, Traced>();
  readonly free = new Map<Unknown, Traced>();
  /** ln q, with an expectation in place of what depends on the random numbers alone. It lacks the Jacobians. */
  logDensity = toTraced(0);

  context(unknowns: readonly Unknown[], use: (module: unknown) => unknown): GuideContext {
    return {
      param: (name, given) => {
        if (!isParam(given)) return toTraced(given);
        if (given.prior)
          throw new CovaryError(
            "invalid-option",
            `${name} is a parameter of a guide, so it can have no prior. Remove it.`,
          );
        const { constraint, init } = domainOf(name, given, undefined);
        const start = evaluate(constraint.unconstrain(init));
        return this.#name(
          checkName(name),
          constraint.constrain(this.#piece(constraint.freeShape(init.shape), () => start).stand).value,
        );
      },
      sample: (name, distribution) => {
        const site = findByName("unknown", unknowns, name);
        checkDistribution(`The guide of ${name}`, distribution);
        if (this.values.has(site))
          throw new CovaryError("invalid-option", `The guide samples ${name} twice. Keep the first value.`);
        const { lower, upper, discrete } = distribution.support;
        const wider = lower.less(site.lower).add(upper.greater(site.upper));
        if (discrete || (wider.isConstant && evaluate(wider).some(Boolean))) {
          throw new CovaryError(
            "invalid-option",
            `The guide ${distribution} does not keep to the range of ${name}. Choose a continuous one that does.`,
          );
        }
        const { noise, draw } = traceDraw(distribution, site.shape);
        this.uniforms.push(noise);
        this.values.set(site, draw);
        // A draw that breaks a constraint has no density under the model.
        this.logDensity = this.logDensity
          .add(distribution.logDensity(draw).sum())
          .sub(site.inside.log().sum());
        return site.value;
      },
      // The model made these values from this very module.
      use: <Tree>(module: Module<Tree>) => use(module) as ValuesOf<Tree>,
    };
  }

  /** A point mass, whose ln q is 0. */
  addDelta(site: Unknown): void {
    this.free.set(site, this.#piece(site.free.shape, (positions) => positions.get(site) ?? []).stand);
  }

  /** location + L ε, where L is lower triangular or diagonal. A step composes another such map with it. */
  addNormal(name: string, sites: readonly Unknown[], correlated: boolean): void {
    const size = dimensionOf(sites);
    if (correlated && size > MAX_CORRELATED)
      throw new CovaryError(
        "too-large",
        `A correlated guide is limited to ${MAX_CORRELATED} unknowns, but has ${size}. Use "meanField".`,
      );
    const logScale = this.#piece([size], (_, spread) => new Float64Array(size).fill(Math.log(spread)));
    const location = this.#piece([size], (positions) =>
      sites.flatMap((site) => [...(positions.get(site) ?? [])]),
    );
    this.#name(`${name}location`, location.stand);
    let colour = (vector: Traced): Traced => vector.mul(logScale.stand.exp());
    if (correlated && size > 1) {
      const below = indexRange(size * size).filter((at) => at % size < Math.floor(at / size));
      const indices = [...indexRange(size).map((i) => i * (size + 1)), ...below];
      const entries = this.#piece([below.length], () => new Float64Array(below.length));
      const [factor, change] = (["stand", "step"] as const).map((part) =>
        scatterAdd(concat([logScale[part].exp(), entries[part]]), indices, size * size).reshape([size, size]),
      );
      entries.moved = matmul(factor, change)
        .reshape([size * size])
        .take(below);
      colour = (vector) => matmul(factor, vector);
      this.#name(`${name}cholesky`, factor);
    } else this.#name(`${name}scale`, logScale.stand.exp());
    location.moved = location.stand.add(colour(location.step));

    const noise = placeholder([size]);
    this.normals.push(noise);
    this.logDensity = this.logDensity.sub(logScale.stand.add(NORMAL_ENTROPY).sum());
    for (const [i, [, piece]] of piecesOf(sites, colour(noise).add(location.stand)).entries())
      this.free.set(sites[i], piece);
  }

  #piece(shape: Shape, start: Piece["start"]): Piece {
    const [stand, step] = [placeholder(shape), placeholder(shape)];
    const piece = { stand, step, start, moved: stand.add(step) };
    this.pieces.push(piece);
    return piece;
  }

  #name(name: string, value: Traced): Traced {
    if (this.parameters.has(name))
      throw new CovaryError("invalid-option", `Two parameters of the guide are named "${name}". Rename one.`);
    this.parameters.set(name, value);
    return value;
  }
}

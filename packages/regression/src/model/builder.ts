import {
  constraints,
  type Graph,
  matmul,
  solveTriangular,
  stack,
  type Traced,
  toTraced,
} from "@covary/autodiff";
import { sizeOf } from "@covary/autodiff/internal";
import { CovaryError, type Matrix } from "@covary/core";
import { checkPositive, columnMoments } from "@covary/core/internal";
import {
  type Distribution,
  flat as flatPrior,
  halfNormal,
  lkjCholesky,
  multivariateNormal,
  normal,
} from "@covary/distributions";
import type { ModelContext } from "@covary/inference";
import { marginalOf } from "@covary/inference/internal";
import type { LikelihoodParameter } from "@covary/likelihoods";
import { absorbsIntercept } from "@covary/likelihoods/internal";
import { type Block, effectNames, type GroupBlock, groupingOf } from "../design/blocks.ts";
import { penaltiesOf, type SmoothBlock } from "../design/smooth-block.ts";
import { INTERCEPT } from "../design/term.ts";
import { label, parse } from "../formula/syntax.ts";
import { identity } from "../smooths/subspaces.ts";
import { affine, type Normals, recentred } from "./conditional.ts";
import { type Coordinates, coordinatesOf, followsScale, sharpLevel } from "./coordinates.ts";
import { declareGp } from "./gp-term.ts";
import {
  commonOf,
  flat,
  interceptNames,
  meanOfPredictor,
  observationOf,
  observedOf,
  predictorOf,
  siteOf,
} from "./predictors.ts";
import { auxiliaryPrior, levelOf, Priors, scalingOf, startOf, WIDTH } from "./priors.ts";
import { hasIntercept, type LinearPredictor, type Specification } from "./specification.ts";
import { declareVector } from "./vector-parameter.ts";

/** A reported parameter, and the entry of a site that holds it. `detail` marks group effects and smooths' coefficients. */
export interface Entry {
  readonly name: string;
  readonly site: string;
  readonly index: number;
  readonly detail: boolean;
}

export interface BuildOptions extends Coordinates {
  /** Prior sds by the name of a column, and the intercept's mean, in place of those from the data's scale. */
  readonly scaled?: {
    readonly sds: ReadonlyMap<string, number>;
    readonly centre: number;
    readonly width: number;
  };
}

/** The sd of each column, or for a constant one its size. */
export function spreadsOf(x: Matrix): number[] {
  const { mean, sd } = x.cols > 0 ? columnMoments(x) : { mean: [], sd: [] };
  return Array.from(sd, (value, j) => value || Math.abs(mean[j]) || 1);
}

/** The start itself, unless the prior rules it out. */
const startWithin = (prior: Distribution, start: number): number =>
  prior.traced || Number(prior.logDensity(start)) > -Infinity ? start : Number(prior.quantile(0.5));

/** Declares the priors of all the terms, and then the observations. */
export class Builder {
  readonly sites: Record<string, Traced> = Object.create(null);
  readonly entries: Entry[] = [];
  readonly graphs: Array<readonly [string, Graph]> = [];
  readonly scales = new Map<string, string[]>();
  readonly priors: Priors;
  readonly logPriors = new Map<string, Traced>();
  readonly #named: Record<string, Traced> = Object.create(null);
  readonly #m: ModelContext;
  readonly #specification: Specification;
  readonly #options: BuildOptions;

  constructor(m: ModelContext, specification: Specification, options: BuildOptions) {
    const sample: ModelContext["sample"] = (name, prior, settings) => {
      const value = m.sample(name, prior, settings);
      this.logPriors.set(name, prior.logDensity(value));
      return value;
    };
    [this.#m, this.#specification, this.#options] = [{ ...m, sample }, specification, options];
    this.priors = new Priors(specification.options.priors ?? {}, m, this.#named);
    const { likelihood, linearPredictors, design } = specification;
    const hasCuts = absorbsIntercept(likelihood);
    const cuts: LikelihoodParameter[] = [];
    const declare = (parameter: LikelihoodParameter, level: Traced | undefined): void => {
      const names = Array.from({ length: parameter.size ?? 0 }, (_, k) => `${parameter.name}[${k}]`);
      this.#report(
        parameter.name,
        declareVector(m, specification, this.priors, parameter, names, level),
        names,
      );
    };
    for (const parameter of likelihood.parameters) {
      if (
        specification.rowData.has(parameter.name) ||
        linearPredictors.some(({ definition }) => definition === parameter)
      )
        continue;
      if (parameter.size) {
        if (hasCuts) cuts.push(parameter);
        else declare(parameter, undefined);
        continue;
      }
      const prior = this.priors.find(parameter.name, [], () => auxiliaryPrior(specification, parameter));
      this.#scalar(
        parameter.name,
        prior,
        parameter.range ?? parameter.support,
        startOf(specification, parameter),
        parameter.spread,
      );
    }
    const auxiliary = this.entries.splice(0);
    const scaleFirst = options.curvatures !== undefined && followsScale(specification);
    const byPredictor = (scaleFirst ? linearPredictors.toReversed() : linearPredictors).map((predictor) => {
      this.#predictor(predictor);
      return this.entries.splice(0);
    });
    this.entries.push(...(scaleFirst ? byPredictor.toReversed() : byPredictor).flat());
    for (const parameter of cuts) declare(parameter, meanOfPredictor(specification, this.sites));
    this.entries.push(...auxiliary);
    const [first] = design.response.values;
    const observed = design.response.name in this.sites ? `${first} (observed)` : design.response.name;
    m.observe(
      observed,
      observationOf(
        specification,
        linearPredictors.map((predictor) => predictorOf(predictor, this.sites)),
        this.sites,
      ),
      observedOf(specification),
    );
    for (const [k, potential] of (specification.options.potentials ?? []).entries())
      m.factor(`potential ${k}`, toTraced(potential(this.#named)).sum());
    this.priors.checkAllUsed(this.entries.map(({ name }) => name));
  }

  #report(site: string, value: Traced, names: readonly string[], detail = false): void {
    this.sites[site] = this.#named[site] = value;
    for (const [index, name] of names.entries()) {
      this.entries.push({ name, site, index, detail });
      if (!detail) this.#named[name] = flat(value).at(index);
    }
  }

  #checkFree(site: string): string {
    if (site in this.sites)
      throw new CovaryError(
        "invalid-formula",
        `"${site}" names both a term and a parameter. Write the term as I(${site}).`,
      );
    return site;
  }

  /** A prior on all real numbers is cut to the parameter's own range. With a `spread`, `unit` is its start. */
  #scalar(
    name: string,
    prior: Distribution | number,
    support: string | readonly [number, number],
    unit: number,
    spread?: number,
  ): Traced {
    const isWide = typeof prior !== "number" && prior.support.name === constraints.real().name;
    const constraint =
      spread !== undefined && typeof prior !== "number"
        ? recentred(prior.support, startWithin(prior, unit), spread)
        : !isWide
          ? undefined
          : support === "positive"
            ? constraints.positive()
            : support === "probability"
              ? constraints.bounded(0, 1)
              : typeof support === "string"
                ? affine(0, Math.abs(unit) || 1)
                : constraints.bounded(...support);
    if (typeof prior === "number" && support === "positive") checkPositive(name, prior);
    const value =
      typeof prior === "number" ? this.#m.track(name, prior) : this.#m.sample(name, prior, { constraint });
    this.priors.note(name, prior);
    this.#report(name, value, [name]);
    return value;
  }

  #usualSd(predictor: LinearPredictor, column: string, spread: number): number {
    return (
      (predictor === this.#specification.linearPredictors[0] && this.#options.scaled?.sds.get(column)) ||
      (WIDTH * levelOf(this.#specification, predictor).spread) / spread
    );
  }

  #predictor(predictor: LinearPredictor): void {
    const { prefix, blocks, means } = predictor;
    const level = levelOf(this.#specification, predictor);
    const centre =
      (predictor === this.#specification.linearPredictors[0] ? this.#options.scaled?.centre : undefined) ??
      level.centre;
    const isFlat = scalingOf(this.#specification) === "none";
    const spreads = spreadsOf(predictor.x);
    const firstEntry = this.entries.length;
    for (const block of blocks.filter((each) => each.kind === "common")) {
      const { columns } = block.term;
      const [own, isIntercept] = [
        spreads.splice(0, columns.length),
        block === blocks[0] && hasIntercept(predictor),
      ];
      const sds = columns.map((column, j) => this.#usualSd(predictor, column, own[j]));
      const usual = (some: readonly number[]): Distribution =>
        isFlat ? flatPrior() : normal(isIntercept ? centre : 0, some.length > 1 ? some : some[0]);
      const given = this.priors.given(
        prefix + block.name,
        isIntercept ? interceptNames(predictor) : [`${prefix}common`],
      );
      const site = this.#checkFree(siteOf(predictor, block));
      const shape = columns.length > 1 ? [columns.length] : [];
      const units = own.map((each) => level.spread / each / 2);
      const declare = (name: string, prior: Distribution | number, unit: Traced): Traced => {
        if (typeof prior === "number") return this.#m.track(name, toTraced(prior).broadcastTo(unit.shape));
        const constraint =
          prior.support.name === constraints.real().name
            ? (isIntercept && sharpLevel(this.#specification, this.#options, this.sites)) ||
              affine(isIntercept ? centre : 0, unit)
            : undefined;
        return this.#m.sample(name, prior, { shape: unit.shape, constraint });
      };
      const byColumn = columns.map((column) =>
        column === block.name ? undefined : this.priors.given(prefix + column),
      );
      const priorOf = (j: number): Distribution | number => byColumn[j] ?? given ?? usual([sds[j]]);
      const declareColumn = (column: string, j: number): Traced => {
        const prior = priorOf(j);
        const marginal =
          byColumn[j] === undefined && typeof prior !== "number" ? marginalOf(prior, shape, j) : prior;
        this.sites[prefix + column] = declare(prefix + column, marginal, toTraced(units[j]));
        return this.sites[prefix + column];
      };
      // If a column has a prior of its own, each column is a site.
      const value = byColumn.some((each) => each !== undefined)
        ? this.#m.track(site, stack(columns.map(declareColumn)).reshape(shape))
        : declare(site, given ?? usual(sds), toTraced(units).reshape(shape));
      for (const [j, column] of columns.entries())
        this.priors.note(isIntercept ? site : prefix + column, priorOf(j));
      this.#report(site, value, isIntercept ? [] : columns.map((column) => prefix + column));
    }
    const common = commonOf(predictor, this.sites);
    if (common && hasIntercept(predictor)) {
      const name = this.#checkFree(prefix + INTERCEPT);
      this.#report(name, this.#m.track(name, common.dot(means.map((mean, j) => (j === 0 ? 1 : -mean)))), [
        name,
      ]);
      this.entries.splice(firstEntry, 0, ...this.entries.splice(-1));
    }
    for (const [block, { basis, multiplier }] of predictor.gathered) {
      const size =
        multiplier &&
        "by" in block &&
        !Array.isArray(block.by) &&
        multiplier.some((value) => value !== 0 && value !== 1)
          ? Math.sqrt(multiplier.reduce((sum, value) => sum + value * value, 0) / multiplier.length)
          : 1;
      if (block.kind === "group") this.#group(predictor, block, spreadsOf(basis));
      else if (block.kind === "smooth") this.#smooth(predictor, block, (WIDTH * level.spread) / size);
      else if (block.kind === "gp") {
        const { sites, graph } = declareGp(
          this.priors.forKernel(this.#m),
          siteOf(predictor, block),
          block,
          basis,
          level.spread / size,
          this.#specification.scope,
        );
        for (const [site, value] of Object.entries(sites)) {
          const names =
            value.shape.length === 0
              ? [site]
              : Array.from({ length: sizeOf(value.shape) }, (_, i) => `${site}[${i}]`);
          this.#report(
            site,
            value,
            site === siteOf(predictor, block) ? [] : names,
            site.endsWith(".weights"),
          );
        }
        this.graphs.push([siteOf(predictor, block), graph]);
      }
    }
  }

  #scale(predictor: LinearPredictor, site: string, name: string, kind: string, usual: number): Traced {
    const prior = this.priors.find(name, [predictor.prefix + kind], () =>
      scalingOf(this.#specification) === "none" ? flatPrior() : halfNormal(usual),
    );
    this.scales.set(site, [...(this.scales.get(site) ?? []), name]);
    return this.#scalar(name, prior, "positive", usual);
  }

  #group(predictor: LinearPredictor, block: GroupBlock, spreads: readonly number[]): void {
    const [site, names, columns] = [
      siteOf(predictor, block),
      effectNames(block),
      block.terms.flatMap((term) => term.columns),
    ];
    const widthOf = (column: string): number =>
      column === INTERCEPT ? (this.#options.scaled?.width ?? 1) : 1;
    const sds = stack(
      names.map((name, k) =>
        this.#scale(
          predictor,
          site,
          `sd(${predictor.prefix}${name})`,
          "group",
          widthOf(columns[k]) * this.#usualSd(predictor, columns[k], spreads[k]),
        ),
      ),
    );
    const unit = toTraced(identity(names.length));
    let root = unit.mul(sds);
    if (block.correlated) {
      const factor = this.#correlations(predictor, block);
      root = factor.mul(sds.reshape([names.length, 1]));
    }
    const inverse = block.correlated ? solveTriangular(root, unit) : unit.div(sds);
    const precision = names.map((_, i) =>
      names.slice(0, i + 1).map((__, j) => inverse.transpose().at(i).dot(inverse.transpose().at(j))),
    );
    const value = this.#coefficients(
      predictor,
      block,
      block.correlated ? multivariateNormal(0, { cholesky: root }) : normal(0, sds),
      precision,
      [block.levels.length, names.length],
    );
    this.#report(
      site,
      value,
      block.levels.flatMap((level) => names.map((name) => `${predictor.prefix}${name}[${level}]`)),
      true,
    );
  }

  /** Declares the Cholesky factor of a group term's correlation matrix. */
  #correlations(predictor: LinearPredictor, block: GroupBlock): Traced {
    const site = siteOf(predictor, block);
    const names = effectNames(block);
    const key = `cor(${predictor.prefix}${groupingOf(block)})`;
    const given = this.priors.given(key);
    const pairs = names.flatMap((name, i) =>
      names.slice(0, i).map((other, j) => {
        const own = `cor(${predictor.prefix}${other.slice(0, -groupingOf(block).length - 1)}, ${name})`;
        return { at: i * names.length + j, name: own, prior: this.priors.given(own) };
      }),
    );
    const factorSite = `${site} correlation factor`;
    const [{ name: onlyName, prior: onlyPrior }] = pairs;
    const isDirect = pairs.length === 1 && onlyPrior !== undefined;
    const factor = isDirect
      ? this.#m.track(factorSite, this.#factorOfPair(onlyName, onlyPrior))
      : this.#lkjFactor(factorSite, key, given ?? 1, names.length);
    this.sites[factorSite] = factor;
    const correlations = flat(matmul(factor, factor.transpose())).take(pairs.map(({ at }) => at));
    for (const [k, { name, prior }] of pairs.entries()) {
      if (prior === undefined) continue;
      this.priors.note(name, prior);
      if (isDirect) continue;
      if (typeof prior === "number")
        throw new CovaryError(
          "unsupported",
          `${name} is one of several correlations in a matrix, so it cannot be fixed. Give it a narrow prior, or split the group term.`,
        );
      // The matrix must stay positive definite, so this prior multiplies that of the whole matrix.
      this.#m.factor(`prior of ${name}`, prior.logDensity(correlations.at(k)));
    }
    const tracked = this.#m.track(`${site} correlations`, correlations);
    this.#report(
      `${site} correlations`,
      tracked,
      pairs.map(({ name }) => name),
    );
    return factor;
  }

  /** A number is LKJ's η. */
  #lkjFactor(site: string, name: string, given: Distribution | number, size: number): Traced {
    const prior = typeof given === "number" ? lkjCholesky(size, given) : given;
    this.priors.note(name, prior);
    return this.#m.sample(site, prior);
  }

  /** With two effects, the one correlation r is itself a site, and the factor is [[1, 0], [r, √(1 − r²)]]. */
  #factorOfPair(name: string, prior: Distribution | number): Traced {
    if (typeof prior === "number" && !(Math.abs(prior) < 1))
      throw new CovaryError(
        "invalid-option",
        `${name} is fixed at ${prior}. Give a number between -1 and 1.`,
      );
    const r =
      typeof prior === "number"
        ? this.#m.track(name, prior)
        : this.#m.sample(name, prior, {
            constraint: constraints.bounded(prior.support.lower.maximum(-1), prior.support.upper.minimum(1)),
          });
    this.sites[name] = r;
    return stack([1, 0, r, r.square().neg().add(1).sqrt()]).reshape([2, 2]);
  }

  #smooth(predictor: LinearPredictor, block: SmoothBlock, usual: number): void {
    const [site, penalties] = [siteOf(predictor, block), penaltiesOf(block)];
    const free = penalties[0].map((_, k) => (penalties.some((each) => each[k]) ? 0 : usual ** -2));
    const precision = penalties.reduce((sum: Traced, own, j) => {
      const name =
        penalties.length > 1 ? `sd(${site})[${label(parse(block.margins[j].args[0]))}]` : `sd(${site})`;
      return own.some(Boolean)
        ? sum.add(this.#scale(predictor, site, name, "smooth", usual).pow(-2).mul(own))
        : sum;
    }, toTraced(free));
    const value = this.#coefficients(
      predictor,
      block,
      normal(0, precision.pow(-0.5)),
      [[precision]],
      [free.length],
    );
    this.#report(
      site,
      value,
      Array.from(free, (_, k) => `${site}[${k}]`),
      true,
    );
  }

  #coefficients(
    predictor: LinearPredictor,
    block: Block,
    prior: Distribution,
    precision: Normals["precision"],
    shape: readonly number[],
  ): Traced {
    const site = this.#checkFree(siteOf(predictor, block));
    return this.#m.sample(site, prior, {
      shape,
      constraint: coordinatesOf(
        this.#specification,
        this.#options,
        this.sites,
        predictor,
        block,
        precision,
        shape[0],
      ),
    });
  }
}

import {
  type Constraint,
  evaluate,
  type GuideKind,
  isParam,
  type Operand,
  type Param,
  type Prior,
  param,
  type Shape,
  stack,
  type Traced,
  toTraced,
} from "@covary/autodiff";
import { formatShape, placeholder } from "@covary/autodiff/internal";
import { CovaryError } from "@covary/core";
import { checkOptions, describeValue } from "@covary/core/internal";
import type { Distribution } from "@covary/distributions";
import { checkDistribution, ifSupported, traceDraw } from "@covary/distributions/internal";
import type { ModelContext } from "./context.ts";
import { isModule, type Module, readModule, type ValuesOf } from "./module.ts";
import { checkName, entryName } from "./names.ts";
import type { RecordedSite } from "./packing.ts";
import { checkWithinSupport, domainOf } from "./param-domain.ts";

interface UnknownSite {
  readonly shape: Shape;
  readonly constraint: Constraint;
  readonly prior: Distribution | undefined;
  readonly guide: GuideKind | undefined;
  readonly init?: Traced;
}

/** Collects the sites that a model's function declares. */
export class Recorder {
  readonly sites = new Map<string, RecordedSite>();
  /** The traced values of each module and of each param, so that a second use shares them. */
  readonly modules = new Map<unknown, Record<string, Traced>>();
  readonly params = new Map<Param, Traced>();
  #unnamed = 0;

  context(prefix: string): ModelContext {
    const full = (name: string): string => prefix + checkName(name);
    return {
      sample: (name, prior, options = {}) => {
        checkOptions(`The site ${full(name)}`, options, ["shape", "constraint", "guide"]);
        checkDistribution(`The prior of ${name}`, prior);
        const { shape = prior.shape, constraint = prior.support, guide } = param(0, options);
        if (options.constraint) checkWithinSupport(name, constraint, prior);
        return this.#unknown(full(name), { shape, constraint, prior, guide });
      },
      observe: (name, distribution, data, options = {}) => {
        checkOptions(`The site ${full(name)}`, options, ["weight"]);
        this.#observe(
          full(name),
          checkDistribution(`The distribution of ${name}`, distribution),
          data,
          options.weight,
        );
      },
      track: (name, given) => {
        const formula = toTraced(given);
        const value = placeholder(formula.shape);
        this.#add({ name: full(name), role: "tracked", shape: formula.shape, parts: { value, formula } });
        return value;
      },
      factor: (name, given) => {
        const logDensity = toTraced(given);
        this.#add({ name: full(name), role: "factor", shape: logDensity.shape, parts: { logDensity } });
      },
      param: (name, given) => {
        const prior = isParam(given) ? given.prior : undefined;
        if (typeof prior !== "function") return this.#param(full(name), given, prior);
        throw new CovaryError(
          "invalid-option",
          `The prior of ${name} is a function, which needs a module. Give the distribution itself.`,
        );
      },
      // The values have the keys and the nesting of the module's tree.
      use: <Tree>(module: Module<Tree>) => this.#use(module, prefix) as ValuesOf<Tree>,
      scope: (name) => this.context(`${full(name)}.`),
    };
  }

  #add(site: RecordedSite): void {
    if (this.sites.has(site.name)) {
      throw new CovaryError(
        "invalid-option",
        `Two sites are named "${site.name}". Rename one, or put it in a scope.`,
      );
    }
    this.sites.set(site.name, { ...site, shape: [...site.shape] });
  }

  #use(module: unknown, prefix: string): Record<string, Traced> {
    if (!isModule(module))
      throw new CovaryError("invalid-option", `use got ${describeValue(module)}. Give a parameterModule.`);
    const known = this.modules.get(module);
    if (known) return known;
    const scope = `${prefix}${module.name ?? `module${++this.#unnamed}`}.`;
    const values = readModule(
      module,
      (key, leaf, prior) => this.#param(scope + key, leaf, prior),
      (inner) => this.#use(inner, prefix),
    );
    this.modules.set(module, values);
    return values;
  }

  #param(name: string, given: Param | Operand, resolved: Prior | undefined): Traced {
    if (!isParam(given)) return toTraced(given);
    const shared = this.params.get(given);
    if (shared) return shared;
    const domain = domainOf(name, given, resolved);
    const value = this.#unknown(name, { ...domain, shape: domain.init.shape, guide: given.guide });
    this.params.set(given, value);
    return value;
  }

  #unknown(name: string, { shape, constraint, prior, guide, init }: UnknownSite): Traced {
    if (prior) checkFits(name, prior, shape);
    const [value, free] = [placeholder(shape), placeholder(constraint.freeShape(shape))];
    const { value: constrained, logJacobian } = constraint.constrain(free);
    const tail = constraint.discrete ? 0.25 : 1e-4;
    const levels = stack([tail, 1 - tail]).reshape([2, ...shape.map(() => 1)]);
    const quantiles =
      prior && constraint.eventRank === 0 ? ifSupported(() => prior.quantile(levels)) : undefined;
    this.#add({
      name,
      role: prior ? "latent" : "parameter",
      shape,
      distribution: prior && `${prior}`,
      discrete: constraint.discrete,
      guide,
      parts: {
        value,
        free,
        constrained: constrained.broadcastTo(shape),
        logJacobian,
        unconstrained: constraint.unconstrain(value),
        inside: constraint.contains(value),
        lower: constraint.lower,
        upper: constraint.upper,
        logDensity: prior?.logDensity(value),
        init,
        plausible: quantiles && constraint.unconstrain(quantiles).broadcastTo([2, ...shape]),
        ...(prior && ifSupported(() => traceDraw(prior, shape))),
      },
    });
    return value;
  }

  #observe(name: string, distribution: Distribution, given: Operand | undefined, weight: Operand = 1): void {
    const described = { name, distribution: `${distribution}`, discrete: distribution.support.discrete };
    if (given === undefined) {
      const { shape } = distribution;
      this.#add({ ...described, role: "predicted", shape, parts: traceDraw(distribution, shape) });
      return;
    }
    const data = toTraced(given);
    checkFits(name, distribution, data.shape);
    checkData(name, distribution, data);
    const terms = distribution.logDensity(data);
    const weights = toTraced(weight);
    if (weights.isConstant && !evaluate(weights).every((each) => each >= 0 && each < Infinity))
      throw new CovaryError(
        "invalid-option",
        `A weight of ${name} is negative or not finite. Give weights from 0.`,
      );
    const logDensity = terms.mul(weights).broadcastTo(terms.shape);
    this.#add({
      ...described,
      role: "observed",
      shape: data.shape,
      parts: { logDensity, data, ...ifSupported(() => traceDraw(distribution, data.shape)) },
    });
  }
}

/** Broadcasting must not repeat the value, as a column of means against a row of data would. */
function checkFits(name: string, distribution: Distribution, shape: Shape): void {
  const added = shape.length - distribution.shape.length;
  if (
    added >= 0 &&
    distribution.shape.every((length, axis) => length === 1 || length === shape[axis + added])
  )
    return;
  throw new CovaryError(
    "shape-mismatch",
    `${name} has the shape ${formatShape(shape)}, but its distribution has ${formatShape(distribution.shape)}. Give the parameters one value, or one per entry.`,
  );
}

function checkData(name: string, distribution: Distribution, data: Traced): void {
  if (!data.isConstant) return;
  const fail = (shape: Shape, position: number, problem: string): never => {
    const row = Math.floor(position / shape.slice(1).reduce((a, b) => a * b, 1));
    throw new CovaryError("invalid-data", `${entryName({ name, shape }, position)} ${problem}`, {
      place: { rows: [row] },
    });
  };
  const values = evaluate(data);
  const missing = values.findIndex((value) => !Number.isFinite(value));
  if (missing >= 0)
    fail(data.shape, missing, `is ${values[missing]}. Drop that row or give it a finite value.`);
  const inside = distribution.support.contains(data);
  const outside = inside.isConstant ? evaluate(inside).indexOf(0) : -1;
  if (outside < 0) return;
  const found = distribution.support.eventRank === 0 ? values[outside] : "out of range";
  fail(
    inside.shape,
    outside,
    `is ${found}, but under ${distribution.name} it must be ${distribution.support.name}. Correct it, or use another distribution.`,
  );
}

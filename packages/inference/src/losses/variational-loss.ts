import { type GuideKind, isTraced, type Traced, toTraced } from "@covary/autodiff";
import { inputsOf, placeholder, Substitution, sizeOf, toGraph } from "@covary/autodiff/internal";
import { CovaryError } from "@covary/core";
import { checkChoice, checkCount, checkOptions, checkPositive } from "@covary/core/internal";
import { cutter } from "@covary/distributions/internal";
import { Binding, dimensionOf, joined } from "../model/binding.ts";
import { checkModel, continuousUnknownsOf, type Model } from "../model/model.ts";
import { openSites } from "../model/packing.ts";
import type { OpenSite, Unknown } from "../model/site.ts";
import { startFinder } from "../model/start.ts";
import { GuideBuilder, type GuideContext } from "./guide.ts";
import { createLoss, type Loss } from "./loss.ts";

export interface VariationalLossOptions {
  /**
   * Default `"meanField"`: independent normals on the unconstrained scale. `"fullRank"` is one
   * correlated normal, and a function declares your own. A site's own `guide` comes before the first two.
   */
  readonly guide?: "meanField" | "fullRank" | ((g: GuideContext) => void);
  /** Multiplies the divergence from the prior. Default 1, the usual bound. */
  readonly klWeight?: number;
  /** Draws from the guide at each step. Default 2. */
  readonly particles?: number;
}

export const VARIATIONAL_OPTIONS = ["guide", "klWeight", "particles"];

/** The guide's standard deviation at the start. The others are tried where that gives no finite loss. */
const SPREADS = [0.1, 1e-3, 1e-6];

/** Gives a module's values in terms of the sites as they were opened. */
function moduleReader({ recorder }: Model, sites: readonly OpenSite[]): (module: unknown) => unknown {
  const recorded = [...recorder.sites.values()];
  const substitution = new Substitution(
    recorded.flatMap(({ parts }, i) =>
      parts.value ? [[parts.value, sites[i].value ?? parts.value] as const] : [],
    ),
  );
  const convert = (tree: object): object =>
    Object.fromEntries(
      Object.entries(tree).map(([key, value]) => [
        key,
        isTraced(value) ? substitution.apply(value) : convert(value),
      ]),
    );
  return (module) => {
    const values = recorder.modules.get(module);
    if (values) return convert(values);
    throw new CovaryError(
      "invalid-option",
      "The guide uses a module that the model does not. Use the same object in both.",
    );
  };
}

/** −E_q[ln likelihood − klWeight · (ln q − ln prior)], with reparameterised gradients. */
export function variationalLoss(given: Model, options: VariationalLossOptions = {}): Loss {
  checkOptions("variationalLoss", options, VARIATIONAL_OPTIONS);
  const { guide = "meanField" } = options;
  const klWeight = checkPositive("klWeight", options.klWeight ?? 1, true);
  const model = checkModel(given);
  const sites = openSites(model);
  const unknowns = continuousUnknownsOf(sites);

  const builder = new GuideBuilder();
  if (typeof guide === "function") guide(builder.context(unknowns, moduleReader(given, sites)));
  else checkChoice("guide", guide, ["meanField", "fullRank"]);
  const kindOf = (site: Unknown): GuideKind | "shared" =>
    site.role === "parameter" ? "delta" : (site.guide ?? (guide === "fullRank" ? "shared" : "normal"));
  const automatic = unknowns.filter((site) => !builder.values.has(site));
  const ofKind = (kind: GuideKind | "shared"): Unknown[] => automatic.filter((site) => kindOf(site) === kind);
  for (const site of ofKind("delta")) builder.addDelta(site);
  for (const site of ofKind("normal")) builder.addNormal(`${site.name}.`, [site], false);
  for (const site of ofKind("multivariateNormal")) builder.addNormal(`${site.name}.`, [site], true);
  if (ofKind("shared").length > 0) builder.addNormal("", ofKind("shared"), true);

  const gathered = (
    stands: readonly Traced[],
    spare: number,
  ): { vector: Traced; pairs: Array<[Traced, Traced]> } => {
    const vector = placeholder([stands.reduce((length, { shape }) => length + sizeOf(shape), spare)]);
    const next = cutter(vector);
    return { vector, pairs: stands.map((stand) => [stand, next(stand.shape)]) };
  };
  if (builder.pieces.length === 0)
    throw new CovaryError(
      "invalid-option",
      "The guide has nothing to learn. Declare its parameters with g.param.",
    );
  const [point, normals, uniforms] = [
    gathered(
      builder.pieces.map(({ stand }) => stand),
      0,
    ),
    gathered(builder.normals, 1),
    gathered(builder.uniforms, 1),
  ];
  const step = gathered(
    builder.pieces.map((piece) => piece.step),
    0,
  );
  const inGuide = new Substitution([...point.pairs, ...step.pairs, ...normals.pairs, ...uniforms.pairs]);
  const binding = new Binding(
    sites,
    (site) => inGuide.apply(builder.values.get(site) ?? site.constrained),
    Array.from(builder.free, ([site, free]) => [site.free, inGuide.apply(free)]),
  );
  const resolve = (value: Traced): Traced => binding.resolve(inGuide.apply(value));
  const logJacobian = binding.total(
    "logJacobian",
    automatic.filter((site) => kindOf(site) !== "delta"),
  );
  // A delta guide whose bounds depend on random unknowns has no single value to report.
  const points = ofKind("delta")
    .map(({ name, value }) => [name, resolve(value)] as const)
    .filter(([, value]) => inputsOf(value).every((input) => input === point.vector));

  return createLoss({
    kind: "variational",
    model,
    inputs: { point: point.vector, normals: normals.vector, uniforms: uniforms.vector },
    binding,
    penalty:
      klWeight === 0
        ? toTraced(0)
        : resolve(builder.logDensity).sub(logJacobian).sub(binding.logPrior).mul(klWeight),
    parameters: Object.fromEntries([
      ...points,
      ...Array.from(builder.parameters, ([name, value]) => [name, resolve(value)] as const),
    ]),
    move: toGraph(
      { origin: point.vector, step: step.vector },
      { point: inGuide.apply(joined(builder.pieces.map(({ moved }) => moved))) },
    ),
    unknowns: dimensionOf(unknowns),
    correlated: Math.max(
      dimensionOf(ofKind("shared")),
      ...ofKind("multivariateNormal").map((site) => dimensionOf([site])),
    ),
    particles: checkCount("particles", options.particles ?? 2),
    starter(init, jitter) {
      const find = startFinder(sites, init, jitter);
      return (random, accept) => {
        let start = new Float64Array(0);
        find(random, (position) => {
          let end = 0;
          const positions = new Map(
            unknowns.map((site) => {
              end += sizeOf(site.free.shape);
              return [site, position.subarray(end - sizeOf(site.free.shape), end)];
            }),
          );
          return SPREADS.some((spread) => {
            start = Float64Array.from(
              builder.pieces.flatMap((piece) => Array.from(piece.start(positions, spread))),
            );
            return accept(start);
          });
        });
        return start;
      };
    },
  });
}

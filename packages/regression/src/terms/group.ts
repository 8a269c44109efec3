import {
  evaluate,
  matmul,
  type Operand,
  solveTriangular,
  stack,
  type Traced,
  toTraced,
} from "@covary/autodiff";
import { type Matrix, transpose } from "@covary/core";
import { multivariateNormal, normal } from "@covary/distributions";
import { entryName } from "@covary/inference/internal";
import { multiply } from "@covary/linalg";
import { effectsOf, type GroupBlock, groupCells, groupColumns } from "../design/blocks.ts";
import { levelIndices, matrixOf, spreadsOf, termColumns } from "../design/product.ts";
import { parse } from "../formula/syntax.ts";
import { WIDTH } from "../model/named-priors.ts";
import { identity, rowsOf } from "../smooths/subspaces.ts";
import { rolesOfProduct } from "./common.ts";
import { correlationNames, declareCorrelations, reportCorrelations } from "./correlations.ts";
import { groupDraws } from "./group-draws.ts";
import { functionCount, rolesOfSmooth } from "./smooth.ts";
import { inverseMap, scalesAndFactor, standardisingMap } from "./standard-effects.ts";
import type { Part, Term, TermContext, Training } from "./term.ts";

/** Ends the name of a site that stands in for one of the summary. */
export const STANDARDISED = " (standardised)";

/** The names that a group term declares and reports. */
function namesOf(block: GroupBlock, prefix: string) {
  const effects = effectsOf(block);
  const site = prefix + block.name;
  return {
    site,
    sds: effects.map(({ scale }) => `sd(${prefix}${scale})`),
    correlations: correlationNames(block, prefix),
    standardFactor: `${site}${STANDARDISED} correlation factor`,
    entries: () => block.levels.flatMap((level) => effects.map(({ name }) => `${prefix}${name}[${level}]`)),
  };
}

type Names = ReturnType<typeof namesOf>;

/** Effects with these standard deviations, and this Cholesky factor of their correlations. */
function declareEffects(context: TermContext, part: Part, sds: Traced, factor?: Traced): Traced {
  const [size] = sds.shape;
  const triangle = (entry: (i: number, j: number) => Traced): Traced[][] =>
    Array.from({ length: size }, (_, i) => Array.from({ length: i + 1 }, (__, j) => entry(i, j)));
  if (!factor)
    return context.coefficients(
      part,
      normal(0, sds),
      triangle((i, j) => (i === j ? sds.at(i).pow(-2) : toTraced(0))),
    );
  const root = factor.mul(sds.reshape([size, 1]));
  const inverse = solveTriangular(root, toTraced(identity(size))).transpose();
  return context.coefficients(
    part,
    multivariateNormal(0, { cholesky: root }),
    triangle((i, j) => inverse.at(i).dot(inverse.at(j))),
  );
}

function declarePlain(block: GroupBlock, names: Names, part: Part, context: TermContext): void {
  const columns = block.terms.flatMap((term) => term.columns);
  const spreads = spreadsOf(part.design.basis);
  const scales = new Map<string, Traced>();
  const sds = names.sds.map((name, k) => {
    const usual = k < columns.length ? context.groupSd(columns[k], spreads[k]) : WIDTH * context.spread;
    const sd = scales.get(name) ?? context.scale(part, name, "group", usual);
    scales.set(name, sd);
    return sd;
  });
  const factor = block.correlated ? declareCorrelations(context, names.correlations) : undefined;
  if (factor) reportCorrelations(context, names.correlations, factor);
  context.report(part.site, declareEffects(context, part, stack(sds), factor), names.entries(), true);
}

/** The sites are those of the standardised effects e, and the user's are M e. */
function declareStandardised(map: Matrix, names: Names, part: Part, context: TermContext): void {
  const { m, report, spread } = context;
  const sds = stack(
    names.sds.map((name) => context.scale(part, name, "group", WIDTH * spread, name + STANDARDISED)),
  );
  const factor = report(
    names.standardFactor,
    declareCorrelations(context, names.correlations, names.standardFactor),
  );
  const effects = report(part.site, declareEffects(context, part, sds, factor));
  const shown = scalesAndFactor(matmul(toTraced(map), factor.mul(sds.reshape([map.rows, 1]))));
  for (const [k, name] of names.sds.entries()) report(name, m.track(name, shown.sds.at(k)), [name]);
  reportCorrelations(context, names.correlations, m.track(names.correlations.factor, shown.factor));
  report(names.site, m.track(names.site, matmul(effects, toTraced(transpose(map)))), names.entries(), true);
}

/** Starts on the user's scale, completed by no effects and by independent standardised ones of half the predictor's spread. */
function startsOf(map: Matrix, inverse: Matrix, names: Names, part: Part): NonNullable<Part["takeStarts"]> {
  return (init, spread) => {
    const starts: Record<string, Operand> = {};
    const has = (key: string): boolean => Object.hasOwn(init, key);
    const take = (key: string, otherwise: Operand): Traced => {
      const value = toTraced(has(key) ? init[key] : otherwise);
      delete init[key];
      return value;
    };
    const { factor: factorName } = names.correlations;
    if ([...names.sds, factorName].some(has)) {
      const usual = scalesAndFactor(toTraced(map).mul(spread / 2));
      const sds = stack(names.sds.map((name, k) => take(name, usual.sds.at(k))));
      const root = take(factorName, usual.factor)
        .reshape([map.rows, map.rows])
        .mul(sds.reshape([map.rows, 1]));
      const standard = scalesAndFactor(matmul(toTraced(inverse), root));
      for (const [k, name] of names.sds.entries()) starts[name + STANDARDISED] = standard.sds.at(k);
      starts[names.standardFactor] = standard.factor;
    }
    const keys = names
      .entries()
      .map((name, i) => [name, entryName({ name: names.site, shape: part.shape }, i)]);
    if (!has(names.site) && !keys.flat().some(has)) return starts;
    const given = take(names.site, 0);
    const values = evaluate(
      given.shape.length > 0 ? given.reshape(part.shape) : given.broadcastTo(part.shape),
    ).map((value, i) => (keys[i].some(has) ? evaluate(take(keys[i][0], take(keys[i][1], value)))[0] : value));
    return {
      ...starts,
      [part.site]: matmul(toTraced(values).reshape(part.shape), toTraced(transpose(inverse))),
    };
  };
}

async function trainGroup(block: GroupBlock, prefix: string, { scope, y, isJoint }: Training): Promise<Part> {
  const names = namesOf(block, prefix);
  const { key, factor, pairs } = names.correlations;
  const columns = matrixOf(groupColumns(block, scope), scope.rows);
  const map =
    block.correlated && isJoint([...names.sds, `${prefix}group`, key, ...pairs.map(({ name }) => name)])
      ? await standardisingMap(
          block.terms.map((term) => termColumns(term, scope)),
          y,
        )
      : undefined;
  const basis = map ? multiply(columns, map) : columns;
  const index = levelIndices(parse(block.by[0]), groupCells(block, scope), block.levels);
  const byEffect = rowsOf(transpose(basis));
  const plain: Part = {
    name: names.site,
    site: names.site,
    shape: [block.levels.length, basis.cols],
    design: { basis, index, multiplier: undefined },
    layout: "levels",
    penalties: basis.cols === 1 ? [new Float64Array(block.levels.length).fill(1)] : [],
    isCurve: block.smooth !== undefined,
    declare: (context) => declarePlain(block, names, plain, context),
    contribution: (value) =>
      byEffect
        .map((column, k) => {
          const effects = value.transpose().at(k).take(index);
          return column.every((each) => each === 1) ? effects : effects.mul(column);
        })
        .reduce((sum, each) => sum.add(each)),
  };
  if (!map) return plain;
  const part: Part = {
    ...plain,
    site: names.site + STANDARDISED,
    standIns: new Map([
      ...[names.site, ...names.sds].map((name) => [name, name + STANDARDISED] as const),
      [factor, names.standardFactor],
    ]),
    declare: (context) => declareStandardised(map, names, part, context),
  };
  return { ...part, takeStarts: startsOf(map, inverseMap(columns, basis), names, part) };
}

export function groupTerm(block: GroupBlock, prefix: string): Term {
  const { by, levels, terms, smooth } = block;
  const name = prefix + block.name;
  const effects = terms.flatMap(({ kept }) => kept).length + (smooth ? functionCount(smooth) : 0);
  return {
    block,
    name,
    written: smooth ? block.name : `(${block.name})`,
    columns: [],
    roles: [
      ...by.map((text) => ({ text, levels: by.length === 1 ? levels : [], isGrouping: true })),
      ...terms.flatMap(rolesOfProduct),
      ...(smooth ? rolesOfSmooth(smooth) : []),
    ],
    regions: { by, levels, rings: [] },
    train: async (training) => ({ part: await trainGroup(block, prefix, training) }),
    draws: (scope, source) => groupDraws(prefix, block, scope, source),
    isWhole: (sizes) => sizes.get(name) === levels.length * effects,
  };
}

import type { Block } from "../design/blocks.ts";
import { offsetAt } from "../design/blocks.ts";
import { matrixOf, type ProductColumns, termColumns } from "../design/product.ts";
import { linearDraws } from "./draws.ts";
import type { Role, Term } from "./term.ts";

export const rolesOfProduct = ({ variables }: ProductColumns): Role[] =>
  variables.map(({ text, coding }) => ({ text, levels: coding && [] }));

/** Its coefficients are declared together with those of the predictor's other common terms. */
export function commonTerm(block: Extract<Block, { kind: "common" }>, prefix: string): Term {
  const { term } = block;
  const name = prefix + block.name;
  return {
    block,
    name,
    written: block.name,
    columns: term.columns,
    roles: rolesOfProduct(term),
    train: ({ scope }) => ({ columns: termColumns(term, scope) }),
    draws: (scope, source) =>
      linearDraws({ basis: matrixOf(termColumns(term, scope), scope.rows) }, source, name),
    isWhole: (sizes) => sizes.get(name) === term.kept.length,
  };
}

export function offsetTerm(block: Extract<Block, { kind: "offset" }>, prefix: string): Term {
  return {
    block,
    name: prefix + block.name,
    written: block.name,
    columns: [],
    roles: [{ text: block.text, isOffset: true }],
    train: ({ scope }) => ({ offset: offsetAt(block.text, scope) }),
    draws(scope) {
      const offset = offsetAt(block.text, scope);
      return (first, { cols, data }) =>
        data.set(data.map((value, at) => value + offset[first + Math.floor(at / cols)]));
    },
    isWhole: () => true,
  };
}

import { matmul, type Traced, toTraced } from "@covary/autodiff";
import { normal } from "@covary/distributions";
import { penaltiesOf, type SmoothBlock, smoothAt } from "../design/smooth-block.ts";
import { label, parse } from "../formula/syntax.ts";
import { WIDTH } from "../model/named-priors.ts";
import { atRows, indexedNames, rolesOfMultiplier, sizeOfMultiplier } from "./curve.ts";
import { linearDraws } from "./draws.ts";
import type { Part, Role, Term, TermContext } from "./term.ts";

export const rolesOfSmooth = ({ margins, by }: SmoothBlock): Role[] => [
  ...margins.flatMap(({ args, basis }) =>
    args.map((text) => ({ text, levels: basis.kind === "regions" ? basis.levels : undefined })),
  ),
  ...rolesOfMultiplier(by),
];

export const functionCount = ({ margins, full }: SmoothBlock): number =>
  margins.reduce((all, { map }) => all * (map.cols + Number(full)), 1) - Number(full);

function declare({ margins }: SmoothBlock, part: Part, context: TermContext): void {
  const { site, penalties } = part;
  const usual = (WIDTH * context.spread) / sizeOfMultiplier(part.design);
  const free = penalties[0].map((_, k) => (penalties.some((each) => each[k]) ? 0 : usual ** -2));
  const precision = penalties.reduce((sum: Traced, own, j) => {
    const name = penalties.length > 1 ? `sd(${site})[${label(parse(margins[j].args[0]))}]` : `sd(${site})`;
    return own.some(Boolean) ? sum.add(context.scale(part, name, "smooth", usual).pow(-2).mul(own)) : sum;
  }, toTraced(free));
  const value = context.coefficients(part, normal(0, precision.pow(-0.5)), [[precision]]);
  context.report(site, value, indexedNames(site, free.length), true);
}

export function smoothTerm(block: SmoothBlock, prefix: string): Term {
  const name = prefix + block.name;
  const [{ basis, args }] = block.margins;
  return {
    block,
    name,
    written: block.name,
    columns: [],
    roles: rolesOfSmooth(block),
    regions: basis.kind === "regions" ? { ...basis, by: args } : undefined,
    train({ scope }) {
      const design = smoothAt(block, scope);
      const part: Part = {
        name,
        site: name,
        shape: [design.basis.cols],
        design,
        layout: "functions",
        penalties: penaltiesOf(block),
        isCurve: true,
        declare: (context) => declare(block, part, context),
        contribution: (value) => atRows(design, matmul(toTraced(design.basis), value)),
      };
      return { part };
    },
    draws: (scope, source) => linearDraws(smoothAt(block, scope), source, name),
    isWhole: (sizes) => sizes.get(name) === functionCount(block),
  };
}

import { namesIn } from "../design/evaluate.ts";
import { expandFormula, sidesOf } from "./expand.ts";
import { nonlinearParameters, perParameter } from "./nonlinear.ts";

/** Every name that the formulas may read as a column. A syntax error is thrown here too. */
export function formulaNames(formulas: string | readonly string[]): string[] {
  const [main, ...rest] = [formulas].flat().map(sidesOf);
  if (!main) return [];
  const others = rest.flatMap(perParameter).map((each) => expandFormula(each));
  if (nonlinearParameters(main, others, () => false).length === 0) expandFormula(main);
  return [
    ...new Set(
      [...(main.left ? [main.left] : []), main.right, ...rest.map(({ right }) => right)].flatMap(namesIn),
    ),
  ];
}

/** The names among those that are parameters of a nonlinear formula, for a table with these columns. */
export function formulaParameters(formulas: readonly string[], columns: readonly string[]): string[] {
  const [main, ...rest] = formulas.map(sidesOf);
  return nonlinearParameters(main, rest.flatMap(perParameter), (name) => columns.includes(name));
}

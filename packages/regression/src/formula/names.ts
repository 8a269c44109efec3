import { namesIn } from "../design/evaluate.ts";
import { PI } from "../design/scope.ts";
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

/** The names among those that need no column, for a table with these: `pi`, and the parameters of a nonlinear formula. */
export function formulaParameters(formulas: readonly string[], columns: readonly string[]): string[] {
  const [main, ...rest] = formulas.map(sidesOf);
  const parameters = nonlinearParameters(main, rest.flatMap(perParameter), (name) => columns.includes(name));
  return columns.includes(PI) ? parameters : [...parameters, PI];
}

import ts from "typescript";
import { isInternal } from "../entries.ts";
import { Comparison, type Flow } from "./comparison.ts";
import { type Declarations, programOf } from "./declarations.ts";
import { ingredientsOf, operandsOf } from "./inspect.ts";
import type { Policy } from "./policy.ts";

interface Export {
  readonly where: string;
  readonly frozen: ts.Symbol;
  readonly today: ts.Symbol | undefined;
}

function exportsOf(program: ts.Program, path: string): Map<string, ts.Symbol> {
  const checker = program.getTypeChecker();
  const file = program.getSourceFile(path);
  const module = file && checker.getSymbolAtLocation(file);
  return new Map(
    (module ? checker.getExportsOfModule(module) : []).map((symbol) => [
      symbol.name,
      symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol,
    ]),
  );
}

/** The frozen types that a list of the policy names, exported or not. */
function listedTypes(program: ts.Program, list: Policy["libraryMade"]): ts.Type[] {
  return program.getSourceFiles().flatMap((file) => {
    const [, set, folder] = file.fileName.split("/");
    if (set !== "frozen") return [];
    return file.statements
      .filter((each) => ts.isInterfaceDeclaration(each) || ts.isTypeAliasDeclaration(each))
      .filter(({ name }) => list[folder]?.includes(name.text))
      .map(({ name }) => program.getTypeChecker().getTypeAtLocation(name));
  });
}

function typeParametersOf(checker: ts.TypeChecker, symbol: ts.Symbol): ts.Type[] {
  const declaration = symbol.declarations?.find(
    (each) =>
      ts.isInterfaceDeclaration(each) || ts.isTypeAliasDeclaration(each) || ts.isClassDeclaration(each),
  );
  return declaration?.typeParameters?.map((each) => checker.getTypeAtLocation(each)) ?? [];
}

/** The flows in which the frozen functions use a type. One that they never mention is held to both. */
function flowsOf(symbol: ts.Symbol, type: ts.Type, met: Readonly<Record<Flow, readonly ts.Type[]>>): Flow[] {
  const isUse = (other: ts.Type): boolean =>
    other.symbol === symbol ||
    other.aliasSymbol === symbol ||
    operandsOf(type).every((operand) => operandsOf(other).includes(operand)) ||
    ingredientsOf(other).some(isUse);
  const both: Flow[] = ["input", "output"];
  const used = both.filter((flow) => met[flow].some(isUse));
  return used.length > 0 ? used : both;
}

/** The ways in which a program that compiles against the frozen declarations could fail to against today's. */
export function typeBreaks(frozen: Declarations, today: Declarations, policy: Policy): string[] {
  const program = programOf({ frozen, today });
  const checker = program.getTypeChecker();
  const breaks: string[] = [];
  const all: Export[] = [];
  for (const [specifier, path] of Object.entries(frozen.entries)) {
    if (isInternal(specifier)) continue;
    if (!today.entries[specifier]) {
      breaks.push(`${specifier} is removed`);
      continue;
    }
    const successors = exportsOf(program, `/today/${today.entries[specifier]}`);
    for (const [name, symbol] of exportsOf(program, `/frozen/${path}`))
      all.push({ where: `${specifier} ${name}`, frozen: symbol, today: successors.get(name) });
  }
  const kept = (meaning: ts.SymbolFlags): Array<Export & { today: ts.Symbol }> =>
    all
      .filter((each) => each.frozen.flags & meaning)
      .flatMap(({ today: successor, ...rest }) => {
        if (successor?.declarations && successor.flags & meaning) return [{ ...rest, today: successor }];
        breaks.push(`${rest.where} is removed`);
        return [];
      });
  const values = kept(ts.SymbolFlags.Value);
  const types = kept(ts.SymbolFlags.Type);

  const comparison = new Comparison({
    checker,
    libraryMade: new Set(listedTypes(program, policy.libraryMade).map((type) => type.symbol)),
    openUnions: listedTypes(program, policy.openUnions),
    successors: new Map(types.map((each) => [each.frozen, checker.getDeclaredTypeOfSymbol(each.today)])),
  });
  for (const each of values) {
    const pair = { frozen: checker.getTypeOfSymbol(each.frozen), today: checker.getTypeOfSymbol(each.today) };
    breaks.push(...comparison.breaks({ ...pair, flow: "output", where: each.where }));
  }
  const met = { input: [...comparison.met.input], output: [...comparison.met.output] };
  for (const { where, ...symbols } of types) {
    const before = typeParametersOf(checker, symbols.frozen);
    const after = typeParametersOf(checker, symbols.today);
    if (before.length === 0 && after.some((each) => !each.getDefault()))
      breaks.push(`${where} now needs type arguments`);
    breaks.push(...comparison.typeParameters({ frozen: before, today: after, flow: "output", where }));
    const pair = {
      frozen: checker.getDeclaredTypeOfSymbol(symbols.frozen),
      today: checker.getDeclaredTypeOfSymbol(symbols.today),
    };
    for (const flow of flowsOf(symbols.frozen, pair.frozen, met))
      breaks.push(...comparison.breaks({ ...pair, flow, where }));
  }
  return [...new Set(breaks)];
}

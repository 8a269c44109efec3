// What the comparison needs to know about one type, signature or property.
import ts from "typescript";

export const membersOf = (type: ts.Type): readonly ts.Type[] => (type.isUnion() ? type.types : [type]);

export const has = (type: ts.Type, flags: ts.TypeFlags): boolean => (type.flags & flags) !== 0;

const objectFlags = (type: ts.Type): ts.ObjectFlags =>
  has(type, ts.TypeFlags.Object) ? (type as ts.ObjectType).objectFlags : ts.ObjectFlags.None;

export const isReference = (type: ts.Type): type is ts.TypeReference =>
  (objectFlags(type) & ts.ObjectFlags.Reference) !== 0;

/** Whether it is made of properties and signatures. `string & {}` is not. */
export const isStructure = (type: ts.Type): boolean =>
  type.isIntersection() ? type.types.every(isStructure) : has(type, ts.TypeFlags.Object);

export const isClassInstance = (type: ts.Type): boolean => (isReference(type) ? type.target : type).isClass();

/** The name under which it was declared, unless it is written inline. */
export function declaredName(type: ts.Type): string | undefined {
  if (type.symbol?.flags & (ts.SymbolFlags.Interface | ts.SymbolFlags.Class)) return type.symbol.name;
  const alias = type.aliasSymbol;
  return alias && !isStandard(alias) ? alias.name : undefined;
}

const isStandard = (symbol: ts.Symbol): boolean =>
  symbol.declarations?.some((each) => /\/lib\.[\w.]+\.d\.ts$/.test(each.getSourceFile().fileName)) ?? false;

/** An interface of the standard library, such as `Promise<T>` or `Float64Array`. */
export const isBuiltIn = (type: ts.Type): boolean =>
  (type.symbol?.flags & ts.SymbolFlags.Interface) !== 0 && isStandard(type.symbol);

export const operandsOf = (type: ts.Type): readonly ts.Type[] =>
  type.isUnionOrIntersection() ? type.types : [type];

/** The types whose members it takes over: by `&`, by `extends`, or by `Pick` and its kin. */
export function ingredientsOf(type: ts.Type): readonly ts.Type[] {
  if (type.isIntersection()) return type.types;
  if (type.aliasSymbol && isStandard(type.aliasSymbol)) return type.aliasTypeArguments?.slice(0, 1) ?? [];
  return (isReference(type) ? type.target : type).getBaseTypes() ?? [];
}

const modifiersOf = (property: ts.Symbol): ts.ModifierFlags =>
  property.valueDeclaration ? ts.getCombinedModifierFlags(property.valueDeclaration) : ts.ModifierFlags.None;

export const isOptional = (property: ts.Symbol): boolean => (property.flags & ts.SymbolFlags.Optional) !== 0;

export const isWritable = (property: ts.Symbol): boolean =>
  property.valueDeclaration !== undefined &&
  (property.flags & (ts.SymbolFlags.Property | ts.SymbolFlags.SetAccessor)) !== 0 &&
  !isReadonly(property);

export const isReadonly = (property: ts.Symbol): boolean =>
  (modifiersOf(property) & ts.ModifierFlags.Readonly) !== 0;

export const publicProperties = (type: ts.Type): Map<string, ts.Symbol> =>
  new Map(
    type
      .getProperties()
      .filter((each) => !(modifiersOf(each) & ts.ModifierFlags.Private) && !each.name.startsWith("#"))
      .filter((each) => !(each.flags & ts.SymbolFlags.Prototype))
      .map((each) => [each.name, each]),
  );

/** The least and the most arguments of a call. */
export function arityOf(checker: ts.TypeChecker, signature: ts.Signature): { least: number; most: number } {
  const parameters = signature.parameters.map((each) => each.valueDeclaration as ts.ParameterDeclaration);
  const hasRest = parameters.at(-1)?.dotDotDotToken !== undefined;
  return {
    least: parameters.filter((each) => !each.dotDotDotToken && !checker.isOptionalParameter(each)).length,
    most: hasRest ? Number.POSITIVE_INFINITY : parameters.length,
  };
}

/** The position of a type parameter in its list, which identifies it whatever it is called. */
export function positionOf(parameter: ts.Type): number {
  const declaration = parameter.symbol.declarations?.[0];
  if (!declaration || !ts.isTypeParameterDeclaration(declaration)) return -1;
  const owner = declaration.parent;
  return "typeParameters" in owner ? (owner.typeParameters?.indexOf(declaration) ?? -1) : -1;
}

/** What a parameter of a generic type stands for where no argument is written. That of a function is inferred. */
export const impliedArgument = (type: ts.Type): ts.Type | undefined =>
  has(type, ts.TypeFlags.TypeParameter) && !ts.isFunctionLike(type.symbol.declarations?.[0].parent)
    ? type.getDefault()
    : undefined;

/** The checker fills in the parts of a deferred type only when it needs them, as it does to print one. */
function expanded<Parts>(checker: ts.TypeChecker, type: ts.Type): Parts {
  checker.typeToTypeNode(type, undefined, ts.NodeBuilderFlags.InTypeAlias | ts.NodeBuilderFlags.IgnoreErrors);
  return type as Parts;
}

/** The keys and values of `{ [Key in Keys]: Value }`, where the keys depend on a type parameter. */
export function genericMapping(
  checker: ts.TypeChecker,
  type: ts.Type,
): { keys: ts.Type; value: ts.Type } | undefined {
  if (type.isIntersection()) return type.types.map((part) => genericMapping(checker, part)).find(Boolean);
  if (!(objectFlags(type) & ts.ObjectFlags.Mapped)) return undefined;
  // TypeScript does not declare these fields. The tests of generic records would show if they went.
  const { constraintType: keys, templateType: value } = expanded<Record<string, ts.Type>>(checker, type);
  return membersOf(keys).some((key) => has(key, ts.TypeFlags.Instantiable)) ? { keys, value } : undefined;
}

export const conditionalParts = (checker: ts.TypeChecker, type: ts.Type): Required<ts.ConditionalType> =>
  expanded(checker, type);

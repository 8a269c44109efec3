// Assignability cannot tell whether an API has broken: it overlooks a removed optional property, takes the
// parameters of methods as bivariant, and takes classes with private members as nominal. This walks pairs of types instead.
import ts from "typescript";
import {
  arityOf,
  conditionalParts,
  declaredName,
  genericMapping,
  has,
  impliedArgument,
  isBuiltIn,
  isClassInstance,
  isOptional,
  isReadonly,
  isReference,
  isStructure,
  isWritable,
  membersOf,
  positionOf,
  publicProperties,
} from "./inspect.ts";

/** Users supply an input, whose type may widen. They receive an output, whose type may narrow. */
export type Flow = "input" | "output";

/** A frozen type or signature, and what stands in its place today. */
export interface Pair<T = ts.Type> {
  readonly frozen: T;
  readonly today: T;
  readonly flow: Flow;
  /** The place, for messages. */
  readonly where: string;
}

export interface Context {
  readonly checker: ts.TypeChecker;
  readonly libraryMade: ReadonlySet<ts.Symbol>;
  readonly openUnions: readonly ts.Type[];
  /** For the symbol of each exported frozen type, the type that is exported under its name today. */
  readonly successors: ReadonlyMap<ts.Symbol, ts.Type>;
}

type Breaks = readonly string[];

const reversed = (flow: Flow): Flow => (flow === "input" ? "output" : "input");

/** The side that makes the value, then the side that takes it. */
const sides = <T>({ frozen, today, flow }: Pair<T>): [source: T, target: T] =>
  flow === "input" ? [frozen, today] : [today, frozen];

/** No breaks if any alternative has none, and otherwise those of the nearest. */
function nearest<T>(alternatives: readonly T[], breaksOf: (alternative: T) => Breaks): Breaks | undefined {
  let fewest: Breaks | undefined;
  for (const alternative of alternatives) {
    const breaks = breaksOf(alternative);
    if (breaks.length === 0) return breaks;
    if (!fewest || breaks.length < fewest.length) fewest = breaks;
  }
  return fewest;
}

export class Comparison {
  /** The frozen types that have been met in each flow. */
  readonly met = { input: new Set<ts.Type>(), output: new Set<ts.Type>() };
  readonly #context: Context;
  readonly #checker: ts.TypeChecker;
  readonly #ids = new Map<ts.Type, number>();
  readonly #results = new Map<string, Breaks>();
  /** Pairs that are open or have passed, oldest first. */
  readonly #passing: string[] = [];

  constructor(context: Context) {
    this.#context = context;
    this.#checker = context.checker;
  }

  /** The ways in which code that is written for the frozen type could fail with today's. */
  breaks(pair: Pair): Breaks {
    const { frozen, today, flow } = pair;
    this.met[flow].add(frozen);
    // A name that does not resolve has the flags of `any`, and must not pass for it.
    if (has(frozen, ts.TypeFlags.Any) || has(today, ts.TypeFlags.Any))
      return frozen === today && today === this.#checker.getAnyType() ? [] : this.#mismatch(pair);
    if (frozen === today || has(sides(pair)[1], ts.TypeFlags.Unknown)) return [];
    if (has(frozen, ts.TypeFlags.Instantiable) || has(today, ts.TypeFlags.Instantiable)) {
      const breaks = this.#generic(pair);
      if (breaks) return breaks;
    }
    if (frozen.isUnion() || today.isUnion()) return this.#union(pair);
    if (!isStructure(frozen) || !isStructure(today)) return this.#assignable(pair);
    return this.#once(pair, () => this.#structure(pair));
  }

  /** Types are recursive, so an open pair is assumed to pass. If it fails, what passed meanwhile is forgotten. */
  #once({ frozen, today, flow }: Pair, compare: () => Breaks): Breaks {
    for (const type of [frozen, today]) if (!this.#ids.has(type)) this.#ids.set(type, this.#ids.size);
    const key = `${this.#ids.get(frozen)} ${this.#ids.get(today)} ${flow}`;
    const known = this.#results.get(key);
    if (known) return known;
    const start = this.#passing.push(key) - 1;
    this.#results.set(key, []);
    const breaks = [...new Set(compare())];
    if (breaks.length > 0) for (const each of this.#passing.splice(start)) this.#results.delete(each);
    this.#results.set(key, breaks);
    return breaks;
  }

  #mismatch({ frozen, today, where }: Pair): Breaks {
    return [
      `${where} was ${this.#checker.typeToString(frozen)} and is now ${this.#checker.typeToString(today)}`,
    ];
  }

  #assignable(pair: Pair): Breaks {
    return this.#checker.isTypeAssignableTo(...sides(pair)) ? [] : this.#mismatch(pair);
  }

  /** Type parameters and what is computed from them. Undefined leaves the pair to the other rules. */
  #generic(pair: Pair): Breaks | undefined {
    const { frozen, today } = pair;
    const both = (flags: ts.TypeFlags): boolean => has(frozen, flags) && has(today, flags);
    const parts = <T extends ts.Type>(part: (type: T) => ts.Type, flow = pair.flow): Breaks =>
      this.breaks({ ...pair, frozen: part(frozen as T), today: part(today as T), flow });
    if (both(ts.TypeFlags.TypeParameter))
      return positionOf(frozen) === positionOf(today) ? [] : this.#mismatch(pair);
    if (both(ts.TypeFlags.Substitution)) return parts<ts.SubstitutionType>((type) => type.baseType);
    if (both(ts.TypeFlags.Index)) return parts<ts.IndexType>((type) => type.type);
    if (both(ts.TypeFlags.IndexedAccess))
      return [
        ...parts<ts.IndexedAccessType>((type) => type.objectType),
        ...parts<ts.IndexedAccessType>((type) => type.indexType),
      ];
    if (both(ts.TypeFlags.Conditional))
      return this.#once(pair, () => [
        ...parts<ts.ConditionalType>((type) => type.checkType, "input"),
        ...parts<ts.ConditionalType>((type) => type.extendsType, "input"),
        ...parts((type) => conditionalParts(this.#checker, type).resolvedTrueType),
        ...parts((type) => conditionalParts(this.#checker, type).resolvedFalseType),
      ]);
    if (frozen.isUnion() && frozen.types.some((each) => has(each, ts.TypeFlags.Instantiable)))
      return undefined;
    if (today.isUnion() && today.types.some((each) => has(each, ts.TypeFlags.Instantiable))) return undefined;
    // A frozen result that followed the caller's own type cannot be replaced by its constraint.
    if (pair.flow === "output" && has(frozen, ts.TypeFlags.Instantiable)) return this.#mismatch(pair);
    const bounded = {
      ...pair,
      frozen: this.#constraint(frozen),
      today: impliedArgument(today) ?? this.#constraint(today),
    };
    return bounded.frozen === frozen && bounded.today === today ? undefined : this.breaks(bounded);
  }

  #constraint(type: ts.Type): ts.Type {
    if (!has(type, ts.TypeFlags.Instantiable)) return type;
    return this.#checker.getBaseConstraintOfType(type) ?? this.#checker.getUnknownType();
  }

  #union(pair: Pair): Breaks {
    const { frozen, today, flow, where } = pair;
    const [source, target] = sides(pair);
    const isOpen = this.#context.openUnions.some((open) =>
      membersOf(open).every((member) => membersOf(frozen).includes(member)),
    );
    const breaks = membersOf(source).flatMap((member) => {
      if (isOpen && flow === "output" && member.isStringLiteral()) return [];
      const against = (other: ts.Type): Breaks =>
        this.breaks(
          flow === "input"
            ? { ...pair, frozen: member, today: other }
            : { ...pair, frozen: other, today: member },
        );
      // The namesake comes first, and its breaks say the most.
      const namesakes = membersOf(target).filter(
        (other) => declaredName(member) !== undefined && declaredName(other) === declaredName(member),
      );
      if (nearest([...namesakes, ...membersOf(target)], against)?.length === 0) return [];
      const alike = membersOf(target).filter((other) => isStructure(member) && isStructure(other));
      const verb = flow === "input" ? "no longer accepts" : "may now be";
      return (
        nearest(namesakes, against) ??
        nearest(alike, against) ?? [`${where} ${verb} ${this.#checker.typeToString(member)}`]
      );
    });
    // Even in a result a string must stay, for a comparison with it would no longer compile.
    const dropped = membersOf(frozen).filter(
      (member) =>
        flow === "output" && member.isStringLiteral() && !this.#checker.isTypeAssignableTo(member, today),
    );
    return [...breaks, ...dropped.map((member) => `${where} has lost ${this.#checker.typeToString(member)}`)];
  }

  #structure(given: Pair): Breaks {
    const { frozen, today } = given;
    if ([frozen, today].some((type) => isBuiltIn(type) || this.#checker.isTupleType(type)))
      return this.#builtIn(given);
    const pair = { ...given, where: declaredName(frozen) ? this.#qualifiedName(frozen) : given.where };
    if (pair.flow === "input" && (isClassInstance(frozen) || this.#context.libraryMade.has(frozen.symbol)))
      return this.#passedBack(given);
    const subtype = this.#widenedFrom(pair);
    if (subtype) return this.breaks({ ...pair, today: subtype });
    // A mapping over `keyof T` lists the properties of T's constraint, which are not its own.
    const keys = frozen.isIntersection() ? undefined : genericMapping(this.#checker, frozen)?.keys;
    if (keys?.isIndexType()) return [...this.#indexes(pair)];
    return [
      ...this.#properties(pair),
      ...this.#indexes(pair),
      ...this.#overloads(pair, ts.SignatureKind.Call),
      ...this.#overloads(pair, ts.SignatureKind.Construct),
    ];
  }

  #qualifiedName(type: ts.Type): string {
    const file = (type.aliasSymbol ?? type.symbol).declarations?.[0].getSourceFile().fileName;
    return `${file?.split("/")[2]} ${declaredName(type)}`;
  }

  /**
   * Today's version of an interface that users implement, if an input now takes a supertype of it. Such a function
   * may ignore methods. One that ignores options has broken, so the rule needs a required method.
   */
  #widenedFrom({ frozen, today, flow }: Pair): ts.Type | undefined {
    const successor = this.#context.successors.get(frozen.symbol);
    if (flow === "output" || !successor || successor.symbol === today.symbol) return undefined;
    const isImplemented = frozen
      .getProperties()
      .some((each) => each.flags & ts.SymbolFlags.Method && !isOptional(each));
    return isImplemented && this.#checker.isTypeAssignableTo(successor, today) ? successor : undefined;
  }

  /** A value that only the library makes is one of today's, whichever release the program was written for. */
  #passedBack(pair: Pair): Breaks {
    const successor = this.#context.successors.get(pair.frozen.symbol);
    if (!successor || successor.symbol === pair.today.symbol) return this.breaks({ ...pair, flow: "output" });
    return this.#checker.isTypeAssignableTo(successor, pair.today) ? [] : this.#mismatch(pair);
  }

  /** Promises, arrays and other containers, which pass their contents in the direction that they go themselves. */
  #builtIn(pair: Pair): Breaks {
    const [source, target] = sides(pair);
    if (!isReference(source) || !isReference(target)) return this.#assignable(pair);
    const made = this.#checker.getTypeArguments(source);
    const taken = this.#checker.getTypeArguments(target);
    const contents = (takenAt: (index: number) => ts.Type): Breaks =>
      made.flatMap((type, i) =>
        this.breaks(
          pair.flow === "input"
            ? { ...pair, frozen: type, today: takenAt(i) }
            : { ...pair, frozen: takenAt(i), today: type },
        ),
      );
    if (source.target === target.target) return contents((i) => taken[i]);
    if (this.#checker.isTupleType(source) && this.#checker.isTupleType(target)) {
      const from = source.target as ts.TupleType;
      const to = target.target as ts.TupleType;
      const fits =
        from.minLength >= to.minLength && made.length <= taken.length && (to.readonly || !from.readonly);
      return fits ? contents((i) => taken[i]) : this.#mismatch(pair);
    }
    const isList = this.#checker.isArrayType(source) || this.#checker.isTupleType(source);
    if (isList && ["ReadonlyArray", "ArrayLike", "Iterable"].includes(target.symbol?.name))
      return contents(() => taken[0]);
    return this.#assignable(pair);
  }

  *#properties({ frozen, today, flow, where }: Pair): Generator<string> {
    const before = publicProperties(frozen);
    const after = publicProperties(today);
    for (const [name, property] of before) {
      const place = `${where}.${name}`;
      const successor = after.get(name);
      const indexed = flow === "input" ? today.getStringIndexType() : undefined;
      const type = successor ? this.#checker.getTypeOfSymbol(successor) : indexed;
      if (!type) yield `${place} is removed`;
      else if (successor && flow === "input" && isOptional(property) && !isOptional(successor))
        yield `${place} is newly required`;
      else if (successor && flow === "output" && !isOptional(property) && isOptional(successor))
        yield `${place} is now optional`;
      else if (successor && flow === "output" && isWritable(property) && isReadonly(successor))
        yield `${place} is now read-only`;
      else {
        const was = this.#checker.getTypeOfSymbol(property);
        yield* this.breaks({
          frozen: successor ? was : was.getNonNullableType(),
          today: type,
          flow,
          where: place,
        });
      }
    }
    if (flow === "output") return;
    for (const [name, property] of after)
      if (!before.has(name) && !isOptional(property)) yield `${where}.${name} is newly required`;
  }

  *#indexes(pair: Pair): Generator<string> {
    const where = `${pair.where}[]`;
    for (const { keyType, type } of this.#checker.getIndexInfosOfType(pair.frozen)) {
      // Record<string, never> means that there are no options yet.
      if (has(type, ts.TypeFlags.Never)) continue;
      const successor = this.#checker
        .getIndexInfosOfType(pair.today)
        .find((index) => this.#checker.isTypeAssignableTo(keyType, index.keyType));
      yield* successor
        ? this.breaks({ ...pair, frozen: type, today: successor.type, where })
        : [`${where} is removed`];
    }
    const before = genericMapping(this.#checker, pair.frozen);
    if (!before) return;
    const after = genericMapping(this.#checker, pair.today);
    if (!after) return yield `${where} is removed`;
    yield* this.breaks({ frozen: before.keys, today: after.keys, flow: "input", where });
    yield* this.breaks({ ...pair, frozen: before.value, today: after.value, where });
  }

  /** Each signature that may be called needs one that answers it. */
  #overloads(pair: Pair, kind: ts.SignatureKind): Breaks {
    const [offered, called] = sides(pair).map((type) => this.#checker.getSignaturesOfType(type, kind));
    return called.flatMap(
      (call, i) =>
        nearest(offered, (offer) => {
          const [frozen, today] = pair.flow === "input" ? [offer, call] : [call, offer];
          const where = called.length > 1 ? `${pair.where}, overload ${i + 1}` : pair.where;
          return [...this.#signature({ frozen, today, flow: pair.flow, where })];
        }) ?? this.#mismatch(pair),
    );
  }

  *#signature(pair: Pair<ts.Signature>): Generator<string> {
    const { frozen, today, flow, where } = pair;
    yield* this.typeParameters({
      ...pair,
      frozen: frozen.typeParameters ?? [],
      today: today.typeParameters ?? [],
    });

    const before = arityOf(this.#checker, frozen);
    const after = arityOf(this.#checker, today);
    if (after.most < before.most) yield `${where} takes fewer arguments`;
    if (flow === "output" && after.least > before.least) yield `${where} requires more arguments`;
    const count = Math.min(
      before.most,
      after.most,
      Math.max(frozen.parameters.length, today.parameters.length),
    );
    for (let i = 0; i < count; i++)
      yield* this.breaks({
        frozen: frozen.getTypeParameterAtPosition(i),
        today: today.getTypeParameterAtPosition(i),
        flow: reversed(flow),
        where: `${where}(${(frozen.parameters[i] ?? today.parameters[i]).name})`,
      });

    const result = {
      frozen: frozen.getReturnType(),
      today: today.getReturnType(),
      flow,
      where: `${where}()`,
    };
    if (!has(sides(result)[1], ts.TypeFlags.Void)) yield* this.breaks(result);
    const guarded = this.#checker.getTypePredicateOfSignature(frozen)?.type;
    if (!guarded || flow === "input") return;
    const guardedToday = this.#checker.getTypePredicateOfSignature(today)?.type;
    yield* guardedToday
      ? this.breaks({ ...result, frozen: guarded, today: guardedToday })
      : [`${where} is no longer a type guard`];
  }

  /** Type arguments that were written out must still fit. */
  *typeParameters({ frozen, today, flow, where }: Pair<readonly ts.Type[]>): Generator<string> {
    if (frozen.length === 0) return;
    const needed = (parameters: readonly ts.Type[]): number =>
      parameters.filter((each) => !each.getDefault()).length;
    if (today.length < frozen.length || needed(today) > needed(frozen))
      return yield `${where} takes another number of type arguments`;
    for (const [i, parameter] of frozen.entries())
      yield* this.breaks({
        frozen: this.#constraint(parameter),
        today: this.#constraint(today[i]),
        flow: reversed(flow),
        where: `${where}<${parameter.symbol.name}>`,
      });
  }
}

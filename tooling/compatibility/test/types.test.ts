import { join } from "node:path";
import { expect, test } from "vitest";
import { RELEASES, readRelease } from "../src/release.ts";
import { typeBreaks } from "../src/types/exports.ts";
import { POLICY } from "../src/types/policy.ts";

/** The declarations of one package, or of several by folder and entry. */
function declarations(source) {
  const texts = typeof source === "string" ? { "a/index": source } : source;
  const paths = Object.keys(texts);
  return {
    files: Object.fromEntries(paths.map((path) => [`${path}.d.ts`, `${texts[path]}\nexport {};`])),
    entries: Object.fromEntries(paths.map((path) => [path.replace("/index", ""), `${path}.d.ts`])),
  };
}

const policy = { libraryMade: { a: ["Kernel"] }, openUnions: { a: ["Operation"] } };
const breaks = (frozen, today) => typeBreaks(declarations(frozen), declarations(today), policy);

/** Expands each «before→after» in a text. */
const versions = (text) => ["$1", "$2"].map((side) => text.replace(/«(.*?)→(.*?)»/g, side));

const USES_METHOD = "export function fit(method: Method): void; export function exact(): Method;";
const USES_KERNEL = "export function fit(kernel: Kernel): void; export function matern(): Kernel;";

// biome-ignore format: a table
test.each([
  ["a removed function", "«export function f(): void;→»", /a f is removed/],
  ["a type that is no longer exported", "«export →»interface A { a: 1 }", /a A is removed/],
  ["a class that is now only a type", "export «class→interface» A { a: 1 }", /a A is removed/],
  ["a removed optional option", "export function f(o?: { a?: 1; «b?: 1→» }): void;", /f\(o\)\.b is removed/],
  ["a removed nested option", "interface O { in?: readonly { a?: 1; «b?: 1→» }[] } export function f(o: O): void;", /O\.in\.b is removed/],
  ["an option removed from an intersection", "interface O { a?: 1 } export function f(o: O «& { b?: 1 }→»): void;", /\.b is removed/],
  ["an option removed from a Pick", "interface O { a?: 1; b?: 1 } export function f(o: Pick<O, 'a' «| 'b'→»>): void;", /\.b is removed/],
  ["an option removed from a union", "export function f(o: boolean | { a?: 1; «b?: 1→» }): void;", /\.b is removed/],
  ["options cut down to their base type", "interface B { a?: 1 } export interface O extends B { b?: 1 } export function f(o: «O→B»): void;", /O\.b is removed/],
  ["a required member behind a widened parameter", "interface B { a(): void } export interface M extends B { b(): void; «→c(): void» } export function f(m: «M→B»): void;", /M\.c is newly required/],
  ["a removed optional result", "export function f(): Promise<{ a: 1; «b?: 1→» }>;", /\.b is removed/],
  ["a newly required option", "export function f(o: { a«?→»: 1 }): void;", /\.a is newly required/],
  ["a new required option", "export function f(o: { a?: 1; «→b: 1» }): void;", /\.b is newly required/],
  ["a narrowed option", "export function f(o: { a?: 'x' «| 'y'→» }): void;", /no longer accepts "y"/],
  ["a narrowed parameter", "export function f(x: «ArrayLike<number>→Float64Array»): void;", /f\(x\) was ArrayLike/],
  ["a list that must now be mutable", "export function f(x: «readonly →»number[]): void;", /f\(x\) was readonly/],
  ["a narrowed parameter of a method", "interface Fit { at(x: number «| string→»): void } export function f(): Fit;", /Fit\.at\(x\) no longer accepts string/],
  ["a narrowed rest parameter", "export function f(...x: (number «| string→»)[]): void;", /no longer accepts string/],
  ["a newly required parameter", "export function f(x«?→»: number): void;", /requires more arguments/],
  ["a new required parameter", "export function f(«→x: number»): void;", /requires more arguments/],
  ["a removed parameter", "export function f(«x?: number→»): void;", /takes fewer arguments/],
  ["a widened result", "export function f(): number «→| null»;", /may now be null/],
  ["a widened promise", "export function f(): Promise<«'a'→string»>;", /was "a" and is now string/],
  ["a result that is now a promise", "export function f(): «number→Promise<number>»;", /was number/],
  ["a result made optional", "export function f(): { a«→?»: 1 };", /\.a is now optional/],
  ["a result made read-only", "export function f(): { «→readonly» a: 1 };", /\.a is now read-only/],
  ["a shorter tuple", "export function f(): [a: 1«, b: 1→»];", /was \[a: 1, b: 1\]/],
  ["a string dropped from a result", "export function f(): 'a' «| 'b'→»;", /has lost "b"/],
  ["a string added to a result", "export function f(): 'a' | 'b' «→| 'c'»;", /may now be "c"/],
  ["a removed index signature", "export function f(): «Record<string, 1>→{ a: 1 }»;", /\[\] is removed/],
  ["a removed overload", "export function f(x: number): void; «export function f(x: string): void;→»", /overload 2/],
  ["a lost type guard", "export function f(x: unknown): «x is string→boolean»;", /no longer a type guard/],
  ["a required member for implementers", `export interface Method { a(): void; «→b(): void» } ${USES_METHOD}`, /Method\.b is newly required/],
  ["a required member in what implementers return", `interface P { a: 1; «→b: 1» } export interface Method { a(): Promise<P> } ${USES_METHOD}`, /P\.b is newly required/],
  ["a wider argument for implementers", `export interface Method { a(x: number «→| string»): void } ${USES_METHOD}`, /may now be string/],
  ["less for a callback", "export function f(on: (state: { a: 1; «b: 1→» }) => void): void;", /\.b is removed/],
  ["more from a callback", "export function f(on: () => «void→number»): void;", /was void and is now number/],
  ["a required member of a type that no function mentions", "export interface A { a: 1; «→b: 1» }", /A\.b is newly required/],
  ["a method removed from a class with private members", "export class A { #private; a(): void; «b(): void→» }", /A\.b is removed/],
  ["a narrowed constructor", "export class A { constructor(x: number «| string→») }", /no longer accepts string/],
  ["a member removed from what the library makes", `export interface Kernel { a: 1; «b?: 1→» } ${USES_KERNEL}`, /Kernel\.b is removed/],
  ["a parameter narrowed to a subclass", "export class A { a: 1 } declare class B extends A { b: 1 } export function f(x: «A→B»): void;", /f\(x\) was A and is now B/],
  ["a narrowed constraint", "export function f<T extends string «| number→»>(x: T): T;", /f<T> no longer accepts number/],
  ["a new required type parameter", "export interface A<T«→, U»> { a: T }", /type arguments/],
  ["a result that no longer follows the argument", "export function f<T extends string>(x: T): «T→string»;", /was T and is now string/],
  ["a narrowed value of a generic record", "export function f<K extends string>(x: Readonly<Record<K, 1 «| 2→»>>): void;", /no longer accepts 2/],
  ["a narrowed value of a mapped type", "type O<K extends string> = { [P in K]?: 1 «| 2→» } & { a?: 1 }; export function f<K extends string>(x: O<K>): void;", /no longer accepts 2/],
  ["a widened branch of a conditional type", "export function f<T>(x: T): T extends string ? 1 «→| 2» : 3;", /may now be 2/],
  ["a break deep in a recursive type", "interface A { b: B; «x: 1→» } interface B { a?: A } export function f(): B;", /A\.x is removed/],
  ["a type that has become any", "export function f(): «number→any»;", /is now any/],
  ["an import that does not resolve", "import { A } from 'absent'; export function f(): A;", /f\(\)/],
])("%s is a break", (_, text, message) => expect(breaks(...versions(text)).join("\n")).toMatch(message));

// biome-ignore format: a table
test.each([
  ["a new name", "export function f(): void; «→export const g: 1;»"],
  ["a new optional option", "export interface O { a?: 1; «→b?: 1» } export function f(o?: O): void;"],
  ["a first option", "export function f(o?: «Record<string, never>→{ a?: 1 }»): void;"],
  ["a widened option", "export interface O { a?: 1 «→| 2» } export function f(o?: O): void;"],
  ["a widened option in an intersection", "export interface O { a?: 1 «→| 2» } export function f(o?: O & { b?: 1 }): void;"],
  ["a widened option of a base type", "export interface O { a?: 1 «→| 2» } interface P extends Pick<O, 'a'> {} export function f(o?: P): void;"],
  ["a widened alias for options", "export type N = 'a' | 'b' «→| 'c'»; export function f(n?: N): void;"],
  ["an option made optional", "export function f(o: { a«→?»: 1 }): void;"],
  ["a new optional parameter", "export function f(«→x?: number»): void;"],
  ["a widened parameter", "export function f(x: number «→| string»): void;"],
  ["a wider container", "interface A { a: 1 } export function f(x: «A[]→Iterable<A>»): void;"],
  ["a parameter made generic", "export function f«→<T extends string>»(x: «string→T»): «string→T»;"],
  ["a renamed type parameter", "export function f<«T→U»>(x: «T→U»[]): «T→U» | undefined;"],
  ["a new type parameter with a default", "export interface A«→<T = string>» { a: «string→T» } export function f(): A;"],
  ["a narrowed result", "export function f(): number «| undefined→»;"],
  ["a result where there was none", "export function f(): «void→number»;"],
  ["a new overload", "«→export function f(x: string): string;» export function f(x: number): number;"],
  ["a new method on a fit", "export interface Fit { a(): void; «→b(): void» } export function f(): Promise<Fit>;"],
  ["a new method on a class that is passed back", "export class A { #private; add(other: A | number): A; «→asin(): A» }"],
  ["a new member of what the library makes", `export interface Kernel { times(k: Kernel «→| number»): Kernel; «→b: 1» } ${USES_KERNEL}`],
  ["a parameter widened from what the library makes", "export interface Kernel { a: 1; b: 1 } export function f(k: «Kernel→{ a: 1 }»): void;"],
  ["a parameter widened from what users implement", "interface B { a(): void } export interface M extends B { b(): void } export function f(m: «M→B»): void;"],
  ["an optional member for implementers", `export interface Method { a(«→x?: 1»): void; «→b?(): void» } ${USES_METHOD}`],
  ["more for a callback", "export function f(on: (state: { a: 1; «→b: 1» }«→, i: number») => void): void;"],
  ["a string added to an open union", "type Operation = 'sin' | 'cos' «→| 'asin'»; export function f(): { name?: Operation };"],
  ["suggestions for a string", "export interface W { code: «string→'a' | (string & {})» } export function f(w: W): W;"],
  ["a renamed type that is not exported", "interface «A→B» { next?: «A→B» } export function f(x: «A→B»): «A→B»;"],
  ["members moved to a base type", "interface B { a: 1 } export interface A «{ a: 1 }→extends B {}» export function f(x: A): A;"],
])("%s is harmless", (_, text) => expect(breaks(...versions(text))).toEqual([]));

test("a removed entry is a break, unless it is internal", () => {
  const f = "export function f(): void;";
  expect(breaks({ "a/index": f, "a/tasks": f, "a/internal": f }, f)).toEqual(["a/tasks is removed"]);
});

test("a type may move to another file or package, and is compared there", () => {
  const kernel = "export interface Kernel { a: 1 }";
  const cell = "export class Cell { #private; b: 1 }";
  const moved = (text) => ({
    "a/index": `import { Kernel } from "b"; export { Kernel }; export { Cell } from "./cell.js"; ${USES_KERNEL}`,
    "a/cell": cell,
    "b/index": text,
  });
  expect(breaks(kernel + cell + USES_KERNEL, moved(kernel))).toEqual([]);
  expect(breaks(kernel + cell + USES_KERNEL, moved("export interface Kernel { c: 1 }"))).toEqual([
    "a Kernel.a is removed",
  ]);
});

test("a function may become a deprecated constant of the same type, and is compared there", () => {
  const f = "export function f<T>(x: T): T; export function f(): void;";
  const deprecated = (text) => ({
    "a/index": `import * as internal from "a/internal"; /** @deprecated */ export const f: typeof internal.f;`,
    "a/internal": text,
  });
  expect(breaks(f, deprecated(f))).toEqual([]);
  expect(breaks(f, deprecated("export function f(): void;"))).not.toEqual([]);
});

const released = readRelease(join(RELEASES, "0b4d1ae")).declarations;

/** The breaks if each of these types of the real packages gained a required member. */
function afterAdding(types) {
  const files = { ...released.files };
  for (const [folder, name] of types.map((type) => type.split(" "))) {
    const path = `${folder}/index.d.ts`;
    const edited = files[path].replace(new RegExp(`(interface|class) ${name}\\b.*\\{`), "$& added(): void;");
    expect(edited).not.toBe(files[path]);
    files[path] = edited;
  }
  return typeBreaks(released, { ...released, files }, POLICY);
}

test("in the real packages, what users implement may not gain a required member", () => {
  const implemented = [
    "autodiff Constraint",
    "autodiff Primitive",
    "core Warning",
    "gp GpMethod",
    "gp Posterior",
    "inference Objective",
    "inference Optimizer",
    "likelihoods Likelihood",
    "likelihoods Link",
    "parallel Executor",
    "parallel Job",
  ];
  expect(afterAdding(implemented)).toEqual(
    expect.arrayContaining(implemented.map((type) => `${type}.added is newly required`)),
  );
});

test("in the real packages, what the library makes may gain a method", () =>
  expect(
    afterAdding([
      "autodiff Traced",
      "decision DecisionFit",
      "distributions Distribution",
      "gp GpFit",
      "gp Problem",
      "inference Model",
      "inference Posterior",
      "kernels Kernel",
      "point-process ProcessFit",
      "regression RegressionFit",
      "state-space SeriesFit",
    ]),
  ).toEqual([]));

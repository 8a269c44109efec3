import { type Code, flatten, type Local, TYPE_BYTES, unsigned, type ValueType } from "./code.ts";
import { FunctionBuilder } from "./function-builder.ts";
import { heapMemory } from "./heap.ts";

/** Makes the code that calls a function. */
export type Callee = (...args: Code[]) => Code;

/** An exported function. Its arguments are addresses on the heap, and counts. */
export type Routine = (...args: number[]) => void;

// biome-ignore lint/suspicious/noConfusingVoidType: an import may return a number or nothing
type HostFunction = (...args: number[]) => number | void;

interface Import {
  readonly host: HostFunction;
  readonly type: Code;
}

const PREAMBLE = [0x00, 0x61, 0x73, 0x6d, 1, 0, 0, 0];
const SECTION = { type: 1, import: 2, function: 3, export: 7, code: 10 };
const FUNCTION_KIND = 0;
const MEMORY_KIND = 2;
const CALL = 0x10;

const list = (items: readonly Code[]): Code => [unsigned(items.length), items];
const text = (ascii: string): Code => list([...ascii].map((letter) => letter.charCodeAt(0)));
const sized = (bytes: number[]): Code => [unsigned(bytes.length), bytes];
const section = (id: number, items: readonly Code[]): Code => [id, sized(flatten(list(items)))];
const typeList = (types: readonly ValueType[]): Code => list(types.map((type) => TYPE_BYTES[type]));
const signature = (parameters: readonly ValueType[], results: readonly ValueType[]): Code => [
  0x60,
  typeList(parameters),
  typeList(results),
];

/** Builds a module whose functions work on this thread's heap. */
export class ModuleBuilder {
  readonly #imports: Import[] = [];
  /** `target` is the function's index, known only once all imports are. */
  readonly #functions: Array<{ builder: FunctionBuilder; target: Code[]; name?: string }> = [];

  /** Makes a JavaScript function callable from the module. */
  import(host: HostFunction, parameters: readonly ValueType[], results: readonly ValueType[]): Callee {
    let index = this.#imports.findIndex((known) => known.host === host);
    if (index < 0) index = this.#imports.push({ host, type: signature(parameters, results) }) - 1;
    return (...args) => [args, CALL, unsigned(index)];
  }

  /** Adds a function of `parameterCount` integers. One with a `name` is exported. */
  define(
    parameterCount: number,
    body: (fn: FunctionBuilder, ...parameters: Local[]) => void,
    name?: string,
  ): Callee {
    const builder = new FunctionBuilder(parameterCount);
    const target: Code[] = [];
    this.#functions.push({ builder, target, name });
    body(builder, ...builder.parameters);
    return (...args) => [args, CALL, target];
  }

  /** Compiles the module and returns its exported functions. */
  instantiate(): Record<string, Routine> {
    const host = { memory: heapMemory(), ...this.#imports.map((entry) => entry.host) };
    const instance = new WebAssembly.Instance(new WebAssembly.Module(this.#encode()), { host });
    // Only functions of integers are ever exported.
    return instance.exports as Record<string, Routine>;
  }

  #encode(): Uint8Array<ArrayBuffer> {
    const imports = this.#imports;
    const functions = this.#functions;
    functions.forEach(({ target }, i) => {
      target[0] = unsigned(imports.length + i);
    });
    // Every function has a type of its own, at the function's own index.
    const types = [
      ...imports.map(({ type }) => type),
      ...functions.map(({ builder }) =>
        signature(
          builder.parameters.map((): ValueType => "i32"),
          [],
        ),
      ),
    ];
    const bytes = flatten([
      PREAMBLE,
      section(SECTION.type, types),
      section(SECTION.import, [
        [text("host"), text("memory"), MEMORY_KIND, 0, 0],
        ...imports.map((_, i) => [text("host"), text(`${i}`), FUNCTION_KIND, unsigned(i)]),
      ]),
      section(
        SECTION.function,
        functions.map(({ target }) => target),
      ),
      section(
        SECTION.export,
        functions.flatMap(({ name, target }) => (name ? [[text(name), FUNCTION_KIND, target]] : [])),
      ),
      section(
        SECTION.code,
        functions.map(({ builder }) => sized(builder.encode())),
      ),
    ]);
    return Uint8Array.from(bytes);
  }
}

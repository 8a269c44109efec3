import { type Code, flatten, type Local, TYPE_BYTES, unsigned, type ValueType } from "./code.ts";
import { constantAddress } from "./heap.ts";
import { f64x2, i32 } from "./instructions.ts";

const BLOCK = [0x02, 0x40];
const LOOP = [0x03, 0x40];
const IF = [0x04, 0x40];
const ELSE = 0x05;
const END = 0x0b;
const BRANCH_IF = 0x0d;
const LOCAL_SET = 0x21;

/** Collects the statements of one function, whose parameters are all 32-bit integers. */
export class FunctionBuilder {
  readonly parameters: readonly Local[];
  readonly #locals: ValueType[] = [];
  readonly #constants = new Map<number, Local>();
  readonly #prologue: Code[] = [];
  readonly #body: Code[] = [];

  constructor(parameterCount: number) {
    this.parameters = Array.from({ length: parameterCount }, (_, index) => ({ index }));
  }

  emit(code: Code): void {
    this.#body.push(code);
  }

  set(local: Local, value: Code): void {
    this.emit([value, LOCAL_SET, unsigned(local.index)]);
  }

  /** A new integer variable. */
  integer(value: Code): Local {
    return this.#assign("i32", value);
  }

  /** A new variable that holds a pair of doubles. */
  vector(value: Code): Local {
    return this.#assign("v128", value);
  }

  /**
   * A number in both lanes, for the fixed coefficients of an algorithm. It is read from memory on
   * entry, because V8 rebuilds an inline vector constant with several instructions at each use.
   */
  constant(value: number): Local {
    const address = constantAddress(value);
    let local = this.#constants.get(address);
    if (!local) {
      local = this.#declare("v128");
      this.#prologue.push([f64x2.loadSplat(i32.constant(0), address), LOCAL_SET, unsigned(local.index)]);
      this.#constants.set(address, local);
    }
    return local;
  }

  when(condition: Code, then: () => void, otherwise?: () => void): void {
    this.emit([condition, IF]);
    then();
    if (otherwise) {
      this.emit(ELSE);
      otherwise();
    }
    this.emit(END);
  }

  /** Repeats `body` while `condition` holds. The test is also at the foot, so a pass takes one branch. */
  while(condition: Code, body: () => void): void {
    this.emit([BLOCK, i32.equal(condition, i32.constant(0)), BRANCH_IF, 0, LOOP]);
    body();
    this.emit([condition, BRANCH_IF, 0, END, END]);
  }

  /** for (counter = from; counter < to; counter += step) */
  for(from: Code, to: Code, step: number, body: (counter: Local) => void): void {
    const counter = this.integer(from);
    this.while(i32.less(counter, to), () => {
      body(counter);
      this.set(counter, i32.offset(counter, step));
    });
  }

  /** The function's entry in a code section, less its size. */
  encode(): number[] {
    const declarations = this.#locals.map((type) => [1, TYPE_BYTES[type]]);
    return flatten([unsigned(declarations.length), declarations, this.#prologue, this.#body, END]);
  }

  #declare(type: ValueType): Local {
    return { index: this.parameters.length + this.#locals.push(type) - 1 };
  }

  #assign(type: ValueType, value: Code): Local {
    const local = this.#declare(type);
    this.set(local, value);
    return local;
  }
}

import type { Code } from "./code.ts";
import type { FunctionBuilder } from "./function-builder.ts";
import { heapView, withScratch } from "./heap.ts";
import { f64, f64x2, relaxed } from "./instructions.ts";
import { ModuleBuilder } from "./module-builder.ts";

let simd: boolean | undefined;
let fused: boolean | undefined;

/** Whether this host compiles `operation` and computes 2·3 + 4 with it. */
function computes(operation: (a: Code, b: Code, c: Code) => Code): boolean {
  const [a, b, c] = [2, 3, 4].map((value) => f64x2.splat(f64.constant(value)));
  try {
    const module = new ModuleBuilder();
    module.define(1, (fn: FunctionBuilder, to) => fn.emit(f64x2.store(to, operation(a, b, c))), "probe");
    const { probe } = module.instantiate();
    return withScratch(2, (address) => {
      probe(address);
      return heapView()[address / 8] === 10;
    });
  } catch {
    return false;
  }
}

const separately = (a: Code, b: Code, c: Code): Code => f64x2.add(f64x2.mul(a, b), c);

/** False where the host has no WebAssembly SIMD, or forbids compiling it at run time. */
export function hasWasm(): boolean {
  simd ??= computes(separately);
  return simd;
}

function hasFusedMultiplyAdd(): boolean {
  fused ??= computes(relaxed.multiplyAdd);
  return fused;
}

/** c + a·b, in one instruction where the host has it. */
export function multiplyAdd(a: Code, b: Code, c: Code): Code {
  return hasFusedMultiplyAdd() ? relaxed.multiplyAdd(a, b, c) : separately(a, b, c);
}

/** c − a·b, in one instruction where the host has it. */
export function multiplySubtract(a: Code, b: Code, c: Code): Code {
  return hasFusedMultiplyAdd() ? relaxed.multiplySubtract(a, b, c) : f64x2.sub(c, f64x2.mul(a, b));
}

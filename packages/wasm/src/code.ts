/** A variable of a function. Used as {@link Code}, it reads the variable. */
export interface Local {
  readonly index: number;
}

/** WebAssembly instructions in stack order: bytes and variables, nested in any way. */
export type Code = number | Local | readonly Code[];

export type ValueType = "i32" | "f64" | "v128";

export const TYPE_BYTES: Readonly<Record<ValueType, number>> = { i32: 0x7f, f64: 0x7c, v128: 0x7b };

const LOCAL_GET = 0x20;

/** Unsigned LEB128. */
export function unsigned(value: number): number[] {
  const bytes = [];
  let rest = value;
  for (; rest >= 0x80; rest >>>= 7) bytes.push((rest & 0x7f) | 0x80);
  bytes.push(rest);
  return bytes;
}

/** Signed LEB128 of a 32-bit integer. */
export function signed(value: number): number[] {
  const bytes = [];
  let rest = value | 0;
  for (; rest < -0x40 || rest >= 0x40; rest >>= 7) bytes.push((rest & 0x7f) | 0x80);
  bytes.push(rest & 0x7f);
  return bytes;
}

/** Appends the bytes of `code`. */
export function flatten(code: Code, bytes: number[] = []): number[] {
  if (typeof code === "number") bytes.push(code);
  else if ("index" in code) bytes.push(LOCAL_GET, ...unsigned(code.index));
  else for (let i = 0; i < code.length; i++) flatten(code[i], bytes);
  return bytes;
}

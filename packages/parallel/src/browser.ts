export { inline, inline as defaultExecutor } from "./inline.ts";
export { pause } from "./pause.ts";

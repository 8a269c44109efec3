import type { Options } from "tsup";

export const buildOptions: Options = {
  format: "esm",
  target: "es2022",
  clean: true,
  // Inlines numeric constants, which bundling would otherwise turn into variables that hot loops reload.
  minifySyntax: true,
  removeNodeProtocol: false,
};

import {
  accessSync,
  closeSync,
  constants,
  fsyncSync,
  openSync,
  readFileSync,
  realpathSync,
  renameSync,
  rmSync,
  type Stats,
  statSync,
  writeFileSync,
} from "node:fs";
import { dirname } from "node:path";
import { CovaryError } from "@covary/core";

const REASONS: Readonly<Record<string, string>> = {
  ENOENT: "there is no such file or folder. Check the path.",
  ENOTDIR: "a part of the path is not a folder. Check the path.",
  EISDIR: "it is a folder. Give a file.",
  EACCES: "permission is denied. Check who may use it.",
  ENOSPC: "the disk is full. Make room, and try again.",
};

function attempt<T>(verb: string, path: string, action: () => T): T {
  try {
    return action();
  } catch (error) {
    if (error instanceof CovaryError || !(error instanceof Error && "code" in error)) throw error;
    throw new CovaryError(
      "invalid-option",
      `Cannot ${verb} ${path}: ${REASONS[`${error.code}`] ?? error.message}`,
      { cause: error },
    );
  }
}

const statOf = (path: string): Stats | undefined => statSync(path, { throwIfNoEntry: false });

export function readInput(path: string): Uint8Array {
  return attempt("read", path, () => readFileSync(path));
}

/** Fails now, and not after the work, if the output could not be written or would replace an input. */
export function checkOutput(path: string, inputs: readonly string[]): void {
  attempt("write", path, () => {
    const existing = statOf(path);
    if (path === "" || existing?.isDirectory())
      throw new CovaryError("invalid-option", `Cannot write ${path}: ${REASONS.EISDIR}`);
    accessSync(existing ? path : dirname(path), constants.W_OK);
    const replaced = inputs.find(
      (input) =>
        existing?.isFile() && statOf(input)?.ino === existing.ino && statOf(input)?.dev === existing.dev,
    );
    if (replaced)
      throw new CovaryError(
        "invalid-option",
        `The output would replace the input ${replaced}. Choose another name for it.`,
      );
  });
}

/** Writes beside the file and then renames, so that the file is either whole or as it was. */
export function writeOutput(path: string, pieces: Iterable<Uint8Array | string>): void {
  attempt("write", path, () => {
    const existing = statOf(path);
    // A device or a pipe cannot be replaced.
    const direct = existing !== undefined && !existing.isFile();
    const target = existing?.isFile() ? realpathSync(path) : path;
    const written = direct ? path : `${target}.${process.pid}.partial`;
    const file = openSync(written, direct ? "w" : "wx", existing?.mode);
    try {
      try {
        for (const piece of pieces) writeFileSync(file, piece);
        if (!direct) fsyncSync(file);
      } finally {
        closeSync(file);
      }
      if (!direct) renameSync(written, target);
    } finally {
      if (!direct) rmSync(written, { force: true });
    }
  });
}

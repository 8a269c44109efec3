import { execFileSync } from "node:child_process";

interface Input {
  readonly required: boolean;
  readonly variadic: boolean;
  readonly choices?: readonly string[];
}

interface Operand extends Input {
  readonly name: string;
}

interface Flag extends Input {
  readonly short?: string;
  readonly argument: "none" | "optional" | "required";
  readonly environment?: string;
}

export interface CommandDefinition {
  readonly aliases: readonly string[];
  readonly operands: readonly Operand[];
  readonly flags: Readonly<Record<string, Flag>>;
  readonly commands: Readonly<Record<string, CommandDefinition>>;
}

/** Runs a commander program and reads its definition. */
export function commandDefinition(bin: string, ...path: string[]): CommandDefinition {
  const preload = new URL("../src/print-command.mjs", import.meta.url).href;
  const definition: CommandDefinition = JSON.parse(
    execFileSync(process.execPath, ["--import", preload, bin, ...path, "--help"], { encoding: "utf8" }),
  );
  // A subcommand may load its flags only when it is named.
  const commands = Object.entries(definition.commands).map(([name, command]) => [
    name,
    Object.keys(command.flags).length > 0 ? command : commandDefinition(bin, ...path, name),
  ]);
  return { ...definition, commands: Object.fromEntries(commands) };
}

function* inputBreaks(where: string, frozen: Input | undefined, today: Input | undefined): Generator<string> {
  if (!today) yield `${where} is removed`;
  else if (today.required && !frozen?.required) yield `${where} is newly required`;
  if (!frozen || !today) return;
  // A flag that starts to take several values swallows the operands after it.
  if (frozen.variadic !== today.variadic) yield `${where} takes another number of values`;
  if (!today.choices) return;
  if (!frozen.choices) yield `${where} is newly limited to a list of choices`;
  for (const choice of frozen.choices ?? [])
    if (!today.choices.includes(choice)) yield `${where} no longer accepts ${choice}`;
}

function* flagBreaks(where: string, frozen: Flag | undefined, today: Flag | undefined): Generator<string> {
  yield* inputBreaks(where, frozen, today);
  if (!frozen || !today) return;
  if (frozen.argument !== today.argument)
    yield `${where}: its argument was ${frozen.argument} and is now ${today.argument}`;
  for (const form of ["short", "environment"] as const)
    if (frozen[form] && frozen[form] !== today[form]) yield `${where} has lost ${frozen[form]}`;
}

/** The ways in which a command line that the frozen command accepts could fail today. */
export function* commandBreaks(
  where: string,
  frozen: CommandDefinition,
  today: CommandDefinition | undefined,
): Generator<string> {
  if (!today) return yield `${where} is removed`;
  for (const alias of frozen.aliases) if (!today.aliases.includes(alias)) yield `${where} has lost ${alias}`;
  for (let i = 0; i < Math.max(frozen.operands.length, today.operands.length); i++) {
    const { name } = frozen.operands[i] ?? today.operands[i];
    yield* inputBreaks(`${where} <${name}>`, frozen.operands[i], today.operands[i]);
  }
  for (const flag of Object.keys({ ...frozen.flags, ...today.flags }))
    yield* flagBreaks(`${where} ${flag}`, frozen.flags[flag], today.flags[flag]);
  for (const [name, command] of Object.entries(frozen.commands))
    yield* commandBreaks(`${where} ${name}`, command, today.commands[name]);
}

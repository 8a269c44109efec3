// Preloaded into the command, so that `--help` prints the definition as JSON. The text does not say what is required.
import { createRequire } from "node:module";

const { Command } = createRequire(process.argv[1])("commander");

const describe = (command) => ({
  aliases: command.aliases(),
  operands: command.registeredArguments.map((argument) => ({
    name: argument.name(),
    required: argument.required,
    variadic: argument.variadic,
    choices: argument.argChoices,
  })),
  flags: Object.fromEntries(
    command.options.map((option) => [
      option.long ?? option.short,
      {
        short: option.short,
        argument: option.required ? "required" : option.optional ? "optional" : "none",
        required: option.mandatory && option.defaultValue === undefined,
        variadic: option.variadic,
        choices: option.argChoices,
        environment: option.envVar,
      },
    ]),
  ),
  commands: Object.fromEntries(command.commands.map((each) => [each.name(), describe(each)])),
});

Command.prototype.outputHelp = function () {
  console.log(JSON.stringify(describe(this)));
};

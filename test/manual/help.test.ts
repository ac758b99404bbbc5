import { expect, it } from 'vitest';
import { buildProgram } from '../../src/cli/program.js';

const withInner = (command) => [command, ...command.commands.flatMap(withInner)];
const nameOf = (command) => (command.parent ? `${nameOf(command.parent)} ${command.name()}` : command.name());
const commands = () => withInner(buildProgram());

it.each(commands().map(nameOf))('opens the help of %s with examples that it would accept', async (name) => {
  let help = '';
  const writeOut = (text) => {
    help += text;
  };
  commands()
    .find((command) => nameOf(command) === name)
    .configureOutput({ writeOut })
    .outputHelp();
  expect(help).toMatch(new RegExp(`^Examples?:\n  ${name} `));

  for (const [, typed] of help.matchAll(/^ {2}warmcrawl (.*?) +# /gm)) {
    const [program, ...inner] = commands();
    const ran = [];
    for (const command of inner) command.action(() => void ran.push(nameOf(command)));
    await program.parseAsync(typed.split(' '), { from: 'user' });
    expect(ran).toEqual([expect.stringContaining(name)]);
  }
});

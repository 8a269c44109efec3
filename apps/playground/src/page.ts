export function find<Kind extends HTMLElement>(id: string, kind: new () => Kind): Kind {
  const found = document.getElementById(id);
  if (found instanceof kind) return found;
  throw new Error(`The page has no ${kind.name} "${id}".`);
}

export function fillSelect(
  id: string,
  choices: ReadonlyArray<readonly [value: string, text: string]>,
): HTMLSelectElement {
  const select = find(id, HTMLSelectElement);
  select.replaceChildren(...choices.map(([value, text]) => new Option(text, value)));
  return select;
}

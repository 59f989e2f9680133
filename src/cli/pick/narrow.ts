/** Something to choose from a list. */
export interface Item {
  name: string;
  aliases?: readonly string[];
  description?: string;
  /** The heading that it stands under. */
  group?: string;
  /** It is offered only once something has been typed. */
  onRequest?: boolean;
}

/** The items that match what was typed, the best first. With nothing typed, in their groups. */
export function narrow(items: readonly Item[], typed: string): Item[] {
  const query = fold(typed).trim();
  if (query === "") {
    const groups = Map.groupBy(items.filter((it) => !it.onRequest), ({ group }) => group);
    return [
      ...groups.get(undefined) ?? [],
      ...[...groups].flatMap(([name, some]) => name === undefined ? [] : some),
    ];
  }
  return items.map((item) => ({ item, rank: rankOf(item, typed, query) }))
    .filter(({ rank }) => rank >= 0).sort((a, b) => a.rank - b.rank).map(({ item }) => item);
}

function fold(text: string): string {
  return text.normalize().toLowerCase();
}

function rankOf(
  { name, aliases = [], description, group }: Item,
  typed: string,
  query: string,
): number {
  const names = [name, ...aliases].map(fold);
  const words = query.split(/\s+/);
  const all = fold([...names, description, group].join(" "));
  return [
    name === typed,
    names.includes(query),
    names.some((it) => it.startsWith(query)),
    names.some((it) => words.every((word) => it.includes(word))),
    words.every((word) => all.includes(word)),
    holdsInOrder(names[0], words.join("")),
  ].indexOf(true);
}

/** `dbm` finds `db:migrate`. */
function holdsInOrder(name: string, letters: string): boolean {
  let at = 0;
  for (const letter of letters) {
    const found = name.indexOf(letter, at);
    if (found < 0) return false;
    at = found + 1;
  }
  return true;
}

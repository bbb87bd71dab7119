// Offers the collection's own words for the one that is being typed.
const PAUSE = 150; // milliseconds

export function suggestWhileTyping(input) {
  let timer, asking;
  const ask = async () => {
    const [, before, word] = input.value.match(/^(.*?)([\p{L}\p{M}\p{N}]*)$/u);
    asking?.abort();
    asking = new AbortController();
    const query = new URLSearchParams({ q: word, collection: input.form.elements.collection.value });
    const found = word.length < 2 ? null : await fetch(`${input.dataset.suggestions}?${query}`, { signal: asking.signal }).then((answer) => answer.json()).catch(() => null);
    input.list.replaceChildren(...(found?.words ?? []).map((whole) => new Option("", before + whole)));
  };
  input.addEventListener("input", () => {
    clearTimeout(timer);
    timer = setTimeout(ask, PAUSE);
  });
}

// Correcting line after line. Saving takes a moment, so it goes on behind while the next line is typed.
export function enableCorrecting(list) {
  let saving = Promise.resolve();
  const wordsOf = (line) => line.querySelector(".words");

  function open(line, text = wordsOf(line).textContent) {
    const form = line.querySelector("form") ?? document.getElementById("editor").content.firstElementChild.cloneNode(true);
    if (!form.isConnected) line.append(form);
    if (!form.elements.text.value) form.elements.text.value = text;
    return form;
  }

  function edit(line) {
    open(line).elements.text.focus();
    line.scrollIntoView({ block: "nearest" });
  }

  function close(line, next) {
    if (next) edit(next);
    else line.focus();
    line.querySelector("form").remove();
  }

  function show(line, words) {
    const spans = words.map(({ box, text }) => {
      const span = Object.assign(document.createElement("span"), { textContent: text });
      span.dataset.box = box;
      return span;
    });
    wordsOf(line).replaceChildren(...spans.flatMap((span) => [" ", span]).slice(1));
  }

  async function send(line, text) {
    const number = Number(line.dataset.line);
    const headers = { "Content-Type": "application/json", "X-CSRFToken": list.dataset.token };
    const request = fetch(list.dataset.address, { method: "PATCH", headers, body: JSON.stringify({ line: number, text }) });
    const answer = await request.then((response) => response.json()).catch(() => ({}));
    line.removeAttribute("aria-busy");
    if (answer.lines) {
      line.classList.add("correction");
      return show(line, answer.lines.find((other) => other.number === number)?.words ?? []);
    }
    const form = open(line, text);
    form.dataset.unsaved = true;
    Object.assign(form.querySelector("[role=alert]"), { hidden: false, textContent: answer.error ?? form.dataset.failed });
  }

  function save(line, evenIfUnchanged) {
    const form = line.querySelector("form");
    const text = form.elements.text.value.trim();
    if (evenIfUnchanged || form.dataset.unsaved || text !== wordsOf(line).textContent) {
      wordsOf(line).textContent = text;
      line.setAttribute("aria-busy", "true");
      saving = saving.then(() => send(line, text));
    }
    close(line, line.nextElementSibling);
  }

  list.addEventListener("click", ({ target }) => target.matches(".pencil") && edit(target.closest("li")));
  list.addEventListener("reset", ({ target }) => close(target.closest("li")));
  list.addEventListener("submit", (event) => {
    event.preventDefault();
    save(event.target.closest("li"), true);
  });
  list.addEventListener("keydown", (event) => {
    const [line, isTyping] = [event.target.closest("li"), event.target.matches("textarea")];
    if (event.isComposing) return;
    if (event.key === "Enter" && event.target === line) edit(line);
    else if (event.key === "Enter" && isTyping) save(line, event.ctrlKey || event.metaKey);
    else if (event.key === "Escape" && isTyping) close(line);
    else return;
    event.preventDefault();
    event.stopPropagation();
  });
  addEventListener("beforeunload", (event) => list.querySelector("[aria-busy], [data-unsaved]") && event.preventDefault());
}

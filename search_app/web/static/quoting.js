// The network takes longer to read the hits' lines than the site takes to find them, so the quotations follow the page.
const unquoted = () => [...document.querySelectorAll(".snippet:empty")];

export function fetchQuotationsLater() {
  // Without this cookie the site sends them with the page, since nothing would fetch them.
  document.cookie = `wordspot-scripts=1; path=${new URL("..", import.meta.url).pathname}; samesite=lax`;
  if (!unquoted().length) return;
  addEventListener("load", async () => {
    const address = new URL(location);
    address.searchParams.set("quoted", "1");
    const text = await fetch(address).then((answer) => answer.text()).catch(() => "");
    const quoted = [...new DOMParser().parseFromString(text, "text/html").querySelectorAll(".snippet")];
    for (const own of unquoted()) own.replaceWith(quoted.find((other) => other.dataset.hit === own.dataset.hit) ?? "");
  });
}

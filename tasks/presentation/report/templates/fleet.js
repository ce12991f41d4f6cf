// Search and sorting for the table of all components. Without this script the table is simply complete.
"use strict";
(() => {
  const section = document.getElementById("fleet");
  const [body, search, count, more] = ["tbody", "input", "[role=status]", ".more"].map(each => section.querySelector(each));
  const headers = [...section.querySelector("thead").rows[0].cells];
  const isNumeric = headers.map(header => header.classList.contains("figure"));
  const rows = [...section.querySelectorAll("tbody tr")].map((element, place) => ({ element, place }));
  const pageSize = body.rows.length;
  const collator = new Intl.Collator("en", { numeric: true });
  let limit = pageSize;

  const cell = (row, column) => row.element.cells[column].textContent.trim();
  const folded = text => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
  const words = row => row.words ??= folded(headers.map((_, column) => isNumeric[column] ? "" : cell(row, column)).join(" "));

  function sortKey(row, column) {
    const text = cell(row, column);
    if (text === "-" || text === "") return null;
    if (!isNumeric[column]) return text;
    const nudge = { "<": -1e-9, ">": 1e-9 }[text[0]] ?? 0;
    return parseFloat(text.replace(/[,<>]/g, "")) + nudge;
  }

  function show() {
    const wanted = folded(search.value).split(/\s+/).filter(Boolean);
    const found = rows.filter(row => wanted.every(word => words(row).includes(word)));
    body.replaceChildren(...found.slice(0, limit).map(row => row.element));
    count.textContent = found.length ? `Showing ${body.rows.length.toLocaleString("en")} of ${found.length.toLocaleString("en")}.` : "No component matches.";
    more.hidden = found.length <= limit;
  }

  function sortBy(column) {
    const header = headers[column], before = header.getAttribute("aria-sort");
    const descending = before ? before === "ascending" : header.hasAttribute("data-largest-first");
    const compare = isNumeric[column] ? (a, b) => a - b : collator.compare;
    for (const row of rows) row.key = sortKey(row, column);
    // Blanks go last in either direction, and ties keep the order of the worklist.
    rows.sort((a, b) => (a.key === null) - (b.key === null) || (descending ? -1 : 1) * compare(a.key, b.key) || a.place - b.place);
    for (const each of headers) each.removeAttribute("aria-sort");
    header.setAttribute("aria-sort", descending ? "descending" : "ascending");
    show();
  }

  headers.forEach((header, column) => {
    const button = document.createElement("button");
    button.append(...header.childNodes);
    button.addEventListener("click", () => sortBy(column));
    header.append(button);
  });
  search.addEventListener("input", () => { limit = pageSize; show(); });
  more.addEventListener("click", () => { limit += 100; show(); });
  section.querySelector("details")?.remove();
  search.hidden = false;
  show();
})();

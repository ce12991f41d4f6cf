// Sorting, searching and folding a listing. Without this script, its rows simply stand in the page.

const MORE_ROWS = 200;
const collator = new Intl.Collator("en", { numeric: true });
const folded = text => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase().trim().replace(/\s+/g, " ");
let printing = false;

function plainRow(row) {
  const cells = [...row.cells];
  return {
    element: row,
    texts: cells.map(cell => (cell.className === "prose" ? cell : cell.firstChild)?.textContent ?? ""),
    orders: cells.map(cell => ("order" in cell.dataset ? Number(cell.dataset.order) : null)),
    keywords: cells.map(cell => cell.dataset.keywords),
  };
}

// For paper. Chromium takes minutes to print thousands of links.
function withoutLinks(row) {
  for (const link of row.querySelectorAll("a")) link.removeAttribute("href");
  return row;
}

// `state` is all that the reader has chosen. `changed` is called when that changes.
class Listing {
  static async of(box, changed) {
    const rows = box.packedRows ?? [...box.querySelector("tbody").rows].map(plainRow);
    const holder = box.querySelector("script");
    const rest = holder && (await unpack(holder));
    return new Listing(box, rest ? rows.concat(rest.columns[0].cells.text.map((_, row) => packedRow(rest, row))) : rows, changed);
  }

  constructor(box, rows, changed) {
    Object.assign(this, { rows, changed, body: box.querySelector("tbody"), headings: [...box.querySelectorAll("th")] });
    const isFixed = box.classList.contains("fixed"), shown = Number(box.dataset.shown);
    // To hide one or two rows would save nothing.
    this.least = isFixed || rows.length <= shown + 2 ? Infinity : shown;
    this.state = { query: "", column: null, descending: false, added: 0 };
    this.count = element("span", { role: "status" });
    this.more = element("button", { onclick: () => this.fold() });
    box.querySelector(".scroll").after(element("p", { className: "muted status" }, this.count, this.more));
    if (box.dataset.search) {
      const oninput = () => this.set({ query: this.search.value, added: 0 });
      this.search = element("input", { type: "search", placeholder: box.dataset.search, ariaLabel: box.dataset.search, oninput });
      box.querySelector(".scroll").before(this.search);
    }
    if (isFixed || rows.length < 3) box.querySelector(".scroll").tabIndex = 0; // so that keys can scroll it
    else this.headings.forEach((each, column) => each.append(element("button", { onclick: () => this.sortBy(column) }, ...each.childNodes)));
    this.show();
  }

  set(change) {
    this.restore({ ...this.state, ...change });
    this.changed();
  }

  restore(state) {
    this.state = state;
    if (this.search) this.search.value = state.query;
    this.show();
  }

  // Figures start with the largest, and text with A. A third click brings back the first order.
  sortBy(column) {
    const first = this.headings[column].className === "figure", { state } = this;
    if (state.column !== column) this.set({ column, descending: first });
    else this.set(state.descending === first ? { descending: !first } : { column: null });
  }

  // The focus goes to the first new row, or stays on the button, which is then brought back into view.
  fold() {
    const before = this.body.rows.length;
    this.set({ added: before < this.found ? this.state.added + MORE_ROWS : 0 });
    const next = this.body.rows[before];
    if (next) Object.assign(next, { tabIndex: -1 }).focus();
    else this.more.scrollIntoView({ block: "nearest" });
  }

  // Blanks go last in either direction, and ties keep their first order.
  sorted(rows) {
    const { column, descending } = this.state;
    if (column === null) return rows;
    const byValue = this.rows.some(row => row.orders[column] !== null);
    const key = row => (byValue ? row.orders[column] : row.texts[column] || null);
    const compare = byValue ? (a, b) => a - b : collator.compare;
    return [...rows].sort((a, b) => (key(a) === null) - (key(b) === null) || (descending ? -1 : 1) * compare(key(a), key(b)));
  }

  // Every word must occur in a row's text, figures apart. A row of exactly that name comes first.
  matching() {
    const query = folded(this.state.query), wanted = query.split(" ");
    if (!query) return this.sorted(this.rows);
    const isText = this.headings.map(each => each.className !== "figure");
    const words = row => (row.words ??= folded([...row.texts.filter((_, column) => isText[column]), ...row.keywords].join(" ")));
    const found = this.sorted(this.rows.filter(row => wanted.every(word => words(row).includes(word))));
    const isExact = row => (row.name ??= folded(row.texts[0])) === query;
    return [...found.filter(isExact), ...found.filter(row => !isExact(row))];
  }

  show() {
    const { query, column, descending, added } = this.state, found = this.matching();
    const onScreen = this.least + added;
    const rows = found.slice(0, onScreen).map(row => (row.element ??= row.build()));
    if (printing) for (const row of found.slice(onScreen)) rows.push(withoutLinks(row.element?.cloneNode(true) ?? row.build()));
    // Rows that are already in place are left alone, as moving one would take its focus.
    const old = [...this.body.rows];
    let kept = 0;
    while (kept < rows.length && old[kept] === rows[kept]) kept++;
    for (const row of old.slice(kept)) row.remove();
    for (const row of rows.slice(kept)) this.body.append(row);
    this.headings.forEach((each, at) => (each.ariaSort = at !== column ? null : descending ? "descending" : "ascending"));
    const left = (this.found = found.length) - rows.length;
    const matches = query.trim() && `${counted(found.length)} of ${counted(this.rows.length)} match "${query.trim()}".`;
    this.count.textContent = [matches, left && `Showing ${counted(rows.length)}${matches ? "" : ` of ${counted(found.length)}`}.`].filter(Boolean).join(" ");
    this.more.textContent = !left ? "Show fewer" : left > MORE_ROWS ? `Show ${MORE_ROWS} more` : "Show all";
    this.more.hidden = found.length <= this.least;
  }
}

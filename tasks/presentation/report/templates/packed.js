// Building listings from packed data. The elements are those that blocks.html writes for the others.

function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function unpack(holder) {
  const text = atob(holder.textContent), bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
}

const counted = number => number.toLocaleString("en");
const isSentences = style => !["text", "strong", "date", "figure"].includes(style);
const prose = text => text.split(/`([^`]+)`/).map((part, at) => (at % 2 ? element("code", {}, part) : part));
const cellAt = (column, row) => Object.fromEntries(Object.entries(column.cells).map(([field, values]) => [field, values[row]]));

function content(cell) {
  const address = cell.level && `#${cell.level}/${encodeURIComponent(cell.text)}`;
  const parts = address ? [element("a", { href: address }, cell.text)] : isSentences(cell.style ?? "text") ? prose(cell.text) : [cell.text];
  if (cell.flag) parts.push(" ", element("span", { className: "flag" }, cell.flag));
  if (cell.under) parts.push(element("small", {}, cell.under));
  if (cell.bar != null) parts.push(element("span", { className: "bar", style: `width:${100 * cell.bar}%` }));
  return parts.filter(Boolean);
}

// A row as listings.js wants it. Its element is built when it is first shown.
function packedRow({ columns }, row) {
  const build = () => element("tr", {}, ...columns.map(column => {
    const cell = element("td", { className: column.style }, ...content(cellAt(column, row)));
    cell.dataset.label = column.title;
    return cell;
  }));
  const field = name => columns.map(column => column.cells[name]?.[row] ?? null);
  return { build, texts: field("text"), orders: field("order"), keywords: field("keywords") };
}

function buildFacts({ columns }, row) {
  const parts = columns.filter(column => column.cells.text[row]).map(column => {
    const cell = cellAt(column, row);
    if (isSentences(cell.style ?? "text")) return element("p", { className: cell.style }, ...prose(cell.text));
    return element("dl", {}, element("dt", {}, column.title), element("dd", {}, ...content(cell)));
  });
  return parts.length ? element("div", { className: "facts" }, ...parts) : null;
}

// The part of a listing that belongs to one page, or null if it has none.
function buildListing(listing, owner) {
  const rows = listing.owners.flatMap((each, row) => (each === owner ? [row] : []));
  if (listing.layout === "facts") return rows.length ? buildFacts(listing, rows[0]) : null;
  const total = Object.hasOwn(listing.totals, owner) ? listing.totals[owner] : rows.length;
  if (!total) return null;
  const columns = listing.columns.filter(column => rows.some(row => column.cells.text[row]));
  const headings = columns.map(column => element("th", { scope: "col", className: column.style }, column.title));
  const table = element("table", {}, element("thead", {}, element("tr", {}, ...headings)), element("tbody"));
  const box = element("div", { className: `listing ${listing.layout}${listing.in_cards ? " cards" : ""}` });
  box.dataset.shown = listing.shown;
  if (listing.title) box.append(element("h3", {}, listing.title));
  box.append(element("div", { className: "scroll" }, table));
  if (total > rows.length) {
    const note = `This list has the first ${counted(rows.length)} of ${counted(total)}. ${listing.rest}`;
    box.append(element("p", { className: "muted cut" }, ...prose(note)));
  }
  box.packedRows = rows.map(row => packedRow({ columns }, row));
  return box;
}

const unpackedLevels = new Map();

// The page at an address such as "component/Pump%201", or null if there is none.
async function buildPage(address) {
  const [level, encoded] = address.split("/");
  const holder = encoded && document.querySelector(`script#packed-${CSS.escape(level)}`);
  if (!holder) return null;
  if (!unpackedLevels.has(level)) unpackedLevels.set(level, unpack(holder));
  const { names, sections } = await unpackedLevels.get(level);
  const name = names.find(each => encodeURIComponent(each) === encoded);
  if (name === undefined) return null;
  const page = document.getElementById("packed-page").content.firstElementChild.cloneNode(true);
  page.id = address;
  for (const place of page.querySelectorAll("h1, code span")) place.textContent = name;
  for (const { title, listings } of sections) {
    const blocks = listings.map(listing => buildListing(listing, name)).filter(Boolean);
    if (blocks.length) page.lastElementChild.before(element("section", {}, ...(title ? [element("h2", {}, title)] : []), ...blocks));
  }
  return page;
}

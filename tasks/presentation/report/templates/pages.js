// Showing the page that the address names. Each entry of the browser's history keeps what the reader had
// chosen in that page's listings, and which link they left by, so that Back finds all as it was.

const listingsOf = new Map();
let openPage = null;
let arrival = null; // the element that got the focus when the page opened

const linksLike = address => [...openPage.querySelectorAll("a")].filter(each => each.hash === address);

function remember(more = {}) {
  const listings = listingsOf.get(openPage).map(each => each.state);
  history.replaceState({ ...history.state, listings, ...more }, "");
}

async function show(isNavigation) {
  const address = location.hash.slice(1), state = history.state ?? {};
  const target = document.getElementById(address) ?? (await buildPage(address));
  const page = target?.closest("article") ?? document.querySelector("article");
  if (!listingsOf.has(page)) {
    const boxes = [...page.querySelectorAll(".listing")];
    listingsOf.set(page, await Promise.all(boxes.map(box => Listing.of(box, remember))));
  }
  if (address !== location.hash.slice(1)) return; // the reader has gone on meanwhile
  if (!page.isConnected) document.querySelector("main").append(page);
  // The file of one name may hold a page for each level, and shows them all.
  for (const each of document.querySelectorAll("article")) each.classList.toggle("open", each === page || !document.getElementById("front"));
  document.documentElement.classList.add("scripted");
  document.title = `${page.querySelector("h1").firstChild.textContent}: ramflow report`;
  openPage = page;
  state.listings?.forEach((each, at) => listingsOf.get(page)[at]?.restore(each));

  const leftBy = state.link && linksLike(state.link.address)[state.link.number];
  if (leftBy) {
    scrollTo(0, state.scrolled);
    (arrival = leftBy).focus();
  } else if (target || isNavigation) {
    arrival = target && target !== page ? target : page.querySelector("h1");
    Object.assign(arrival, { tabIndex: -1 }).focus({ preventScroll: true });
    if (arrival.tagName === "H1") scrollTo(0, 0);
    else arrival.scrollIntoView();
  }
}

// The browser makes its own jump to an address, which may clear the focus.
function keepFocus() {
  if (document.activeElement === document.body) arrival?.focus({ preventScroll: true });
}

function setPrinting(value) {
  printing = value;
  for (const listing of listingsOf.get(openPage) ?? []) listing.show();
}

addEventListener("click", ({ target }) => {
  const link = target.closest("a");
  if (link && openPage) remember({ scrolled: scrollY, link: { address: link.hash, number: linksLike(link.hash).indexOf(link) } });
});
addEventListener("popstate", () => show(true));
addEventListener("hashchange", keepFocus);
addEventListener("load", keepFocus);
addEventListener("beforeprint", () => setPrinting(true));
addEventListener("afterprint", () => setPrinting(false));
matchMedia("print").addEventListener("change", ({ matches }) => setPrinting(matches));
show(false);

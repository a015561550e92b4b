// The address names the trade on show by its id, so a link still holds when the report is written again.

const TRADE_ADDRESS = "#trade=";
// A released report's links gave a trade's place in its book, which may now be another trade's.
const PLACE_ADDRESS = /^#trade-\d+$/;

// Mail programs drop punctuation from the end of a link, so that is encoded too.
const addressOf = id =>
  TRADE_ADDRESS + encodeURIComponent(id).replace(/[!'()*]|\.$/g, mark => "%" + mark.charCodeAt(0).toString(16));

// The id that the address names, or null. Unlike a form's field, it keeps its plus signs and ampersands.
function idInAddress() {
  if (!location.hash.startsWith(TRADE_ADDRESS)) return null;
  return new URLSearchParams(location.hash.slice(1).replace(/[+&]/g, encodeURIComponent)).get("trade");
}

function followAddress() {
  const id = idInAddress();
  if (byId.has(id)) {
    showTrade(byId.get(id));
  } else if (id !== null) {
    openPanel("No such trade", note("This report has no trade with the id “" + id + "”. It may have gone from the book."));
  } else if (PLACE_ADDRESS.test(location.hash)) {
    openPanel("This link names no trade", note(
      "It gives a place in the book, which another trade may have taken since. Search for the trade by its id."));
  } else {
    section("detail").close();
  }
}

function watchAddress() {
  const dialog = section("detail");
  dialog.addEventListener("click", event => event.target === dialog && dialog.close());
  dialog.addEventListener("close", () => {
    const namesTrade = idInAddress() !== null || PLACE_ADDRESS.test(location.hash);
    if (!dialog.open && namesTrade) history.replaceState(null, "", location.href.split("#")[0]);
  });
  addEventListener("hashchange", followAddress);
  followAddress();
}

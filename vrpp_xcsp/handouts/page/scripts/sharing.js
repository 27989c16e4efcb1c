// Passing on the link to a view: by a phone's own sharing, or else by the clipboard, or else by hand.

const isOnTheWeb = location.protocol.startsWith("http");
const canShare = isOnTheWeb && Boolean(navigator.share) && matchMedia("(pointer: coarse)").matches;

// A page that comes by plain http has no navigator.clipboard, but it can still copy what is selected.
async function copy(field) {
  field.select();
  try {
    await navigator.clipboard.writeText(field.value);
    return true;
  } catch {
    return document.execCommand("copy");
  }
}

async function shareLink() {
  const url = location.href.split("#")[0] + address(view.choices).replace(/^#$/, "");
  if (canShare) {
    try {
      return await navigator.share({ title: document.title, url });
    } catch (error) {
      if (error.name === "AbortError") return;
    }
  }
  const field = element("input", { readOnly: true, value: url, ariaLabel: "Link to this view" }), outcome = element("p");
  const close = element("button", { ariaLabel: "Close", onclick: () => (hideLink(), byId("link").focus()) }, "\u00d7");
  byId("shared").replaceChildren(outcome, field, close);
  outcome.append(
    element("b", {}, (await copy(field)) ? "Link copied." : "Copy this link."),
    isOnTheWeb ? "" : " It points to a file, so it works only for those who can open that file. Send others the file itself.",
  );
}

function hideLink() {
  byId("shared").replaceChildren();
}

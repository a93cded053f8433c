
// Reloads the draft when it changes, at the reader's place, and shows any error over it.
(() => {
  "use strict";
  const page = document.currentScript.dataset.page;
  const all = (selector) => [...document.querySelectorAll(selector)];
  const top = (element) => element.getBoundingClientRect().top;
  const blocks = () => all("main :is(h1, h2, h3, h4, h5, h6, p, li, tr, pre, img)").filter((own) => own.offsetParent);
  // A number changes when a section or table is added above it.
  const words = (block) => (block.alt ?? block.textContent).replace(/[\d.]+/g, "");
  const section = (block) => block.closest("figure")?.id ?? "";

  // The block at the top of the window may be the one that was edited, so its neighbours are noted too.
  function remember() {
    const shown = blocks();
    const first = Math.max(0, shown.findIndex((block) => block.getBoundingClientRect().bottom > 60));
    const near = [...shown.slice(first, first + 5), ...shown.slice(Math.max(0, first - 20), first).reverse()];
    const marks = near.map((block) => ({ words: words(block), section: section(block), top: top(block) }));
    const tabs = all('[role="tab"][aria-selected="true"]').map((tab) => tab.id);
    sessionStorage.setItem("place", JSON.stringify({ marks, tabs, y: scrollY }));
  }

  function restore() {
    const place = JSON.parse(sessionStorage.getItem("place"));
    if (!place || !page) return;
    sessionStorage.removeItem("place");
    place.tabs.forEach((id) => document.getElementById(id)?.click());
    scrollTo(0, place.y);
    for (const mark of place.y ? place.marks : []) {
      const same = blocks().filter((block) => words(block) === mark.words && section(block) === mark.section);
      const shifts = same.map((block) => top(block) - mark.top).sort((a, b) => Math.abs(a) - Math.abs(b));
      if (shifts.length) return scrollBy(0, shifts[0]);
    }
  }

  const notice = document.body.appendChild(document.createElement("pre"));
  notice.id = "preview-notice";

  function say(text, isError) {
    notice.textContent = text;
    notice.setAttribute("role", isError ? "alert" : "status");
    notice.style.cssText = `position: fixed; z-index: 9; right: 0; bottom: 0; margin: 0; padding: 0.7rem 1.2rem;
      max-height: 45vh; overflow: auto; white-space: pre-wrap; font: 0.9rem/1.4 system-ui, sans-serif;
      ${isError ? "left: 0; background: #a8231b; color: #fff" : "max-width: 40rem; background: #fff4d6; color: #1c2530"};
      display: ${text ? "block" : "none"}`;
    document.querySelector("main")?.style.setProperty("opacity", isError ? "0.45" : "");
  }

  async function follow(seen) {
    try {
      const state = await (await fetch(`/state?${seen}`)).json();
      if (state.page && state.page !== page) {
        if (page) remember();
        history.replaceState(null, "", page ? "/" : location.href);
        return location.reload();
      }
      if (state.busy) say("Rendering…");
      else if (state.error) say(`${state.error}${page ? "\n\nThe page behind this is out of date." : ""}`, true);
      else say(state.warnings.map((warning) => `Warning: ${warning}`).join("\n"));
      follow(state.id);
    } catch {
      say("The preview has stopped, so this page no longer follows its inputs.", true);
      setTimeout(follow, 1000, "");
    }
  }

  addEventListener("beforeunload", () => {
    history.scrollRestoration = sessionStorage.getItem("place") ? "manual" : "auto";
  });
  addEventListener("load", () => {
    restore();
    follow("");
  });
})();

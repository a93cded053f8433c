// Lets a reader comment on the draft, and save the comments as a file for `sapstats comments`.
(() => {
  "use strict";
  const all = (selector, root = document) => [...root.querySelectorAll(selector)];
  const make = (tag, properties) => Object.assign(document.createElement(tag), properties);
  const tidy = (text) => text.replace(/\s+/g, " ").trim();
  const cut = (text, most) => (text.length > most ? `${text.slice(0, most)}…` : text);
  const wordsOf = (element) => {
    const copy = element.cloneNode(true);
    all("br", copy).forEach((br) => br.replaceWith(" "));
    all("sup", copy).forEach((sup) => /\d/.test(sup.textContent) || sup.remove());
    return tidy(copy.textContent);
  };
  const draft = all(".bar :is(.stamp, .version)").map(wordsOf).join(" · ");

  // A place is a section, a table or a figure. Its parts are its paragraphs and cells.
  const places = [];
  let section;
  for (const element of all("main :is(h1, h2, h3, h4, h5, h6, .display, p, li, dd, pre, th, td)")) {
    if (element.closest(".since")) continue;
    const display = element.closest(".display");
    if (element === display || (!display && /^H\d/.test(element.tagName))) {
      const title = display ? display.querySelector(".caption, tr") : element;
      places.push({ element, name: title ? wordsOf(title) : "Figure", parts: [element] });
      if (!display) section = places.at(-1);
    } else if (wordsOf(element) && !element.matches(".toast, .caption") && !element.querySelector("p")) {
      (display ? places.findLast((place) => place.element === display) : section).parts.push(element);
    }
  }
  const parts = places.flatMap((place) => place.parts);
  const placeOf = (part) => places.find((place) => place.parts.includes(part));

  function rowOf(cell) {
    const row = cell.parentElement;
    const indent = (own) => parseFloat(own.cells[0].style.paddingLeft || 0) - own.matches(".group");
    const labels = [row];
    for (let above = row; (above = above.previousElementSibling); ) {
      if (indent(above) < indent(labels[0])) labels.unshift(above);
    }
    return row.closest("thead") ? "" : labels.map((own) => wordsOf(own.cells[0])).join(", ");
  }

  function columnOf(cell) {
    const { left } = cell.getBoundingClientRect();
    const over = (box) => box.left <= left + 1 && left + 1 < box.right;
    const heads = all("thead th", cell.closest("table")).filter((head) => over(head.getBoundingClientRect()));
    return cell.cellIndex ? heads.map(wordsOf).join(", ") : "";
  }

  function about(part, quote = "") {
    const place = placeOf(part);
    const [row, column] = part.matches("th, td") ? [rowOf(part), columnOf(part)] : ["", ""];
    quote ||= part === place.element ? "" : wordsOf(part);
    return { part: parts.indexOf(part), place: place.name, row, column, quote: cut(quote, 500) };
  }
  const where = ({ place, row, column }) => [place, row, column].filter(Boolean).join(" · ");

  // Pages opened from disk share one store, so each draft has a key of its own.
  const KEY = `sapstats comments ${draft}`;
  let state = { reader: "", comments: [], saved: "[]" };
  let kept = true;
  function load() {
    try {
      const stored = JSON.parse(localStorage.getItem(KEY));
      if (Array.isArray(stored?.comments)) state = stored;
    } catch {
      kept = false;
    }
  }
  function store() {
    try {
      localStorage.setItem(KEY, JSON.stringify(state));
      kept = true;
    } catch {
      kept = false;
    }
    show();
  }
  const unsaved = () => state.comments.length > 0 && state.saved !== JSON.stringify(state.comments);

  document.body.insertAdjacentHTML("beforeend", `
    <aside class="dock" aria-label="Comments">
      <span aria-live="polite"></span>
      <button name="save" aria-label="Save to a file" hidden>Save</button>
      <button name="list"></button>
      <button name="chosen" class="main" hidden></button>
    </aside>
    <dialog class="comments" aria-label="Comment"><form method="dialog">
      <p class="place"></p>
      <label>About <select name="part"></select></label>
      <blockquote></blockquote>
      <label>Comment <textarea name="text" rows="4" maxlength="5000" required autofocus></textarea></label>
      <label>Your name <input name="reader" maxlength="100" autocomplete="name" pattern=".*\\S.*" required></label>
      <footer><button class="main">Keep comment</button><button type="reset">Cancel</button></footer>
    </form></dialog>
    <dialog class="comments" aria-label="Your comments">
      <p class="place" tabindex="-1" autofocus>Your comments</p>
      <p>Select text, or choose a table cell or a figure, to comment on it. When you have finished,
        save your comments to a file and send it to the statistician. This page sends nothing.</p>
      <ol></ol>
      <footer><button name="save" class="main">Save to a file</button><button name="close">Close</button></footer>
    </dialog>`);
  const [dock, editor, list] = [...document.body.children].slice(-3);
  const buttons = dock.children;
  const fields = editor.querySelector("form").elements;

  function show() {
    const { comments } = state;
    buttons.list.textContent = `Comments (${comments.length})`;
    buttons.save.hidden = !unsaved();
    list.querySelector("[name=save]").hidden = !comments.length;
    const warning = kept ? "Not yet saved to a file" : "Not yet saved to a file, and lost if you close this page";
    dock.firstElementChild.textContent = unsaved() ? warning : "";
    all(".commented").forEach((part) => part.classList.remove("commented"));
    comments.forEach(({ part }) => parts[part]?.classList.add("commented"));
    list.querySelector("ol").replaceChildren(...comments.map(entry));
  }

  function entry(comment) {
    const button = (textContent, onclick) => make("button", { textContent, onclick });
    const item = make("li");
    item.append(
      make("b", { textContent: where(comment) }),
      make("blockquote", { textContent: comment.quote }),
      make("p", { textContent: comment.text }),
      button("Edit", () => edit(comment)),
      button("Delete", () => {
        if (!confirm("Delete this comment?")) return;
        state.comments = state.comments.filter((own) => own.id !== comment.id);
        store();
        list.querySelector("[name=close]").focus();
      }),
    );
    return item;
  }

  let editing;
  function edit(comment) {
    // What was typed before a slip of Escape is still there.
    if (comment.id || editing?.id) fields.text.value = comment.text ?? "";
    editing = comment;
    const place = placeOf(parts[comment.part]) ?? places[0];
    fields.part.replaceChildren(...place.parts.map((part) => {
      const own = about(part);
      const label = [own.row, own.column, cut(own.quote, 70)].filter(Boolean).join(" · ");
      return new Option(label || "All of it", own.part, false, own.part === comment.part);
    }));
    fields.reader.value = state.reader;
    editor.querySelector(".place").textContent = comment.place;
    editor.querySelector("blockquote").textContent = comment.quote;
    editor.showModal();
  }
  fields.part.onchange = () => {
    editing = { ...editing, ...about(parts[fields.part.value]) };
    editor.querySelector("blockquote").textContent = editing.quote;
  };
  editor.onsubmit = () => {
    const comment = { id: `${Math.random()}`, ...editing, text: fields.text.value };
    state.comments = [...state.comments.filter((own) => own.id !== comment.id), comment].sort((a, b) => a.part - b.part);
    state.reader = tidy(fields.reader.value);
    fields.text.value = "";
    choose(null);
    store();
  };

  function save() {
    const comments = state.comments.map(({ id, part, ...comment }) => comment);
    const content = JSON.stringify({ written_by: "sapstats", version: 1, draft, reader: state.reader, comments }, null, 1);
    const name = ["comments", state.reader, draft.slice(-8)].join("-").replace(/[^\p{L}\d]+/gu, "-");
    make("a", { href: URL.createObjectURL(new Blob([content], { type: "application/json" })), download: `${name}.json` }).click();
    state.saved = JSON.stringify(state.comments);
    store();
    buttons.list.focus();
  }

  // The pointer chooses by selecting or clicking. The keyboard has a button on each place.
  let chosen;
  function choose(part, quote) {
    document.querySelector(".chosen")?.classList.remove("chosen");
    if (!quote) part?.classList.add("chosen");
    chosen = part && about(part, quote);
    buttons.chosen.hidden = !part;
    buttons.chosen.textContent = `Comment on ${quote ? "the selection" : part?.matches("th, td") ? "this cell" : "this figure"}`;
  }
  document.addEventListener("selectionchange", () => {
    const selection = getSelection();
    if (!tidy(`${selection}`) || editor.open || list.open) return;
    const range = selection.getRangeAt(0);
    const part = parts.findLast((own) => own.contains(range.startContainer)) ?? parts.find((own) => range.intersectsNode(own));
    choose(part, tidy(`${selection}`));
  });
  document.querySelector("main").addEventListener("click", ({ target }) => {
    if (tidy(`${getSelection()}`)) return;
    const part = target.closest("th, td") ?? target.closest("img")?.closest(".display");
    choose(parts.includes(part) ? part : null);
  });
  for (const { element, name } of places) {
    const button = make("button", { type: "button", className: "comment", onclick: () => edit(about(element)) });
    button.setAttribute("aria-label", `Comment on ${name}`);
    const tools = element.matches(".display") && (element.querySelector(":scope > .tools") ?? element.appendChild(make("div", { className: "tools" })));
    (tools || element).append(button);
  }

  buttons.chosen.onclick = () => edit(chosen);
  buttons.list.onclick = () => list.showModal();
  for (const button of all(":is(.dock, .comments) [name=save]")) button.onclick = save;
  list.querySelector("[name=close]").onclick = () => list.close();
  editor.onreset = () => editor.close();
  addEventListener("storage", () => (load(), show()));
  addEventListener("beforeunload", (event) => !kept && unsaved() && event.preventDefault());
  load();
  show();
})();

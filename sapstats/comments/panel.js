// Lets a reader comment on the draft, and save the comments as a file for `sapstats comments`.
(() => {
  "use strict";
  const all = (selector, root = document) => [...root.querySelectorAll(selector)];
  const make = (tag, properties) => Object.assign(document.createElement(tag), properties);
  const tidy = (text) => text.replace(/\s+/g, " ").trim();
  const cut = (text, most) => (text.length > most ? `${text.slice(0, most)}…` : text);

  // Text on one line, as style/linear.py writes it: 10⁵ must not become 105.
  const LEVEL = "0123456789+-−=()";
  const SCRIPTS = { "^": "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁻⁼⁽⁾", _: "₀₁₂₃₄₅₆₇₈₉₊₋₋₌₍₎" };
  const grouped = (text) => (/^(.?|\d+)$/u.test(text) ? text : `(${text})`);
  function script(sign, text) {
    const signs = [...(text = text.trim())].map((own) => SCRIPTS[sign][LEVEL.indexOf(own)]);
    return signs.every(Boolean) ? signs.join("") : /^[*†‡§¶‖′®™,]+$/.test(text) ? text : sign + grouped(text);
  }
  function linear(node, range) {
    if (range && !range.intersectsNode(node)) return "";
    if (node instanceof Text) {
      return node.data.slice(node === range?.startContainer ? range.startOffset : 0, node === range?.endContainer ? range.endOffset : undefined);
    }
    if (!node.matches || node.matches("annotation, button, style, script, .since, .footnote-ref, .footnote-back")) return "";
    const parts = [...node.childNodes].map((own) => linear(own, range));
    const [text, [base = "", first = "", second = ""]] = [parts.join(""), parts];
    switch (node.localName) {
      case "sup": return node.closest(".display") && /^([a-z](,[a-z])*|[*†‡§¶‖,]+)$/.test(text) ? "" : script("^", text);
      case "sub": return script("_", text);
      case "msub": case "munder": case "msubsup": case "munderover": return `${base}${script("_", first)}${script("^", second)} `;
      case "msup": return base + script("^", first);
      case "mfrac": return `${grouped(base)}/${grouped(first)} `;
      case "msqrt": return `√${grouped(text)}`;
      case "mroot": return `${script("^", first)}√${grouped(base)}`;
      case "mtable": return parts.join("; ");
      case "math": return tidy(text);
    }
    return /^(br|p|li|d[dt]|t[dh]|h\d|div|mspace|mtd)$/.test(node.localName) ? `${text} ` : text;
  }
  const wordsOf = (element) => tidy(linear(element));
  const draft = all(".bar :is(.stamp, .version)").map(wordsOf).join(" · ");

  // A place is a section, a table or a figure. Its parts are its paragraphs and cells.
  const places = [];
  const placeOf = (part) => places.find((place) => place.parts.includes(part));
  const noteOf = (part) => part.closest(".footnotes li[id]");
  let section;
  for (const element of all("main :is(h1, h2, h3, h4, h5, h6, .display, p, li, dd, pre, th, td)")) {
    if (element.closest(".since")) continue;
    const display = element.closest(".display");
    if (element === display || (!display && /^H\d/.test(element.tagName) && !element.closest(".tab"))) {
      const title = display ? display.querySelector(".caption, tr") : element;
      places.push({ element, name: title ? wordsOf(title) : "Figure", parts: [element] });
      if (!display) section = places.at(-1);
    } else if (wordsOf(element) && !element.matches(".toast, .caption") && !element.querySelector("p")) {
      // A footnote belongs where its mark stands.
      const mark = noteOf(element) && document.querySelector(`.footnote-ref[href="#${noteOf(element).id}"]`);
      const home = places.findLast((place) => (mark ? place.parts.some((part) => part.contains(mark)) : place.element === display));
      (home ?? section).parts.push(element);
    }
  }
  const parts = places.flatMap((place) => place.parts);

  // Rows of one name are told apart by their next cells, as in rows.py.
  const labels = new Map();
  for (const table of all("main table")) {
    const rows = all("tbody tr, tfoot tr", table).filter((row) => row.cells.length);
    let above = [];
    let names = rows.map((row) => {
      const [label, indent] = [wordsOf(row.cells[0]), parseFloat(row.cells[0].style.paddingLeft || 0) - row.matches(".group")];
      if (!row.previousElementSibling) above = [];
      if (label) above = [...above.filter((own) => own.indent < indent), { label, indent }];
      return above.map((own) => own.label).join(", ");
    });
    for (const column of [1, 2]) {
      names = names.map((name, at) => {
        const further = names.indexOf(name) < names.lastIndexOf(name) && column < rows[at].cells.length - 1;
        return [name, further && wordsOf(rows[at].cells[column])].filter(Boolean).join(", ");
      });
    }
    rows.forEach((row, at) => labels.set(row, names[at]));
  }

  // By counting, since on a phone a cell may not stand under its head.
  function columnOf(cell) {
    const spans = (rows) => {
      const taken = rows.map(() => []);
      return rows.flatMap((row, line) => [...row.cells].map((own) => {
        let first = 0;
        while (taken[line][first]) first++;
        for (const below of taken.slice(line, line + own.rowSpan)) for (let at = 0; at < own.colSpan; at++) below[first + at] = true;
        return { own, first };
      }));
    };
    const { first: at } = spans([...cell.parentElement.parentElement.rows]).find(({ own }) => own === cell);
    const heads = spans(all("thead tr", cell.closest("table"))).filter(({ own, first }) => first <= at && at < first + own.colSpan);
    return at ? heads.map(({ own }) => wordsOf(own)).filter(Boolean).join(", ") : "";
  }

  function about(part, quote = "") {
    const place = placeOf(part);
    const [row, column] = part.matches("th, td") ? [labels.get(part.parentElement) ?? "", columnOf(part)] : [noteOf(part)?.id.replace("fn", "Footnote ") ?? "", ""];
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
    choose(part, tidy(linear(document.querySelector("main"), range)));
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

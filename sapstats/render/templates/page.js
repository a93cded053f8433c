// Adds the tabs and the copy and save buttons, and follows the reader in the contents. The page reads without it.
(() => {
  "use strict";
  const all = (selector, root = document) => [...root.querySelectorAll(selector)];
  const textOf = (selector, root = document) => root.querySelector(selector)?.textContent.trim() ?? "";
  const make = (tag, properties) => Object.assign(document.createElement(tag), properties);
  const marks = all(".bar .stamp").map((stamp) => stamp.textContent);
  const banner = [...marks, textOf(".bar .version")].filter(Boolean).join(" · ");
  const heads = (display) => [textOf(".caption", display), textOf(".provenance", display), banner].filter(Boolean);

  let fading;
  function say(message) {
    const toast = document.querySelector(".toast");
    toast.textContent = message;
    clearTimeout(fading);
    fading = setTimeout(() => (toast.textContent = ""), 3000);
  }

  function save(display, extension, blob) {
    const name = [display.id, ...marks].join("-").replace(/[^\w-]+/g, "-");
    make("a", { href: URL.createObjectURL(blob), download: `${name}.${extension}` }).click();
  }

  // A leading apostrophe stops a spreadsheet from running text as a formula.
  const cell = (text) => `"${text.replace(/^(?=[=+@-]\D)|^(?=[=@])/, "'").replaceAll('"', '""')}"`;

  function saveCsv(display) {
    const rows = () => all("tr", display).map((row) => [...row.cells].map((c) => cell(c.innerText)).join(",") + "\n");
    const lines = ["", ...heads(display)].map((line) => cell(line) + "\n");
    // Excel needs the byte-order mark to read UTF-8.
    const parts = ["\ufeff", display.dataset.csv ?? rows().join(""), ...lines];
    save(display, "csv", new Blob(parts, { type: "text/csv" }));
  }

  // Word ignores the page's stylesheet, so each cell carries its own formatting.
  function forWord(table) {
    const copy = table.cloneNode(true);
    const twins = all("th, td", copy);
    all("th, td", table).forEach((source, index) => {
      const style = getComputedStyle(source);
      const row = source.parentElement;
      const last = row.rowIndex + source.rowSpan;
      const top = row.rowIndex === 0 ? "1pt" : row.matches(".total") && "0.5pt";
      const underHead = last === table.tHead?.rows.length || source.matches(".spanner");
      const bottom = last === table.rows.length ? "1pt" : underHead && "0.5pt";
      const rule = (side, width) => `border-${side}:${width ? `${width} solid black` : "none"};`;
      twins[index].setAttribute("style", `font-family:Calibri,sans-serif;font-size:9pt;
        font-weight:${style.fontWeight > 500 ? "bold" : "normal"};text-align:${style.textAlign};
        vertical-align:${style.verticalAlign};padding:2pt 4pt 2pt ${style.paddingLeft};
        ${rule("top", top)}${rule("bottom", bottom)}`);
    });
    copy.setAttribute("style", "border-collapse:collapse;width:100%");
    return copy.outerHTML;
  }

  function copyTable(display) {
    const table = display.querySelector("table");
    const notes = all(".sap-table-notes p", display);
    const paragraph = (content, look) => make("p", { ...content, style: `font-family:Calibri,sans-serif;margin:2pt 0;${look}` }).outerHTML;
    const html = [
      ...heads(display).map((textContent, index) => paragraph({ textContent }, index ? "font-size:8.5pt" : "font-size:10pt;font-weight:bold")),
      forWord(table),
      ...notes.map(({ innerHTML }) => paragraph({ innerHTML }, "font-size:8pt")),
    ];
    const plain = [...heads(display), table.innerText, ...notes.map((note) => note.innerText)];
    // The newer clipboard interface is not offered to a file opened from disk in every browser.
    const fill = (event) => {
      event.clipboardData.setData("text/html", '<meta charset="utf-8">' + html.join(""));
      event.clipboardData.setData("text/plain", plain.join("\n"));
      event.preventDefault();
    };
    getSelection().selectAllChildren(table);
    document.addEventListener("copy", fill);
    const copied = document.execCommand("copy");
    document.removeEventListener("copy", fill);
    getSelection().removeAllRanges();
    say(copied ? "Copied. Paste it into Word." : "This browser refused to copy. Save as CSV instead.");
  }

  function saveSvg(display) {
    const source = display.querySelector("img").src;
    const svg = decodeURIComponent(source.slice(source.indexOf(",") + 1));
    save(display, "svg", new Blob([svg], { type: "image/svg+xml" }));
  }

  function savePng(display) {
    const image = display.querySelector("img");
    const scale = 300 / 96;
    const canvas = make("canvas", { width: image.naturalWidth * scale, height: image.naturalHeight * scale });
    const pen = canvas.getContext("2d");
    pen.fillStyle = "white";
    pen.fillRect(0, 0, canvas.width, canvas.height);
    pen.drawImage(image, 0, 0, canvas.width, canvas.height);
    canvas.toBlob((blob) => save(display, "png", blob));
  }

  for (const display of all(".display")) {
    const actions = display.querySelector("table")
      ? { "Copy for Word": copyTable, "Save as CSV": saveCsv }
      : display.querySelector(".picture") && { "Save as PNG": savePng, "Save as SVG": saveSvg };
    if (!actions || display.querySelector(".display")) continue;
    const tools = display.appendChild(make("div", { className: "tools" }));
    for (const [textContent, action] of Object.entries(actions)) {
      const button = tools.appendChild(make("button", { type: "button", textContent, onclick: () => action(display) }));
      button.setAttribute("aria-label", `${textContent} ${textOf(".number", display)}`.trim());
    }
  }

  function openTab(panel) {
    for (const own of all(":scope > .tab", panel.parentElement)) {
      const button = document.getElementById(own.getAttribute("aria-labelledby"));
      own.classList.toggle("open", own === panel);
      button.setAttribute("aria-selected", own === panel);
      button.tabIndex = own === panel ? 0 : -1;
    }
  }

  all(".tabset").forEach((tabset, number) => {
    const panels = all(":scope > .tab", tabset);
    const list = make("div", { className: "tabs", role: "tablist" });
    panels.forEach((panel, index) => {
      const id = `tab-${number}-${index}`;
      const textContent = panel.firstElementChild.textContent;
      const button = list.appendChild(make("button", { type: "button", role: "tab", id, textContent }));
      Object.assign(panel, { id: `${id}-panel`, role: "tabpanel" }).setAttribute("aria-labelledby", id);
      button.setAttribute("aria-controls", panel.id);
      button.onclick = () => openTab(panel);
      button.onkeydown = ({ key }) => {
        const next = { ArrowRight: index + 1, ArrowLeft: index - 1, Home: 0, End: -1 }[key];
        if (next === undefined) return;
        const other = [...list.children].at(next % panels.length);
        other.focus();
        other.click();
        return false;
      };
    });
    tabset.prepend(list);
    openTab(panels[0]);
  });

  // A link may lead into a tab that is closed.
  function reveal(hash) {
    const target = document.getElementById(hash.slice(1));
    if (!target?.closest(".tab")) return;
    for (let panel = target.closest(".tab"); panel; panel = panel.parentElement.closest(".tab")) openTab(panel);
    (target.offsetParent ? target : target.closest(".tabset")).scrollIntoView();
  }
  reveal(location.hash);
  addEventListener("hashchange", () => reveal(location.hash));
  for (const link of all('main a[href^="#"]')) link.addEventListener("click", () => reveal(link.hash));

  const menu = document.querySelector(".menu");
  document.addEventListener("click", (event) => {
    if (menu && !event.target.closest("summary")) menu.open = false;
  });

  const links = all(".side a");
  function follow() {
    const passed = links.filter((link) => document.getElementById(link.hash.slice(1)).getBoundingClientRect().top < 120);
    const current = passed.at(-1);
    if (current?.hasAttribute("aria-current")) return;
    links.forEach((link) => link.removeAttribute("aria-current"));
    current?.setAttribute("aria-current", "location");
    const side = current?.closest(".side");
    if (side) side.scrollTop = current.offsetTop - side.clientHeight / 2;
  }
  addEventListener("scroll", follow, { passive: true });
})();

// devserve's browser client. It notes what the page loads, listens for changes,
// and does the least that shows them: swap a stylesheet or an image, or reload.
"use strict";

// The block keeps these names out of the page's scope. A sandboxed frame may not connect, so its parent acts for it.
if (self.origin !== "null") {
  /**
   * @typedef {{path: string, op: string, looping?: boolean}} Change
   * @typedef {{type: "hello"}
   *   | {type: "change", revision: string, changes?: Change[], all?: boolean}
   *   | {type: "shadowed", path: string, layer: string, by: string}
   *   | {type: "error", message: string}} Message
   * @typedef {HTMLInputElement | HTMLTextAreaElement | HTMLSelectElement} Field
   * @typedef {{value?: string | boolean | string[], scroll?: number[], focus?: (number | null)[]}} ElementState
   * @typedef {Record<string, ElementState>} ElementStates
   * @typedef {{from: string, to: string, elements: ElementStates, carried?: ElementStates}} SavedPage
   */

  const script = /** @type {HTMLScriptElement} */ (document.currentScript);
  const page = script.dataset;
  const list = (text = "") => text.split(" ").filter(Boolean).map(decodeURIComponent);
  const inputs = list(page.inputs);
  const indexNames = list(page.index);

  const VERSION_PARAMETER = "__devserve";
  const STYLESHEET = /\.css$/i;
  const IMAGE = /\.(a?png|jpe?g|gif|webp|avif|svg|ico|bmp)$/i;
  const CSS_URLS = /(?<=url\(")[^"]+|(?<=url\(')[^']+|(?<=url\()[^"')]+/g;
  const NO_INPUT = /\.(log(\.[\d-]+)?|pid|map|(db|sqlite3?)(-(journal|wal|shm))?)$|\/(nohup\.out|logs\/[^/.]+)$/i;
  const SWAPPABLE_INITIATORS = ["link", "css", "img", "image", "input", "video", "other"];
  const LOAD_TIMEOUT_MS = 3000;
  const sleep = (/** @type {number} */ ms) => new Promise((resolve) => setTimeout(resolve, ms));

  // What the page uses

  /** @type {Map<string, {urls: Set<string>, swappable: boolean, cached: boolean}>} */
  const used = new Map();
  /** Changes that a request still under way may have missed. @type {{change: Change, at: number}[]} */
  let recent = [];
  /** @type {Set<string>} */
  const ownRequests = new Set();
  let inputsUnknown = "unknown" in page || Boolean(navigator.serviceWorker?.controller);

  /** The decoded path of a URL on this server, or "". @param {string} url @param {string} [base] */
  function pathOf(url, base = document.baseURI) {
    try {
      const parsed = new URL(url, base);
      return parsed.origin === location.origin ? decodeURIComponent(parsed.pathname).replace(/\/+/g, "/") : "";
    } catch {
      return "";
    }
  }

  /** Whether the file at path may be what answers a request. @param {string} path @param {string} request */
  function answers(path, request) {
    const folder = request.endsWith("/") ? request : request + "/";
    return [path, path.replace(/(\.\w+)\.[a-z]{2}$/, "$1")].some(
      (file) => folder.startsWith(file + "/") || indexNames.some((name) => file === folder + name),
    ) || (/\.(zip|[jwe]ar)$/i.test(request) && path.startsWith(request + "/"));
  }

  /** @param {string} url @param {string} initiator @param {number} startTime */
  function noteRequest(url, initiator, startTime) {
    const path = pathOf(url);
    const hasOwnClient = initiator === "iframe" && /(\/|\.html?)$/.test(path);
    if (!path || hasOwnClient || (initiator === "fetch" && ownRequests.delete(url))) return;
    const use = used.get(path) ?? { urls: new Set(), swappable: true, cached: "cached" in page };
    used.set(path, use);
    use.swappable &&= SWAPPABLE_INITIATORS.includes(initiator);
    if (url.includes(VERSION_PARAMETER + "=")) return;
    use.urls.add(url);
    const missed = recent.filter(({ change, at }) => startTime < at && answers(change.path, path));
    if (missed.length) react(missed.map(({ change }) => change));
  }

  /** @param {PerformanceEntryList} entries */
  const noteEntries = (entries) =>
    /** @type {PerformanceResourceTiming[]} */ (entries).forEach((entry) => noteRequest(entry.name, entry.initiatorType, entry.startTime));
  const observer = new PerformanceObserver((entries) => noteEntries(entries.getEntries()));
  observer.observe({ type: "resource", buffered: true });

  // The observer misses a fetch whose body is never read, as is usual after a 404, and all that a worker loads.
  const fetch = window.fetch.bind(window);
  window.fetch = new Proxy(window.fetch, {
    apply(target, self, args) {
      noteRequest(args[0]?.url ?? String(args[0]), "script", Infinity);
      return Reflect.apply(target, self, args);
    },
  });
  for (const name of /** @type {const} */ (["Worker", "SharedWorker"])) {
    /** @param {Function} target @param {unknown[]} args @param {Function} newTarget */
    const construct = (target, args, newTarget) => {
      inputsUnknown = true;
      return Reflect.construct(target, args, newTarget);
    };
    if (window[name]) Object.assign(window, { [name]: new Proxy(window[name], { construct }) });
  }

  /** Notes what frames with no client have loaded, and returns whether one hides that. @param {Document} outer @returns {boolean} */
  function noteFrames(outer) {
    let hidden = false;
    for (const frame of /** @type {NodeListOf<HTMLIFrameElement>} */ (outer.querySelectorAll("iframe, frame, object, embed"))) {
      const inner = frame.contentDocument ?? frame.getSVGDocument?.();
      if (!inner) hidden ||= frame.hasAttribute("sandbox") && Boolean(frame.srcdoc || (frame.src && pathOf(frame.src)));
      if (!inner || inner.querySelector("script[data-revision][src^='/__devserve/']")) continue;
      inner.defaultView?.performance.getEntriesByType("resource").forEach(({ name }) => noteRequest(name, "script", Infinity));
      hidden = noteFrames(inner) || hidden;
    }
    return hidden;
  }

  /** The paths that the page asked for and that a file may answer. @param {string} path */
  const requestsFor = (path) => [...used.keys()].filter((request) => answers(path, request));
  /** @param {string} path */
  const isInput = (path) => (inputs.length ? inputs.includes(path) : answers(path, pathOf(location.href)));

  // Reacting to changes

  let work = Promise.resolve();

  /** @param {Change[]} changes */
  function react(changes) {
    /** @type {Set<string>} */
    const affected = new Set();
    let cause = "";
    const unsure = noteFrames(document) || inputsUnknown;
    for (const { path, op, looping } of changes) {
      const requests = requestsFor(path);
      // Until now a backend may have answered, with any max-age.
      if (op === "added") requests.forEach((request) => Object.assign(used.get(request) ?? {}, { cached: true }));
      const mustReload = isInput(path) || (!requests.length && unsure && !NO_INPUT.test(path));
      if (looping && (mustReload || requests.length)) {
        tell(`Not reloading for ${path}: loading this page keeps changing it. Exclude it from its layer.`);
        continue;
      }
      const swappable = (/** @type {string} */ r) => used.get(r)?.swappable && (STYLESHEET.test(r) || IMAGE.test(r));
      if (mustReload || !requests.every(swappable)) cause ||= path;
      requests.forEach((request) => affected.add(request));
    }
    if (cause) reload(cause, affected);
    else if (affected.size) work = work.then(() => swap(affected)).catch(() => reload([...affected][0], affected));
  }

  /** Replaces what the browser's cache holds for files that may have a max-age. The header keeps it from scripts and backends. @param {Iterable<string>} paths */
  function refreshCache(paths) {
    const urls = [...paths].map((path) => used.get(path)).flatMap((use) => (use?.cached ? [...use.urls] : []));
    urls.forEach((url) => ownRequests.add(url));
    const refreshed = urls.map((url) => fetch(url, { cache: "reload", headers: { "X-Devserve-Refresh": "1" } }).then((response) => response.blob()));
    return Promise.race([Promise.allSettled(refreshed), sleep(LOAD_TIMEOUT_MS)]);
  }

  /** @param {string} cause @param {Iterable<string>} stalePaths */
  async function reload(cause, stalePaths) {
    report(`reloaded for ${cause}`);
    await refreshCache(stalePaths);
    try {
      savePage();
    } catch {
      // Storage is off or full; the reload still matters more.
    }
    location.reload();
  }

  // Swapping stylesheets and images

  /** The latest version of each path that has been swapped. @type {Map<string, string>} */
  const versions = new Map();
  let swaps = 0;

  /** The URL with its path's latest version, and all else kept. @param {string} url @param {string} [base] */
  function versioned(url, base) {
    const version = url.startsWith("#") ? undefined : versions.get(pathOf(url, base));
    if (!version) return url;
    const [, address, fragment] = /^([^#]*)(.*)$/s.exec(url) ?? [];
    const bare = address.replace(new RegExp(`[?&]${VERSION_PARAMETER}=\\w+`), "");
    return `${bare}${bare.includes("?") ? "&" : "?"}${VERSION_PARAMETER}=${version}${fragment}`;
  }

  /** All elements, also in open shadow roots. @param {Document | ShadowRoot} root @returns {Element[]} */
  const elementsIn = (root) =>
    [...root.querySelectorAll("*")].flatMap((element) => (element.shadowRoot ? [element, ...elementsIn(element.shadowRoot)] : element));

  /** @param {CSSStyleSheet | null} sheet */
  function rulesOf(sheet) {
    try {
      return [...(sheet?.cssRules ?? [])];
    } catch {
      return []; // It is from another origin.
    }
  }

  /** @param {CSSStyleSheet | null} sheet */
  const importsOf = (sheet) => rulesOf(sheet).filter((rule) => rule instanceof CSSImportRule);
  /** The paths that a sheet imports, at any depth. @param {CSSStyleSheet | null} sheet @returns {string[]} */
  const importedPaths = (sheet) =>
    importsOf(sheet).flatMap((rule) => [pathOf(rule.href, sheet?.href ?? undefined), ...importedPaths(rule.styleSheet)]);
  /** @param {Element} element @returns {element is HTMLLinkElement | HTMLStyleElement} */
  const ownsSheet = (element) => element.matches("link[rel~=stylesheet i][href], style");

  /** @param {Set<string>} paths */
  async function swap(paths) {
    const version = Date.now().toString(36) + swaps++;
    paths.forEach((path) => versions.set(path, version));
    const unplaced = new Set(paths);
    const owners = elementsIn(document).filter(ownsSheet).filter((owner) => {
      const own = [pathOf(owner.getAttribute("href") ?? "about:blank"), ...importedPaths(owner.sheet)].filter((path) => paths.has(path));
      own.forEach((path) => unplaced.delete(path));
      return own.length > 0;
    });
    await Promise.all(owners.map(replaceSheet));
    if ([...versions.keys()].some((path) => IMAGE.test(path))) await replaceImages((path) => unplaced.delete(path));
    unplaced.delete("/favicon.ico");
    if (unplaced.size) throw new Error("loaded by the page, but not in it");
    report(`swapped ${[...paths].join(", ")}`);
    await refreshCache(paths);
  }

  /** Loads a copy beside the old sheet, and switches over when it is whole. @param {HTMLLinkElement | HTMLStyleElement} old */
  async function replaceSheet(old) {
    const copy = /** @type {typeof old} */ (old.cloneNode(true));
    if (copy instanceof HTMLLinkElement) {
      copy.href = versioned(copy.getAttribute("href") ?? "");
      copy.removeAttribute("integrity");
    }
    copy.media = "not all";
    const settled = new Promise((resolve) => ["load", "error"].forEach((type) => copy.addEventListener(type, resolve)));
    old.after(copy);
    if (!copy.disabled) await Promise.race([settled, sleep(LOAD_TIMEOUT_MS)]);
    await replaceImports(copy.sheet);
    if (copy.sheet && old.sheet?.disabled) copy.sheet.disabled = true;
    if (old.media) copy.media = old.media;
    else copy.removeAttribute("media");
    old.remove();
  }

  /** @param {CSSStyleSheet | null} sheet */
  async function replaceImports(sheet) {
    if (!sheet) return;
    for (let rule of importsOf(sheet)) {
      const url = versioned(rule.href, sheet.href ?? undefined);
      if (url !== rule.href) {
        const at = rulesOf(sheet).indexOf(rule);
        const text = rule.cssText.replace(/url\("(\\.|[^"\\])*"\)/, () => `url(${JSON.stringify(url)})`);
        sheet.deleteRule(at);
        rule = /** @type {CSSImportRule} */ (sheet.cssRules[sheet.insertRule(text, at)]);
      }
      for (const until = Date.now() + LOAD_TIMEOUT_MS; !rule.styleSheet && url.includes(VERSION_PARAMETER) && Date.now() < until; ) await sleep(2);
      await replaceImports(rule.styleSheet);
    }
  }

  /** Points all uses of swapped images at their latest versions, once those have loaded. @param {(path: string) => void} found */
  async function replaceImages(found) {
    /** @type {Set<string>} */
    const toLoad = new Set();
    /** @type {(() => void)[]} */
    const edits = [];
    /** @param {string} text @param {RegExp} urls @param {string | undefined} base @param {(text: string) => void} set */
    const plan = (text, urls, base, set) => {
      const next = text.replace(urls, (url) => {
        const fresh = IMAGE.test(pathOf(url, base)) ? versioned(url, base) : url;
        if (fresh.includes(VERSION_PARAMETER)) found(pathOf(url, base));
        if (fresh !== url) toLoad.add(new URL(fresh, base ?? document.baseURI).href);
        return fresh;
      });
      if (next !== text) edits.push(() => set(next));
    };
    /** @param {CSSStyleDeclaration} style @param {string} [base] */
    const planStyle = (style, base) => {
      for (const name of [...style, "background"]) {
        const value = style.getPropertyValue(name);
        if (!value.includes("url(")) continue;
        plan(value, CSS_URLS, base, (next) => style.setProperty(name, next, style.getPropertyPriority(name)));
      }
    };
    /** @param {CSSRule & Partial<CSSStyleRule & CSSImportRule>} rule */
    const planRule = (rule) => {
      if (rule.style) planStyle(rule.style, rule.parentStyleSheet?.href ?? undefined);
      [...(rule.cssRules ?? []), ...rulesOf(rule.styleSheet ?? null)].forEach(planRule);
    };
    for (const element of elementsIn(document)) {
      const names = element.matches("img, picture > source, input") ? ["src", "srcset"] : element.matches("image, link[rel*=icon]") ? ["href"] : ["poster"];
      for (const name of names) {
        const urls = name === "srcset" ? /[^\s,]\S*[^\s,]/g : /^.+$/g;
        plan(element.getAttribute(name) ?? "", urls, undefined, (next) => element.setAttribute(name, next));
      }
      if (element instanceof HTMLElement && element.hasAttribute("style")) planStyle(element.style);
      if (ownsSheet(element)) rulesOf(element.sheet).forEach(planRule);
    }
    const loaded = [...toLoad].map((src) => Object.assign(new Image(), { src }).decode());
    await Promise.race([Promise.allSettled(loaded), sleep(LOAD_TIMEOUT_MS)]);
    edits.forEach((edit) => edit());
  }

  // Keeping scroll, focus and typed text across a reload

  // Frames share their tab's storage.
  const storageKey = () => "__devserve " + location.href;
  const RESTORE_WINDOW_MS = 2000;
  /** @type {Set<Element>} */
  const touched = new Set();
  /** Fields that were for passwords until a page chose to show them. @type {WeakSet<Node>} */
  const secret = new WeakSet();

  for (const type of ["input", "scroll"]) {
    addEventListener(type, ({ target }) => target instanceof Element && touched.add(target), { capture: true, passive: true });
  }
  new MutationObserver((records) => records.forEach(({ target, oldValue }) => oldValue?.toLowerCase() === "password" && secret.add(target)))
    .observe(document, { subtree: true, attributeFilter: ["type"], attributeOldValue: true });

  /** @param {Element} element */
  const isSecret = (element) =>
    secret.has(element) || element.matches("[type=password], [type=file], [type=hidden], [autocomplete*=password], [autocomplete*=cc-], [autocomplete=one-time-code]");
  /** @param {Element} element @returns {element is Field} */
  const isField = (element) => element.matches("input, textarea, select");
  /** @param {Element} element @returns {element is HTMLInputElement} */
  const isCheckable = (element) => element.matches("input[type=checkbox], input[type=radio]");

  /** A selector that is likely to find the element again after an edit to the page. @param {Element} element @returns {string} */
  function selectorOf(element) {
    const tag = CSS.escape(element.localName);
    const name = element.getAttribute("name");
    for (const selector of [element.id && `#${CSS.escape(element.id)}`, name && `${tag}[name="${CSS.escape(name)}"]`]) {
      if (selector && document.querySelectorAll(selector).length === 1) return selector;
    }
    const parent = element.parentElement;
    if (!parent) return tag;
    // Not parent.children, which in a form may be a field of that name.
    const position = [...parent.querySelectorAll(`:scope>${tag}`)].indexOf(element) + 1;
    return `${selectorOf(parent)}>${tag}:nth-of-type(${position})`;
  }

  /** @param {Field} field @returns {ElementState["value"]} What the person changed; undefined if nothing. */
  function changedValue(field) {
    if (isSecret(field)) return undefined;
    if (field instanceof HTMLSelectElement) return touched.has(field) ? [...field.selectedOptions].map((option) => option.value) : undefined;
    if (isCheckable(field)) return field.checked === field.defaultChecked ? undefined : field.checked;
    return touched.has(field) ? field.value : undefined;
  }

  function savePage() {
    /** @type {SavedPage} */
    const state = { from: page.revision ?? "", to: revision, elements: { ...unrestored }, carried };
    const focused = document.activeElement === document.body ? null : document.activeElement;
    for (const element of [...touched, document.scrollingElement, focused]) {
      if (!element?.isConnected) continue;
      const { selectionStart = null, selectionEnd = null } = /** @type {Partial<HTMLInputElement>} */ (element);
      state.elements[selectorOf(element)] ??= {
        value: isField(element) ? changedValue(element) : undefined,
        scroll: element.scrollLeft || element.scrollTop ? [element.scrollLeft, element.scrollTop] : undefined,
        focus: element === focused ? [selectionStart, selectionEnd] : undefined,
      };
    }
    sessionStorage.setItem(storageKey(), JSON.stringify(state));
  }

  /** @returns {SavedPage | undefined} */
  function takeSavedPage() {
    try {
      const state = JSON.parse(sessionStorage.getItem(storageKey()) ?? "null");
      sessionStorage.removeItem(storageKey());
      return state ?? undefined;
    } catch {
      return undefined;
    }
  }

  /** Returns whether all is restored; scrolling may have to wait for content. @param {Element} element @param {ElementState} state */
  function restoreElement(element, state) {
    const { value, focus, scroll } = state;
    if (value !== undefined && isField(element) && !isSecret(element)) {
      if (element instanceof HTMLSelectElement) [...element.options].forEach((option) => (option.selected = [value].flat().includes(option.value)));
      // Through the prototype, past the setter with which a framework tells its own writes from typing.
      else Reflect.set(Object.getPrototypeOf(element), isCheckable(element) ? "checked" : "value", value, element);
      element.dispatchEvent(new Event("input", { bubbles: true }));
    }
    if (focus && element instanceof HTMLElement) {
      element.focus({ preventScroll: true });
      const field = /** @type {Partial<HTMLInputElement>} */ (element);
      if (focus[0] !== null && typeof field.selectionStart === "number") field.setSelectionRange?.(focus[0], focus[1]);
    }
    state.value = state.focus = undefined;
    if (scroll) element.scrollTo({ left: scroll[0], top: scroll[1], behavior: "instant" });
    // Until the page has loaded, the browser may still scroll to where it last was.
    return !scroll || (document.readyState === "complete" && Math.abs(element.scrollTop - scroll[1]) < 1);
  }

  const saved = takeSavedPage();
  // An error page carries the state of the page that it stands in for, until that is back.
  const [arrival] = /** @type {PerformanceNavigationTiming[]} */ (performance.getEntriesByType("navigation"));
  const isErrorPage = "waiting" in page || arrival?.responseStatus >= 400;
  const lastGoodState = saved?.carried ?? saved?.elements ?? {};
  const carried = isErrorPage ? lastGoodState : undefined;
  let unrestored = isErrorPage ? (saved?.carried && saved.elements) || {} : lastGoodState;

  // Scripts may build the page late, so this keeps trying for a moment, until the person takes over.
  addEventListener("DOMContentLoaded", async () => {
    for (const type of ["wheel", "keydown", "pointerdown"]) addEventListener(type, () => (unrestored = {}), { once: true, passive: true });
    for (const until = Date.now() + RESTORE_WINDOW_MS; Object.keys(unrestored).length && Date.now() < until; await sleep(30)) {
      for (const [selector, state] of Object.entries(unrestored)) {
        const element = document.querySelector(selector);
        if (element && restoreElement(element, state)) delete unrestored[selector];
      }
    }
    unrestored = {};
  });

  // The notice and the overlay

  const NOTICE_MS = 8000;
  const PANEL_STYLE = `
    section { position: fixed; inset: auto; margin: 0; border: 0; z-index: 2147483647; box-sizing: border-box; display: flex; gap: 16px; align-items: start;
      padding: 16px 20px; border-radius: 10px; font: 14px/1.5 system-ui, sans-serif; color: #f4f4f5; background: #1c1d22; }
    .notice { right: 16px; bottom: 16px; max-width: min(440px, 100vw - 32px); border-left: 4px solid #f5b942; box-shadow: 0 6px 24px #0005; }
    .overlay { top: 10vh; left: 50%; translate: -50%; width: min(880px, 100vw - 32px); max-height: 80vh; overflow: auto;
      border-top: 4px solid #f26d6d; box-shadow: 0 0 0 100vmax #000a; }
    div { flex: 1; min-width: 0; }
    b { font-size: 12px; letter-spacing: .04em; color: #a9abb6; }
    p { margin: 4px 0 0; white-space: pre-wrap; overflow-wrap: anywhere; }
    .overlay p { font-family: ui-monospace, monospace; }
    button { padding: 0 4px; border: 0; background: none; color: inherit; font: 20px/1 system-ui; cursor: pointer; }`;
  /** @param {string} tag @param {object} properties */
  const make = (tag, properties) => Object.assign(document.createElement(tag), properties);
  const panels = make("devserve-panels", {});
  const shadow = panels.attachShadow({ mode: "open" });

  /** Shows text in a panel, or with "" removes the panel. @param {"notice" | "overlay"} kind @param {string} text */
  function show(kind, text) {
    shadow.querySelector("." + kind)?.remove();
    if (!text) return void (shadow.childElementCount || panels.remove());
    const body = make("div", {});
    body.append(make("b", { textContent: kind === "notice" ? "devserve" : "devserve: error" }), make("p", { textContent: text }));
    const panel = make("section", { className: kind, role: kind === "notice" ? "status" : "alert", popover: "manual" });
    panel.append(body, make("button", { textContent: "\u00d7", ariaLabel: "Dismiss", onclick: () => show(kind, "") }));
    const sheet = new CSSStyleSheet(); // Unlike a style element, no Content-Security-Policy blocks it.
    sheet.replaceSync(PANEL_STYLE);
    shadow.adoptedStyleSheets = [sheet];
    shadow.append(panel);
    if (!panels.isConnected) document.documentElement.append(panels);
    panel.showPopover?.(); // The top layer is the only place above an open dialog.
  }

  let noticeTimer = 0;

  /** @param {string} text */
  function tell(text) {
    show("notice", text);
    clearTimeout(noticeTimer);
    noticeTimer = setTimeout(() => show("notice", ""), NOTICE_MS);
  }

  addEventListener("keydown", ({ key }) => key === "Escape" && show("overlay", ""));

  // The socket

  const FIRST_RETRY_MS = 100;
  const LAST_RETRY_MS = 2000;
  const PROBE_INTERVAL_MS = 400;
  const MAX_RECENT = 200;
  const ownError = decodeURIComponent(page.error ?? "");
  // A cache may answer a reload with the same old page, which must not reload again.
  let revision = saved && saved.from === page.revision ? saved.to : (page.revision ?? "");
  /** @type {WebSocket | undefined} */
  let socket;

  /** @param {string} message */
  function report(message) {
    if (socket?.readyState === WebSocket.OPEN) socket.send(JSON.stringify({ type: "report", path: pathOf(location.href), message: message.slice(0, 500) }));
  }

  /** @param {Message} message */
  function receive(message) {
    noteEntries(observer.takeRecords());
    if (message.type === "change") {
      revision = message.revision;
      const changes = message.changes ?? [];
      recent = [...recent, ...changes.map((change) => ({ change, at: performance.now() }))].slice(-Math.max(MAX_RECENT, changes.length));
      if (message.all) reload("a change to everything", used.keys());
      else react(changes);
    } else if (message.type === "shadowed" && (isInput(message.path) || requestsFor(message.path).length)) {
      tell(`Your edit to ${message.path} in layer "${message.layer}" does not show, because layer "${message.by}" hides it.`);
    } else if (message.type === "error") {
      show("overlay", message.message || ownError);
    } else if (message.type === "hello") {
      show("overlay", ownError);
    }
  }

  /** @param {number} retryMs */
  function connect(retryMs) {
    const url = new URL("ws", script.src);
    url.protocol = url.protocol.replace("http", "ws");
    url.searchParams.set("since", revision);
    socket = new WebSocket(url);
    socket.addEventListener("open", () => (retryMs = FIRST_RETRY_MS));
    socket.addEventListener("message", ({ data }) => receive(JSON.parse(data)));
    socket.addEventListener("close", () => setTimeout(() => connect(Math.min(2 * retryMs, LAST_RETRY_MS)), retryMs));
  }

  const answering = () => fetch(location.href, { method: "HEAD", headers: { "X-Devserve-Probe": "1" } }).then(({ ok }) => ok, () => false);

  async function awaitBackend() {
    do await sleep(PROBE_INTERVAL_MS);
    while (!(await answering()));
    reload("the backend's return", []);
  }

  // A policy in a meta tag takes effect after the first connection, and the server cannot widen it.
  addEventListener("securitypolicyviolation", ({ blockedURI, disposition }) => {
    if (disposition !== "enforce" || !blockedURI.includes("/__devserve/ws")) return;
    tell("This page's Content-Security-Policy keeps devserve from reconnecting. Reload the page, or add connect-src 'self'.");
  });

  connect(FIRST_RETRY_MS);
  if ("waiting" in page) awaitBackend();
}

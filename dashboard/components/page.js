// What only the browser can do. It runs once for each tab, and the browser tests hold each part.
(() => {
  if (window.netcaseIsSetUp) return;
  window.netcaseIsSetUp = true;

  // Streamlit switches pages in up to three steps (drop the query, change the path, write the new
  // query) and adds each to the history, so Back would stop at addresses that were never a page.
  // Here each thing that the visitor does adds one entry, and the further steps amend that entry.
  let hasActed = false;
  for (const kind of ["pointerdown", "keydown", "click", "change"]) {
    addEventListener(kind, () => (hasActed = true), true);
  }
  const push = history.pushState.bind(history);
  history.pushState = (...entry) => {
    if (hasActed) push(...entry);
    else history.replaceState(...entry);
    hasActed = false;
  };

  // Streamlit tells the server neither a map's size nor its zoom, so we ask deck.gl itself.
  function deckOf(chart) {
    const holder = chart.querySelector("canvas")?.parentElement ?? {};
    const key = Object.keys(holder).find((name) => name.startsWith("__reactFiber"));
    for (let fiber = holder[key]; fiber && fiber.stateNode !== chart; fiber = fiber.return) {
      for (let hook = fiber.memoizedState; hook; hook = hook.next) {
        const deck = hook.memoizedState?.current?.deck;
        if (deck?.isInitialized) return deck;
      }
    }
  }

  function fit(chart, deck, view, bounds) {
    const wanted = `${bounds} ${view.width} ${view.height}`;
    if (chart.dataset.fitted === wanted || Math.min(view.width, view.height) < 100) return;
    chart.dataset.fitted = wanted;
    const { longitude, latitude, zoom } = view.fitBounds(JSON.parse(bounds), { padding: 28 });
    deck.props.onViewStateChange({ viewState: { longitude, latitude, zoom: Math.min(zoom, 19) } });
  }

  // The style sheet draws the bar from these two values.
  function scaleBar(chart, view) {
    const most = 120 * view.metersPerPixel;
    const power = 10 ** Math.floor(Math.log10(most));
    const metres = power * [5, 2, 1].find((step) => most >= step * power);
    const label = metres >= 1000 ? `${metres / 1000} km` : `${+metres.toPrecision(1)} m`;
    if (chart.dataset.scale !== label) chart.dataset.scale = label;
    chart.style.setProperty("--scale-px", `${Math.round(metres / view.metersPerPixel)}px`);
  }

  let cookie = "";
  setInterval(() => {
    for (const chart of document.querySelectorAll("[data-testid=stDeckGlJsonChart]")) {
      const about = chart.closest("[data-testid=stVerticalBlock]").querySelector("[data-bounds]");
      const deck = about && deckOf(chart);
      const view = deck?.getViewports()[0];
      if (!view) continue;
      fit(chart, deck, view, about.dataset.bounds);
      if (about.dataset.geographic === "True") scaleBar(chart, view);
      else delete chart.dataset.scale;
    }
    const wanted = document.querySelector("[data-cookie]")?.dataset.cookie;
    if (wanted && wanted !== cookie) {
      cookie = wanted;
      document.cookie = `${cookie}; path=/; max-age=31536000; samesite=lax`;
    }
  }, 150);
})();

// The probes of one analysis, each in a lane of its own, with the schematic and the layout overlaid.
(async () => {
  const [box, choice, paper, readings, sources] = ["waves", "analysis", "curves", "cursors", "sources"].map((id) =>
    document.getElementById(id));
  const bytes = (text) => Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
  const packed = new Blob([bytes(document.getElementById("plotly").textContent)]);
  const library = document.createElement("script");
  library.textContent = await new Response(packed.stream().pipeThrough(new DecompressionStream("deflate"))).text();
  document.head.append(library);

  const plots = JSON.parse(document.getElementById("plots").textContent);
  const LINES = { schematic: { color: "#d98e04", width: 3 }, layout: { color: "#1f4e96", width: 1.3 } };
  const LANE = 150, GAP = 30, ABOVE = 56, BELOW = 46; // pixels
  const isPlain = (unit) => ["dB", "°", "°C", "/V", ""].includes(unit);
  const escaped = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
  let plot, cursors;

  function show(value, unit) {
    if (!Number.isFinite(value)) return "–";
    const rounded = Number(value.toPrecision(5));
    const step = isPlain(unit) || !rounded ? 0 : Math.max(-6, Math.min(4, Math.floor(Math.log10(Math.abs(rounded)) / 3)));
    return `${Number((rounded / 1000 ** step).toPrecision(5))} ${"afpnµm kMGT"[step + 6].trim()}${unit}`;
  }

  // A sweep inside another starts again and again, and the way back is no part of its curve.
  function unpacked(curve) {
    const xs = new Float64Array(bytes(curve.x).buffer), ys = new Float32Array(bytes(curve.y).buffer);
    const x = [], y = [], way = Math.sign(xs[1] - xs[0]) || 1;
    xs.forEach((at, n) => {
      if (n && (at - xs[n - 1]) * way < 0) x.push(null), y.push(null);
      x.push(at), y.push(ys[n]);
    });
    return { netlist: curve.netlist, x, y };
  }

  function valueAt({ x, y }, at) {
    const scaled = plot.isLog ? Math.log : Number;
    for (let n = 1; n < x.length && x[n] !== null; n++) {
      if ((at - x[n - 1]) * (at - x[n]) > 0 || x[n] === x[n - 1]) continue;
      return y[n - 1] + ((y[n] - y[n - 1]) * (scaled(at) - scaled(x[n - 1]))) / (scaled(x[n]) - scaled(x[n - 1]));
    }
    return NaN;
  }

  function axis(unit) {
    const exponentformat = isPlain(unit) ? "none" : "SI";
    return { exponentformat, minexponent: 0, ticksuffix: unit, gridcolor: "#e3e7ee", zeroline: false, automargin: true };
  }

  async function draw() {
    const chosen = plots[choice.selectedIndex];
    plot = { ...chosen, lanes: chosen.lanes.map((lane) => ({ ...lane, curves: lane.curves.map(unpacked) })) };
    cursors = [];
    const count = plot.lanes.length, height = count * (LANE + GAP) - GAP, named = new Set(), traces = [];
    const layout = {
      height: height + ABOVE + BELOW,
      margin: { l: 80, r: 16, t: ABOVE, b: BELOW },
      font: { family: "system-ui, sans-serif", size: 12, color: "#1b2230" },
      hovermode: "x",
      showlegend: true,
      legend: { orientation: "h", x: 0.5, xanchor: "center", y: 1 + 24 / height, yanchor: "bottom" },
      annotations: [],
      xaxis: {
        ...axis(plot.unit), type: plot.isLog ? "log" : "linear", title: { text: plot.swept }, anchor: `y${count > 1 ? count : ""}`,
        showspikes: true, spikemode: "across", spikesnap: "cursor", spikethickness: 1, spikecolor: "#626c7d", hoverformat: ".5~s",
      },
    };
    plot.lanes.forEach((lane, n) => {
      const own = n ? n + 1 : "", top = 1 - (n * (LANE + GAP)) / height;
      const hoverformat = isPlain(lane.unit) ? ".5~g" : ".5~s";
      layout[`yaxis${own}`] = { ...axis(lane.unit), domain: [Math.max(top - LANE / height, 0), top], hoverformat };
      layout.annotations.push({
        text: `<b>${escaped(lane.name)}</b>`, xref: "paper", yref: "paper", x: 0, y: top, xanchor: "left", yanchor: "bottom", showarrow: false,
      });
      for (const { netlist, x, y } of lane.curves) {
        const line = { ...LINES[netlist], simplify: false };
        traces.push({ x, y, yaxis: `y${own}`, mode: "lines", line, name: netlist, legendgroup: netlist, showlegend: !named.has(netlist) });
        named.add(netlist);
      }
    });
    const buttons = [["zoom2d", "pan2d", "zoomIn2d", "zoomOut2d", "autoScale2d"]];
    await Plotly.newPlot(paper, traces, layout, { responsive: true, displaylogo: false, modeBarButtons: buttons, showTips: false });
    paper.on("plotly_click", ({ event, points: [{ xaxis }] }) =>
      place(xaxis.p2d(event.clientX - paper.getBoundingClientRect().left - xaxis._offset)));
    paper.on("plotly_relayout", fitLanes);
    const thinned = plot.isThinned ? "These curves keep every peak, but not every point. " : "";
    sources.textContent = `${thinned}Raw file${plot.files.length > 1 ? "s" : ""}: ${plot.files.join(", ")}`;
    tabulate();
    box.dataset.drawn = choice.selectedIndex;
  }

  // After a zoom along the sweep, each lane that was not zoomed itself fills its height with what is in view.
  function fitLanes(change) {
    if (!("xaxis.range[0]" in change)) return;
    const ends = paper.layout.xaxis.range.map((end) => (plot.isLog ? 10 ** end : end)), ranges = {};
    plot.lanes.forEach((lane, n) => {
      const name = `yaxis${n ? n + 1 : ""}`;
      if (`${name}.range[0]` in change) return;
      let low = Infinity, high = -Infinity;
      for (const curve of lane.curves) {
        const inside = curve.y.filter((y, k) => y !== null && (curve.x[k] - ends[0]) * (curve.x[k] - ends[1]) <= 0);
        for (const y of [...inside, ...ends.map((end) => valueAt(curve, end)).filter(Number.isFinite)])
          (low = Math.min(low, y)), (high = Math.max(high, y));
      }
      if (low < high) ranges[`${name}.range`] = [low - 0.06 * (high - low), high + 0.06 * (high - low)];
    });
    Plotly.relayout(paper, ranges);
  }

  // The third click and those after it move the nearer cursor.
  function place(at) {
    const far = (n) => Math.abs(plot.isLog ? Math.log(cursors[n] / at) : cursors[n] - at);
    cursors[cursors.length < 2 ? cursors.length : Number(far(1) < far(0))] = at;
    mark();
  }

  function mark() {
    const shapes = cursors.map((at, n) => ({
      type: "line", xref: "x", yref: "paper", x0: at, x1: at, y0: 0, y1: 1, line: { color: "#b91c1c", width: 1, dash: "dash" },
      label: { text: "AB"[n], textposition: "end", textangle: 0, yanchor: "bottom", font: { color: "#b91c1c" } },
    }));
    Plotly.relayout(paper, { shapes });
    tabulate();
  }

  function tabulate() {
    readings.replaceChildren();
    if (!cursors.length) return;
    const row = (tag, cells) => {
      const line = readings.insertRow();
      for (const text of cells) line.appendChild(document.createElement(tag)).textContent = text;
    };
    const figures = (values, unit) => [...values, ...values.slice(1).map((b) => b - values[0])].map((each) => show(each, unit));
    row("th", ["", "", ...["A", "B", "B − A"].slice(0, 2 * cursors.length - 1)]);
    row("td", [plot.swept, "", ...figures(cursors, plot.unit)]);
    for (const lane of plot.lanes)
      for (const curve of lane.curves)
        row("td", [lane.name, curve.netlist, ...figures(cursors.map((at) => valueAt(curve, at)), lane.unit)]);
  }

  choice.onchange = draw;
  document.getElementById("uncursor").onclick = () => ((cursors = []), mark());
  document.getElementById("whole").onclick = () => {
    const axes = ["xaxis", ...plot.lanes.map((_, n) => `yaxis${n ? n + 1 : ""}`)];
    Plotly.relayout(paper, Object.fromEntries(axes.map((name) => [`${name}.autorange`, true])));
  };
  await draw();
})();

// Draws one block at a time, from the columns and levels that connections.py gives.
(() => {
  const $ = (id) => document.getElementById(id);
  const { blocks, nets, rails, ideal } = JSON.parse($("connections").textContent);
  const PAGE = 1120, LETTER = 6.7, BODY = 44, TRACK = 15, PIN = 16, GAP = 26;
  const FET = "M0 0v10h-11v24h11v10M-15 12v20";
  const SHAPES = {
    mos: `${FET}M-15 22h-10`,
    pmos: `${FET}M-15 22a3 3 0 1 0 -6 0a3 3 0 1 0 6 0M-21 22h-4`,
    capacitor: "M0 0v19M-10 19h20M-10 25h20M0 25v19",
    resistor: "M0 0v7l5 2.5l-10 5l10 5l-10 5l10 5l-10 5l5 2.5v7",
    diode: "M0 0v16M-7 16h14l-7 12zM-7 28h14M0 28v16",
    bipolar: "M0 0v10l-13 8M-13 12v20M-13 26l13 8v10M-13 22h-12",
  };
  const OTHER = "M0 0v10h-6v24h12v-24h-6M0 34v10";
  const escaped = (text) => text.replace(/[&<>"]/g, (letter) => `&#${letter.charCodeAt(0)};`);
  const widest = (texts) => LETTER * Math.max(0, ...texts.map((text) => text.length));
  let block, ports, waiting, lit;

  // A net goes by the name that it has inside this block.
  const nameOf = (net) => ports.get(net) ?? (nets[net].startsWith(block.path) ? nets[net].slice(block.path.length) : nets[net]);
  const text = (x, y, words, more = "") => `<text x="${x}" y="${y}" ${more}>${escaped(words)}</text>`;
  const wire = (net, path) => `<path data-net="${net}" d="${path}"/>`;
  const label = (net, x, y, anchor) =>
    text(x, y, nameOf(net), `data-net="${net}" text-anchor="${anchor}"${ports.has(net) ? ' class="port"' : ""}`);

  function looseEnd(net, x, y, way) {
    const mark = rails[net] === 0 && way > 0 ? "m-7 0h14l-7 7z" : net in rails ? "m-8 0h16" : "";
    return wire(net, `M${x} ${y}${mark}`) + label(net, x, way < 0 ? y - 4 : y + (mark.endsWith("z") ? 18 : 12), "middle");
  }

  function piece(rows) {
    const parts = rows.map(([column, top, bottom, upper, lower, loose, shape, name, size, type, control, body, upright]) => {
      const notes = [size, ...(body < 0 ? [] : [`body ${nameOf(body)}`])];
      if (shape === "bipolar") notes.splice(0, 1, `${type.split("_")[0]} ${size}`, `emitter ${nameOf(upright ? lower : upper)}`);
      const isTied = control >= 0 && !(control in rails) && (control === upper || control === lower);
      return { column, top, bottom, upper, lower, loose, shape, name, notes, type, control, isTied, upright };
    });
    const xs = [], bars = new Map();
    let width = 0;
    for (let column = 0; column <= parts.at(-1).column; column++) {
      const own = parts.filter((part) => part.column === column);
      const ends = widest(own.flatMap((part) => [part.upper, part.lower].filter((_, end) => part.loose >> end & 1)).map(nameOf)) / 2;
      const gates = widest(own.filter((part) => part.control >= 0 && !part.isTied).map((part) => nameOf(part.control)));
      xs.push(width += Math.max(ends, gates + (own.some((part) => part.control >= 0) ? 30 : 10)));
      const barNames = widest(own.flatMap((part) => [part.upper, part.lower].filter((_, end) => !(part.loose >> end & 1))).map(nameOf));
      width += Math.max(ends, widest(own.flatMap((part) => [part.name, ...part.notes])) + 14, barNames) + 10;
    }
    for (const part of parts) {
      for (const [end, net, level] of [[1, part.upper, part.top], [2, part.lower, part.bottom]]) {
        if (part.loose & end) continue;
        if (!bars.has(net)) bars.set(net, { level, ends: [] });
        bars.get(net).ends.push(xs[part.column]);
      }
    }
    // Bars of one level that would meet lie on tracks of their own.
    const depth = Math.max(...parts.map((part) => part.bottom)), tracks = Array.from({ length: depth + 1 }, () => [-1]);
    if (parts.some((part) => part.upper in rails)) tracks[0][0] = Infinity;
    for (const [net, bar] of bars) {
      bar.left = Math.min(...bar.ends), bar.right = Math.max(...bar.ends);
      const taken = tracks[bar.level], free = taken.findIndex((right) => right < bar.left);
      taken[bar.track = free < 0 ? taken.length : free] = Math.max(bar.right, bar.left + widest([nameOf(net)]));
    }
    const tops = [16], rowAt = (level) => tops[level] + TRACK * (tracks[level].length - 1) + 5;
    const isNamedAt = (level) => parts.some((part) => (part.loose & 2 && part.bottom === level) || (part.loose & 1 && part.top === level));
    for (let level = 1; level <= depth; level++) tops.push(rowAt(level - 1) + BODY + (tracks[level][0] > 0 && isNamedAt(level) ? 28 : 14));
    const heightOf = (net) => tops[bars.get(net).level] + TRACK * bars.get(net).track;
    const floor = tops[depth] + (tracks[depth][0] > 0 ? TRACK * (tracks[depth].length - 1) + 8 : -14);

    let svg = "";
    for (const part of parts) {
      const x = xs[part.column], y = rowAt(part.shape === "pmos" ? part.top : part.bottom - 1);
      const from = part.loose & 1 ? (part.upper in rails ? tops[part.top] : y) : heightOf(part.upper);
      const to = !(part.loose & 2) ? heightOf(part.lower) : rails[part.lower] === 0 ? floor : y + BODY;
      const turned = part.upright || part.shape !== "diode" ? "" : ` translate(0 ${BODY}) scale(1 -1)`;
      svg += wire(part.upper, `M${x} ${from}V${y}`) + wire(part.lower, `M${x} ${y + BODY}V${to}`);
      svg += `<g class="device"><title>${escaped(`${block.path}${part.name}: ${part.type}`)}</title>`;
      svg += `<path transform="translate(${x} ${y})${turned}" d="${SHAPES[part.shape] ?? OTHER}"/>`;
      const beside = x + (part.control < 0 ? 14 : 5), first = y + 25 - 5 * part.notes.length;
      svg += text(beside, first, part.name) + part.notes.map((note, n) => text(beside, first + 11 * (n + 1), note, 'class="size"')).join("") + "</g>";
      if (part.isTied) svg += wire(part.control, `M${x - 25} ${y + 22}v${part.control === part.upper ? -19 : 19}h25`);
      else if (part.control >= 0) svg += label(part.control, x - 28, y + 26, "end");
      if (part.loose & 1) svg += looseEnd(part.upper, x, from, -1);
      if (part.loose & 2) svg += looseEnd(part.lower, x, to, 1);
    }
    for (const [net, bar] of bars) {
      const y = heightOf(net), joints = [...new Set(bar.ends)].filter((x) => bar.left < bar.right && (bar.ends.filter((end) => end === x).length > 1 || (x > bar.left && x < bar.right)));
      svg += wire(net, `M${bar.left} ${y}H${bar.right}`) + label(net, bar.left + 4, y - 3, "start");
      svg += joints.map((x) => `<circle data-net="${net}" cx="${x}" cy="${y}" r="2.6"/>`).join("");
    }
    return { svg, width, height: floor + 24 };
  }

  function box({ name, cell, pins, count, opens }) {
    const signals = pins.filter(([, net]) => !(net in rails)), supplies = pins.filter(([, net]) => net in rails);
    const sides = [0, 1].map((side) => signals.filter((pin) => pin[2] === side));
    const outer = sides.map((side) => widest(side.map(([, net]) => nameOf(net))) + 16);
    const about = `${cell}, ${count} device${count === 1 ? "" : "s"}`;
    const powered = supplies.map(([port, net]) => (port === nameOf(net) ? port : `${port}=${nameOf(net)}`)).join(" ");
    const inner = Math.max(widest([name, about, powered]), ...[sides.reduce((sum, side) => sum + widest(side.map(([port]) => port)), 14)]) + 14;
    const height = 40 + PIN * Math.max(...sides.map((side) => side.length)) + (powered ? 14 : 0), middle = outer[0] + inner / 2;
    let svg = `<g class="box"${opens === null ? "" : ` data-opens="${opens}"`}><rect x="${outer[0]}" y="1" width="${inner}" height="${height}" rx="3"/>`;
    svg += text(middle, 15, name, 'text-anchor="middle" class="port"') + text(middle, 27, about, 'text-anchor="middle" class="size"');
    svg += text(middle, height - 5, powered, 'text-anchor="middle" class="size"');
    let wires = "";
    sides.forEach((side, right) => side.forEach(([port, net], n) => {
      const x = outer[0] + right * inner, y = 43 + PIN * n, way = right ? 1 : -1;
      svg += text(x - 4 * way, y + 4, port, `text-anchor="${right ? "end" : "start"}"`);
      wires += wire(net, `M${x} ${y}h${10 * way}`) + label(net, x + 13 * way, y + 4, right ? "start" : "end");
    }));
    return { svg: `${svg}</g>${wires}`, width: outer[0] + inner + outer[1], height };
  }

  // A sheet of thousands of devices is filled in as it is scrolled.
  function reveal(isWhole) {
    const svg = $("sheet").firstChild, scale = svg.viewBox.baseVal.width / (svg.clientWidth || PAGE);
    const count = waiting.filter(({ y }) => isWhole || y < scale * ($("sheet").scrollTop + 2 * innerHeight)).length;
    svg.lastChild.insertAdjacentHTML("beforebegin", waiting.splice(0, count).map((drawn) => drawn.svg).join(""));
    for (const each of count ? svg.querySelectorAll(`[data-net="${lit}"]`) : []) each.classList.add("lit");
  }

  function show(number) {
    block = blocks[$("sheet-block").value = number];
    ports = new Map(block.pins.map(([port, net]) => [net, port]).reverse());
    const pieces = block.pieces.map(piece), size = (drawn) => Math.min(Math.round(drawn.height / 70), 3);
    const drawings = [...block.boxes.map(box), ...pieces.sort((a, b) => size(b) - size(a))];
    const width = Math.max(PAGE, ...drawings.map((drawn) => drawn.width + GAP));
    let x = GAP / 2, y = 10, end = 0;
    waiting = [], lit = undefined;
    for (const drawn of drawings) {
      if (x + drawn.width > width) x = GAP / 2, y = end + GAP;
      waiting.push({ y, svg: `<g transform="translate(${x} ${y})">${drawn.svg}</g>` });
      x += drawn.width + GAP, end = Math.max(end, y + drawn.height);
    }
    $("sheet").innerHTML = `<svg viewBox="0 0 ${width} ${end + 14}" style="min-width: ${0.75 * width}px" role="img"><path class="flight"/></svg>`;
    $("sheet").scrollTo(0, 0);
    reveal();
    $("sheet-up").disabled = !number;
    const own = ideal.filter((name) => name.startsWith(block.path) && !name.includes("/", block.path.length));
    const absent = [...(block.dummies ? [`dummies (${block.dummies})`] : []), ...(own.length ? [`the ideal ${own.slice(0, 20).join(", ")}${own[20] ? " and more" : ""}`] : [])];
    $("sheet-note").textContent = absent.length ? `Not drawn: ${absent.join("; ")}.` : "";
  }

  // Dashed lines lead from the name that was clicked to the net's other names, and the layout lights the net too.
  function follow(target) {
    const svg = $("sheet").firstChild, net = lit = target.dataset.net, same = [...svg.querySelectorAll(`[data-net="${net}"]`)];
    const back = svg.getScreenCTM().inverse(), centre = (element) => {
      const { x, y, width, height } = element.getBoundingClientRect(), point = new DOMPoint(x + width / 2, y + height / 2).matrixTransform(back);
      return `${point.x} ${point.y}`;
    };
    const names = same.filter((each) => each.tagName === "text"), start = names.includes(target) ? target : names[0];
    const lines = names.length > 40 ? "" : names.map((each) => `M${centre(start)}L${centre(each)}`).join("");
    for (const each of svg.querySelectorAll(".lit")) each.classList.remove("lit");
    for (const each of same) each.classList.add("lit");
    svg.lastChild.setAttribute("d", lines);
    if ($("find")) $("find").value = nets[net] ?? "", $("find").dispatchEvent(new Event("input"));
  }

  $("sheet-block").append(...blocks.map(({ path, cell }, n) => new Option(path ? `${path.slice(0, -1)} (${cell})` : cell, n)));
  $("sheet-block").onchange = ({ target }) => show(+target.value);
  $("sheet-up").onclick = () => show(blocks.findIndex(({ boxes }) => boxes.some(({ opens }) => blocks[opens] === block)));
  $("sheet").onclick = ({ target }) => {
    const opened = target.closest("[data-opens]");
    opened ? show(+opened.dataset.opens) : follow(target);
  };
  $("sheet").onscroll = () => reveal();
  addEventListener("beforeprint", () => reveal(true));
  const start = performance.now();
  show(0);
  $("sheet").dataset.drawnIn = Math.round($("sheet").getBoundingClientRect() && performance.now() - start);  // ms
})();

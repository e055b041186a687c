{
  const MM_PER_SECOND = 25, MM_PER_MICROVOLT = 0.01, SQUARE = 5;
  const byId = (id) => document.getElementById(id);
  const strips = JSON.parse(byId("strips").textContent);
  const choice = byId("choice").elements;

  // Samples are stored as first differences.
  const summed = (steps) => {
    let value = 0;
    return steps.map((step) => (value += step));
  };

  // Offer the labels, keep the reader's choice if it is among them, and return its place.
  const offer = (select, labels) => {
    const kept = labels.indexOf(select.value);
    const place = kept < 0 ? Math.min(Math.max(select.selectedIndex, 0), labels.length - 1) : kept;
    if (labels.join() !== [...select.options].map((option) => option.value).join()) {
      select.replaceChildren(...labels.map((label) => new Option(label, label)));
    }
    return (select.selectedIndex = place);
  };

  // Draw the traces one below the other, each in whole squares, with a free row for its name.
  const draw = (traces, fs) => {
    let top = 0;
    for (const [id, [values, extent]] of Object.entries(traces)) {
      const high = Math.max(...extent) * MM_PER_MICROVOLT, low = Math.min(...extent) * MM_PER_MICROVOLT;
      const zero = SQUARE * (Math.ceil(high / SQUARE) + 1);
      const points = values.map((value, at) =>
        `${((at * MM_PER_SECOND) / fs).toFixed(2)} ${(zero - value * MM_PER_MICROVOLT).toFixed(2)}`);
      byId(id).setAttribute("transform", `translate(0 ${top})`);
      byId(id).querySelector("path").setAttribute("d", `M${points.join("L")}`);
      top += zero - SQUARE * Math.floor(low / SQUARE);
    }
    const width = (traces.original[0].length * MM_PER_SECOND) / fs;
    byId("paper").setAttribute("viewBox", `0 0 ${width} ${top}`);
    byId("paper").style.setProperty("--true-width", `${width}mm`);
  };

  const show = () => {
    const strip = strips[offer(choice.strip, strips.map(({ kind }) => kind))];
    const methods = [...new Set(strip.copies.map(({ method }) => method))];
    const method = methods[offer(choice.method, methods)];
    const copies = strip.copies.filter((copy) => copy.method === method);
    const copy = copies[offer(choice.rate, copies.map(({ rate }) => rate))];

    const before = summed(strip.microvolts), after = summed(copy.microvolts);
    const error = after.map((value, at) => value - before[at]), both = [...before, ...after];
    draw({ original: [before, both], copy: [after, both], error: [error, error] }, strip.fs);
    byId("about").textContent = strip.about;
    byId("harm").textContent = copy.harm
      ? `The fidelity test finds a change: ${copy.harm}`
      : "The fidelity test finds no change in this strip.";
    byId("harm").classList.toggle("harmed", Boolean(copy.harm));
    byId("scores").replaceChildren(...Object.entries(copy.measures).map(([name, value]) => {
      const [pair, term, detail] = ["div", "dt", "dd"].map((tag) => document.createElement(tag));
      [term.textContent, detail.textContent] = [name, value];
      pair.append(term, detail);
      return pair;
    }));
  };
  byId("choice").addEventListener("change", show);
  show();
}

// Numbers with units, as people read and type them, and their places on a slider.
(() => {
  const PREFIXES = { p: -12, n: -9, µ: -6, m: -3, "": 0, k: 3, M: 6, G: 9, T: 12 };
  const TYPED_PREFIXES = { ...PREFIXES, u: -6, μ: -6, K: 3, g: 9 };
  const PREFIXED_UNITS = ["Hz", "s", "m"];
  const rounded = (value, digits) => Number(value.toPrecision(digits));

  /** The digits and the unit to show. The prefix suits the value or, if `steady` or zero, the slider's end. */
  function format(value, { unit = "", max, steady }) {
    const size = Math.abs(rounded((steady ? max : value || max) || 1, 7));
    const exponent = PREFIXED_UNITS.includes(unit)
      ? Math.max(-12, Math.min(12, 3 * Math.floor(Math.log10(size) / 3 + 1e-12)))
      : 0;
    const prefix = Object.keys(PREFIXES).find((name) => PREFIXES[name] === exponent);
    const whole = Number.isInteger(value) && exponent === 0;
    const scaled = value / 10 ** exponent;
    // What was typed shows in full. Of what was worked out, only a frequency needs more than four figures.
    const figures = unit === "Hz" || rounded(scaled, 6) === rounded(scaled, 12) ? 6 : 4;
    const digits = value === null ? "" : String(whole ? value : rounded(scaled, figures));
    return { digits, unit: prefix + unit, exponent };
  }

  function typedExponent(suffix, unit, shownExponent) {
    if (suffix === "") return shownExponent;
    if (unit === "m" && suffix === "cm") return -2;
    if (unit === "°" && suffix === "deg") return 0;
    const named = unit !== "" && suffix.toLowerCase().endsWith(unit.toLowerCase());
    const prefix = named ? suffix.slice(0, -unit.length) : suffix;
    if (prefix !== "" && unit !== "" && !PREFIXED_UNITS.includes(unit)) return undefined;
    // Whoever types "mhz" or "m" in lower case means megahertz.
    if (unit === "Hz" && prefix === "m" && suffix !== "mHz" && shownExponent > 0) return 6;
    return Object.hasOwn(TYPED_PREFIXES, prefix) ? TYPED_PREFIXES[prefix] : undefined;
  }

  /** What was typed, in SI units, or NaN. A bare number is in the unit on show. */
  function parse(text, unit, shownExponent, integer) {
    let tidy = text.replace(/[\s_]/g, "").replace("−", "-");
    tidy = integer ? tidy.replace(/,(?=\d{3}(\D|$))/g, "") : tidy;
    const match = /^([-+]?(?:\d+\.?\d*|\.\d+))(?:e([-+]?\d+))?(.*)$/i.exec(tidy.replace(",", "."));
    if (!match) return NaN;
    const [, digits, power, suffix] = match;
    // "2.4e9" already says how large it is.
    const exponent = typedExponent(suffix, unit, power === undefined ? shownExponent : 0);
    return exponent === undefined ? NaN : Number(`${digits}e${Number(power ?? 0) + exponent}`);
  }

  /** The ends and step of a range input, and the maps between its positions and values. */
  function track(min, max, { log, integer }, exponent) {
    if (log) {
      const step = integer ? 0.05 : 0.01;
      const toValue = (place) => rounded(10 ** place, integer ? 2 : 3);
      return {
        min: rounded(Math.ceil(Math.log10(min) / step - 1e-9) * step, 9),
        max: rounded(Math.floor(Math.log10(max) / step + 1e-9) * step, 9),
        step,
        toPlace: Math.log10,
        toValue: (place) => (integer ? Math.round(toValue(place)) : toValue(place)),
      };
    }
    const toPlace = (value) => rounded(value / 10 ** exponent, 12);
    const rough = toPlace((max - min) / 100) || 1;
    const decade = 10 ** Math.floor(Math.log10(rough));
    const fine = rounded(decade * (rough >= 5 * decade ? 5 : 1), 1);
    const step = integer ? Math.max(1, fine) : fine;
    return {
      min: rounded(Math.ceil(toPlace(min) / step - 1e-9) * step, 12),
      max: toPlace(max),
      step,
      toPlace,
      toValue: (place) => rounded(place * 10 ** exponent, 12),
    };
  }

  passat.quantities = { format, parse, track };
})();

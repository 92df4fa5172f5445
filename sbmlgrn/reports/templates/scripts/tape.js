// The right-hand side of the compiled engine's tape, as engines/compiled/rates.py runs it.

const ROUNDING = 1e-13, SMALLEST = 1e-300;

// Views of the blocks of a packed set of parameters.
export function blocksOf(code, settings) {
  const size = code.sources.length, terms = code.term_variables.length;
  const byVariable = (k) => settings.subarray(k * size, (k + 1) * size);
  const byTerm = (k) => settings.subarray(3 * size + k * terms, 3 * size + (k + 1) * terms);
  const [supply, decay, ceiling] = [0, 1, 2].map(byVariable);
  const [slope, offset, gain, bias, bend, cap, shift] = [0, 1, 2, 3, 4, 5, code.blocks - 1].map(
    byTerm,
  );
  return { supply, decay, ceiling, slope, offset, gain, bias, bend, cap, shift };
}

// Gives a function that writes the rates of a state into `out`.
export function ratesOf(code, settings) {
  const { supply, decay, slope, offset, gain, bias, bend, cap, shift } = blocksOf(code, settings);
  const { term_variables: reads, term_ends: termEnds, operands, operand_ends: gateEnds } = code;
  const { sources, is_sum: isSum, is_hill: isHill, is_bent: isBent } = code;
  const size = sources.length, hasGains = code.is_normalised;
  const table = new Float64Array(size + 2 * (1 + termEnds.length + gateEnds.length));
  table[size] = 1;

  function bent(sigmoid, term) {
    const capped = Math.min(sigmoid, cap[term]);
    const value = (capped * gain[term] + bias[term]) / (capped * bend[term] + 1);
    if (Math.abs(value) <= ROUNDING) return 0;
    return Math.abs(1 - value) <= ROUNDING ? 1 : value;
  }

  return (state, out) => {
    table.set(state);
    let row = size + 2;
    for (let response = 0, term = 0; response < termEnds.length; response++, row += 2) {
      let power = 0;
      for (; term < termEnds[response]; term++) {
        let signal = table[reads[term]];
        if (isHill) signal = Math.log(Math.max(Math.abs(signal + shift[term]), SMALLEST));
        power += slope[term] * signal + offset[term];
      }
      let value = 1 / (1 + Math.exp(Math.LN2 * power));
      if (hasGains) value = isBent ? bent(value, response) : value * gain[response];
      table[row] = value;
      table[row + 1] = 1 - value;
    }
    for (let gate = 0, k = 0; gate < gateEnds.length; gate++, row += 2) {
      let value = table[operands[k++]];
      for (; k < gateEnds[gate]; k++) {
        value = isSum[gate] ? value + table[operands[k]] : value * table[operands[k]];
      }
      table[row] = value;
      table[row + 1] = 1 - value;
    }
    for (let i = 0; i < size; i++) out[i] = supply[i] * table[sources[i]] - decay[i] * state[i];
  };
}

// Reads what viewer/packing.py writes.

/** @type {Record<string, Float32ArrayConstructor | Int32ArrayConstructor | Uint8ArrayConstructor>} */
const TYPES = { float32: Float32Array, int32: Int32Array, uint8: Uint8Array };

/** @param {any} packed bytes */
function inflated(packed) {
  return new Response(new Blob([packed]).stream().pipeThrough(new DecompressionStream("deflate")));
}

/** @param {any} packed bytes @returns {Promise<import("./types.js").Scene>} */
export async function unpack(packed) {
  const scene = parsed(await inflated(packed).arrayBuffer());
  if (scene.text) scene.text.documents = await inflated(scene.text.packed).json();
  return scene;
}

/** @param {ArrayBuffer} buffer */
function parsed(buffer) {
  const size = new DataView(buffer).getUint32(0, true);
  const planes = new Uint8Array(buffer, 4 + size);
  return JSON.parse(new TextDecoder().decode(new Uint8Array(buffer, 4, size)), (_, value) => {
    if (value?.$step) {
      const { counts, $step } = value;
      const numbers = new Float32Array(counts.buffer);
      for (let i = 0; i < counts.length; i++) numbers[i] = $step * ((counts[i] >>> 1) ^ -(counts[i] & 1));
      return numbers;
    }
    if (value?.$pairs) {
      const [steps, count] = [value.$pairs, value.$pairs.length / 2];
      const pairs = new Int32Array(steps.length);
      for (let i = 0, first = 0; i < count; i++) {
        first += steps[i];
        [pairs[2 * i], pairs[2 * i + 1]] = [first, first + steps[count + i]];
      }
      return pairs;
    }
    if (!value?.$array) return value;
    const { length, start } = value;
    const array = new TYPES[value.$array](length);
    const bytes = new Uint8Array(array.buffer);
    const width = array.BYTES_PER_ELEMENT;
    for (let byte = 0; byte < width; byte++) {
      for (let i = 0; i < length; i++) bytes[i * width + byte] = planes[start + byte * length + i];
    }
    return array;
  });
}

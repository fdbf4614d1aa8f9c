// The browser's half of Upload. Each message waits for the kernel's answer to the one before.
const PIECE_BYTES = 2 ** 21;
const LABEL = "Upload…";

function render({ model, el }) {
  const button = el.appendChild(document.createElement("button"));
  const input = el.appendChild(document.createElement("input"));
  Object.assign(input, { type: "file", multiple: true, hidden: true });
  Object.assign(button, {
    className: "jupyter-widgets jupyter-button widget-button",
    textContent: LABEL,
    title: "For BrainVision or EEGLAB, choose all the files of the recording together",
    onclick: () => input.click(),
  });
  button.style.width = "110px";

  let answer = () => {};
  const onAnswer = (reply) => answer(reply.ok);
  model.on("msg:custom", onAnswer);
  const send = (content, buffers = []) =>
    new Promise((resolve) => {
      answer = resolve;
      model.send(content, undefined, buffers);
    });

  async function upload(files) {
    const total = files.reduce((sum, file) => sum + file.size, 0);
    let sent = 0;
    if (!(await send({ step: "start", files: files.map(({ name, size }) => ({ name, size })) }))) return;
    for (const [index, file] of files.entries()) {
      for (let start = 0; start < file.size; start += PIECE_BYTES) {
        button.textContent = `${Math.floor((100 * sent) / total)}%`;
        // If the file cannot be read, the kernel finds it short and says so.
        const piece = await file.slice(start, start + PIECE_BYTES).arrayBuffer().catch(() => null);
        if (!piece) return send({ step: "end" });
        if (!(await send({ step: "piece", index }, [piece]))) return;
        sent += piece.byteLength;
      }
    }
    await send({ step: "end" });
  }

  input.onchange = async () => {
    if (!input.files.length) return;
    button.disabled = true;
    await upload([...input.files]);
    Object.assign(button, { disabled: false, textContent: LABEL });
    input.value = ""; // so that the same file can be chosen again
  };
  return () => model.off("msg:custom", onAnswer);
}

export default { render };

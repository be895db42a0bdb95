// Ask the browser to make or to use a passkey, and post its answer. The server checks everything.
(() => {
  const form = document.querySelector("form[data-passkey]");
  if (!form || !window.PublicKeyCredential) return;
  const button = form.querySelector("button");
  const problem = form.querySelector("[data-problem]");
  problem.hidden = true;
  button.disabled = false;

  const toBytes = (text) =>
    Uint8Array.from(atob(text.replaceAll("-", "+").replaceAll("_", "/")), (c) => c.charCodeAt(0));
  const toText = (buffer) =>
    btoa(String.fromCharCode(...new Uint8Array(buffer)))
      .replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");

  async function ask() {
    const publicKey = JSON.parse(form.dataset.passkey);
    publicKey.challenge = toBytes(publicKey.challenge);
    for (const key of publicKey.allowCredentials ?? publicKey.excludeCredentials ?? []) {
      key.id = toBytes(key.id);
    }
    if (!publicKey.user) return navigator.credentials.get({ publicKey });
    publicKey.user.id = toBytes(publicKey.user.id);
    return navigator.credentials.create({ publicKey });
  }

  function written({ id, rawId, type, response }) {
    const parts = { transports: response.getTransports?.() };
    for (const name of ["clientDataJSON", "attestationObject", "authenticatorData", "signature"]) {
      if (response[name]) parts[name] = toText(response[name]);
    }
    return JSON.stringify({ id, rawId: toText(rawId), type, response: parts });
  }

  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    problem.hidden = true;
    try {
      form.elements.credential.value = written(await ask());
      form.submit();
    } catch (error) {
      problem.textContent = error.name === "InvalidStateError"
        ? "You have added this passkey already."
        : `No passkey was given. Try again. Your browser said: ${error.message}`;
      problem.hidden = false;
    }
  });
})();

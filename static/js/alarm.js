// Sound the tone of whichever element carries data-tone: two pitches in turn, where 0 is silence.
{
  let audio, playing = "", stop = () => {};

  function play(tone) {
    const [first, second, milliseconds] = tone.split(" ").map(Number);
    // One looped buffer, since a tab in the background has its timers slowed and its audio not.
    const length = Math.round((audio.sampleRate * milliseconds) / 1000);
    const buffer = new AudioBuffer({ length: 2 * length, sampleRate: audio.sampleRate });
    const wave = (_, n) => 0.25 * Math.sin((2 * Math.PI * (n < length ? first : second) * n) / audio.sampleRate);
    buffer.copyToChannel(Float32Array.from({ length: 2 * length }, wave), 0);
    const source = new AudioBufferSourceNode(audio, { buffer, loop: true });
    source.connect(audio.destination);
    source.start();
    return () => source.stop();
  }

  function follow() {
    const tone = document.querySelector("[data-tone]")?.dataset.tone ?? "";
    if (tone && !audio) (audio = new AudioContext()).onstatechange = follow;
    if (tone !== playing) {
      stop();
      stop = tone ? play(tone) : () => {};
      playing = tone;
    }
    document.getElementById("muted").hidden = !tone || audio.state === "running";
  }

  // A browser allows sound only once the page has been touched.
  for (const type of ["click", "keydown"]) addEventListener(type, () => audio?.resume());
  addEventListener("htmx:afterSettle", follow);
  follow();
}

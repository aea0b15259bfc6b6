// The page's line to the hub. It keeps what frames.py sends, and says when that is out of date.

const NEEDS_TOKEN = 4401;
const TOO_MANY_PAGES = 4429;
const SILENT_MS = 3000;
const RETRY_MS = 1000;
const ANSWER_MS = 10000;
const NO_ANSWER = "the hub did not answer, so this may not have been done";

class Connection {
  /** `onFrame(frame, isFirst)` is called once each frame is in `parts` and `tables`. */
  constructor(onFrame) {
    this.onFrame = onFrame;
    this.token = localStorage.getItem("agvnav-token") ?? "";
    byId("login").onclose = () => {
      this.token = byId("token").value.trim();
      localStorage.setItem("agvnav-token", this.token);
      this.open();
    };
    this.open();
  }

  open() {
    const address = new URL("live", location.href);
    address.protocol = address.protocol.replace("http", "ws");
    const socket = (this.socket = new WebSocket(address));
    let isFirst = true;
    socket.onopen = () => socket.send(this.token);
    socket.onclose = ({ code }) => this.lose(code);
    socket.onmessage = ({ data }) => {
      this.take(JSON.parse(data), isFirst);
      isFirst = false;
    };
    this.expectMore();
  }

  /** A cable that is pulled closes nothing, so silence counts as a loss too. */
  expectMore() {
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.lose(), SILENT_MS);
  }

  take(frame, isFirst) {
    this.expectMore();
    this.heardAt = new Date();
    if (isFirst) {
      [this.parts, this.tables] = [{}, {}];
      this.showLoss("");
    }
    Object.assign(this.parts, frame.parts);
    for (const [name, rows] of Object.entries(frame.tables)) {
      const table = (this.tables[name] ??= new Map());
      for (const [key, row] of Object.entries(rows)) {
        if (row === null) table.delete(key);
        else table.set(key, row);
      }
    }
    this.onFrame(frame, isFirst);
  }

  lose(code) {
    clearTimeout(this.timer);
    this.socket.onmessage = this.socket.onclose = null;
    this.socket.close();
    if (code === NEEDS_TOKEN) {
      this.showLoss("This page needs the hub's token.");
      byId("wrong-token").hidden = !this.token;
      byId("login").showModal();
      return;
    }
    const cause = code === TOO_MANY_PAGES ? "Too many pages are open" : "No connection to the hub";
    const age = this.heardAt ? ` This is how things stood at ${timeText(this.heardAt)}.` : "";
    this.showLoss(`${cause}.${age} Trying again…`);
    this.timer = setTimeout(() => this.open(), RETRY_MS);
  }

  showLoss(text) {
    setText("lost", text);
    byId("lost").hidden = !text;
    document.body.classList.toggle("stale", Boolean(text));
  }

  /** The hub's JSON, which has a `message` or a `reason` if it refused. With a body it posts. */
  async ask(path, body) {
    try {
      const response = await fetch(`api/${path}`, {
        method: body ? "POST" : "GET",
        body: JSON.stringify(body),
        headers: { Authorization: `Bearer ${this.token}` },
        signal: AbortSignal.timeout(ANSWER_MS),
      });
      return { ok: response.ok, ...(await response.json()) };
    } catch {
      return { ok: false, message: NO_ANSWER };
    }
  }
}

function timeText(when, timeStyle = "medium") {
  return new Date(when).toLocaleTimeString([], { timeStyle });
}

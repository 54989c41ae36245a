"""Drives headless Chromium through the DevTools protocol, over a pair of pipes."""
import itertools
import json
import os
import select
import subprocess

TIMEOUT_S = 120

# Chromium reads commands from descriptor 3 and answers on 4. It is to reach no network, and
# its sandbox does not work as root or in most containers. A chroot may have no /dev/shm for it.
COMMAND = ["sh", "-c", 'exec "$@" 3<&0 4>&1 </dev/null >/dev/null', "sh",
           "chromium", "--headless", "--remote-debugging-pipe", "--no-sandbox", "--disable-gpu",
           "--no-first-run", "--disable-background-networking", "--disable-component-update",
           "--host-resolver-rules=MAP * ~NOTFOUND", "--window-size=1280,1400",
           "--disable-dev-shm-usage"]

TWO_FRAMES = "new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))"


class Browser:
    """`complaints` holds whatever the page has put on the console; `requests`, what it fetched."""

    def __init__(self, profile):
        self.process = subprocess.Popen([*COMMAND, f"--user-data-dir={profile}"], bufsize=0,
                                        stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self.numbers = itertools.count(1)
        self.received = b""
        self.session = {}
        self.complaints, self.requests, self.loaded = [], [], False
        target = self.call("Target.createTarget", url="about:blank")
        self.session = self.call("Target.attachToTarget", **target, flatten=True)
        for domain in "Log", "Network", "Page", "Runtime":
            self.call(f"{domain}.enable")

    def close(self):
        self.process.stdin.close()
        self.process.wait(TIMEOUT_S)

    def receive(self):
        while b"\0" not in self.received:
            assert select.select([self.process.stdout], [], [], TIMEOUT_S)[0], "Chromium hangs"
            more = os.read(self.process.stdout.fileno(), 1 << 20)
            assert more, "Chromium has ended"
            self.received += more
        text, _, self.received = self.received.partition(b"\0")
        message = json.loads(text)
        match message.get("method"):
            case "Log.entryAdded" | "Runtime.consoleAPICalled" | "Runtime.exceptionThrown":
                self.complaints.append(message["params"])
            case "Network.requestWillBeSent":
                self.requests.append(message["params"]["request"]["url"])
            case "Page.loadEventFired":
                self.loaded = True
        return message

    def call(self, method, **params):
        number = next(self.numbers)
        message = {"id": number, "method": method, "params": params, **self.session}
        self.process.stdin.write(json.dumps(message).encode() + b"\0")
        while (answer := self.receive()).get("id") != number:
            pass
        assert "error" not in answer, answer
        return answer["result"]

    def evaluate(self, expression):
        answer = self.call("Runtime.evaluate", expression=expression, awaitPromise=True,
                           returnByValue=True)
        assert "exceptionDetails" not in answer, answer
        return answer["result"].get("value")

    def open(self, path):
        self.complaints, self.requests, self.loaded = [], [], False
        self.call("Page.navigate", url=path.as_uri())
        while not self.loaded:
            self.receive()

    def text(self, selector):
        return self.evaluate(f"document.querySelector({json.dumps(selector)}).innerText")

    def mouse(self, kind, selector, x, y, **more):
        """At a point of an element: `x` is a fraction of its width, and `y` is in pixels."""
        box = self.evaluate(
            f"document.querySelector({json.dumps(selector)}).getBoundingClientRect().toJSON()")
        self.call("Input.dispatchMouseEvent", type=kind, x=box["x"] + x * box["width"],
                  y=box["y"] + y, **more)
        self.evaluate(TWO_FRAMES)

    def drag(self, selector, from_x, to_x, y):
        self.mouse("mousePressed", selector, from_x, y, button="left", clickCount=1)
        self.mouse("mouseMoved", selector, to_x, y, button="left")
        self.mouse("mouseReleased", selector, to_x, y, button="left", clickCount=1)

    def click(self, selector, x=0.5, y=8):
        self.drag(selector, x, x, y)

"""Someone with a browser, as far as the demo needs one: cookies, forms and links."""

import html
import re
import time
import urllib.error
import urllib.request
from urllib.parse import urlencode, urljoin

from shared.errors import Refusal
from shared.i18n import _


class Visitor:
    def __init__(self, address: str) -> None:
        self.url, self.page = address, ""
        self._opener = urllib.request.build_opener(
            urllib.request.ProxyHandler({}), urllib.request.HTTPCookieProcessor()
        )

    def fetch(self, path: str, body: bytes | None = None) -> bytes:
        try:
            with self._opener.open(urljoin(self.url, path), body, timeout=60) as answer:
                self.url = answer.url
                return bytes(answer.read())
        except urllib.error.HTTPError as error:
            alerts = re.findall(r'role="alert">✗ ([^<]*)</div>', error.read().decode(errors="replace"))
            raise Refusal(" ".join([f"{error.url}: {error.code}", *map(html.unescape, alerts)])) from None

    def open(self, path: str) -> None:
        self.page = self.fetch(path).decode()

    def submit(self, path: str, **fields: object) -> None:
        """Open the page at `path`, and send its form there, or to `action`."""
        self.open(path)
        token = re.findall(r'name="csrf_token" value="([^"]+)"', self.page)[0]
        self.page = self.fetch(
            str(fields.pop("action", self.url)), urlencode({"csrf_token": token, **fields}, doseq=True).encode()
        ).decode()

    def wait_for(self, path: str, text: str) -> None:
        deadline = time.monotonic() + 20
        while text not in self.fetch(path).decode():
            if time.monotonic() > deadline:
                raise Refusal(_("{url} never showed “{text}”.", url=self.url, text=text))
            time.sleep(0.02)

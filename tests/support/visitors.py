"""A person at the pages, without a browser: it keeps cookies, and sends a form as the page has filled it in."""

from html.parser import HTMLParser

import httpx2

ACCEPT = "text/html,application/xhtml+xml"


class Page(HTMLParser):
    def __init__(self, response):
        super().__init__()
        self.response, self.status, self.source = response, response.status_code, response.text
        self.forms, self.tags, self.links, self.choices, self.invalid = [], [], [], [], None
        self._words, self._labels, self._names, self._open = [], {}, {}, {}
        self.feed(self.source)
        self.text = " ".join("".join(self._words).split())

    @property
    def fields(self):
        return {name: value for form in self.forms for name, value in form["fields"].items()}

    def name_field(self, label):
        return self._names[self._labels[label]]

    def handle_starttag(self, tag, pairs):
        given = dict(pairs)
        self.tags.append(tag)
        self._open[tag] = given
        self._words.append("" if tag in ("a", "strong", "span") else " ")
        self._names[given.get("id")] = given.get("name")
        self.invalid = given["name"] if "aria-invalid" in given else self.invalid
        if tag == "a":
            self.links.append(given["href"])
        elif tag == "form":
            self.forms.append({"attributes": given, "fields": {}, "buttons": {}})
        elif tag == "option" and "select" in self._open:
            fields, name = self.forms[-1]["fields"], self._open["select"]["name"]
            if "selected" in given or name not in fields:
                fields[name] = given.get("value", "")
        elif tag == "input" and given["type"] == "radio":
            self.choices.append(given["value"])
        elif tag == "input" and given["type"] != "file" and (given["type"] != "checkbox" or "checked" in given):
            self.forms[-1]["fields"][given["name"]] = given.get("value", "")

    def handle_endtag(self, tag):
        self._open.pop(tag, None)

    def handle_data(self, words):
        if "style" not in self._open:
            self._words.append(words)
        if button := self._open.get("button"):
            pressed = {button["name"]: button["value"]} if "name" in button else {}
            self.forms[-1]["buttons"][button.get("aria-label", words)] = pressed
        elif "button" in self._open:
            self.forms[-1]["buttons"][words] = {}
        if label := self._open.get("label"):
            self._labels[words] = label.get("for")


class Visitor:
    def __init__(self, server, key=None):
        self.client = httpx2.Client(
            base_url=server.address, timeout=90, trust_env=False, follow_redirects=True, headers={"Accept": ACCEPT}
        )
        self.page = None
        if key:
            self.open("/sign-in")
            self.press("Sign in", key=key)

    def open(self, path):
        self.page = Page(self.client.get(path))
        return self.page

    def press(self, button, file=None, /, **typed):
        """A field that is typed as None is not sent."""
        form = next(each for each in self.page.forms if button in each["buttons"])
        assert typed.keys() - {"choice"} <= form["fields"].keys()
        fields = form["fields"] | typed | form["buttons"][button]
        files = None
        if "enctype" in form["attributes"]:
            name, content = file or ("", b"")
            files = {"file": (name, content.encode() if isinstance(content, str) else content)}
        address = self.page.response.url.join(form["attributes"].get("action", ""))
        data = {name: value for name, value in fields.items() if value is not None}
        self.page = Page(self.client.post(address, data=data, files=files))
        return self.page

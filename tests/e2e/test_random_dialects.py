"""A random table, written in a random dialect and cut into random chunks, reads back exactly."""

import gzip
import random

import pytest

from tests.e2e.samples import npy

pytestmark = pytest.mark.once

NAMES = ["a", "größe", "x.1", "body weight", 'say "x"', "p,q", "r;s", "é|è", "two\nlines", "€"]
WORDS = ["red", "Li, A", "took 2 pills", '5" disc', "2024-01-31", "naïve", "x;y", "one\r\ntwo"]
MISSING = ["NA", "NaN", "n/a", ".", "null", "#N/A"]


class Dialect:
    def __init__(self, draw):
        self.draw = draw
        self.delimiter = draw.choice(",;\t| ")
        self.decimal = draw.choice(".,")
        self.thousands = draw.choice(["", "", "'", "\u00a0", ".,".replace(self.decimal, "")])
        self.encoding = draw.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
        self.minus = "-" if self.encoding == "cp1252" else draw.choice("-\u2212")
        self.line_ends = draw.choice([["\n"], ["\r\n"], ["\r"], ["\n", "\r\n"]])
        self.quotes_text = draw.random() < 0.5
        self.padding = draw.choice(["", "", " "])
        self.trailer = draw.choice(["", "", self.delimiter])

    def number(self, value):
        marks = {ord(","): self.thousands, ord("."): self.decimal, ord("-"): self.minus}
        return self.cell(f"{value:,}".translate(marks))

    def cell(self, text, quoted=False):
        if quoted or any(c in text for c in self.delimiter + '"\r\n'):
            text = '"' + text.replace('"', '""') + '"'
        return self.padding + text + self.padding

    def text(self, text):
        return self.cell(text, self.quotes_text)

    def missing(self):
        return self.draw.choice(MISSING + [""] * (self.delimiter != " "))

    def line(self, cells):
        return self.delimiter.join(cells) + self.trailer + self.draw.choice(self.line_ends)


def random_value(draw):
    return draw.choice([
        draw.randint(-5000, 5000),
        round(draw.uniform(-999, 999), 3),
        draw.gauss(0, 1) * 10.0 ** draw.randint(-12, 12),
    ])


def random_file(draw):
    """The bytes, and the names and the complete rows in them."""
    d = Dialect(draw)
    names = draw.sample(NAMES, draw.randint(2, 6))
    rows = [[random_value(draw) for _ in names] for _ in range(draw.choice([3, 12, 400]))]
    rows[-1][0] = 0.5  # so that there is something to settle the decimal mark
    has_row_names, text_at = draw.random() < 0.3, draw.choice([None, 0, 1, len(names)])

    def line(cells, row_name, word):
        if text_at is not None:
            cells.insert(text_at, d.text(word))
        return d.line([d.cell(row_name, True)] * has_row_names + cells)

    lines = draw.choice([[], [], ["Results\n", "\n"], ["# by hand, in May\n"]])
    lines.append(line([d.text(name) for name in names], "", "label"))
    for i, row in enumerate(rows):
        cells = [d.number(value) for value in row]
        if i > 0 and draw.random() < 0.1:
            lines.append(draw.choice(["\n", line([d.missing(), *cells[1:]], "gone", "red")]))
        lines.append(line(cells, str(i + 1), draw.choice(WORDS)))
    text = "".join(lines)
    body = (text.rstrip("\r\n") if draw.random() < 0.3 else text).encode(d.encoding)
    return gzip.compress(body, 1) if draw.random() < 0.2 else body, names, rows


def chunks(draw, body):
    at = 0
    while at < len(body):
        size = draw.choice([1, 2, 7, 100, 3000])
        yield body[at:at + size]
        at += size


def stored_rows(smed, dataset):
    return (smed.data_dir / "blobs" / f"{dataset}.rows").read_bytes()


@pytest.mark.parametrize("seed", range(4))
def test_a_random_table_reads_back_exactly(smed, seed):
    draw = random.Random(seed)
    for _ in range(50):
        body, names, rows = random_file(draw)
        reply = smed.request("POST", "/v1/datasets", chunks(draw, body)).json()
        assert reply.get("variables") == names, (reply, body[:600])
        expected = smed.upload(npy([[float(value) for value in row] for row in rows]))
        assert stored_rows(smed, reply["id"]) == stored_rows(smed, expected), body[:600]

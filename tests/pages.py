"""Reads the text, the tables and the charts of the pages that are read rather than run."""

import html
import json
import re

import pandas as pd


def text_of(markup):
    return html.unescape(re.sub(r"<[^>]+>", "", markup)).replace("\xad", "").strip()


def texts(page, tag, attributes=""):
    """The text of each element with this tag, and with attributes that start like this."""
    return [text_of(each) for each in re.findall(rf"<{tag}\b ?{attributes}[^>]*>(.*?)</{tag}>", page, re.S)]


def section(page, heading):
    """The markup from a heading up to the next."""
    return next(part for part in page.split("<h2>")[1:] if text_of(part).startswith(heading))


def tables(markup):
    """Each table as text, indexed by its first column."""
    found = []
    for table in re.findall(r"<table>.*?</table>", markup, re.S):
        header, *rows = re.findall(r"<tr.*?</tr>", table, re.S)
        columns = texts(header, "th")
        found.append(pd.DataFrame([texts(row, "td") for row in rows], columns=columns).set_index(columns[0]))
    return found


def charts(markup):
    """What each line chart is given to draw."""
    return [json.loads(each) for each in re.findall(r"data-chart='([^']*)'", markup)]


def _yield_bars(page):
    return re.findall(r"<g .*?</g>", page.partition("</section>")[0], re.S)


def bar_ends(page):
    """For each bar of the pictures of yield, where each of its segments begins and ends."""
    return [
        [
            (int(x), int(x) + int(width))
            for x, width in re.findall(r'<rect [^>]*x="(\d+)%" width="(\d+)%"', bar)
        ]
        for bar in _yield_bars(page)
    ]


def bars(page):
    """For each bar of the pictures of yield: its label, its outcome, and its segments' points by their titles."""
    return [
        (
            *texts(bar, "text"),
            {title.partition(":")[0]: int(size) for size, title in re.findall(SEGMENT, bar)},
        )
        for bar in _yield_bars(page)
    ]


SEGMENT = r'<rect [^>]*width="(\d+)%"[^>]*><title>(.*?)</title>'

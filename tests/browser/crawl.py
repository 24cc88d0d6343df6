from urllib.parse import urlsplit

from django.urls import resolve


def crawl(visitor, *starts, seen):
    """Follow links, and stop once on each route that is not in `seen`."""
    waiting = list(starts)
    while waiting:
        address = waiting.pop(0)
        path = urlsplit(address).path
        match = resolve(path)
        if match.route in seen or "." in path:
            continue
        seen.add(match.route)
        if visitor.open(address).status != 200:
            visitor.problems.append(f"Broken link: {address}")
        visitor.page.locator(".htmx-request").wait_for(state="detached")
        links = visitor.page.evaluate("[...document.links].map(link => link.href)")
        waiting += [link for link in links if link.startswith(visitor.url) and "#" not in link]
        yield match.view_name

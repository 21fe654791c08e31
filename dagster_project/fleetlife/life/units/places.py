"""A part's position may name the place of the unit that holds it: "bogie 1 left" is in "bogie 1"."""

import re

import polars as pl

HOLDERS_PLACE = "{}"


def places_named(positions: pl.Series, places: pl.Series, holder: str) -> pl.DataFrame:
    """Each `position` that names one of the holders' places, that `place`, and its `pattern`, such as "{} left"."""
    own, outer = positions.drop_nulls().unique().to_list(), sorted(places.drop_nulls().unique())
    searches = {place: _search_for(place) for place in outer if re.search(r"\w", place)}
    rows = []
    for position in own:
        hits = [(hit, place) for place, search in searches.items() for hit in search.finditer(position)]
        if hits:
            hit, place = min(hits, key=lambda found: _rank(found[0], holder))
            rows.append((position, place, position[: hit.start()] + HOLDERS_PLACE + position[hit.end() :]))
    # Axles 1 to 4 are numbered along the tram, so axle 2 is not in bogie 2.
    numbers = [int(place) for place in outer if place.isdecimal()]
    firsts = [int(found[0]) for position in own if (found := re.search(r"\d+", position))]
    if numbers and max(numbers) + 1 in firsts:
        rows = [row for row in rows if not row[1].isdecimal()]
    return pl.DataFrame(rows, dict.fromkeys(("position", "place", "pattern"), pl.String), orient="row")


def words_of(position: str) -> tuple[str, ...]:
    """Its words and its numbers: "1L" has two."""
    return tuple(re.findall(r"\d+|[^\W\d]+", position))


def _search_for(place: str) -> re.Pattern[str]:
    """As whole words and numbers: "1" is in "1L" and in "1.2", but not in "12"."""
    words = words_of(place)
    before, after = (r"\d" if word.isdecimal() else r"[^\W\d]" for word in (words[0], words[-1]))
    between = r"\W*" if sum(word.isdecimal() for word in words) < 2 else r"\W+"
    return re.compile(rf"(?<!{before}){between.join(words)}(?!{after})", re.IGNORECASE)


def _rank(hit: re.Match[str], holder: str) -> tuple[bool, int, int]:
    """The place that follows the holder's name is meant, or else the first and longest."""
    is_named = hit.string[: hit.start()].strip().lower().endswith(holder.lower())
    return not is_named, hit.start(), -hit.end()


def position_in(place: str, pattern: str) -> pl.Expr:
    """A part's position on the vehicle, from its holder's place and its own pattern or position in that holder."""
    filled = pl.concat_str(
        pl.col(pattern).str.split(HOLDERS_PLACE).list.first(),
        place,
        pl.col(pattern).str.split(HOLDERS_PLACE).list.last(),
        ignore_nulls=True,
    )
    joined = pl.concat_str(place, pl.col(pattern).replace("", None), separator=" ", ignore_nulls=True)
    has_place = pl.col(pattern).str.contains(HOLDERS_PLACE, literal=True)
    return pl.when(has_place).then(filled).otherwise(joined).str.strip_chars().replace("", None)
